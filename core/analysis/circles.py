"""What both scans do with the circles that they find: list them, and compare two nulls."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide
from ..errors import InputError
from ..inference.curves import Curve
from ..inference.ranks import CLUSTERED, Tails
from ..job import Job
from ..reading.dataset import Dataset
from ..sums.zones import Zone
from .clusters import place_names
from .null import Null


class Scanned(NamedTuple):
    """What a scan found under one null."""

    test: Curve  # of the best zone
    zones: list[Zone]  # the best one, significant or not, and then the other significant ones
    counts: Array  # shape (units,): the cases, or 1 for a positive
    expected: Array  # shape (units,): what the null expects of those
    llr_of: Callable[[Zone], float]  # under this null, also for a zone that another one found

    @property
    def maxima(self) -> Array:
        """The largest log likelihood ratio of each draw."""
        return self.test.values.array[1:, 0]

    @property
    def clusters(self) -> list[Zone]:
        """The significant zones."""
        return self.zones if self.test.verdict == CLUSTERED else []

    def p_values(self, llr: Array, maxima: Array | None = None) -> Array:
        """Rank these ratios among this null's maxima, or among the given ones."""
        tolerance = self.test.values.precision * self.test.values.size
        return Tails.of(llr, self.maxima if maxima is None else maxima, tolerance).p_high

    def cluster_of_unit(self) -> Array:
        """The number of each unit's zone, from 1, or NaN."""
        numbers = np.full(len(self.counts), np.nan)
        for position, zone in enumerate(self.zones, 1):
            numbers[zone.members] = position
        return numbers


def totals(values: Array, zones: list[Zone]) -> Array:
    """Add up the `values`, shape (units,), in each zone."""
    return np.array([values[zone.members].sum() for zone in zones], float)


def describe_circles(dataset: Dataset, zones: list[Zone]) -> dict[str, Array]:
    """Return the columns that say where each zone lies and how large it is."""
    return {
        "name": place_names(dataset, np.array([zone.centre for zone in zones], np.intp)),
        "radius": np.array([zone.radius for zone in zones], float),
        "unit": np.full(len(zones), dataset.layer.unit.name, object),
        "n_units": np.array([len(zone.members) for zone in zones], np.intp),
    }


def without_covariates(
    null: Null, after: Scanned, search: Callable[[Null, Job], Scanned], job: Job
) -> dict[str, Any]:
    """Scan again without the covariates, if there are any, and return the values that compare.

    Unlike the other tests, a scan takes all its draws for this. Its secondary clusters are often
    close to the level, and they should be the ones that a run without the covariates lists.
    """
    if not null.unadjusted:
        return {}
    try:
        before = search(null.unadjusted, job)
    except InputError:
        # A comparison that cannot be made must not cost the result that was asked for.
        return {}
    return {
        "plain_verdict": before.test.verdict,
        "plain_p_value": before.test.p_value,
        "plain_draws": null.draws,
        "before_after": _before_and_after(null, null.unadjusted, before, after),
    }


def _before_and_after(null: Null, plain: Null, before: Scanned, after: Scanned) -> dict[str, Array]:
    """Make a table with a row for each cluster of either scan, measured under both nulls.

    The clusters without the covariates come first. `cluster_before` and `cluster_after` number a
    circle as each scan does, and are NaN if that scan does not list it.
    """
    numbers = [
        {zone.members.tobytes(): position for position, zone in enumerate(zones, 1)}
        for zones in (before.clusters, after.zones)
    ]
    added = [zone for zone in after.zones if zone.members.tobytes() not in numbers[0]]
    zones = [*before.clusters, *added]
    cases = totals(after.counts, zones)
    as_found = np.append(totals(before.expected, before.clusters), totals(after.expected, added))
    table = {**describe_circles(null.data.dataset, zones), "cases": cases}
    for suffix, scanned, listed in zip(("_before", "_after"), (before, after), numbers):
        expected = totals(scanned.expected, zones)
        # A cluster of high risk is not confirmed by having too few cases under the other null.
        same_side = (cases > expected) == (cases > as_found)
        llr = np.array([scanned.llr_of(zone) for zone in zones], float) * same_side
        table["cluster" + suffix] = np.array(
            [listed.get(zone.members.tobytes(), np.nan) for zone in zones], float
        )
        table["expected" + suffix] = expected
        table["ratio" + suffix] = divide(cases, expected)
        table["p" + suffix] = scanned.p_values(llr)
    excess_before, excess_after = (cases - table[e] for e in ("expected_before", "expected_after"))
    table["predicted"] = 1 - divide(excess_after, excess_before)
    table["by_chance"] = np.array([_fitted_by_chance(null, plain, zone) for zone in zones], float)
    return table


def _fitted_by_chance(null: Null, plain: Null, zone: Zone) -> float:
    """Return the share of a zone's excess that the covariates would fit if they had no effect.

    They are fitted to the whole map, the zone included, so they always take up a part of its
    excess. That part is large if the zone holds many of the cases, or if a covariate is unusual
    there. `plain` is the null without them.
    """
    fit = null.prediction
    if fit and fit.refit and fit.leverage is not None:
        fitted = np.sum(fit.leverage[zone.members].sum(axis=0) ** 2)
        share = divide(fitted, _free_to_move(fit.refit.groups, fit.expected, zone), 1.0)
    else:
        ones = np.ones(len(null.data.units))
        after, before = (_free_to_move(each.strata.codes, ones, zone) for each in (null, plain))
        share = 1 - divide(after, before, 0.0)
    return float(np.clip(share, 0.0, 1.0))


def _free_to_move(strata: Array, expected: Array, zone: Zone) -> float:
    """Return the variance of a zone's count, if each stratum's is spread as `expected` says."""
    whole = np.bincount(strata, expected)
    inside = np.bincount(strata[zone.members], expected[zone.members], len(whole))
    return float(np.sum(inside * (1 - divide(inside, whole, 1.0))))
