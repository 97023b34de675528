"""The clean units of a study area, with everything that is measured on them once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..arrays import Array, tie_groups
from ..job import Job
from .nearby import main_body
from .pieces import PieceTree
from .polygons import Polygons, rounding
from .tiles import TILE, Blocks, compact_order, tiles


def canonical_order(centres: Array, areas: Array | None) -> Array:
    """By area, then position: an order that neither the rows' order nor the units can change."""
    tolerance = 1e-9 * np.ptp(centres, axis=0).max() + rounding(centres)
    keys = [tie_groups(axis, tolerance) for axis in centres.T]
    return np.lexsort(keys if areas is None else [*keys, size_ranks(areas)])


def size_ranks(areas: Array) -> Array:
    return tie_groups(np.log(areas), 1e-7)


@dataclass(eq=False)
class Units:
    """Polygons or points in a plane, stored tile by tile."""

    centres: Array
    canonical: Array  # unit numbers in the order that random draws refer to
    polygons: Polygons | None
    study_area: Polygons | None  # the units themselves, or what surrounds the points
    job: Job
    unprojected: Polygons | None = None
    period: float = 0.0  # the width of the map, if it goes round the world
    discs: dict[tuple[Any, ...], Any] | None = None  # measured ones, while another run may follow

    @classmethod
    def arrange(
        cls,
        centres: Array,
        canonical: Array,
        polygons: Polygons | None,
        study_area: Polygons | None,
        job: Job,
    ) -> tuple[Units, Array]:
        """The units, and for each its position in the arguments."""
        compact = compact_order(centres[canonical], job)
        order = canonical[compact]
        if polygons is not None:
            polygons = study_area = job.aside().call(partial(polygons.take, order))
        return cls(centres[order], np.argsort(compact), polygons, study_area, job.aside()), order

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def outlines(self) -> Polygons:
        if self.polygons is None:
            raise TypeError("points have no outlines")
        return self.polygons

    @property
    def areas(self) -> Array:
        return self.outlines.areas

    @cached_property
    def bounds(self) -> Array:
        xy = self.centres if self.study_area is None else self.study_area.xy
        return np.array([xy[:, 0].min(), xy[:, 1].min(), xy[:, 0].max(), xy[:, 1].max()])

    @property
    def sides(self) -> Array:
        return self.bounds[2:] - self.bounds[:2]

    @cached_property
    def remote(self) -> Array:
        """The units that stretch the map far beyond where the others are."""
        body = main_body(self.centres, *self.corners, None if self.polygons is None else self.areas)
        side, whole = self._sides_of(body).max(), self._sides_of(body | True).max()
        # Distant clumps of points may be the very pattern sought, so they need more proof.
        are_few = body.mean() >= 0.9 and whole > 1.5 * side
        are_apart = whole > 10 * side and body.sum() >= 10
        if self.polygons is None:
            are_apart = are_apart and whole > 50 * side and body.mean() >= 0.7
        return ~body & bool(side > 0 and (are_few or are_apart))

    @property
    def main_sides(self) -> Array:
        """Those of the map without its remote units."""
        is_given = self.polygons is None and self.study_area is not None
        return self._sides_of(~self.remote) if self.remote.any() and not is_given else self.sides

    @property
    def corners(self) -> tuple[Array, Array]:
        if self.polygons is None:
            return self.centres, self.centres
        return self.polygons.bounds[:, :2], self.polygons.bounds[:, 2:]

    def _sides_of(self, chosen: Array) -> Array:
        low, high = self.corners
        return high[chosen].max(axis=0) - low[chosen].min(axis=0)

    @cached_property
    def precision(self) -> float:
        """The relative error that rounded coordinates leave in a statistic."""
        return max(1e-9, rounding(self.bounds) / (self.spacing or 1.0))

    def padded(self, distances: Array | float) -> Array:
        """Distances widened so that one that equals them up to rounding falls within."""
        return np.multiply(distances, 1 + 1e-9) + 2 * rounding(self.bounds)

    @cached_property
    def tree(self) -> PieceTree:
        return PieceTree(self.outlines, self.job)

    @cached_property
    def point_blocks(self) -> Blocks:
        return Blocks(self.centres, np.zeros(len(self)))

    @cached_property
    def area_blocks(self) -> Blocks:
        return Blocks(self.centres, self.outlines.reach(self.centres))

    @cached_property
    def nearest(self) -> Array:
        """The distance from each centre to the nearest other one."""
        return _nearest(self.point_blocks, self.job)

    @cached_property
    def gaps(self) -> Array:
        """Nearest-neighbour distances among the distinct centres."""
        tolerance = float(self.padded(0.0))
        if self.nearest.min() > tolerance:
            return self.nearest
        keys = [tie_groups(axis, tolerance) for axis in self.centres.T]
        distinct = self.centres[np.unique(keys[0] * len(self) + keys[1], return_index=True)[1]]
        if len(distinct) < 2:
            return np.zeros(1)
        distinct = distinct[compact_order(distinct, self.job)]
        return _nearest(Blocks(distinct, np.zeros(len(distinct))), self.job)

    @property
    def spacing(self) -> float:
        return float(np.median(self.gaps))


def _nearest(blocks: Blocks, job: Job) -> Array:
    result = np.empty(len(blocks.xy))
    for tile in job.each(tiles(len(result))):
        mates = np.arange(max(tile.stop - TILE, 0), tile.stop)
        result[tile] = blocks.nearest(blocks.xy[tile], 2, mates)
    return result
