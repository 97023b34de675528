"""How often each test rejects under a scenario."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array
from ..errors import InputError
from ..geometry.windows import WINDOWS
from ..inference.curves import Curve, Values
from ..inference.draws import Strata
from ..inference.ranks import combine
from ..job import Job
from ..limits import MOST_REPLICATES, check_memory
from ..options import choose, take_options, whole
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..statistics.ann import textbook_p_values
from ..text import tr
from .methods import BY_RADIUS, METHODS, Batch
from .scenarios import Scenario, Simulator

# Sharing draws makes all replicates err together. At this ratio that adds at most about a tenth
# to a rate's standard error.
DRAWS_PER_REPLICATE = 20


def power(
    geometries: Geometries,
    *,
    replicates: int = 500,
    methods: Iterable[str] | None = None,
    radii: Distances | None = None,
    textbook_window: str = "study_area",
    **options: Any,
) -> Result:
    """What could each test detect on this map? `table` has a rate for each method and radius.

    A `radius` of NaN is the global test. Unless `alternative` is given, a scenario is tested in
    its own direction. See `Scenario` for `scenario` and its companions, and `Options` for the rest.
    """
    scenario = take_options(Scenario, options)
    run = Analysis("power", geometries, options, radii, reading=0.02)
    if run.options.strata is not None or run.options.match_size:
        raise InputError(tr("A power study uses the plain null. Leave out STRATA and MATCH_SIZE."))
    replicates = whole(replicates, "REPLICATES", 1, MOST_REPLICATES)
    names = _chosen(methods)
    window = choose(textbook_window, WINDOWS, "WINDOW")
    simulator = Simulator(run, scenario)
    whole(simulator.count, "COUNT", 2, len(run.units) - 2)
    if "alternative" not in options:
        run.options.alternative = simulator.direction
    draws = max(run.options.permutations, DRAWS_PER_REPLICATE * replicates - 1)
    run.options.permutations = draws
    run.settings.update(
        alternative=run.options.alternative, permutations=draws, replicates=replicates
    )
    distances = run.radii()
    check_memory(len(run.units), simulator.count, replicates + draws, len(distances))
    run.check_draws()
    simulating, drawing, *jobs = run.job.split(0.5, 0.3, *(METHODS[name] for name in names))
    patterns = simulator.labellings(replicates, simulating)
    null = Strata(run.units).labellings(patterns[0], draws, run.random("draws"), drawing)[1:]
    batch = Batch(run, np.vstack([patterns, null]), replicates, distances, window)
    rows = []
    for name, job in zip(names, jobs):
        at = [np.nan, *distances] if name in BY_RADIUS else [np.nan]
        rejections = _rejections(run, batch, name, replicates, job)
        rows += [(name, r, *_rate(count, replicates)) for r, count in zip(at, rejections)]
    method, radius, rate, lower, upper = zip(*rows)
    table = {"method": np.array(method, object), "radius": np.array(radius)}
    table.update(rate=np.array(rate), lower=np.array(lower), upper=np.array(upper))
    return run.result(table=table, values={"radii": distances, "is_null": simulator.is_null})


def _chosen(methods: Iterable[str] | None) -> list[str]:
    given = [methods] if isinstance(methods, str) else list(METHODS if methods is None else methods)
    names = {choose(method, list(METHODS), "METHODS") for method in given}
    if not names:
        raise InputError(tr("METHODS is empty. Choose at least one."))
    return [name for name in METHODS if name in names]


def _rejections(run: Analysis, batch: Batch, method: str, replicates: int, job: Job) -> Array:
    """How many replicates the global test rejects, then how many each radius does."""
    alternative, alpha = run.options.alternative, run.options.alpha
    if method == "scan":
        if alternative == "dispersion":
            run.journal.info(tr("The scan statistic cannot detect dispersion: its rate is NULL."))
            return np.array([np.nan])
        alternative = "clustering"
    measuring, testing = job.split(4, 1)
    values = batch.values(method, measuring)
    if method == "ann_csr":
        p = combine(*textbook_p_values(values.array[:, 0]), alternative)
        return np.array([np.count_nonzero(p <= alpha)])

    def rejects(replicate: int) -> Array:
        own = np.vstack([values.array[replicate], values.array[replicates:]])
        curve = Curve(Values(own, *values[1:]), alternative, alpha)
        return np.append(curve.p_value, curve.p_pointwise) <= alpha

    return np.sum(list(testing.map(rejects, range(replicates))), axis=0)


def _rate(rejections: float, trials: int) -> tuple[float, float, float]:
    """The rate with its exact 95% interval (Clopper and Pearson 1934)."""
    if np.isnan(rejections):
        return np.nan, np.nan, np.nan
    count = int(rejections)
    return count / trials, 1 - _upper_limit(trials - count, trials), _upper_limit(count, trials)


def _upper_limit(count: int, trials: int) -> float:
    if count == trials:
        return 1.0
    k = np.arange(count + 1)
    log_ways = np.append(0.0, np.cumsum(np.log((trials - k[:-1]) / k[1:])))
    low, high = 0.0, 1.0
    for _ in range(45):
        p = (low + high) / 2
        at_most = np.exp(log_ways + k * np.log(p) + (trials - k) * np.log1p(-p)).sum()
        low, high = (p, high) if at_most > 0.025 else (low, p)
    return high
