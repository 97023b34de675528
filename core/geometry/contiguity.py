"""Which polygons touch. This goes by real contact, so borders need not share their vertices.

Throughout, the pair of polygons `i < j` is the single number `i * len(polygons) + j`, so that pairs
can be sorted and compared as sets.
"""

from __future__ import annotations

import numpy as np

from ..arrays import CHUNK, Array, divide, lengths, offsets, owners, ranges, spans
from ..job import Job
from ..limits import check_links
from . import shapes
from .polygons import Polygons, rounding
from .tiles import Blocks, tiles

# Edges face each other when they point in opposite directions to within 30 degrees.
_FACING = -np.cos(np.radians(30))


def touching_pairs(polygons: Polygons, tolerance: float, rook: bool, job: Job) -> Array:
    """Return the ascending pairs that are at most `tolerance` apart, shape (n_pairs,).

    With `rook`, they must share a stretch of border and not just a corner. The polygons must be
    stored tile by tile.
    """
    finding, testing, measuring = job.split(1, 2, 2 * rook)
    count = len(polygons)
    size = float(np.median(np.sqrt(polygons.areas)))
    # Distances below this can come from rounding alone.
    hair = 4 * rounding(polygons.xy) + 1e-9 * size
    reach = tolerance * (1 + 1e-9) + hair
    pairs = boxes_within(polygons, reach, tiles(count), finding)
    vertex = _vertex_numbers(polygons, finding)
    owner = owners(np.diff(polygons.starts))
    # Most neighbours share a vertex. Only the other pairs need a slow test of their distance.
    touching = finding.aside().call(lambda: np.isin(pairs, _sharing(vertex, owner, count)))
    unsure = np.flatnonzero(~touching)
    for chunk in testing.each(pair_chunks(polygons, pairs[unsure])):
        first, second = _shapes_of(polygons, pairs[unsure[chunk]])
        touching[unsure[chunk]] = shapes.are_within(first, second, reach)
    pairs = pairs[touching]
    if not rook:
        return pairs
    # Likewise, most rook neighbours share a whole edge.
    starts = polygons.edge_starts
    starts = starts[vertex[starts] != vertex[starts + 1]]
    low, high = np.sort([vertex[starts], vertex[starts + 1]], axis=0)
    edge, owner = low * len(vertex) + high, owner[starts]
    bordering = measuring.aside().call(lambda: np.isin(pairs, _sharing(edge, owner, count)))
    unsure = np.flatnonzero(~bordering)
    for chunk in measuring.each(pair_chunks(polygons, pairs[unsure])):
        at = unsure[chunk]
        bordering[at] = _share_a_border(polygons, pairs[at], reach, 1e3 * hair)
    return pairs[bordering]


def boxes_within(polygons: Polygons, reach: float, chunks: list[slice], job: Job) -> Array:
    """Return the pairs whose bounding boxes are within `reach`, and whose `i` is in a chunk."""
    low, high = polygons.bounds[:, :2], polygons.bounds[:, 2:]
    blocks = Blocks((low + high) / 2, lengths(high - low) / 2)
    found, total = [], 0
    for done, tile in enumerate(job.each(chunks), 1):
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
            # Refuse early if even a quarter of the links expected on the whole map are too many.
            check_links(total / done * len(blocks.firsts) / 4)
    return np.sort(np.concatenate(found))


def _vertex_numbers(polygons: Polygons, job: Job) -> Array:
    """Number the vertices so that those at the same point share a number."""
    points = np.ascontiguousarray(polygons.xy).view(complex).ravel()
    return job.aside().call(lambda: np.unique(points, return_inverse=True)[1])


def _sharing(keys: Array, owner: Array, count: int) -> Array:
    """Return the pairs of owners that hold the same key.

    Where more than six hold one key, some pairs are missed. The caller's slow test finds those.
    """
    order = np.argsort(keys, kind="stable")
    keys, owner = keys[order], owner[order]
    pairs = [(owner[:-k] * count + owner[k:])[keys[:-k] == keys[k:]] for k in range(1, 6)]
    return np.unique(np.concatenate(pairs))


