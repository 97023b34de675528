"""Count cases from a table or from points into polygons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from .. import core
from ..core import Result
from ..core.job import Job
from ..core.statistics.countcases_report import CountCases
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.dialogs import dialog_with_spare_layer
from .support.fields import free_names
from .support.inputs.reading import Features
from .support.inputs.request import Request
from .support.inputs.tables import TablesRequest
from .support.outputs import parameters as outputs
from .support.outputs import sheets
from .support.parameters import Parameter


class CountCasesAlgorithm(AnalysisAlgorithm):
    METHOD = CountCases()
    GROUP = "where"
    FUNCTION = core.countcases
    REQUEST = TablesRequest
    READING_SHARE = 1.0
    WRITING_SHARE = 0.5

    def keywords(self) -> str:
        return tr(
            "count,cases,join,table,csv,points in polygon,aggregate,population,expected,age,sex,"
            "adjusted,standardise,standardize,standardisation,standardization,standardized,"
            "standardised,sir,smr,ratio,rates,empirical bayes,smoothing,disease,cancer,incidence,"
            "mortality,epidemiology,registry"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Use this first if your cases are in a table, perhaps by age and sex, or are "
                "points. It gives each polygon its cases, its population and its expected cases, "
                "ready for the scan. Do not join the tables yourself."
            ),
            tr(
                "Compare the totals in the finding with your tables. The finding also names the "
                "two fields to give to the scan. A unit without rows has zero cases, and rows that "
                "found no unit are listed. The map shows smoothed rates, which do not allow for "
                "groups such as age. Its second style does, and so does the field “sir”, which is "
                "the cases divided by the expected cases."
            ),
        )

    def settings(self) -> list[Parameter]:
        groups = QgsProcessingParameterField(
            "GROUPS",
            tr("Groups to allow for, such as age and sex"),
            None,
            "CASE_TABLE",
            allowMultiple=True,
            optional=True,
        )
        return [
            shared.described(
                shared.layer(), tr("All the polygons, also those without a case."), advanced=False
            ),
            _column(
                "KEY",
                tr("Key of the units, such as their code"),
                "INPUT",
                tr(
                    "The field by which the tables name a unit, such as its code. Capitals, spaces "
                    "and lost leading zeros do not matter. You need no key for points that are "
                    "placed by their location."
                ),
            ),
            _table(
                "CASE_TABLE",
                tr("Table or points of cases"),
                tr("A row for each case, or rows with counts. Points may be in any CRS."),
            ),
            _column(
                "CASE_KEY",
                tr("Key of the cases (empty: place points by location)"),
                "CASE_TABLE",
                tr("The field that says to which unit a row belongs."),
            ),
            _column(
                "CASES",
                tr("Cases (empty: one for each row)"),
                "CASE_TABLE",
                tr("The number of cases in each row. The rows of a unit are added up."),
            ),
            _table(
                "POPULATION_TABLE",
                tr("Table of populations (may be either layer above)"),
                tr(
                    "If it is empty, the population is a field of the polygons. If it is neither "
                    "layer above, choose its key under the advanced parameters."
                ),
                optional=True,
            ),
            _column(
                "POPULATION_KEY",
                tr("Key of the populations (if they have a table of their own)"),
                "POPULATION_TABLE",
                tr(
                    "The field that says to which unit a row belongs. Without it, points of "
                    "population are placed by location and added up."
                ),
                advanced=True,
            ),
            _column(
                "POPULATION",
                tr("Population"),
                "POPULATION_TABLE",
                tr(
                    "People at risk: a field of the table of populations, or of the polygons if "
                    "there is no such table. A population that is repeated for the same unit and "
                    "group is counted once."
                ),
                optional=False,
            ),
            shared.described(
                groups,
                tr(
                    "Fields with the same names in both tables. Each combination of their values "
                    "has its own rate, which gives the cases that a unit expects."
                ),
                advanced=False,
            ),
            shared.switch(
                "FILL_SUPPRESSED",
                tr("Estimate suppressed counts, such as <5"),
                False,
                tr(
                    "Each gets the count that its population and its group's rate make likely, "
                    "within the bound. Without this, such marks are refused."
                ),
            ),
            outputs.output(),
            outputs.sink(
                "UNMATCHED",
                tr("Unmatched rows"),
                outputs.ANY_GEOMETRY,
                tr("The rows of cases that found no unit, each with the reason."),
            ),
            outputs.table(tr("A row for each group, with its cases, population and rate.")),
            *outputs.summary_and_report(),
        ]

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return dialog_with_spare_layer(self, parent, "POPULATION", "INPUT")

    def values(self) -> dict[str, str]:
        return {
            "N_UNITS": tr("Number of units"),
            "N_CASES": tr("Cases counted into units"),
            "N_UNMATCHED": tr("Rows of cases that found no unit"),
            "N_UNMATCHED_CASES": tr("Cases in those rows"),
            "CASES_FIELD": tr("Name of the map's field with the cases"),
            "POPULATION_FIELD": tr("Name of the map's field with the population"),
            "EXPECTED_FIELD": tr("Name of the map's field with the expected cases"),
        }

    def completed(self, result: Result, request: Request) -> Result:
        result = super().completed(result, request)
        names = free_names(result.columns, request.source.fields().names())
        fields = {f"{name}_field": names[name] for name in ("cases", "population", "expected")}
        return replace(result, values={**result.values, **fields})

    def sheet(
        self, name: str, result: Result, request: Any, features: Features, job: Job
    ) -> sheets.Sheet:
        if name != "UNMATCHED":
            return super().sheet(name, result, request, features, job)
        cases, lost = request.cases, result.unmatched
        ids = [cases.layer.ids[row] for row in lost["row"]]
        return sheets.rows_sheet(
            result, cases.source, cases.geometry_types, ids, {"reason": lost["reason"]}
        )


def _table(name: str, label: str, tooltip: str, optional: bool = False) -> Parameter:
    kinds = [QgsProcessing.SourceType.TypeVector]
    parameter = QgsProcessingParameterFeatureSource(name, label, kinds, optional=optional)
    return shared.described(parameter, tooltip, advanced=False)


def _column(
    name: str, label: str, table: str, tooltip: str, optional: bool = True, advanced: bool = False
) -> Parameter:
    parameter = QgsProcessingParameterExpression(name, label, None, table, optional)
    return shared.described(parameter, tooltip, advanced)
