"""The spatial scan statistic."""

from __future__ import annotations

from .. import core
from ..core.statistics.scan import Scan
from ..core.sums.zones import DEFAULT_SHARE
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class ScanAlgorithm(AnalysisAlgorithm):
    METHOD = Scan()
    GROUP = "centres"
    FUNCTION = core.scan

    def keywords(self) -> str:
        return tr("scan,kulldorff,satscan,bernoulli,case control,hot spot,hotspot")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Finds the circles in which positive units are most unusually common. Use it when "
                "you expect a few compact clusters. It cannot detect dispersion."
            ),
            tr(
                "The table begins with the circle that stands out most, even if it is not "
                "significant. Then come the other significant circles that share no unit with a "
                "better one. The p-values allow for having searched the whole map."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.positive(),
            *shared.radii(),
            shared.added_later(
                shared.number(
                    "MAX_SHARE",
                    tr("Largest cluster, as a share of the units"),
                    DEFAULT_SHARE,
                    (0.0, 1.0),
                    tr(
                        "With 0.5, a circle may hold up to half of all units. A smaller share "
                        "gives more local clusters."
                    ),
                )
            ),
            shared.study_area(),
            *shared.null(),
            shared.name(),
            outputs.table(tr("A row for each cluster, best first.")),
            outputs.output(),
            outputs.circles(),
            *outputs.summary_and_report(),
        ]
