"""The request of an algorithm that reads tables of cases and of people beside its polygons."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

from ....core.job import Job
from ....core.journal import Note
from ....core.reading.tables import InputTable, NamedColumns
from ..given import is_empty, layer_of
from .reading import Features, in_crs
from .request import Request

_OF_CASES = "CASE_KEY", "CASES"
_OF_PEOPLE = "POPULATION_KEY", "POPULATION"


class TablesRequest(Request):
    """Reads each layer once, also when it is given for several parameters.

    The core then gets one object for all of them, by which it knows that the rows are the same.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        def first_with_the_rows_of(name: str, *earlier: str) -> str:
            value = parameters.get(name)
            return next((e for e in earlier if _same_rows(parameters.get(e), value, context)), name)

        of_cases = first_with_the_rows_of("CASE_TABLE", "INPUT")
        of_people = (
            "INPUT"
            if is_empty(parameters.get("POPULATION_TABLE"), context)
            else first_with_the_rows_of("POPULATION_TABLE", "INPUT", "CASE_TABLE")
        )
        self._roles = {"case_table": of_cases, "population_table": of_people}
        everything = [definition.name() for definition in algorithm.parameterDefinitions()]
        names: dict[str, list[str]] = {of_cases: [], of_people: []}
        names["INPUT"] = [n for n in everything if n not in (*_OF_CASES, *_OF_PEOPLE, "GROUPS")]
        names[of_cases] += _OF_CASES
        names[of_people] += _OF_PEOPLE
        super().__init__(algorithm, parameters, context, "INPUT", names.pop("INPUT"))
        self._tables = {
            source: Request(algorithm, parameters, context, source, own)
            for source, own in names.items()
        }
        self.keywords["groups"] = groups = self.picked("GROUPS")
        for source in of_cases, of_people:
            self._tables.get(source, self).fetch("GROUPS", groups)
        self._gather()

    @property
    def inputs(self) -> list[QgsVectorLayer]:
        return [*super().inputs, *(layer for t in self._tables.values() for layer in t.inputs)]

    @property
    def cases(self) -> Request:
        """The request that reads the table of cases."""
        return self._tables.get(self._roles["case_table"], self)

    def read(self, job: Job, log: Callable[[Note], None]) -> Features:
        sizes = (max(r.source.featureCount(), 1) for r in (self, *self._tables.values()))
        own, *parts = job.split(*sizes)
        features = super().read(own, log)
        for table, part in zip(self._tables.values(), parts):
            key = "case_key" if table is self.cases else "population_key"
            # Points that are placed by location must be in the polygons' CRS.
            if key not in table.keywords:
                context = self._context.transformContext()
                table.feature_request = in_crs(table.source, self.source.sourceCrs(), context)
            table.read(part, log)
            self.notes += table.notes
        self._gather()
        return features

    def _gather(self) -> None:
        """Make the keywords for the core from what each layer's request holds by now."""
        tables = {}
        for source, request in {"INPUT": self, **self._tables}.items():
            layer = replace(request.layer, frame=NamedColumns(request.fetched))
            tables[source] = InputTable(layer, source)
            self.keywords.update(request.keywords)
        self.keywords.update({role: tables[source] for role, source in self._roles.items()})


def _same_rows(first: Any, second: Any, context: QgsProcessingContext) -> bool:
    """Whether two values name one layer, and either both or neither take only some of it."""
    layers = layer_of(first, context), layer_of(second, context)
    return layers[0] is not None and layers[0] is layers[1] and _limits(first) == _limits(second)


def _limits(value: Any) -> tuple[bool, int, str]:
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return False, -1, ""
    # QGIS 3.32 added the filter.
    return value.selectedFeaturesOnly, value.featureLimit, getattr(value, "filterExpression", "")
