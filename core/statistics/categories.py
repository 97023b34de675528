"""PAPF for categories (after Self et al. 2024, doi:10.1016/j.spasta.2024.100839)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.kinds import Categorised, read_categories
from ..analysis.null import Null, areal_null
from ..analysis.results import GlobalTest, conclude
from ..analysis.run import Run, start
from ..analysis.sizes import size_concern
from ..arrays import Array, divide
from ..concerns import Concern, set_to
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED, combine, sides, verdict
from ..job import Job
from ..journal import Log
from ..limits import check_memory
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, SeveralColumns
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.mixtures import Mixtures, mixtures
from ..text import listing, number, tr
from .categories_p_values import Adjusted, adjust, by_pair, draws_for_holm, overall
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
    map_style: Choice = "pattern",
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Test which categories cluster, and which lie near or apart from which.

    This is PAPF for every pair of categories. A category with itself is its own PAPF. For two
    categories, the result says only whether there is more or less of one around the other than if
    all labels were shuffled. One clustered category is enough to cause that, so use `near` to ask
    whether one category lies near another.

    Parameters
    ----------
    category : array_like of shape (n_geometries,) or str
        The class of each unit, as text or codes. Rare classes are pooled, so that at most twelve
        are tested.
    map_style : {"pattern", "category"}, default "pattern"
        Whether the map shows where the clustered categories are thickest, or every unit's category.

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

    found = mixtures(data.discs, distances, data.values, null.permutations, null.draws, run.job)
    curve = _test(run, found.means, found.ties, found.exact)
    if np.isnan(curve.observed).all():
        raise InputError(tr("No disc holds any study area. Use larger RADII."))
    adjusted = adjust(curve, own, count)
    table = {
        "radius": distances[radius],
        "unit": np.full(len(radius), data.unit.name, object),
        "around": labels[around],
        "category": labels[kind],
        **_inference(curve, adjusted, own),
    }
    pairs = _pairs(table, by_pair(curve, count))
    if adjusted.factor == 1:
        run.journal.tell(_too_few_draws(run, pairs, count))
    strongest = np.lexsort([-np.abs(curve.z[own]).round(6), table["p_adjusted"][own]])[0]
    mapped = radius[own][strongest]
    m = found.by_unit[:, mapped]
    columns = {"category": labels[data.values], "m": m[np.arange(len(m)), data.values]}
    columns.update({f"m_{position}": column for position, column in enumerate(m.T, 1)})

    def retest(null: Null, job: Job) -> GlobalTest:
        curve = _test(run, found.ranked(data.values, null.permutations, job), found.ties)
        return overall(curve, adjust(curve, own, count), own)

    return conclude(
        run,
        null,
        overall(curve, adjusted, own),
        retest,
        quick_retest=False,
        settings={"radii": distances},
        table=table,
        columns=columns,
        values={
            "radii": distances,
            "map_radius": float(distances[mapped]),
            "pairs": pairs,
            "p_factor": adjusted.factor,
            "levels": data.names,
            "coarse": found.exact is not None,
            **_size_test(run, null, found, curve),
        },
    )


def _test(run: Run, means: Array, ties: float, exact: Array | None = None) -> Curve:
    """Test `Mixtures.means` as one curve, with a column for each radius and pair."""
    exact = None if exact is None else exact.ravel()
    return run.test(Values(means.reshape(len(means), -1), ties, 1.0, exact=exact))


def _inference(curve: Curve, adjusted: Adjusted, own: Array) -> dict[str, Array]:
    table, alternative = curve.table(), curve.alternative
    verdicts = np.array(
        [
            None if np.isnan(high) else verdict(high, low, alternative, curve.alpha)
            for high, low in zip(adjusted.high, adjusted.low)
        ],
        object,
    )
    # Two categories can lie together by accident, so only a category's own pattern is named one.
    verdicts[~own & (verdicts == CLUSTERED)] = MORE
    verdicts[~own & (verdicts == DISPERSED)] = LESS
    return {
        "observed": table["observed"],
        "expected": table["expected"],
        "ratio": divide(table["observed"], table["expected"]),
        "z": table["z"],
        "p_value": table["p_value"],
        "p_adjusted": combine(adjusted.high, adjusted.low, alternative),
        "verdict": verdicts,
    }


def _pairs(table: dict[str, Array], curves: list[Curve]) -> dict[str, Array]:
    """Each pair's row at its strongest radius, with a p-value that allows for its radii alone."""
    rows = []
    for pair, curve in enumerate(curves):
        # Among the radii with the smallest adjusted p-value, the pair's own test chooses.
        is_other = np.arange(len(curve.observed)) != curve.strongest
        radius = np.lexsort([is_other, table["p_adjusted"][pair :: len(curves)]])[0]
        rows.append(pair + len(curves) * radius)
    return {
        **{name: column[rows] for name, column in table.items()},
        "p_value": np.array([curve.p_value for curve in curves]),
    }


def _too_few_draws(run: Run, pairs: dict[str, Array], count: int) -> Concern | None:
    """Warn if a category beats all its own draws, and yet is not significant among the others."""
    options = run.options
    least = sides(options.alternative) / (options.permutations + 1)
    hidden = (pairs["around"] == pairs["category"]) & (pairs["p_adjusted"] > options.alpha)
    hidden &= pairs["p_value"] <= min(least * (1 + 1e-9), options.alpha)
    if not hidden.any():
        return None
    fact = tr(
        "With {draws:,} permutations the {count} categories cannot be tested one by one, so rare "
        "ones can hide the pattern of another. That may have happened to {names}."
    )
    names = listing([f"“{name}”" for name in pairs["category"][hidden]])
    needed = max(draws_for_holm(options.alternative, options.alpha, count), 999)
    return Concern(
        fact.format(draws=options.permutations, count=count, names=names),
        tr("with so few permutations a category's pattern can be missed"),
        [set_to(tr("To test each on its own"), "PERMUTATIONS", needed)],
    )


def _size_test(run: Run, null: Null[Categorised], found: Mixtures, curve: Curve) -> dict[str, Any]:
    """Rank each category's total area among the draws, and warn of those that are unusual."""
    options, data, names, areas = run.options, null.data, null.data.names, found.areas
    test = Curve(Values(areas, data.units.precision), "either", options.alpha)
    ratios = areas[0] / test.null_moments[0]
    odd = np.flatnonzero(test.p_adjusted <= options.alpha)
    if len(odd):
        listed = listing([f"“{names[k]}” {number(ratios[k], 2)}" for k in odd], len(names))
        text = tr(
            "The units of some categories are unusually large or small. Their areas, as multiples "
            "of what chance gives: {0}. Size alone makes large units look dispersed and small ones "
            "clustered."
        ).format(listed)
        brief = tr(
            "some categories have unusually large or small units, which alone can give or hide a "
            "pattern"
        )

        # Whether each category of odd size is clustered is what the finding says by name.
        pairs = by_pair(curve, len(names))
        own_tests = [pairs[k * (len(names) + 1)] for k in odd]

        def retest(null: Null, positions: list[int], job: Job) -> list[Curve]:
            # A category's own pattern is the same if all those not asked for are made one.
            codes = np.full(len(names), len(positions), np.intp)
            codes[odd[positions]] = np.arange(len(positions))
            means = found.ranked(codes[data.values], null.permutations, job)
            return [_test(run, means[..., k, k], found.ties) for k in range(len(positions))]

        concern = size_concern(run, null, text, brief, own_tests, retest)
        run.journal.tell(concern)
    return {"p_size": test.p_value, "odd_sizes": {names[k]: float(ratios[k]) for k in odd}}
