"""The exact overlap of true discs with small polygons, from their edges alone.

With the disc's centre as origin, let `h` be the signed distance to an edge's line, `s0 < s1` the
edge's ends along that line, and `lo, hi` those ends clipped to the disc. Summed over the edges,

    arc      = angle(s0, s1) - angle(lo, hi)      the angle of the circle inside the polygon
    2 * area = h (hi - lo) + r² arc               angle(a, b) = atan2(h (b - a), h² + a b)
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array

# Seen from beyond this many bounding radii, a polygon of up to eight edges, even one that winds
# round itself, holds less than half of the circle. One arctangent then serves all its edges.
FAR = 2.05
MOST_EDGES = 8


def edge_table(x: Array, y: Array) -> Array:
    """Describe the edges of polygons whose vertices `x, y` have the shape (n_edges, n_polygons).

    The result has the shape (5, n_edges, n_polygons). It holds x and y of each edge's start, x and
    y of its unit direction, and its length. An edge of length zero is padding, and adds nothing.
    """
    dx, dy = np.roll(x, -1, axis=0) - x, np.roll(y, -1, axis=0) - y
    length = np.sqrt(dx * dx + dy * dy)
    point = length == 0
    return np.stack([x, y, (dx + point) / (length + point), dy / (length + point), length])


def overlap(edges: Array, dx: Array, dy: Array, radius: Array, far: Array) -> tuple[Array, Array]:
    """Return the area of each polygon in its disc, and the angle of the circle in the polygon.

    `edges` is an `edge_table`, which is overwritten: reusing its memory for every intermediate
    result saves time. The other arguments and the results have the shape (n_polygons,). `dx, dy`
    lead from the disc's centre to the origin of the polygon's coordinates, and `far` marks the
    polygons that lie more than `FAR` bounding radii away.
    """
    x, y, ux, uy, length = edges
    x += dx
    y += dy
    h = x * uy
    h -= y * ux
    s0 = np.multiply(x, ux, out=x)
    s0 += np.multiply(y, uy, out=y)
    s1 = np.add(s0, length, out=length)
    h2 = np.multiply(h, h, out=y)
    r2 = radius * radius
    top = np.subtract(r2, h2, out=ux)
    np.sqrt(np.maximum(top, 0.0, out=top), out=top)
    bottom = np.negative(top, out=uy)
    lo = np.maximum(s0, bottom)
    np.minimum(lo, top, out=lo)
    hi = np.minimum(np.maximum(s1, bottom, out=bottom), top, out=top)
    sine = np.subtract(hi, lo, out=bottom)
    sine *= h
    cosine = np.multiply(lo, hi, out=lo)
    cosine += h2
    chords = sine.sum(axis=0)

    near = np.flatnonzero(~far)
    h, h2, s0, s1 = (values.take(near, axis=1) for values in (h, h2, s0, s1))
    near_arcs = np.arctan2(h * (s1 - s0), h2 + s0 * s1)
    near_arcs -= np.arctan2(sine.take(near, axis=1), cosine.take(near, axis=1))
    # From outside, the angle(s0, s1) add up to zero.
    arc = -_total_angle(cosine, sine)
    arc[near] = near_arcs.sum(axis=0)
    return (chords + r2 * arc) / 2, arc


def _total_angle(real: Array, imaginary: Array) -> Array:
    """Add up the angles in each column, by multiplying its complex numbers.

    Both arguments have the shape (n_edges, n_polygons), and are overwritten.
    """
    rows = len(real)
    while rows > 1:
        half = rows // 2
        a, b = real[:half], imaginary[:half]
        c, d = real[rows - half : rows], imaginary[rows - half : rows]
        ad = a * d
        a *= c
        a -= np.multiply(b, d, out=d)
        b *= c
        b += ad
        rows -= half
    # Nearly every sum is an acute angle, for which `arctan` takes half as long.
    real, imaginary = real[0], imaginary[0]
    wide = np.flatnonzero(real <= np.abs(imaginary))
    wide_angles = np.arctan2(imaginary[wide], real[wide])
    real[wide] = np.inf
    angles = np.arctan(imaginary / real)
    angles[wide] = wide_angles
    return angles
