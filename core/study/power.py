"""How often each test rejects under a scenario."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ..analysis.data import choose_radii
from ..analysis.null import check_draws
from ..analysis.results import result_of, shared_settings
from ..analysis.run import Run, start
from ..arrays import Array
from ..docstrings import with_shared_parameters
from ..errors import InputError
from ..geometry.windows import WINDOWS
from ..inference.curves import Curve
from ..inference.draws import Strata, random_stream
from ..inference.ranks import combine
from ..job import Job
from ..journal import Log
from ..limits import MOST_REPLICATES, check_memory
from ..method import PowerRule
from ..options import AnyExecutor, Choice, PerGeometry, Progress, Seed, choose, pick, whole
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.batch import Batch
from ..text import tr
from .power_report import Power
from .rules import RULES
from .scenarios import Scenario, Simulator

# Sharing draws makes all replicates err together. At this ratio that adds at most about a tenth
# to a rate's standard error. What counts is the draws beyond the cut-off, so a smaller alpha
# needs more.
DRAWS_PER_REPLICATE = 20


@with_shared_parameters
def power(
    geometries: Geometries,
    *,
    scenario: Choice = "random",
    count: int | None = None,
    strength: float | None = None,
    seeds: int | None = None,
    region: PerGeometry | None = None,
    second_region: PerGeometry | None = None,
    replicates: int = 500,
    methods: Iterable[Choice] | None = None,
    radii: Distances | None = None,
    radius_count: int = 10,
    radius_spacing: Choice = "geometric",
    textbook_window: Choice = "study_area",
    alternative: Choice | None = None,
    permutations: int = 999,
    alpha: float = 0.05,
    seed: Seed = 12345,
    name: PerGeometry | None = None,
    title: str = "",
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    progress: Progress | None = None,
    log: Log | None = None,
    **unused: Any,
) -> Result:
    """Estimate how often each test would detect a yes/no pattern on this map.

    Many patterns are simulated under the scenario, and each test is applied to all of them. Under
    the random scenario the rates are those of false alarms.

    Parameters
    ----------
    replicates : int, default 500
        The number of simulated patterns. With 500, a rate is good to about four percentage points.
    methods : sequence of str, optional
        The tests to compare, by default all of "papf", "rkad", "ann", "ripleyk", "ripleyd",
        "gfunction", "scan", "moran", "general_g", "ann_csr", "ripleyk_csr", "rings" and "units".
        The last is the curve of `findclusters`.
    textbook_window : {"study_area", "rectangle", "hull"}, default "study_area"
        The window of the textbook nearest neighbour test, "ann_csr".
    alternative : {"either", "clustering", "dispersion"}, optional
        By default a scenario is tested in its own direction, and a random or mixed one on both
        sides.
    permutations : int, default 999
        The least number of null draws. All patterns share them, so at least 20 are made for each
        pattern.

    Returns
    -------
    Result
        `table` has the `rate` of each `method` with its 95% interval, for the global test (where
        `radius` is NaN) and for each radius alone.

    References
    ----------
    Self, Overby, Zgodic, White, McLain and Dyckman (2023), Spatial Statistics 55, 100757.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import power
    >>> cells = [box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)]
    >>> study = power(cells, scenario="patches", count=25, replicates=50, methods=["moran"])
    >>> study.table["rate"].tolist()
    [1.0]
    """
    run = start(Power(), {**locals(), "alternative": alternative or "either"}, reading=0.0)
    pattern = pick(Scenario, locals())
    if run.options.restricts_the_null:
        raise InputError(
            tr(
                "A power study uses the plain null. Leave out GROUPS, STRATA, MATCH_SIZE and "
                "COVARIATES."
            )
        )
    replicates = whole(replicates, "REPLICATES", 1, MOST_REPLICATES)
    rules = _chosen(methods)
    window = choose(textbook_window, WINDOWS, "WINDOW")
    simulator = Simulator(run, pattern)
    data, positives = simulator.data, simulator.count
    whole(positives, "COUNT", 2, len(data.units) - 2)
    shared = round(replicates * max(DRAWS_PER_REPLICATE, 1 / run.options.alpha))
    draws = max(run.options.permutations, shared - 1)
    run = run.having(
        alternative=simulator.direction if alternative is None else alternative, permutations=draws
    )
    distances = choose_radii(run, data)
    check_memory(len(data.units), positives, replicates + draws, len(distances))
    check_draws(run, data, len(distances))
    # The bar waits until the work is known, for the sake of the estimate of the time left.
    patterns = simulator.labellings(replicates, run.job.aside())
    stream = partial(random_stream, run.options.seed)
    null = Strata(data.units).labellings(patterns[0], draws, stream("draws"), run.job.aside())
    labellings = np.vstack([patterns, null[1:]])
    batch = Batch(data.discs, labellings, replicates, distances, window, stream("uniform"))
    rows = []
    jobs = iter(run.job.split(*_costs(batch, rules, run.options.alternative, run.job)))
    for rule in rules:
        at = [np.nan, *distances] if rule.by_radius else [np.nan]
        rejections = _rejections(run, batch, rule, replicates, next(jobs), next(jobs))
        rows += [(rule.id, r, *_rate(found, replicates)) for r, found in zip(at, rejections)]
    method, radius, rate, lower, upper = zip(*rows)
    table = {"method": np.array(method, object), "radius": np.array(radius)}
    table.update(rate=np.array(rate), lower=np.array(lower), upper=np.array(upper))
    settings = {**shared_settings(run), **simulator.settings}
    settings.update(replicates=replicates, radii=distances)
    values = {"radii": distances, "is_null": simulator.is_null}
    return result_of(run, data, settings, table=table, values=values)


def _chosen(methods: Iterable[Choice] | None) -> list[PowerRule]:
    given = [methods] if isinstance(methods, str) else RULES if methods is None else methods
    names = {choose(method, list(RULES), "METHODS") for method in given}
    if not names:
        raise InputError(tr("METHODS is empty. Choose at least one."))
    return [rule for name, rule in RULES.items() if name in names]


def _costs(batch: Batch, rules: list[PowerRule], alternative: str, job: Job) -> list[float]:
    """Rough nanoseconds for each rule's sums, then for its tests."""
    costs = []
    for rule, summing in zip(rules, batch.costs([rule.sums for rule in rules], job)):
        values = len(batch.labellings) * (len(batch.radii) if rule.by_radius else 1)
        testing = 0.0 if rule.p_values else batch.replicates.shape[0] * (5e5 + 15.0 * values)
        costs += [0.0, 0.0] if rule.blind and alternative == "dispersion" else [summing, testing]
    return costs


def _rejections(
    run: Run, batch: Batch, rule: PowerRule, replicates: int, measuring: Job, testing: Job
) -> Array:
    """How many replicates the global test rejects, then how many each radius does."""
    alternative, alpha = run.options.alternative, run.options.alpha
    if rule.blind:
        if alternative == "dispersion":
            run.journal.info(tr(rule.blind))
            return np.array([np.nan])
        alternative = "clustering"
    values = rule.values(batch, measuring)
    if rule.p_values:
        p = combine(*rule.p_values(values.array[:, 0]), alternative)
        return np.array([np.count_nonzero(p <= alpha)])

    def rejects(replicate: int) -> Array:
        own = values.take(np.r_[replicate, replicates : len(values.array)])
        curve = Curve(own, alternative, alpha)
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
