"""The semivariogram of a number between centres, with a permutation envelope."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.null import areal_null, check_draws
from ..analysis.plain import with_plain_result
from ..analysis.rates import read_values
from ..analysis.results import curve_result
from ..analysis.run import start
from ..inference.curves import Values
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..report.families import CurveTest
from ..result import Result
from ..sums.differences import semivariances
from ..text import tr


@with_plain_result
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
    null = areal_null(read_values(run, values))
    data = null.data
    distances = choose_radii(data, bands=True)
    check_draws(data)
    z = null.centred()
    found = semivariances(
        data.units,
        distances,
        z,
        null.permutations,
        run.options.permutations,
        run.job,
    )
    curve = run.test(
        Values(
            found.array,
            1e-9,
            float(z.var()),
            low_is_clustering=True,
            echoes=True,
            exact=found.exact,
        )
    )
    return curve_result(
        data,
        curve,
        why_undefined=tr("no two centres are that far apart. Use wider bands or other radii."),
        columns={"value": data.values},
        table={"pairs": found.pairs.astype(np.int64)},
    )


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
