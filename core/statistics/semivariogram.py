"""The semivariogram of a number between centres, with a permutation envelope."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array, divide
from ..geometry.discs import ValueColumns, disc_sums, half_rows, neighbour_counts
from ..geometry.tiles import tiles
from ..geometry.units import Units
from ..inference.curves import Values
from ..job import Job
from ..reading.layer import Geometries
from ..reading.lengths import Distances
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
    run = Analysis("semivariogram", geometries, options, radii, reading=0.1)
    run.read_numbers(values)
    distances = run.radii()
    run.check_draws()
    z = run.numbers - run.numbers.mean()
    # The first band is open at zero, so coincident centres are measured and taken away.
    reach = run.units.padded(np.append(0.0, distances))
    counting, shuffling = run.job.split(100, run.options.permutations)
    partners = np.diff(neighbour_counts(run.units.point_blocks, reach, counting), axis=1)
    batches = run.strata.permutations(run.options.permutations, run.random("draws"), shuffling)
    sums = [
        _squared_differences(run.units, z[moved], reach, partners, job) for moved, job in batches
    ]
    pairs = partners.sum(axis=0) / 2
    semivariance = np.maximum(divide(np.concatenate(sums), 2 * pairs), 0.0)
    curve = run.test(Values(semivariance, 1e-9, float(z.var()), low_is_clustering=True))
    return run.curve_result(
        curve,
        why_undefined=tr("no two centres are that far apart. Use wider bands or other radii."),
        columns={"value": run.numbers},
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
