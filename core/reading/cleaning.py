"""From geometries as they are stored to valid polygons or plain points."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, lengths, owners, spans
from ..errors import InputError
from ..geometry import shapes, wkb
from ..geometry.nearby import lookalikes
from ..geometry.polygons import RELATIVE_ROUNDING, Polygons, rounding
from ..job import Job
from ..text import tr

_ALMOST = 0.05
# How well-known binary begins for a multipolygon of one loop, and for a polygon of one.
_LONE_LOOPS = struct.pack("<BIIBII", 1, 6, 1, 1, 3, 1), struct.pack("<BII", 1, 3, 1)


class Cleaned(NamedTuple):
    """One entry for each geometry given."""

    polygons: Polygons  # without loops where a geometry has no area
    points: Array  # NaN where a geometry has no point
    has_polygons: bool
    repaired: Array
    unwrapped: Array
    multipoints: Array

    @property
    def has_area(self) -> Array:
        diagonal = lengths(self.polygons.bounds[:, 2:] - self.polygons.bounds[:, :2])
        noise = RELATIVE_ROUNDING * np.abs(self.polygons.bounds).max(axis=1)
        return self.polygons.areas > diagonal * noise


def clean(geometries: Sequence[Any], in_degrees: bool, job: Job) -> Cleaned:
    shapes.require_shapely()
    count = len(geometries)
    points = np.full((count, 2), np.nan)
    repaired, unwrapped, multipoints = np.zeros((3, count), bool)
    groups = []
    has_polygons = False
    for chunk in job.each(spans(count, min(2000, count // 50 + 50))):
        blobs = [to_wkb(geometry) for geometry in geometries[chunk]]
        loops = list(map(_lone_loop, blobs))
        is_lone = np.fromiter(map(bool, loops), bool, len(loops))
        others = np.flatnonzero(~is_lone)
        parts = [wkb.Parts(blobs[k]) for k in others]
        for row, part in zip(chunk.start + others, parts):
            if part.loops:
                has_polygons = True
                repaired[row] = _close_loops(part)
            elif part.points:
                points[row] = wkb.coordinates(b"".join(part.points)).mean(axis=0)
                multipoints[row] = len(part.points) > 1
        has_polygons = has_polygons or bool(is_lone.any())
        polygons = Polygons.joined([Polygons.from_loops(loops), Polygons.from_parts(parts)])
        polygons = _finite(polygons.take(np.argsort(np.argsort(~is_lone, kind="stable"))))
        if in_degrees:
            polygons, unwrapped[chunk] = unwrapped_longitudes(polygons)
        polygons, mended = _repair(polygons, job.aside())
        repaired[chunk] |= mended
        groups.append(polygons.oriented())
    return Cleaned(Polygons.joined(groups), points, has_polygons, repaired, unwrapped, multipoints)


def stacks(polygons: Polygons, job: Job) -> Array:
    """For each polygon, the first one that covers exactly the same ground."""
    order = np.lexsort(polygons.bounds.T)
    boxes = polygons.bounds[order]
    cuts = np.flatnonzero(np.concatenate([[True], (boxes[1:] != boxes[:-1]).any(axis=1), [True]]))
    first = np.arange(len(polygons))
    for k in job.each(np.flatnonzero(np.diff(cuts) > 1).tolist()):
        spellings: dict[bytes, int] = {}
        for index in order[cuts[k] : cuts[k + 1]].tolist():
            spelling = polygons.xy[polygons.starts[index] : polygons.starts[index + 1]].tobytes()
            if spelling not in spellings:
                same = (j for j in set(spellings.values()) if _same_ground(polygons, index, j))
                spellings[spelling] = next(same, index)
            first[index] = spellings[spelling]
    return first


def near_copies(polygons: Polygons, job: Job) -> Array:
    """For each polygon, one that covers all but a twentieth of the same ground, or else itself."""
    first = np.arange(len(polygons), dtype=np.intp)
    # By position, so that the order of the rows never picks between copies with one centroid.
    order = np.argsort(polygons.bounds @ np.sqrt([1, 2, 3, 5]))
    centres, areas = polygons.centroids[order], polygons.areas[order]
    pairs = job.aside().call(lambda: lookalikes(centres, areas, _ALMOST))
    for earlier, later in job.each(order[np.transpose(pairs)].tolist()):
        pair = np.array([first[earlier], later])
        common = shapes.common_area(*polygons.to_shapes(pair))
        if common >= (1 - _ALMOST) * polygons.areas[pair].max():
            first[later] = pair[0]
    return first


def _same_ground(polygons: Polygons, a: int, b: int) -> bool:
    area = polygons.areas[a]
    slack = 1e-9 * np.sqrt(area) + rounding(polygons.bounds[a])
    if lengths(polygons.centroids[a] - polygons.centroids[b]) > slack:
        return False
    common = shapes.common_area(*polygons.to_shapes(np.array([a, b])))
    return bool(common >= max(area, polygons.areas[b]) * (1 - 1e-9))


def to_wkb(geometry: Any) -> bytes:
    """A geometry's well-known binary, which is empty if the geometry is missing or empty."""
    if isinstance(geometry, bytes):
        return geometry
    if geometry is None or (isinstance(geometry, float) and np.isnan(geometry)):
        return b""
    if not hasattr(geometry, "wkb"):
        raise InputError(
            tr(
                "Expected shapely geometries, but got a {kind}. From a GeoDataFrame, pass its "
                "geometry column."
            ).format(kind=type(geometry).__name__)
        )
    return b"" if geometry.is_empty else geometry.wkb


