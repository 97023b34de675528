"""Small classes of units that are alike in some score, to serve as strata."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, tie_groups

_RUN, _SHORT_RUN = 10, 3
_ROUNDING = 1e-7


def classes_by_score(groups: Array, score: Array, effect: Array, widest: float) -> Array:
    """Runs of ten by `score` in each group; of three where `effect` varies by over `widest`."""
    ranks = tie_groups(score, _ROUNDING)
    runs = _runs(groups, ranks, _RUN)
    least, most = np.full((2, len(groups)), [[np.inf], [-np.inf]])
    np.minimum.at(least, runs, effect)
    np.maximum.at(most, runs, effect)
    wide = most[runs] - least[runs] > widest
    return np.where(wide, len(groups) + _runs(runs, ranks, _SHORT_RUN), runs)


def classes_by_several_scores(groups: Array, scores: Array) -> Array:
    """Cells of about ten for several scores, each halved along the one that varies most in it."""
    cells = np.unique(groups, return_inverse=True)[1]
    while True:
        sizes = np.bincount(cells)
        squares = [np.bincount(cells, x * x) - np.bincount(cells, x) ** 2 / sizes for x in scores.T]
        along = scores[np.arange(len(cells)), np.argmax(np.round(squares, 9), axis=0)[cells]]
        lengths = np.where(sizes < 1.5 * _RUN, sizes, sizes / 2)[cells]
        halves = np.unique(
            _runs(cells, tie_groups(along, _ROUNDING), lengths), return_inverse=True
        )[1]
        if halves.max() == cells.max():
            return cells
        cells = halves


def _runs(codes: Array, ranks: Array, length: Array | int) -> Array:
    """Runs of about `length` units by rank within each group. Equal ranks are never parted."""
    order = np.lexsort([ranks, codes])
    group, rank = codes[order], ranks[order]
    start = np.searchsorted(group, group)
    size = np.searchsorted(group, group, side="right") - start
    key = group * (rank.max() + 1) + rank
    middle = (np.searchsorted(key, key) + np.searchsorted(key, key, side="right")) / 2 - start
    classes = np.maximum(1, np.round(size / np.broadcast_to(length, len(codes))[order]))
    result = np.empty(len(codes), np.intp)
    result[order] = start + (middle * classes / size).astype(np.intp)
    return result
