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
                "Start here for a number or a date. Tests whether the values of nearby polygons "
                "are alike, how strongly, how far and where. It needs no cut-off and no choice of "
                "neighbours, and it bridges roads."
            ),
            tr(
                "I(r) is Moran's I of each unit's value with the land within r of it. Above "
                "the global envelope means alike (clustered); below it, unlike (dispersed). The "
                "rings between the radii give the scale. The map marks high values among high "
                "ones, and low among low."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(),
            shared.value(),
            shared.population(),
            *shared.radii(),
            shared.map_radius(tr("Empty means the radius nearest to the scale.")),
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
