"""Sums over the discs around a tile of centres, for many labellings in one matrix product."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Array, spans, squared_distances, sums_by
from ..job import Job
from .tiles import BLOCK, Blocks, tiles

# OpenBLAS stays in one thread up to 2**18 multiplications: centres by rows by a strip.
_CENTRES_AT_ONCE, _ROWS_AT_ONCE, _STRIP = 32, 204, 40
# A multiple of eight, so that a span of labellings starts on a byte.
_COLUMNS_AT_ONCE = 50 * _STRIP
# Discs that meet fewer units are mostly their own unit, whose rounding would swamp the rest.
_FEWEST_IN_SINGLE = 4 * _CENTRES_AT_ONCE


class Rows(NamedTuple):
    """What each centre of a tile takes from the units at one radius."""

    inner: Array  # blocks that count in full from this radius on
    units: Array
    weights: Array  # centres by `units`

    def of(self, centres: Array) -> Rows:
        return (
            self
            if len(centres) == len(self.weights)
            else self._replace(weights=self.weights[centres])
        )


class Columns(Protocol):
    """A matrix of units by labellings, with its sums over each block."""

    block_sums: Array
    single: bool  # wide discs may be multiplied in single precision

    def rows(self, units: Array | slice, span: slice, dtype: Any = None) -> Array: ...


class BitColumns:
    """Zeros and ones, packed along each unit's row."""

    def __init__(self, bits: Array, block_sums: Array, single: bool = False) -> None:
        self._bits, self.block_sums, self.single = bits, block_sums, single

    def in_single_precision(self) -> BitColumns:
        return BitColumns(self._bits, self.block_sums, True)

    def rows(self, units: Array | slice, span: slice, dtype: Any = None) -> Array:
        bits = self._bits[units, span.start >> 3 : (span.stop + 7) >> 3]
        labels = np.unpackbits(bits, axis=1, count=span.stop - span.start)
        return labels.astype(self.block_sums.dtype if dtype is None else dtype)


