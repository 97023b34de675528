"""Global autocorrelation: Moran (1950), Geary (1954), Getis and Ord (1992)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.neighbourhood import Neighbourhood
from ..analysis.null import Null
from ..analysis.plain import with_plain_result
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array, divide
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE
from ..job import Job
from ..method import Chart, PowerRule, Table
from ..options import take_options
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.figures import histogram, moran_scatter
from ..report.findings import verdict_sentence
from ..report.legends import high_and_low
from ..report.methods import MORAN_PAPER
from ..result import Result
from ..sums.global_indices import INDICES, GlobalIndices
from ..text import number, tr

_NAMES = dict(zip(INDICES, (tr("Moran's I"), tr("Geary's C"), tr("General G"))))


@with_plain_result
def autocorrelation(geometries: Geometries, values: Iterable[Any], **options: Any) -> Result:
    """Do neighbours have similar values? `table` has Moran's I, Geary's C and the General G.

    The global p-value and verdict are Moran's. See `Neighbourhood` for `weights` and its
    companions, and `Options` for the other keywords.
    """
    neighbourhood = take_options(Neighbourhood, options)
    run = start(Autocorrelation(), geometries, options, reading=0.25)
    null, indices, shuffling = neighbourhood.read(run, values, work=1)
    data = null.data
    weights, z = indices.weights, null.centred()
    tests = list(map(run.test, _drawn(null, indices, z, shuffling)))
    observed = np.array([test.observed[0] for test in tests])
    if len(null.strata) == 1:
        expected, variance = indices.moments()
    else:
        expected, deviation = np.hstack([test.null_moments for test in tests])
        variance = deviation**2
        run.journal.info(
            tr(
                "With strata, Moran's I and Geary's C use the values less their stratum's mean. "
                "Expectations and variances come from the draws."
            )
        )
    if np.isnan(observed[-1]):
        (run.journal.info if "population" in run.settings else run.journal.warn)(
            tr(
                "The General G is NULL: it needs values that are not negative, two of them above "
                "zero."
            )
        )
    verdicts = [test.table()["verdict"][0] for test in tests]
    p_values = [test.p_value for test in tests]
    if verdicts[-1] in (CLUSTERED, DISPERSED):
        verdicts[-1], p_values[-1] = _read_general_g(tests[-1], tests[0])
    varies = np.array([test.varies[0] for test in tests])
    table = {
        "statistic": np.array(INDICES, object),
        "observed": observed,
        "expected": expected,
        "variance": variance,
        "z": divide(observed - expected, np.sqrt(variance) * varies),
        "p_value": np.array(p_values),
        "verdict": np.array(verdicts, object),
    }
    lag = np.where(weights.neighbours > 0, weights.lag(z, data.run.job) * indices.scale, np.nan)
    return conclude(
        data,
        tests[0],
        {"value": data.values, "lag": lag},
        table=table,
        values={"centred": z, "null_draws": tests[0].values.array[1:, 0]},
    )


def _drawn(null: Null, indices: GlobalIndices, z: Array, job: Job) -> list[Values]:
    def of(indices: GlobalIndices, z: Array, job: Job) -> list[Values]:
        sums = [indices.sums(z[moved], part) for moved, part in null.permutations(job)]
        return list(indices.values(np.hstack(sums)).values())

    if len(null.strata) == 1:
        return of(indices, z, job)
    # The General G has no meaning for centred values.
    raw, (first, second) = (
        GlobalIndices(indices.weights, False, null.data.values, job),
        job.split(1, 1),
    )
    return [*of(indices, z, first)[:2], of(raw, null.data.values - raw.mean, second)[2]]


def _read_general_g(g: Curve, moran: Curve) -> tuple[str, float]:
    """A significant G's verdict and p-value.

    Low values that cluster can put it in either tail, so Moran's I tells which pattern it is.
    """
    alike = moran.z[0] > 0
    if g.alternative == ("dispersion" if alike else "clustering"):
        return NO_EVIDENCE, 1.0
    return CLUSTERED if alike else DISPERSED, g.p_value


def _rule(index: str) -> PowerRule:
    return PowerRule(
        index, _NAMES[index], lambda b, job: b.indices(job)[index], "indices", by_radius=False
    )


class Autocorrelation(Test):
    id = "autocorrelation"
    name = tr("Global autocorrelation (Moran, Geary, General G)")
    short_name = tr("Autocorrelation")
    description = tr(
        "Moran's I, Geary's C and the General G compare each unit's value with those of its "
        "neighbours. The General G uses the weights without row standardisation."
    )
    citations = (
        MORAN_PAPER,
        "Geary (1954), The Incorporated Statistician 5.",
        "Getis and Ord (1992), Geographical Analysis 24.",
    )
    power: tuple[PowerRule, ...] = _rule("moran"), _rule("general_g")
    on_numbers = True
    statistic_name = tr("Moran's I")

    def findings(self, result: Result) -> list[str]:
        text = tr("Moran's I is {observed}, against {expected} expected by chance.")
        text = text.format(observed=number(result.observed[0]), expected=number(result.expected[0]))
        products = np.nan_to_num(result.centred * result.lag[result.dataset.feature_of])
        high, low = (products[side * result.centred > 0].sum() for side in (1, -1))
        if result.verdict == CLUSTERED and max(high, low) > 2 * min(high, low):
            kind = high_and_low(result)[bool(low > high)]
            text += " " + tr("Most of that likeness is among the {0} values.").format(kind)
        return [verdict_sentence(result), text]

    def charts(self, result: Result) -> list[Chart]:
        return [moran_scatter(result), histogram(result, result.observed[0], tr("Moran's I"))]

    def tables(self, result: Result) -> list[Table]:
        names = np.array([tr(name) for name in _NAMES.values()], object)
        return [Table(tr("Table"), {**result.table, "statistic": names})]

    def statistic(self, result: Result) -> float:
        return result.observed[0]

    def aliases(self, result: Result) -> dict[str, str]:
        return {"variance": tr("Variance")}
