"""Find what lies near a tile of centres without looking at every unit.

Units are stored so that every run of `BLOCK`, and of `TILE`, is compact on the map.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths, spans, squared_distances
from ..job import Job

BLOCK = 16
TILE = 64


def compact_order(xy: Array, job: Job, leaf: int = BLOCK) -> Array:
    """The order of the leaves of a k-d tree that cuts at multiples of the tile and block sizes."""
    order = np.arange(len(xy))
    x, y = np.ascontiguousarray(xy.T)
    pending = [order]
    placed = 0
    while pending:
        run = pending.pop()
        if len(run) <= leaf:
            placed += len(run)
            if placed % 4096 == 0:
                job.report(placed / len(xy))
            continue
        xs, ys = x[run], y[run]
        along = xs if xs.max() - xs.min() >= ys.max() - ys.min() else ys
        grain = TILE if len(run) > TILE else BLOCK
        middle = -(-len(run) // (2 * grain)) * grain
        run[:] = run[np.argpartition(along, middle)]
        pending += [run[middle:], run[:middle]]
    return order


def tiles(count: int, size: int = TILE) -> list[slice]:
    """All tiles, scattered over the map so that equal shares of them take equal time."""
    runs = spans(count, size)
    return [runs[k] for k in np.argsort(np.arange(len(runs)) * 0.6180339887 % 1)]


def tile_runs(count: int) -> list[list[slice]]:
    """The tiles, a few to a task where they are many."""
    order = tiles(count)
    return [order[run] for run in spans(len(order), min(len(order) // 48, 8))]


def scattered_tiles(count: int, among: int, most: int = TILE) -> list[slice]:
    """Tiles of some of the units: the farther apart those lie, the fewer make one."""
    return tiles(count, min(most, max(4, int(TILE * (count / among) ** 0.5))))


class Band(NamedTuple):
    """What one radius means to a tile of centres."""

    inner: Array  # blocks inside every disc at this radius, and not yet at the one before
    units: Array  # all other units that some disc may touch


class Blocks:
    """Bounding circles over units that each lie within `reach` of their centre `xy`."""

    def __init__(self, xy: Array, reach: Array) -> None:
        self.xy = xy
        self.reach = reach
        self.firsts = np.arange(0, len(xy), BLOCK)
        self.sizes = np.minimum(BLOCK, len(xy) - self.firsts)
        low, high = np.minimum.reduceat(xy, self.firsts), np.maximum.reduceat(xy, self.firsts)
        middles = (low + high) / 2
        away = lengths(xy - np.repeat(middles, BLOCK, axis=0)[: len(xy)]) + reach
        self._x, self._y = np.ascontiguousarray(middles.T)
        self._radius = np.maximum.reduceat(away, self.firsts)

    def members(self, blocks: Array) -> Array:
        units = (blocks[:, None] * BLOCK + np.arange(BLOCK)).ravel()
        return units[units < len(self.xy)]

    def bands(self, centres: Array, radii: Array) -> list[Band]:
        middle, spread, distance = self._view(centres)
        blocks = np.flatnonzero(distance - self._radius <= radii[-1] + spread)
        slack = self._radius[blocks] + spread
        first_touched = np.searchsorted(radii, distance[blocks] - slack)
        first_inside = np.searchsorted(radii, distance[blocks] + slack, side="right")
        return [
            Band(
                blocks[first_inside == k],
                self._near(blocks[(first_touched <= k) & (first_inside > k)], middle, r + spread),
            )
            for k, r in enumerate(radii)
        ]

    def within(self, centres: Array, radius: float) -> Array:
        """Every unit within `radius` of any of the centres, and some more, in ascending order."""
        middle, spread, distance = self._view(centres)
        blocks = np.flatnonzero(distance - self._radius <= radius + spread)
        return self._near(blocks, middle, radius + spread)

    def nearest(self, centres: Array, count: int, likely: Array | None = None) -> Array:
        """The distance from each centre within which `count` units' centres lie.

        At least as many `likely` units spare a search for a first guess.
        """
        if likely is None:
            distance = self._view(centres)[2]
            enough = min(len(distance) - 1, count // BLOCK + 2 * TILE // BLOCK)
            likely = self.members(distance.argpartition(enough)[: enough + 1])
        guess = self._kth(centres, likely, count)
        return self._kth(centres, self.within(centres, guess.max()), count)

    def _kth(self, centres: Array, units: Array, count: int) -> Array:
        squares = squared_distances(centres, self.xy[units])
        return np.sqrt(np.partition(squares, count - 1, axis=1)[:, count - 1])

    def _view(self, centres: Array) -> tuple[Array, float, Array]:
        """The tile's middle and radius, and the distance from there to every block."""
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
        distance = np.sqrt((self._x - middle[0]) ** 2 + (self._y - middle[1]) ** 2)
        # The margin keeps rounding from deciding what the exact tests decide later.
        return middle, lengths(centres - middle).max() + 1e-12 * distance.max(), distance

    def _near(self, blocks: Array, middle: Array, distance: float) -> Array:
        units = self.members(blocks)
        return units[lengths(self.xy.take(units, axis=0) - middle) - self.reach[units] <= distance]
