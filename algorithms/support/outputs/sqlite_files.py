"""Work on GeoPackages and SpatiaLite files as the SQLite databases that they are.

What a view reads is found from the text of its query. SQLite could say so itself only for a view
that it can run, and many views need spatial functions that Python's SQLite lacks.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ....core.text import tr
from .places import Place

# Seconds to wait for another program, which could otherwise hold up QGIS for ever.
_PATIENCE = 3.0
_TOKEN = re.compile(
    r"""--[^\n]*|/\*.*?\*/|"((?:[^"]|"")*)"|'((?:[^']|'')*)'|`([^`]*)`|\[([^]]*)]|([\w$]+|\S)""",
    re.S,
)
# The formats' own tables, which describe all the others.
_INTERNAL = re.compile(
    r"(gpkg|rtree|sqlite)_|(layer_styles|spatial_ref_sys|(views_)?geometry_columns)$"
)


def tables_behind(layer: Place) -> list[Place]:
    """Return the tables and views that a layer reads, through any number of views."""
    views = _views(layer.path)
    pending = {layer.table.lower(), *_sources(layer.table), *_sources(layer.query)}
    found: set[str] = set()
    while pending:
        found.add(name := pending.pop())
        pending |= _sources(views.get(name, "")) - found
    return [layer._replace(table=name) for name in found]


def obstacle(place: Place) -> str:
    """Return a message if the table's name belongs to something that results must not replace."""
    with _connected(place.path) as database:
        query = "SELECT type FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type != 'trigger'"
        kinds = [kind for (kind,) in database.execute(query, [place.table])]
        is_raster = "tile_data" in _columns(database, place.table)
        is_unlisted = "table" in kinds and _is_unlisted(database, place)
    if "view" in kinds:
        return tr(
            "{setting} cannot replace {path}, which is a view and not a table. Choose another "
            "table name, or delete the view in the Browser panel."
        )
    if "index" in kinds or is_raster or _INTERNAL.match(place.table.lower()):
        return tr(
            "{setting} cannot be written to {path}, because the file uses that name for a raster "
            "or for its own records. Choose another table name."
        )
    if is_unlisted:
        return tr(
            "{setting} cannot replace {path}, which is a table that the GeoPackage does not list "
            "among its layers. Choose another table name."
        )
    return ""


def _is_unlisted(database: sqlite3.Connection, place: Place) -> bool:
    """Tell whether a GeoPackage leaves the table out of its contents. GDAL cannot drop it then."""
    if place.format != ".gpkg" or not _columns(database, "gpkg_contents"):
        return False
    query = "SELECT 1 FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE"
    return not database.execute(query, [place.table]).fetchall()


def check_unlocked(path: Path) -> None:
    """Raise OSError if another program is writing to the file."""
    with _connected(path) as database:
        database.execute("BEGIN IMMEDIATE")
        database.rollback()


def fields_used_by_views(place: Place) -> dict[str, set[str]]:
    """Return, for each view that reads the table, the table's fields that the view names."""
    with _connected(place.path) as database:
        fields = _columns(database, place.table)
    return {
        view: fields & set(_tokens(query))
        for view, query in _views(place.path).items()
        if place.table.lower() in {read.table for read in tables_behind(Place(place.path, view))}
    }


def broken_views(place: Place, used: dict[str, set[str]]) -> Iterator[str]:
    """Yield a warning for each view that names a field which the new table does not have."""
    with _connected(place.path) as database:
        fields = _columns(database, place.table)
    for view, needed in used.items():
        if missing := sorted(needed - fields):
            yield tr(
                "The view “{view}” uses fields that the new table “{table}” does not have: "
                "{fields}. Change the view, or run again with the earlier settings."
            ).format(view=view, table=place.table, fields=", ".join(missing))


def make_way(place: Place) -> None:
    """Drop an earlier table that has no shapes. GDAL does not list one, so cannot replace it."""
    with _connected(place.path) as database:
        query = "SELECT 1 FROM geometry_columns WHERE f_table_name = ? COLLATE NOCASE"
        has_register = bool(_columns(database, "geometry_columns"))
        if not (has_register and database.execute(query, [place.table]).fetchall()):
            database.execute('DROP TABLE IF EXISTS "{}"'.format(place.table.replace('"', '""')))


def copy_back(draft: Path, original: Path) -> None:
    """Give `original` the contents of its draft, in which tables have been replaced."""
    # When a table is dropped, SpatiaLite forgets that the views which read it have shapes.
    with _connected(original) as earlier, _connected(draft) as database, database:
        for ending in "", "_auth", "_field_infos", "_statistics":
            if columns := _columns(database, table := f"views_geometry_columns{ending}"):
                # The table's name is one of the four above, and no text of the user's.
                rows = earlier.execute(f"SELECT * FROM {table}")  # nosec B608
                marks = ", ".join("?" * len(columns))
                database.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", rows)
    copy(draft, original)


def copy(source: Path, target: Path) -> None:
    """Give `target` the contents of `source` in one transaction. Both may be open elsewhere."""

    def give_up_if_locked(status: int, *_: int) -> None:
        # Python would try again for ever. The numbers are SQLite's codes for busy and locked.
        if status in (5, 6):
            raise OSError(tr("the database is locked"))

    with _connected(source) as original, _connected(target) as duplicate:
        original.backup(duplicate, progress=give_up_if_locked)


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE)) as database:
            yield database
    except sqlite3.Error as error:
        raise OSError(str(error)) from None


def _views(path: Path) -> dict[str, str]:
    with _connected(path) as database:
        rows = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'view'")
        return {name.lower(): query for name, query in rows}


def _columns(database: sqlite3.Connection, table: str) -> set[str]:
    """Return a table's columns in lower case. A view gives none, since it may be broken."""
    query = (
        "SELECT field.name FROM sqlite_master AS item, pragma_table_info(item.name) AS field "
        "WHERE item.type = 'table' AND item.name = ? COLLATE NOCASE"
    )
    return {name.lower() for (name,) in database.execute(query, [table])}


def _tokens(query: str) -> list[str]:
    """Split SQL into names and signs, in lower case and without quotes or comments."""
    return [
        (double.replace('""', '"') + single.replace("''", "'") + "".join(others)).lower()
        for double, single, *others in _TOKEN.findall(query)
        if double or single or any(others)
    ]


def _sources(query: str) -> set[str]:
    """Return every name that stands where a table could, which may include a few fields."""
    tokens = _tokens(query)
    tokens = tokens[tokens.index("from") :] if "from" in tokens else []
    return {
        token
        for earlier, last, token in zip(["", *tokens], tokens, tokens[1:])
        if last in ("from", "join", "in", ",", "(") or (earlier, last) == ("main", ".")
    }
