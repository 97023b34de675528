"""How much of each category lies in the discs around the units of each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans
from ..geometry.discs import BitColumns, ValueColumns
from ..geometry.tiles import TILE
from ..job import Job
from .area_sums import AreaSums, DiscPlan, observer_of
from .disc_cache import DiscCache
from .lags import Shuffles
from .resolutions import TileSums


class Mixtures(NamedTuple):
    """M is a category's share of a disc's study area over its share of all; NaN without land."""

    means: Array  # of M, as arrangements by radii by the category around which by category
    exact: Array | None  # the first of those, if the arrangements used patches
    by_unit: Array  # observed M, as units by radii by categories
    areas: Array  # as arrangements by categories


def mixtures(
    cache: DiscCache, radii: Array, codes: Array, shuffles: Shuffles, draws: int, job: Job
) -> Mixtures:
    """`codes` number each unit's category from zero, with none left empty."""
    units, plan, kinds = cache.units, DiscPlan(cache, radii, job), int(codes.max()) + 1
    codes = codes.astype(np.min_scalar_type(kinds))
    summing_cost = plan.summing_cost((kinds - 1) * (draws + 1), 1 + (len(units) * draws >> 25))
    measuring, summing = job.split(sum(plan.measuring_costs(len(units))), summing_cost * 1.2)
    belongs = 1.0 * (codes == np.arange(kinds)[:, None])
    sums, (land, near) = plan.measure(
        observer_of(belongs, units.areas), np.arange(len(units)), measuring
    )
    batches = [
        _mean_shares(plan, sums, codes[moved], kinds, part) for moved, part in shuffles(summing)
    ]
    shares, areas = map(np.concatenate, zip(*batches))
    overall = areas / units.areas.sum()
    defined = plan.weight(land) > 0
    by_unit = divide(np.maximum(near, 0.0), (land * defined)[..., None]) / overall[0]
    exact = None
    if len(plan.coarse):
        totals = np.einsum("ji,irk->rjk", belongs, np.nan_to_num(by_unit))
        exact = divide(totals, (belongs @ defined).T[..., None])
    return Mixtures(shares / overall[:, None, None], exact, by_unit, areas)


def _mean_shares(
    plan: DiscPlan, sums: AreaSums, codes: Array, kinds: int, job: Job
) -> tuple[Array, Array]:
    """For a batch of arrangements. The last category has what the others leave."""
    packing, summing = job.split(1, 25)
    areas, count = plan.units.areas, codes.shape[1]
    columns = _indicators(codes, kinds - 1, areas, packing)
    weight = plan.weight(sums.land)

    def add(totals: Array, part: TileSums) -> None:
        column = np.arange(part.span.start, part.span.stop, dtype=np.intp)
        around = codes[part.units].take(column % count, axis=1).astype(np.intp)
        cell = (around * len(column) + np.arange(len(column))).ravel()
        for k, near in part.by_radius:
            near *= weight[part.units, k, None]
            found = np.bincount(cell, near.ravel(), kinds * len(column))
            totals[k, :, part.span] += found.reshape(kinds, -1)

    totals = sums.total(columns, add, kinds, summing).reshape(-1, kinds, kinds - 1, count)
    sizes = np.bincount(codes[:, 0], minlength=kinds)
    counted = np.tile(sizes, (count, len(plan.radii), 1))
    for k in np.flatnonzero((weight == 0).any(axis=0)):
        undefined = codes[weight[:, k] == 0]
        counted[:, k] -= np.transpose([(undefined == kind).sum(axis=0) for kind in range(kinds)])
    shares = divide(totals.transpose(3, 0, 1, 2), counted[..., None])
    by_kind = columns.block_sums.sum(axis=0).reshape(kinds - 1, count).T
    return _with_rest(shares, 1.0), _with_rest(by_kind, areas.sum())


def _indicators(codes: Array, kinds: int, areas: Array, job: Job) -> BitColumns:
    """A column for each category and arrangement."""

    def work(run: slice) -> tuple[Array, Array]:
        belongs = np.hstack([codes[run] == kind for kind in range(kinds)])
        return np.packbits(belongs, axis=1), ValueColumns(belongs, areas[run]).block_sums

    bits, block_sums = map(np.concatenate, zip(*job.map(work, spans(len(codes), 4 * TILE))))
    return BitColumns(bits, block_sums)


def _with_rest(parts: Array, whole: float) -> Array:
    rest = whole - parts.sum(axis=-1, keepdims=True)
    return np.maximum(np.concatenate([parts, rest], axis=-1), 0.0)
