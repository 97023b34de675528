"""The areas of the units in the discs around a tile of centres. Only cut units are measured."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import CHUNK, Array, offsets, squared_distances
from .discs import Rows
from .tiles import Blocks


class Shapes(Protocol):
    def areas(self, polygon: Array, x: Array, y: Array, radius: Array, /) -> Array:
        """The area of each `polygon` within `radius` of `x, y`."""


class Cuts(NamedTuple):
    """A tile's weights at one radius."""

    inner: Array
    units: Array
    whole: Array  # bits, as centres by `units`: where a unit is wholly in a disc
    cells: Array  # the flat places where a circle may cut one
    areas: Array  # in those

    def rows(self, worth: Array) -> Rows:
        weights = np.unpackbits(self.whole, axis=1, count=len(self.units)).astype(float)
        weights *= worth[self.units]
        weights.ravel()[self.cells] = self.areas
        return Rows(self.inner, self.units, weights)


def area_rows(
    blocks: Blocks, shapes: Shapes, worth: Array, centres: Array, radii: Array
) -> list[Rows]:
    """Weights that are the units' areas within each radius."""
    (tile,) = cut_tiles(blocks, shapes, [centres], radii)
    return [cuts.rows(worth) for cuts in tile]


def cut_tiles(
    blocks: Blocks, shapes: Shapes, tiles: Iterable[Array], radii: Array
) -> Iterator[list[Cuts]]:
    """Tiles with few cuts are measured together: on small arrays, threads only take turns."""
    waiting: list[_Found] = []
    for centres in tiles:
        waiting += _find(blocks, centres, radii)
        if sum(len(found.unit) for found in waiting) >= CHUNK // 2:
            yield from _measure(waiting, shapes, radii)
            waiting = []
    if waiting:
        yield from _measure(waiting, shapes, radii)


class _Found(NamedTuple):
    cuts: Cuts  # still without areas
    unit: Array  # for each cell
    centre: Array  # x and y by cells


def _find(blocks: Blocks, centres: Array, radii: Array) -> Iterator[_Found]:
    middle = centres.mean(axis=0)
    local, spread = (centres - middle).astype(np.float32), np.ptp(centres, axis=0).sum()
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        # Single precision only chooses what to measure, with a margin for its rounding.
        squares = squared_distances(local, (blocks.xy.take(units, axis=0) - middle).astype("f4"))
        reach = blocks.reach[units] * (1 + 1e-6) + 1e-6 * (radius + spread)
        whole = squares <= ((radius - reach) * np.abs(radius - reach)).astype("f4")
        cells = np.flatnonzero((squares <= ((radius + reach) ** 2).astype("f4")) > whole)
        row = cells // max(len(units), 1)
        narrow = cells.astype(np.min_scalar_type(whole.size))
        cuts = Cuts(inner, units, np.packbits(whole, axis=1), narrow, np.zeros(0))
        yield _Found(cuts, units[cells - row * len(units)], centres.T.take(row, axis=1))


def _measure(waiting: list[_Found], shapes: Shapes, radii: Array) -> Iterator[list[Cuts]]:
    counts = np.array([len(found.unit) for found in waiting])
    x, y = np.concatenate([found.centre for found in waiting], axis=1)
    unit = np.concatenate([found.unit for found in waiting])
    areas = shapes.areas(unit, x, y, np.repeat(np.resize(radii, len(waiting)), counts))
    parts = np.split(areas, offsets(counts)[1:-1])
    done = [found.cuts._replace(areas=part) for found, part in zip(waiting, parts)]
    for first in range(0, len(done), len(radii)):
        yield done[first : first + len(radii)]
