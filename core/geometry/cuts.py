"""The areas of units inside discs. Only the units that a circle may cut are measured.

`cut_tiles` and `area_rows` serve all units in the discs around a tile of centres. `areas_of_others`
serves only the pairs of positives, which is quicker when those are few.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import CHUNK, Array, count_below, offsets, owners, ranges, squared_distances, sums_by
from ..job import Job
from .discs import WeightRows, sort_band
from .pieces import PieceTree
from .sweep import Sweep
from .tiles import Blocks
from .units import Units


class AreaSource(Protocol):
    """What measures a cut: the tree of pieces, or a stand-in such as the patches."""

    def areas(self, polygon: Array, x: Array, y: Array, radius: Array, /) -> Array:
        """Return the area of each `polygon` within `radius` of `x, y`, all of shape (n,)."""


class Cuts(NamedTuple):
    """The areas in a tile's discs at one radius, in the compact form that is kept for reuse."""

    inner_blocks: Array  # as in `Band`
    units: Array  # the units of the band, shape (n_band,)
    whole: Array  # packed bits of shape (n_centres, n_band): the unit lies wholly in the disc
    cells: Array  # the flat indices in that matrix where the circle may cut the unit
    areas: Array  # the area inside the disc for each of those cells
    group_ends: Array | None = None  # as in `WeightRows`

    def rows(self, unit_weight: Array) -> WeightRows:
        """Unpack the areas. `unit_weight` is each unit's whole area, shape (n_units,)."""
        weights = np.unpackbits(self.whole, axis=1, count=len(self.units)).astype(float)
        weights *= unit_weight[self.units]
        weights.ravel()[self.cells.astype(np.intp)] = self.areas
        return WeightRows(self.inner_blocks, self.units, weights, self.group_ends)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self if array is not None)


def sort_rows(rows: WeightRows, unit_weight: Array) -> tuple[Cuts, WeightRows]:
    """Put areas in the order of `sort_band`. Return them in compact form, and unpacked."""
    order, ends = sort_band(rows.weights)
    units, weights = rows.units[order], rows.weights.take(order, axis=1)
    whole = weights == unit_weight[units]
    cells = np.flatnonzero((weights != 0) > whole)
    stored, bits = cells.astype(np.min_scalar_type(whole.size)), np.packbits(whole, axis=1)
    cuts = Cuts(rows.inner_blocks, units, bits, stored, weights.take(cells), ends)
    return cuts, WeightRows(rows.inner_blocks, units, weights, ends)


def area_rows(
    blocks: Blocks, source: AreaSource, unit_weight: Array, centres: Array, radii: Array
) -> list[WeightRows]:
    """Return for each radius the units' areas in the discs around `centres`, shape (n, 2)."""
    (tile,) = cut_tiles(blocks, source, [centres], radii)
    return [cuts.rows(unit_weight) for cuts in tile]


def cut_tiles(
    blocks: Blocks, source: AreaSource, tiles: Iterable[Array], radii: Array
) -> Iterator[list[Cuts]]:
    """Yield for each tile, given as its centres, the cuts at each of the ascending `radii`.

    Tiles with few cuts are measured together. numpy only lets other threads work while it is busy
    with a large array.
    """
    waiting: list[_Unmeasured] = []
    for centres in tiles:
        waiting += _find(blocks, centres, radii)
        if sum(len(found.unit) for found in waiting) >= CHUNK // 2:
            yield from _measure(waiting, source, radii)
            waiting = []
    if waiting:
        yield from _measure(waiting, source, radii)


class _Unmeasured(NamedTuple):
    cuts: Cuts  # still without areas
    unit: Array  # the unit of each cell, shape (n_cells,)
    centre: Array  # the centre of each cell's disc, shape (2, n_cells)


