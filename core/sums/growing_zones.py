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

# Centres by draws that take one step together, and the steps between two looks at the hits.
_DRAWS_AT_ONCE, _STEPS_AT_ONCE = 2048, 64
# A task takes several tiles only while that leaves about ten tasks to share among the workers.
_UNITS_PER_WIDTH = 700


class Growth(NamedTuple):
    """For some centres, as steps by centres."""

    added: Array  # the unit
    radius: Array
    expected: Array  # in the zone so far; NaN if that is too large, or parts units that tie


class Zone(NamedTuple):
    centre: int
    radius: float
    llr: float
    members: Array


class Zones:
    """`signs` has 1 to seek too many cases, and -1 to seek too few."""

    def __init__(self, units: Units, expected: Array, share: float, signs: tuple[int, ...]) -> None:
        self._units, self._expected, self._share, self._signs = units, expected, share, signs
        self._blocks, self._total = units.point_blocks, float(expected.sum())
        self._rank, self._padding = np.argsort(units.canonical), float(units.padded(0.0))

    def estimate(self) -> float:
        """Roughly how many zones there are."""
        sample = np.arange(0, len(self._units), len(self._units) // 24 + 1)
        return len(self._units) * float(
            np.mean([len(self._grown(sample[k : k + 1]).added) for k in range(len(sample))])
        )

    def _grown(self, centres: Array) -> Growth:
        xy, count = self._units.centres[centres], len(self._units)
        cap, wanted = self._share * self._total * (1 + 1e-12), int(2 * self._share * count) + 16
        while True:
            reach = np.inf if wanted >= count else self._blocks.nearest(xy, wanted).max()
            near = self._blocks.within(xy, reach * 1.001 + self._padding)
            distances = np.sqrt(squared_distances(xy, self._units.centres[near]))
            if wanted >= count or ((distances <= reach) @ self._expected[near]).min() > cap:
                break
            wanted *= 2
        order = distances.argsort(axis=1)
        radius, expected = (
            np.take_along_axis(distances, order, axis=1),
            self._expected[near[order]].cumsum(axis=1),
        )
        ends = np.diff(radius, append=np.inf) > 1e-9 * radius + self._padding
        steps = np.count_nonzero(expected.min(axis=0) <= cap)
        expected[~ends | (expected > min(cap, self._total * (1 - 1e-9)))] = np.nan
        return Growth(
            *(np.ascontiguousarray(a[:, :steps].T) for a in (near[order], radius, expected))
        )

    def _ratios(self, cases: Array, expected: Array, total: float) -> Array:
        sought = np.isin(np.sign(cases - expected), self._signs)
        return np.where(sought, poisson_ratios(cases, expected, total), 0.0)

    def maxima(self, draws: Array, job: Job) -> Array:
        """The largest ratio of each column of cases, which all have the same whole total."""
        best = np.zeros(draws.shape[1])
        waves = list(self._waves(len(best)))
        for wave, part in zip(waves, job.split(*(sum(map(len, wave)) + 64 for wave in waves))):
            # No zone below every draw's best so far can matter, and that spares most logarithms.
            for found in part.map(partial(self._search, draws, best.min(), job), wave):
                np.maximum(best, found, out=best)
        return best

    def _waves(self, draws: int) -> Iterator[list[Array]]:
        count = len(self._units)
        for sample in 4, 32:
            yield [np.arange(0, count, count // sample + 1)] if sample * sample < count else []
        # With few draws, more centres must step together, or the time goes to Python's lock.
        wider = int(np.clip(min(_DRAWS_AT_ONCE // draws, count // _UNITS_PER_WIDTH), 1, 4))
        runs = [np.arange(tile.start, tile.stop) for tile in tiles(count, wider * TILE)]
        yield from (runs[:4], runs[4:])

    def _search(self, draws: Array, floor: float, job: Job, centres: Array) -> Array:
        growth, total = self._grown(centres), float(draws[:, 0].sum(dtype=np.int64))
        expected = growth.expected * (total / self._total)
        limits = [
            (
                np.greater_equal if sign > 0 else np.less_equal,
                _limit(expected, total, floor, sign).astype(draws.dtype)[..., None],
            )
            for sign in self._signs
        ]
        best = np.zeros(draws.shape[1])
        for span in spans(len(best), _DRAWS_AT_ONCE):
            cases = np.ascontiguousarray(draws[:, span])
            running = np.zeros((len(centres), cases.shape[1]), cases.dtype)
            for run in spans(len(expected), _STEPS_AT_ONCE):
                job.check()
                cells, counts = [], []
                for step in range(run.start, run.stop):
                    running += cases.take(growth.added[step], axis=0)
                    for beyond, limit in limits:
                        hits = np.flatnonzero(beyond(running, limit[step]))
                        cells.append(hits + step * running.size)
                        counts.append(running.take(hits))
                zone, draw = np.divmod(np.concatenate(cells), cases.shape[1])
                ratios = self._ratios(np.concatenate(counts), expected.take(zone), total)
                better = ratios > best[span][draw]
                np.maximum.at(best[span], draw[better], ratios[better])
        return best

    def best(self, cases: Array, critical: float, job: Job) -> list[Zone]:
        """The best zone, then each above `critical` that shares no unit with a better one."""
        runs = [np.arange(tile.start, tile.stop) for tile in tiles(len(cases))]
        centre, radius, llr = map(
            np.concatenate, zip(*job.map(partial(self._records, cases), runs))
        )
        order = np.lexsort([self._rank[centre], radius, -llr.round(9)])
        order = order[(llr[order] > critical) | (np.arange(len(order)) == 0)]
        xy, zones = self._units.centres, []
        while len(order):
            job.report(1.0)
            k = order[0]
            members = np.flatnonzero(lengths(xy - xy[centre[k]]) <= self._units.padded(radius[k]))
            zones.append(Zone(int(centre[k]), float(radius[k]), float(llr[k]), members))
            left, place = np.unique(centre[order], return_inverse=True)
            gaps = [
                squared_distances(xy[left[run]], xy[members]).min(axis=1)
                for run in spans(len(left), 256)
            ]
            order = order[np.sqrt(np.concatenate(gaps))[place] > self._units.padded(radius[order])]
        return zones

    def _records(self, cases: Array, centres: Array) -> tuple[Array, Array, Array]:
        """Only a zone that beats all smaller ones around its centre can ever be chosen."""
        growth = self._grown(centres)
        llr = self._ratios(cases[growth.added].cumsum(axis=0), growth.expected, self._total)
        step, place = np.nonzero((llr > 1e-9) & (llr >= np.maximum.accumulate(llr, axis=0)))
        return centres[place], growth.radius[step, place], llr[step, place]


def _limit(expected: Array, total: float, floor: float, sign: int) -> Array:
    """A count that a zone must reach, upwards or downwards, for its ratio to exceed `floor`."""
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
