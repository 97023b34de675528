"""A layer's styles, stored where QGIS looks when the layer is opened again."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .places import Place
from .staging import Staging, check_room
from .styles import Look


def save_styles(look: Look, layer: QgsVectorLayer, place: Place, staging: Staging) -> None:
    look.apply(layer)
    if place.format == ".gpkg" and not look.legends:
        _save_in_database(layer, place.table or "default", default=True)
    for position, legend in reversed(list(enumerate(look.legends if layer.isSpatial() else []))):
        layer.setRenderer(look.renderer(legend, layer))
        if place.format == ".gpkg":
            _save_in_database(layer, legend.name, default=position == 0)
        elif not place.table:
            suffix = f"_{legend.name}.qml" if position else ".qml"
            path = place.path.with_name(place.path.stem + suffix)
            staging.claim_file(path)
            layer.saveNamedStyle(str(path))
            check_room(Place(path))


def _save_in_database(layer: QgsVectorLayer, name: str, default: bool) -> None:
    # Over a style of the same name QGIS would open a prompt, which a worker thread cannot do.
    own, ids, names, *_ = layer.listStylesInDatabase()
    for style_id, existing in list(zip(ids, names))[: max(own, 0)]:
        if existing == name:
            layer.deleteStyleFromDatabase(style_id)
    if hasattr(layer, "saveStyleToDatabaseV2"):
        _, error = layer.saveStyleToDatabaseV2(name, "", default, "")
    else:
        error = layer.saveStyleToDatabase(name, "", default, "")
    if error:
        raise OSError(error)
