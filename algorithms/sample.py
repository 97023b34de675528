"""Adds a copy of the sample counties to the project."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)

from ..core.job import Job
from ..core.report.legends import label_legend
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import as_processing_errors
from .support.outputs.sheets import Sheet
from .support.outputs.styles import Look
from .support.outputs.writing import Writer
from .support.progress import Progress
from .support.toolbox import PLUGIN_FOLDER, ToolboxEntry


class SampleCounties(ToolboxEntry):
    GROUP = "sample"

    def name(self) -> str:
        return "sample"

    def displayName(self) -> str:
        return tr("Add the sample counties")

    def keywords(self) -> str:
        return tr("sample,example,demo,tutorial,counties")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Adds 3,107 counties of the contiguous United States to the project. The field "
            "“positive” marks the quarter with the highest unemployment around 2009.</p>"
            "<p>For a first result, run PAPF on that field.</p>"
            "<h4>What to cite</h4><p>Boundaries: US Census Bureau, through us-atlas. Rates: Bureau "
            "of Labor Statistics, through vega-datasets.</p>"
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        output = QgsProcessingParameterFeatureSink(
            "OUTPUT", tr("US counties"), shared.POLYGONS, QgsProcessing.TEMPORARY_OUTPUT
        )
        self.addParameter(shared.described(output, tr("A copy of the sample."), advanced=False))

    def processAlgorithm(
        self,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        counties = QgsVectorLayer(str(PLUGIN_FOLDER / "samples" / "us_counties.gpkg"), "", "ogr")
        rows = [(feature.attributes(), feature.geometry()) for feature in counties.getFeatures()]
        look = Look([label_legend()], {"positive": "positive"}, {})
        sheet = Sheet(counties.fields(), rows, len(rows), look, counties.wkbType(), counties.crs())
        writer = Writer(self, parameters, context, feedback)
        with as_processing_errors(), writer.all_or_nothing():
            writer.check([counties])
            writer.sheet("OUTPUT", tr("US counties"), sheet, Job(Progress(feedback)))
        return writer.written
