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
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
)

from ...core import Cancelled, InputError, Result
from ...core.errors import EmptyLayerError
from ...core.job import Job
from ...core.journal import Note
from ...core.method import Method
from ...core.report import figure_file, html_report, map_file
from ...core.report.files import check_kind
from ...core.report.findings import findings
from ...core.text import tr
from . import reuse
from .inputs.reading import Features
from .inputs.request import Request
from .outputs import sheets
from .outputs.layer_tree import RunGroup
from .outputs.writing import Writer
from .parameters import Parameter
from .presentation import presentation_parameters
from .progress import Progress
from .results_viewer import name_report
from .run_names import RunName
from .toolbox import ToolboxEntry


class AnalysisAlgorithm(ToolboxEntry):
    """A subclass names its core function and its record, and lists its parameters."""

    FUNCTION: ClassVar[Callable[..., Result]]
    METHOD: ClassVar[Method]
    REQUEST: ClassVar[type[Request]] = Request
    # The time that reading the layer takes, and writing the map, beside 1 for the core function.
    READING_SHARE = 0.06
    WRITING_SHARE: ClassVar[float | None] = None  # by default three times that of reading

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
        parameters = [*self.settings(), *presentation_parameters(type(self).FUNCTION, self.METHOD)]
        for parameter in sorted(parameters, key=lambda parameter: parameter.isDestination()):
            self.addParameter(parameter)
        for name, label in self.values().items():
            is_text = name == "VERDICT" or name.endswith("_FIELD")
            kind = QgsProcessingOutputString if is_text else QgsProcessingOutputNumber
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
        request = self.REQUEST(self, parameters, context)
        # The core checks its settings before it looks at any feature.
        with suppress(EmptyLayerError):
            type(self).FUNCTION(request.layer, **request.keywords)
        writer = Writer(self, parameters, context, feedback)
        for name in {"FIGURE", "MAP_IMAGE"} & set(writer.wanted):
            check_kind(writer.extension(name), name)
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
                share,
                1,
                0.1 * ("REPORT" in wanted),
                (self.WRITING_SHARE or 3 * share) * ("OUTPUT" in wanted),
            )
            features = request.read(reading, progress.log)
            cleaning, testing = computing.split(share / 2, 1)
            with reuse.prepared(request.layer, request.source.sourceCrs(), cleaning) as area:
                result = type(self).FUNCTION(
                    area, progress=testing.report, log=progress.log, **request.keywords
                )
            result = self.completed(result, request)
            files = _files(result, writer, reporting)
            sentences, run = findings(result), RunName(result)
            group = RunGroup(run, sentences[:3])
            with writer.all_or_nothing():
                for name in (name for name in wanted if name not in files):
                    job = writing if name == "OUTPUT" else writing.aside()
                    sheet = self.sheet(name, result, request, features, job.aside())
                    label = self.parameterDefinition(name).description().lower()
                    writer.sheet(name, run.name(label), group.expect(name, label, sheet), job)
                for name, content in files.items():
                    writer.file(name, content)
                writing.report(1.0)
        if "REPORT" in files:
            name_report(writer.written["REPORT"], run)
        for sentence in sentences:
            progress.log(Note(sentence))
        for remark in result.exploratory:
            progress.log(Note(tr("Exploratory: {0}").format(remark)))
        progress.log_cautions()
        return {**writer.written, **{name: _value(result, name.lower()) for name in self.values()}}

    def completed(self, result: Result, request: Request) -> Result:
        """Add to the core's result what only QGIS knows."""
        return replace(result, notes=(*request.notes, *result.notes))

    def sheet(
        self, name: str, result: Result, request: Request, features: Features, job: Job
    ) -> sheets.Sheet:
        """Make the layer or table for one of the destinations."""
        if name == "OUTPUT":
            return sheets.map_sheet(result, request.source, features)
        if name == "SUMMARY":
            return sheets.summary_sheet(result)
        if name in ("CIRCLES", "CLUSTERS") and (regions := result.record.regions(result, job)):
            return sheets.region_sheet(
                result, regions, request.source.sourceCrs(), multi=name == "CLUSTERS"
            )
        return sheets.table_sheet(result, getattr(result, name.lower()))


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


def _files(result: Result, writer: Writer, job: Job) -> dict[str, bytes]:
    makers = {
        "REPORT": lambda part: html_report(result, part).encode(errors="replace"),
        "FIGURE": lambda _: figure_file(result, writer.extension("FIGURE")),
        "MAP_IMAGE": lambda part: map_file(result, writer.extension("MAP_IMAGE"), part),
    }
    names = [name for name in makers if name in writer.wanted]
    return {name: makers[name](part) for name, part in zip(names, job.split(*[1] * len(names)))}


def _value(result: Result, name: str) -> Any:
    value = getattr(result, name)
    return value if value == value else None
