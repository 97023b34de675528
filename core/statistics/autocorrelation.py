"""Global autocorrelation: Moran (1950), Geary (1954), Getis and Ord (1992)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.neighbourhood import Neighbourhood
from ..analysis.plain import with_plain_result
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import divide
from ..inference.curves import Curve
from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE
from ..method import Chart, PowerRule, Table
from ..options import take_options
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.figures import histogram, moran_scatter
from ..report.findings import verdict_sentence
from ..report.methods import MORAN_PAPER
from ..result import Result
from ..sums.global_indices import INDICES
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
    weights, z = indices.weights, data.values - indices.mean
    batches = null.permutations(shuffling)
    sums = np.hstack([indices.sums(z[moved], job) for moved, job in batches])
    tests = [run.test(values) for values in indices.values(sums).values()]
    observed = np.array([test.observed[0] for test in tests])
    if len(null.strata) == 1:
        expected, variance = indices.moments()
    else:
        expected, deviation = np.hstack([test.null_moments for test in tests])
        variance = deviation**2
        run.journal.info(tr("With strata, expectations and variances come from the draws."))
    if np.isnan(observed[-1]):
        run.journal.warn(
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
    lag = np.where(weights.neighbours > 0, weights.lag(z) * indices.scale, np.nan)
    return conclude(
        data,
        tests[0],
        {"value": data.values, "lag": lag},
        table=table,
        values={"centred": z, "null_draws": tests[0].values.array[1:, 0]},
    )


def _read_general_g(g: Curve, moran: Curve) -> tuple[str, float]:
    """A significant G's verdict and p-value.

    Its tail tells whether high or low values make the pattern, and Moran's I which pattern it is.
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
        if result.table["verdict"][-1] == CLUSTERED:
            kind = tr("high") if result.z[-1] > 0 else tr("low")
            text += " " + tr("By the General G, it is the {kind} values that cluster.").format(
                kind=kind
            )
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
