"""The largest Poisson likelihood ratio of each null draw, over all growing zones.

Nearly all of the scan's time goes here, and nearly no centre has the best zone of a draw. So a
quick screening in 16-bit integers first marks the centres that could beat a draw's best ratio so
far. It never misses one. Only those have their ratios worked out, so the maxima are exact.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import CHUNK, Array, divide, spans
from ..geometry.tiles import TILE, tiles
from ..job import Job
from .growing_zones import Zones
from .zones import poisson_ratios

# With so many draws at once, the screening of a tile's centres stays in the processor's cache.
_DRAWS_AT_ONCE = 2048
# The screening keeps its limits for at most so many steps, and while they change by less than this.
_LONGEST_STRETCH, _LOOSEST = 48, 1.06
# The screening scales its largest limit to this, which leaves as much room on the other side.
_LARGEST_LIMIT = 2**14
# A task takes several tiles only while that leaves about ten tasks to share among the workers.
_UNITS_PER_WIDTH = 700


def zone_maxima(zones: Zones, draws: Array, job: Job) -> Array:
    """Return the largest log likelihood ratio of each draw, shape (n_draws,).

    `draws` holds whole numbers of cases, shape (n_draws, n_units). All must have the same total.
    """
    best, rounds = np.zeros(len(draws)), list(_rounds(*draws.shape))
    for tasks, part in zip(rounds, job.split(*(sum(map(len, tasks)) + 64 for tasks in rounds))):
        for found in part.map(_Round(zones, draws, best, job).search, tasks):
            best = np.maximum(best, found)
    return best


def _rounds(draws: int, count: int) -> Iterator[list[Array]]:
    """Yield the tasks of each round, where a task is some centres.

    The first rounds are samples. They raise the ratios that later zones have to beat.
    """
    for sample in 2, 12, 64:
        if 8 * sample < count:
            yield [np.arange(0, count, count // sample + 1)]
    # With few draws, more centres must step together, or the time goes to Python's lock.
    wider = int(np.clip(min(_DRAWS_AT_ONCE // draws, count // _UNITS_PER_WIDTH), 1, 4))
    chunks = [np.arange(tile.start, tile.stop) for tile in tiles(count, wider * TILE)]
    yield chunks[::6]
    if len(chunks) > 1:
        yield [chunk for position, chunk in enumerate(chunks) if position % 6]


class _Round:
    """Searches for zones that beat `so_far`, each draw's best ratio when the round begins.

    A zone's excess is its cases less those expected, times the sign that is sought. It is measured
    in roots of the draw's best ratio, so that one limit for each zone serves all draws.
    """

    def __init__(self, zones: Zones, draws: Array, so_far: Array, job: Job) -> None:
        self._zones, self._draws, self._so_far, self._job = zones, draws, so_far, job
        self._total = float(draws[0].sum(dtype=np.int64))
        share = min(zones.share, 0.5)
        self._scale = _LARGEST_LIMIT / np.sqrt(2 * self._total * share * (1 - share))
        batches = -(-len(draws) // _DRAWS_AT_ONCE)
        self._batches = [
            (span, sign, self._gains(span, sign))
            for span in spans(len(draws), -(-len(draws) // batches))
            for sign in zones.signs
        ]

    def _gains(self, span: slice, sign: int) -> Array:
        """Return minus each unit's scaled excess, rounded down, with shape (n_units, n_draws)."""
        draws, expected = self._draws[span], self._zones.expected * self._total / self._zones.total
        factors = -sign * self._scale / np.sqrt(np.maximum(self._so_far[span], 1e-18))
        gains = np.empty(draws.shape[::-1], np.int16)
        for units in spans(len(expected), CHUNK // len(draws)):
            self._job.check()
            scaled = (draws[:, units] - expected[units]) * factors[:, None]
            gains[units] = np.floor(scaled.clip(-(2**15), 2**15 - 1)).T
        return gains

    def search(self, centres: Array) -> Array:
        """Return each draw's largest ratio around `centres`, or that so far if it is larger."""
        growth, best = self._zones.grown(centres), self._so_far.copy()
        sizes = np.arange(1, len(growth.added) + 1, dtype=np.intp)[:, None]
        ends = np.max(sizes * ~np.isnan(growth.expected), axis=0, initial=0)
        # The centres whose zones grow longest come first, so that the others can be left behind.
        order = np.argsort(-ends)
        added, ends = growth.added.take(order, axis=1), ends[order]
        expected = growth.expected.take(order, axis=1) * (self._total / self._zones.total)
        for span, sign, gains in self._batches:
            so_far = self._so_far[span]
            spread = _spread(expected, self._total, sign, so_far.max())
            marked = _screen(added, ends, spread * self._scale, gains, self._job)
            hopeful = np.flatnonzero(marked.any(axis=1))
            # The same bound, as a whole number of cases, leaves few zones whose ratio is needed.
            lowest = np.where(marked, so_far, np.inf).min(axis=1)[hopeful]
            least = np.floor(sign * expected[:, hopeful] + spread[:, hopeful] * np.sqrt(lowest))
            limits = sign * np.fmin(least, self._total if sign > 0 else 0).T
            for centre, limit in zip(hopeful, limits.astype(self._draws.dtype, order="C")):
                self._job.check()
                steps, draws = ends[centre], span.start + np.flatnonzero(marked[centre])
                cases = self._running_cases(draws, added[:steps, centre])
                beyond = (np.greater if sign > 0 else np.less)(cases, limit[:steps])
                row, step = np.divmod(np.flatnonzero(beyond), steps)
                ratios = poisson_ratios(cases[row, step], expected[step, centre], self._total)
                better = ratios > best[draws[row]]
                np.maximum.at(best, draws[row[better]], ratios[better])
        return best

    def _running_cases(self, draws: Array, units: Array) -> Array:
        """Add up the cases of these units one by one, with shape (len(draws), len(units))."""
        # Copying whole rows is quicker than picking from them, unless little of a row is needed.
        if self._draws.shape[1] < 16 * len(units):
            cases = self._draws[draws].take(np.ascontiguousarray(units), axis=1)
        else:
            cases = self._draws[np.ix_(draws, units)]
        return cases.cumsum(axis=1, dtype=cases.dtype)  # Cannot overflow: the type fits all cases.


def _spread(expected: Array, total: float, sign: int, highest: float) -> Array:
    """Return s for each zone, such that its ratio can exceed b only if its excess exceeds s √b.

    That holds for any b up to `highest`. The result has the shape of `expected`.

    Let V(x) = x (1 - x / total). By Taylor's theorem, the ratio at an excess of d is d² / 2 times a
    weighted mean of 1 / V between the expected cases and the actual ones. That function is convex,
    so the mean is at most two thirds of its value at the former and one third at the latter. The
    ratio is also at most Pearson's statistic, d² / V(expected).
    """
    near = expected * (1 - expected / total)
    # A greater excess than this is above s √b in any case, so V need not be followed farther.
    cases = expected + sign * np.sqrt(2 * near * highest)
    far = np.clip(cases * (1 - cases / total), 0.0, near)
    return np.sqrt(np.maximum(divide(6 * near * far, 2 * far + near), near))


def _screen(added: Array, ends: Array, limits: Array, gains: Array, job: Job) -> Array:
    """Mark the centres and draws, shape (n_centres, n_draws), where a zone may pass its limit.

    `added` and `limits` have the shape (n_steps, n_centres), and a zone that is not allowed has a
    limit of NaN. Each centre takes `ends` steps, which must descend.

    The `gains` add up to the room that remains below the limit. When that leaves the range from 0
    to 32,767 on either side it turns negative, and its sign bit is the mark.
    """
    whole_limits = np.fmin(limits, _LARGEST_LIMIT).astype(np.int16)
    all_room, all_marks, buffer = np.zeros((3, len(ends), gains.shape[1]), np.int16)
    limit, start = np.zeros(len(ends), np.int16), 0
    while start < ends[0]:
        job.check()
        stop = start + _stretch(limits[start : start + _LONGEST_STRETCH])
        active = np.count_nonzero(ends > start)
        room, marks, gained = all_room[:active], all_marks[:active], buffer[:active]
        previous, limit = limit[:active], whole_limits[start:stop, :active].min(axis=0)
        room += (limit - previous)[:, None]
        marks |= room
        for units in added[start:stop, :active]:
            # In its default mode, `take` would fill a buffer of its own first.
            room += gains.take(units, axis=0, out=gained, mode="clip")
            marks |= room
        start = stop
    return all_marks < 0


def _stretch(limits: Array) -> int:
    """Return how many of these steps, from the first, may share the least of their limits."""
    is_loose = (limits > _LOOSEST * np.fmin.reduce(limits)).any(axis=1)
    return max(int(np.append(is_loose, True).argmax()), 1)
