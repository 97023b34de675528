"""From the values of a statistic, shape (1 + permutations, n_radii), to p-values and envelopes.

The first row is the observed labelling, and the others are null draws. A statistic without radii is
a curve with one column. NaN marks a value that is undefined, which takes no part.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide
from .ranks import Tails, combine, sides, significant_ranks, verdict


class Values(NamedTuple):
    """What a statistic hands to inference."""

    array: Array  # shape (1 + permutations, n_radii)
    precision: float  # values closer than this share of their size are ties
    size: Array | float = 0.0  # the size of the terms, if the statistic is a difference of them
    low_is_clustering: bool = False
    # An extreme value of some statistics can have another cause than the pattern of that tail.
    # These say, in the shape of `array`, which values may count as clustering and as dispersion.
    may_cluster: Array | None = None
    may_disperse: Array | None = None
    # Set this if clustering at short distances forces low values at longer ones. Such an echo is
    # then not reported as dispersion.
    echoes: bool = False
    # The observed curve, shape (n_radii,), if `array` used patches. This is the curve that is
    # shown, while the first row of `array` is still the one that is ranked.
    exact: Array | None = None

    def take(self, index: Any) -> Values:
        """Return some labellings, as in `take(rows)`, or some radii, as in `take(np.s_[:, k])`."""
        high, low = (m if m is None else m[index] for m in (self.may_cluster, self.may_disperse))
        exact = self.exact[index[1]] if self.exact is not None and type(index) is tuple else None
        array = self.array[index]
        return self._replace(array=array, may_cluster=high, may_disperse=low, exact=exact)


def unusually_high(array: Array) -> Array:
    """Mark the values that lie more than two standard deviations above the null mean.

    The null is taken from the later half of the rows, which are null draws in a power study too.
    """
    mean, deviation = _moments(array[len(array) // 2 :].T)
    return array > mean + 2 * deviation + 1e-9 * np.abs(mean)


@dataclass(frozen=True, eq=False)
class Curve:
    """The Monte Carlo test of one curve against its null draws.

    The global test standardises each radius, and ranks the observed values among the draws' most
    extreme ones over all radii. Public arrays have the shape (n_radii,).
    """

    values: Values
    alternative: str
    alpha: float

    @property
    def observed(self) -> Array:
        return self.values.array[0] if self.values.exact is None else self.values.exact

    @cached_property
    def _signed(self) -> Array:
        """The values, shape (n_radii, 1 + permutations), signed so that high means clustering."""
        return np.multiply(self.values.array.T, self._sign, order="C")

    @property
    def _sign(self) -> float:
        return -1.0 if self.values.low_is_clustering else 1.0

    @cached_property
    def _tolerance(self) -> Array:
        """For each radius, the difference up to which two values are a tie."""
        largest = np.fmax.reduce(np.abs(self._signed), axis=1)
        return self.values.precision * np.fmax(largest, self.values.size)

    @cached_property
    def varies(self) -> Array:
        """For each radius, whether any two labellings differ by more than rounding."""
        spread = np.fmax.reduce(self._signed, axis=1) - np.fmin.reduce(self._signed, axis=1)
        return spread > self._tolerance

    @cached_property
    def _pooled(self) -> tuple[Array, Array]:
        """The mean and standard deviation of all labellings, the observed one included.

        Including it keeps all labellings exchangeable, and so the test exact.
        """
        mean, deviation = _moments(self._signed)
        return mean, np.where(self.varies, deviation, np.nan)

    @cached_property
    def _standard(self) -> Array:
        mean, deviation = self._pooled
        return (self._signed - mean[:, None]) / deviation[:, None]

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        """Each draw's highest and lowest standardised value."""
        draws = self._standard[:, 1:]
        return np.fmax.reduce(draws, axis=0), np.fmin.reduce(draws, axis=0)

    @cached_property
    def pointwise(self) -> tuple[Array, Array]:
        """The p-values for clustering and for dispersion, at each radius on its own."""
        tails = Tails.of(self._signed[:, 0], self._signed[:, 1:], self._tolerance)
        return self._counted(self._where_tested(tails.p_high), self._where_tested(tails.p_low))

    @cached_property
    def adjusted(self) -> tuple[Array, Array]:
        """The p-values for clustering and for dispersion, allowing for all radii being tested."""
        return self._counted(*self._adjusted_tails)

    @property
    def contrary(self) -> Array:
        """For each radius, whether the curve leaves the global envelope for another cause.

        That is so where `Values` says that the value may not count as the pattern of its side.
        """
        beyond = combine(*self._adjusted_tails, self.alternative) <= self.alpha
        return beyond & (self.p_adjusted > self.alpha)

    @cached_property
    def _adjusted_tails(self) -> tuple[Array, Array]:
        tolerance = self._tolerance / self._pooled[1]
        high, low = (Tails.of(self._standard[:, 0], e, tolerance) for e in self._extremes)
        return self._where_tested(high.p_high), self._where_tested(low.p_low)

    def _where_tested(self, p: Array) -> Array:
        """Return `p`, but NaN where the observed value is undefined, and 1 where nothing varies."""
        undefined = np.isnan(self.observed + self.values.array[0])
        return np.where(undefined, np.nan, np.where(self.varies, p, 1.0))

    def _counted(self, high: Array, low: Array) -> tuple[Array, Array]:
        """Set the p-values of both tails to 1 where they may not count as that tail's pattern."""
        clusters, disperses = self._may_count
        return np.maximum(high, 1.0 * ~clusters), np.maximum(low, 1.0 * ~disperses)

    @cached_property
    def _may_count(self) -> tuple[Array, Array]:
        masks = self.values.may_cluster, self.values.may_disperse
        everywhere = np.ones(len(self.observed), bool)
        clusters, disperses = (everywhere if mask is None else mask[0] for mask in masks)
        if self.values.echoes:
            high, low = (sides(self.alternative) * p <= self.alpha for p in self._adjusted_tails)
            if high.any() and not low[: high.argmax()].any():
                disperses = disperses & (np.arange(len(high)) < high.argmax())
        return clusters, disperses

    @property
    def p_pointwise(self) -> Array:
        return combine(*self.pointwise, self.alternative)

    @property
    def p_adjusted(self) -> Array:
        return combine(*self.adjusted, self.alternative)

    @property
    def p_clustering(self) -> float:
        return float(np.fmin.reduce(self.adjusted[0]))

    @property
    def p_dispersion(self) -> float:
        return float(np.fmin.reduce(self.adjusted[1]))

    @property
    def p_value(self) -> float:
        return float(np.fmin.reduce(self.p_adjusted))

    @property
    def verdict(self) -> str:
        return verdict(self.p_clustering, self.p_dispersion, self.alternative, self.alpha)

    @property
    def z(self) -> Array:
        expected, deviation = self.null_moments
        return divide(self.observed - expected, deviation)

    @property
    def strongest(self) -> int:
        """The index of the radius with the most evidence for the alternative."""
        z = self._standard[:, 0]
        strength = {"either": np.abs(z), "clustering": z, "dispersion": -z}[self.alternative]
        return int(np.lexsort([-strength.round(6), self.p_adjusted])[0])

    @cached_property
    def null_moments(self) -> tuple[Array, Array]:
        """The mean and standard deviation of the draws alone."""
        mean, deviation = _moments(self._signed[:, 1:])
        return self._sign * mean + 0.0, np.where(deviation > self._tolerance, deviation, 0.0)

    def table(self) -> dict[str, Array]:
        """Return the columns of the result table, each with an entry for each radius."""
        expected = self.null_moments[0]
        lower, upper = self._pointwise_envelope()
        g_lower, g_upper = self._global_envelope()
        verdicts = [
            None if np.isnan(high) else verdict(high, low, self.alternative, self.alpha)
            for high, low in zip(*self.adjusted)
        ]
        return {
            "observed": self.observed.copy(),
            "expected": expected,
            "diff": self.observed - expected,
            "z": self.z,
            "lower": lower,
            "upper": upper,
            "g_lower": g_lower,
            "g_upper": g_upper,
            "p_cluster": self.pointwise[0],
            "p_disperse": self.pointwise[1],
            "p_value": self.p_pointwise,
            "p_adjusted": self.p_adjusted,
            "verdict": np.array(verdicts, object),
        }

    def _pointwise_envelope(self) -> tuple[Array, Array]:
        draws = self._signed[:, 1:]
        low = np.array([-self._critical(-row) for row in draws])
        return self._envelope(low, np.array([self._critical(row) for row in draws]))

    def _global_envelope(self) -> tuple[Array, Array]:
        mean, deviation = self._pooled
        highest, lowest = self._extremes
        low = np.where(self.varies, mean - deviation * self._critical(-lowest), mean)
        high = np.where(self.varies, mean + deviation * self._critical(highest), mean)
        return self._envelope(low, high)

    def _critical(self, draws: Array) -> float:
        """Return the value to exceed for significance, or NaN if the draws are too few."""
        draws = np.sort(draws[draws == draws])
        rank = significant_ranks(len(draws), self.alternative, self.alpha)
        return draws[-rank] if rank else np.nan

    def _envelope(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Turn signed limits into the lower and upper envelope that users see.

        It is widened so that a tie lies inside, and it is NaN on a side that is not tested.
        """
        unbounded = np.full(len(low), np.nan)
        low = unbounded if self.alternative == "clustering" else low - self._tolerance
        high = unbounded if self.alternative == "dispersion" else high + self._tolerance
        if self.values.exact is not None:
            ranked, shown = self._signed[:, 0], self._sign * self.values.exact
            low, high = -self._parting(-low, -ranked, -shown), self._parting(high, ranked, shown)
        return (-high + 0.0, -low + 0.0) if self.values.low_is_clustering else (low, high)

    def _parting(self, limit: Array, ranked: Array, shown: Array) -> Array:
        """Move an upper limit just so far that the `shown` curve exceeds it where `ranked` does."""
        beyond = ranked > limit
        moved = shown + np.where(beyond, -self._tolerance, self._tolerance)
        return np.where(beyond & (shown <= limit) | ~beyond & (shown > limit), moved, limit)


def _moments(rows: Array) -> tuple[Array, Array]:
    """Return the mean and standard deviation of each row, leaving out NaN."""
    defined = rows == rows
    count = np.count_nonzero(defined, axis=1)
    mean = divide(np.where(defined, rows, 0.0).sum(axis=1), count)
    away = np.where(defined, rows - mean[:, None], 0.0)
    return mean, np.sqrt(divide(np.einsum("ij,ij->i", away, away), count - 1))
