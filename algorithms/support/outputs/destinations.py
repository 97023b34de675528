"""Where results go: checked before the run, and put back as they were if it fails."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ....core.errors import InputError
from ....core.text import tr
from ..parameters import unwrapped

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj")
# Extensions that QGIS or GDAL would change, and what the file is then called.
_SPELLINGS = {
    **dict.fromkeys(("shp", "dbf"), ".shp"),
    **dict.fromkeys(("json", "geojson"), ".geojson"),
}

# Endings that QGIS puts after these extensions.
_ADDED = {".geojsonl": [".json"], ".geojsons": [".json"], ".itf": [".ili"], ".txt": [".gxt"]}


class Place(NamedTuple):
    """A whole file, or one table in a file or database."""

    path: Path
    table: str = ""
    in_database: bool = False

    @property
    def format(self) -> str:
        return self.path.suffix.lower()

    def files(self) -> list[Path]:
        """All that writing here replaces."""
        if self.format in (".shp", ".dbf"):
            return [self.path.with_suffix(suffix) for suffix in _SHAPEFILE]
        added = _ADDED.get(self.format, ("-wal", "-shm"))
        return [self.path, *(Path(f"{self.path}{ending}") for ending in added)]

    def shares_style_with(self, other: Place) -> bool:
        styles = (place.path.with_suffix(".qml") for place in (self, other))
        return self.format != ".gpkg" and _same_file(*styles)

    def clashes_with(self, other: Place) -> bool:
        if self.table and other.table and self.table.lower() != other.table.lower():
            return False
        return any(_same_file(mine, theirs) for mine in self.files() for theirs in other.files())


def _same_file(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.samefile(b)
    return os.path.normcase(a.resolve()) == os.path.normcase(b.resolve())


def file_place(destination: str, default_extension: str) -> Place | None:
    """Where a report or a picture goes. None for a temporary output."""
    if destination == QgsProcessing.TEMPORARY_OUTPUT:
        return None
    path = Path(destination)
    return Place(path if path.suffix else Path(f"{path}.{default_extension}"))


def layer_place(destination: str, default_extension: str) -> Place | None:
    """None for a temporary output. A file gets an extension that QGIS will not add to."""
    if destination == QgsProcessing.TEMPORARY_OUTPUT or destination.startswith("memory:"):
        return None
    if "dbname=" in destination or "service=" in destination:
        provider, _, rest = destination.partition(":")
        return _table_place(provider, QgsDataSourceUri(rest.lstrip("/")))
    file, _, table = destination.removeprefix("ogr:").partition("|layername=")
    path = Path(file)
    extension = path.suffix.lower().lstrip(".")
    if extension in _SPELLINGS:
        path = path.with_suffix(_SPELLINGS[extension])
    elif extension not in QgsVectorFileWriter.supportedFormatExtensions():
        path = Path(f"{path}.{default_extension}")
    return Place(path, table)


def redirected(value: Any, place: Place, context: QgsProcessingContext) -> Any:
    """A destination parameter's value, pointing at exactly the place that was checked."""
    if place.in_database or "dbname=" in str(unwrapped(value, context)):
        return value
    uri = QgsDataSourceUri()
    uri.setDatabase(str(place.path))
    uri.setDataSource("", place.table, "geom")
    destination = f"ogr:{uri.uri()}" if place.table else str(place.path)
    if not isinstance(value, QgsProcessingOutputLayerDefinition):
        return destination
    value = QgsProcessingOutputLayerDefinition(value)
    value.sink = QgsProperty.fromValue(destination)
    return value


def _table_place(provider: str, uri: QgsDataSourceUri) -> Place:
    if provider in ("ogr", "spatialite"):
        return Place(Path(uri.database()), uri.table())
    return Place(Path(uri.host(), uri.service(), uri.database(), uri.schema()), uri.table(), True)


def places_read(layer: QgsVectorLayer) -> Iterable[Place]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if parts.get("path"):
        yield Place(Path(parts["path"]), parts.get("layerName") or "")
    elif QgsDataSourceUri(layer.source()).table():
        yield _table_place(layer.providerType(), QgsDataSourceUri(layer.source()))
    for join in layer.vectorJoins():
        if join.joinLayer():
            yield from places_read(join.joinLayer())


def check_places(places: Mapping[str, Place], read: list[Place]) -> None:
    for position, (name, place) in enumerate(places.items()):
        facts = {"name": name, "path": place.path}
        if any(map(place.clashes_with, read)):
            raise InputError(
                tr(
                    "{name} would overwrite an input of this run ({path}). Choose another "
                    "destination."
                ).format(**facts)
            )
        if any(map(place.clashes_with, list(places.values())[:position])):
            raise InputError(
                tr(
                    "{name} has the same destination as another output ({path}). Give each its "
                    "own file, or its own table in a GeoPackage."
                ).format(**facts)
            )
        if not place.in_database and not _writable(place.path):
            raise InputError(
                tr(
                    "{name} cannot be written to {path}. Choose a file in a folder that exists "
                    "and that you may write to."
                ).format(**facts)
            )


def _writable(path: Path) -> bool:
    try:
        if path.exists():
            return not path.is_dir() and os.access(path, os.W_OK)
        with tempfile.TemporaryFile(dir=path.parent):
            return True
    except OSError:
        return False


def check_room(place: Place) -> None:
    """Raise OSError if a file just written cannot grow, for then it may have been cut short."""
    # SQLite reports a full disk by itself, and others may have the database open.
    for path in [] if place.format in (".gpkg", ".sqlite") else place.files():
        if path.is_file():
            size = path.stat().st_size
            try:
                with path.open("ab") as file:
                    file.write(bytes(1 << 16))
            finally:
                os.truncate(path, size)


class Staging:
    """Keeps earlier files aside while new ones are written, so a failed run changes nothing."""

    def __init__(self) -> None:
        self._new: list[Path] = []
        self._kept: dict[Path, Path] = {}
        self._tables: list[Place] = []

    def claim(self, place: Place) -> None:
        if place.in_database:
            return
        if place.table and place.path.exists():
            self._tables.append(place)
            return
        for path in place.files():
            self.claim_file(path)

    def claim_file(self, path: Path) -> None:
        if path.is_file() and path not in self._new:
            handle, aside = tempfile.mkstemp(".bak", f".{path.name}.", path.parent)
            os.close(handle)
            try:
                path.replace(aside)
            except OSError:
                os.unlink(aside)
                raise
            self._kept[path] = Path(aside)
        self._new.append(path)

    def commit(self) -> None:
        for aside in self._kept.values():
            aside.unlink()

    def roll_back(self) -> None:
        for place in self._tables:
            _drop_table(place)
        for path in self._new:
            for leftover in path, Path(f"{path}-journal"):
                if leftover.is_file():
                    leftover.unlink()
        for path, aside in self._kept.items():
            aside.replace(path)


def _drop_table(place: Place) -> None:
    connection = (
        QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(place.path), {})
    )
    if place.format == ".gpkg" and connection.tableExists("", place.table):
        connection.dropVectorTable("", place.table)
