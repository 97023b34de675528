"""How much of each category lies in the discs around the units of each category."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans
from ..geometry.discs import BitColumns, ValueColumns
from ..geometry.tiles import TILE
from ..inference.draws import Shuffles
from ..job import Job
from .area_sums import AreaSums, DiscPlan, observer_of
from .disc_cache import DiscCache
from .resolutions import TileSums
from .shares import FEWEST_UNITS_IN_SINGLE

# A rare category has few discs, so their rounding does not average out as it does in PAPF.
_TIES_IN_SINGLE = 2e-6


class Mixtures(NamedTuple):
    """M is a category's share of the land in a disc, divided by its share of all land.

    It is NaN for a disc that holds no land.
    """

    # The mean of M, shape (1 + permutations, n_radii, n_categories, n_categories). The third axis
    # is the category of the units at the discs' centres, and the last is the one measured in them.
    means: Array
    exact: Array | None  # the first of those without patches, if the arrangements used any
    by_unit: Array  # the observed M, shape (n_units, n_radii, n_categories)
    areas: Array  # each category's total area, shape (1 + permutations, n_categories)
    ties: float  # values closer than this share of their size may differ by rounding alone
    plan: DiscPlan
    sums: AreaSums

    def ranked(self, codes: Array, shuffles: Shuffles, job: Job) -> Array:
        """Return `means` for other codes or other shuffles, on the discs that were measured.

        The first row is as approximate as the others, so it serves only to be ranked among them.
        """
        return _means(self.plan, self.sums, codes, shuffles, job)[0]


def mixtures(
    cache: DiscCache, radii: Array, codes: Array, shuffles: Shuffles, draws: int, job: Job
) -> Mixtures:
    """Work out M for the observed categories and for `draws` shuffles of them.

    `codes`, shape (n_units,), numbers the kinds of unit, or categories, from zero. No number may be
    left out.
    """
    units, n_kinds = cache.units, int(codes.max()) + 1
    plan = DiscPlan(cache, radii, job, n_sums=n_kinds - 1)
    summing_cost = plan.summing_cost((n_kinds - 1) * (draws + 1), 1 + (len(units) * draws >> 25))
    measuring, summing = job.split(sum(plan.measuring_costs(len(units))), summing_cost * 0.7)
    belongs = 1.0 * (codes == np.arange(n_kinds)[:, None])
    observe = observer_of(belongs, units.areas)
    sums, (land, inside) = plan.measure(observe, np.arange(len(units)), measuring)
    means, areas = _means(plan, sums, codes, shuffles, summing)
    overall = areas[0] / units.areas.sum()
    defined = plan.weight(land) > 0
    by_unit = divide(np.maximum(inside, 0.0), (land * defined)[..., None]) / overall
    totals = np.einsum("ji,irk->rjk", belongs, np.nan_to_num(by_unit))
    exact = divide(totals, (belongs @ defined).T[..., None])
    is_single, is_coarse = len(units) >= FEWEST_UNITS_IN_SINGLE, len(plan.coarse) > 0
    if is_single and not is_coarse:
        means[0] = exact
    ties = max(units.precision, _TIES_IN_SINGLE * is_single)
    return Mixtures(means, exact if is_coarse else None, by_unit, areas, ties, plan, sums)


def _means(
    plan: DiscPlan, sums: AreaSums, codes: Array, shuffles: Shuffles, job: Job
) -> tuple[Array, Array]:
    """Return `Mixtures.means` and `Mixtures.areas`, as the draws see the map."""
    # The commonest category is numbered last and gets what the others leave, with their rounding.
    rank = np.argsort(np.argsort(np.bincount(codes), kind="stable"))
    codes = rank[codes].astype(np.min_scalar_type(len(rank)))
    batches = [_mean_shares(plan, sums, codes[moved], part) for moved, part in shuffles(job)]
    shares, areas = map(np.concatenate, zip(*batches))
    shares, areas = shares[..., rank[:, None], rank], areas[:, rank]
    overall = areas / plan.units.areas.sum()
    return shares / overall[:, None, None], areas


def _mean_shares(plan: DiscPlan, sums: AreaSums, codes: Array, job: Job) -> tuple[Array, Array]:
    """Return the mean shares and the categories' areas, for `codes` of shape (n_units, n).

    Their shapes are those of `Mixtures.means` and `Mixtures.areas`, for these `n` arrangements. The
    last category is not summed, because it has what the others leave.
    """
    packing, summing = job.split(1, 25)
    areas, count, n_kinds = plan.units.areas, codes.shape[1], int(codes[:, 0].max()) + 1
    columns = _indicators(codes, n_kinds - 1, areas, packing)
    if len(areas) >= FEWEST_UNITS_IN_SINGLE:
        columns = columns.in_single_precision()
    weight = plan.weight(sums.land)

    def add(totals: Array, tile: TileSums) -> None:
        column = np.arange(tile.span.start, tile.span.stop, dtype=np.intp)
        around = codes[tile.units].take(column % count, axis=1).astype(np.intp)
        # Add each disc's sums to the row of its own unit's category in that arrangement.
        cell = (around * len(column) + np.arange(len(column))).ravel()
        for k, inside in tile.by_radius:
            inside *= weight[tile.units, k, None]
            found = np.bincount(cell, inside.ravel(), n_kinds * len(column))
            totals[k, :, tile.span] += found.reshape(n_kinds, -1)

    totals = sums.total(columns, add, n_kinds, summing).reshape(-1, n_kinds, n_kinds - 1, count)
    sizes = np.bincount(codes[:, 0], minlength=n_kinds)
    counted = np.tile(sizes, (count, len(plan.radii), 1))
    # Units whose disc holds no land take no part in the mean.
    for k in np.flatnonzero((weight == 0).any(axis=0)):
        undefined = codes[weight[:, k] == 0]
        counted[:, k] -= np.transpose([(undefined == kind).sum(axis=0) for kind in range(n_kinds)])
    shares = divide(totals.transpose(3, 0, 1, 2), counted[..., None])
    by_category = columns.block_sums.sum(axis=0).reshape(n_kinds - 1, count).T
    return _with_rest(shares, 1.0), _with_rest(by_category, areas.sum())


def _indicators(codes: Array, n_kinds: int, areas: Array, job: Job) -> BitColumns:
    """Return a column of bits for each of the first categories, and each arrangement within it."""

    def work(chunk: slice) -> tuple[Array, Array]:
        belongs = np.hstack([codes[chunk] == kind for kind in range(n_kinds)])
        return np.packbits(belongs, axis=1), ValueColumns(belongs, areas[chunk]).block_sums

    bits, block_sums = map(np.concatenate, zip(*job.map(work, spans(len(codes), 4 * TILE))))
    return BitColumns(bits, block_sums)


def _with_rest(parts: Array, whole: float) -> Array:
    """Append to the last axis what its entries leave of the `whole`."""
    rest = whole - parts.sum(axis=-1, keepdims=True)
    return np.maximum(np.concatenate([parts, rest], axis=-1), 0.0)
