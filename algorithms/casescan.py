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
                "expect. For counts of cases on polygons or points, as in SaTScan."
            ),
            tr(
                "The table lists the most likely cluster, significant or not, and then every "
                "significant cluster that shares no unit with a better one. The relative risk "
                "compares the inside with the outside. Real counts often vary more than the scan "
                "assumes, which gives clusters without any spatial pattern. The robust p-value "
                "allows for that, so report it beside the usual one."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.expression(
                "CASES",
                tr("Cases (field or expression)"),
                tr("A count, not a rate. Stacked features add theirs."),
                optional=False,
            ),
            shared.population(optional=False),
            shared.choice(
                "DIRECTION",
                tr("Clusters of"),
                [tr("High risk"), tr("Low risk"), tr("Both")],
                tr("Choose before you see the data."),
                advanced=False,
            ),
            shared.number(
                "MAX_SHARE",
                tr("Largest cluster, as a share of the population"),
                DEFAULT_SHARE,
                (0.0, 1.0),
                tr(
                    "Strictly, of the expected cases. A smaller share is faster, and gives more "
                    "local clusters."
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
                    "For a layer with a feature for each unit and group. The rate of each "
                    "combination of these fields gives the cases that its features expect."
                )
            ),
            shared.covariates(),
            shared.permutations(tr("Null draws. With 999, the smallest p-value is 0.001.")),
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
