"""The semivariogram of a number between centres, with a permutation envelope."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array, divide
from ..geometry.discs import ValueColumns, count_rows, disc_sums, row_totals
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
    sums = []
    for moved, job in run.strata.permutations(
        run.options.permutations, run.random("draws"), run.job
    ):
        squares, pairs = _band_sums(run.units, z[moved], distances, job)
        sums.append(squares)
    semivariance = np.maximum(divide(np.concatenate(sums), 2 * pairs), 0.0)
    curve = run.test(Values(semivariance, 1e-9, float(z.var()), low_is_clustering=True))
    return run.curve_result(
        curve,
        why_undefined=tr("no two centres are that far apart. Use wider bands or other radii."),
        columns={"value": run.numbers},
        table={"pairs": pairs.astype(np.int64)},
    )


def _band_sums(units: Units, z: Array, radii: Array, job: Job) -> tuple[Array, Array]:
    """The squared differences summed over each band's unordered pairs, and those pairs' number."""
    columns, blocks = ValueColumns(z), units.point_blocks
    # The first band is open at zero, so coincident centres are measured and taken away.
    reach = units.padded(np.append(0.0, radii))

    def work(tile: slice) -> Array:
        rows = count_rows(blocks, units.centres[tile], reach, float)
        counts = row_totals(rows, blocks.sizes)
        sums = np.empty((1 + z.shape[1], len(reach)))
        sums[0] = counts.sum(axis=0) / 2
        for span, k, near in disc_sums(rows, columns, job):
            own = z[tile, span]
            sums[1:][span, k] = np.einsum("ij,ij->j", own, counts[:, k, None] * own - near)
        return np.diff(sums, axis=1)

    total = np.zeros((1 + z.shape[1], len(radii)))
    for sums in job.map(work, tiles(len(units))):
        total += sums
    return total[1:], total[0]
