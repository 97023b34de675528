"""Small classes of units that are alike in some score, to serve as strata."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, tie_groups

_CLASS_SIZE, _SMALL_CLASS_SIZE = 10, 3
_ROUNDING = 1e-7
# From this many expected cases on, a standardised count is nearly normal whatever its mean.
_MANY_CASES = 20


def classes_by_score(groups: Array, score: Array, effect: Array, widest: float) -> Array:
    """Cut each of the `groups` into classes of about ten units with a similar `score`.

    A class in which `effect` varies by more than `widest` is cut again, into classes of about
    three. The arrays, and the class numbers that are returned, have the shape (n_units,).
    """
    ranks = tie_groups(score, _ROUNDING)
    classes = _classes(groups, ranks, _CLASS_SIZE)
    least, most = np.full((2, len(groups)), [[np.inf], [-np.inf]])
    np.minimum.at(least, classes, effect)
    np.maximum.at(most, classes, effect)
    wide = most[classes] - least[classes] > widest
    return np.where(wide, len(groups) + _classes(classes, ranks, _SMALL_CLASS_SIZE), classes)


def deciles(groups: Array, score: Array) -> Array:
    """Cut each of the `groups` into ten classes by `score`, or into fewer of about ten units.

    The arrays, and the class numbers that are returned, have the shape (n_units,).
    """
    sizes = np.bincount(groups)[groups]
    return _classes(groups, tie_groups(score, _ROUNDING), np.maximum(sizes / 10, _CLASS_SIZE))


def classes_by_expected_cases(groups: Array, expected: Array) -> Array:
    """Cut each of the `groups` into the `deciles` within which standardised rates are alike.

    Where few cases are expected, a standardised rate is mostly a little below zero and now and
    then far above. Shuffled among larger units, a region of such rates would look like a cold spot.
    """
    return deciles(groups, np.log(np.minimum(expected, _MANY_CASES)))


def classes_by_several_scores(groups: Array, scores: Array) -> Array:
    """Cut each of the `groups` into classes of about ten units that are alike in all `scores`.

    `scores` has the shape (n_units, n_scores). Each class is halved again and again, along the
    score that varies most within it.
    """
    cells = np.unique(groups, return_inverse=True)[1]
    while True:
        sizes = np.bincount(cells)
        squares = [np.bincount(cells, x * x) - np.bincount(cells, x) ** 2 / sizes for x in scores.T]
        along = scores[np.arange(len(cells)), np.argmax(np.round(squares, 9), axis=0)[cells]]
        targets = np.where(sizes < 1.5 * _CLASS_SIZE, sizes, sizes / 2)[cells]
        halves = _classes(cells, tie_groups(along, _ROUNDING), targets)
        halves = np.unique(halves, return_inverse=True)[1]
        if halves.max() == cells.max():
            return cells
        cells = halves


def _classes(codes: Array, ranks: Array, target: Array | int) -> Array:
    """Cut each group into classes of about `target` units by rank, never parting equal ranks."""
    order = np.lexsort([ranks, codes])
    group, rank = codes[order], ranks[order]
    start = np.searchsorted(group, group)
    size = np.searchsorted(group, group, side="right") - start
    key = group * (rank.max() + 1) + rank
    # Units that tie all go by the middle of their positions, and so into the same class.
    middle = (np.searchsorted(key, key) + np.searchsorted(key, key, side="right")) / 2 - start
    count = np.maximum(1, np.round(size / np.broadcast_to(target, len(codes))[order]))
    result = np.empty(len(codes), np.intp)
    result[order] = start + (middle * count / size).astype(np.intp)
    return result
