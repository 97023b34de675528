"""Sums over the discs around a tile of centres, for many labellings in one matrix product.

The left factor is `WeightRows`, with a row for each centre. The right one is `Columns`, with a
column for each labelling or arrangement of values. A `span` is a slice of those columns, and
`unit_weight` is what a unit weighs in a disc that holds all of it: its area, or 1 for counts.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Array, spans, squared_distances, sums_by
from ..job import Job
from .tiles import BLOCK, TILE, Blocks, tiles

# OpenBLAS uses one thread for a product of up to 2**18 multiplications. These three are the most
# rows, terms and columns in one product, and together they stay just below that. A strip is a
# whole number of the processor's vectors.
_CENTRES_AT_ONCE, _TERMS_AT_ONCE, _STRIP = 32, 170, 48
# So many columns of one product's terms fit in the processor's cache. It is a multiple of eight, so
# that a span of columns starts on a byte of packed labels.
_COLUMNS_AT_ONCE = 21 * _STRIP
# A tile whose circles meet fewer units than this stays in double precision. Each of its discs is
# mostly its own unit, whose rounding would swamp the rest.
_FEWEST_IN_SINGLE = 3 * TILE


class WeightRows(NamedTuple):
    """The weights of the units in the discs around a tile of centres, at one radius.

    A tile has a list of these, by ascending radius. A disc's sum is the weighted sum over the band,
    plus the sums of the inner blocks of this radius and of all before it.
    """

    inner_blocks: Array  # the blocks that count in full from this radius on, as in `Band`
    units: Array  # the units of the band, shape (n_band,)
    weights: Array  # shape (n_centres, n_band)
    group_ends: Array | None = None  # only if the band is already in the order of `sort_band`

    def of(self, centres: Array) -> WeightRows:
        """Return the rows of only some centres, given by their ascending indices."""
        is_all = len(centres) == len(self.weights)
        return self if is_all else self._replace(weights=self.weights[centres], group_ends=None)


class Columns(Protocol):
    """A matrix of the shape (n_units, n_columns), with its sums over each block of units."""

    block_sums: Array  # weighted by `unit_weight`, shape (n_blocks, n_columns)
    single: bool  # wide discs may be multiplied in single precision

    def rows(self, units: Array | slice, span: slice, dtype: Any = None) -> Array:
        """Return the entries of some units in a span of columns. They must not be changed."""


class BitColumns:
    """Columns of zeros and ones, packed eight to a byte along each unit's row."""

    def __init__(self, bits: Array, block_sums: Array, single: bool = False) -> None:
        self._bits, self.block_sums, self.single = bits, block_sums, single

    def in_single_precision(self) -> BitColumns:
        return BitColumns(self._bits, self.block_sums, True)

    def rows(self, units: Array | slice, span: slice, dtype: Any = None) -> Array:
        bits = self._bits[units, span.start >> 3 : (span.stop + 7) >> 3]
        labels = np.unpackbits(bits, axis=1, count=span.stop - span.start)
        return labels.astype(self.block_sums.dtype if dtype is None else dtype)


