"""A coarser map for large discs, on which the small units in each cell of a grid are one patch.

Only null draws use it. docs/performance.md says how little it moves the results.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, offsets, spans, squared_distances, sums_by
from ..job import Job
from .discs import Columns
from .pieces import PieceTree
from .tiles import TILE, Blocks, compact_order
from .units import Units

# Maps with fewer units are summed exactly, except as `is_large` says.
FEWEST_UNITS = 20_000
# At least so many cells fit into a radius, and into the width of a ring.
_CELLS_PER_RADIUS, _CELLS_PER_RING = 20, 10
# A unit is only merged if it reaches no farther than so many cells from its centre.
_LARGEST_REACH = 2.5


def cell_sides(radii: Array, tested: Array) -> Array:
    """Return the side of a cell for each radius, shape (n_radii,).

    A cell must be small against the disc, and against the rings that end or begin there. `tested`
    holds the indices of the radii that close a ring.
    """
    widths = np.append(np.diff(radii[tested], prepend=0.0), np.inf)
    ring = np.searchsorted(radii[tested], radii)
    narrowest = np.minimum(widths, np.roll(widths, -1))
    return np.minimum(radii / _CELLS_PER_RADIUS, narrowest[ring] / _CELLS_PER_RING)


def is_large(units: Units, side: float, mostly_draws: bool = False) -> bool:
    """Tell whether the map may be made coarser, and has few enough such cells to number them.

    Half as many units will do if `mostly_draws` says that the draws are most of the work.
    """
    return len(units) >= FEWEST_UNITS / (1 + mostly_draws) and units.sides.max() < side * 1e9


def small_units(units: Units, side: float) -> Array:
    """Tell for each unit whether it may be merged on a grid with cells of that `side`."""
    return units.area_blocks.reach <= _LARGEST_REACH * side


def count_patches(units: Units, side: float, small: Array) -> int:
    """Count the patches that a `PatchGrid` would have, without building it."""
    return len(np.unique(_cells(units, side, small)))


def _cells(units: Units, side: float, small: Array) -> Array:
    """Number the cell of each small unit, and give every other unit a number of its own."""
    x, y = ((units.centres - units.centres.min(axis=0)) / side).astype(np.int64).T
    return np.where(small, x * (y.max() + 1) + y, -1 - np.arange(len(units)))


class PatchGrid:
    """Which patch each unit belongs to. Like units, the patches are stored tile by tile.

    The `small` units whose centres share a cell are one patch, and each other unit is a patch
    alone.
    """

    def __init__(self, units: Units, side: float, small: Array, job: Job) -> None:
        _, patch, sizes = np.unique(_cells(units, side, small), False, True, True)
        centres = np.column_stack([np.bincount(patch, axis) / sizes for axis in units.centres.T])
        order = compact_order(centres, job)
        # The mean of each patch's centres, shape (n_patches, 2), and its number of units.
        self.centres, self.sizes = centres[order], sizes[order]
        self.of_unit = np.argsort(order)[patch]  # each unit's patch, shape (n_units,)
        self._members, self._starts = np.argsort(self.of_unit, kind="stable"), offsets(self.sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def members(self, chunk: slice) -> Array:
        """Return the units of a chunk of patches, patch by patch."""
        return self._members[self._starts[chunk.start] : self._starts[chunk.stop]]

    def sums(self, values: Array) -> Array:
        """Add up `values`, shape (n_units,), for each patch."""
        return sums_by(self.of_unit, values, len(self))

    def pooled(self, columns: Columns, span: slice, weights: Array, job: Job) -> Array:
        """Add up the rows of each patch's units, to the shape (n_patches, n_in_span).

        Each row is first multiplied by its unit's entry in `weights`, shape (n_units,).
        """
        dtype = np.float32 if columns.single else float
        weights = weights.astype(dtype)

        def work(chunk: slice) -> Array:
            members = self._members[chunk]
            patch = self.of_unit[members] - self.of_unit[members[0]]
            result = np.zeros((patch[-1] + 1, span.stop - span.start), dtype)
            # Take few patches at a time, or the matrix would be mostly zeros.
            for few in spans(len(members), int(np.clip(4 * len(members) / len(result), 16, 64))):
                own, first = members[few], patch[few.start]
                matrix = patch[few] == np.arange(first, patch[few.stop - 1] + 1)[:, None]
                rows = columns.rows(own, span, dtype)
                result[first : first + len(matrix)] += (matrix * weights[own]) @ rows
            return result

        pooled = np.zeros((len(self), span.stop - span.start), dtype)
        chunks = spans(len(weights), 1024)
        for sums, chunk in zip(job.map(work, chunks), chunks):
            first = self.of_unit[self._members[chunk.start]]
            pooled[first : first + len(sums)] += sums
        return pooled


class Patches:
    """The areas of patches in discs. This stands in for the tree of pieces.

    A merged patch has no outline: its share in a disc falls from 1 to 0 as it moves across the
    circle. A unit that is a patch alone is still cut along its true outline.
    """

    def __init__(self, units: Units, tree: PieceTree, side: float, small: Array, job: Job) -> None:
        self.units, self._tree, self.side = units, tree, side
        self.grid = grid = PatchGrid(units, side, small, job)
        self.unit_weight = grid.sums(units.areas)  # each patch's area, shape (n_patches,)
        # Each unit's share of its patch's area, shape (n_units,).
        self.shares = units.areas / self.unit_weight[grid.of_unit]
        # One member of each patch. If the patch is not merged, that is the only one.
        self._unit = np.empty(len(grid), np.intp)
        self._unit[grid.of_unit] = np.arange(len(units))
        self.merged = small[self._unit]
        self._x, self._y = (grid.sums(self.shares * axis) for axis in units.centres.T)
        xy, reach = np.column_stack([self._x, self._y]), units.area_blocks.reach
        away = ((units.centres - xy[grid.of_unit]) ** 2).sum(axis=1)
        # Half the width of an even strip with the same second moment as the patch.
        self._fade = np.sqrt(grid.sums(self.shares * (1.5 * away + 0.5 * reach**2)))
        self.blocks = Blocks(xy, np.where(self.merged, 1.1 * self._fade, reach[self._unit]))

    @property
    def nbytes(self) -> int:
        held = [*vars(self).values(), *vars(self.grid).values(), *vars(self.blocks).values()]
        return sum(value.nbytes for value in held if isinstance(value, np.ndarray))

    def areas(self, patch: Array, x: Array, y: Array, radius: Array) -> Array:
        """Return the area of each `patch` within `radius` of `x, y`, all of shape (n,)."""
        # The share falls linearly with the squared distance, so on average no area is lost.
        depth = radius * radius - (self._x[patch] - x) ** 2 - (self._y[patch] - y) ** 2
        share = np.clip(0.5 + depth / (4 * radius * self._fade[patch]), 0, 1)
        result = self.unit_weight[patch] * share
        at = np.flatnonzero(~self.merged[patch])
        result[at] = self._tree.areas(self._unit[patch[at]], x[at], y[at], radius[at])
        return result

    def exact_around(self, chosen: Array, radius: float, job: Job) -> Patches:
        """Return new patches, on which the discs of the units in the `chosen` patches are exact.

        Nothing is merged in those patches, or near the circles around their members.
        """
        centres, margin = self.grid.centres, (3 + _LARGEST_REACH) * self.side
        blocks, merged = Blocks(centres, np.full(len(centres), margin)), self.merged.copy()
        merged[chosen] = False
        for chunk in job.each(spans(len(chosen), TILE)):
            ((_, band),) = blocks.bands(centres[chosen[chunk]], np.array([radius]))
            distances = np.sqrt(squared_distances(centres[chosen[chunk]], centres[band]))
            merged[band] &= (np.abs(distances - radius) > margin).all(axis=0)
        return Patches(self.units, self._tree, self.side, merged[self.grid.of_unit], job)
