"""Ripley's K for areal data (Self et al., arXiv:2204.10852)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..geometry.units import Units
from ..inference.curves import Values
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances
from ..result import Result
from ..sums.shares import Summary
from .area_test import AreaTest


def rkad(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    map_radius: Distance | None = None,
    centre: str = "centroid",
    edge_correction: bool = True,
    **options: Any,
) -> Result:
    """Do the positive shares around the positive units stray from their null mean?

    `observed` is T(r), the mean of |m_i - m0|. It has almost no power against dispersion at small
    radii; use `papf` for that. See `Options` for the other keywords.
    """
    test = AreaTest(
        "rkad", geometries, positive, radii, map_radius, centre, options, edge_correction
    )
    test.run.settings["edge_correction"] = bool(edge_correction)
    summary, null_mean = test.summary, test.shares.null_mean
    table = {"m_mean": summary.mean[0], "m_null": null_mean}
    return test.finish(rkad_values(test.run.units, summary), summary.first, null_mean, table)


def rkad_values(units: Units, summary: Summary) -> Values:
    return Values(
        summary.deviation, units.precision, float(np.fmax.reduce(summary.mean, axis=None))
    )
