"""Cheap answers to what lies near what, for the checks on a layer."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, lengths
from .tiles import TILE

# Neither rows nor columns nor diagonals of a grid line up along this direction.
_SLANT = np.array([np.cos(0.61), np.sin(0.61)])


def lookalikes(centres: Array, areas: Array, share: float) -> tuple[Array, Array]:
    """Find pairs of units whose centres and widths differ by less than `share` of their width.

    Returns the first unit of each pair, and the second. No unit is second in two pairs. A unit that
    is second in one pair and first in another comes as second first, so chains can be followed in
    order.
    """
    along = centres @ _SLANT
    order = np.argsort(along, kind="stable")
    along, sizes = along[order], np.sqrt(areas[order])
    across, reach = centres[order] @ (_SLANT[::-1] * (-1, 1)), share * sizes
    # Each unit looks back along the slant, one step at a time, until the others are too far.
    partner = np.full(len(order), -1, np.intp)
    active, step = np.arange(1, len(order), dtype=np.intp), 1
    while len(active):
        active = active[along[active] - along[active - step] <= reach[active]]
        near = active[np.abs(across[active] - across[active - step]) <= reach[active]]
        near = near[np.abs(sizes[near] - sizes[near - step]) <= reach[near] / 2]
        partner[near] = near - step
        step += 1
        active = active[np.searchsorted(active, step) :]
        if len(near):
            active = active[partner[active] < 0]
    second = np.flatnonzero(partner >= 0)
    return order[partner[second]], order[second]


def first_in_cell(xy: Array, side: float) -> Array:
    """Return for each point the index of the first point in its cell, on a grid of that `side`."""
    cells = np.floor((xy - xy.min(axis=0)) / side + 0.382).view(complex).ravel()
    _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
    return first[cell]


def tile_mates(centres: Array, units: Array, count: int) -> Array:
    """Return near neighbours of the `units`, nearest first, shape (len(units), at most count).

    Only the units that are stored beside each are searched, so a nearer one can be missed.
    """
    width = min(2 * TILE, len(centres))
    first = np.clip(units // TILE * TILE - TILE // 2, 0, len(centres) - width)
    mates = first[:, None] + np.arange(width)
    away = np.where(mates == units[:, None], np.inf, lengths(centres[mates] - centres[units, None]))
    nearest = np.argsort(away, axis=1, kind="stable")[:, : min(count, width - 1)]
    return np.take_along_axis(mates, nearest, axis=1)


def spread(items: Array, most: int) -> Array:
    """Return at most `most` of the items, evenly spaced among them."""
    return items[np.linspace(0, len(items) - 1, min(most, len(items))).astype(np.intp)]


def main_body(centres: Array, low: Array, high: Array, areas: Array | None) -> Array:
    """Tell for each unit whether it belongs to the main body of the map.

    That is so unless a wide, empty stretch parts it from the middle. `low` and `high` are the
    corners of the units' bounding boxes, shape (n_units, 2). `areas` is None for points.
    """
    middle = centres[lengths(centres - np.median(centres, axis=0)).argmin()]
    away, spans = lengths(centres - middle), lengths(high - low)
    # A unit with a stray part or vertex reaches the others, but it does not lead to them.
    torn = (spans > 10 * np.median(spans)) & (areas is not None and areas < 1e-3 * spans**2)
    # Start with the units nearest the middle, and add those near their bounding box until none is.
    body = ~torn & (away <= np.quantile(away[~torn], 0.4))
    corner, opposite = low[body].min(axis=0), high[body].max(axis=0)
    west, east = np.where(torn[:, None], [high, low], [low, high])
    rest, margin = np.flatnonzero(~body), max(0.1, 3 / np.sqrt(len(centres)))
    while len(rest):
        gaps = lengths(np.maximum(np.maximum(west[rest] - opposite, corner - east[rest]), 0.0))
        joins = gaps <= margin * (opposite - corner).max()
        if not joins.any():
            break
        body[rest[joins]] = True
        corner = np.minimum(corner, low[rest[joins]].min(axis=0))
        opposite = np.maximum(opposite, high[rest[joins]].max(axis=0))
        rest = rest[~joins]
    return body
