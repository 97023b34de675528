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
                "Tests how close each positive unit or point is to the nearest other one. ANN "
                "gives only the average of those distances, while this test shows all of them."
            ),
            tr(
                "The curve G(r) is the share of the positives that have another one within the "
                "radius. A curve above the pale band (the global envelope) means clustered at that "
                "radius, and below it means dispersed. At large radii the curve is always 1, and "
                "tells you nothing."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.positive(optional=True),
            *shared.radii(),
            shared.window(
                tr(
                    "The region in which random points are scattered, if the null model is CSR. It "
                    "is not used when labels are shuffled."
                )
            ),
            shared.null_model(),
            shared.study_area(),
            shared.alternative(),
            *shared.null(),
            outputs.table(),
            outputs.output(),
            *outputs.summary_and_report(),
        ]
