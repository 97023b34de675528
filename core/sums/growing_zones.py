"""Zones that grow from each centre unit by unit, and their Poisson likelihood ratios."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths, spans, squared_distances
from ..geometry.tiles import TILE, tiles
from ..geometry.units import Units
from ..job import Job
from .zones import poisson_ratios

# So many draws grow their zones together, by so many steps before any ratio is worked out.
_DRAWS_AT_ONCE, _STEPS_AT_ONCE = 2048, 64
# A task takes several tiles only while that leaves about ten tasks to share among the workers.
_UNITS_PER_WIDTH = 700


class Growth(NamedTuple):
    """The zones around some centres. Each field has the shape (n_steps, n_centres)."""

    added: Array  # the unit that each step adds
    radius: Array  # the distance to that unit
    # The cases expected in the zone so far. NaN marks a zone that is not allowed, because it is
    # too large or would hold only some of the units at one distance.
    expected: Array


class Zone(NamedTuple):
    centre: int
    radius: float
    llr: float  # the log likelihood ratio
    members: Array


class Zones:
    """All circular zones of a map, for the scan for cases.

    `expected` holds the cases that each unit expects, shape (n_units,), and a zone may expect at
    most `share` of their total. `signs` has 1 to seek too many cases, and -1 to seek too few.
    """

    def __init__(self, units: Units, expected: Array, share: float, signs: tuple[int, ...]) -> None:
        self._units, self._expected, self._share, self._signs = units, expected, share, signs
        self._blocks, self._total = units.point_blocks, float(expected.sum())
        self._rank, self._padding = np.argsort(units.canonical), float(units.padded(0.0))

    def estimate(self) -> float:
        """Estimate the number of zones, from a sample of centres."""
        sample = np.arange(0, len(self._units), len(self._units) // 24 + 1)
        steps = [len(self._grown(np.array([centre])).added) for centre in sample]
        return len(self._units) * float(np.mean(steps))

    def _grown(self, centres: Array) -> Growth:
        """Grow the zones around the units `centres`, by adding the nearest unit at each step."""
        xy, count = self._units.centres[centres], len(self._units)
        cap, wanted = self._share * self._total * (1 + 1e-12), int(2 * self._share * count) + 16
        # Gather ever more of the nearest units, until every centre's largest zone is among them.
        while True:
            reach = np.inf if wanted >= count else self._blocks.nearest(xy, wanted).max()
            near = self._blocks.within(xy, reach * 1.001 + self._padding)
            distances = np.sqrt(squared_distances(xy, self._units.centres[near]))
            if wanted >= count or ((distances <= reach) @ self._expected[near]).min() > cap:
                break
            wanted *= 2
        order = distances.argsort(axis=1)
        added, radius = near[order], np.take_along_axis(distances, order, axis=1)
        expected = self._expected[added].cumsum(axis=1)
        ends = np.diff(radius, append=np.inf) > 1e-9 * radius + self._padding
        steps = np.count_nonzero(expected.min(axis=0) <= cap)
        expected[~ends | (expected > min(cap, self._total * (1 - 1e-9)))] = np.nan
        return Growth(*(np.ascontiguousarray(a[:, :steps].T) for a in (added, radius, expected)))

    def _ratios(self, cases: Array, expected: Array, total: float) -> Array:
        """Return the log likelihood ratios, or zero where the cases lie on a side not sought."""
        sought = np.isin(np.sign(cases - expected), self._signs)
        return np.where(sought, poisson_ratios(cases, expected, total), 0.0)

    def maxima(self, draws: Array, job: Job) -> Array:
        """Return the largest log likelihood ratio of each draw, shape (n_draws,).

        `draws` holds whole numbers of cases, shape (n_units, n_draws). All must have the same
        total.
        """
        best = np.zeros(draws.shape[1])
        rounds = list(self._rounds(len(best)))
        for tasks, part in zip(rounds, job.split(*(sum(map(len, tasks)) + 64 for tasks in rounds))):
            # No zone below every draw's best so far can matter, and that spares most logarithms.
            for found in part.map(partial(self._search, draws, best.min(), job), tasks):
                np.maximum(best, found, out=best)
        return best

    def _rounds(self, draws: int) -> Iterator[list[Array]]:
        """Yield the tasks of each round, where a task is some centres.

        The first rounds are small samples. They raise the ratio that later zones have to beat.
        """
        count = len(self._units)
        for sample in 4, 32:
            yield [np.arange(0, count, count // sample + 1)] if sample * sample < count else []
        # With few draws, more centres must step together, or the time goes to Python's lock.
        wider = int(np.clip(min(_DRAWS_AT_ONCE // draws, count // _UNITS_PER_WIDTH), 1, 4))
        chunks = [np.arange(tile.start, tile.stop) for tile in tiles(count, wider * TILE)]
        yield from (chunks[:4], chunks[4:])

    def _search(self, draws: Array, floor: float, job: Job, centres: Array) -> Array:
        """Return each draw's largest ratio around `centres`, ignoring zones not above `floor`."""
        growth, total = self._grown(centres), float(draws[:, 0].sum(dtype=np.int64))
        expected = growth.expected * (total / self._total)
        limits = [_count_limit(expected, total, floor, s).astype(draws.dtype) for s in self._signs]
        best = np.zeros(draws.shape[1])
        for span in spans(len(best), _DRAWS_AT_ONCE):
            cases = np.ascontiguousarray(draws[:, span])
            running = np.zeros((len(centres), cases.shape[1]), cases.dtype)
            for chunk in spans(len(expected), _STEPS_AT_ONCE):
                job.check()
                cells, counts = [], []
                for step in range(chunk.start, chunk.stop):
                    running += cases.take(growth.added[step], axis=0)
                    for sign, limit in zip(self._signs, limits):
                        beyond = np.greater_equal if sign > 0 else np.less_equal
                        hits = np.flatnonzero(beyond(running, limit[step, :, None]))
                        cells.append(hits + step * running.size)
                        counts.append(running.take(hits))
                zone, draw = np.divmod(np.concatenate(cells), cases.shape[1])
                ratios = self._ratios(np.concatenate(counts), expected.take(zone), total)
                better = ratios > best[span][draw]
                np.maximum.at(best[span], draw[better], ratios[better])
        return best

    def best(self, cases: Array, critical: float, job: Job) -> list[Zone]:
        """Return the best zone, then each above `critical` that overlaps no better one."""
        chunks = [np.arange(tile.start, tile.stop) for tile in tiles(len(cases))]
        found = job.map(partial(self._candidates, cases), chunks)
        centre, radius, llr = map(np.concatenate, zip(*found))
        order = np.lexsort([self._rank[centre], radius, -llr.round(9)])
        order = order[(llr[order] > critical) | (np.arange(len(order)) == 0)]
        xy, zones = self._units.centres, []
        while len(order):
            job.report(1.0)
            k = order[0]
            members = np.flatnonzero(lengths(xy - xy[centre[k]]) <= self._units.padded(radius[k]))
            zones.append(Zone(int(centre[k]), float(radius[k]), float(llr[k]), members))
            # Drop the zones that reach a member of the one just taken.
            left, column = np.unique(centre[order], return_inverse=True)
            gaps = [
                squared_distances(xy[left[chunk]], xy[members]).min(axis=1)
                for chunk in spans(len(left), 256)
            ]
            order = order[np.sqrt(np.concatenate(gaps))[column] > self._units.padded(radius[order])]
        return zones

    def _candidates(self, cases: Array, centres: Array) -> tuple[Array, Array, Array]:
        """Return the centre, radius and ratio of each zone that beats all smaller ones around it.

        No other zone can ever be chosen.
        """
        growth = self._grown(centres)
        llr = self._ratios(cases[growth.added].cumsum(axis=0), growth.expected, self._total)
        step, column = np.nonzero((llr > 1e-9) & (llr >= np.maximum.accumulate(llr, axis=0)))
        return centres[column], growth.radius[step, column], llr[step, column]


def _count_limit(expected: Array, total: float, floor: float, sign: int) -> Array:
    """Return a count of cases that each zone must reach for its ratio to exceed `floor`.

    The count must be reached from below if `sign` is 1, and from above if it is -1. It is found by
    bisection and errs on the safe side. For a zone that is not allowed, no count reaches it.
    """
    usual = np.nan_to_num(expected, nan=total / 2)
    # The ratio is at most Pearson's statistic, so the first guess is on the safe side.
    near = np.sqrt(floor * usual * (1 - usual / total))
    far = 2 * near + floor
    for _ in range(5):
        middle = (near + far) / 2
        below = poisson_ratios(np.clip(usual + sign * middle, 0, total), usual, total) < floor
        near, far = np.where(below, middle, near), np.where(below, far, middle)
    limit = sign * np.ceil(sign * usual + near - 1e-6)
    return np.clip(np.where(expected == expected, limit, sign * np.inf), -1, total + 1)
