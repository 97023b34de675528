"""Write every output, or none."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFileDestination,
    QgsProperty,
    QgsProxyFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ....core.errors import Cancelled, InputError
from ....core.job import Job
from ....core.spelling import respelt
from ....core.text import tr
from ..given import unwrapped
from .destinations import check_draft, check_places
from .formats import Format
from .places import Place, file_place, layer_place, places_read
from .reasons import reason
from .saved_styles import save_in_files, save_in_geopackage
from .sheets import Sheet
from .staging import Staging


class Writer:
    """Writes the outputs of one run.

    Call `check` before the run, and then `sheet` or `file` for each output, all within
    `all_or_nothing`. `wanted` names the outputs that the user asked for, and `places` holds the
    destinations of those that are not temporary. `written` holds what the algorithm returns for
    each. Nothing is at those paths until `all_or_nothing` has ended.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None = None,
    ) -> None:
        self._algorithm, self._parameters = algorithm, dict(parameters)
        self._context, self._feedback = context, feedback or QgsProcessingFeedback()
        self._staging = Staging()
        self._read: list[Place] = []
        self.written: dict[str, str] = {}
        self.wanted: list[str] = []
        self.places: dict[str, Place] = {}
        for definition in algorithm.destinationParameterDefinitions():
            name = definition.name()
            destination = unwrapped(parameters.get(name), context) or definition.defaultValue()
            if destination:
                self.wanted.append(name)
                if isinstance(definition, QgsProcessingParameterFileDestination):
                    place = file_place(str(destination), definition.defaultFileExtension())
                else:
                    place = layer_place(str(destination), context.preferredVectorFormat())
                if place:
                    self.places[name] = place

    def extension(self, name: str) -> str:
        """Return a file output's extension in lower case, such as "svg", even before the run."""
        if name in self.places:
            return self.places[name].format.lstrip(".")
        return self._algorithm.parameterDefinition(name).defaultFileExtension()

    def check(self, inputs: list[QgsVectorLayer]) -> None:
        """Raise InputError if an output would harm one of the inputs, or could not be written."""
        for name in self.places:
            value = self._parameters.get(name)
            if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
                text = tr(
                    "{setting} cannot be appended to a layer. Save it on its own, then run “Merge "
                    "vector layers”."
                )
                raise InputError(text.format(setting=name))
        self._read = [place for layer in inputs for place in places_read(layer)]
        check_places(self.places, self._read)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Put the outputs in place when the block ends, or discard them all if it raises."""
        try:
            yield
            warnings = self._staging.commit()
        except BaseException as error:
            loading = self._context.layersToLoadOnCompletion()
            kept = {key: how for key, how in loading.items() if key not in self.written.values()}
            if len(kept) < len(loading):
                self._context.setLayersToLoadOnCompletion(kept)
            for destination in self.written.values():
                self._context.temporaryLayerStore().removeMapLayer(destination)
            if problems := list(self._staging.roll_back()):
                cause = tr("Cancelled.") if isinstance(error, Cancelled) else str(error)
                raise InputError(" ".join([cause, *problems])) from error
            raise
        for problem in (*warnings, *self._staging.clear_up()):
            self._feedback.pushWarning(problem)

    @contextmanager
    def _writing(self, name: str) -> Iterator[Place | None]:
        """Yield where to write for now, or None for a temporary output, and explain a failure."""
        place = self.places.get(name)
        try:
            yield self._staging.claim(place) if place else None
            if place and (draft := self._staging.draft_of(place)):
                check_draft(name, draft, self._read)
        except (OSError, QgsProcessingException) as error:
            if place and place.on_server:
                text = tr(
                    "{setting} could not be written to {where}: {error}. If the table's key has "
                    "duplicates, name a key that is not a field of the layer, and the database "
                    "numbers the rows. No results were kept."
                )
            else:
                text = tr(
                    "{setting} could not be written to {where}: {error}. Check that the disk has "
                    "room, that the file is not open elsewhere and that its format can hold this "
                    "layer. No results were kept."
                )
            where = place or tr("a temporary layer")
            cause = reason(error)
            if place and (draft := self._staging.draft_of(place)):
                # The user knows nothing of the draft's folder, and it is about to be removed.
                cause = cause.replace(str(draft.folder), str(draft.destination.parent))
            raise InputError(text.format(setting=name, where=where, error=cause)) from error

    def file(self, name: str, content: bytes) -> None:
        """Write a report or a picture."""
        with self._writing(name) as place:
            parameters = {name: self.places[name].destination} if place else self._parameters
            self.written[name] = self._algorithm.parameterAsFileOutput(
                parameters, name, self._context
            )
            (place.path if place else Path(self.written[name])).write_bytes(content)

    def sheet(self, name: str, title: str, sheet: Sheet, job: Job) -> None:
        """Write a layer or a table with its styles. If QGIS loads it, it is called `title`."""
        with self._writing(name) as place:
            self._fill(name, place, sheet, job)
            layer = self._context.temporaryLayerStore().mapLayer(self.written[name])
            if layer is not None:
                sheet.look.apply(layer)
            elif place and not place.on_server:
                self._finish_file(name, place, sheet)
        if place and place != self.places[name]:
            self._rename(name, _final_source(self.written[name], self.places[name]))
        destination = self.written[name]
        sheet.look.apply_on_load(destination, self._context)
        if self._context.willLoadLayerOnCompletion(destination):
            details = self._context.layerToLoadOnCompletionDetails(destination)
            if details.name == self._algorithm.parameterDefinition(name).description():
                details.name = title
            # Where a model has a group of its own for its outputs, this orders them.
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = len(self.written)
        if renamed := [new for old, new in sheet.look.columns.items() if new != old]:
            text = tr("Some names were taken by the input's fields. Those results are in: {0}.")
            self._feedback.pushInfo(text.format(", ".join(renamed)))

    def _finish_file(self, name: str, place: Place, sheet: Sheet) -> None:
        """Make sure that what was written to `place` is complete, and save its styles."""
        if place.format == ".shp" and not place.path.exists():
            self._rename(name, str(place.path.with_suffix(".dbf")))
        elif place.format == ".sqlite" and sheet.crs is None and not place.table:
            self._rename(name, f"{self.written[name]}|layername={place.path.stem}")
        if draft := self._staging.draft_of(self.places[name]):
            draft.check_room()
        source = f"{place.path}|layername={place.table}" if place.table else self.written[name]
        layer = QgsVectorLayer(source, name, "ogr", QgsVectorLayer.LayerOptions(False))
        try:
            is_readable = sheet.size and place.format != ".sql"
            if is_readable and not (layer.isValid() and layer.featureCount() == sheet.size):
                raise OSError(tr("the file is incomplete"))
            if place.format == ".gpkg":
                save_in_geopackage(sheet.look, layer, self.places[name].table)
            elif draft and not place.table:
                outputs = list(self.places.values())
                for text in save_in_files(sheet.look, layer, draft, self._read, outputs):
                    self._feedback.pushWarning(f"{respelt(name)}: {text}")
                draft.check_room()
        finally:
            # A traceback would keep the file open, and Windows could then not remove it.
            sip.delete(layer)

    def _rename(self, name: str, destination: str) -> None:
        """Change the source that is returned for an output, and from which QGIS will load it."""
        old, self.written[name] = self.written[name], destination
        loading = self._context.layersToLoadOnCompletion()
        if old in loading:
            loading[destination] = loading.pop(old)
            self._context.setLayersToLoadOnCompletion(loading)

    def _fill(self, name: str, place: Place | None, sheet: Sheet, job: Job) -> None:
        form = Format(place.format if place else "", sheet)
        parameters = self._parameters
        if place:
            parameters = {name: _redirected(parameters.get(name), place, form.options)}
        sink, self.written[name] = self._algorithm.parameterAsSink(
            parameters,
            name,
            self._context,
            form.fields,
            sheet.geometry_type,
            sheet.crs or QgsCoordinateReferenceSystem(),
            layerOptions=form.options,
        )
        try:
            feature = QgsFeature(form.fields)
            for count, (attributes, geometry) in enumerate(sheet.rows):
                if count % 64 == 0:
                    job.report(count / sheet.size)
                feature.setAttributes(form.row(attributes))
                if geometry is None:
                    feature.clearGeometry()
                else:
                    feature.setGeometry(geometry)
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise OSError(sink.lastError())
            # A database's errors surface here. Older wrappers do not pass the call on.
            inner = sip.cast(sink, QgsProxyFeatureSink).destinationSink()
            if not inner.flushBuffer():
                raise OSError(inner.lastError())
        finally:
            # Only this closes the file.
            sip.delete(sink)
        for text in form.warnings():
            self._feedback.pushWarning(f"{respelt(name)}: {text}")


def _final_source(written: str, place: Place) -> str:
    """Return the source from which a layer can be opened, once it has been moved to `place`."""
    if place.provider != "ogr":
        return place.destination
    if place.table:
        return f"{place.path}|layername={place.table}"
    # QGIS or the driver may have changed the extension.
    file, bar, options = written.partition("|")
    return f"{place.path.with_name(Path(file).name)}{bar}{options}"


def _redirected(value: Any, place: Place, options: list[str]) -> QgsProcessingOutputLayerDefinition:
    """Return a copy of a sink's value that points at `place` and has the format's options."""
    is_definition = isinstance(value, QgsProcessingOutputLayerDefinition)
    value = QgsProcessingOutputLayerDefinition(value if is_definition else "")
    value.sink = QgsProperty.fromValue(place.destination)
    # Options reach a table in an existing file only this way.
    value.createOptions = {"layerOptions": options, **value.createOptions}
    return value
