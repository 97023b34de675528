"""Fields and NULL, the same on every QGIS version."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import NULL, Qgis, QgsField, QgsInterval
from qgis.PyQt import QtCore

if Qgis.QGIS_VERSION_INT >= 33800:
    _KINDS, _NAMES = QtCore.QMetaType.Type, "LongLong Double QString QVariantMap QByteArray"
else:
    _KINDS, _NAMES = QtCore.QVariant, "LongLong Double String Map ByteArray"
TYPES = {
    k: getattr(_KINDS, name) for k, name in zip((int, float, str, dict, bytes), _NAMES.split())
}

_PLAIN = (bool, int, float, str)
SHAPEFILE_NAME_LENGTH = 10


def new_field(name: str, kind: type, alias: str) -> QgsField:
    field = QgsField(name, TYPES[kind])
    field.setAlias(alias)
    return field


def plain(value: Any) -> Any:
    """An attribute as a plain Python value, with None for NULL."""
    if value is None or type(value) in _PLAIN:
        return value
    if value == NULL:
        return None
    if isinstance(value, (QtCore.QDate, QtCore.QDateTime)):
        return value.toString(QtCore.Qt.DateFormat.ISODate) or None
    if isinstance(value, QgsInterval):
        return value.days()
    return value.toString() if hasattr(value, "toString") else str(value)


def free_names(wanted: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Suffix the names that are taken. Letters, because `m_2` already means the second radius."""
    used = {name.lower()[:length] for name in taken for length in (None, SHAPEFILE_NAME_LENGTH)}
    names = {}
    for name in wanted:
        free, attempt = name, 0
        while free.lower() in used:
            attempt += 1
            suffix = "_" + "x" * (attempt // 26) + chr(ord("a") + attempt % 26)
            free = name[: SHAPEFILE_NAME_LENGTH - len(suffix)] + suffix
        used.add(free.lower())
        names[name] = free
    return names
