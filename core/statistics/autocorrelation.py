"""Global autocorrelation: Moran (1950), Geary (1954), Getis and Ord (1992)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..analysis.neighbourhood import Neighbourhood, Neighbours, read_neighbours
from ..analysis.null import Null
from ..analysis.results import conclude
from ..analysis.run import Run, start
from ..arrays import Array, divide
from ..display import Chart, Table
from ..docstrings import with_shared_parameters
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE
from ..job import Job
from ..journal import Log
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns, pick
from ..reading.layer import Geometries
from ..reading.lengths import Distance
from ..report.families import Test
from ..report.figures import histogram, moran_scatter
from ..report.findings import beside_chance, values_noun, verdict_sentence
from ..report.legends import high_and_low
from ..report.methods import MORAN_PAPER
from ..result import Result
from ..sums.global_indices import INDICES, GlobalIndices
from ..text import tr

_NAMES = dict(zip(INDICES, (tr("Moran's I"), tr("Geary's C"), tr("General G"))))


@with_shared_parameters
def autocorrelation(
    geometries: Geometries,
    values: PerGeometry,
    *,
    population: PerGeometry | None = None,
    weights: Choice = "queen",
    neighbours: int = 8,
    distance: Distance | None = None,
    power: float = 1.0,
    kernel: Choice = "gaussian",
    tolerance: Distance | None = None,
    standardise: bool = True,
    study_area: Geometries | None = None,
    alternative: Choice = "either",
    strata: PerGeometry | None = None,
    groups: SeveralColumns | None = None,
    covariates: SeveralColumns | None = None,
    match_size: bool = False,
    permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 12345,
    name: PerGeometry | None = None,
    title: str = "",
    per: float | None = None,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test whether neighbouring units have similar values, over the whole map.

    A high Moran's I or a low Geary's C means that neighbours are alike. The General G is built for
    high values that lie together, but a cold spot can move it either way.

    Parameters
    ----------

    Returns
    -------
    Result
        The verdict and the global p-value are those of Moran's I. `table` has a row each for
        Moran's I, Geary's C and the General G.

    References
    ----------
    Moran (1950), Biometrika 37.

    Geary (1954), The Incorporated Statistician 5.

    Getis and Ord (1992), Geographical Analysis 24.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import autocorrelation
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> slope = [x + y / 2 for x in range(10) for y in range(10)]
    >>> result = autocorrelation(cells, slope, weights="rook")
    >>> result.verdict, result.table["statistic"].tolist()
    ('clustered', ['moran', 'geary', 'general_g'])
    """
    run = start(Autocorrelation(), locals(), reading=0.25)
    linking, shuffling = run.job.split(1, 1)
    null, linked = read_neighbours(run, pick(Neighbourhood, locals()), values, linking)
    indices, z = linked.indices(null, shuffling), null.centred()
    tests = list(map(run.test, _all_three(null, indices, shuffling)))
    observed = np.array([test.observed[0] for test in tests])
    if null.is_plain:
        expected, variance = indices.moments()
    else:
        expected, deviation = np.hstack([test.null_moments for test in tests])
        variance = deviation**2
        run.journal.info(tr("Expectations and variances come from the draws."))
        if null.refit or null.settings["strata"] or null.settings["match_size"]:
            text = tr(
                "Moran's I and Geary's C use the values less their stratum's mean or, with "
                "covariates, less their fitted values."
            )
            run.journal.info(text)
    if np.isnan(observed[-1]):
        (run.journal.warn if population is None else run.journal.info)(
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
    lag = linked.weights.lag(z, run.job) * indices.scale
    return conclude(
        run,
        null,
        tests[0],
        partial(moran_test, run, linked),
        settings=linked.settings,
        table=table,
        columns={
            "value": null.data.values,
            "lag": np.where(linked.weights.neighbours > 0, lag, np.nan),
        },
        values={"centred": z, "null_draws": tests[0].values.array[1:, 0]},
    )


def moran_test(run: Run, linked: Neighbours, null: Null, job: Job) -> Curve:
    """Test Moran's I alone."""
    return run.test(_ranked(linked.indices(null, job), null.shuffled(job))["moran"])


def _ranked(indices: GlobalIndices, batches: Iterable[tuple[Array, Job]]) -> dict[str, Values]:
    """Each index for the `batches` of centred values, with shape (1 + draws, 1)."""
    return indices.values(np.hstack([indices.sums(z, part) for z, part in batches]))


def _all_three(null: Null, indices: GlobalIndices, job: Job) -> list[Values]:
    adjusted, unadjusted = job.split(1, not null.is_plain)
    found = _ranked(indices, null.shuffled(adjusted))
    if not null.is_plain:
        # The General G has no meaning for values that are centred within strata, or for residuals.
        raw = GlobalIndices(indices.weights, False, null.data.values, unadjusted)
        found["general_g"] = _ranked(raw, _with_fitted_values(null, unadjusted))["general_g"]
    return [found[name] for name in INDICES]


def _with_fitted_values(null: Null, job: Job) -> Iterator[tuple[Array, Job]]:
    """Yield the draws with what the strata and covariates explain put back, less the mean."""
    values = null.data.values - null.data.values.mean()
    if null.refit is None:
        return ((values[moved], part) for moved, part in null.permutations(job))
    spread = null.refit.weights[:, None]
    fitted = values[:, None] - spread * null.centred()[:, None]
    return ((fitted + spread * z, part) for z, part in null.shuffled(job))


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
        text = tr("Moran's I is {0}.").format(beside_chance(result.observed[0], result.expected[0]))
        products = np.nan_to_num(result.centred * result.lag[result.dataset.feature_of])
        high, low = (products[side * result.centred > 0].sum() for side in (1, -1))
        if result.verdict == CLUSTERED and max(high, low) > 2 * min(high, low):
            kind = high_and_low(result)[bool(low > high)]
            text += " " + tr("Most of that likeness is among the {0} {1}.").format(
                kind, values_noun(result)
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
