"""When the scan for cases does not answer the question that it seems to answer."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..analysis.rates import Rates
from ..arrays import Array
from ..concerns import Concern, Cure, set_to
from ..reading.cures import as_floats, rewritten
from ..reading.layer import Column
from ..text import tr
from .casescan_report import which_clusters

# Above this share of the population, those without the outcome are the rarer, and the better test.
_COMMON = 0.5


def check_extra_variation(
    table: Mapping[str, Array], variance: float, alpha: float
) -> Concern | None:
    """Name the clusters that are significant by `p_value` and not by `p_robust`."""
    significant = table["p_value"] <= alpha
    doubtful = table["cluster"][significant & (table["p_robust"] > alpha)]
    if not len(doubtful):
        return None
    fact = tr(
        "Extra variation (overdispersion): the risk differs from unit to unit by about "
        "{spread:.0%}, which the scan's usual p-value does not allow for. Such differences, "
        "scattered at random, could give {clusters}. Report the robust p-value (p_robust) beside "
        "the usual one. A cluster that fails it is unproven, but may still be real: the robust "
        "test misses many real clusters where the populations are uneven."
    )
    brief = tr("the counts vary more than the scan assumes, which alone could give {clusters}")
    clusters = which_clusters(doubtful, int(significant.sum()))
    spread = max(np.sqrt(variance), 0.01)
    return Concern(fact.format(spread=spread, clusters=clusters), brief.format(clusters=clusters))


def check_common_outcome(
    data: Rates, cases: Column, people: Column, direction: str
) -> Concern | None:
    """Notice an outcome that most people have. Its counts vary far less than Poisson counts do."""
    share = data.cases.sum() / data.population.sum()
    # Expected cases may serve as the population. Those are seldom whole, and are often exceeded.
    are_people = np.mean(data.population % 1 == 0) > 0.5
    is_exceeded = (data.feature_cases > data.feature_population).any()
    if not _COMMON < share < 1 or not are_people or is_exceeded:
        return None
    fact = tr(
        "The outcome is common: {cases} is {share:.0%} of {people}. The scan is made for rare "
        "outcomes, and with a common one it misses real clusters."
    )
    code = f"{as_floats(people)} - {as_floats(cases)}"
    purpose = tr("To scan the people without the outcome instead")
    expression = f"({people.expression}) - ({cases.expression})"
    cures: list[Cure] = [rewritten(purpose, cases, expression, code)]
    if direction != "both":
        opposite, label = (
            ("low", tr("Low risk")) if direction == "high" else ("high", tr("High risk"))
        )
        cures.append(set_to(tr("To then seek the same places"), "DIRECTION", opposite, label))
    return Concern(
        fact.format(cases=cases.name, people=people.name, share=share),
        tr("the outcome is so common that the scan can miss clusters"),
        cures,
    )


def check_radius(data: Rates, max_radius: float | None) -> Concern | None:
    """Notice a largest radius that leaves most circles with one unit."""
    if max_radius is None or data.units.padded(max_radius) >= data.units.spacing:
        return None
    fact = tr(
        "MAX_RADIUS is {radius}, but neighbouring centres are typically {spacing} apart, so most "
        "circles hold a single unit. Check its unit of distance, or raise it."
    )
    show = data.unit.show
    return Concern(fact.format(radius=show(max_radius), spacing=show(data.units.spacing)))
