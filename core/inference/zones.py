"""One test for a curve and for the best zones at each of its radii."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .curves import Curve, Values
from .ranks import combine, verdict

# The names of the two sides in the table's columns.
SIDES = ("hot", "cold")


@dataclass(frozen=True, eq=False)
class CurveWithZones(Curve):
    """A curve whose global test also looks at the score of each arrangement's best zones.

    The scores are standardised like the curve, and enter each draw's maximum beside it. They do not
    enter the minimum, since a lack of zones is no sign of dispersion. A radius counts as clustered
    if its curve or one of its zones is significant. The pointwise p-values are the curve's alone.
    """

    best: Array  # shape (1 + permutations, n_radii, n_sides), with one side or both

    @cached_property
    def _zones(self) -> Curve:
        """The best scores, as a curve with a column for each radius and side."""
        # A radius at which no unit has a neighbour is not tested at all.
        best = np.where(np.isnan(self.observed + self.values.array[0])[:, None], 0.0, self.best)
        return Curve(Values(best.reshape(len(best), -1), self.values.precision), "clustering", 1.0)

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        highest, lowest = Curve(self.values, self.alternative, self.alpha)._extremes
        return np.fmax(highest, self._zones._extremes[0]), lowest

    def _one_sided(self, scores: Array, radius: int, side: int) -> Array:
        """Rank the `scores` of zones at one radius and side among the draws' maxima."""
        zones, column = self._zones, radius * self.best.shape[2] + side
        if not zones.varies[column]:
            return np.ones(len(scores))
        mean, deviation = (moment[column] for moment in zones._pooled)
        maxima = self._sorted_maxima
        below = np.searchsorted(maxima, (scores - zones._tolerance[column] - mean) / deviation)
        return (1 + len(maxima) - below) / (1 + len(maxima))

    @cached_property
    def _sorted_maxima(self) -> Array:
        return np.sort(self._extremes[0])

    def p_zones(self, scores: Array, radius: int, side: int) -> Array:
        """Return the adjusted p-values of zones with these `scores`, for the alternative.

        `radius` is an index, and `side` is 0 for high zones and 1 for low ones.
        """
        return combine(
            self._one_sided(scores, radius, side), np.ones(len(scores)), self.alternative
        )

    @cached_property
    def _best_zone(self) -> Array:
        """For each radius, the smaller one-sided adjusted p-value of its best zones."""
        observed = self.best[0]
        p = [self._one_sided(observed[at][None], *at) for at in np.ndindex(observed.shape)]
        return self._where_defined(np.reshape(p, observed.shape).min(axis=1))

    def _where_defined(self, column: Array) -> Array:
        return np.where(np.isnan(self._adjusted_tails[0]), np.nan, column)

    @cached_property
    def _curve_alone(self) -> tuple[Array, Array]:
        """The curve's adjusted p-values, which allow for the zones having been tested too."""
        return self._counted(*self._adjusted_tails)

    @cached_property
    def adjusted(self) -> tuple[Array, Array]:
        high, low = self._curve_alone
        return np.minimum(high, self._best_zone), low

    @property
    def contrary(self) -> Array:
        beyond = combine(*self._adjusted_tails, self.alternative) <= self.alpha
        return beyond & (combine(*self._curve_alone, self.alternative) > self.alpha)

    @property
    def curve_verdicts(self) -> Array:
        """For each radius, what the curve says without the zones."""
        pairs = zip(*self._curve_alone)
        return np.array([verdict(*pair, self.alternative, self.alpha) for pair in pairs], object)

    def table(self) -> dict[str, Array]:
        """Add the p-values of the curve and of the best zone, and each side's score and limit."""
        ones, (n_radii, n_sides) = np.ones(len(self.observed)), self.best.shape[1:]
        table = super().table()
        table["p_curve"] = combine(*self._curve_alone, self.alternative)
        table["p_zone"] = combine(self._best_zone, self._where_defined(ones), self.alternative)
        mean, deviation = self._zones._pooled
        critical = np.nan if self.alternative == "dispersion" else self._critical(self._extremes[0])
        limits = (mean + deviation * critical + self._zones._tolerance).reshape(n_radii, n_sides)
        for side, name in enumerate(SIDES):
            for kind, both in ("score", self.best[0]), ("limit", limits):
                column = both[:, side] if side < n_sides else np.nan * ones
                table[f"{name}_{kind}"] = self._where_defined(column)
        return table
