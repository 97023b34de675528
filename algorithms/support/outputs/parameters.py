"""The destinations that algorithms share."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ....core.text import tr
from ..parameters import POLYGONS, described

ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
NO_GEOMETRY = QgsProcessing.SourceType.TypeVector


def table(tooltip: str = "") -> Parameter:
    tooltip = tooltip or tr("A row for each radius: the statistic, its envelopes and p-values.")
    return sink("TABLE", tr("Table"), NO_GEOMETRY, tooltip)


def output() -> Parameter:
    return sink(
        "OUTPUT", tr("Map"), ANY_GEOMETRY, tr("Every input feature with its results, styled.")
    )


def clusters() -> Parameter:
    tooltip = tr("One numbered and named outline for each cluster that the finding counts.")
    return sink("CLUSTERS", tr("Outlines of clusters"), POLYGONS, tooltip)


def circles() -> Parameter:
    return sink("CIRCLES", tr("Outlines"), POLYGONS, tr("Each cluster's circle, numbered."))


def ring_values() -> dict[str, str]:
    return {
        "SCALE": tr("Scale: the distance at which the excess halves"),
        "P_RINGS": tr("Global p-value of the rings"),
    }


def _image(name: str, label: str, tooltip: str) -> Parameter:
    kinds = "SVG (*.svg);;PDF (*.pdf);;PNG (*.png)"
    return described(
        QgsProcessingParameterFileDestination(name, label, kinds, None, True, False), tooltip, False
    )


def summary_and_report(figure: bool = True, map_image: bool = True) -> list[Parameter]:
    report = QgsProcessingParameterFileDestination(
        "REPORT", tr("Report"), tr("HTML files (*.html)"), None, True, True
    )
    return [
        sink(
            "SUMMARY",
            tr("Summary"),
            NO_GEOMETRY,
            tr("One row with the verdict, counts and settings. Rows from many runs merge."),
        ),
        described(
            report, tr("The finding, figures, map, warnings and methods in one file."), False
        ),
        *[_image("FIGURE", tr("Figure"), tr("The report's first figure as SVG, PDF or PNG."))]
        * figure,
        *[
            _image(
                "MAP_IMAGE",
                tr("Map image"),
                tr("The report's map, with a scale bar, as SVG, PDF or PNG."),
            )
        ]
        * map_image,
    ]


def sink(name: str, label: str, kind: Any, tooltip: str) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, None, True, True)
    return described(parameter, tooltip, advanced=False)
