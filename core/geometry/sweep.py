"""Pairs within each of many point sets, found by sweeping along the longer side of the map."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import CHUNK, Array, spans
from ..job import Job


def batches(sets: int, points: int) -> list[slice]:
    """Cut the point sets into chunks that make arrays of an efficient size."""
    return spans(sets, min(CHUNK // points, 512))


class Sweep:
    """Point sets of the shape (n_sets, n_points, 2), each sorted along one axis.

    The sets are laid end to end, and that is the order of the sweep. Each point is compared with
    the next one, then with the one after that, and so on, in all sets at once.
    """

    def __init__(self, xy: Array) -> None:
        self.sets, self.points = xy.shape[:2]
        axis = int(np.ptp(xy[0], axis=0).argmax())
        order = np.argsort(xy[..., axis], axis=1, kind="stable")
        self._order = (order + self.points * np.arange(self.sets, dtype=np.intp)[:, None]).ravel()
        # These, and `set_of`, are in the order of the sweep, shape (n_sets * n_points,).
        self.x, self.y = (self.arrange(xy[..., k]) for k in (0, 1))
        self._along, self._across = (self.y, self.x) if axis else (self.x, self.y)
        self.set_of = np.repeat(np.arange(self.sets, dtype=np.intp), self.points)

    def arrange(self, values: Array) -> Array:
        """Put values of the shape (n_sets, n_points) into the order of the sweep."""
        return values.ravel()[self._order]

    def restore(self, values: Array) -> Array:
        """Put values from the order of the sweep back into the shape (n_sets, n_points, ...)."""
        result = np.empty_like(values)
        result[self._order] = values
        return result.reshape(self.sets, self.points, *values.shape[1:])

    def pairs(self, reach: float, job: Job) -> Iterator[tuple[Array, Array, Array]]:
        """Yield `i`, `j` and the squared distance for all pairs `i < j` of a set within `reach`.

        The indices are in the order of the sweep. Within one item no `i` and no `j` comes twice, so
        `sums[i] += ...` is safe.
        """
        along = self._along.reshape(self.sets, -1)
        across = self._across.reshape(self.sets, -1)
        for step in range(1, self.points):
            job.check()
            squares = along[:, step:] - along[:, :-step]
            if squares.min() > reach:
                return
            gap = across[:, step:] - across[:, :-step]
            squares *= squares
            gap *= gap
            squares += gap
            cells = np.flatnonzero(squares <= reach * reach)
            first = cells + cells // (self.points - step) * step
            yield first, first + step, squares.ravel()[cells]

    def nearest(self, job: Job) -> Array:
        """Return the distance to the nearest other point of the set, shape (n_sets, n_points)."""
        # A point at infinity on either side of each set ends the walk there.
        along = np.pad(self._along.reshape(self.sets, -1), [(0, 0), (1, 1)], constant_values=np.inf)
        across = np.pad(self._across.reshape(self.sets, -1), [(0, 0), (1, 1)])
        along, across = along.ravel(), across.ravel()
        best = np.full(len(along), np.inf)
        real = np.flatnonzero(np.isfinite(along))
        # From each point, walk both ways until the distance along the axis alone is too far.
        walkers = {1: real, -1: real}
        for step in range(1, self.points):
            job.check()
            for direction, active in walkers.items():
                other = active + direction * step
                ahead = (along[other] - along[active]) ** 2
                known = np.minimum(best[active], ahead + (across[other] - across[active]) ** 2)
                best[active] = known
                walkers[direction] = active[ahead < known]
            if not any(len(active) for active in walkers.values()):
                break
        return self.restore(np.sqrt(best[real]))
