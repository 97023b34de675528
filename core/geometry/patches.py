"""A coarser map for large discs: the small units in each cell of a grid are merged."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, offsets, spans, squared_distances, sums_by
from ..job import Job
from .discs import Columns
from .pieces import PieceTree
from .tiles import TILE, Blocks, compact_order
from .units import Units

# Maps with fewer units are always summed exactly.
FEWEST_UNITS = 20_000
_CELLS_PER_RADIUS, _CELLS_PER_RING = 20, 10
_LARGEST_REACH = 2.5  # of a merged unit, in cells


def cell_sides(radii: Array, tested: Array) -> Array:
    """Cells small against each disc, and against the tested rings that end or begin there."""
    widths = np.append(np.diff(radii[tested], prepend=0.0), np.inf)
    ring = np.searchsorted(radii[tested], radii)
    narrowest = np.minimum(widths, np.roll(widths, -1))
    return np.minimum(radii / _CELLS_PER_RADIUS, narrowest[ring] / _CELLS_PER_RING)


def is_large(units: Units, side: float) -> bool:
    """Whether the map may be made coarser, with cells that can still be numbered."""
    return len(units) >= FEWEST_UNITS and units.sides.max() < side * 1e9


def small_units(units: Units, side: float) -> Array:
    return is_large(units, side) & (units.area_blocks.reach <= _LARGEST_REACH * side)


def count_groups(units: Units, side: float, small: Array) -> int:
    return len(np.unique(_cells(units, side, small)))


def _cells(units: Units, side: float, small: Array) -> Array:
    """The cell of each small unit, and a number of its own for every other."""
    x, y = ((units.centres - units.centres.min(axis=0)) / side).astype(np.int64).T
    return np.where(small, x * (y.max() + 1) + y, -1 - np.arange(len(units)))


class Groups:
    """The `small` units by cell and the others one by one, stored tile by tile."""

    def __init__(self, units: Units, side: float, small: Array, job: Job) -> None:
        _, group, sizes = np.unique(_cells(units, side, small), False, True, True)
        centres = np.column_stack([np.bincount(group, axis) / sizes for axis in units.centres.T])
        order = compact_order(centres, job)
        self.centres, self.sizes = centres[order], sizes[order]
        self.of_unit = np.argsort(order)[group]
        self._members, self._starts = np.argsort(self.of_unit, kind="stable"), offsets(self.sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def members(self, run: slice) -> Array:
        return self._members[self._starts[run.start] : self._starts[run.stop]]

    def sums(self, values: Array) -> Array:
        return sums_by(self.of_unit, values, len(self))

    def pooled(self, columns: Columns, span: slice, weights: Array, job: Job) -> Array:
        """Each group's weighted sum of its members' rows."""
        dtype = np.float32 if columns.single else float
        weights = weights.astype(dtype)

        def work(run: slice) -> Array:
            members = self._members[run]
            group = self.of_unit[members] - self.of_unit[members[0]]
            result = np.zeros((group[-1] + 1, span.stop - span.start), dtype)
            # Few groups at a time, or the matrix would be mostly zeros.
            for part in spans(len(members), int(np.clip(4 * len(members) / len(result), 16, 64))):
                own, first = members[part], group[part.start]
                matrix = group[part] == np.arange(first, group[part.stop - 1] + 1)[:, None]
                rows = columns.rows(own, span, dtype)
                result[first : first + len(matrix)] += (matrix * weights[own]) @ rows
            return result

        pooled = np.zeros((len(self), span.stop - span.start), dtype)
        runs = spans(len(weights), 1024)
        for sums, run in zip(job.map(work, runs), runs):
            first = self.of_unit[self._members[run.start]]
            pooled[first : first + len(sums)] += sums
        return pooled


class Patches:
    """Stands in for the tree of pieces: a patch fades out across a circle, a lone unit is cut."""

    def __init__(self, units: Units, tree: PieceTree, side: float, small: Array, job: Job) -> None:
        self.units, self._tree, self.side = units, tree, side
        self.groups = groups = Groups(units, side, small, job)
        self.worth = groups.sums(units.areas)
        self.shares = units.areas / self.worth[groups.of_unit]
        self._unit = np.empty(len(groups), np.intp)
        self._unit[groups.of_unit] = np.arange(len(units))
        self.merged = small[self._unit]
        self._x, self._y = (groups.sums(self.shares * axis) for axis in units.centres.T)
        xy, reach = np.column_stack([self._x, self._y]), units.area_blocks.reach
        away = ((units.centres - xy[groups.of_unit]) ** 2).sum(axis=1)
        # Half the width of an even strip with the same second moment as the patch.
        self._fade = np.sqrt(groups.sums(self.shares * (1.5 * away + 0.5 * reach**2)))
        self.blocks = Blocks(xy, np.where(self.merged, 1.1 * self._fade, reach[self._unit]))

    @property
    def nbytes(self) -> int:
        owned = (
            value for part in (self, self.groups, self.blocks) for value in vars(part).values()
        )
        return sum(value.nbytes for value in owned if isinstance(value, np.ndarray))

    def areas(self, patch: Array, x: Array, y: Array, radius: Array) -> Array:
        # Linear in the squared distance, so that on average no area is gained or lost.
        depth = radius * radius - (self._x[patch] - x) ** 2 - (self._y[patch] - y) ** 2
        result = self.worth[patch] * np.clip(0.5 + depth / (4 * radius * self._fade[patch]), 0, 1)
        at = np.flatnonzero(~self.merged[patch])
        result[at] = self._tree.areas(self._unit[patch[at]], x[at], y[at], radius[at])
        return result

    def exact_around(self, chosen: Array, radius: float, job: Job) -> Patches:
        """The same, with nothing merged in the `chosen` patches or along their members' circles."""
        centres, margin = self.groups.centres, (3 + _LARGEST_REACH) * self.side
        blocks, merged = Blocks(centres, np.full(len(centres), margin)), self.merged.copy()
        merged[chosen] = False
        for run in job.each(spans(len(chosen), TILE)):
            ((_, band),) = blocks.bands(centres[chosen[run]], np.array([radius]))
            distances = np.sqrt(squared_distances(centres[chosen[run]], centres[band]))
            merged[band] &= (np.abs(distances - radius) > margin).all(axis=0)
        return Patches(self.units, self._tree, self.side, merged[self.groups.of_unit], job)
