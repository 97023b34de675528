"""The semivariogram."""

from __future__ import annotations

from .. import core
from ..core.statistics.semivariogram import Semivariogram
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class SemivariogramAlgorithm(AnalysisAlgorithm):
    METHOD = Semivariogram()
    GROUP = "values"
    FUNCTION = core.semivariogram

    def keywords(self) -> str:
        return tr("variogram,semivariance,autocorrelation,range")

    def guide(self) -> tuple[str, str]:
        return (
            tr("Shows up to what distance units have similar values of a number."),
            tr(
                "The curve shows how much two units differ, on average, if their distance lies "
                "between one radius and the next. It reads the other way round from the other "
                "tests. Below the pale band (the global envelope), units that far apart are alike, "
                "or clustered. Above it, they are unlike, or dispersed."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.value(),
            shared.population(),
            *shared.radii(),
            shared.study_area(),
            shared.alternative(),
            *shared.null(),
            outputs.table(),
            outputs.output(),
            *outputs.summary_and_report(),
        ]
