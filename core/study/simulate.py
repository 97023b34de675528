"""One simulated pattern on a map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.results import result_of
from ..analysis.run import start
from ..docstrings import with_shared_parameters
from ..journal import Log
from ..options import Choice, PerGeometry, Progress, Seed, pick
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.methods import PAPF_PAPER
from ..result import Result
from ..text import tr
from .scenarios import Scenario, Simulator


@with_shared_parameters
def simulate(
    geometries: Geometries,
    *,
    scenario: Choice = "random",
    count: int | None = None,
    strength: float | None = None,
    seeds: int | None = None,
    region: PerGeometry | None = None,
    second_region: PerGeometry | None = None,
    seed: Seed = 12345,
    name: PerGeometry | None = None,
    title: str = "",
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Make some of the units positive by a known rule.

    Use it to see what a random, clustered or dispersed pattern looks like on your own map, and what
    a test makes of it.

    Parameters
    ----------

    Returns
    -------
    Result
        `columns["positive"]` has 1 or 0 for each geometry.

    References
    ----------
    Self, Overby, Zgodic, White, McLain and Dyckman (2023), Spatial Statistics 55, 100757.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import simulate
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> int(simulate(cells, scenario="patches", count=25).columns["positive"].sum())
    25
    """
    run = start(Simulate(), locals(), reading=0.7)
    pattern = pick(Scenario, locals())
    if run.options.restricts_the_null:
        run.unused(
            tr("GROUPS, STRATA, COVARIATES or MATCH_SIZE"), tr("a simulation shuffles nothing.")
        )
    simulator = Simulator(run, pattern)
    positive = np.zeros(len(simulator.data.units), bool)
    positive[simulator.labellings(1, run.job)[0]] = True
    settings = {"seed": run.options.seed, **simulator.settings}
    return result_of(run, replace(simulator.data, values=positive), settings)


class Simulate(Test):
    id = "simulate"
    name = tr("Simulate a pattern")
    short_name = tr("Simulated")
    description = tr("Positive units were drawn under the scenario given in the settings.")
    citations = (PAPF_PAPER,)

    def findings(self, result: Result) -> list[str]:
        text = tr("The simulation made {count:,} of the {units:,} units positive.")
        return [text.format(count=result.n_positive, units=result.n_units)]
