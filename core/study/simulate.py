"""One simulated pattern on a map."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.data import Data
from ..analysis.results import conclude
from ..analysis.run import start
from ..options import take_options
from ..reading.layer import Geometries
from ..report.families import Test
from ..report.methods import PAPF_PAPER
from ..result import Result
from ..text import tr
from .scenarios import Scenario, Simulator


def simulate(geometries: Geometries, **options: Any) -> Result:
    """Label the units under a scenario; `positive` has 1 or 0 for each geometry.

    See `Scenario` for the keywords, and `Options` for `seed`.
    """
    scenario = take_options(Scenario, options)
    run = start(Simulate(), geometries, options, reading=0.7)
    run = replace(run, settings={"seed": run.options.seed})
    if run.options.restricts_the_null:
        run.unused("STRATA, COVARIATES or MATCH_SIZE", tr("a simulation shuffles nothing."))
    simulator = Simulator(run, scenario)
    positive = np.zeros(len(simulator.dataset.units), bool)
    positive[simulator.labellings(1, run.job)[0]] = True
    return conclude(Data(run, simulator.dataset, positive, simulator.count))


class Simulate(Test):
    id = "simulate"
    name = tr("Simulate a pattern")
    short_name = tr("Simulated")
    description = tr("Positive units were drawn under the scenario given in the settings.")
    citations = (PAPF_PAPER,)

    def findings(self, result: Result) -> list[str]:
        text = tr("{count:,} of {units:,} units were made positive.")
        return [text.format(count=result.n_positive, units=result.n_units)]