def pair_chunks(polygons: Polygons, pairs: Array) -> list[slice]:
    """Cut the pairs into chunks that each take only a moment, so that Cancel stays quick."""
    first, second = np.divmod(pairs, len(polygons))
    a, b = polygons.edge_counts[first], polygons.edge_counts[second]
    running = offsets(a + b + a * b // 64) // 20_000
    cuts = [0, *(np.flatnonzero(np.diff(running[:-1])) + 1).tolist(), len(pairs)]
    return [slice(start, stop) for start, stop in zip(cuts, cuts[1:]) if stop > start]


def _shapes_of(polygons: Polygons, pairs: Array) -> tuple[list[shapes.Shape], list[shapes.Shape]]:
    """Return shapely geometries for the first polygon of each pair, and for the second."""
    ends = np.concatenate(np.divmod(pairs, len(polygons)))
    needed, inverse = np.unique(ends, return_inverse=True)
    loaded = polygons.to_shapes(needed)
    both = [loaded[k] for k in inverse]
    return both[: len(pairs)], both[len(pairs) :]


def border_lengths(polygons: Polygons, pairs: Array, reach: Array) -> Array:
    """Return the length along which the polygons of each pair face each other.

    `reach`, shape (n_pairs,), is the widest gap that still counts as a border.
    """
    first, second = np.divmod(pairs, len(polygons))
    pair_a, edge_a = _edges_near(polygons, first, second, reach)
    pair_b, edge_b = _edges_near(polygons, second, first, reach)
    counts = np.bincount(pair_b, minlength=len(pairs))
    firsts = offsets(counts)
    border = np.zeros(len(pairs))
    for chunk in spans(len(edge_a), 4 * CHUNK // max(1, counts.max())):
        pair = pair_a[chunk]
        a = np.repeat(edge_a[chunk], counts[pair])
        b = edge_b[ranges(firsts[pair], counts[pair])]
        facing = _facing_length(polygons.xy, a, b, np.repeat(reach[pair], counts[pair]))
        border += np.bincount(np.repeat(pair, counts[pair]), facing, len(pairs))
    return border


def _share_a_border(polygons: Polygons, pairs: Array, reach: float, shortest: float) -> Array:
    """Tell for each pair whether it overlaps, or has a border longer than `shortest`."""
    result = border_lengths(polygons, pairs, np.full(len(pairs), reach)) > shortest
    unsure = np.flatnonzero(~result)
    if len(unsure):
        result[unsure] = [
            shapes.common_area(a, b) > shortest * np.sqrt(min(a.area, b.area))
            for a, b in zip(*_shapes_of(polygons, pairs[unsure]))
        ]
    return result


def _edges_near(polygons: Polygons, own: Array, other: Array, reach: Array) -> tuple[Array, Array]:
    """Find the edges of each `own` polygon that come near the bounding box of the `other`.

    Returns the index of each edge's pair, and the edge's first vertex.
    """
    counts = polygons.edge_counts[own]
    pair = owners(counts)
    edge = polygons.edge_starts[ranges(polygons.starts[own] - polygons.first_loops[own], counts)]
    a, b, box = polygons.xy[edge], polygons.xy[edge + 1], polygons.bounds[other[pair]]
    slack = reach[pair, None]
    near = (np.minimum(a, b) <= box[:, 2:] + slack) & (np.maximum(a, b) >= box[:, :2] - slack)
    keep = near.all(axis=1) & (a != b).any(axis=1)
    return pair[keep], edge[keep]


def _facing_length(xy: Array, a: Array, b: Array, reach: Array) -> Array:
    """Return the length of each edge `a` that has edge `b` straight across, within `reach`.

    An edge is given by the index of its first vertex in `xy`.
    """
    vector = xy[a + 1] - xy[a]
    length = lengths(vector)
    ux, uy = (vector / length[:, None]).T
    # The ends of b, as a distance s along a and a height h above it.
    (s0, h0), (s1, h1) = (
        (p[:, 0] * ux + p[:, 1] * uy, p[:, 1] * ux - p[:, 0] * uy)
        for p in (xy[b + 1] - xy[a], xy[b] - xy[a])
    )
    opposite = s0 - s1 <= _FACING * lengths(xy[b + 1] - xy[b])
    # Find the stretch of b that is close enough, as shares of its length from 0 to 1.
    rise = np.abs(h1 - h0)
    height = np.where(h1 < h0, -h0, h0)
    level_and_close = 1.0 * (np.abs(h0) <= reach)
    begin = np.clip(divide(-reach - height, rise, 0.0), 0, 1)
    end = np.clip(np.where(rise > 0, divide(reach - height, rise), level_and_close), 0, 1)
    begin, end = (np.clip(s0 + share * (s1 - s0), 0, length) for share in (begin, end))
    return np.maximum(end - begin, 0.0) * opposite