def _find(blocks: Blocks, centres: Array, radii: Array) -> Iterator[_Unmeasured]:
    """Sort the band's units at each radius into those inside, outside and possibly cut."""
    middle = centres.mean(axis=0)
    local, spread = (centres - middle).astype(np.float32), np.ptp(centres, axis=0).sum()
    for radius, (inner_blocks, units) in zip(radii, blocks.bands(centres, radii)):
        # Single precision only chooses what to measure, with a margin for its rounding.
        squares = squared_distances(local, (blocks.xy.take(units, axis=0) - middle).astype("f4"))
        reach = blocks.reach[units] * (1 + 1e-6) + 1e-6 * (radius + spread)
        whole = squares <= ((radius - reach) * np.abs(radius - reach)).astype("f4")
        cells = np.flatnonzero((squares <= ((radius + reach) ** 2).astype("f4")) > whole)
        row = cells // max(len(units), 1)
        stored = cells.astype(np.min_scalar_type(whole.size))
        cuts = Cuts(inner_blocks, units, np.packbits(whole, axis=1), stored, np.zeros(0))
        yield _Unmeasured(cuts, units[cells - row * len(units)], centres.T.take(row, axis=1))


def _measure(waiting: list[_Unmeasured], source: AreaSource, radii: Array) -> Iterator[list[Cuts]]:
    """Measure the cuts of several tiles in one call, and yield them tile by tile."""
    counts = np.array([len(found.unit) for found in waiting])
    x, y = np.concatenate([found.centre for found in waiting], axis=1)
    unit = np.concatenate([found.unit for found in waiting])
    areas = source.areas(unit, x, y, np.repeat(np.resize(radii, len(waiting)), counts))
    parts = np.split(areas, offsets(counts)[1:-1])
    done = [found.cuts._replace(areas=part) for found, part in zip(waiting, parts)]
    for first in range(0, len(done), len(radii)):
        yield done[first : first + len(radii)]


def areas_between(
    units: Units, tree: PieceTree, centre: Array, unit: Array, radius: Array
) -> Array:
    """Return the area of each `unit` within `radius` of the centre of the unit `centre`."""
    x, y = units.centres.take(centre, axis=0).T
    return tree.areas(unit, x, y, radius)


def areas_of_others(
    units: Units, tree: PieceTree, positives: Array, radii: Array, job: Job
) -> Array:
    """Return the area of the other positives in the discs of each positive.

    `positives` has the shape (n_labellings, n_positive), and the result has the shape
    (n_labellings, n_positive, n_radii).
    """
    sweep = Sweep(units.centres[positives])
    unit = sweep.arrange(positives)
    reach, area = units.area_blocks.reach[unit], units.areas[unit]
    width = len(radii) + 1
    before = np.append(-np.inf, radii)
    # A row for each positive, with a column for each radius and one for beyond the last. A unit's
    # whole area is entered once, at the first radius that holds all of it, and is cumulated later.
    entering = np.zeros(len(unit) * width)
    cut = np.zeros(len(unit) * width)

    def crossed() -> Iterator[list[tuple[Array, ...]]]:
        """Fill in `entering`, and yield in batches the pairs whose second unit is cut."""
        waiting: list[tuple[Array, ...]] = []
        size = 0
        for a, b, squares in sweep.pairs(radii[-1] + reach.max(), job):
            distance = np.sqrt(squares)
            for i, j in (a, b), (b, a):
                extent = reach[j]
                whole_from = count_below(radii, distance + extent)
                entering[i * width + whole_from] += area[j]
                nearest = distance - extent
                at = np.flatnonzero(nearest < before[whole_from])
                waiting.append((i[at], j[at], nearest[at], whole_from[at]))
                size += len(at)
            if size > 2 * CHUNK:
                yield waiting
                waiting, size = [], 0
        if waiting:
            yield waiting

    for waiting in crossed():
        i, j, nearest, whole_from = map(np.concatenate, zip(*waiting))
        cut_from = count_below(radii, nearest)
        pair, k = owners(whole_from - cut_from), ranges(cut_from, whole_from - cut_from)
        areas = areas_between(units, tree, unit[i[pair]], unit[j[pair]], radii[k])
        cut += sums_by(i[pair] * width + k, areas, len(cut))
    near = entering.reshape(-1, width).cumsum(axis=1) + cut.reshape(-1, width)
    return sweep.restore(near[:, :-1])