def _lone_loop(blob: bytes) -> bytes:
    """The outline of the commonest shape, one closed loop in the plane; otherwise nothing."""
    for header in _LONE_LOOPS:
        if blob.startswith(header):
            loop, size = blob[len(header) + 4 :], wkb.VERTEX_BYTES
            return loop if len(loop) >= 4 * size and loop[:size] == loop[-size:] else b""
    return b""


def _close_loops(parts: wkb.Parts) -> bool:
    """Close open loops and drop those too short to enclose anything. GEOS cannot load either."""
    size = wkb.VERTEX_BYTES
    if all(len(loop) >= 4 * size and loop[:size] == loop[-size:] for loop in parts.loops):
        return False
    kept = []
    shell_kept = False
    for loop, hole in zip(parts.loops, parts.holes):
        loop += b"" if loop[:size] == loop[-size:] else loop[:size]
        long_enough = len(loop) >= 4 * size
        shell_kept = shell_kept if hole else long_enough
        if shell_kept and long_enough:
            kept.append((loop, hole))
    parts.loops, parts.holes = [loop for loop, _ in kept], [hole for _, hole in kept]
    return True


def _finite(polygons: Polygons) -> Polygons:
    """Empty the polygons that have a coordinate that is no number."""
    if np.isfinite(polygons.xy).all():
        return polygons
    sound = np.isfinite(polygons.bounds).all(axis=1)
    loops = np.flatnonzero(np.repeat(sound, polygons.loop_counts))
    return polygons.regrouped(loops, polygons.loop_counts * sound)


def unwrapped_longitudes(polygons: Polygons) -> tuple[Polygons, Array]:
    """Carry longitudes on past 180 in outlines that jump from one side of it to the other."""
    jumps = np.abs(np.diff(polygons.xy[:, 0]))[polygons.edge_starts]
    owner = owners(np.diff(polygons.starts))
    crosses = np.zeros(len(polygons), bool)
    crosses[owner[polygons.edge_starts[(jumps > 180) & (jumps < 359.999)]]] = True
    xy = polygons.xy.copy()
    xy[crosses[owner] & (xy[:, 0] < 0), 0] += 360
    return replace(polygons, xy=xy), crosses


def _star_shaped(polygons: Polygons) -> Array:
    """Lone loops that wind once round their mean, always turning one way. They must be valid."""
    result = polygons.loop_counts == 1
    if not result.any():
        return result
    firsts, counts = polygons.loop_starts[:-1], polygons.sizes
    x, y = (v - np.repeat(np.add.reduceat(v, firsts) / counts, counts) for v in polygons.xy.T)
    ahead, behind = x[:-1] * y[1:], x[1:] * y[:-1]
    turns = np.sign(ahead - behind) * (np.abs(ahead - behind) > 1e-9 * np.abs(ahead + behind))
    rising = (y[:-1] <= 0) & (y[1:] > 0)
    turns[firsts[1:] - 1] = rising[firsts[1:] - 1] = 0
    simple = np.abs(np.add.reduceat(turns, firsts)) == counts - 1
    simple &= np.add.reduceat(rising, firsts, dtype=np.intp) == 1
    result[result] = simple[polygons.first_loops[:-1][result]]
    return result


def _repair(polygons: Polygons, job: Job) -> tuple[Polygons, Array]:
    invalid = np.zeros(len(polygons), bool)
    filled = np.flatnonzero((polygons.loop_counts > 0) & ~_star_shaped(polygons))
    if not len(filled):
        return polygons, invalid
    loaded = polygons.to_shapes(filled)
    broken = np.flatnonzero(~shapes.are_valid(loaded))
    if not len(broken):
        return polygons, invalid
    mended = Polygons.from_shapes(shapes.repair(loaded[k]) for k in job.each(broken.tolist()))
    invalid[filled[broken]] = True
    index = np.arange(len(polygons))
    index[invalid] = len(polygons) + np.arange(len(broken))
    return Polygons.joined([polygons, mended]).take(index), invalid
