"""Sums over the discs around a tile of centres, for many labellings in one matrix product."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, offsets, spans, squared_distances, sums_by
from ..job import Job
from .tiles import BLOCK, Blocks, tiles

# OpenBLAS stays in one thread up to 2**18 multiplications: centres by rows by a strip.
_CENTRES_AT_ONCE, _ROWS_AT_ONCE, _STRIP = 32, 168, 48
# A multiple of eight, so that a span of labellings starts on a byte.
_COLUMNS_AT_ONCE = 42 * _STRIP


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

    def rows(self, units: Array | slice, span: slice) -> Array: ...


class Shapes(Protocol):
    def areas(self, polygon: Array, x: Array, y: Array, radius: Array, /) -> Array:
        """The area of each `polygon` within `radius` of `x, y`."""


class BitColumns:
    """Zeros and ones, packed along each unit's row."""

    def __init__(self, bits: Array, block_sums: Array) -> None:
        self._bits, self.block_sums = bits, block_sums

    def rows(self, units: Array | slice, span: slice) -> Array:
        bits = self._bits[units, span.start >> 3 : (span.stop + 7) >> 3]
        labels = np.unpackbits(bits, axis=1, count=span.stop - span.start)
        return labels.astype(self.block_sums.dtype)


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
        self._values = values
        worth = np.ones(len(values), values.dtype) if worth is None else worth
        whole = len(values) // BLOCK * BLOCK
        blocks = values[:whole].reshape(-1, BLOCK, values.shape[1])
        sums = [np.einsum("bi,bij->bj", worth[:whole].reshape(-1, BLOCK), blocks)]
        if whole < len(values):
            sums.append(np.einsum("i,ij->j", worth[whole:], values[whole:]))
        self.block_sums = np.vstack(sums)

    def rows(self, units: Array | slice, span: slice) -> Array:
        return self._values[units, span]


def disc_sums(
    tile: Iterable[Rows], columns: Columns, job: Job
) -> Iterator[tuple[slice, int, Array]]:
    """Yield a span of columns, a radius's number, and the sums as centres by those columns."""
    tile = list(tile)
    factors = [list(_factors(rows, columns.block_sums.dtype)) for rows in tile]
    for span in spans(columns.block_sums.shape[1], _COLUMNS_AT_ONCE):
        common = np.zeros(span.stop - span.start, columns.block_sums.dtype)
        for k, rows in enumerate(tile):
            common += columns.block_sums[rows.inner, span].sum(axis=0)
            sums = np.repeat(common[None], len(rows.weights), axis=0)
            for centres, weights, units in factors[k]:
                job.check()
                sums[centres] += _product(weights, columns.rows(units, span))
            yield span, k, sums


def _factors(rows: Rows, dtype: np.dtype) -> Iterator[tuple[slice, Array, Array]]:
    """Runs of centres, their weights and their units. One row serves where all have the same."""
    for centres in spans(len(rows.weights), _CENTRES_AT_ONCE):
        own = rows.weights[centres].astype(dtype, copy=False)
        first = own[:1]
        alike = (own == first).all(axis=0)
        for weights, mask in (own, ~alike), (first, alike & (first[0] != 0)):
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


class Cuts(NamedTuple):
    """A tile's weights at one radius, in little room."""

    inner: Array
    units: Array
    masks: Array  # bits: where a unit is wholly in a disc, and where its circle may cut it
    areas: Array  # of the units that are cut

    def rows(self, areas: Array) -> Rows:
        whole, cut = np.unpackbits(self.masks, axis=2, count=len(self.units))
        weights = whole * areas[self.units]
        weights.ravel()[np.flatnonzero(cut.view(bool))] = self.areas
        return Rows(self.inner, self.units, weights)


def area_rows(
    blocks: Blocks, tree: Shapes, areas: Array, centres: Array, radii: Array
) -> tuple[list[Rows], list[Cuts]]:
    """Weights that are the units' areas within each radius, and the same for keeping."""
    middle = centres.mean(axis=0)
    local, spread = (centres - middle).astype(np.float32), np.ptp(centres, axis=0).sum()
    result, masks, cut = [], [], []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        # Single precision only chooses what to measure, with a margin for its rounding.
        squares = squared_distances(local, (blocks.xy.take(units, axis=0) - middle).astype("f4"))
        reach = blocks.reach[units] * (1 + 1e-6) + 1e-6 * (radius + spread)
        limits = (radius - reach) * np.abs(radius - reach), (radius + reach) ** 2
        both = squares <= np.array(limits, "f4")[:, None]
        both[1] ^= both[0]
        masks.append(np.packbits(both, axis=2))
        cut.append(np.flatnonzero(both[1]))
        result.append(Rows(inner, units, both[0] * areas[units]))
    counts = np.array([len(cells) for cells in cut])
    centre = [cells // max(len(rows.units), 1) for cells, rows in zip(cut, result)]
    unit = [rows.units[c - row * len(rows.units)] for c, row, rows in zip(cut, centre, result)]
    x, y = centres.T.take(np.concatenate(centre), axis=1)
    found = tree.areas(np.concatenate(unit), x, y, np.repeat(radii, counts))
    kept = []
    for rows, bits, cells, part in zip(result, masks, cut, np.split(found, offsets(counts)[1:-1])):
        rows.weights.ravel()[cells] = part
        kept.append(Cuts(rows.inner, rows.units, bits, part))
    return result, kept
