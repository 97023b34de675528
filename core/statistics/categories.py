"""PAPF for categories (after Self et al. 2024, doi:10.1016/j.spasta.2024.100839)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.areas import size_cure
from ..analysis.data import choose_radii
from ..analysis.kinds import Categorised, read_categories
from ..analysis.null import Null, areal_null
from ..analysis.results import GlobalTest, conclude
from ..analysis.run import Run, start
from ..arrays import Array, divide
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE, verdict
from ..job import Job
from ..journal import Log
from ..limits import check_memory
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.mixtures import Mixtures, mixtures
from ..text import listing, number, tr
from .categories_report import LESS, MORE, Categories


@with_shared_parameters
def categories(
    geometries: Geometries,
    category: PerGeometry,
    *,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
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
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test which categories cluster, and which lie near or apart from which.

    This is PAPF for every pair of categories. A category with itself is its own PAPF. For two
    categories, the result says only whether there is more or less of one around the other than if
    all labels were shuffled, which is no proof of attraction.

    Parameters
    ----------
    category : array_like of shape (n_geometries,) or str
        The class of each unit, as text or codes. Rare classes are pooled, so that at most twelve
        are tested.

    Returns
    -------
    Result
        `table` has a row for each radius and pair, and `values["pairs"]` a row for each pair at its
        strongest radius.

    References
    ----------
    Self and colleagues (2024), Spatial Statistics, doi:10.1016/j.spasta.2024.100839.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import categories
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> use = ["park" if x < 3 else "homes" for x in range(10) for y in range(10)]
    >>> result = categories(cells, use, radii=2)
    >>> result.verdict, result.values["levels"]
    ('clustered', ['homes', 'park'])
    """
    run = start(Categories(), locals(), reading=0.03)
    data = read_categories(run, category)
    distances, count = choose_radii(run, data), len(data.names)
    null = areal_null(run, data, len(distances))
    check_memory(0, 0, null.draws + 1, len(distances) * count**2)
    # The curve has a column for each radius, each category around which, and each category.
    radius, around, kind = np.indices((len(distances), count, count)).reshape(3, -1)
    labels, own = np.array(data.names, object), around == kind

    def measure(null: Null, job: Job) -> tuple[Curve, Mixtures]:
        found = mixtures(data.discs, distances, data.values, null.permutations, null.draws, job)
        exact = None if found.exact is None else found.exact.ravel()
        means = found.means.reshape(len(found.means), -1)
        return run.test(Values(means, data.units.precision, 1.0, exact=exact)), found

    curve, found = measure(null, run.job)
    if np.isnan(curve.observed).all():
        raise InputError(tr("No disc holds any study area. Use larger RADII."))
    table = {
        "radius": distances[radius],
        "unit": np.full(len(radius), data.unit.name, object),
        "around": labels[around],
        "category": labels[kind],
        **_inference(curve, own),
    }
    by_pair = [curve.values.take(np.s_[:, pair :: count**2]) for pair in range(count**2)]
    mapped = radius[own][np.lexsort([-np.abs(curve.z[own]).round(6), curve.p_adjusted[own]])[0]]
    m = found.by_unit[:, mapped]
    columns = {"category": labels[data.values], "m": m[np.arange(len(m)), data.values]}
    columns.update({f"m_{position}": column for position, column in enumerate(m.T, 1)})
    return conclude(
        run,
        null,
        _overall(curve, own),
        lambda null, job: _overall(measure(null, job)[0], own),
        settings={"radii": distances},
        table=table,
        columns=columns,
        values={
            "radii": distances,
            "map_radius": float(distances[mapped]),
            "pairs": _pairs(table, list(map(run.test, by_pair))),
            "levels": data.names,
            "coarse": found.exact is not None,
            **_size_test(run, data, found.areas),
        },
    )


def _overall(curve: Curve, own: Array) -> GlobalTest:
    """The verdict is that of the categories with themselves, or mixed if only pairs stand out."""
    high, low = (float(np.fmin.reduce(p[own])) for p in curve.adjusted)
    overall = verdict(high, low, curve.alternative, curve.alpha)
    if overall == NO_EVIDENCE and curve.p_value <= curve.alpha:
        overall = MIXED
    return GlobalTest(curve.p_value, high, low, overall)


def _inference(curve: Curve, own: Array) -> dict[str, Array]:
    table = curve.table()
    verdicts = table["verdict"]
    # Two categories can lie together by accident, so only a category's own pattern is named one.
    verdicts[~own & (verdicts == CLUSTERED)] = MORE
    verdicts[~own & (verdicts == DISPERSED)] = LESS
    return {
        "observed": table["observed"],
        "expected": table["expected"],
        "ratio": divide(table["observed"], table["expected"]),
        **{name: table[name] for name in ("z", "p_value", "p_adjusted", "verdict")},
    }


def _pairs(table: dict[str, Array], curves: list[Curve]) -> dict[str, Array]:
    """Each pair's row at its strongest radius, with a p-value that allows for its radii alone."""
    rows = [pair + len(curves) * curve.strongest for pair, curve in enumerate(curves)]
    return {
        **{name: column[rows] for name, column in table.items()},
        "p_value": np.array([curve.p_value for curve in curves]),
    }


def _size_test(run: Run, data: Categorised, areas: Array) -> dict[str, Any]:
    """Rank each category's total area. `areas` has shape (1 + draws, categories)."""
    options, names = run.options, data.names
    test = Curve(Values(areas, data.units.precision), "either", options.alpha)
    ratios = areas[0] / test.null_moments[0]
    odd = np.flatnonzero(test.p_adjusted <= options.alpha)
    if len(odd):
        found = listing([f"“{names[k]}” {number(ratios[k], 2)}" for k in odd], len(names))
        text = tr(
            "The units of some categories are unusually large or small. Their areas, as multiples "
            "of what chance gives: {0}. Size alone makes large units look dispersed and small ones "
            "clustered."
        ).format(found)
        brief = tr(
            "some categories have unusually large or small units, which alone can give or hide a "
            "pattern"
        )
        run.journal.caution(f"{text} {size_cure(options)}", brief)
    return {"p_size": test.p_value, "odd_sizes": {names[k]: float(ratios[k]) for k in odd}}