class LabelColumns(BitColumns):
    """A column of bits for each of the `labellings`, shape (n_labellings, n_positive)."""

    def __init__(self, labellings: Array, unit_weight: Array, job: Job) -> None:
        blocks = -(-len(unit_weight) // BLOCK)
        bits = np.zeros((-(-len(labellings) // 8), len(unit_weight)), np.uint8)
        block_sums = np.empty((blocks, len(labellings)), unit_weight.dtype)
        for column in job.each(range(len(labellings))):
            positives = labellings[column].astype(np.intp)
            bits[column >> 3][positives] |= np.uint8(128 >> (column & 7))
            block_sums[:, column] = sums_by(positives // BLOCK, unit_weight[positives], blocks)
        super().__init__(np.ascontiguousarray(bits.T), block_sums)


class ValueColumns:
    """Columns of any `values`, shape (n_units, n_columns). By default each unit weighs 1."""

    def __init__(self, values: Array, unit_weight: Array | None = None) -> None:
        self._values, self.single = values, values.dtype == np.float32
        unit_weight = np.ones(len(values), values.dtype) if unit_weight is None else unit_weight
        whole = len(values) // BLOCK * BLOCK
        blocks = values[:whole].reshape(-1, BLOCK, values.shape[1])
        sums = [np.einsum("bi,bij->bj", unit_weight[:whole].reshape(-1, BLOCK), blocks)]
        if whole < len(values):
            sums.append(np.einsum("i,ij->j", unit_weight[whole:], values[whole:]))
        self.block_sums = np.vstack(sums)

    def rows(self, units: Array | slice, span: slice, dtype: Any = None) -> Array:
        return np.asarray(self._values[units, span], dtype)


def disc_sums(
    tile: list[WeightRows], columns: Columns, job: Job
) -> Iterator[tuple[slice, int, Array]]:
    """Yield a span of columns, a radius's index, and the sums of shape (n_centres, n_in_span).

    All radii of one span come before the next span. The caller may overwrite the sums.
    """
    factors = [_factors(rows, columns) for rows in tile]
    for span in spans(columns.block_sums.shape[1], _COLUMNS_AT_ONCE):
        width = span.stop - span.start
        common = np.zeros(width, columns.block_sums.dtype)
        for k, rows in enumerate(tile):
            common += columns.block_sums[rows.inner_blocks, span].sum(axis=0)
            parts, (dtype, chunks) = spans(len(rows.weights), _CENTRES_AT_ONCE), factors[k]
            # What all centres of a part have in common is added up only once.
            shared = np.repeat(common[None], len(parts), axis=0)
            varied = np.zeros((len(rows.weights), width), dtype)
            for factor in chunks:
                job.check()
                entries = columns.rows(factor.units, span, dtype)
                if factor.shared is not None:
                    shared += _product(factor.shared, entries)
                for part, weights in factor.varied:
                    varied[part] += _product(weights, entries)
            sums = varied.astype(common.dtype, copy=False)
            for part, row in zip(parts, shared):
                sums[part] += row
            yield span, k, sums


def sort_band(weights: Array) -> tuple[Array, Array]:
    """Order a band for multiplying, given its `weights`. Return that order, and its groups' ends.

    A tile's centres are multiplied in parts. Many units weigh the same for all centres of a part,
    and one row of weights then serves them all. So the band is sorted into groups: bit `p` of a
    group's number says that its weights vary within part `p`. Units that weigh nothing in any disc
    are left out.
    """
    parts = spans(len(weights), _CENTRES_AT_ONCE)
    group, counts = np.zeros(weights.shape[1], np.intp), np.zeros(weights.shape[1], bool)
    for number, part in enumerate(parts):
        first = weights[part.start]
        varies = (weights[part] != first).any(axis=0)
        group[varies] += 1 << number
        counts |= varies | (first != 0)
    order = np.flatnonzero(counts)
    if len(order) <= _TERMS_AT_ONCE:
        # One product does for so few.
        group[:] = (1 << len(parts)) - 1
    order = order[np.argsort(group[order], kind="stable")]
    return order, np.searchsorted(group[order], np.arange(1 << len(parts)), side="right")


class _Factor(NamedTuple):
    """The weights of a few units of a band, few enough for one product."""

    units: Array  # shape (n,)
    # The parts of the centres within which the weights vary, each with those weights.
    varied: list[tuple[slice, Array]]
    # One row for each part, which is zero for those above; None if all rows would be zero.
    shared: Array | None


def _factors(rows: WeightRows, columns: Columns) -> tuple[Any, list[_Factor]]:
    """Return the precision in which to multiply these weights, and cut them into small factors."""
    _, units, weights, ends = rows
    if ends is None:
        order, ends = sort_band(weights)
        units, weights = units[order], weights.take(order, axis=1)
    is_wide = len(units) - ends[0] >= _FEWEST_IN_SINGLE
    dtype = np.float32 if columns.single and is_wide else columns.block_sums.dtype
    weights, factors = weights.astype(dtype, copy=False), []
    parts, stops = spans(len(weights), _CENTRES_AT_ONCE), ends.tolist()
    for group, (start, stop) in enumerate(zip([0, *stops], stops)):
        if start == stop:
            continue
        varying = [number for number in range(len(parts)) if group >> number & 1]
        shared = weights[::_CENTRES_AT_ONCE, start:stop].copy()
        shared[varying] = 0
        for chunk in spans(stop - start, _TERMS_AT_ONCE):
            band, rows_of_parts = slice(start + chunk.start, start + chunk.stop), shared[:, chunk]
            varied = [(parts[number], weights[parts[number], band]) for number in varying]
            is_shared = len(varying) < len(parts) and rows_of_parts.any()
            factors.append(_Factor(units[band], varied, rows_of_parts if is_shared else None))
    return dtype, factors


def steady_product(left: Array, right: Array) -> Array:
    """Return `left @ right`, without letting BLAS start threads of its own.

    Beside ours, those would mostly wait for each other, at several times the processor time.
    """
    result = np.zeros((len(left), right.shape[1]), np.result_type(left, right))
    for rows in spans(len(left), _CENTRES_AT_ONCE):
        for chunk in spans(len(right), _TERMS_AT_ONCE):
            result[rows] += _product(left[rows, chunk], right[chunk])
    return result


def _product(left: Array, right: Array) -> Array:
    """Return `left @ right`, in strips so narrow that BLAS starts no threads beside ours."""
    if len(left) == 1:
        return np.einsum("ij,jk->ik", left, right)
    result = np.empty((len(left), right.shape[1]), right.dtype)
    whole = right.shape[1] // _STRIP * _STRIP
    source = right[:, :whole].reshape(len(right), -1, _STRIP).swapaxes(0, 1)
    target = result[:, :whole].reshape(len(left), -1, _STRIP).swapaxes(0, 1)
    np.matmul(left, source, out=target)
    if whole < right.shape[1]:
        result[:, whole:] = left @ right[:, whole:]
    return result


def row_totals(tile: list[WeightRows], block_totals: Array) -> Array:
    """Return the total weight in each disc, shape (n_centres, n_radii), given each block's."""
    whole = np.cumsum([block_totals[rows.inner_blocks].sum(dtype=float) for rows in tile])
    return np.column_stack([rows.weights.sum(axis=1) for rows in tile]) + whole


def weights_of(rows: WeightRows, unit_weight: Array, centres: Array, units: Array) -> Array:
    """Look up single weights, in a tile that has only one radius.

    `centres`, shape (n,), are indices of rows. `units` has the shape (n, any) and names the units
    to look up for each of them. The result has that shape too.
    """
    # Each unit's column among the weights, or one of two marks if it is not in the band.
    outside, inside = -1, -2
    column = np.full((-(-len(unit_weight) // BLOCK), BLOCK), outside, np.int32)
    column[rows.inner_blocks] = inside
    column.ravel()[rows.units] = np.arange(len(rows.units))
    found, result = column.take(units), np.zeros(units.shape)
    whole, cut = found == inside, np.nonzero(found >= 0)
    result[whole] = unit_weight[units[whole]]
    result[cut] = rows.weights[centres[cut[0]], found[cut]]
    return result


def count_rows(blocks: Blocks, centres: Array, radii: Array, dtype: type) -> list[WeightRows]:
    """Return for each radius a weight of 1 for the units whose centres lie within it."""
    result = []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        near = squared_distances(centres, blocks.xy.take(units, axis=0)) <= radius * radius
        result.append(WeightRows(inner, units, near.astype(dtype)))
    return result


def half_rows(blocks: Blocks, tile: slice, radii: Array) -> list[WeightRows]:
    """Like `count_rows`, but so that over all tiles each unordered pair weighs 1 in total."""
    centres, own = blocks.xy[tile], np.arange(tile.start, tile.stop)
    result = []
    for radius, (inner, units) in zip(radii, blocks.bands(centres, radii)):
        units = np.concatenate([own, units[units >= tile.stop]])
        near = 1.0 * (squared_distances(centres, blocks.xy.take(units, axis=0)) <= radius * radius)
        near[:, : len(own)] /= 2
        result.append(WeightRows(inner[inner * BLOCK >= tile.stop], units, near))
    return result


def neighbour_counts(blocks: Blocks, radii: Array, job: Job) -> Array:
    """Count the other centres within each radius of each centre, shape (n_units, n_radii)."""

    def work(tile: slice) -> Array:
        return row_totals(count_rows(blocks, blocks.xy[tile], radii, bool), blocks.sizes) - 1

    counts, order = np.empty((len(blocks.xy), len(radii))), tiles(len(blocks.xy))
    for rows, tile in zip(job.map(work, order), order):
        counts[tile] = rows
    return counts
