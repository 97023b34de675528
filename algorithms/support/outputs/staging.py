"""Write every output somewhere else first, so that a run that fails changes nothing.

| Destination | Written to | Takes its place by |
|---|---|---|
| A file, or a table in a new file | A draft | Moving the files |
| A table in a GeoPackage or PostGIS | A stand-in table beside it | Renaming, in a transaction |
| A table in a SpatiaLite file | A draft that starts as a copy | Copying back, in a transaction |
| A table in any other file | A draft that starts as a copy | Moving the files |

A database file is not moved, because QGIS may have its other tables open.
"""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from qgis.core import QgsProcessingUtils

from ....core.errors import InputError
from ....core.text import tr
from . import geopackage, postgis, sqlite_files
from .files import Draft, Moves, remove
from .places import Place
from .reasons import left_over, reason


class Staging:
    """Call `claim` for each output, then `commit`, and at last `clear_up` or `roll_back`."""

    def __init__(self) -> None:
        self._drafts: dict[Path, Draft] = {}
        self._stand_ins: dict[Place, Place] = {}
        self._in_sqlite: list[Place] = []  # the tables that go into existing SQLite files
        # The state of each file that is to get a table, at the time when its draft was begun.
        self._states: dict[Path, list[tuple[int, int]]] = {}
        self._moves = Moves()

    def claim(self, place: Place) -> Place:
        """Return the place to write to for now."""
        if place.is_in_sqlite_file:
            self._in_sqlite.append(place)
        if database_of(place):
            self._stand_ins[place] = stand_in_for(place)
            return self._stand_ins[place]
        if place.on_server or place.path.is_fifo() or place.path.is_char_device():
            return place
        if not self.draft_of(place):
            # QGIS never closes a SpatiaLite file in which it has made a table, so on Windows that
            # draft cannot be removed. As it is never moved, it can be a temporary file.
            parent = Path(QgsProcessingUtils.tempFolder()) if place.is_in_sqlite_file else None
            self._drafts[_key(place)] = draft = Draft(place.path, parent)
            if place.table:
                self._states[place.path] = _state(place.path)
                _copy(place, draft)
        in_draft = place._replace(path=self._drafts[_key(place)].path)
        if place.is_in_sqlite_file:
            sqlite_files.make_way(in_draft)
        return in_draft

    def draft_of(self, place: Place) -> Draft | None:
        return None if place.on_server else self._drafts.get(_key(place))

    def commit(self) -> list[str]:
        """Put every output in its place, and return warnings about views that this has broken.

        Files go first, since moving them can be undone if a database then refuses its table.
        """
        views = {}
        for place in self._in_sqlite:
            with _replacing(place, []):
                views[place] = sqlite_files.fields_used_by_views(place)
        databases = set(map(_key, self._in_sqlite))
        for key, draft in self._drafts.items():
            with _replacing(Place(draft.destination), []):
                earlier = self._states.get(draft.destination)
                if earlier is not None and earlier != _state(draft.destination):
                    raise OSError(tr("another program changed it during the run"))
                if key not in databases:
                    self._moves.move_in(draft)
        self._replace_tables()
        warnings: list[str] = []
        # The results are in place by now, so a file that cannot be read must not fail the run.
        with suppress(OSError):
            for place, used in views.items():
                warnings += sqlite_files.broken_views(place, used)
        return warnings

    def _replace_tables(self) -> None:
        groups: dict[object, list[Place]] = {}
        for place in dict.fromkeys([*self._stand_ins, *self._in_sqlite]):
            database = place.uri.connectionInfo(False) if place.on_server else _key(place)
            groups.setdefault(database, []).append(place)
        # No transaction spans two databases, so first make sure that each is ready.
        for places in groups.values() if len(groups) > 1 else ():
            for place in places:
                with _replacing(place, []):
                    check_database(place)
        replaced: list[Place] = []
        for places in groups.values():
            with _replacing(places[0], replaced):
                if draft := self.draft_of(places[0]):
                    sqlite_files.copy_back(draft.path, draft.destination)
                else:
                    _database(places[0]).replace(
                        {place: self._stand_ins[place] for place in places}
                    )
            replaced += places
            for place in places:
                self._stand_ins.pop(place, None)

    def clear_up(self) -> Iterator[str]:
        """Remove what was replaced, and yield a message about anything that stays."""
        yield from self._moves.remove_earlier()
        yield from self._remove_drafts()

    def roll_back(self) -> Iterator[str]:
        """Undo all that can be undone, and yield a message about the rest."""
        for stand_in in self._stand_ins.values():
            try:
                _database(stand_in).discard(stand_in)
            except OSError as error:
                yield left_over(stand_in, error)
        yield from self._moves.undo()
        yield from self._remove_drafts()

    def _remove_drafts(self) -> Iterator[str]:
        databases = set(map(_key, self._in_sqlite))
        for key, draft in self._drafts.items():
            if key in databases:
                # If QGIS still holds this temporary file, it should at least take up no room.
                with suppress(OSError):
                    os.truncate(draft.path, 0)
                shutil.rmtree(draft.folder, ignore_errors=True)
            else:
                yield from remove(draft.folder)


def check_database(place: Place) -> None:
    """Raise OSError if the place is a table in a database that could not take it now."""
    if database := database_of(place):
        database.check(place, stand_in_for(place))
    elif place.is_in_sqlite_file:
        sqlite_files.check_unlocked(place.path)


def database_of(place: Place) -> ModuleType | None:
    """Return the module that can exchange this table for a stand-in, if there is one."""
    is_package = place.format == ".gpkg" and place.is_in_sqlite_file
    return _database(place) if is_package or place.provider == "postgres" else None


def _database(place: Place) -> ModuleType:
    return postgis if place.on_server else geopackage


def stand_in_for(place: Place) -> Place:
    # PostgreSQL cuts names at 63 bytes.
    start = place.table.encode()[:40].decode(errors="ignore")
    return place._replace(table=f"{start}_{secrets.token_hex(4)}")


def _key(place: Place) -> Path:
    """Return the same path for every spelling, so that the tables of one file share a draft."""
    return Path(os.path.realpath(place.path))


def _copy(place: Place, draft: Draft) -> None:
    """Start a draft with whatever the destination's file holds already."""
    if place.is_in_sqlite_file:
        sqlite_files.copy(place.path, draft.path)
    elif place.path.is_dir():
        shutil.copytree(place.path, draft.path)
    else:
        for path in filter(Path.is_file, place.files()):
            shutil.copy(path, draft.folder)


def _state(path: Path) -> list[tuple[int, int]]:
    """Return what changes when a file is written to. SQLite may write to its log alone."""
    found = [file.stat() for file in (path, Path(f"{path}-wal")) if file.exists()]
    return [(status.st_mtime_ns, status.st_size) for status in found if status.st_size]


@contextmanager
def _replacing(place: Place, replaced: list[Place]) -> Iterator[None]:
    """Explain a failure to replace `place`. The tables in `replaced` cannot be changed back."""
    try:
        yield
    except OSError as error:
        text = tr(
            "{place} could not be replaced, and is as it was: {error}. Close it in other "
            "programs, or choose another destination."
        ).format(place=place, error=reason(error))
        if replaced:
            done = tr("These tables already hold the new results: {0}.")
            text += " " + done.format(", ".join(map(str, replaced)))
        raise InputError(text) from error
