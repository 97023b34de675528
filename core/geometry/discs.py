"""Sums over the discs around a tile of centres, for many labellings in one matrix product."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, offsets, spans, squared_distances, sums_by
from ..job import Job
from .pieces import PieceTree
from .tiles import BLOCK, Blocks

# A multiple of eight, so that a span of labellings starts on a byte.
_COLUMNS_AT_ONCE = 1024
_ROWS_AT_ONCE = 1024


class Rows(NamedTuple):
    """What each centre of a tile takes from the units at one radius."""

    inner: Array  # blocks that count in full from this radius on
    units: Array
    weights: Array  # centres by `units`


class Columns(Protocol):
    """A matrix of units by labellings, with its sums over each block."""

    block_sums: Array

    def rows(self, units: Array | slice, span: slice) -> Array: ...


class LabelColumns:
    """Labellings held as bits. `worth` is what a unit adds to a disc that holds all of it."""

    def __init__(self, labellings: Array, worth: Array, job: Job) -> None:
        blocks = -(-len(worth) // BLOCK)
        bits = np.zeros((-(-len(labellings) // 8), len(worth)), np.uint8)
        self.block_sums = np.empty((blocks, len(labellings)), worth.dtype)
        for column in job.each(range(len(labellings))):
            positives = labellings[column].astype(np.intp)
            bits[column >> 3][positives] |= np.uint8(128 >> (column & 7))
            self.block_sums[:, column] = sums_by(positives // BLOCK, worth[positives], blocks)
        self._bits = np.ascontiguousarray(bits.T)

    def rows(self, units: Array | slice, span: slice) -> Array:
        bits = self._bits[units, span.start >> 3 : (span.stop + 7) >> 3]
        labels = np.unpackbits(bits, axis=1, count=span.stop - span.start)
        return labels.astype(self.block_sums.dtype)


class ValueColumns:
    """Any numbers, a row per unit."""

    def __init__(self, values: Array) -> None:
        self._values = values
        whole = len(values) // BLOCK * BLOCK
        sums = values[:whole].reshape(-1, BLOCK, values.shape[1]).sum(axis=1)
        self.block_sums = np.vstack([sums, values[whole:].sum(axis=0)])

    def rows(self, units: Array | slice, span: slice) -> Array:
        return self._values[units, span]


def disc_sums(
    tile: Iterable[Rows], columns: Columns, job: Job
) -> Iterator[tuple[slice, int, Array]]:
    """Yield a span of columns, a radius's number, and the sums as centres by those columns."""
    tile = list(tile)
    for span in spans(columns.block_sums.shape[1], _COLUMNS_AT_ONCE):
        common = np.zeros(span.stop - span.start, columns.block_sums.dtype)
        for k, (inner, units, weights) in enumerate(tile):
            common += columns.block_sums[inner, span].sum(axis=0)
            first, *others = spans(len(units), _ROWS_AT_ONCE) or [slice(0)]
            job.check()
            sums = weights[:, first] @ columns.rows(units[first], span)
            for part in others:
                job.check()
                sums += weights[:, part] @ columns.rows(units[part], span)
            sums += common
            yield span, k, sums


def row_totals(tile: list[Rows], block_totals: Array) -> Array:
    """What all units together add to each disc, as centres by radii."""
    whole = np.cumsum([block_totals[rows.inner].sum() for rows in tile], dtype=float)
    return np.column_stack([rows.weights.sum(axis=1) for rows in tile]) + whole


def count_rows(blocks: Blocks, centres: Array, radii: Array, dtype: type) -> list[Rows]:
    """Weights of 1 for the units whose centres lie within each radius."""
    result = []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        near = squared_distances(centres, blocks.xy.take(units, axis=0)) <= radius * radius
        result.append(Rows(inner, units, near.astype(dtype)))
    return result


def area_rows(
    blocks: Blocks,
    tree: PieceTree,
    areas: Array,
    centres: Array,
    radii: Array,
    known: Array | None = None,
) -> tuple[list[Rows], Array]:
    """Weights that are the units' areas within each radius.

    Also returns the areas of the units that the circles cut, to pass as `known` next time.
    """
    result, cut = [], []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        squares = squared_distances(centres, blocks.xy.take(units, axis=0))
        reach = blocks.reach[units]
        whole = squares <= (radius - reach) * np.abs(radius - reach)
        cut.append(np.flatnonzero((squares < (radius + reach) ** 2) & ~whole))
        result.append(Rows(inner, units, np.multiply(whole, areas[units], out=squares)))
    counts = np.array([len(cells) for cells in cut])
    if known is None:
        places = [np.divmod(cells, len(rows.units)) for cells, rows in zip(cut, result)]
        centre = np.concatenate([row for row, _ in places])
        unit = np.concatenate([rows.units[column] for (_, column), rows in zip(places, result)])
        x, y = centres[:, 0][centre], centres[:, 1][centre]
        known = tree.areas(unit, x, y, np.repeat(radii, counts))
    for rows, cells, start in zip(result, cut, offsets(counts)):
        rows.weights.ravel()[cells] = known[start : start + len(cells)]
    return result, known
