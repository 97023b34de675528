"""The semivariogram of a number between centres, with a permutation envelope."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.data import choose_radii, read_numbers
from ..analysis.null import areal_null, check_draws
from ..analysis.results import curve_result
from ..analysis.run import start
from ..arrays import Array, divide
from ..geometry.discs import ValueColumns, disc_sums, half_rows, neighbour_counts
from ..geometry.tiles import tiles
from ..geometry.units import Units
from ..inference.curves import Values
from ..job import Job
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..result import Result
from ..text import tr


def semivariogram(
    geometries: Geometries,
    values: Iterable[Any],
    *,
    radii: Distances | None = None,
    **options: Any,
) -> Result:
    """How different are the values of units at each distance? Low means clustering.

    Each radius closes a band that begins at the one before. See `Options` for the other keywords.
    """
    run = start(Semivariogram(), geometries, options, radii, reading=0.1)
    data = read_numbers(run, values)
    null = areal_null(data)
    distances = choose_radii(data)
    check_draws(data)
    z = data.values - data.values.mean()
    # The first band is open at zero, so coincident centres are measured and taken away.
    reach = data.units.padded(np.append(0.0, distances))
    counting, shuffling = run.job.split(100, run.options.permutations)
    partners = np.diff(neighbour_counts(data.units.point_blocks, reach, counting), axis=1)
    batches = null.permutations(shuffling)
    sums = [
        _squared_differences(data.units, z[moved], reach, partners, job) for moved, job in batches
    ]
    pairs = partners.sum(axis=0) / 2
    semivariance = np.maximum(divide(np.concatenate(sums), 2 * pairs), 0.0)
    curve = run.test(
        Values(semivariance, 1e-9, float(z.var()), low_is_clustering=True, echoes=True)
    )
    return curve_result(
        data,
        curve,
        why_undefined=tr("no two centres are that far apart. Use wider bands or other radii."),
        columns={"value": data.values},
        table={"pairs": pairs.astype(np.int64)},
    )


def _squared_differences(units: Units, z: Array, reach: Array, partners: Array, job: Job) -> Array:
    """Summed over each band's unordered pairs, for each column of `z`."""
    columns = ValueColumns(z)

    def work(tile: slice) -> Array:
        products = np.empty((z.shape[1], len(reach)))
        for span, k, near in disc_sums(half_rows(units.point_blocks, tile, reach), columns, job):
            products[span, k] = np.einsum("ij,ij->j", z[tile, span], near)
        squares = np.einsum("ij,ik->jk", z[tile] ** 2, partners[tile])
        return squares - 2 * np.diff(products, axis=1)

    total = np.zeros((z.shape[1], partners.shape[1]))
    for sums in job.map(work, tiles(len(units))):
        total += sums
    return total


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
