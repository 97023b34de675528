"""Moran's I, Geary's C and the General G, with Cliff and Ord's moments under randomisation."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide
from ..geometry.discs import steady_product
from ..geometry.weights import Links, Weights
from ..inference.curves import Values
from ..job import Job

INDICES = ("moran", "geary", "general_g")


class GlobalIndices:
    """The three indices for one set of weights and `values`, however those are arranged.

    `standardise` scales each row of weights to add up to 1. The General G always uses the raw
    weights.
    """

    def __init__(self, weights: Weights, standardise: bool, values: Array, job: Job) -> None:
        self.weights = weights
        self.scale = weights.row_scale(standardise)
        self.mean = float(values.mean())
        self.count = float(len(values))
        z = values - self.mean
        # The sums of the second, third and fourth powers of the centred values.
        self._m2, self._m3, self._m4 = (float((z**power).sum()) for power in (2, 3, 4))
        self._scaled = weights.moments(self.scale, job)
        self._raw = weights.moments(np.ones(len(values)), job) if standardise else self._scaled
        # The sum of x_i x_j over all pairs, which needs two values above zero and none below.
        usable = values.min() >= 0 and np.count_nonzero(values) > 1
        self._all_pairs = float(values @ (values.sum() - values)) if usable else np.nan

    def tile_sums(self, tile: slice, z: Array, lag: Array) -> Array:
        """Return one tile's part of the four `sums`.

        `z` holds the tile's centred values and `lag` their lags with the raw weights, both of the
        shape (n_in_tile, n_columns).
        """
        products = z * lag
        cross = np.einsum("i,ij->j", self.scale[tile], products)
        squares = np.einsum("i,ij,ij->j", self._scaled.margins[tile], z, z)
        raw_linear = np.einsum("i,ij->j", self._raw.margins[tile], z)
        return np.stack([cross, squares, products.sum(axis=0), raw_linear])

    def sums(self, z: Array, job: Job) -> Array:
        """Return the four sums from which all indices follow, shape (4, n_columns).

        `z` holds centred values, shape (n_units, n_columns). With scaled weights, the sums are
        those of w_ij z_i z_j and of w_ij (z_i² + z_j²). With raw ones, they are those of w_ij z_i
        z_j and of w_ij (z_i + z_j). They are stacked so that tiles can be added and batches joined.
        """

        def work(links: Links) -> Array:
            lag = steady_product(links.dense(), z[links.units])
            return self.tile_sums(links.tile, z[links.tile], lag)

        return sum(job.map(work, self.weights.links), np.zeros((4, z.shape[1])))

    def values(self, sums: Array) -> dict[str, Values]:
        """Turn the four `sums` into each of the `INDICES`, shape (n_columns, 1)."""
        cross, squares, raw_cross, raw_linear = sums[:, :, None]
        n, s0 = self.count, self._scaled.s0
        g = (raw_cross + self.mean * raw_linear + self.mean**2 * self._raw.s0) / self._all_pairs
        geary = (n - 1) / (2 * s0) * (squares - 2 * cross) / self._m2
        return {
            "moran": Values(n / s0 * cross / self._m2, precision=1e-10, size=1.0),
            "geary": Values(geary, precision=1e-10, size=1.0, low_is_clustering=True),
            "general_g": Values(g, precision=1e-13),
        }

    def moments(self) -> tuple[Array, Array]:
        """Return the expectations and the variances, each in the order of `INDICES`."""
        n, m2 = self.count, self._m2
        kurtosis = n * self._m4 / m2**2
        s0, s1, margins = self._scaled
        s2 = margins @ margins
        geary = (
            (n - 1) * s1 * (n * n - 3 * n + 3 - (n - 1) * kurtosis)
            - (n - 1) * s2 * (n * n + 3 * n - 6 - (n * n - n + 2) * kurtosis) / 4
            + s0 * s0 * (n * n - 3 - (n - 1) ** 2 * kurtosis)
        ) / (n * (n - 2) * (n - 3) * s0 * s0)
        moran = _moran_variance(n, kurtosis, s0, s1, s2)
        # G's numerator is Moran's plus a linear term. Unlike the textbook form, this one does
        # not cancel to noise when the values are far from zero.
        s0, s1, margins = self._raw
        s2 = margins @ margins
        uneven = ((margins - margins.mean()) ** 2).sum()
        numerator = (
            _moran_variance(n, kurtosis, s0, s1, s2) * (s0 * m2 / n) ** 2
            + self.mean**2 * uneven * m2 / (n - 1)
            - 2 * self.mean * uneven * self._m3 / ((n - 1) * (n - 2))
        )
        expected_g = s0 / (n * (n - 1)) if self._all_pairs > 0 else np.nan
        variances = [moran, geary, float(divide(numerator, self._all_pairs**2))]
        return np.array([-1 / (n - 1), 1.0, expected_g]), np.maximum(variances, 0.0)


def _moran_variance(n: float, kurtosis: float, s0: float, s1: float, s2: float) -> float:
    normal = n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0 * s0)
    peaked = kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * s0 * s0)
    return (normal - peaked) / ((n - 1) * (n - 2) * (n - 3) * s0 * s0) - 1 / (n - 1) ** 2
