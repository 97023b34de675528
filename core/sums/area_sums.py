"""Sums over a map's discs at all radii: exact for what was observed, and fast for the draws.

A `DiscPlan` chooses a resolution for each radius and estimates the work. Measuring it gives the
`AreaSums`, which can then add up any number of draws.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import CHUNK, Array, divide, spans
from ..geometry.cuts import area_rows, areas_between
from ..geometry.discs import Columns, ValueColumns, WeightRows, row_totals
from ..geometry.patches import Patches, cell_sides, count_patches, is_large, small_units
from ..geometry.tiles import scattered_tiles
from ..job import Job
from . import costs
from .disc_cache import DiscCache
from .resolutions import Measured, Observer, Resolution, TileSums, in_order

# A disc with less than this share of study area is never left to patches.
_LITTLE_LAND = 0.05


def observer_of(values: Array, areas: Array) -> Observer:
    """Return an observer for the area-weighted sums of `values`, shape (n_sums, n_units)."""
    block_sums = ValueColumns(values.T, areas).block_sums

    def observe(_: Array, tile: list[WeightRows]) -> Array:
        whole = np.cumsum([block_sums[rows.inner_blocks].sum(axis=0) for rows in tile], axis=0)
        cut = [np.einsum("ij,kj->ik", rows.weights, values.take(rows.units, 1)) for rows in tile]
        return np.stack(cut, axis=1) + whole

    return observe


class Observed(NamedTuple):
    """What lies in the discs of some chosen units, measured exactly."""

    land: Array  # the study area, shape (n_chosen, n_radii)
    sums: Array  # what the observer returned, shape (n_chosen, n_radii, n_sums)


class DiscPlan:
    """How the discs of all `radii` will be measured, and what that will cost.

    `tested` holds the indices of the radii that close a ring; by default all do. `exact_share` is
    the share of the units whose observed sums are needed. `averaging` says that those sums only
    average the values of all units in a disc, for which single precision is enough in a large one.
    `n_sums` is how many sums each draw needs in every disc.

    The plan never depends on what the cache holds, so neither do the results.
    """

    def __init__(
        self,
        cache: DiscCache,
        radii: Array,
        job: Job,
        tested: Array | None = None,
        exact_share: float = 1.0,
        averaging: bool = False,
        n_sums: int = 1,
    ) -> None:
        self.units, self.tree, self.radii = cache.units, cache.tree(job), radii
        self._cache, self._averaging = cache, averaging
        job, every = job.aside(), np.arange(len(radii))
        sides = cell_sides(radii, every if tested is None else tested).tolist()
        # The indices of the radii at which the draws use patches.
        pay = [self._patches_pay(side, exact_share, n_sums) for side in job.each(sides)]
        self.coarse = every[pay]
        wanted = [(np.array([k]), sides[k]) for k in self.coarse]
        if len(self.coarse) < len(radii):
            wanted.insert(0, (np.setdiff1d(every, self.coarse), None))
        self._keys: list[Hashable] = [(radii[at].tobytes(), side) for at, side in wanted]
        self._known = [cache.find(key) for key in self._keys]
        self.resolutions = [
            replace(known.resolution, indices=at) if known else self._resolution(at, side, job)
            for known, (at, side) in zip(self._known, wanted)
        ]
        # Each unit's area inside its own discs, shape (n_units, n_radii).
        self.own = self._own_areas(job)
        # The cost of measuring one unit's discs exactly at the coarse radii.
        self.exact_cost = 0.0
        if len(self.coarse):
            cost = costs.for_resolution(self.units, self.tree, radii[self.coarse])
            self.exact_cost = cost.measuring * (0.7 if averaging else 1) / len(self.units)

    def _patches_pay(self, side: float, exact_share: float, n_sums: int) -> bool:
        """Patches pay if they spare many cuts, or else by being far fewer than the units."""
        units, small = self.units, small_units(self.units, side)
        if is_large(units, side) and small.mean() > 0.25 + exact_share:
            return True
        # With patches, every run must cut the observed discs anew. That has to be the lesser part.
        mostly_draws = exact_share <= n_sums / 3
        if not (is_large(units, side, mostly_draws) and small.any()):
            return False
        return count_patches(units, side, small) < len(units) * (2 / 3 if mostly_draws else 1 / 2)

    def _resolution(self, indices: Array, side: float | None, job: Job) -> Resolution:
        units, tree, radii = self.units, self.tree, self.radii[indices]
        patches = Patches(units, tree, side, small_units(units, side), job) if side else None
        cost = costs.for_resolution(units, tree, radii, patches)
        return Resolution(units, tree, patches, radii, indices, cost)

    def _own_areas(self, job: Job) -> Array:
        own = np.repeat(self.units.areas[:, None], len(self.radii), axis=1)
        cut_units, cut_radii = np.nonzero(self.units.area_blocks.reach[:, None] > self.radii)
        for chunk in job.each(spans(len(cut_units), CHUNK)):
            unit, k = cut_units[chunk], cut_radii[chunk]
            own[unit, k] = areas_between(self.units, self.tree, unit, unit, self.radii[k])
        return own

    def weight(self, land: Array, edge_correction: bool = True) -> Array:
        """Return the factor that turns an area into a share of its disc, in the shape of `land`.

        With edge correction, the factor is zero for a disc that holds no study area.
        """
        discs = np.pi * self.radii**2
        if not edge_correction:
            return np.broadcast_to(1 / discs, land.shape)
        # This limit is far above rounding, and far below any real sliver of study area.
        defined = land > 1e-10 * np.minimum(discs, self.units.areas.sum())
        return divide(1.0, land * defined, 0.0)

    def measuring_costs(self, n_chosen: int) -> list[float]:
        """Estimate the work of `measure`: for each resolution, then for the chosen units."""
        each = [
            resolution.cost.weighing if known else resolution.cost.measuring
            for resolution, known in zip(self.resolutions, self._known)
        ]
        # The fewer the chosen units, the farther apart they lie, and the less a tile shares.
        scattering = 1 + 0.3 * np.log(len(self.units) / n_chosen)
        return [*each, self.exact_cost * n_chosen * scattering]

    def summing_cost(self, columns: int, batches: int = 1) -> float:
        """Estimate the work of `AreaSums.total` for so many columns, given in so many batches."""
        return sum(resolution.cost.summing(columns, batches) for resolution in self.resolutions)

    def measure(
        self, observe: Observer, chosen: Array, job: Job, first_summed: int = 0
    ) -> tuple[AreaSums, Observed]:
        """Measure every disc, and `observe` the trait exactly around the ascending `chosen` units.

        The caller will ask `AreaSums.total` only for the resolutions from number `first_summed` on.
        Of the earlier ones, the land in each disc is kept, but not the areas that were cut.
        """
        *jobs, last = job.split(*self.measuring_costs(len(chosen)))
        land, resolutions, observed = np.empty(self.own.shape), [], []
        # The radii at which the discs of the chosen units are cut apart from all others.
        apart = self.coarse
        for k, (resolution, room) in enumerate(zip(self.resolutions, self._rooms(first_summed))):
            at, measured = resolution.indices, self._known[k]
            if measured and room > 0 and not resolution.cuts:
                measured = None
            if resolution.patches:
                is_final = self._known[k] is not None
                measured = measured or _measure_patches(resolution, is_final, room, jobs[k])
            elif k < first_summed and len(chosen) < len(self.units) / 4:
                measured = measured or resolution.measure(room, jobs[k])[0]
                apart = np.union1d(apart, at)
            elif measured:
                observed.append((at, resolution.observed(observe, chosen, jobs[k])))
            else:
                measured, found = resolution.measure(room, jobs[k], observe, chosen)
                observed.append((at, found))
            self._cache.store(self._keys[k], measured)
            resolutions.append(replace(measured.resolution, indices=at))
            patches = measured.resolution.patches
            land[:, at] = measured.land[patches.grid.of_unit] if patches else measured.land
        exact_land = land[chosen]
        if len(apart):
            exact_land[:, apart], found = self.exactly(chosen, apart, land, last, observe)
            observed.append((apart, found))
        sums = np.empty((*exact_land.shape, observed[0][1].shape[2]))
        for indices, found in observed:
            sums[:, indices] = found
        return AreaSums(resolutions, land), Observed(exact_land, sums)

    def _rooms(self, first: int) -> Array:
        """Share the cache's bytes out among the resolutions from number `first` on."""
        patch_bytes = sum(r.patches.nbytes for r in self.resolutions if r.patches)
        left = limits.AREA_CACHE_BYTES - self.own.nbytes - patch_bytes
        rooms = np.zeros(len(self.resolutions))
        for number in range(first, len(rooms)):
            # The size is only an estimate, so each may take up to twice as much.
            size = self.resolutions[number].cost.cut_bytes
            rooms[number], left = min(left, 2 * size), left - size
        return rooms

    def exactly(
        self, chosen: Array, at: Array, land: Array, job: Job, observe: Observer | None = None
    ) -> Observed:
        """Measure the discs of the ascending `chosen` units without patches, at the radii `at`.

        `land` is that of `AreaSums`. It tells which discs are too empty for single precision.
        """
        units, tree, radii = self.units, self.tree, self.radii[at]
        blocks, areas = units.area_blocks, units.areas
        block_areas = np.add.reduceat(areas, blocks.firsts)
        single = self._averaging and tree.in_single_precision(np.sqrt(radii[0] * radii[-1]))
        others = (land - self.own)[:, at]
        has_land = (others > _LITTLE_LAND * np.pi * radii**2).all(axis=1)

        def work(tile: slice) -> Observed:
            job.check()
            shapes = single if single and has_land[chosen[tile]].all() else tree
            rows = area_rows(blocks, shapes, areas, units.centres[chosen[tile]], radii)
            sums = observe(chosen[tile], rows) if observe else np.zeros(0)
            return Observed(row_totals(rows, block_areas), sums)

        tiles = scattered_tiles(len(chosen), len(units))
        starts, found = [tile.start for tile in tiles], list(job.map(work, tiles))
        return Observed(*(in_order(dict(zip(starts, field))) for field in zip(*found)))


