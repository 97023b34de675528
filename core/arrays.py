"""Small array idioms that the rest of the core shares."""

from __future__ import annotations

import sys

import numpy as np

Array = np.ndarray

# Elements in a temporary array: small enough for the cache, large enough to hide Python.
CHUNK = 1 << 16


def spans(total: int, size: int) -> list[slice]:
    """Consecutive slices of at most `size` that cover `total` items."""
    size = max(1, size)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def offsets(counts: Array) -> Array:
    """Return where segments of these lengths begin if laid end to end, and where the last ends.

    For example, the counts [2, 3] give [0, 2, 5].
    """
    return np.concatenate([[0], np.cumsum(counts, dtype=np.intp)])


def ranges(starts: Array, counts: Array) -> Array:
    """Join `arange(start, start + count)` for all segments.

    For example, the starts [10, 20] and the counts [2, 3] give [10, 11, 20, 21, 22].
    """
    bounds = offsets(counts)
    return np.repeat(starts - bounds[:-1], counts) + np.arange(bounds[-1])


def owners(counts: Array) -> Array:
    """Return the number of each element's segment, for segments of these lengths.

    For example, the counts [2, 3] give [0, 0, 1, 1, 1].
    """
    return np.repeat(np.arange(len(counts), dtype=np.intp), counts)


def sums_by(index: Array, weights: Array, length: int) -> Array:
    """Sum `weights` by `index`; floats even when there is nothing to add."""
    return np.bincount(index, weights, length).astype(float, copy=False)


def tie_groups(values: Array, tolerance: float) -> Array:
    """Dense ranks in which values that differ only by rounding share a rank."""
    order = np.argsort(values, kind="stable")
    ranks = np.zeros(len(values), np.intp)
    ranks[order[1:]] = np.cumsum(np.diff(values[order]) > tolerance)
    return ranks


def count_below(limits: Array, values: Array) -> Array:
    """For each value, how many of the ascending `limits` are smaller."""
    if len(limits) > 32:
        return np.searchsorted(limits, values)
    # A few comparisons beat a binary search, whose branches cannot be predicted.
    count = np.zeros(values.shape, np.uint8)
    for limit in limits:
        count += (values > limit).view(np.uint8)
    return count.astype(np.intp)


def squared_distances(a: Array, b: Array) -> Array:
    """A row for each point of `a`, a column for each point of `b`."""
    dx = np.subtract.outer(a[:, 0], np.ascontiguousarray(b[:, 0]))
    dy = np.subtract.outer(a[:, 1], np.ascontiguousarray(b[:, 1]))
    dx *= dx
    dy *= dy
    dx += dy
    return dx


def lengths(vectors: Array) -> Array:
    return np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2)


def divide(top: Array | float, bottom: Array | float, otherwise: float = np.nan) -> Array:
    """`top / bottom`, with `otherwise` where the divisor is not positive."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise, float)
    return np.divide(top, bottom, out=result, where=np.greater(bottom, 0))


def keep_temporaries_on_the_heap() -> None:
    """Make temporary arrays cheap on Linux.

    After freeing one large block, glibc stops returning smaller ones to the system, which would
    cost a page fault for every 4 kB of every temporary array.
    """
    np.empty(30 << 20, np.uint8)


def bytes_held(value: object) -> int:
    """Add up the memory of all arrays that can be reached from `value`, each counted once."""
    total, seen, pending = 0, set(), [value]
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            # A view's size is only that of its header, and its memory belongs to its base.
            total += sys.getsizeof(item)
            pending.append(item.base)
        elif isinstance(item, bytes):
            total += len(item)
        elif isinstance(item, (list, tuple)):
            pending += item
        else:
            pending += list(
                (item if isinstance(item, dict) else getattr(item, "__dict__", {})).values()
            )
    return total
