"""PAPF for categories (after Self et al. 2024, doi:10.1016/j.spasta.2024.100839)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.areas import size_cure
from ..analysis.data import Data, choose_radii
from ..analysis.kinds import read_categories
from ..analysis.null import areal_null, check_draws
from ..analysis.plain import with_plain_result
from ..analysis.results import conclude
from ..analysis.run import start
from ..arrays import Array, divide
from ..errors import InputError
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE, verdict
from ..limits import check_memory
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.disc_cache import DiscCache
from ..sums.mixtures import mixtures
from ..text import listing, number, tr
from .categories_report import LESS, MORE, Categories


@with_plain_result
def categories(
    geometries: Geometries,
    category: Iterable[Any],
    *,
    radii: Distances | None = None,
    **options: Any,
) -> Result:
    """Which categories cluster, and which lie near or apart from which, at what distance?

    `table` has a row for each radius and pair, and `pairs` one for each pair at its strongest
    radius. See `Options` for the other keywords.
    """
    run = start(Categories(), geometries, options, radii, reading=0.03)
    data, names = read_categories(run, category)
    null, distances, units = areal_null(data), choose_radii(data), data.units
    check_draws(data)
    check_memory(0, 0, run.options.permutations + 1, len(distances) * len(names) ** 2)
    found = mixtures(
        DiscCache(units),
        distances,
        data.values,
        null.permutations,
        run.options.permutations,
        run.job,
    )
    exact = None if found.exact is None else found.exact.ravel()
    values = Values(found.means.reshape(len(found.means), -1), units.precision, 1.0, exact=exact)
    curve = run.test(values)
    if np.isnan(curve.observed).all():
        raise InputError(tr("No disc holds any study area. Use larger RADII."))
    k, around, kind = np.indices(found.means.shape[1:]).reshape(3, -1)
    labels, own = np.array(names, object), around == kind
    table = {
        "radius": distances[k],
        "unit": np.full(len(k), data.unit.name, object),
        "around": labels[around],
        "category": labels[kind],
        **_inference(curve, own),
    }
    pairs = _pairs(
        table,
        [
            Curve(values.take(np.s_[:, pair :: len(names) ** 2]), curve.alternative, curve.alpha)
            for pair in range(len(names) ** 2)
        ],
    )
    mapped = k[own][np.lexsort([-np.abs(curve.z[own]).round(6), curve.p_adjusted[own]])[0]]
    m = found.by_unit[:, mapped]
    columns = {"category": labels[data.values], "m": m[np.arange(len(m)), data.values]}
    columns.update({f"m_{place}": column for place, column in enumerate(m.T, 1)})
    high, low = (float(np.fmin.reduce(p[own])) for p in curve.adjusted)
    overall = verdict(high, low, curve.alternative, curve.alpha)
    if overall == NO_EVIDENCE and curve.p_value <= curve.alpha:
        overall = MIXED
    figures = {
        "radii": distances,
        "map_radius": float(distances[mapped]),
        "pairs": pairs,
        "levels": names,
        "coarse": exact is not None,
        **_size_test(data, found.areas, names),
    }
    return conclude(
        data,
        curve,
        columns,
        table=table,
        values=figures,
        verdict=overall,
        p_clustering=high,
        p_dispersion=low,
    )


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


def _size_test(data: Data, areas: Array, names: list[str]) -> dict[str, Any]:
    options = data.run.options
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
        data.run.journal.caution(f"{text} {size_cure(options)}", brief)
    return {"p_size": test.p_value, "odd_sizes": {names[k]: float(ratios[k]) for k in odd}}
