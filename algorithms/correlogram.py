"""The area correlogram."""

from __future__ import annotations

from .. import core
from ..core.statistics.correlogram import Correlogram
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class CorrelogramAlgorithm(AnalysisAlgorithm):
    METHOD = Correlogram()
    GROUP = "values"
    FUNCTION = core.correlogram
    READING_SHARE = 0.03

    def keywords(self) -> str:
        return tr(
            "correlogram,moran's i,morans i,spatial autocorrelation,hot spot,hotspot,number,rates,"
            "date,scale,empirical bayes,disease,cancer,incidence"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Tests whether nearby polygons have similar values of a number or a date, how "
                "strongly, and how far that reaches. You need no cut-off and no rule for "
                "neighbours, and roads between the polygons do no harm. Decide before you run: if "
                "you ask only whether and where, use “Find clusters”."
            ),
            tr(
                "Begin with the finding, in the log or the report. The figure's curve I(r) is "
                "Moran's I, which measures how much each unit's value resembles those of the land "
                "around it. A curve above the pale band (the global envelope) means alike, or "
                "clustered, and below it means unlike, or dispersed. The scale is the distance at "
                "which the likeness has halved. The map marks high values among high ones in red, "
                "and low among low in blue."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(),
            shared.value(),
            shared.population(),
            *shared.radii(),
            shared.map_radius(
                tr("If it is empty, the radius nearest to the pattern's scale is used.")
            ),
            shared.alternative(),
            *shared.null(),
            shared.name(),
            outputs.table(),
            outputs.output(),
            outputs.clusters(),
            *outputs.summary_and_report(),
        ]

    def values(self) -> dict[str, str]:
        return {**super().values(), **outputs.ring_values()}
