"""Finding what lies near a tile of centres, without looking at every unit.

Units are stored in an order in which every `BLOCK` successive ones lie close together on the map,
and so do every `TILE`. A tile is the centres whose discs are handled together. A block is the units
that are taken into those discs, or left out, together.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths, spans, squared_distances
from ..job import Job

BLOCK = 16
TILE = 64


def compact_order(xy: Array, job: Job, leaf: int = BLOCK) -> Array:
    """Return the order in which to store the points `xy`, shape (n, 2).

    It is the order of the leaves of a k-d tree that only cuts at multiples of the tile and block
    sizes. `leaf` is the most points in a leaf.
    """
    order = np.arange(len(xy))
    x, y = np.ascontiguousarray(xy.T)
    pending = [order]
    placed = 0
    while pending:
        chunk = pending.pop()
        if len(chunk) <= leaf:
            placed += len(chunk)
            if placed % 4096 == 0:
                job.report(placed / len(xy))
            continue
        xs, ys = x[chunk], y[chunk]
        along = xs if xs.max() - xs.min() >= ys.max() - ys.min() else ys
        grain = TILE if len(chunk) > TILE else BLOCK
        middle = -(-len(chunk) // (2 * grain)) * grain
        chunk[:] = chunk[np.argpartition(along, middle)]
        pending += [chunk[middle:], chunk[:middle]]
    return order


def tiles(count: int, size: int = TILE) -> list[slice]:
    """Return the tiles of `count` units as slices, in an order that jumps about the map.

    Any share of that list then takes about its share of the time, and its start is a fair sample.
    """
    chunks = spans(count, size)
    return [chunks[k] for k in np.argsort(np.arange(len(chunks)) * 0.6180339887 % 1)]


def tile_tasks(count: int) -> list[list[slice]]:
    """Return the tiles as tasks for `Job.map`, several to a task if there are many."""
    order = tiles(count)
    return [order[chunk] for chunk in spans(len(order), min(len(order) // 48, 8))]


def scattered_tiles(count: int, among: int, most: int = TILE) -> list[slice]:
    """Return tiles for `count` units chosen `among` more, of at most `most` units each.

    The fewer are chosen, the farther apart they lie, and so the fewer make one tile.
    """
    return tiles(count, min(most, max(4, int(TILE * (count / among) ** 0.5))))


class Band(NamedTuple):
    """How the units lie against the discs around a tile of centres, at one radius."""

    inner_blocks: Array  # inside every disc at this radius, but not yet at the one before
    units: Array  # the units of no inner block that some disc may touch: the band itself


class Blocks:
    """A bounding circle around each block of units.

    `xy` holds the units' centres, shape (n_units, 2). Each unit lies within its `reach` of its
    centre, which is zero for points.
    """

    def __init__(self, xy: Array, reach: Array) -> None:
        self.xy = xy
        self.reach = reach
        # Each block's first unit, and its number of units.
        self.firsts = np.arange(0, len(xy), BLOCK)
        self.sizes = np.minimum(BLOCK, len(xy) - self.firsts)
        low, high = np.minimum.reduceat(xy, self.firsts), np.maximum.reduceat(xy, self.firsts)
        middles = (low + high) / 2
        away = lengths(xy - np.repeat(middles, BLOCK, axis=0)[: len(xy)]) + reach
        self._x, self._y = np.ascontiguousarray(middles.T)
        self._radius = np.maximum.reduceat(away, self.firsts)

    def members(self, blocks: Array) -> Array:
        """Return the units in the blocks with these numbers."""
        units = (blocks[:, None] * BLOCK + np.arange(BLOCK)).ravel()
        return units[units < len(self.xy)]

    def bands(self, centres: Array, radii: Array) -> list[Band]:
        """Return a band for each of the ascending `radii`, around `centres` of shape (n, 2)."""
        middle, spread, distance = self._view(centres)
        blocks = np.flatnonzero(distance - self._radius <= radii[-1] + spread)
        slack = self._radius[blocks] + spread
        first_touched = np.searchsorted(radii, distance[blocks] - slack)
        first_inside = np.searchsorted(radii, distance[blocks] + slack, side="right")
        bands = []
        for k, radius in enumerate(radii):
            crossed = blocks[(first_touched <= k) & (first_inside > k)]
            units = self._near(crossed, middle, radius + spread)
            bands.append(Band(blocks[first_inside == k], units))
        return bands

    def within(self, centres: Array, radius: float) -> Array:
        """Return every unit within `radius` of any centre, and some more, in ascending order."""
        middle, spread, distance = self._view(centres)
        blocks = np.flatnonzero(distance - self._radius <= radius + spread)
        return self._near(blocks, middle, radius + spread)

    def nearest(self, centres: Array, count: int, likely: Array | None = None) -> Array:
        """Return for each centre the distance within which the centres of `count` units lie.

        `likely` may name at least that many units nearby, which spares a search for a first guess.
        """
        if likely is None:
            distance = self._view(centres)[2]
            enough = min(len(distance) - 1, count // BLOCK + 2 * TILE // BLOCK)
            likely = self.members(distance.argpartition(enough)[: enough + 1])
        guess = self._kth(centres, likely, count)
        return self._kth(centres, self.within(centres, guess.max()), count)

    def _kth(self, centres: Array, units: Array, count: int) -> Array:
        """Return the distance from each centre to the `count`-th nearest of these units."""
        squares = squared_distances(centres, self.xy[units])
        return np.sqrt(np.partition(squares, count - 1, axis=1)[:, count - 1])

    def _view(self, centres: Array) -> tuple[Array, float, Array]:
        """Return the tile's middle, its radius, and the distance from there to every block."""
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
        distance = np.sqrt((self._x - middle[0]) ** 2 + (self._y - middle[1]) ** 2)
        # The margin keeps rounding from deciding what the exact tests decide later.
        return middle, lengths(centres - middle).max() + 1e-12 * distance.max(), distance

    def _near(self, blocks: Array, middle: Array, distance: float) -> Array:
        """Return those units of the blocks that reach to within `distance` of `middle`."""
        units = self.members(blocks)
        return units[lengths(self.xy.take(units, axis=0) - middle) - self.reach[units] <= distance]
