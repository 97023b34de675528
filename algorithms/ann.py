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
                "Tests whether the positive units or points are nearer to each other than chance "
                "would put them. It looks only at each one's nearest neighbour, so it tells you "
                "about the finest scale."
            ),
            tr(
                "The ratio is the average distance to the nearest positive, divided by that among "
                "scattered points. A ratio lower than chance gives means clustered, and a higher "
                "one means dispersed. Textbooks compare it with 1, but on polygons chance does not "
                "give 1. The report shows the textbook verdict beside this test's, and says when "
                "they differ."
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
                    "The region whose area sets the expected distance. If it is drawn around the "
                    "positives, it is drawn anew for each shuffle."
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
