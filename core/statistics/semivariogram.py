"""The semivariogram of a number between centres, with a permutation envelope."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.null import Null, areal_null
from ..analysis.rates import read_values
from ..analysis.results import curve_result
from ..analysis.run import Run, start
from ..docstrings import with_shared_parameters
from ..inference.curves import Curve, Values
from ..inference.ranks import DISPERSED
from ..job import Job
from ..journal import Log
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..result import Result
from ..study_area import Needs
from ..sums.differences import Semivariances, semivariances
from ..text import tr


@with_shared_parameters
def semivariogram(
    geometries: Geometries,
    values: PerGeometry,
    *,
    population: PerGeometry | None = None,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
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
    """Test how different the values of units are at each distance.

    Each radius closes a band of distances that begins at the one before. The semivariance is half
    the mean squared difference between the units whose centres are that far apart. A low one means
    that they are alike, which counts as clustering.

    Parameters
    ----------

    Returns
    -------
    Result
        `table` has a row for each radius, with `observed`, `expected`, the envelopes and
        `p_adjusted`. It also has the number of `pairs` in each band.

    References
    ----------
    Matheron (1963), Economic Geology 58.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import semivariogram
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> slope = [x + y / 2 for x in range(10) for y in range(10)]
    >>> result = semivariogram(cells, slope, radii=[1, 2])
    >>> result.verdict, result.pairs.tolist()
    ('clustered', [180, 322])
    """
    run = start(Semivariogram(), locals(), reading=0.1)
    data = read_values(run, values, Needs())
    distances = choose_radii(run, data, bands=True)
    null = areal_null(run, data, len(distances))

    def measure(null: Null, job: Job) -> tuple[Curve, Semivariances]:
        z = null.centred()
        found = semivariances(data.units, distances, z, null.shuffled, null.draws, job)
        ranked = Values(
            found.array,
            precision=1e-9,
            size=float(z.var()),
            low_is_clustering=True,
            echoes=True,
            exact=found.exact,
        )
        return run.test(ranked), found

    curve, found = measure(null, run.job)
    _check_dispersion(run, curve, found)
    return curve_result(
        run,
        null,
        curve,
        lambda null, job: measure(null, job)[0],
        distances,
        why_undefined=tr("no two centres are that far apart. Use wider bands or other radii."),
        columns={"value": null.data.values},
        table={"pairs": found.pairs.astype(np.int64)},
    )


def _check_dispersion(run: Run, curve: Curve, found: Semivariances) -> None:
    """Caution if the pairs that look dispersed have a positive covariance.

    A band's semivariance is the variance of its units less their covariance. Near pairs come mostly
    from where units are small, and values often vary more there.
    """
    table = curve.table()
    covariances = found.variances - table["observed"]
    if (found.pairs * covariances)[table["verdict"] == DISPERSED].sum() > 0:
        run.journal.caution(
            tr(
                "Where the semivariance is high, the pairs of units still tend to lie on the same "
                "side of the mean. They come from parts of the map where the values vary more, "
                "which is no dispersion. Moran's I and the correlogram can tell the two apart."
            ),
            tr("values that vary more in some parts of the map can explain that dispersion"),
        )


class Semivariogram(CurveTest):
    id = "semivariogram"
    name = short_name = tr("Semivariogram")
    description = tr(
        "The semivariance is half the mean squared difference between the values of units "
        "whose centres are between one radius and the next apart."
    )
    citations = ("Matheron (1963), Economic Geology 58.",)
    curve = tr("Semivariance")
    on_numbers = low_is_clustering = True

    def aliases(self, result: Result) -> dict[str, str]:
        return {"pairs": tr("Pairs")}