def _measure_patches(resolution: Resolution, is_final: bool, room: float, job: Job) -> Measured:
    """Measure the discs of the patches, and again without merging near those with little land.

    Patches that come from the cache have been through that, which `is_final` says.
    """
    (radius,), (measured, _) = resolution.radii, resolution.measure(room, job)
    little = np.flatnonzero(measured.land < _LITTLE_LAND * np.pi * radius**2)
    patches = resolution.patches
    if is_final or not patches or not len(little):
        return measured
    finer = replace(resolution, patches=patches.exact_around(little, radius, job.aside()))
    return finer.measure(room, job.aside())[0]


class AreaSums(NamedTuple):
    """The measured discs of a map, ready to add up the draws."""

    resolutions: Sequence[Resolution]
    land: Array  # the study area in each disc as the draws see it, shape (n_units, n_radii)

    def total(
        self, columns: Columns, add: Callable[[Array, TileSums], None], n_totals: int, job: Job
    ) -> Array:
        """Sum `columns` over every disc, and let `add` gather those sums into totals over units.

        The totals, which `add` gets as its first argument, have the shape (n_radii, n_totals,
        n_columns). They stay zero at a radius that none of the resolutions serves.
        """
        shape = self.land.shape[1], n_totals, columns.block_sums.shape[1]

        def work(portion: Iterator[TileSums]) -> Array:
            totals = np.zeros(shape)
            for sums in portion:
                add(totals, sums)
            return totals

        total = np.zeros(shape)
        jobs = job.split(*(resolution.cost.summing(shape[2]) for resolution in self.resolutions))
        for resolution, part in zip(self.resolutions, jobs):
            for totals in resolution.map(columns, work, part):
                for k in resolution.indices:
                    total[k] += totals[k]
        return total

    def at_radius(self, k: int) -> Resolution:
        """Return a resolution that serves only the radius whose index is `k`."""
        return next(r for r in self.resolutions if k in r.indices).only(k)
