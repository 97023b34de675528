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
from .run import Run

NOT_SIGNIFICANT = "not significant"


class DiscRadii(NamedTuple):
    """The radii of a test with a map. One that is only asked for as MAP_RADIUS is not tested."""

    measured: Array  # in ascending order
    tested: Array  # positions among those measured
    asked: int | None  # the position of MAP_RADIUS

    @classmethod
    def of(cls, radii: Array, map_radius: float | None) -> DiscRadii:
        if map_radius is None:
            return cls(radii, np.arange(len(radii), dtype=np.intp), None)
        is_new = np.abs(radii - map_radius).min() > 1e-5 * map_radius
        measured = np.union1d(radii, [map_radius]) if is_new else radii
        asked = int(np.abs(measured - map_radius).argmin())
        return cls(measured, np.searchsorted(measured, radii), asked)

    @property
    def is_exploratory(self) -> bool:
        """Whether the data pick the radius of the map."""
        return self.asked is None and len(self.tested) > 1

    def mapped(self, preferred: int) -> int:
        """The position of the radius to map, given the test's choice among the tested ones."""
        return int(self.tested[preferred]) if self.asked is None else self.asked


class Classes(NamedTuple):
    """The class that each unit would get. The arrays have shape (units,)."""

    alike: Array | str  # should it be significant for clustering
    unlike: Array | str  # should it be significant for dispersion
    side: Array  # the only one that its mapped value allows: + for alike, - for unlike, NaN for any


def moran_classes(z: Array, lag: Array) -> Classes:
    """The four quadrants of the Moran scatterplot, from centred values and their lags."""
    high = z > 0
    return Classes(
        np.where(high, "high-high", "low-low"), np.where(high, "high-low", "low-high"), z * lag
    )


def local_columns(
    run: Run,
    null: Null,
    tails: Tails,
    tested: Array,
    statistic: LocalStatistic,
    classes: Classes,
    job: Job,
) -> dict[str, Array]:
    """Return `p_local`, `q_local` and `pattern`, each of shape (units,).

    `tails` counts how each unit ranks among the first draws, with high for clustering. The units
    that the mask `tested` marks get further draws of the `statistic` if their class is in doubt.
    """
    units = np.flatnonzero(tested)
    alternative, alpha = run.options.alternative, run.options.alpha
    p, alike = np.full(len(tested), np.nan), np.zeros(len(tested), bool)
    if len(units):
        tails = Tails(tails.draws[units], tails.high[units], tails.low[units])
        tails, doubtful = refined(
            tails, units, statistic, null.strata, alternative, alpha, null.random("local"), job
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
