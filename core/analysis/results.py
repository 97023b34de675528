"""The last step: what the test found, given by feature again and frozen."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, Union

import numpy as np

from ..arrays import Array
from ..errors import InputError, warn_caller
from ..inference.curves import Curve
from ..inference.ranks import NO_EVIDENCE
from ..job import Job
from ..reading.radii import show_radii, show_ranges
from ..result import Result
from ..text import tr
from .data import Data
from .null import Null
from .run import Run

# So few draws settle the test without covariates, unless its p-value lies within this factor of
# the significance level, or is less than four times the smallest that they can give.
_QUICK_DRAWS, _NEAR = 199, 4


class GlobalTest(NamedTuple):
    """The verdict of a test whose curve alone does not give it. A `Curve` has these too."""

    p_value: float
    p_clustering: float
    p_dispersion: float
    verdict: str


Outcome = Union[Curve, GlobalTest]
# Measures a test's statistic again, on the draws of another null.
Retest = Callable[[Null, Job], Outcome]


def conclude(
    run: Run,
    null: Null,
    test: Outcome,
    retest: Retest | None,
    *,
    quick_retest: bool = True,
    settings: Mapping[str, Any] = {},
    table: Mapping[str, Array] = {},
    columns: Mapping[str, Array] = {},
    values: Mapping[str, Any] = {},
) -> Result:
    """Make the result of a test. With covariates, `retest` gives the verdict without them too.

    `settings` are the test's own, as they were used. Each of the `columns` has shape (units,).
    `retest` is None if the test has put that comparison among its `values` itself. A test whose
    p-value needs all the draws switches `quick_retest` off.
    """
    if null.prediction:
        values = {**values, **null.prediction.values}
    if null.unadjusted and retest:
        # A comparison that cannot be made must not cost the result that was asked for.
        with suppress(InputError):
            values = {**values, **_without_covariates(run, null.unadjusted, retest, quick_retest)}
    settings = {**shared_settings(run), **null.settings, **settings}
    verdict = {name: getattr(test, name) for name in GlobalTest._fields}
    return result_of(run, null.data, settings, table, columns, values, **verdict)


def shared_settings(run: Run) -> dict[str, Any]:
    names = "alternative", "permutations", "alpha", "seed"
    return {name: getattr(run.options, name) for name in names}


def result_of(
    run: Run,
    data: Data,
    settings: Mapping[str, Any],
    table: Mapping[str, Array] = {},
    columns: Mapping[str, Array] = {},
    values: Mapping[str, Any] = {},
    **verdict: Any,
) -> Result:
    """Make any result, also one without a verdict. Each of the `columns` has shape (units,)."""
    run.comparing.report(1.0)
    if run.area is not None:
        run.area.trim()
    for keyword in run.ignored:
        text = tr("{function}() does not use {keyword}, so it has no effect. Leave it out.")
        warn_caller(text.format(function=run.method.id, keyword=keyword), UserWarning)
    # `positive` has always come first in the map's table, and the rates last.
    by_unit = {**data.columns(), **columns} if data.is_labels else {**columns, **data.columns()}
    return Result(
        run.method.id,
        len(data.units),
        data.n_positive,
        {**settings, **data.settings},
        tuple(run.journal.notes),
        data.dataset,
        table=dict(table),
        columns={name: data.dataset.by_feature(column) for name, column in by_unit.items()},
        values={**data.figures, **values},
        record=run.method,
        presentation=run.presentation,
        **verdict,
    )


def _without_covariates(run: Run, null: Null, retest: Retest, is_quick: bool) -> dict[str, Any]:
    alpha = run.options.alpha
    quick = replace(null, draws=min(null.draws, _QUICK_DRAWS)) if is_quick else null
    draws, test = quick.draws, retest(quick, run.comparing)
    if null.draws > draws and alpha / _NEAR < test.p_value < max(alpha * _NEAR, 4 / (draws + 1)):
        draws, test = null.draws, retest(null, run.comparing)
    return {"plain_verdict": test.verdict, "plain_p_value": test.p_value, "plain_draws": draws}


def curve_result(
    run: Run,
    null: Null,
    curve: Curve,
    retest: Retest,
    radii: Array,
    *,
    why_undefined: str = "",
    settings: Mapping[str, Any] = {},
    table: Mapping[str, Array] = {},
    columns: Mapping[str, Array] = {},
    values: Mapping[str, Any] = {},
) -> Result:
    """Conclude a test that has a value at each of the `radii`, and a row of the table for each.

    `why_undefined` gives the cause, and the cure, for radii at which the curve is NaN.
    """
    unit, journal = null.data.unit, run.journal
    undefined = np.isnan(curve.observed)
    if undefined.any():
        text = tr("Undefined (NULL) at {radii}: {reason}").format(
            radii=show_radii(radii[undefined], unit), reason=why_undefined
        )
        if undefined.all():
            raise InputError(text)
        journal.warn(text)
    if (flat := ~curve.varies & ~undefined).any():
        journal.warn(
            tr(
                "Every draw gives the same value at {radii}, so nothing can be tested there "
                "(p = 1)."
            ).format(radii=show_radii(radii[flat], unit))
        )
    if curve.contrary.any():
        _explain_contrary(run, curve, show_ranges(radii, curve.contrary, unit))
    rows = {"radius": radii, "unit": np.full(len(radii), unit.name, object)}
    figures = {
        "radii": radii,
        "z_min": float(np.fmin.reduce(curve.z)),
        "z_max": float(np.fmax.reduce(curve.z)),
        "coarse": curve.values.exact is not None,
    }
    return conclude(
        run,
        null,
        curve,
        retest,
        settings={"radii": radii, **settings},
        table={**rows, **curve.table(), **table},
        columns=columns,
        values={**figures, **values},
    )


def _explain_contrary(run: Run, curve: Curve, radii: str) -> None:
    cause = run.method.contrary(radii, bool(curve.z[curve.contrary][0] > 0))
    text = tr("The curve leaves its envelope without counting for the verdict: {cause}.")
    if curve.verdict == NO_EVIDENCE:
        run.journal.caution(text.format(cause=cause), cause)
    else:
        run.journal.info(text.format(cause=cause))
