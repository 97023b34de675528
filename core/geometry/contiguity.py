"""Which polygons touch, by real contact: borders need not share vertices."""

from __future__ import annotations

import numpy as np

from ..arrays import CHUNK, Array, divide, lengths, offsets, owners, ranges, spans
from ..job import Job
from ..limits import check_links
from . import shapes
from .polygons import Polygons, rounding
from .tiles import Blocks, tiles

# Edges face each other when they run in opposite directions to within 30 degrees.
_FACING = -np.cos(np.radians(30))


def touching_pairs(polygons: Polygons, tolerance: float, rook: bool, job: Job) -> Array:
    """The neighbours `i < j`, as `i * len(polygons) + j`. The polygons must be in tile order."""
    finding, testing, measuring = job.split(1, 2, 2 * rook)
    count = len(polygons)
    size = float(np.median(np.sqrt(polygons.areas)))
    hair = 4 * rounding(polygons.xy) + 1e-9 * size
    reach = tolerance * (1 + 1e-9) + hair
    pairs = boxes_within(polygons, reach, tiles(count), finding)
    vertex = _vertex_numbers(polygons, finding)
    owner = owners(np.diff(polygons.starts))
    touching = finding.aside().call(lambda: np.isin(pairs, _sharing(vertex, owner, count)))
    unsure = np.flatnonzero(~touching)
    for part in testing.each(pair_runs(polygons, pairs[unsure])):
        first, second = _shapes_of(polygons, pairs[unsure[part]])
        touching[unsure[part]] = shapes.are_within(first, second, reach)
    pairs = pairs[touching]
    if not rook:
        return pairs
    starts = polygons.edge_starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    low, high = np.sort([vertex[starts], vertex[starts + 1]], axis=0)
    edge, owner = low * len(vertex) + high, owner[starts]
    bordering = measuring.aside().call(lambda: np.isin(pairs, _sharing(edge, owner, count)))
    unsure = np.flatnonzero(~bordering)
    for part in measuring.each(pair_runs(polygons, pairs[unsure])):
        bordering[unsure[part]] = _share_a_border(polygons, pairs[unsure[part]], reach, 1e3 * hair)
    return pairs[bordering]


def boxes_within(polygons: Polygons, reach: float, runs: list[slice], job: Job) -> Array:
    """The pairs `i < j` whose bounding boxes are within reach, with `i` in one of the runs."""
    low, high = polygons.bounds[:, :2], polygons.bounds[:, 2:]
    blocks = Blocks((low + high) / 2, lengths(high - low) / 2)
    found, total = [], 0
    for done, tile in enumerate(job.each(runs), 1):
        near = blocks.within(blocks.xy[tile], blocks.reach[tile].max() + reach)
        own = np.arange(tile.start, tile.stop, dtype=np.intp)
        meet = own[:, None] < near
        for axis in 0, 1:
            meet &= low[tile, axis, None] <= high[near, axis] + reach
            meet &= high[tile, axis, None] >= low[near, axis] - reach
        row, column = np.nonzero(meet)
        found.append(own[row] * len(polygons) + near[column])
        total += 2 * len(row)
        if done >= 16:
            check_links(total / done * len(blocks.firsts) / 4)
    return np.sort(np.concatenate(found))


def _vertex_numbers(polygons: Polygons, job: Job) -> Array:
    """The same number for vertices at the same place."""
    places = np.ascontiguousarray(polygons.xy).view(complex).ravel()
    return job.aside().call(lambda: np.unique(places, return_inverse=True)[1])


def _sharing(keys: Array, owner: Array, count: int) -> Array:
    """Pairs of owners that hold the same key. Crowded keys may leave some to the exact test."""
    order = np.argsort(keys, kind="stable")
    keys, owner = keys[order], owner[order]
    pairs = [
        (owner[:-step] * count + owner[step:])[keys[:-step] == keys[step:]] for step in range(1, 6)
    ]
    return np.unique(np.concatenate(pairs))


