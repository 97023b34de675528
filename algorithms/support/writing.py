"""Write every output, or none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.errors import InputError
from ...core.job import Job
from ...core.reading.values import is_number
from ...core.text import tr
from .destinations import Place, Staging, check_places, check_room, place_of, unwrapped
from .fields import free_names
from .sheets import Sheet

# What a spreadsheet would run as a formula when it opens a file of this format.
_FORMULAS = {".csv": re.compile(r"\s*[=+@-].|[\t\r]", re.S), ".ods": re.compile("of:=")}

# A GeoPackage builds its spatial index as it closes, which Cancel cannot interrupt.
_MOST_TO_INDEX = 150_000


class Writer:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None = None,
    ) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self._context, self._feedback = context, feedback or QgsProcessingFeedback()
        self._staging = Staging()
        self.written: dict[str, str] = {}
        self.wanted: list[str] = []
        self.places: dict[str, Place] = {}
        for definition in algorithm.destinationParameterDefinitions():
            name = definition.name()
            destination = unwrapped(parameters.get(name), context) or definition.defaultValue()
            if destination:
                self.wanted.append(name)
                extension = "html" if name == "REPORT" else context.preferredVectorFormat()
                if place := place_of(str(destination), extension):
                    self.places[name] = place

    def check(self, inputs: list[QgsVectorLayer]) -> None:
        check_places(self.places, inputs)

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
        with self._writing(name):
            path = self._algorithm.parameterAsFileOutput(self._parameters, name, self._context)
            path = str(self.places[name].path) if name in self.places else path
            self.written[name] = path
            Path(path).write_text(content, encoding="utf-8", errors="replace")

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
                # Several drivers report no error when the disk fills up under them.
                check_room(place)
                layer = QgsVectorLayer(destination, name, "ogr", QgsVectorLayer.LayerOptions(False))
                if sheet.size and not (layer.isValid() and layer.featureCount() == sheet.size):
                    raise OSError(tr("the file is incomplete"))
                sheet.look.save(layer, place, self._staging)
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
        """Follow a shapefile without geometry, of which only the .dbf exists."""
        old, self.written[name] = self.written[name], destination
        loading = self._context.layersToLoadOnCompletion()
        if old in loading:
            loading[destination] = loading.pop(old)
            self._context.setLayersToLoadOnCompletion(loading)
        return destination

    def _fill(self, name: str, sheet: Sheet, job: Job) -> None:
        form = self.places[name].format if name in self.places else ""
        formula, quoted = _FORMULAS.get(form), 0

        def as_text(value: Any) -> Any:
            nonlocal quoted
            if formula and isinstance(value, str) and formula.match(value) and not is_number(value):
                quoted += 1
                return "'" + value
            return value

        fields = QgsFields()
        for field in map(QgsField, sheet.fields):
            field.setName(as_text(field.name()))
            fields.append(field)
        sink, self.written[name] = self._algorithm.parameterAsSink(
            self._parameters,
            name,
            self._context,
            fields,
            sheet.geometry_type,
            sheet.crs or QgsCoordinateReferenceSystem(),
            layerOptions=_layer_options(form, sheet),
        )
        try:
            feature = QgsFeature(fields)
            for count, (attributes, geometry) in enumerate(sheet.rows):
                if count % 64 == 0:
                    job.report(count / sheet.size)
                feature.setAttributes(list(map(as_text, attributes)) if formula else attributes)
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
        if form == ".gpkg" and sheet.size > _MOST_TO_INDEX:
            text = tr("{name} has no spatial index. To draw it faster, run “Create spatial index”.")
            self._feedback.pushInfo(text.format(name=name))
        if quoted:
            self._feedback.pushWarning(
                tr(
                    "{name}: {count:,} texts that a spreadsheet would run as formulas now begin "
                    "with an apostrophe. Save as XLSX or GeoPackage to keep them as they are."
                ).format(name=name, count=quoted)
            )


def _layer_options(form: str, sheet: Sheet) -> list[str]:
    taken = [name.lower() for name in sheet.fields.names()]
    if form == ".gpkg":
        # The table gets a key of its own, since a field named fid may hold text or repeats.
        names = free_names(["fid", "geom"], taken)
        index = "NO" if sheet.size > _MOST_TO_INDEX else "YES"
        return [f"FID={names['fid']}", f"GEOMETRY_NAME={names['geom']}", f"SPATIAL_INDEX={index}"]
    if form == ".csv" and sheet.geometry_type != QgsWkbTypes.Type.NoGeometry and "wkt" not in taken:
        return ["GEOMETRY=AS_WKT"]
    return []
