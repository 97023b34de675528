"""Global autocorrelation: Moran (1950), Geary (1954), Getis and Ord (1992)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import divide
from ..options import take_options
from ..reading.layer import Geometries
from ..result import Result
from ..sums.global_indices import INDICES
from ..text import tr
from .neighbourhood import Neighbourhood


def autocorrelation(geometries: Geometries, values: Iterable[Any], **options: Any) -> Result:
    """Do neighbours have similar values? `table` has Moran's I, Geary's C and the General G.

    The global p-value and verdict are Moran's. See `Neighbourhood` for `weights` and its
    companions, and `Options` for the other keywords.
    """
    neighbourhood = take_options(Neighbourhood, options)
    run = Analysis("autocorrelation", geometries, options, reading=0.25)
    indices, shuffling = neighbourhood.read(run, values, work=1)
    weights, z = indices.weights, run.numbers - indices.mean
    batches = run.strata.permutations(run.options.permutations, run.random("draws"), shuffling)
    sums = np.hstack([indices.sums(z[moved], job) for moved, job in batches])
    tests = [run.test(values) for values in indices.values(sums).values()]
    observed = np.array([test.observed[0] for test in tests])
    if len(run.strata) == 1:
        expected, variance = indices.moments()
    else:
        expected, deviation = np.hstack([test.null_moments for test in tests])
        variance = deviation**2
        run.journal.info(tr("With strata, expectations and variances come from the draws."))
    if np.isnan(observed[-1]):
        run.journal.warn(
            tr(
                "The General G is NULL: it needs values that are not negative, two of them above "
                "zero."
            )
        )
    varies = np.array([test.varies[0] for test in tests])
    table = {
        "statistic": np.array(INDICES, object),
        "observed": observed,
        "expected": expected,
        "variance": variance,
        "z": divide(observed - expected, np.sqrt(variance) * varies),
        "p_value": np.array([test.p_value for test in tests]),
        "verdict": np.array([test.table()["verdict"][0] for test in tests], object),
    }
    lag = np.where(weights.neighbours > 0, weights.lag(z) * indices.scale, np.nan)
    return run.result(
        tests[0],
        {"value": run.numbers, "lag": lag},
        table=table,
        values={"null_draws": tests[0].values.array[1:, 0]},
    )