def pair_runs(polygons: Polygons, pairs: Array) -> list[slice]:
    """Runs of pairs that take a moment each."""
    first, second = np.divmod(pairs, len(polygons))
    a, b = polygons.edge_counts[first], polygons.edge_counts[second]
    running = offsets(a + b + a * b // 64) // 20_000
    cuts = [0, *(np.flatnonzero(np.diff(running[:-1])) + 1).tolist(), len(pairs)]
    return [slice(start, stop) for start, stop in zip(cuts, cuts[1:]) if stop > start]


def _shapes_of(polygons: Polygons, pairs: Array) -> tuple[list[shapes.Shape], list[shapes.Shape]]:
    needed, place = np.unique(np.concatenate(np.divmod(pairs, len(polygons))), return_inverse=True)
    loaded = polygons.to_shapes(needed)
    both = [loaded[k] for k in place]
    return both[: len(pairs)], both[len(pairs) :]


def border_lengths(polygons: Polygons, pairs: Array, reach: Array) -> Array:
    """Along how much of their outlines two polygons face each other, within their `reach`."""
    first, second = np.divmod(pairs, len(polygons))
    pair_a, edge_a = _edges_near(polygons, first, second, reach)
    pair_b, edge_b = _edges_near(polygons, second, first, reach)
    counts = np.bincount(pair_b, minlength=len(pairs))
    firsts = offsets(counts)
    border = np.zeros(len(pairs))
    for part in spans(len(edge_a), 4 * CHUNK // max(1, counts.max())):
        pair = pair_a[part]
        a = np.repeat(edge_a[part], counts[pair])
        b = edge_b[ranges(firsts[pair], counts[pair])]
        facing = _facing_length(polygons.xy, a, b, np.repeat(reach[pair], counts[pair]))
        border += np.bincount(np.repeat(pair, counts[pair]), facing, len(pairs))
    return border


def _share_a_border(polygons: Polygons, pairs: Array, reach: float, shortest: float) -> Array:
    """Whether two polygons face each other along a stretch of outline, or overlap."""
    result = border_lengths(polygons, pairs, np.full(len(pairs), reach)) > shortest
    unsure = np.flatnonzero(~result)
    if len(unsure):
        result[unsure] = [
            shapes.common_area(a, b) > shortest * np.sqrt(min(a.area, b.area))
            for a, b in zip(*_shapes_of(polygons, pairs[unsure]))
        ]
    return result


def _edges_near(polygons: Polygons, own: Array, other: Array, reach: Array) -> tuple[Array, Array]:
    """The edges of each `own` polygon that come near the box of the `other`, and their pair."""
    counts = polygons.edge_counts[own]
    pair = owners(counts)
    edge = polygons.edge_starts[ranges(polygons.starts[own] - polygons.first_loops[own], counts)]
    a, b, box = polygons.xy[edge], polygons.xy[edge + 1], polygons.bounds[other[pair]]
    slack = reach[pair, None]
    near = (np.minimum(a, b) <= box[:, 2:] + slack) & (np.maximum(a, b) >= box[:, :2] - slack)
    keep = near.all(axis=1) & (a != b).any(axis=1)
    return pair[keep], edge[keep]


def _facing_length(xy: Array, a: Array, b: Array, reach: Array) -> Array:
    """The length of edge `a` that has edge `b` straight across from it, within `reach`."""
    vector = xy[a + 1] - xy[a]
    length = lengths(vector)
    ux, uy = (vector / length[:, None]).T
    (s0, h0), (s1, h1) = (
        (p[:, 0] * ux + p[:, 1] * uy, p[:, 1] * ux - p[:, 0] * uy)
        for p in (xy[b + 1] - xy[a], xy[b] - xy[a])
    )
    opposite = s0 - s1 <= _FACING * lengths(xy[b + 1] - xy[b])
    # Along b, from 0 to 1: the stretch that is close enough.
    rise = np.abs(h1 - h0)
    height = np.where(h1 < h0, -h0, h0)
    level_and_close = 1.0 * (np.abs(h0) <= reach)
    begin = np.clip(divide(-reach - height, rise, 0.0), 0, 1)
    end = np.clip(np.where(rise > 0, divide(reach - height, rise), level_and_close), 0, 1)
    begin, end = (np.clip(s0 + share * (s1 - s0), 0, length) for share in (begin, end))
    return np.maximum(end - begin, 0.0) * opposite
