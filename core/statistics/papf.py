"""The positive area proportion function (Self et al. 2023, doi:10.1016/j.spasta.2023.100757)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..arrays import Array
from ..geometry.units import Units
from ..inference.curves import Values
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances
from ..result import Result
from ..sums.shares import Summary
from .area_test import AreaTest, positive_areas


def papf(
    geometries: Geometries,
    positive: Iterable[Any],
    *,
    radii: Distances | None = None,
    map_radius: Distance | None = None,
    centre: str = "centroid",
    **options: Any,
) -> Result:
    """Is there more positive area around the positive units than chance would put there?

    `observed` is M(r). `centre` is "centroid", "on_surface" or "random". See `Options` for
    `permutations`, `seed` and the other keywords.
    """
    test = AreaTest("papf", geometries, positive, radii, map_radius, centre, options)
    units = test.run.units
    values = papf_values(units, test.labellings, test.summary)
    m = test.summary.first / _positive_share(units, test.labellings[:1])
    return test.finish(values, m, test.run.test(values).null_moments[0])


def papf_values(units: Units, labellings: Array, summary: Summary) -> Values:
    return Values(summary.mean / _positive_share(units, labellings), units.precision)


def _positive_share(units: Units, labellings: Array) -> Array:
    return positive_areas(units, labellings)[:, None] / units.areas.sum()
