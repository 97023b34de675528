"""Store a layer's styles where QGIS looks for them when the layer is opened again."""

from __future__ import annotations

import glob
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsVectorLayer

from ....core.text import tr
from .files import Draft
from .places import Place, same_file
from .side_files import other_datasets
from .styles import Look

# GDAL can read these, but beside a map they are nearly always a picture or a note without a style.
_DOCUMENTS = (".pdf", ".svg", ".png", ".jpg", ".jpeg", ".txt", ".xml", ".zip")
# Windows forbids these, and one style is called "Gi*".
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*]')


def save_in_geopackage(look: Look, layer: QgsVectorLayer, table: str) -> None:
    look.apply(layer)
    if not look.legends:
        _save_in_database(layer, table or "default", default=True)
    for position, legend in reversed(list(enumerate(look.legends if layer.isSpatial() else []))):
        layer.setRenderer(look.renderer(legend, layer))
        _save_in_database(layer, legend.name, default=position == 0)


def save_in_files(
    look: Look, layer: QgsVectorLayer, draft: Draft, read: Sequence[Place], written: Sequence[Place]
) -> Iterator[str]:
    """Add a .qml file for each legend to the draft, and yield a warning for any that is left out.

    QGIS opens a dataset with the style of the same stem, whatever its format. So a style's name
    may be taken by one of the inputs in `read`, or by a dataset that is not among those `written`.
    """
    dataset = draft.destination.with_name(Path(layer.source().partition("|")[0]).name)
    pattern = glob.escape(dataset.stem) + "*.qml"
    draft.outdated += [path for path in dataset.parent.glob(pattern) if _is_ours(path, dataset)]
    inputs = [place.path.with_suffix(".qml") for place in read if not place.on_server]
    outputs = [path for place in written if not place.on_server for path in place.files()]
    look.apply(layer)
    for position, legend in enumerate(look.legends if layer.isSpatial() else []):
        ending = f"_{_NOT_IN_FILE_NAMES.sub('', legend.name)}.qml" if position else ".qml"
        path = dataset.with_name(dataset.stem + ending)
        # map_pattern.qml may be the style of map_pattern.shp, or a further style of map.shp.
        stems = (path, dataset) if path.exists() else ()
        others = [other for stem in stems for other in other_datasets(stem, outputs)]
        owners = [other for other in others if other.suffix.lower() not in _DOCUMENTS]
        if any(same_file(path, style) for style in inputs):
            yield tr(
                "no style was saved as {style}, since the input would open with it too."
            ).format(style=path.name)
        elif owners and path not in draft.outdated:
            yield tr(
                "no style was saved as {style}, since that is the style of {other}. Choose "
                "another file name to have the results open in their own style."
            ).format(style=path.name, other=owners[0].name)
        else:
            layer.setRenderer(look.renderer(legend, layer))
            layer.saveNamedStyle(str(draft.folder / path.name))
            with (draft.folder / path.name).open("r+b") as file:
                file.seek(0, 2)
                file.write(_signature(path, dataset))


def _signature(style: Path, dataset: Path) -> bytes:
    """Return the comment that ends each of our styles, by which a later run knows its own.

    A style that the user has saved again has lost the comment, and a copy has the wrong name in it.
    """
    # An XML comment may not hold two hyphens in a row.
    names = (quote(path.name).replace("-", "%2D") for path in (style, dataset))
    return "<!-- Areal Patterns saved {} for {} -->".format(*names).encode()


def _is_ours(style: Path, dataset: Path) -> bool:
    try:
        return style.read_bytes().endswith(_signature(style, dataset))
    except OSError:
        return False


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
