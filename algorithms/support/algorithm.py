"""The run that every analysis shares: check, read, call the core, write."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from html import escape
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from ...core import Cancelled, InputError, Result
from ...core.errors import EmptyLayerError
from ...core.job import Job
from ...core.journal import Note
from ...core.method import Method
from ...core.report import html_report
from ...core.report.findings import findings
from ...core.text import tr
from .inputs.reading import Features
from .inputs.request import Request
from .outputs import sheets
from .outputs.writing import Writer
from .parameters import Parameter
from .progress import Progress
from .toolbox import ToolboxEntry


class AnalysisAlgorithm(ToolboxEntry):
    """A subclass names its core function and its record, and lists its parameters."""

    FUNCTION: ClassVar[Callable[..., Result]]
    METHOD: ClassVar[Method]
    READING_SHARE = 0.06

    def name(self) -> str:
        return self.METHOD.id

    def settings(self) -> list[Parameter]:
        raise NotImplementedError

    def guide(self) -> tuple[str, str]:
        """When to use the algorithm, and how to read its result."""
        raise NotImplementedError

    def values(self) -> dict[str, str]:
        """The single values that it returns. A name in lower case is the result's attribute."""
        return {
            "P_VALUE": tr("Global p-value"),
            "P_CLUSTERING": tr("Global p-value for clustering"),
            "P_DISPERSION": tr("Global p-value for dispersion"),
            "VERDICT": tr("Verdict"),
            "N_UNITS": tr("Number of units"),
            "N_POSITIVE": tr("Number of positive units"),
        }

    def displayName(self) -> str:
        return tr(self.METHOD.name)

    def shortDescription(self) -> str:
        return self.guide()[0]

    def shortHelpString(self) -> str:
        sections = {
            tr("Reading the result"): [self.guide()[1]],
            tr("What to cite"): list(self.METHOD.citations),
        }
        return f"<p>{escape(self.guide()[0])}</p>" + "".join(
            f"<h4>{escape(heading)}</h4>" + "".join(f"<p>{escape(text)}</p>" for text in texts)
            for heading, texts in sections.items()
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.settings():
            self.addParameter(parameter)
        for name, label in self.values().items():
            kind = QgsProcessingOutputString if name == "VERDICT" else QgsProcessingOutputNumber
            self.addOutput(kind(name, label))

    def checkParameterValues(
        self, parameters: Mapping[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        try:
            self._checked(parameters, context, None)
        except InputError as error:
            return False, str(error)
        return super().checkParameterValues(parameters, context)

    def _checked(
        self,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> tuple[Request, Writer]:
        request = Request(self, parameters, context)
        # The core checks its settings before it looks at any feature.
        with suppress(EmptyLayerError):
            type(self).FUNCTION(request.layer, **request.keywords)
        writer = Writer(self, parameters, context, feedback)
        writer.check(request.inputs)
        return request, writer

    def processAlgorithm(
        self,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        with as_processing_errors():
            request, writer = self._checked(parameters, context, feedback)
            progress = Progress(feedback)
            share, wanted = self.READING_SHARE, writer.wanted
            reading, computing, reporting, writing = Job(progress).split(
                share, 1, 0.1 * ("REPORT" in wanted), 3 * share * ("OUTPUT" in wanted)
            )
            features = request.read(reading, progress.log)
            result = type(self).FUNCTION(
                request.layer, progress=computing.report, log=progress.log, **request.keywords
            )
            result = replace(result, notes=(*request.notes, *result.notes))
            report = html_report(result, reporting) if "REPORT" in wanted else None
            with writer.all_or_nothing():
                for name in wanted:
                    if name != "REPORT":
                        label = self.parameterDefinition(name).description().lower()
                        title = f"{tr(self.METHOD.short_name)} {label}"
                        sheet = _sheet(name, result, request.source, features)
                        writer.sheet(
                            name, title, sheet, writing if name == "OUTPUT" else writing.aside()
                        )
                if report:
                    writer.text("REPORT", report)
                writing.report(1.0)
        for sentence in findings(result):
            progress.log(Note(sentence))
        progress.log_cautions()
        return {**writer.written, **{name: _value(result, name.lower()) for name in self.values()}}


@contextmanager
def as_processing_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise QgsProcessingException(str(error)) from None
    except Cancelled:
        raise QgsProcessingException(tr("Cancelled. No results were written.")) from None
    except MemoryError:
        text = tr("The computer ran out of memory. Lower PERMUTATIONS or the number of radii.")
        raise QgsProcessingException(text) from None


def _sheet(
    name: str, result: Result, source: QgsProcessingFeatureSource, read: Features
) -> sheets.Sheet:
    if name == "OUTPUT":
        return sheets.map_sheet(result, source, read)
    if name == "CIRCLES":
        return sheets.circle_sheet(result, source.sourceCrs())
    return sheets.table_sheet(result) if name == "TABLE" else sheets.summary_sheet(result)


def _value(result: Result, name: str) -> Any:
    value = getattr(result, name)
    return value if value == value else None
