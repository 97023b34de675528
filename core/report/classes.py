"""Round limits for the classes of a legend."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array

# Values that differ by less than this share of their size are taken to be equal.
_ROUNDING_ERROR = 1e-10
_MONTHS_PER_CLASS = (1200, 600, 240, 120, 60, 24, 12, 6, 3, 1)
# A finer set of limits must gain this much entropy to be preferred to a rounder one. Five equal
# classes have an entropy of 1.61.
_WORTHWHILE = 0.08


def round_breaks(values: Array, classes: int, dates: bool = False) -> list[float]:
    """Return round limits that cut finite `values` into at most so many classes, none empty.

    The limits are successive rungs of a ladder such as 20, 25, 30 or 1, 2, 5, 10. Of all such runs
    of rungs, this takes the one that fills its classes most evenly. With `dates` the values are
    days since 1970, and the rungs are the starts of years, months or days. Values that are all
    equal get no limit.
    """
    ordered = np.sort(values)
    best: list[float] = []
    entropy_to_beat = 0.0
    for ladder in _date_ladders(ordered) if dates else _ladders(ordered, classes):
        below = np.searchsorted(ordered, ladder - _ROUNDING_ERROR * np.abs(ladder))
        inside = np.flatnonzero((below > 0) & (below < len(ordered)))
        runs = [inside[k : k + classes - 1] for k in range(len(inside))]
        # Of two limits with no value between them, the lower goes.
        runs = [run[np.diff(below[run], append=len(ordered)) > 0] for run in runs]
        entropies = [_entropy(np.diff(below[run], prepend=0, append=len(ordered))) for run in runs]
        if entropies and max(entropies) > entropy_to_beat:
            best = ladder[runs[int(np.argmax(entropies))]].tolist()
            entropy_to_beat = max(entropies) + _WORTHWHILE
    return best


def below_rounding_error(limit: float, values: Array) -> float:
    """Return the limit, lowered a hair if some value falls short of it only by rounding error."""
    lowered = limit - _ROUNDING_ERROR * abs(limit)
    return lowered if ((values >= lowered) & (values < limit)).any() else limit


def _entropy(counts: Array) -> float:
    shares = counts / counts.sum()
    return float(-shares @ np.log(shares))


def _ladders(ordered: Array, classes: int) -> Iterator[Array]:
    """Yield ladders with even steps, the coarsest first; and then two for skewed values."""
    spread, size = ordered[-1] - ordered[0], np.abs(ordered).max()
    if spread <= 10 * _ROUNDING_ERROR * size:
        return
    middle, top = float(ordered[len(ordered) // 2]), int(np.ceil(np.log10(spread)))
    for power in range(top, top - 10, -1):
        for digit in 5, 2, 1:
            step = digit * 10.0**power
            if step > 10 * _ROUNDING_ERROR * abs(middle):
                first = round(middle / step) - classes
                yield _decimals([digit * k for k in range(first, first + 2 * classes + 1)], power)
    highest = int(np.ceil(np.log10(size)))
    for digits in [1], [1, 2, 5]:
        yield np.hstack([_decimals(digits, power) for power in range(highest - 9, highest + 1)])


def _decimals(whole_numbers: list[int], power: int) -> Array:
    """Multiply by a power of ten, so that 3 and -1 give 0.3 and not 0.30000000000000004."""
    return np.array([float(f"{whole}e{power}") for whole in whole_numbers])


def _date_ladders(ordered: Array) -> Iterator[Array]:
    middle, around = int(ordered[len(ordered) // 2]), np.arange(-5, 6, dtype=np.int64)
    # Months are counted from January of the year 0, so that decades begin with a round year.
    epoch = 12 * 1970
    month = int(np.datetime64(middle, "D").astype("datetime64[M]").astype(np.int64)) + epoch
    for step in _MONTHS_PER_CLASS:
        months = step * (month // step + around) - epoch
        yield months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
    for step in 14, 7, 2, 1:
        yield 1.0 * (middle + step * around)
