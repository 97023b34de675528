"""The positive area that the null puts in a positive unit's disc, in closed form."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide, sums_by
from ..geometry.discs import Rows
from ..geometry.units import Units
from ..inference.draws import Strata


def chances(strata: Strata, positives: Array) -> tuple[Array, Array]:
    """Each unit's chance of being positive, and that of a stratum mate given that it is."""
    counts = strata.counts(positives)
    given = divide(np.maximum(counts - 1, 0), strata.sizes - 1, 0.0)
    return (counts / strata.sizes)[strata.codes], given[strata.codes]


class StratifiedArea:
    """The sum over all `j` of `W_ij` times the chance of `j` given `i`, as for a stratum mate."""

    def __init__(self, units: Units, strata: Strata, positives: Array) -> None:
        self._blocks, self._areas = units.area_blocks, units.areas
        self._codes = strata.codes
        self._chance, self._given = chances(strata, positives)

    def expected(self, tile: slice, tile_rows: list[Rows]) -> Array:
        codes = self._codes[tile]
        present, own = np.unique(codes, return_inverse=True)
        anywhere, mates = 0.0, np.zeros(len(codes))
        result = []
        for inner, units, weights in tile_rows:
            whole = self._blocks.members(inner)
            areas, stratum = self._areas[whole], self._codes[whole]
            anywhere += (areas * self._chance[whole]).sum()
            place = np.minimum(np.searchsorted(present, stratum), len(present) - 1)
            mates += sums_by(place, areas * (present[place] == stratum), len(present))[own]
            same = mates + (weights * (codes[:, None] == self._codes[units])).sum(axis=1)
            overall = anywhere + np.einsum("ij,j->i", weights, self._chance[units])
            result.append(overall + same * (self._given[tile] - self._chance[tile]))
        return np.column_stack(result)
