"""Local Moran, local Geary and Gi*, and their ranks among shuffles of the other units."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide
from ..geometry.discs import steady_product
from ..geometry.weights import Links, Weights
from ..inference.ranks import Tails
from ..inference.sequential import LocalStatistic
from ..job import Job
from .global_indices import GlobalIndices


class LocalIndices:
    """One local `statistic`, "moran", "geary" or "gi_star", for the centred values `z`.

    For each unit, all three are `constant + on_lag * lag(z) + on_squares * lag(z²)`, where the lags
    use the raw weights. `z`, the rows' `scale`, and the attributes `observed` and `lag` have the
    shape (n_units,). With `self_is_nearest`, Gi* weighs a unit itself like its nearest neighbour
    and not as 1.
    """

    def __init__(
        self,
        statistic: str,
        weights: Weights,
        z: Array,
        scale: Array,
        self_is_nearest: bool,
        job: Job,
    ) -> None:
        self.statistic, self._weights, self.z = statistic, weights, z
        self._sign = -1 if statistic == "geary" else 1
        count, m2 = len(z), z @ z
        self._on_squares = constant = np.zeros(count)
        if statistic == "moran":
            self._on_lag = scale * z * count / m2
        elif statistic == "geary":
            self._on_squares = scale * (count - 1) / m2
            self._on_lag = -2 * z * self._on_squares
            constant = z * z * weights.row_sums * self._on_squares
        else:
            # An inverse distance has no value at zero, so a unit weighs as its nearest neighbour.
            own = weights.row_maxima if self_is_nearest else np.ones(count)
            squares = count * (weights.row_squares + own * own)
            spread = squares - (weights.row_sums + own) ** 2
            spread[spread <= 1e-12 * squares] = 0.0
            self._on_lag = divide(1.0, np.sqrt(m2 / count * spread / (count - 1)))
            constant = own * z * self._on_lag
        self.lag, lag_of_squares = weights.lag(np.column_stack([z, z**2]), job).T
        # The constant is the same in every draw, so only the rest is ranked.
        self._observed_varying = self._on_lag * self.lag + self._on_squares * lag_of_squares
        self.observed = constant + self._observed_varying
        largest = np.abs(z).max()
        size = np.abs(self._on_lag) * largest + self._on_squares * largest**2
        self._tolerance = 1e-12 * weights.row_sums * size

    def rank(self, moved: Array, indices: GlobalIndices, job: Job) -> tuple[Array, Array]:
        """Rank each unit's statistic in one batch of `Strata.permutations`.

        Returns how many arrangements are at least as clustered and at least as dispersed, shape
        (2, n_units). Also returns the `GlobalIndices.sums` of the batch, which need the same lags.
        """
        z = self.z
        shuffled = z[moved]

        def work(links: Links) -> tuple[Array, Array]:
            tile, matrix, around = links.tile, links.dense(), shuffled[links.units]
            lag = steady_product(matrix, around)
            sums = indices.tile_sums(tile, shuffled[tile], lag)
            # Swapping a unit's own value back home leaves a uniform shuffle of the others. That
            # changes its lag only where the value had landed on one of its neighbours.
            sources = moved[links.units]
            column, draw = np.nonzero((sources >= tile.start) & (sources < tile.stop))
            unit = sources[column, draw]
            row = unit - tile.start
            weight, arrived = matrix[row, column], shuffled[unit, draw]
            lag[row, draw] += weight * (arrived - z[unit])
            varying = self._on_lag[tile, None] * lag
            if self.statistic == "geary":
                lag = steady_product(matrix, around * around)
                lag[row, draw] += weight * (arrived**2 - z[unit] ** 2)
                varying += self._on_squares[tile, None] * lag
            tails = Tails.of(self._observed_varying[tile], varying, self._tolerance[tile])
            return np.stack([tails.high, tails.low][:: self._sign]), sums

        extreme, sums = zip(*job.map(work, self._weights.links))
        return np.hstack(extreme), sum(sums, np.zeros((4, moved.shape[1])))

    def for_more_draws(self) -> LocalStatistic:
        """Return the statistic in the form that the further draws need."""

        def score(units: Array, lag: Array, squares: Array | float = 0.0) -> Array:
            value = self._on_lag[units, None] * lag + self._on_squares[units, None] * squares
            return self._sign * value

        values = [self.z, self.z**2] if self._on_squares.any() else [self.z]
        return LocalStatistic(values, self._weights.rows, score, 1e-11)
