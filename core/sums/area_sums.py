"""The discs of a map at all radii: exact for what was observed, fast for the draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ..arrays import CHUNK, Array, divide, spans
from ..geometry.cuts import area_rows
from ..geometry.discs import Columns, Rows, ValueColumns, row_totals
from ..geometry.pair_areas import areas_between
from ..geometry.patches import Patches, cell_sides, count_groups, small_units
from ..geometry.tiles import BLOCK, scattered_tiles
from ..geometry.units import Units
from ..job import Job
from ..limits import AREA_CACHE_BYTES
from . import costs
from .levels import Level, Part, Tiles

# From some units and their exact weights to sums, as those units by radii by kinds.
Probe = Callable[[Array, list[Rows]], Array]

# A disc with less than this share of study area is never left to patches.
_LITTLE_LAND = 0.05


def probe_of(values: Array, areas: Array) -> Probe:
    """For the area-weighted sums of `values`, given as kinds by units."""
    block_sums = ValueColumns(values.T, areas).block_sums

    def probe(_: Array, tile: list[Rows]) -> Array:
        whole = np.cumsum([block_sums[rows.inner].sum(axis=0) for rows in tile], axis=0)
        cut = [np.einsum("ij,kj->ik", rows.weights, values.take(rows.units, 1)) for rows in tile]
        return np.stack(cut, axis=1) + whole

    return probe


class AreaSums:
    """`tested` are the places of the radii that close a ring. Call `measure` first.

    `wanted` is the share of the units that will need exact sums. For `averaging` the values of all
    units in a large disc, single precision is exact enough.
    """

    def __init__(
        self,
        units: Units,
        radii: Array,
        tested: Array | None = None,
        wanted: float = 1.0,
        averaging: bool = False,
    ) -> None:
        self.units, self.radii, self._averaging = units, radii, averaging
        sides = cell_sides(radii, np.arange(len(radii)) if tested is None else tested)
        self.levels = []
        for k in units.job.each(range(len(radii))):
            small = small_units(units, sides[k])
            # Patches pay if they spare many cuts, or else by being far fewer than the units.
            spare_cuts = small.mean() > 0.25 + wanted
            if spare_cuts or (
                small.any() and count_groups(units, sides[k], small) < len(units) / 2
            ):
                patches = Patches(units, sides[k], small)
                self.levels.append(Level(units, radii, np.array([k]), patches))
        self.coarse = np.array([level.places[0] for level in self.levels], np.intp)
        if len(self.coarse) < len(radii):
            self.levels.insert(0, Level(units, radii, np.setdiff1d(range(len(radii)), self.coarse)))
        self.land = np.empty((len(units), len(radii)))  # in each disc, as the draws see it

    @classmethod
    def of(
        cls,
        units: Units,
        radii: Array,
        tested: Array | None = None,
        wanted: float = 1.0,
        averaging: bool = False,
    ) -> AreaSums:
        """Those of an earlier run, if the units have kept them, so that no area is cut twice."""
        kept = {} if units.discs is None else units.discs
        key = radii.tobytes(), None if tested is None else tested.tobytes(), wanted, averaging
        if key not in kept:
            kept[key] = cls(units, radii, tested, wanted, averaging)
        return kept[key]

    @cached_property
    def own(self) -> Array:
        """Each unit's area within its own discs."""
        result = np.repeat(self.units.areas[:, None], len(self.radii), axis=1)
        unit, k = np.nonzero(self.units.area_blocks.reach[:, None] > self.radii)
        for part in self.units.job.each(spans(len(unit), CHUNK)):
            result[unit[part], k[part]] = areas_between(
                self.units, unit[part], unit[part], self.radii[k[part]]
            )
        return result

    def weight(self, land: Array, edge_correction: bool = True) -> Array:
        """What turns an area into a share of its disc; zero if that holds no study area."""
        discs = np.pi * self.radii**2
        if not edge_correction:
            return np.broadcast_to(1 / discs, land.shape)
        # Far above rounding, and far below any real sliver of study area.
        defined = land > 1e-10 * np.minimum(discs, self.units.areas.sum())
        return divide(1.0, land * defined, 0.0)

    @cached_property
    def exact_cost(self) -> float:
        """Of measuring exactly, around one unit, what the patches serve."""
        if not len(self.coarse):
            return 0.0
        cost = costs.for_level(self.units.area_blocks, self.radii[self.coarse], self.units)
        return cost.measuring * (0.7 if self._averaging else 1) / len(self.units)

    def measuring_costs(self, wanted: int) -> list[float]:
        scattered = 1 + 0.3 * np.log(len(self.units) / wanted)
        return [
            *(level.cost.measuring for level in self.levels),
            self.exact_cost * wanted * scattered,
        ]

    def measure(
        self, probe: Probe, wanted: Array, job: Job, summed: Sequence[bool] | None = None
    ) -> tuple[Array, Array]:
        """Fill in `land`. Returns its exact values for the ascending `wanted`, and the probe's.

        The levels that will be `summed` later, all by default, keep their weights.
        """
        *jobs, last = job.split(*self.measuring_costs(len(wanted)))
        room, probed = AREA_CACHE_BYTES, []
        for place, (level, part) in enumerate(zip(self.levels, jobs)):
            if summed is None or summed[place]:
                level.room = min(room, level.cost.cut_bytes * 2)
                room -= min(room, level.cost.cut_bytes)
            if level.patches:
                self.levels[place] = self._measure_patches(level, level.patches, part)
            else:
                land, found = _measure(level, part, probe, wanted)
                self.land[:, level.places] = land
                probed.append((level.places, found))
        land = self.land[wanted]
        if len(self.coarse):
            land[:, self.coarse], found = self.exactly(wanted, last, probe)
            probed.append((self.coarse, found))
        result = np.empty((*land.shape, found.shape[2]))
        for places, found in probed:
            result[:, places] = found
        return land, result

    def _measure_patches(self, level: Level, patches: Patches, job: Job) -> Level:
        room, (radius,) = level.room, level.radii
        land = _measure(level, job)[0]
        little = np.flatnonzero(land < _LITTLE_LAND * np.pi * radius**2)
        if len(little):
            level = Level(
                self.units, self.radii, level.places, patches.exact_around(little, radius)
            )
            level.room = room
            land = _measure(level, job.aside())[0]
        self.land[:, level.places] = land[level.of_unit]
        return level

    def exactly(self, chosen: Array, job: Job, probe: Probe | None = None) -> tuple[Array, Array]:
        """The land and the probe's sums around the ascending `chosen`, at the coarse radii."""
        units, radii = self.units, self.radii[self.coarse]
        blocks, tree, areas = units.area_blocks, units.tree, units.areas
        block_areas = np.add.reduceat(areas, blocks.firsts)
        quick = self._averaging and tree.in_single_precision(np.sqrt(radii[0] * radii[-1]))
        others = (self.land - self.own)[:, self.coarse]
        is_roomy = (others > _LITTLE_LAND * np.pi * radii**2).all(axis=1)

        def work(run: slice) -> tuple[Array, Array]:
            job.check()
            shapes = quick if quick and is_roomy[chosen[run]].all() else tree
            rows = area_rows(blocks, shapes, areas, units.centres[chosen[run]], radii)
            return row_totals(rows, block_areas), probe(chosen[run], rows) if probe else np.zeros(0)

        runs = scattered_tiles(len(chosen), len(units))
        found = dict(zip((run.start for run in runs), job.map(work, runs)))
        land, probed = zip(*(found[start] for start in sorted(found)))
        return np.concatenate(land), np.concatenate(probed)

    def summing_cost(self, columns: int, batches: int = 1) -> float:
        return sum(level.cost.summing(columns, batches) for level in self.levels)

    def total(
        self,
        columns: Columns,
        add: Callable[[Array, Part], None],
        depth: int,
        job: Job,
        levels: Sequence[Level] | None = None,
    ) -> Array:
        """What `add` gathers from all parts, as radii by `depth` by columns."""
        levels = self.levels if levels is None else levels
        width = columns.block_sums.shape[1]
        total = np.zeros((len(self.radii), depth, width))

        def work(parts: Iterator[Part]) -> Array:
            sums = np.zeros((len(self.radii), depth, width))
            for part in parts:
                add(sums, part)
            return sums

        for level, part in zip(levels, job.split(*(level.cost.summing(width) for level in levels))):
            for sums in level.map(columns, work, part):
                for k in level.places:
                    total[k] += sums[k]
        return total

    def level_at(self, k: int) -> Level:
        """One that serves radius `k` alone."""
        return next(level for level in self.levels if k in level.places).only(k)


def _measure(
    level: Level, job: Job, probe: Probe | None = None, wanted: Array | None = None
) -> tuple[Array, Array]:
    """The land in each of a level's discs, and the probe's sums for the `wanted` ones."""
    block_areas = np.add.reduceat(level.worth, np.arange(0, len(level.worth), BLOCK))
    is_wanted = np.zeros(len(level.centres), bool)
    is_wanted[[] if wanted is None else wanted] = True

    def work(some: Tiles) -> list[tuple[slice, Array, Array | None]]:
        found = []
        for tile, rows in some:
            chosen, probed = np.flatnonzero(is_wanted[tile]), None
            if probe and len(chosen):
                probed = probe(tile.start + chosen, [row.of(chosen) for row in rows])
            found.append((tile, row_totals(rows, block_areas), probed))
        return found

    land, by_tile = np.empty((len(level.centres), len(level.radii))), {}
    for found in level.visit(work, job):
        for tile, totals, probed in found:
            land[tile] = totals
            if probed is not None:
                by_tile[tile.start] = probed
    return land, np.concatenate([by_tile[start] for start in sorted(by_tile)] or [np.zeros(0)])
