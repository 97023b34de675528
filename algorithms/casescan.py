"""The Poisson scan for cases with populations."""

from __future__ import annotations

from .. import core
from ..core.statistics.casescan_report import CaseScan
from ..core.sums.zones import DEFAULT_SHARE
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class CaseScanAlgorithm(AnalysisAlgorithm):
    METHOD = CaseScan()
    GROUP = "where"
    FUNCTION = core.casescan
    READING_SHARE = 0.03

    def keywords(self) -> str:
        return tr(
            "scan,kulldorff,satscan,poisson,cases,population,disease,cancer,incidence,mortality,"
            "epidemiology,outbreak,relative risk,sir,smr,hot spot,hotspot"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Finds the circles with more cases, or fewer, than their population leads one to "
                "expect, as SaTScan does. It takes a count of cases and a population for each "
                "polygon or point. To ask whether smoking, say, explains a cluster, choose that "
                "field as a covariate under Advanced Parameters."
            ),
            tr(
                "The table begins with the circle that stands out most, even if it is not "
                "significant. Then come the other significant circles that share no unit with a "
                "better one. The relative risk compares the inside of a circle with the outside. "
                "Real risks differ a little from unit to unit, and that alone can give significant "
                "circles. The robust p-value allows for this, so report it beside the usual one."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.expression(
                "CASES",
                tr("Cases (field or expression)"),
                tr(
                    "A count, and not a rate. The cases of features that lie on top of each other "
                    "are added up."
                ),
                optional=False,
            ),
            shared.population(optional=False),
            shared.choice(
                "DIRECTION",
                tr("Clusters of"),
                [tr("High risk"), tr("Low risk"), tr("Both")],
                tr(
                    "Whether to look for too many cases, too few, or both. Choose before you see "
                    "any results."
                ),
                advanced=False,
            ),
            shared.number(
                "MAX_SHARE",
                tr("Largest cluster, as a share of the population"),
                DEFAULT_SHARE,
                (0.0, 1.0),
                tr(
                    "With 0.5, a circle may hold up to half of the expected cases. A smaller share "
                    "is faster, and gives more local clusters."
                ),
            ),
            shared.text(
                "MAX_RADIUS",
                tr("Largest radius of a cluster"),
                tr(
                    "One distance, such as 50 km. The largest share applies as well. Leave it "
                    "empty for no limit."
                ),
            ),
            shared.study_area(),
            *shared.strata(
                tr(
                    "Use this if your layer has a feature for each unit and group, such as each "
                    "county and age. Each feature then expects cases at the overall rate of its "
                    "own group."
                )
            ),
            shared.covariates(),
            shared.permutations(
                tr(
                    "The number of random maps that yours is compared with. With 999, the smallest "
                    "possible p-value is 0.001."
                )
            ),
            shared.alpha(),
            shared.seed(),
            shared.name(),
            outputs.table(tr("A row for each cluster, best first.")),
            outputs.output(),
            outputs.circles(),
            *outputs.summary_and_report(),
        ]

    def values(self) -> dict[str, str]:
        return {
            **super().values(),
            "DISPERSION": tr("Variance of the counts, as a multiple of Poisson's"),
            "P_ROBUST": tr("Global p-value that allows for extra variation"),
        }
