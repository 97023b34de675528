"""From each unit's rank among the draws to its p-value, its q-value and its class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..inference.ranks import Tails, combine, q_values
from ..inference.sequential import LocalStatistic, refined
from ..job import Job
from ..text import tr
from .null import Null

NOT_SIGNIFICANT = "not significant"


class Classes(NamedTuple):
    """For each unit."""

    alike: Array | str  # its class, should it be significant for clustering
    unlike: Array | str
    side: Array  # that of its mapped value: above zero for alike, below for unlike, NaN for either


def moran_classes(z: Array, lag: Array) -> Classes:
    high = z > 0
    return Classes(
        np.where(high, "high-high", "low-low"), np.where(high, "high-low", "low-high"), z * lag
    )


def local_columns(
    null: Null, tails: Tails, tested: Array, statistic: LocalStatistic, classes: Classes, job: Job
) -> dict[str, Array]:
    """`tails` counts the first draws for every unit, with high for clustering."""
    run, units = null.data.run, np.flatnonzero(tested)
    alternative, alpha = run.options.alternative, run.options.alpha
    p, alike = np.full(len(tested), np.nan), np.zeros(len(tested), bool)
    if len(units):
        tails = Tails(tails.draws[units], tails.high[units], tails.low[units])
        tails, doubtful = refined(
            tails, units, statistic, null.strata, alternative, alpha, run.random("local"), job
        )
        p[units] = combine(tails.p_high, tails.p_low, alternative)
        alike[units] = (
            tails.high < tails.low if alternative == "either" else alternative == "clustering"
        )
        unbeaten = doubtful & (np.where(alike[units], tails.high, tails.low) == 0)
        if (short := unbeaten & (q_values(p)[units] > alpha)).any():
            run.journal.warn(_too_few_draws(int(short.sum()), int(tails.draws[short].min())))
    # A class must never contradict the value that is mapped beside it.
    against = (np.where(alike, classes.side, -classes.side) <= 0) & (q_values(p) <= alpha)
    if against.any():
        text = tr(
            "Units with a significant p-value that get no class, because their own value or size "
            "gives it and what lies around them does not bear it out: {0:,}."
        )
        run.journal.info(text.format(np.count_nonzero(against)))
    q = q_values(np.where(against, 1.0, p))
    pattern = np.where(q <= alpha, np.where(alike, classes.alike, classes.unlike), NOT_SIGNIFICANT)
    return {
        "p_local": p,
        "q_local": q,
        "pattern": np.where(tested, pattern.astype(object), np.array(None)),
    }


def _too_few_draws(count: int, draws: int) -> str:
    return tr(
        "Units that are more extreme than all of their {draws:,} draws, which are still too few "
        "to pass the false discovery rate: {count:,}. Raise PERMUTATIONS to settle them."
    ).format(count=count, draws=draws)
