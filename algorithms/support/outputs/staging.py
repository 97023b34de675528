"""Keep what a run replaces until all is written, so that a failed run changes nothing."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import ModuleType

from ....core.errors import InputError
from ....core.text import tr
from . import geopackage, postgis
from .places import Place


class Staging:
    """Earlier files are moved aside. A table stays until its stand-in is complete."""

    def __init__(self) -> None:
        self._new: list[Path] = []
        self._moved: dict[Path, Path] = {}
        self._copied: dict[Path, Path] = {}
        self._stand_ins: dict[Place, Place] = {}

    def claim(self, place: Place) -> Place:
        """Where to write for now."""
        if database_of(place) and place.path not in self._new:
            self._stand_ins[place] = stand_in_for(place)
            return self._stand_ins[place]
        if place.table and not place.on_server and place.path.exists():
            self._copy(place.path)
        elif not place.on_server:
            for path in place.files():
                self.claim_file(path)
        return place

    def claim_file(self, path: Path) -> None:
        if path not in self._new:
            if path.is_file():
                aside = name_beside(path)
                _patiently(partial(os.replace, path, aside))
                self._moved[path] = aside
            self._new.append(path)

    def _copy(self, path: Path) -> None:
        if path.is_file() and path not in (*self._new, *self._copied):
            aside = name_beside(path)
            self._new.append(aside)
            shutil.copyfile(path, aside)
            self._copied[path] = self._new.pop()

    def replace_tables(self) -> None:
        """The last step that can fail. Each database's tables change in one transaction."""
        groups: dict[str, dict[Place, Place]] = {}
        for place, stand_in in self._stand_ins.items():
            groups.setdefault(place.uri.connectionInfo(False), {})[place] = stand_in
        replaced: list[Place] = []
        try:
            # No transaction spans two databases, so first make sure that each is ready.
            for place in self._stand_ins if len(groups) > 1 else ():
                _database(place).check(place, stand_in_for(place))
            for group in groups.values():
                place = next(iter(group))
                _database(place).replace(group)
                replaced += group
                for place in group:
                    del self._stand_ins[place]
        except OSError as error:
            text = tr(
                "{table} could not be replaced, and is as it was: {error}. Close it in other "
                "programs, or choose another table."
            ).format(table=place, error=reason(error))
            if replaced:
                done = tr("These tables already hold the new results: {0}.")
                text += " " + done.format(", ".join(map(str, replaced)))
            raise InputError(text) from error

    def clear_up(self) -> Iterator[str]:
        """Remove the earlier files, and tell of any that stays."""
        for aside in (*self._moved.values(), *self._copied.values()):
            yield from _removed(aside)

    def roll_back(self) -> Iterator[str]:
        """Undo all that can be undone, and tell of the rest."""
        for stand_in in self._stand_ins.values():
            try:
                _database(stand_in).discard(stand_in)
            except OSError as error:
                yield _left_over(stand_in, error)
        for path in self._new:
            yield from _removed(Path(f"{path}-journal"))
            if path not in self._moved:
                yield from _removed(path)
        for path, aside in {**self._moved, **self._copied}.items():
            # A file that was changed in place may be open, as this run's input for one.
            restore = os.replace if path in self._moved else shutil.copyfile
            try:
                _patiently(partial(restore, aside, path))
            except OSError as error:
                yield tr(
                    "The earlier {path} could not be put back ({error}). It is safe as {aside}: "
                    "close the file in other programs, then give that copy its name."
                ).format(path=path, error=reason(error), aside=aside)
            else:
                yield from _removed(aside)


def database_of(place: Place) -> ModuleType | None:
    """What can replace this table in a transaction, if anything can."""
    is_package = place.table and place.format == ".gpkg" and place.path.exists()
    return _database(place) if is_package or place.provider == "postgres" else None


def _database(place: Place) -> ModuleType:
    return postgis if place.on_server else geopackage


def stand_in_for(place: Place) -> Place:
    # PostgreSQL cuts names at 63 bytes.
    start = place.table.encode()[:40].decode(errors="ignore")
    return place._replace(table=f"{start}_{secrets.token_hex(4)}")


def name_beside(path: Path) -> Path:
    # Not from tempfile, which on Windows tries two billion names in a folder without rights.
    return path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.bak")


def reason(error: Exception) -> str:
    """An error's text, to stand inside a sentence and without a connection's password."""
    text = str(getattr(error, "strerror", None) or error)
    return " ".join(re.sub(r"password='(\\.|[^'])*'", "", text).split()).rstrip(".")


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


def _removed(path: Path) -> Iterator[str]:
    try:
        if path.is_file():
            _patiently(path.unlink)
    except OSError as error:
        yield _left_over(path, error)


def _left_over(what: Path | Place, error: OSError) -> str:
    text = tr("{what} is left over and could not be removed ({error}). Delete it yourself.")
    return text.format(what=what, error=reason(error))


def _patiently(step: Callable[[], object]) -> None:
    """On Windows, a virus scanner holds each new file for a moment."""
    for pause in 0.05, 0.15, 0.4:
        try:
            step()
            return
        except PermissionError:
            time.sleep(pause)
    step()
