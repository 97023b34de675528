"""From a statistic's values, labellings by radii, to p-values and envelopes.

The first row is the observed labelling and the others are null draws. A statistic without radii
is a curve with one column. NaN marks a value that is undefined; it takes no part.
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

    array: Array
    precision: float  # values closer than this share of their size are ties
    size: Array | float = 0.0  # of the terms, where the statistic is a difference of larger ones
    low_is_clustering: bool = False
    # Where a tail can have another cause: for each value, whether it may count as that pattern.
    may_cluster: Array | None = None
    may_disperse: Array | None = None
    # What clusters nearby must be missing farther out, and that is not dispersion.
    echoes: bool = False
    # The observed curve, if `array` used coarser weights. Its first row is still what is ranked.
    exact: Array | None = None

    def take(self, index: Any) -> Values:
        """Some of the labellings, or of the radii."""
        high, low = (m if m is None else m[index] for m in (self.may_cluster, self.may_disperse))
        exact = self.exact[index[1]] if self.exact is not None and type(index) is tuple else None
        return self._replace(
            array=self.array[index], may_cluster=high, may_disperse=low, exact=exact
        )


def unusually_high(array: Array) -> Array:
    """Two deviations above the later rows, which are null draws in a power study too."""
    mean, deviation = _moments(array[len(array) // 2 :].T)
    return array > mean + 2 * deviation + 1e-9 * np.abs(mean)


@dataclass(frozen=True, eq=False)
class Curve:
    values: Values
    alternative: str
    alpha: float

    @property
    def observed(self) -> Array:
        return self.values.array[0] if self.values.exact is None else self.values.exact

    @cached_property
    def _signed(self) -> Array:
        """Radii by labellings, turned so that high always means clustering."""
        return np.multiply(self.values.array.T, self._sign, order="C")

    @property
    def _sign(self) -> float:
        return -1.0 if self.values.low_is_clustering else 1.0

    @cached_property
    def _tolerance(self) -> Array:
        largest = np.fmax.reduce(np.abs(self._signed), axis=1)
        return self.values.precision * np.fmax(largest, self.values.size)

    @cached_property
    def varies(self) -> Array:
        spread = np.fmax.reduce(self._signed, axis=1) - np.fmin.reduce(self._signed, axis=1)
        return spread > self._tolerance

    @cached_property
    def _pooled(self) -> tuple[Array, Array]:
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
        """p for clustering and for dispersion at each radius on its own."""
        tails = Tails.of(self._signed[:, 0], self._signed[:, 1:], self._tolerance)
        return self._counted(self._where_tested(tails.p_high), self._where_tested(tails.p_low))

    @cached_property
    def adjusted(self) -> tuple[Array, Array]:
        """The same, allowing for having looked at every radius."""
        return self._counted(*self._adjusted_tails)

    @property
    def contrary(self) -> Array:
        """The radii that leave the global envelope, but not through the pattern of that side."""
        beyond = combine(*self._adjusted_tails, self.alternative) <= self.alpha
        return beyond & (self.p_adjusted > self.alpha)

    @cached_property
    def _adjusted_tails(self) -> tuple[Array, Array]:
        tolerance = self._tolerance / self._pooled[1]
        high, low = (Tails.of(self._standard[:, 0], e, tolerance) for e in self._extremes)
        return self._where_tested(high.p_high), self._where_tested(low.p_low)

    def _where_tested(self, p: Array) -> Array:
        undefined = np.isnan(self.observed + self.values.array[0])
        return np.where(undefined, np.nan, np.where(self.varies, p, 1.0))

    def _counted(self, high: Array, low: Array) -> tuple[Array, Array]:
        clusters, disperses = self._may_count
        return np.maximum(high, 1.0 * ~clusters), np.maximum(low, 1.0 * ~disperses)

    @cached_property
    def _may_count(self) -> tuple[Array, Array]:
        masks = self.values.may_cluster, self.values.may_disperse
        clusters, disperses = (
            np.ones(len(self.observed), bool) if m is None else m[0] for m in masks
        )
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
        """The radius with the most evidence for the alternative."""
        z = self._standard[:, 0]
        strength = {"either": np.abs(z), "clustering": z, "dispersion": -z}[self.alternative]
        return int(np.lexsort([-strength.round(6), self.p_adjusted])[0])

    @cached_property
    def null_moments(self) -> tuple[Array, Array]:
        """The mean and standard deviation of the draws."""
        mean, deviation = _moments(self._signed[:, 1:])
        return self._sign * mean + 0.0, np.where(deviation > self._tolerance, deviation, 0.0)

    def table(self) -> dict[str, Array]:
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
        """The value that must be exceeded for significance; NaN if none is high enough."""
        draws = np.sort(draws[draws == draws])
        rank = significant_ranks(len(draws), self.alternative, self.alpha)
        return draws[-rank] if rank else np.nan

    def _envelope(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Widened so that a tie is inside, and open on a side that is not tested."""
        unbounded = np.full(len(low), np.nan)
        low = unbounded if self.alternative == "clustering" else low - self._tolerance
        high = unbounded if self.alternative == "dispersion" else high + self._tolerance
        if self.values.exact is not None:
            ranked, shown = self._signed[:, 0], self._sign * self.values.exact
            low, high = -self._parting(-low, -ranked, -shown), self._parting(high, ranked, shown)
        return (-high + 0.0, -low + 0.0) if self.values.low_is_clustering else (low, high)

    def _parting(self, limit: Array, ranked: Array, shown: Array) -> Array:
        """Moved just so far that the curve that is shown exceeds it where the ranked one does."""
        beyond = ranked > limit
        moved = shown + np.where(beyond, -self._tolerance, self._tolerance)
        return np.where(beyond & (shown <= limit) | ~beyond & (shown > limit), moved, limit)


def _moments(rows: Array) -> tuple[Array, Array]:
    defined = rows == rows
    count = np.count_nonzero(defined, axis=1)
    mean = divide(np.where(defined, rows, 0.0).sum(axis=1), count)
    away = np.where(defined, rows - mean[:, None], 0.0)
    return mean, np.sqrt(divide(np.einsum("ij,ij->i", away, away), count - 1))
