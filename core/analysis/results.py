"""The last step: what the test found, by feature again and frozen."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..inference.curves import Curve
from ..inference.ranks import NO_EVIDENCE
from ..reading.radii import show_radii
from ..report.findings import show_runs
from ..result import Result
from ..text import tr
from .data import Data
from .rates import Rates


def conclude(
    data: Data, test: Curve | None = None, columns: Mapping[str, Array] | None = None, **parts: Any
) -> Result:
    """`columns` has a row per unit. Other keywords are fields of the result."""
    run = data.run
    if test is not None:
        names = "p_value", "p_clustering", "p_dispersion", "verdict"
        parts = {**{name: getattr(test, name) for name in names}, **parts}
    by_unit = {"positive": data.values * 1.0} if data.is_labels else {}
    by_unit.update(columns or {})
    by_unit.update(data.columns() if isinstance(data, Rates) else {})
    run.job.report(1.0)
    return Result(
        run.method.id,
        len(data.units),
        data.n_positive,
        run.settings,
        tuple(run.journal.notes),
        data.dataset,
        columns={name: data.dataset.by_feature(column) for name, column in by_unit.items()},
        record=run.method,
        **parts,
    )


def curve_result(
    data: Data,
    curve: Curve,
    *,
    why_undefined: str = "",
    table: Mapping[str, Array] | None = None,
    columns: Mapping[str, Array] | None = None,
    values: Mapping[str, Any] | None = None,
) -> Result:
    run = data.run
    radii, unit = run.settings["radii"], data.unit
    undefined = np.isnan(curve.observed)
    if undefined.any():
        text = tr("Undefined (NULL) at {radii}: {reason}").format(
            radii=show_radii(radii[undefined], unit), reason=why_undefined
        )
        if undefined.all():
            raise InputError(text)
        run.journal.warn(text)
    flat = ~curve.varies & ~undefined
    if flat.any():
        run.journal.warn(
            tr(
                "Every draw gives the same value at {radii}, so nothing can be tested there "
                "(p = 1)."
            ).format(radii=show_radii(radii[flat], unit))
        )
    if curve.contrary.any():
        _explain_contrary(data, curve)
    rows = {"radius": radii, "unit": np.full(len(radii), unit.name, object)}
    z_min, z_max = (float(extreme.reduce(curve.z)) for extreme in (np.fmin, np.fmax))
    return conclude(
        data,
        curve,
        columns,
        table={**rows, **curve.table(), **(table or {})},
        values={
            "radii": radii,
            "z_min": z_min,
            "z_max": z_max,
            "coarse": curve.values.exact is not None,
            **(values or {}),
        },
    )


def _explain_contrary(data: Data, curve: Curve) -> None:
    run = data.run
    radii = show_runs(run.settings["radii"], curve.contrary, data.unit)
    cause = run.method.contrary(radii, bool(curve.z[curve.contrary][0] > 0))
    text = tr("The curve leaves its envelope without counting for the verdict: {cause}.")
    if curve.verdict == NO_EVIDENCE:
        run.journal.caution(text.format(cause=cause), cause)
    else:
        run.journal.info(text.format(cause=cause))
