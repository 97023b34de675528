"""The average nearest neighbour test."""

from __future__ import annotations

from .. import core
from ..core.statistics.ann import Ann
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class AnnAlgorithm(AnalysisAlgorithm):
    METHOD = Ann()
    GROUP = "centres"
    FUNCTION = core.ann
    READING_SHARE = 0.2

    def keywords(self) -> str:
        return tr("ann,nearest neighbour,nearest neighbor,clark evans,dispersion,points")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "One verdict at the shortest scale: are the positive units, or the cases among "
                "controls, nearer to each other than chance would put them?"
            ),
            tr(
                "A ratio below those of the null draws means clustered; above them, dispersed. On "
                "polygons, chance does not give a ratio of 1. The report shows the textbook "
                "verdict beside the areal one, and says when they differ."
            ),
        )

    def settings(self) -> list[Parameter]:
        windows = [
            tr("Study area"),
            tr("The positives' rectangle"),
            tr("The positives' convex hull"),
        ]
        return [
            shared.layer(points=True),
            shared.positive(optional=True),
            shared.choice(
                "WINDOW",
                tr("Window"),
                windows,
                tr(
                    "Its area sets the expected distance. The positives' own is found anew for "
                    "each draw."
                ),
            ),
            shared.null_model(),
            shared.study_area(),
            shared.alternative(),
            *shared.null(),
            outputs.output(),
            *outputs.summary_and_report(),
        ]

    def values(self) -> dict[str, str]:
        return {
            **super().values(),
            "MEAN_DISTANCE": tr("Mean distance to the nearest positive"),
            "RATIO": tr("Nearest neighbour ratio"),
            "Z_SCORE": tr("z score"),
            "P_TEXTBOOK": tr("Textbook normal p-value"),
        }
