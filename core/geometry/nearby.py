"""Cheap answers to what lies near what, for the checks on a layer."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, lengths
from .tiles import TILE

# Neither rows nor columns nor diagonals of a grid line up along this direction.
_SLANT = np.array([np.cos(0.61), np.sin(0.61)])


def lookalikes(centres: Array, areas: Array, share: float) -> tuple[Array, Array]:
    """Pairs whose areas, and whose centres, differ by less than `share` of their size.

    No unit is second in two pairs, and none is first before it has been second.
    """
    along = centres @ _SLANT
    order = np.argsort(along, kind="stable")
    along, sizes = along[order], np.sqrt(areas[order])
    across, reach = centres[order] @ (_SLANT[::-1] * (-1, 1)), share * sizes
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
    """For each point, the first one in its cell of a fine grid."""
    cells = np.floor((xy - xy.min(axis=0)) / side + 0.382).view(complex).ravel()
    _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
    return first[cell]


def tile_mates(centres: Array, units: Array, count: int) -> Array:
    """A row for each of these units: the nearest others among those stored beside it."""
    width = min(2 * TILE, len(centres))
    first = np.clip(units // TILE * TILE - TILE // 2, 0, len(centres) - width)
    mates = first[:, None] + np.arange(width)
    away = np.where(mates == units[:, None], np.inf, lengths(centres[mates] - centres[units, None]))
    nearest = np.argsort(away, axis=1, kind="stable")[:, : min(count, width - 1)]
    return np.take_along_axis(mates, nearest, axis=1)


def spread(items: Array, most: int) -> Array:
    """At most so many of the items, evenly spaced."""
    return items[np.linspace(0, len(items) - 1, min(most, len(items))).astype(np.intp)]


def main_body(centres: Array, low: Array, high: Array, areas: Array | None) -> Array:
    """The units that no wide, empty stretch parts from the middle. They span `low` to `high`."""
    middle = centres[lengths(centres - np.median(centres, axis=0)).argmin()]
    away, spans = lengths(centres - middle), lengths(high - low)
    # A unit with a stray part or vertex reaches the others, but it does not lead to them.
    torn = (spans > 10 * np.median(spans)) & (areas is not None and areas < 1e-3 * spans**2)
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
