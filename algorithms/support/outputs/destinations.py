"""Refuse before the run a destination that would do harm, or could not be written."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from ....core.errors import InputError
from ....core.text import tr
from . import postgis, sqlite_files
from .files import Draft, hidden_folder_beside
from .places import Place, same_file
from .reasons import reason
from .side_files import dataset_exists, files_of, outdated_by
from .staging import check_database


def check_places(places: Mapping[str, Place], read: list[Place]) -> None:
    """Raise InputError unless every output can go to its place. `read` holds the inputs."""
    earlier: list[Place] = []
    for name, place in places.items():
        try:
            if place.provider == "postgres":
                place = postgis.located(place)
            problem = _clash(place, _inputs_near(place, read), earlier) or _obstacle(place)
            if not problem:
                check_database(place)
        except OSError as error:
            text = tr(
                "{setting} cannot be written to {path}: {error}. Check that you may write there "
                "and that no other program is using it, or choose another destination."
            )
            raise InputError(text.format(setting=name, path=place, error=reason(error))) from None
        if problem:
            raise InputError(problem.format(setting=name, path=place))
        if not place.on_server and not dataset_exists(place.path):
            _refuse_to_overwrite(name, place.files())
        earlier.append(place)


def check_draft(name: str, draft: Draft, read: list[Place]) -> None:
    """Check the files that a driver really wrote, which for a rare format we cannot foresee."""
    foreseen = files_of(draft.destination)
    paths = [path for path in draft.files().values() if path not in foreseen]
    paths = [path for path in paths if path.suffix != ".qml"]
    if draft.replaces_dataset:
        inputs = [file for place in read if not place.on_server for file in place.files()]
        paths = [path for path in paths if any(same_file(path, file) for file in inputs)]
    _refuse_to_overwrite(name, paths)


def _refuse_to_overwrite(name: str, paths: list[Path]) -> None:
    for path in filter(os.path.isfile, paths):
        text = tr(
            "{setting} would overwrite {path}, because its format needs a file of that name. "
            "Choose another name, or move that file away."
        )
        raise InputError(text.format(setting=name, path=path))


def _inputs_near(place: Place, read: list[Place]) -> list[Place]:
    """Return the inputs, with the tables behind any view or query in the destination's database."""
    layers = [layer for layer in read if layer.table]
    if place.provider == "postgres":
        layers = [layer for layer in layers if layer.provider == "postgres"]
        return [table for layer in layers for table in postgis.tables_behind(layer)]
    if place.is_in_sqlite_file:
        layers = [layer for layer in layers if same_file(layer.path, place.path)]
        return [*read, *(table for layer in layers for table in sqlite_files.tables_behind(layer))]
    return read


def _clash(place: Place, inputs: list[Place], outputs: list[Place]) -> str:
    if any(map(place.clashes_with, inputs)):
        return tr(
            "{setting} would overwrite an input of this run ({path}). Choose another destination."
        )
    if any(map(place.clashes_with, outputs)):
        return tr(
            "{setting} has the same destination as another output ({path}). Give each its own "
            "file, or its own table in a GeoPackage."
        )
    return ""


def _obstacle(place: Place) -> str:
    if place.on_server:
        return ""
    if not _writable(place.path):
        return tr(
            "{setting} cannot be written to {path}. Choose a file in a folder that exists and that "
            "you may write to."
        )
    if place.is_in_sqlite_file:
        return sqlite_files.obstacle(place)
    if any(map(_is_held, [*place.files(), *outdated_by(place.path)])):
        return tr(
            "{setting} cannot replace {path}, which is open or protected. Remove its layer from "
            "QGIS and close it in other programs, or choose another name."
        )
    return ""


def _writable(path: Path) -> bool:
    """Find out by trying, since on Windows os.access sees no more than the read-only mark."""
    try:
        # A file geodatabase is the one dataset that is a folder. No other folder may be replaced.
        if path.is_dir() and not (path / "gdb").is_file():
            return False
        if path.exists() and not os.access(path, os.W_OK):
            return False
        if not (path.is_fifo() or path.is_char_device()):
            # Windows has one right to create files and another to create folders.
            probe = hidden_folder_beside(path)
            probe.touch(exist_ok=False)
            probe.unlink()
            probe.mkdir()
            probe.rmdir()
    except OSError:
        return False
    return True


def _is_held(path: Path) -> bool:
    """Tell whether a file is open on Windows, which then refuses even a rename to its own name."""
    try:
        if path.exists():
            os.rename(path, path)
    except PermissionError:
        return True
    return False
