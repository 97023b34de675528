"""Find the file or table that a destination or a layer refers to."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .side_files import files_of

# Extensions that QGIS or GDAL would change, and what the file is then called.
_SPELLINGS = {
    **dict.fromkeys(("shp", "dbf"), ".shp"),
    **dict.fromkeys(("json", "geojson"), ".geojson"),
    "tab": ".tab",
}
_SQLITE = (".gpkg", ".sqlite", ".sqlite3", ".db")


class Place(NamedTuple):
    """A whole file, or one table in a file or database."""

    path: Path  # on a server, the database and the schema
    table: str = ""
    provider: str = "ogr"
    source: str = ""  # a table's address, which may hold a password
    server: str = ""  # identifies the server under any host name, once it has been asked
    query: str = ""  # an input's filter, which may be a whole SQL query that reads other tables

    def __str__(self) -> str:
        return str(self.path / self.table)

    @property
    def on_server(self) -> bool:
        return self.provider not in ("ogr", "spatialite")

    @property
    def format(self) -> str:
        """The file's extension in lower case, with its dot. It is empty on a server."""
        return "" if self.on_server else self.path.suffix.lower()

    @property
    def is_in_sqlite_file(self) -> bool:
        """Whether this is a table in a GeoPackage or a SpatiaLite file that exists already."""
        is_sqlite = self.provider == "spatialite" or self.format in _SQLITE
        return bool(self.table) and is_sqlite and os.path.isfile(self.path)

    @property
    def uri(self) -> QgsDataSourceUri:
        uri = QgsDataSourceUri(self.source)
        if not self.on_server:
            uri.setDatabase(str(self.path))
        if not self.source:
            uri.setDataSource("", self.table, "geom")
        uri.setTable(self.table)
        return uri

    @property
    def destination(self) -> str:
        """The text that tells Processing to write here."""
        if not self.table:
            return str(self.path)
        return ("ogr:" if self.provider == "ogr" else f"{self.provider}://") + self.uri.uri(False)

    def files(self) -> list[Path]:
        """Return the files that writing here may create or replace."""
        return files_of(self.path)

    def clashes_with(self, other: Place) -> bool:
        """Tell whether writing to one of the two places would change the other."""
        if self.table and other.table and self.table.lower() != other.table.lower():
            return False
        if self.on_server or other.on_server:
            mine, theirs = ((place.provider, place.server, place.path) for place in (self, other))
            return mine == theirs
        return any(same_file(a, b) for a in self.files() for b in other.files())


def same_file(a: Path, b: Path) -> bool:
    # Unlike Path.exists, this does not raise in a folder that may not be read.
    if os.path.exists(a) and os.path.exists(b):
        return a.samefile(b)
    return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


def file_place(destination: str, default_extension: str) -> Place | None:
    """Return where a report or a picture goes, or None for a temporary output."""
    if destination == QgsProcessing.TEMPORARY_OUTPUT:
        return None
    path = Path(destination)
    return Place(path if path.suffix else Path(f"{path}.{default_extension}"))


def layer_place(destination: str, default_extension: str) -> Place | None:
    """Return where a layer goes, or None for a temporary output.

    A file is given here the extension that QGIS would give it, so that we check its real name.
    """
    if destination == QgsProcessing.TEMPORARY_OUTPUT or destination.startswith("memory:"):
        return None
    if "dbname=" in destination or "service=" in destination:
        provider, _, source = destination.partition(":")
        return _table_place(provider.replace("postgis", "postgres"), source.lstrip("/"))
    file, _, table = destination.removeprefix("ogr:").partition("|layername=")
    path = Path(file)
    extension = path.suffix.lower().lstrip(".")
    if extension in _SPELLINGS:
        path = path.with_suffix(_SPELLINGS[extension])
    elif extension not in QgsVectorFileWriter.supportedFormatExtensions():
        path = Path(f"{path}.{default_extension}")
    return Place(path, table)


def places_read(layer: QgsVectorLayer) -> Iterable[Place]:
    """Yield the place of a layer, and of each layer that is joined to it."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, table = parts.get("path") or "", parts.get("layerName") or ""
    if path.startswith("PG:"):
        # GDAL's way into PostGIS, where a layer is called "schema.table(geometry)".
        uri = QgsDataSourceUri(path.removeprefix("PG:"))
        schema, _, table = table.partition("(")[0].rpartition(".")
        uri.setDataSource(schema, table, "")
        yield _table_place("postgres", uri.uri(False))
    elif path:
        yield Place(Path(path), table, query=layer.subsetString())
    elif QgsDataSourceUri(layer.source()).table():
        yield _table_place(layer.providerType(), layer.source())
    for join in layer.vectorJoins():
        if join.joinLayer():
            yield from places_read(join.joinLayer())


def _table_place(provider: str, source: str) -> Place:
    # The host is left out, because one server can go by many names.
    uri = QgsDataSourceUri(source)
    return Place(Path(uri.database() or uri.service(), uri.schema()), uri.table(), provider, source)
