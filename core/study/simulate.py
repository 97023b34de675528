"""One simulated pattern on a map."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis import Analysis
from ..options import take_options
from ..reading.layer import Geometries
from ..result import Result
from .scenarios import Scenario, Simulator


def simulate(geometries: Geometries, **options: Any) -> Result:
    """Label the units under a scenario; `positive` has 1 or 0 for each geometry.

    See `Scenario` for the keywords, and `Options` for `seed`.
    """
    scenario = take_options(Scenario, options)
    run = Analysis("simulate", geometries, options, reading=0.7)
    run.settings = {"seed": run.options.seed}
    (chosen,) = Simulator(run, scenario).labellings(1, run.job)
    positive = np.zeros(len(run.units))
    positive[chosen] = 1
    return run.result(columns={"positive": positive})
