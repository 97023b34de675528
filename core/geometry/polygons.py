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
    """Return how far coordinates of this size can move when they are stored, even as text.

    Text is taken to keep 15 digits.
    """
    return RELATIVE_ROUNDING * float(np.abs(xy).max(initial=0.0))


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygons, each of any number of parts, as loops of vertices.

    A loop is a closed line whose last vertex repeats its first. GIS standards call it a ring, but
    here a ring is the area between two circles. Each part is a shell followed by its holes. Areas
    are only right once the loops are `oriented`.
    """

    xy: Array  # the vertices of all loops, end to end, shape (n_vertices, 2)
    sizes: Array  # the number of vertices in each loop, shape (n_loops,)
    holes: Array  # whether each loop is a hole, shape (n_loops,)
    loop_counts: Array  # the number of loops in each polygon, shape (n_polygons,)

    @classmethod
    def from_parts(cls, geometries: Iterable[wkb.Parts]) -> Polygons:
        loops: list[bytes] = []
        holes: list[bool] = []
        counts = []
        for parts in geometries:
            loops += parts.loops
            holes += parts.holes
            counts.append(len(parts.loops))
        sizes = np.fromiter(map(len, loops), np.intp, len(loops)) // wkb.VERTEX_BYTES
        xy = wkb.coordinates(b"".join(loops))
        return cls(xy, sizes, np.array(holes, bool), np.array(counts, np.intp))

    @classmethod
    def from_loops(cls, loops: Sequence[bytes]) -> Polygons:
        """Make a polygon of each loop that is not empty. A loop is given as in `wkb.Parts`."""
        sizes = np.fromiter(map(len, filter(None, loops)), np.intp) // wkb.VERTEX_BYTES
        xy = wkb.coordinates(b"".join(loops))
        return cls(xy, sizes, np.zeros(len(sizes), bool), np.ones(len(sizes), np.intp))

    @classmethod
    def from_shapes(cls, geometries: Iterable[shapes.Shape]) -> Polygons:
        """Make oriented polygons of shapely geometries."""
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
        """Where each loop begins in `xy`, and where the last one ends, shape (n_loops + 1,)."""
        return offsets(self.sizes)

    @cached_property
    def first_loops(self) -> Array:
        """Each polygon's first loop, and then the number of loops, shape (n_polygons + 1,)."""
        return offsets(self.loop_counts)

    @cached_property
    def starts(self) -> Array:
        """Where each polygon begins in `xy`, and where the last ends, shape (n_polygons + 1,)."""
        return self.loop_starts[self.first_loops]

    @cached_property
    def edge_starts(self) -> Array:
        """The vertices that begin an edge, which are all but the last of each loop."""
        return ranges(self.loop_starts[:-1], self.sizes - 1)

    @cached_property
    def edge_counts(self) -> Array:
        return np.diff(self.starts) - self.loop_counts

    @cached_property
    def bounds(self) -> Array:
        """The least x and y, then the greatest, shape (n_polygons, 4). NaN for an empty polygon."""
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
        """The areas, shape (n_polygons,), and the centroids, shape (n_polygons, 2)."""
        loop_areas, loop_moments = self.loop_moments()
        owner = owners(self.loop_counts)
        # Work relative to a corner of the polygon, so that large coordinates cost no precision.
        corners = self.bounds[:, :2]
        loop_moments += loop_areas[:, None] * (self.xy[self.loop_starts[:-1]] - corners[owner])
        areas = sums_by(owner, loop_areas, len(self))
        moments = np.column_stack([sums_by(owner, axis, len(self)) for axis in loop_moments.T])
        return areas, corners + divide(moments, areas[:, None])

    def loop_moments(self) -> tuple[Array, Array]:
        """Return each loop's signed area, and its first moments about its first vertex.

        The shapes are (n_loops,) and (n_loops, 2).
        """
        firsts = self.loop_starts[:-1]
        if not len(firsts):
            return np.zeros(0), np.zeros((0, 2))
        x, y = (axis - np.repeat(axis[firsts], self.sizes) for axis in self.xy.T)
        # A loop ends at its own origin, so the step on to the next loop adds nothing.
        cross = x[:-1] * y[1:] - x[1:] * y[:-1]
        moments = [np.add.reduceat(cross * (axis[:-1] + axis[1:]), firsts) for axis in (x, y)]
        return np.add.reduceat(cross, firsts) / 2, np.column_stack(moments) / 6

    def reach(self, centres: Array) -> Array:
        """Return the distance from each polygon's centre to its farthest vertex."""
        away = self.xy - np.repeat(centres, np.diff(self.starts), axis=0)
        return np.maximum.reduceat(lengths(away), self.starts[:-1])

    def oriented(self) -> Polygons:
        """Return the polygons with their shells anticlockwise and their holes clockwise."""
        backwards = (self.loop_moments()[0] < 0) != self.holes
        if not backwards.any():
            return self
        index = np.arange(len(self.xy))
        mirrored = np.repeat(self.loop_starts[:-1] + self.loop_starts[1:] - 1, self.sizes) - index
        index = np.where(np.repeat(backwards, self.sizes), mirrored, index)
        return replace(self, xy=self.xy.take(index, axis=0))

    def take(self, index: Array) -> Polygons:
        """Return the polygons with these numbers, in this order."""
        counts = self.loop_counts[index]
        return self.regrouped(ranges(self.first_loops[index], counts), counts)

    def regrouped(self, loops: Array, loop_counts: Array) -> Polygons:
        """Make new polygons of the loops with these numbers, taking `loop_counts` for each."""
        vertices = ranges(self.loop_starts[loops], self.sizes[loops])
        xy = self.xy.take(vertices, axis=0)
        return Polygons(xy, self.sizes[loops], self.holes[loops], loop_counts)

    def densified(self, step: float) -> Polygons:
        """Return the same outlines with vertices added, so that no edge is longer than `step`."""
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
        """Return all polygons, or the chosen ones, as shapely multipolygons."""
        chosen = self.take(np.arange(len(self))[index] if isinstance(index, slice) else index)
        data = chosen.xy.astype("<f8").tobytes()
        cuts = (chosen.loop_starts * wkb.VERTEX_BYTES).tolist()
        loops = [data[a:b] for a, b in zip(cuts, cuts[1:])]
        holes, firsts = chosen.holes.tolist(), chosen.first_loops.tolist()
        blobs = [wkb.multipolygon(loops[a:b], holes[a:b]) for a, b in zip(firsts, firsts[1:])]
        return shapes.load(blobs)

    def batches(self, vertices: int = 50_000) -> list[slice]:
        """Cut the polygons into chunks of about that many `vertices` each."""
        cuts = np.searchsorted(self.starts, np.arange(0, len(self.xy), vertices))
        edges = np.unique(np.concatenate([[0], cuts, [len(self)]])).tolist()
        return [slice(a, b) for a, b in zip(edges, edges[1:])]
