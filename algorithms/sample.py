"""Adds a copy of a sample to the project."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)

from ..core.job import Job
from ..core.report.legends import GREY, Legend, Rule, label_legend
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
    FILE = "us_counties.gpkg"
    KIND = shared.POLYGONS

    def title(self) -> str:
        return tr("US counties")

    def legends(self) -> list[Legend]:
        return [label_legend()]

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
            "OUTPUT", self.title(), self.KIND, QgsProcessing.TEMPORARY_OUTPUT
        )
        self.addParameter(shared.described(output, tr("A copy of the sample."), advanced=False))

    def processAlgorithm(
        self,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        counties = QgsVectorLayer(str(PLUGIN_FOLDER / "samples" / self.FILE), "", "ogr")
        rows = [(feature.attributes(), feature.geometry()) for feature in counties.getFeatures()]
        look = Look(self.legends(), {name: name for name in counties.fields().names()}, {})
        sheet = Sheet(counties.fields(), rows, len(rows), look, counties.wkbType(), counties.crs())
        writer = Writer(self, parameters, context, feedback)
        with as_processing_errors(), writer.all_or_nothing():
            writer.check([counties])
            writer.sheet("OUTPUT", self.title(), sheet, Job(Progress(feedback)))
        return writer.written


class SampleCases(SampleCounties):
    FILE = "north_carolina.gpkg"

    def title(self) -> str:
        return tr("North Carolina")

    def legends(self) -> list[Legend]:
        return [Legend(tr("Counties"), [Rule(tr("County"), GREY, [("births", ">", 0)])])]

    def name(self) -> str:
        return "samplecases"

    def displayName(self) -> str:
        return tr("Add the sample of cases and populations")

    def keywords(self) -> str:
        return tr("sample,example,tutorial,north carolina,cases,population")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Adds the 100 counties of North Carolina to the project, with their sudden infant "
            "“deaths” and their live “births” from 1974 to 1978.</p><p>For a first result, run the "
            "scan for cases with populations on those two fields.</p><h4>What to cite</h4><p>Noel "
            "Cressie's North Carolina data, through the R package sf.</p>"
        )


class SampleTable(SampleCounties):
    FILE = "synthetic_cases.csv"
    KIND = QgsProcessing.SourceType.TypeVector

    def title(self) -> str:
        return tr("Synthetic cases by age and sex")

    def legends(self) -> list[Legend]:
        return []

    def name(self) -> str:
        return "sampletable"

    def displayName(self) -> str:
        return tr("Add the sample table of cases (synthetic)")

    def keywords(self) -> str:
        return tr("sample,example,tutorial,north carolina,cases,table,age,model")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Adds a table of cases and populations by county, age and sex, for the North "
            "Carolina sample. <b>Every number in it is made up.</b> The west is older, and the "
            "risk is raised by half around Pitt County.</p><p>For a first result, add the sample "
            "of cases and populations too, and run “Count cases into units”. To go from the table "
            "to the clusters in one run, choose “Open Existing Model” at the top of the Toolbox "
            "and open this file:</p><p>{model}</p><h4>What to cite</h4><p>Nothing: the table says "
            "nothing about any real place or disease.</p>"
        ).format(model=escape(str(PLUGIN_FOLDER / "samples" / "tables_to_clusters.model3")))
