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
    QgsProcessingParameterFileDestination,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ....core.errors import InputError
from ....core.job import Job
from ....core.text import tr
from ..parameters import unwrapped
from .destinations import (
    Place,
    Staging,
    check_places,
    check_room,
    file_place,
    layer_place,
    places_read,
    redirected,
)
from .formats import Format
from .saved_styles import save_styles
from .sheets import Sheet


class Writer:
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
                    self._parameters[name] = redirected(parameters[name], place, context)

    def extension(self, name: str) -> str:
        """That of a file destination, such as "svg": in lower case, and known before the run."""
        if name in self.places:
            return self.places[name].format.lstrip(".")
        return self._algorithm.parameterDefinition(name).defaultFileExtension()

    def check(self, inputs: list[QgsVectorLayer]) -> None:
        self._read = [place for layer in inputs for place in places_read(layer)]
        check_places(self.places, self._read)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            loading = self._context.layersToLoadOnCompletion()
            kept = {key: how for key, how in loading.items() if key not in self.written.values()}
            if len(kept) < len(loading):
                self._context.setLayersToLoadOnCompletion(kept)
            for destination in self.written.values():
                self._context.temporaryLayerStore().removeMapLayer(destination)
            self._staging.roll_back()
            raise
        self._staging.commit()

    @contextmanager
    def _writing(self, name: str) -> Iterator[None]:
        try:
            if name in self.places:
                self._staging.claim(self.places[name])
            yield
        except (OSError, QgsProcessingException) as error:
            where = self.places[name].path if name in self.places else tr("a temporary layer")
            raise InputError(
                tr(
                    "{name} could not be written to {where}: {error}. Check that the disk has "
                    "room, that the file is not open elsewhere and that its format can hold this "
                    "layer. No results were kept."
                ).format(name=name, where=where, error=str(error).strip(" .\n"))
            ) from error

    def text(self, name: str, content: str) -> None:
        self.file(name, content.encode(errors="replace"))

    def file(self, name: str, content: bytes) -> None:
        with self._writing(name):
            path = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
            self.written[name] = path
            Path(path).write_bytes(content)

    def sheet(self, name: str, title: str, sheet: Sheet, job: Job) -> None:
        with self._writing(name):
            self._fill(name, sheet, job)
            destination = self.written[name]
            place = self.places.get(name)
            layer = self._context.temporaryLayerStore().mapLayer(destination)
            if layer is not None:
                sheet.look.apply(layer)
            elif place and not place.in_database:
                if place.format == ".shp" and not place.path.exists():
                    destination = self._rename(name, str(place.path.with_suffix(".dbf")))
                elif place.format == ".sqlite" and sheet.crs is None and not place.table:
                    destination = self._rename(name, f"{destination}|layername={place.path.stem}")
                # Several drivers report no error when the disk fills up under them.
                check_room(place)
                layer = QgsVectorLayer(destination, name, "ogr", QgsVectorLayer.LayerOptions(False))
                is_readable = sheet.size and place.format != ".sql"
                if is_readable and not (layer.isValid() and layer.featureCount() == sheet.size):
                    raise OSError(tr("the file is incomplete"))
                if not any(map(place.shares_style_with, self._read)):
                    save_styles(sheet.look, layer, place, self._staging)
                elif sheet.look.legends:
                    text = tr("{name}: no style was saved, since the input would open with it too.")
                    self._feedback.pushWarning(text.format(name=name))
        sheet.look.apply_on_load(destination, self._context)
        if self._context.willLoadLayerOnCompletion(destination):
            details = self._context.layerToLoadOnCompletionDetails(destination)
            if details.name == self._algorithm.parameterDefinition(name).description():
                details.name = title
            if hasattr(details, "layerSortKey"):
                details.layerSortKey = len(self.written)
        if renamed := [new for old, new in sheet.look.columns.items() if new != old]:
            text = tr("Some names were taken by the input's fields. Those results are in: {0}.")
            self._feedback.pushInfo(text.format(", ".join(renamed)))

    def _rename(self, name: str, destination: str) -> str:
        """Follow a table without geometry to the name under which it can be opened."""
        old, self.written[name] = self.written[name], destination
        loading = self._context.layersToLoadOnCompletion()
        if old in loading:
            loading[destination] = loading.pop(old)
            self._context.setLayersToLoadOnCompletion(loading)
        return destination

    def _fill(self, name: str, sheet: Sheet, job: Job) -> None:
        form = Format(self.places[name].format if name in self.places else "", sheet)
        sink, self.written[name] = self._algorithm.parameterAsSink(
            self._parameters,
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
            sink.flushBuffer()
        finally:
            # Only this closes the file.
            sip.delete(sink)
        for text in form.warnings():
            self._feedback.pushWarning(f"{name}: {text}")
