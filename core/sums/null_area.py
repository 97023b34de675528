"""The positive area that the null puts in a positive unit's disc, in closed form."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide, sums_by
from ..geometry.discs import Rows
from ..inference.draws import Strata
from ..job import Job
from .area_sums import AreaSums, DiscPlan, Observed
from .resolutions import Observer

# The units whose land is left to the patches add at most this many deviations of m_i to its mean.
_SPARED = 0.01


def chances(strata: Strata, positives: Array) -> tuple[Array, Array]:
    """Each unit's chance of being positive, and that of a stratum mate given that it is."""
    counts = strata.counts(positives)
    given = divide(np.maximum(counts - 1, 0), strata.sizes - 1, 0.0)
    return (counts / strata.sizes)[strata.codes], given[strata.codes]


class NullMean:
    """The mean of m_i over all labellings. It is part of RKAD's observed curve, so it is exact."""

    def __init__(
        self, sums: DiscPlan, strata: Strata, positives: Array, edge_correction: bool
    ) -> None:
        self._sums, self._edge_correction, self._codes = sums, edge_correction, strata.codes
        self._blocks, self._areas = sums.units.area_blocks, sums.units.areas
        self._chance, self._given = chances(strata, positives)
        self.by_strata = len(strata) > 1  # then every unit needs the `extended` probe
        self._decisive = np.zeros(0, np.intp)
        if len(sums.coarse) and not self.by_strata:
            self._decisive = np.setdiff1d(self._needing_exact_land(), positives)
        self.cost = sums.exact_cost * len(self._decisive)

    def _needing_exact_land(self) -> Array:
        """With edge correction only a unit's own share depends on it: the smallest are spared."""
        if not self._edge_correction:
            return np.arange(len(self._areas))
        order, chance = np.argsort(self._areas, kind="stable"), self._chance[0]
        shares = np.cumsum(self._areas[order]) / len(order)
        shares /= np.pi * self._sums.radii[self._sums.coarse[0]] ** 2
        deviation = np.sqrt(chance * (1 - chance) * shares[-1])
        return order[shares > _SPARED * deviation]

    def extended(self, probe: Observer) -> Observer:
        if not self.by_strata:
            return probe
        return lambda units, rows: np.dstack([probe(units, rows), self._expected(units, rows)])

    def mean(self, area_sums: AreaSums, measured: Array, observed: Observed, job: Job) -> Array:
        """From the units that were `measured` exactly, and the last sums of their probe."""
        sums, given = self._sums, self._given[:, None]
        land = area_sums.land.copy()
        land[measured] = observed.land
        if len(self._decisive):
            land[self._decisive[:, None], sums.coarse] = sums.exactly(
                self._decisive, land, job
            ).land
        near = (observed.sums[..., -1] if self.by_strata else given * land) + (1 - given) * sums.own
        weight = sums.weight(land, self._edge_correction)
        counted = self._chance[:, None] * (weight > 0)
        return divide((counted * near * weight).sum(axis=0), counted.sum(axis=0))

    def _expected(self, tile: Array, tile_rows: list[Rows]) -> Array:
        """The sum over all `j` of `W_ij` times the chance of `j` given `i`, as for a mate."""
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
