"""The clean units of a study area, with everything that is measured on them once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Array, tie_groups
from ..job import Job
from .nearby import main_body
from .polygons import Polygons, rounding
from .tiles import TILE, Blocks, compact_order, tiles


def canonical_order(centres: Array, areas: Array | None) -> Array:
    """Sort the units by area and then by position, and return their numbers in that order.

    Random draws refer to this order. Neither the order of the layer's rows nor its unit of length
    can change it. `areas` is None for points.
    """
    tolerance = 1e-9 * np.ptp(centres, axis=0).max() + rounding(centres)
    keys = [tie_groups(axis, tolerance) for axis in centres.T]
    return np.lexsort(keys if areas is None else [*keys, size_ranks(areas)])


def size_ranks(areas: Array) -> Array:
    """Rank the areas, so that those which differ only by rounding share a rank."""
    return tie_groups(np.log(areas), 1e-7)


@dataclass(frozen=True, eq=False)
class Units:
    """Polygons or points in a plane, stored tile by tile. Make them with `arrange`."""

    centres: Array  # shape (n_units, 2)
    canonical: Array  # the units' numbers, in the order that random draws refer to
    polygons: Polygons | None  # None for points
    boundary: Polygons | None  # the study area: the polygons themselves, or a region around points
    nearest: Array  # the distance from each centre to the nearest other one, shape (n_units,)
    gaps: Array  # the same among the distinct centres only, in no particular order
    unprojected: Polygons | None = None  # the polygons as stored, if they had to be projected
    period: float = 0.0  # the width of the map, if it goes round the world

    @classmethod
    def arrange(
        cls,
        centres: Array,
        canonical: Array,
        polygons: Polygons | None,
        study_area: Polygons | None,
        job: Job,
        *,
        unprojected: Polygons | None = None,
        period: float = 0.0,
    ) -> tuple[Units, Array]:
        """Sort units into tiles. Return them, and the position that each had in the arguments.

        `centres`, `polygons` and `unprojected` share one order, to which `canonical` refers.
        `study_area` is only used for points.
        """
        compact = compact_order(centres[canonical], job)
        order, job = canonical[compact], job.aside()
        centres = centres[order]
        if polygons is not None:
            polygons = study_area = job.call(partial(polygons.take, order))
        if unprojected is not None:
            unprojected = unprojected.take(order)
        nearest = gaps = _nearest(centres, job)
        tolerance = 2 * rounding(centres if study_area is None else study_area.xy)
        if nearest.min() <= tolerance:
            x, y = (tie_groups(axis, tolerance) for axis in centres.T)
            distinct = centres[np.unique(x * len(centres) + y, return_index=True)[1]]
            gaps = _nearest(distinct[compact_order(distinct, job)], job)
        canonical = np.argsort(compact)
        units = cls(centres, canonical, polygons, study_area, nearest, gaps, unprojected, period)
        return units, order

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def outlines(self) -> Polygons:
        """The polygons, for code that has already made sure that the units are not points."""
        if self.polygons is None:
            raise TypeError("points have no outlines")
        return self.polygons

    @property
    def areas(self) -> Array:
        return self.outlines.areas

    @cached_property
    def bounds(self) -> Array:
        """The least x and y of the study area, then the greatest, shape (4,)."""
        xy = self.centres if self.boundary is None else self.boundary.xy
        return np.array([xy[:, 0].min(), xy[:, 1].min(), xy[:, 0].max(), xy[:, 1].max()])

    @property
    def sides(self) -> Array:
        """The width and the height of the study area, shape (2,)."""
        return self.bounds[2:] - self.bounds[:2]

    @cached_property
    def remote(self) -> Array:
        """For each unit, whether it stretches the map far beyond where the others are."""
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
        """The width and height of the map without its remote units."""
        has_region = self.polygons is None and self.boundary is not None
        return self.sides if has_region or not self.remote.any() else self._sides_of(~self.remote)

    @property
    def corners(self) -> tuple[Array, Array]:
        """The lower left and upper right corners of each unit's box, each of shape (n_units, 2)."""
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
        """Widen distances a little, so that one which equals them up to rounding falls within."""
        return np.multiply(distances, 1 + 1e-9) + 2 * rounding(self.bounds)

    @cached_property
    def point_blocks(self) -> Blocks:
        """The blocks of the centres, for the tests that only use those."""
        return Blocks(self.centres, np.zeros(len(self)))

    @cached_property
    def area_blocks(self) -> Blocks:
        """The blocks of the whole polygons, for the tests that weigh areas."""
        return Blocks(self.centres, self.outlines.reach(self.centres))

    @property
    def spacing(self) -> float:
        """The median distance from a centre to the nearest distinct one."""
        return float(np.median(self.gaps))


def _nearest(xy: Array, job: Job) -> Array:
    """Return the distance from each point to the nearest other one, or zero if there is none."""
    if len(xy) < 2:
        return np.zeros(len(xy))
    blocks, result = Blocks(xy, np.zeros(len(xy))), np.empty(len(xy))
    for tile in job.each(tiles(len(result))):
        mates = np.arange(max(tile.stop - TILE, 0), tile.stop)
        result[tile] = blocks.nearest(blocks.xy[tile], 2, mates)
    return result
