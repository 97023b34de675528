"""The G function."""

from __future__ import annotations

from .. import core
from ..core.statistics.gfunction import GFunction
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class GFunctionAlgorithm(AnalysisAlgorithm):
    METHOD = GFunction()
    GROUP = "centres"
    FUNCTION = core.gfunction
    READING_SHARE = 0.2

    def keywords(self) -> str:
        return tr("g function,nearest neighbour,nearest neighbor,dispersion,points")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "The whole distribution of nearest-neighbour distances among the positives, where "
                "ANN gives only their mean."
            ),
            tr(
                "G(r) is the share of positives with another one within r. Above the global "
                "envelope means clustered; below it, dispersed. At large radii it is always 1 and "
                "says nothing."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.positive(optional=True),
            *shared.radii(),
            shared.window(
                tr("Where the points of the CSR null fall. The areal null needs no window.")
            ),
            shared.null_model(),
            shared.study_area(),
            shared.alternative(),
            *shared.null(),
            outputs.table(),
            outputs.output(),
            *outputs.summary_and_report(),
        ]
