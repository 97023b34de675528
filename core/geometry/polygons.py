"""Many polygons in a few flat arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, divide, lengths, offsets, owners, ranges, sums_by
from . import shapes, wkb

RELATIVE_ROUNDING = 2e-14


def rounding(xy: Array) -> float:
    """How far coordinates of this size can move by being stored, also as 15 digits of text."""
    return RELATIVE_ROUNDING * float(np.abs(xy).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Polygons:
    """Closed rings end to end in `xy`, each shell followed by its holes.

    Ring `k` has `sizes[k]` vertices and polygon `i` has `loop_counts[i]` rings.
    """

    xy: Array
    sizes: Array
    holes: Array
    loop_counts: Array

    @classmethod
    def from_parts(cls, geometries: Iterable[wkb.Parts]) -> Polygons:
        rings: list[bytes] = []
        holes: list[bool] = []
        counts = []
        for parts in geometries:
            rings += parts.loops
            holes += parts.holes
            counts.append(len(parts.loops))
        sizes = np.fromiter(map(len, rings), np.intp, len(rings)) // wkb.VERTEX_BYTES
        xy = wkb.coordinates(b"".join(rings))
        return cls(xy, sizes, np.array(holes, bool), np.array(counts, np.intp))

    @classmethod
    def from_loops(cls, rings: Sequence[bytes]) -> Polygons:
        """A polygon for each ring that is not empty."""
        sizes = np.fromiter(map(len, filter(None, rings)), np.intp) // wkb.VERTEX_BYTES
        xy = wkb.coordinates(b"".join(rings))
        return cls(xy, sizes, np.zeros(len(sizes), bool), np.ones(len(sizes), np.intp))

    @classmethod
    def from_shapes(cls, geometries: Iterable[shapes.Shape]) -> Polygons:
        parts = (wkb.Parts(b"" if shape.is_empty else shape.wkb) for shape in geometries)
        return cls.from_parts(parts).oriented()

    @classmethod
    def joined(cls, groups: Sequence[Polygons]) -> Polygons:
        names = "xy", "sizes", "holes", "loop_counts"
        return cls(*(np.concatenate([getattr(group, name) for group in groups]) for name in names))

    def __len__(self) -> int:
        return len(self.loop_counts)

    @cached_property
    def loop_starts(self) -> Array:
        return offsets(self.sizes)

    @cached_property
    def first_loops(self) -> Array:
        return offsets(self.loop_counts)

    @cached_property
    def starts(self) -> Array:
        """Where each polygon's vertices begin in `xy`."""
        return self.loop_starts[self.first_loops]

    @cached_property
    def edge_starts(self) -> Array:
        """The vertices that begin an edge: all but the last of each ring."""
        return ranges(self.loop_starts[:-1], self.sizes - 1)

    @cached_property
    def edge_counts(self) -> Array:
        return np.diff(self.starts) - self.loop_counts

    @cached_property
    def bounds(self) -> Array:
        """A row of x min, y min, x max, y max for each polygon; NaN if it is empty."""
        result = np.full((len(self), 4), np.nan)
        filled = self.loop_counts > 0
        if filled.any():
            result[filled, :2] = np.minimum.reduceat(self.xy, self.starts[:-1][filled])
            result[filled, 2:] = np.maximum.reduceat(self.xy, self.starts[:-1][filled])
        return result

    @property
    def areas(self) -> Array:
        return self._moments[0]

    @property
    def centroids(self) -> Array:
        return self._moments[1]

    @property
    def perimeters(self) -> Array:
        edges = lengths(self.xy[self.edge_starts + 1] - self.xy[self.edge_starts])
        return sums_by(owners(self.edge_counts), edges, len(self))

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        ring_areas, loop_moments = self.loop_moments()
        owner = owners(self.loop_counts)
        # Relative to a corner of the polygon, so that large coordinates cost no precision.
        corners = self.bounds[:, :2]
        loop_moments += ring_areas[:, None] * (self.xy[self.loop_starts[:-1]] - corners[owner])
        areas = sums_by(owner, ring_areas, len(self))
        moments = np.column_stack([sums_by(owner, axis, len(self)) for axis in loop_moments.T])
        return areas, corners + divide(moments, areas[:, None])

    def loop_moments(self) -> tuple[Array, Array]:
        """Each ring's signed area, and its first moments about its first vertex."""
        firsts = self.loop_starts[:-1]
        if not len(firsts):
            return np.zeros(0), np.zeros((0, 2))
        x, y = (axis - np.repeat(axis[firsts], self.sizes) for axis in self.xy.T)
        # A ring ends at its own origin, so the step on to the next ring adds nothing.
        cross = x[:-1] * y[1:] - x[1:] * y[:-1]
        moments = [np.add.reduceat(cross * (axis[:-1] + axis[1:]), firsts) for axis in (x, y)]
        return np.add.reduceat(cross, firsts) / 2, np.column_stack(moments) / 6

    def reach(self, centres: Array) -> Array:
        """The distance from each polygon's centre to its farthest vertex."""
        away = self.xy - np.repeat(centres, np.diff(self.starts), axis=0)
        return np.maximum.reduceat(lengths(away), self.starts[:-1])

    def oriented(self) -> Polygons:
        """Shells anticlockwise and holes clockwise."""
        backwards = (self.loop_moments()[0] < 0) != self.holes
        if not backwards.any():
            return self
        index = np.arange(len(self.xy))
        mirrored = np.repeat(self.loop_starts[:-1] + self.loop_starts[1:] - 1, self.sizes) - index
        index = np.where(np.repeat(backwards, self.sizes), mirrored, index)
        return replace(self, xy=self.xy.take(index, axis=0))

    def take(self, index: Array) -> Polygons:
        return self.regrouped(
            ranges(self.first_loops[index], self.loop_counts[index]), self.loop_counts[index]
        )

    def regrouped(self, rings: Array, loop_counts: Array) -> Polygons:
        """New polygons made of the given rings."""
        vertices = ranges(self.loop_starts[rings], self.sizes[rings])
        xy = self.xy.take(vertices, axis=0)
        return Polygons(xy, self.sizes[rings], self.holes[rings], loop_counts)

    def densified(self, step: float) -> Polygons:
        """The same outlines with no edge longer than `step`."""
        vectors = np.zeros_like(self.xy)
        vectors[self.edge_starts] = np.diff(self.xy, axis=0)[self.edge_starts]
        cuts = np.maximum(1, np.ceil(lengths(vectors) / step)).astype(np.intp)
        if cuts.max() == 1:
            return self
        source = owners(cuts)
        along = ranges(np.zeros_like(cuts), cuts) / cuts[source]
        xy = self.xy[source] + along[:, None] * vectors[source]
        return replace(self, xy=xy, sizes=np.add.reduceat(cuts, self.loop_starts[:-1]))

    def to_shapes(self, index: Array | slice = slice(None)) -> list[shapes.Shape]:
        chosen = self.take(np.arange(len(self))[index] if isinstance(index, slice) else index)
        data = chosen.xy.astype("<f8").tobytes()
        cuts = (chosen.loop_starts * wkb.VERTEX_BYTES).tolist()
        rings = [data[a:b] for a, b in zip(cuts, cuts[1:])]
        holes, firsts = chosen.holes.tolist(), chosen.first_loops.tolist()
        return shapes.load(
            [wkb.multipolygon(rings[a:b], holes[a:b]) for a, b in zip(firsts, firsts[1:])]
        )

    def batches(self, vertices: int = 50_000) -> list[slice]:
        """Runs of polygons with about that many vertices each."""
        cuts = np.searchsorted(self.starts, np.arange(0, len(self.xy), vertices))
        edges = np.unique(np.concatenate([[0], cuts, [len(self)]])).tolist()
        return [slice(a, b) for a, b in zip(edges, edges[1:])]
