"""Further draws for just the units whose class hangs on them (after Besag and Clifford 1991).

With G draws no p-value is below 1/(G + 1), which among thousands of units is too large to pass the
false discovery rate. A unit is in doubt while its p-value may lie on either side of the cut-off.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, spans
from ..geometry.discs import steady_product
from ..job import Job
from .draws import Strata
from .ranks import Tails, q_values, sides
from .shifts import Shifts

# The work allowed, in estimated nanoseconds for each first draw: per unit, least and most.
_PER_UNIT, _LEAST, _MOST = 90, 2e5, 4e6
_UNITS_AT_ONCE, _CELLS_AT_ONCE = 64, 1 << 19
_LONGEST_ROUND = 1 << 15
_MOST_WEIGHTS_PER_THREAD = 1 << 23
# The root of a Poisson count has a deviation of a half, so this is 2.4 of them.
_MARGIN = 1.2


class LocalStatistic(NamedTuple):
    """A function of each unit's weighted sums of the others' values. High means clustering."""

    values: list[Array]  # shuffled together
    weigh: Callable[[Array], tuple[Array, Array]]  # for some units: the others, and their weights
    score: Callable[..., Array]  # from those units and a sum of each kind, as units by draws
    precision: float
    overall: Array | None = None  # weights for one more sum, of the first values over all units


def refined(
    tails: Tails,
    units: Array,
    statistic: LocalStatistic,
    strata: Strata,
    alternative: str,
    alpha: float,
    rng: np.random.Generator,
    job: Job,
) -> tuple[Tails, Array]:
    """The counts of the ascending `units` after more draws, and which are still in doubt."""
    tails = Tails(*np.array([tails.draws, tails.high, tails.low], np.int64))
    budget = left = np.clip(_PER_UNIT * len(strata.codes), _LEAST, _MOST) * (1 + tails.draws.max())
    while True:
        doubtful, certain = _in_doubt(tails, alternative, alpha)
        places = np.flatnonzero(doubtful)
        if len(places) <= certain // 10:
            break
        runs = [places[run] for run in spans(len(places), _UNITS_AT_ONCE)]
        first = job.aside().call(partial(statistic.weigh, units[runs[0]]))
        fixed, per_draw = _costs(first[1], len(places), statistic, strata)
        so_far = int(tails.draws[places].max())
        draws = int(min(2 * so_far, _LONGEST_ROUND, 4e6 / len(strata), (left - fixed) / per_draw))
        if draws < min(so_far, 1000) / 4:
            break
        shifts = job.aside().call(partial(_Round, statistic, Shifts(strata, draws, rng)))
        cost = fixed + draws * per_draw
        part = job.here().split(budget - left, cost, left - cost)[1]
        if first[1].size > _MOST_WEIGHTS_PER_THREAD:
            part = replace(part, threads=1)
        tasks = [(units[run], None if k else first) for k, run in enumerate(runs)]
        for found, run in zip(part.map(shifts.tails, tasks), runs):
            tails.draws[run] += found.draws
            tails.high[run] += found.high
            tails.low[run] += found.low
        left -= cost
    job.report(1.0)
    return tails, doubtful


def _in_doubt(tails: Tails, alternative: str, alpha: float) -> tuple[Array, int]:
    """The units that pass only if all p-values are as low as they may be; how many pass anyway."""
    counts = {"either": np.minimum(tails.high, tails.low), "clustering": tails.high}.get(
        alternative, tails.low
    )
    lowest = np.maximum(np.sqrt(counts) - _MARGIN, 0.0) ** 2
    highest = (np.sqrt(counts + 1) + _MARGIN) ** 2
    may, must = (q_values(sides(alternative) * k / tails.draws) <= alpha for k in (lowest, highest))
    return may & ~must, int(must.sum())


def _costs(
    weights: Array, count: int, statistic: LocalStatistic, strata: Strata
) -> tuple[float, float]:
    """Nanoseconds to set a round up for `count` units weighted like these, and for each draw."""
    rows, others = weights.shape
    runs, kinds = count / rows, len(statistic.values)
    everyone = 0 if statistic.overall is None else len(strata.codes)
    per_draw = kinds * runs * (others * (1 + 0.06 * rows) + 30 * rows) + 30 * len(strata) + everyone
    return 20 * runs * weights.size + 3e4 * count + 100 * len(strata.codes) + 3e5, per_draw


class _Round:
    def __init__(self, statistic: LocalStatistic, shifts: Shifts) -> None:
        self._statistic, self._shifts = statistic, shifts
        self._spreads = [shifts.spread(values) for values in statistic.values]
        if statistic.overall is not None:
            everyone = np.arange(len(statistic.overall))
            self._overall = self._sums(self._spreads[0], everyone, statistic.overall[None])

    def _sums(self, spread: Array, others: Array, weights: Array) -> Array:
        total = np.zeros((len(weights), self._shifts.draws))
        for run in spans(len(others), max(64, _CELLS_AT_ONCE // self._shifts.draws)):
            # Units in doubt lie scattered, so each run of the others matters to few of them.
            near = np.flatnonzero(weights[:, run].any(axis=1))
            seen = self._shifts.seen(spread, others[run])
            total[near] += steady_product(weights[near, run], seen)
        return total

    def tails(self, task: tuple[Array, tuple[Array, Array] | None]) -> Tails:
        """For some units, with their others and weights if those are known already."""
        statistic, shifts = self._statistic, self._shifts
        units, known = task
        others, weights = known or statistic.weigh(units)
        holders = np.array([shifts.holders(unit) for unit in units.tolist()])
        column = np.full(len(statistic.values[0]), len(others), np.intp)
        column[others] = np.arange(len(others))
        of_holders = np.take_along_axis(np.pad(weights, [(0, 0), (0, 1)]), column[holders], axis=1)
        # Swapping a unit's own value back home leaves a uniform shuffle of the others.
        swaps = [
            shifts.seen(s, units) - v[units, None] for s, v in zip(self._spreads, statistic.values)
        ]
        drawn = [
            self._sums(s, others, weights) + of_holders * swap
            for s, swap in zip(self._spreads, swaps)
        ]
        observed = [
            np.einsum("ij,j->i", weights, values[others])[:, None] for values in statistic.values
        ]
        if (overall := statistic.overall) is not None:
            drawn.append(self._overall + (overall[holders] - overall[units, None]) * swaps[0])
            observed.append(np.full((len(units), 1), overall @ statistic.values[0]))
        scores, own = statistic.score(units, *drawn), statistic.score(units, *observed)[:, 0]
        size = np.maximum(np.abs(scores).max(axis=1), np.abs(own))
        return Tails.of(own, scores, statistic.precision * size)
