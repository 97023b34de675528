"""How often each test rejects under a scenario."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.data import Data, choose_radii
from ..analysis.null import check_draws
from ..analysis.results import conclude
from ..analysis.run import Run, start
from ..arrays import Array
from ..errors import InputError
from ..geometry.windows import WINDOWS
from ..inference.curves import Curve
from ..inference.draws import Strata
from ..inference.ranks import combine
from ..job import Job
from ..limits import MOST_REPLICATES, check_memory
from ..method import PowerRule
from ..options import choose, take_options, whole
from ..reading.layer import Geometries
from ..reading.lengths import Distances
from ..result import Result
from ..sums.batch import Batch
from ..sums.disc_cache import DiscCache
from ..text import tr
from .power_report import Power
from .rules import RULES
from .scenarios import Scenario, Simulator

# Sharing draws makes all replicates err together. At this ratio that adds at most about a tenth
# to a rate's standard error. What counts is the draws beyond the cut-off, so a smaller alpha
# needs more.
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
    run = start(Power(), geometries, options, radii, reading=0.0)
    if run.options.restricts_the_null:
        raise InputError(
            tr("A power study uses the plain null. Leave out STRATA, MATCH_SIZE and COVARIATES.")
        )
    replicates = whole(replicates, "REPLICATES", 1, MOST_REPLICATES)
    rules = _chosen(methods)
    window = choose(textbook_window, WINDOWS, "WINDOW")
    simulator = Simulator(run, scenario)
    # The study has no labels of its own.
    data = Data(run, simulator.dataset, np.zeros(len(simulator.dataset.units)), simulator.count)
    whole(simulator.count, "COUNT", 2, len(data.units) - 2)
    if "alternative" not in options:
        run.options.alternative = simulator.direction
    shared = round(replicates * max(DRAWS_PER_REPLICATE, 1 / run.options.alpha))
    draws = max(run.options.permutations, shared - 1)
    run.options.permutations = draws
    run.settings.update(
        alternative=run.options.alternative, permutations=draws, replicates=replicates
    )
    distances = choose_radii(data)
    check_memory(len(data.units), simulator.count, replicates + draws, len(distances))
    check_draws(data)
    # The bar waits until the work is known, for the sake of the estimate of the time left.
    patterns = simulator.labellings(replicates, run.job.aside())
    null = Strata(data.units).labellings(patterns[0], draws, run.random("draws"), run.job.aside())
    batch = Batch(
        DiscCache(data.units),
        np.vstack([patterns, null[1:]]),
        replicates,
        distances,
        window,
        run.random("uniform"),
    )
    rows = []
    jobs = iter(run.job.split(*_costs(batch, rules, run.options.alternative, run.job)))
    for rule in rules:
        at = [np.nan, *distances] if rule.by_radius else [np.nan]
        rejections = _rejections(run, batch, rule, replicates, next(jobs), next(jobs))
        rows += [(rule.id, r, *_rate(count, replicates)) for r, count in zip(at, rejections)]
    method, radius, rate, lower, upper = zip(*rows)
    table = {"method": np.array(method, object), "radius": np.array(radius)}
    table.update(rate=np.array(rate), lower=np.array(lower), upper=np.array(upper))
    return conclude(data, table=table, values={"radii": distances, "is_null": simulator.is_null})


def _chosen(methods: Iterable[str] | None) -> list[PowerRule]:
    given = [methods] if isinstance(methods, str) else list(RULES if methods is None else methods)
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
