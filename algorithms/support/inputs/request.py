"""An algorithm's parameters as arguments for its core function."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsVectorLayer,
)

from ....core.errors import InputError
from ....core.job import Job
from ....core.journal import Journal, Note
from ....core.reading.layer import TESTED, Layer
from ....core.text import tr
from ..given import is_empty, layer_of, unwrapped
from ..parameters import Parameter
from .expressions import Variable
from .joins import lossy_joins
from .reading import Features, in_crs, read_features, read_records
from .transform import crs_of

_KEYWORDS = {"VALUE": "values"}


class Request:
    """Until `read` is called, `layer` and the columns among the `keywords` are empty.

    A request reads one layer, that of the parameter `source`. If an algorithm has fields of other
    layers too, `only` names the parameters that this request takes.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        source: str = "INPUT",
        only: Collection[str] | None = None,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._source_name, self.source = source, self._source(source)
        self.feature_request: QgsFeatureRequest | None = None  # such as one for another CRS
        self.geometry_types: set[Any] = set()
        self.fetched: dict[str, list[Any]] = {}
        self._to_fetch: dict[str, Variable] = {}
        self._region = self._source("STUDY_AREA") if parameters.get("STUDY_AREA") else None
        self.notes: list[Note] = []
        self.keywords: dict[str, Any] = {}
        # By keyword and, where that takes several fields, by field.
        self._variables: dict[tuple[str, str], Variable] = {}
        for definition in algorithm.parameterDefinitions():
            is_setting = not definition.isDestination() and definition.type() != "source"
            if is_setting and (only is None or definition.name() in only):
                self._take(definition)
        texts = {variable.setting: variable.text for variable in self._variables.values()}
        self.layer = Layer(
            [],
            [],
            self.source.sourceName(),
            next((texts[name] for name in TESTED if name in texts), ""),
            crs_of(self.source.sourceCrs()),
            expressions=texts,
        )

    @property
    def inputs(self) -> list[QgsVectorLayer]:
        names = self._source_name, "STUDY_AREA"
        layers = (layer_of(self._parameters.get(name), self._context) for name in names)
        return [layer for layer in layers if layer is not None]

    def picked(self, name: str) -> list[str]:
        """The fields that were chosen in a picker."""
        # QGIS 3.32 renamed it.
        renamed = getattr(self._algorithm, "parameterAsStrings", None)
        return (renamed or self._algorithm.parameterAsFields)(self._parameters, name, self._context)

    def fetch(self, setting: str, names: Iterable[str]) -> None:
        """Have `read` put into `fetched` those of these fields that the layer has."""
        fields = self.source.fields()
        known = [name for name in names if fields.lookupField(name) >= 0]
        self._to_fetch = {name: Variable(setting, name, fields) for name in known}
        self.fetched = {name: [] for name in known}

    def _source(self, name: str) -> Any:
        source = self._algorithm.parameterAsSource(self._parameters, name, self._context)
        if source is None:
            raise InputError(self._algorithm.invalidSourceError(self._parameters, name))
        return source

    def _take(self, definition: Parameter) -> None:
        name, kind = definition.name(), definition.type()
        keyword = _KEYWORDS.get(name, name.lower())
        arguments = self._parameters, name, self._context
        given = unwrapped(self._parameters.get(name), self._context)
        if kind == "boolean":
            self.keywords[keyword] = self._algorithm.parameterAsBoolean(*arguments)
        elif is_empty(given, self._context):
            if kind == "expression" and not definition.flags() & Parameter.Flag.FlagOptional:
                raise InputError(
                    tr("{setting} is empty. Choose a field or type an expression.").format(
                        setting=name
                    )
                )
        elif kind == "expression":
            self._variables[keyword, ""] = Variable(name, str(given), self.source.fields())
            self.keywords[keyword] = []
        elif kind == "field":
            for field in self.picked(name):
                self._variables[keyword, field] = Variable(name, field, self.source.fields())
                self.keywords.setdefault(keyword, {})[field] = []
        elif kind == "string":
            self.keywords[keyword] = given
        elif kind == "enum" and definition.allowMultiple():
            items = given if isinstance(given, (list, tuple)) else str(given).split(",")
            self.keywords[keyword] = [_number(item) for item in items]
        else:
            # QGIS would put the default in place of a bad value; the core says what is wrong.
            self.keywords[keyword] = _number(given)

    def read(self, job: Job, log: Callable[[Note], None]) -> Features:
        journal = Journal(log)
        self.notes = journal.notes
        scope = self._algorithm.createExpressionContext(
            self._parameters, self._context, self.source
        )
        variables = [*self._variables.values(), *self._to_fetch.values()]
        whole = layer_of(self._parameters[self._source_name], self._context)
        aggregates = any(variable.aggregates for variable in variables)
        for variable in variables:
            seen = whole if variable.aggregates and whole is not None else self.source
            variable.prepare(seen, scope, journal, job.aside())
        features = read_features(self.source, variables, job, self.feature_request)
        self.geometry_types = features.geometry_types
        self.fetched = dict(zip(self._to_fetch, features.columns[len(self._variables) :]))
        for (keyword, field), column in zip(self._variables, features.columns):
            self.keywords[keyword] = {**self.keywords[keyword], field: column} if field else column
        # Through self, the lambda would keep the run's files open until Python collects cycles.
        source = self.source
        self.layer = replace(
            self.layer,
            geometries=features.geometries,
            ids=features.ids,
            wording=next((v.wording for v in variables if v.setting in TESTED), ""),
            records=lambda rows: read_records(source, [features.ids[row] for row in rows]),
        )
        for variable, column in zip(variables, features.columns):
            variable.warn_of_codes(column, self.layer, journal)
        if whole is not None:
            used = {name for variable in variables for name in variable.needed}
            for concern in lossy_joins(whole, used, job.aside()):
                journal.tell(concern)
        if aggregates and None in features.geometries and any(features.geometries):
            journal.warn(tr("Aggregates such as q3() also count the features without a shape."))
        if aggregates and whole is not None and whole.featureCount() > len(features.ids):
            journal.warn(
                tr(
                    "Aggregates such as q3() cover the whole layer, not only the selected "
                    "features. To use only those, filter the layer instead of selecting."
                )
            )
        if self._region is not None:
            request = in_crs(
                self._region, self.source.sourceCrs(), self._context.transformContext()
            )
            region = read_features(self._region, [], job.aside(), request)
            self.keywords["study_area"] = Layer(region.geometries, region.ids)
        return features


def _number(given: Any) -> Any:
    """The number that a value from a script or the command line stands for, or the value itself."""
    try:
        number = float(given)
    except (TypeError, ValueError):
        return given
    return int(number) if number.is_integer() else number