class LabelColumns(BitColumns):
    """Labellings held as bits. `worth` is what a unit adds to a disc that holds all of it."""

    def __init__(self, labellings: Array, worth: Array, job: Job) -> None:
        blocks = -(-len(worth) // BLOCK)
        bits = np.zeros((-(-len(labellings) // 8), len(worth)), np.uint8)
        block_sums = np.empty((blocks, len(labellings)), worth.dtype)
        for column in job.each(range(len(labellings))):
            positives = labellings[column].astype(np.intp)
            bits[column >> 3][positives] |= np.uint8(128 >> (column & 7))
            block_sums[:, column] = sums_by(positives // BLOCK, worth[positives], blocks)
        super().__init__(np.ascontiguousarray(bits.T), block_sums)


class ValueColumns:
    """Any numbers, a row per unit. `worth` is a unit's weight in a disc that holds all of it."""

    def __init__(self, values: Array, worth: Array | None = None) -> None:
        self._values, self.single = values, values.dtype == np.float32
        worth = np.ones(len(values), values.dtype) if worth is None else worth
        whole = len(values) // BLOCK * BLOCK
        blocks = values[:whole].reshape(-1, BLOCK, values.shape[1])
        sums = [np.einsum("bi,bij->bj", worth[:whole].reshape(-1, BLOCK), blocks)]
        if whole < len(values):
            sums.append(np.einsum("i,ij->j", worth[whole:], values[whole:]))
        self.block_sums = np.vstack(sums)

    def rows(self, units: Array | slice, span: slice, dtype: Any = None) -> Array:
        return np.asarray(self._values[units, span], dtype)


def disc_sums(
    tile: Iterable[Rows], columns: Columns, job: Job
) -> Iterator[tuple[slice, int, Array]]:
    """Yield a span of columns, a radius's number, and the sums as centres by those columns."""
    tile = list(tile)
    factors = [list(_factors(rows, columns)) for rows in tile]
    for span in spans(columns.block_sums.shape[1], _COLUMNS_AT_ONCE):
        common = np.zeros(span.stop - span.start, columns.block_sums.dtype)
        for k, rows in enumerate(tile):
            common += columns.block_sums[rows.inner, span].sum(axis=0)
            sums = np.repeat(common[None], len(rows.weights), axis=0)
            for centres, weights, units in factors[k]:
                job.check()
                sums[centres] += _product(weights, columns.rows(units, span, weights.dtype))
            yield span, k, sums


def _factors(rows: Rows, columns: Columns) -> Iterator[tuple[slice, Array, Array]]:
    """Runs of centres, their weights and their units. One row serves where all have the same."""
    for centres in spans(len(rows.weights), _CENTRES_AT_ONCE):
        own = rows.weights[centres].astype(columns.block_sums.dtype, copy=False)
        alike = (own == own[0]).all(axis=0)
        if columns.single and np.count_nonzero(~alike) >= _FEWEST_IN_SINGLE:
            own = own.astype(np.float32, copy=False)
        for weights, mask in (own, ~alike), (own[:1], alike & (own[0] != 0)):
            chosen = np.flatnonzero(mask)
            for run in spans(len(chosen), _ROWS_AT_ONCE):
                yield centres, weights.take(chosen[run], axis=1), rows.units[chosen[run]]


def steady_product(left: Array, right: Array) -> Array:
    """`left @ right`, to the same last digit however many threads BLAS has."""
    result = np.zeros((len(left), right.shape[1]), np.result_type(left, right))
    for rows in spans(len(left), _CENTRES_AT_ONCE):
        for run in spans(len(right), _ROWS_AT_ONCE):
            result[rows] += _product(left[rows, run], right[run])
    return result


def _product(left: Array, right: Array) -> Array:
    """`left @ right` in strips so narrow that BLAS starts no threads to fight with ours."""
    if len(left) == 1:
        return np.einsum("ij,jk->ik", left, right)
    result = np.empty((len(left), right.shape[1]), right.dtype)
    whole = right.shape[1] // _STRIP * _STRIP
    source, target = (
        m[:, :whole].reshape(len(m), -1, _STRIP).swapaxes(0, 1) for m in (right, result)
    )
    np.matmul(left, source, out=target)
    if whole < right.shape[1]:
        result[:, whole:] = left @ right[:, whole:]
    return result


def row_totals(tile: list[Rows], block_totals: Array) -> Array:
    """What all units together add to each disc, as centres by radii."""
    whole = np.cumsum([block_totals[rows.inner].sum(dtype=float) for rows in tile])
    return np.column_stack([rows.weights.sum(axis=1) for rows in tile]) + whole


def weights_of(rows: Rows, worth: Array, centres: Array, units: Array) -> Array:
    """The weights of a row of `units` for each of the `centres`, in a tile's only radius."""
    outside, inside = -1, -2
    column = np.full((-(-len(worth) // BLOCK), BLOCK), outside, np.int32)
    column[rows.inner] = inside
    column.ravel()[rows.units] = np.arange(len(rows.units))
    found, result = column.take(units), np.zeros(units.shape)
    whole, cut = found == inside, np.nonzero(found >= 0)
    result[whole] = worth[units[whole]]
    result[cut] = rows.weights[centres[cut[0]], found[cut]]
    return result


def count_rows(blocks: Blocks, centres: Array, radii: Array, dtype: type) -> list[Rows]:
    """Weights of 1 for the units whose centres lie within each radius."""
    result = []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        near = squared_distances(centres, blocks.xy.take(units, axis=0)) <= radius * radius
        result.append(Rows(inner, units, near.astype(dtype)))
    return result


def half_rows(blocks: Blocks, tile: slice, radii: Array) -> list[Rows]:
    """Like `count_rows`, but over all tiles each unordered pair gets a weight of 1 in all."""
    centres, own = blocks.xy[tile], np.arange(tile.start, tile.stop)
    result = []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        units = np.concatenate([own, units[units >= tile.stop]])
        near = 1.0 * (squared_distances(centres, blocks.xy.take(units, axis=0)) <= radius * radius)
        near[:, : len(own)] /= 2
        result.append(Rows(inner[inner * BLOCK >= tile.stop], units, near))
    return result


def neighbour_counts(blocks: Blocks, radii: Array, job: Job) -> Array:
    """How many other centres lie within each radius, as units by radii."""

    def work(tile: slice) -> Array:
        return row_totals(count_rows(blocks, blocks.xy[tile], radii, bool), blocks.sizes) - 1

    counts, order = np.empty((len(blocks.xy), len(radii))), tiles(len(blocks.xy))
    for rows, tile in zip(job.map(work, order), order):
        counts[tile] = rows
    return counts
