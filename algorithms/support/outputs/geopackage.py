"""Replace a table in a GeoPackage with its stand-in, together with its styles.

QGIS's own connections cannot join several steps in a transaction, so this goes through GDAL.
"""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from osgeo import gdal

from ....core.text import tr
from .places import Place

# Styles that the user added to the old table stay, though no longer as its default.
_MOVE_STYLES = (
    "DELETE FROM layer_styles WHERE lower(f_table_name) = lower({old}) AND styleName IN "
    "(SELECT styleName FROM layer_styles WHERE f_table_name = {new})",
    "UPDATE layer_styles SET useAsDefault = 0, f_table_name = {old} "
    "WHERE lower(f_table_name) = lower({old})",
    "UPDATE layer_styles SET f_table_name = {old} WHERE f_table_name = {new}",
)
_DROP_STYLES = "DELETE FROM layer_styles WHERE f_table_name = {new}"


def check(place: Place, stand_in: Place) -> None:
    """Raise OSError if the file is no GeoPackage, or if another program is writing to it."""
    _in_transaction(place, lambda package: _execute(package, "DELETE FROM gpkg_contents WHERE 0"))


def replace(stand_ins: Mapping[Place, Place]) -> None:
    """Give each stand-in the name of its place. All must be in the same file."""

    def steps(package: Any) -> None:
        # SQLite would otherwise check every view during the renaming, and stop at one that reads
        # the table just dropped, or that was broken already. The setting ends with the connection.
        _execute(package, "PRAGMA legacy_alter_table = ON")
        for place, stand_in in stand_ins.items():
            if "layer_styles" in _tables(package):
                for statement in _MOVE_STYLES:
                    _execute(package, statement.format(old=_text(place), new=_text(stand_in)))
            _drop(package, place.table)
            _execute(package, f"ALTER TABLE {_name(stand_in)} RENAME TO {_name(place)}")

    _in_transaction(next(iter(stand_ins)), steps)


def discard(stand_in: Place) -> None:
    """Remove a stand-in and its styles, and the table of styles if that leaves it empty."""

    def steps(package: Any) -> None:
        _drop(package, stand_in.table)
        if "layer_styles" in _tables(package):
            _execute(package, _DROP_STYLES.format(new=_text(stand_in)))
            styles = package.GetLayerByName("layer_styles")
            if styles.GetNextFeature() is None:
                _drop(package, "layer_styles")

    _in_transaction(stand_in, steps)


def _in_transaction(place: Place, steps: Callable[[Any], None]) -> None:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with warnings.catch_warnings():
            # GDAL asks us to choose how it reports errors, but that choice is the whole process's.
            warnings.simplefilter("ignore", FutureWarning)
            package = gdal.OpenEx(str(place.path), gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"])
        _require(package is not None and package.StartTransaction() == 0)
        try:
            steps(package)
            _require(package.CommitTransaction() == 0)
        except BaseException:
            package.RollbackTransaction()
            raise
    except (OSError, RuntimeError) as error:
        # The traceback would keep the file open, and Windows could then not remove it.
        traceback.clear_frames(error.__traceback__)
        package = None
        raise OSError(str(error)) from None
    finally:
        gdal.PopErrorHandler()


def _tables(package: Any) -> list[str]:
    return [package.GetLayer(k).GetName().lower() for k in range(package.GetLayerCount())]


def _drop(package: Any, table: str) -> None:
    if table.lower() in _tables(package):
        _require(package.DeleteLayer(_tables(package).index(table.lower())) == 0)


def _execute(package: Any, statement: str) -> None:
    gdal.ErrorReset()
    if (rows := package.ExecuteSQL(statement)) is not None:
        package.ReleaseResultSet(rows)
    _require(gdal.GetLastErrorType() < gdal.CE_Failure)


def _require(succeeded: bool) -> None:
    if not succeeded:
        raise OSError(gdal.GetLastErrorMsg() or tr("it cannot be opened as a GeoPackage"))


def _name(place: Place) -> str:
    return '"' + place.table.replace('"', '""') + '"'


def _text(place: Place) -> str:
    return "'" + place.table.replace("'", "''") + "'"
