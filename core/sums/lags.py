"""The area correlogram's sums. A unit's lag is the area-weighted mean of the others in its disc."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, divide, spans
from ..geometry.discs import ValueColumns
from ..inference.curves import Values
from ..inference.ranks import Tails
from ..job import Job
from .area_sums import AreaSums, DiscPlan, observer_of
from .disc_cache import DiscCache
from .resolutions import Resolution, TileSums

# Like `Null.permutations`: every call yields the same batches of units by arrangements.
Shuffles = Callable[[Job], Iterator[tuple[Array, Job]]]

# A unit has no lag where others hold less than this share of the study area in its disc.
_LEAST_OTHERS = 1e-6
# Below this share, the rounding of a unit's own term in single precision would swamp the others.
_OTHERS_FOR_SINGLE = 0.01
_BYTES_AT_ONCE = 1 << 29


class Lags:
    """For the centred values `z`. `tested` are places among the `radii`."""

    def __init__(
        self, cache: DiscCache, radii: Array, tested: Array, z: Array, draws: int, job: Job
    ) -> None:
        units = cache.units
        self._tested, self._z, self._draws = tested, z, draws
        self._spread = np.sqrt(np.mean(z * z)) or 1.0
        self._sums = DiscPlan(cache, radii, job, tested, averaging=True)
        self._costs = (
            sum(self._sums.measuring_costs(len(units))),
            self._sums.summing_cost(draws + 1, 1 + 4 * len(units) * draws // _BYTES_AT_ONCE) * 1.15,
        )
        self.cost = sum(self._costs)
        self.tails_cost = self._costs[1] / len(radii) + 45.0 * len(units) * draws

    def curves(self, shuffles: Shuffles, job: Job) -> Correlogram:
        sums, z, units = self._sums, self._z, self._sums.units
        measuring, summing = job.split(*self._costs)
        probe = observer_of(z[None], units.areas)
        measured, (land, near) = sums.measure(probe, np.arange(len(units)), measuring)
        others, weight = near[..., 0] - sums.own * z[:, None], _lag_weight(sums, land)
        # Where the draws are coarse anyway, single precision halves their time.
        drawn_from = (z / self._spread).astype(np.float32 if len(sums.coarse) else float)
        arranged = _arranged(drawn_from, shuffles, self._draws + 1, summing)
        batches = [self._products(measured, values, part) for values, part in arranged]
        drawn = self._statistics(np.concatenate(batches, axis=2), measured.land)
        products = np.stack([z @ (others * weight), z @ others], axis=1) / self._spread**2
        exact = self._statistics(products[..., None], land)
        moran, rings = (
            Values(array, units.precision, 1.0, exact=first[0] if len(sums.coarse) else None)
            for array, first in zip(drawn, exact)
        )
        lags = np.where(weight > 0, others * weight, np.nan)
        return Correlogram(moran, rings, lags, sums, measured, z / self._spread)

    def _products(self, measured: AreaSums, z: Array, job: Job) -> Array:
        """Over all units, each value times its lag, and times the sum of the others."""
        weight, own, areas = (
            _lag_weight(self._sums, measured.land),
            self._sums.own,
            self._sums.units.areas,
        )

        def add(totals: Array, part: TileSums) -> None:
            values, factors = z[part.units, part.span], np.ones((2, len(part.units)))
            squares = values * values
            for k, near in part.by_radius:
                factors[0] = weight[part.units, k]
                near *= values
                totals[k, :, part.span] += factors.astype(near.dtype) @ near
                totals[k, :, part.span] -= (factors * own[part.units, k]).astype(z.dtype) @ squares

        return measured.total(ValueColumns(z, areas.astype(z.dtype)), add, 2, job)

    def _statistics(self, products: Array, land: Array) -> tuple[Array, Array]:
        tested = self._tested
        with_lags, with_others = products[tested].transpose(1, 2, 0)
        counted = np.count_nonzero(_lag_weight(self._sums, land), axis=0)[tested]
        in_rings = np.diff((land - self._sums.own).sum(axis=0)[tested], prepend=0.0)
        in_rings *= in_rings > 1e-9 * land.sum(axis=0)[tested]
        return divide(with_lags, counted), divide(np.diff(with_others, prepend=0.0), in_rings)


def _lag_weight(plan: DiscPlan, land: Array) -> Array:
    """What turns the sum of the others into a lag; zero where there is none."""
    others = land - plan.own
    has_lag = (others >= _LEAST_OTHERS * land) & (plan.weight(land) > 0)
    return divide(1.0, others * has_lag, 0.0)


class Correlogram(NamedTuple):
    moran: Values  # I(r), as arrangements by tested radii
    rings: Values  # likewise
    lags: Array  # observed, as units by all radii; NaN where a unit has none
    plan: DiscPlan
    sums: AreaSums
    z: Array

    def tails(self, k: int, shuffles: Shuffles, job: Job) -> Tails:
        """How often a draw that leaves a unit its value has its lag at radius `k` as high, or low.

        For high to mean clustering, swap the tails of the units with a negative value.
        """
        sums, z = self.plan, self.z
        level, land, own = self.sums.at_radius(k), self.sums.land[:, k], sums.own[:, k]
        observing, shuffling = job.split(1, 12)
        both = np.empty((len(z), 2))
        columns = ValueColumns(np.column_stack([z, np.abs(z)]), sums.units.areas)
        for found in level.map(columns, _whole_sums, observing):
            for units, near in found:
                both[units] = near
        observed, size = both.T
        tolerance = np.abs(z).max() * (sums.units.precision * (land - own) + 1e-13 * own)
        is_swamped = (land - own < _OTHERS_FOR_SINGLE * land) & (
            _lag_weight(sums, self.sums.land)[:, k] > 0
        )
        if len(sums.coarse) and not is_swamped.any():
            z = z.astype(np.float32)
            tolerance += 2e-6 * (size + land * np.abs(z).mean(dtype=float))
        counts = np.zeros((3, len(z)), np.int64)
        for moved, part in shuffles(shuffling):
            for found in self._rank(level, z, moved, observed, tolerance, part):
                for units, extreme in found:
                    counts[:, units] += extreme
        # The observed arrangement came first, and tied with itself.
        return Tails(*(counts - 1))

    def _rank(
        self, level: Resolution, z: Array, moved: Array, observed: Array, tolerance: Array, job: Job
    ) -> Iterator[list[tuple[Array, Array]]]:
        own, areas = self.plan.own[:, level.indices[0]], self.plan.units.areas
        shuffled, landed = np.empty(moved.shape, z.dtype), np.empty_like(moved)
        _fill(shuffled, z, moved, job.aside())

        def invert(run: slice) -> None:
            landed[:, run] = _inverses(moved[:, run])

        list(job.aside().here().map(invert, spans(moved.shape[1], 16)))

        def rank(part: TileSums) -> tuple[Array, Array]:
            ((_, near),), at = part.by_radius, part.units
            # Swapping a unit's own value back home leaves a uniform shuffle of the others.
            weight = level.weights(part, landed[at, part.span]) - own[at, None]
            near += weight * (shuffled[at, part.span] - z[at, None])
            tails = Tails.of(observed[at], near, tolerance[at])
            return at, np.stack([tails.draws, tails.high, tails.low])

        columns = ValueColumns(shuffled, areas.astype(z.dtype))
        return level.map(columns, lambda some: [*map(rank, some)], job)


def _arranged(
    values: Array, shuffles: Shuffles, count: int, job: Job
) -> Iterator[tuple[Array, Job]]:
    """The values in all `count` arrangements, in batches as wide as memory allows."""
    runs = spans(count, int(np.clip(_BYTES_AT_ONCE // values.nbytes, 16, 1024)))
    batches, waiting = shuffles(job.aside()), np.zeros((len(values), 0), np.int32)
    for run, part in zip(runs, job.split(*(run.stop - run.start for run in runs))):
        drawing, using = part.split(1, 7)
        result, filled = np.empty((len(values), run.stop - run.start), values.dtype), 0
        while filled < result.shape[1]:
            drawing.report(filled / result.shape[1])
            moved = waiting if waiting.size else next(batches)[0]
            moved, waiting = np.hsplit(moved, [result.shape[1] - filled])
            _fill(result[:, filled : filled + moved.shape[1]], values, moved, job.aside())
            filled += moved.shape[1]
        yield result, using


def _fill(result: Array, values: Array, moved: Array, job: Job) -> None:
    def work(run: slice) -> None:
        result[run] = values.take(moved[run])

    list(job.here().map(work, spans(len(moved), 8 * CHUNK // moved.shape[1])))


def _whole_sums(parts: Iterator[TileSums]) -> list[tuple[Array, Array]]:
    return [(part.units, near) for part in parts for _, near in part.by_radius]


def _inverses(moved: Array) -> Array:
    """Where each unit's value lands, as units by arrangements."""
    result, places = np.empty(moved.shape[::-1], np.int32), np.arange(len(moved), dtype=np.int32)
    for row, sources in zip(result, moved.T.copy()):
        row[sources] = places
    return result.T
