"""The mean value within each distance of the targets, against what chance gives there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED, HIGHER_NEARBY, LOWER_NEARBY
from ..job import Job
from .null import Null
from .rates import Rates, empirical_bayes
from .run import Run
from .widening import Contrasts, contrast_sums

_VERDICTS = {CLUSTERED: HIGHER_NEARBY, DISPERSED: LOWER_NEARBY}
_LIMITS = "lower", "upper", "g_lower", "g_upper"


@dataclass(frozen=True, eq=False)
class NearCurve(Curve):
    """It ranks how far the mean within each radius lies from what chance gives on average.

    Its table shows the means themselves, which are shares for yes/no and rates for cases.
    """

    means: Array  # the observed ones, shape (n_radii,)
    possible: tuple[float, float]  # the least and the greatest that a mean can be

    @property
    def verdict(self) -> str:
        verdict = super().verdict
        return _VERDICTS.get(verdict, verdict)

    @cached_property
    def null_moments(self) -> tuple[Array, Array]:
        """The draws' mean is known to be zero, so it need not be estimated."""
        deviation = super().null_moments[1]
        return np.zeros(len(deviation)), deviation

    def table(self) -> dict[str, Array]:
        table = super().table()
        expected = self.means - self.observed
        for name in "expected", *_LIMITS:
            table[name] = np.clip(expected + table[name], *self.possible)
        verdicts = np.array([_VERDICTS.get(each, each) for each in table["verdict"]], object)
        return {**table, "observed": self.means, "verdict": verdicts}


class Nearness(NamedTuple):
    curve: NearCurve  # allows for the trait's own clustering
    shuffled: NearCurve  # does not
    table: dict[str, Array]  # further columns, with a row for each radius
    overall: float  # the mean of all units
    spread_is_uneven: bool  # at the radius where the plain shuffle finds most


def measure_nearness(run: Run, null: Null, is_within: Array, job: Job) -> Nearness:
    """`is_within` says for each unit and radius whether a target is that near."""
    data, weights = null.data, _weights(null)
    amounts, sizes = data.values, np.ones(len(data.values))
    possible = (-np.inf, np.inf) if data.n_positive is None else (0.0, 1.0)
    if isinstance(data, Rates):
        amounts, sizes, possible = data.cases, data.population, (0.0, np.inf)
    counts = is_within.sum(axis=0, dtype=np.intp)
    # Where no unit or every unit is within the radius, there is nothing to compare.
    is_defined = (counts > 0) & (counts < len(sizes))
    size_within, size_beyond = (
        np.where(is_defined, _totals(sizes, side), np.nan) for side in (is_within, ~is_within)
    )
    means = _totals(amounts, is_within) / size_within
    sums = contrast_sums(null, _contrasts(null, is_within, weights), job)
    typical = float(np.abs(null.centred() * weights).sum() / sizes.sum())

    def curve(excess: Array) -> NearCurve:
        values = Values(excess / size_within, 1e-9, typical)
        return NearCurve(values, run.options.alternative, run.options.alpha, means, possible)

    table = {
        "n_units": counts,
        "outside": _totals(amounts, ~is_within) / size_beyond,
        "widening": np.where(is_defined, sums.widening, np.nan),
    }
    shuffled, overall = curve(sums.shuffled), float(amounts.sum() / sizes.sum())
    is_uneven = bool(sums.spread_is_uneven[shuffled.strongest])
    return Nearness(curve(sums.widened), shuffled, table, overall, is_uneven)


def _totals(values: Array, masks: Array) -> Array:
    return np.array([values[mask].sum() for mask in masks.T])


def _weights(null: Null) -> Array:
    """Return what turns each unit's centred value back into cases, positives or the number's unit.

    With these weights the sum that is tested is the excess within the radius, such as the cases
    there less those expected. So it cannot point the other way from the figures that are reported.
    """
    data = null.data
    if isinstance(data, Rates):
        return data.expected * empirical_bayes(data.cases, data.expected).deviation
    return null.refit.weights if null.refit else np.ones(len(data.values))


def _contrasts(null: Null, is_within: Array, weights: Array) -> Contrasts:
    """Return the weighted indicators of being within each radius."""

    def centred(groups: Array) -> Array:
        totals = np.bincount(groups, weights)
        shares = [divide(np.bincount(groups, weights * s), totals, 0.0) for s in is_within.T]
        return weights[:, None] * (is_within - np.column_stack(shares)[groups])

    # These are the user's strata, without the deciles within which the null may shuffle.
    strata = null.refit.groups if null.refit else (null.centred_within or null.strata).codes
    return Contrasts(null.residuals(centred(strata)), centred(np.zeros_like(strata)), weights)
