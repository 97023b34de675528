"""Further draws for only the units whose class depends on them (after Besag and Clifford 1991).

With G draws, no p-value is below 1/(G + 1). Among thousands of units, that is too large to pass the
false discovery rate. A unit is in doubt while its true p-value may lie on either side of the
cut-off, and such units get further rounds of draws until a budget of work is spent.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, ranges, spans
from ..geometry.discs import steady_product
from ..job import Job
from .draws import Strata
from .ranks import Tails, q_values, sides

# The work allowed for each of the first draws, in estimated nanoseconds: so much for each unit of
# the map, but within these bounds.
_BUDGET_PER_UNIT, _LEAST_BUDGET, _MOST_BUDGET = 90, 2e5, 4e6
# Rough timings of a round, in nanoseconds; no record of their measurement was kept. To renew them,
# profile `_Round` in one thread. They decide how many draws the budget buys, so a change moves
# the local p-values that a seed gives, though not their validity.
_PER_ROUND, _PER_MAP_UNIT, _PER_TESTED_UNIT, _PER_WEIGHT = 3e5, 100, 3e4, 20  # once in a round
_PER_TERM, _PER_SCORE, _PER_STRATUM = 0.06, 30, 30  # for each draw
_UNITS_AT_ONCE, _CELLS_AT_ONCE = 64, 1 << 19
_LONGEST_ROUND = 1 << 15
_MOST_WEIGHTS_PER_THREAD = 1 << 23
# The square root of a Poisson count has a standard deviation of a half, so this is 2.4 of them.
_MARGIN = 1.2


class LocalStatistic(NamedTuple):
    """A function of each unit's weighted sums of the others' values. High means clustering."""

    values: list[Array]  # each of shape (n_units,); they are shuffled together
    # Takes some units. Returns the others that count for them, and weights of shape (n, n_others).
    weigh: Callable[[Array], tuple[Array, Array]]
    # Takes those units and a weighted sum of shape (n, n_draws) for each of `values`, and one more
    # if there is `overall`. Returns the statistic in that shape.
    score: Callable[..., Array]
    precision: float  # scores closer than this share of their size are ties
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
    """Add further draws to the `tails` of the ascending `units`, all of the shape (n_tested,).

    Returns the new tails, and for each of those units whether it is still in doubt.
    """
    tails = Tails(*np.array([tails.draws, tails.high, tails.low], np.int64))
    per_first_draw = np.clip(_BUDGET_PER_UNIT * len(strata.codes), _LEAST_BUDGET, _MOST_BUDGET)
    budget = left = per_first_draw * (1 + tails.draws.max())
    while True:
        doubtful, certain = _in_doubt(tails, alternative, alpha)
        positions = np.flatnonzero(doubtful)
        # Stop once those in doubt are few beside those that are certain to pass.
        if len(positions) <= certain // 10:
            break
        chunks = [positions[chunk] for chunk in spans(len(positions), _UNITS_AT_ONCE)]
        first = job.aside().call(partial(statistic.weigh, units[chunks[0]]))
        fixed, per_draw = _costs(first[1], len(positions), statistic, strata)
        so_far = int(tails.draws[positions].max())
        draws = int(min(2 * so_far, _LONGEST_ROUND, 4e6 / len(strata), (left - fixed) / per_draw))
        if draws < min(so_far, 1000) / 4:
            break
        this_round = job.aside().call(partial(_Round, statistic, _Shifts(strata, draws, rng)))
        cost = fixed + draws * per_draw
        part = job.here().split(budget - left, cost, left - cost)[1]
        if first[1].size > _MOST_WEIGHTS_PER_THREAD:
            part = replace(part, threads=1)
        tasks = [(units[chunk], None if k else first) for k, chunk in enumerate(chunks)]
        for found, chunk in zip(part.map(this_round.tails, tasks), chunks):
            tails.draws[chunk] += found.draws
            tails.high[chunk] += found.high
            tails.low[chunk] += found.low
        left -= cost
    job.report(1.0)
    return tails, doubtful


def _in_doubt(tails: Tails, alternative: str, alpha: float) -> tuple[Array, int]:
    """Tell which units are in doubt, and count those that are certain to pass.

    A unit is in doubt if it passes with all p-values as low as they may be, but fails with all as
    high as they may be.
    """
    by_side = {"clustering": tails.high, "dispersion": tails.low}
    counts = by_side.get(alternative, np.minimum(tails.high, tails.low))
    lowest = np.maximum(np.sqrt(counts) - _MARGIN, 0.0) ** 2
    highest = (np.sqrt(counts + 1) + _MARGIN) ** 2
    may, must = (q_values(sides(alternative) * k / tails.draws) <= alpha for k in (lowest, highest))
    return may & ~must, int(must.sum())


def _costs(
    weights: Array, count: int, statistic: LocalStatistic, strata: Strata
) -> tuple[float, float]:
    """Estimate a round for `count` units with weights like these: its set-up, and each draw."""
    (rows, others), n_units = weights.shape, len(strata.codes)
    chunks, overall = count / rows, 0 if statistic.overall is None else n_units
    summing = len(statistic.values) * chunks * (others * (1 + _PER_TERM * rows) + _PER_SCORE * rows)
    weighing = _PER_WEIGHT * chunks * weights.size + _PER_TESTED_UNIT * count
    fixed = weighing + _PER_MAP_UNIT * n_units + _PER_ROUND
    return fixed, summing + _PER_STRATUM * len(strata) + overall


class _Round:
    """One round of further draws, which all units in doubt share."""

    def __init__(self, statistic: LocalStatistic, shifts: _Shifts) -> None:
        self._statistic, self._shifts = statistic, shifts
        self._layouts = [shifts.layout(values) for values in statistic.values]
        if statistic.overall is not None:
            everyone = np.arange(len(statistic.overall))
            self._overall = self._sums(self._layouts[0], everyone, statistic.overall[None])

    def _sums(self, layout: Array, others: Array, weights: Array) -> Array:
        """Return the weighted sums of the values that `others` get, shape (n_rows, n_draws)."""
        total = np.zeros((len(weights), self._shifts.draws))
        for chunk in spans(len(others), max(64, _CELLS_AT_ONCE // self._shifts.draws)):
            # Units in doubt lie scattered, so each chunk of the others matters to few of them.
            near = np.flatnonzero(weights[:, chunk].any(axis=1))
            seen = self._shifts.seen(layout, others[chunk])
            total[near] += steady_product(weights[near, chunk], seen)
        return total

    def tails(self, task: tuple[Array, tuple[Array, Array] | None]) -> Tails:
        """Rank some units. The task is those units, and what `weigh` returns if that is known."""
        statistic, shifts = self._statistic, self._shifts
        units, known = task
        others, weights = known or statistic.weigh(units)
        holders = np.array([shifts.holders(unit) for unit in units.tolist()])
        column = np.full(len(statistic.values[0]), len(others), np.intp)
        column[others] = np.arange(len(others))
        of_holders = np.take_along_axis(np.pad(weights, [(0, 0), (0, 1)]), column[holders], axis=1)
        # Swapping a unit's own value back home leaves a uniform shuffle of the others.
        drawn, observed, swaps = [], [], []
        for values, layout in zip(statistic.values, self._layouts):
            swaps.append(shifts.seen(layout, units) - values[units, None])
            drawn.append(self._sums(layout, others, weights) + of_holders * swaps[-1])
            observed.append(np.einsum("ij,j->i", weights, values[others])[:, None])
        if (overall := statistic.overall) is not None:
            drawn.append(self._overall + (overall[holders] - overall[units, None]) * swaps[0])
            observed.append(np.full((len(units), 1), overall @ statistic.values[0]))
        scores, own = statistic.score(units, *drawn), statistic.score(units, *observed)[:, 0]
        size = np.maximum(np.abs(scores).max(axis=1), np.abs(own))
        return Tails.of(own, scores, statistic.precision * size)


class _Shifts:
    """Far more shuffles than could be drawn one by one, for the tests of single units.

    Picture the units of a stratum seated around a table in random order, while a wheel that carries
    their shuffled values turns past them. Each turn of the wheel is a uniform shuffle. After a full
    circle, a newly shuffled wheel takes over. What one unit gets in all draws is then a slice of
    one long array, so no shuffle has to be stored.
    """

    def __init__(self, strata: Strata, draws: int, rng: np.random.Generator) -> None:
        self.draws = draws
        self._strata = strata
        self._seated = np.empty_like(strata.members)
        self._seat, self._first = np.empty((2, len(strata.codes)), np.intp)
        sources, used = [], 0
        for size in np.unique(strata.sizes).tolist():
            starts = strata.starts[:-1][strata.sizes == size]
            positions = ranges(starts, np.full(len(starts), size)).reshape(-1, size)
            self._seated[positions] = seated = rng.permuted(strata.members[positions], axis=1)
            wheels, turns = self._shape(size)
            shuffled = rng.permuted(np.repeat(seated[:, :, None], wheels, axis=2), axis=1)
            source = np.concatenate([shuffled, shuffled[:, :turns]], axis=1)
            self._seat[seated] = np.arange(size)
            rows = np.arange(len(seated), dtype=np.intp)[:, None] * (size + turns)
            self._first[seated] = used + (rows + np.arange(size)) * wheels
            sources.append(source.ravel())
            used += source.size
        self._sources = np.concatenate(sources)

    def _shape(self, size: int) -> tuple[int, int]:
        """Return how many wheels a stratum of this size needs, and how often each of them turns."""
        wheels = -(-self.draws // size)
        return wheels, -(-self.draws // wheels)

    def layout(self, values: Array) -> Array:
        """Lay out `values`, shape (n_units,), for `seen`."""
        return sliding_window_view(values[self._sources], self.draws)

    def seen(self, layout: Array, units: Array) -> Array:
        """Return the value that each unit gets in each draw, shape (len(units), n_draws)."""
        return layout[self._first[units]]

    def holders(self, unit: int) -> Array:
        """Return the unit that gets this unit's value in each draw, shape (n_draws,)."""
        stratum = self._strata.codes[unit]
        size = int(self._strata.sizes[stratum])
        wheels, turns = self._shape(size)
        first = self._first[unit] - self._seat[unit] * wheels
        carried = self._sources[first : first + size * wheels].reshape(size, wheels)
        slots = (carried == unit).argmax(axis=0)
        seated = self._seated[self._strata.starts[stratum] :][:size]
        # A negative seat counts back from the last, as the table is round.
        return seated[(slots - np.arange(turns)[:, None]).ravel()[: self.draws]]
