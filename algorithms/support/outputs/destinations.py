"""Refuse before the run a destination that would do harm, or could not be written."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from ....core.errors import InputError
from ....core.text import tr
from . import postgis
from .places import Place
from .staging import database_of, name_beside, reason, stand_in_for


def check_places(places: Mapping[str, Place], read: list[Place]) -> None:
    earlier: list[Place] = []
    for name, place in places.items():
        try:
            inputs = read
            if place.provider == "postgres":
                place = postgis.located(place)
                layers = [layer for layer in read if layer.provider == "postgres" and layer.table]
                inputs = [table for layer in layers for table in postgis.tables_behind(layer)]
            problem = _clash(place, inputs, earlier) or _obstacle(place)
            if not problem and (database := database_of(place)):
                database.check(place, stand_in_for(place))
        except OSError as error:
            text = tr(
                "{name} cannot be written to {path}: {error}. Check that you may write there and "
                "that no other program is using it, or choose another destination."
            )
            raise InputError(text.format(name=name, path=place, error=reason(error))) from None
        if problem:
            raise InputError(problem.format(name=name, path=place))
        earlier.append(place)


def _clash(place: Place, inputs: list[Place], outputs: list[Place]) -> str:
    if any(map(place.clashes_with, inputs)):
        return tr(
            "{name} would overwrite an input of this run ({path}). Choose another destination."
        )
    if any(map(place.clashes_with, outputs)):
        return tr(
            "{name} has the same destination as another output ({path}). Give each its own file, "
            "or its own table in a GeoPackage."
        )
    return ""


def _obstacle(place: Place) -> str:
    if place.on_server:
        return ""
    if not _writable(place.path):
        return tr(
            "{name} cannot be written to {path}. Choose a file in a folder that exists and that "
            "you may write to."
        )
    if not place.table and any(map(_is_held, place.files())):
        return tr(
            "{name} cannot replace {path}, which is open or protected. Remove its layer from "
            "QGIS and close it in other programs, or choose another name."
        )
    return ""


def _writable(path: Path) -> bool:
    """Found by trying, since on Windows os.access sees no more than the read-only mark."""
    try:
        if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
            return False
        if path.is_file() or not path.exists():
            probe = name_beside(path)
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError:
        return False
    return True


def _is_held(path: Path) -> bool:
    """Windows refuses to rename an open file, even to its own name."""
    try:
        if path.is_file():
            os.rename(path, path)
    except PermissionError:
        return True
    return False
