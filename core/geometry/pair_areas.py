"""Disc areas pair by pair, for labellings with few positives."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import CHUNK, Array, count_below, owners, ranges, sums_by
from ..job import Job
from .pieces import PieceTree
from .sweep import Sweep
from .units import Units


def areas_between(
    units: Units, tree: PieceTree, centre: Array, unit: Array, radius: Array
) -> Array:
    """The area of each `unit` within `radius` of the centre of another."""
    x, y = units.centres.take(centre, axis=0).T
    return tree.areas(unit, x, y, radius)


def areas_of_others(
    units: Units, tree: PieceTree, positives: Array, radii: Array, job: Job
) -> Array:
    """The area of the other positives near each one, as labellings by positives by radii."""
    sweep = Sweep(units.centres[positives])
    unit = sweep.arrange(positives)
    reach, area = units.area_blocks.reach[unit], units.areas[unit]
    width = len(radii) + 1
    before = np.append(-np.inf, radii)
    entering = np.zeros(len(unit) * width)
    cut = np.zeros(len(unit) * width)

    def crossed() -> Iterator[list[tuple[Array, ...]]]:
        waiting: list[tuple[Array, ...]] = []
        size = 0
        for a, b, squares in sweep.pairs(radii[-1] + reach.max(), job):
            distance = np.sqrt(squares)
            for i, j in (a, b), (b, a):
                extent = reach[j]
                whole_from = count_below(radii, distance + extent)
                entering[i * width + whole_from] += area[j]
                nearest = distance - extent
                at = np.flatnonzero(nearest < before[whole_from])
                waiting.append((i[at], j[at], nearest[at], whole_from[at]))
                size += len(at)
            if size > 2 * CHUNK:
                yield waiting
                waiting, size = [], 0
        if waiting:
            yield waiting

    for waiting in crossed():
        i, j, nearest, whole_from = map(np.concatenate, zip(*waiting))
        cut_from = count_below(radii, nearest)
        pair, k = owners(whole_from - cut_from), ranges(cut_from, whole_from - cut_from)
        areas = areas_between(units, tree, unit[i[pair]], unit[j[pair]], radii[k])
        cut += sums_by(i[pair] * width + k, areas, len(cut))
    near = entering.reshape(-1, width).cumsum(axis=1) + cut.reshape(-1, width)
    return sweep.restore(near[:, :-1])
