"""Which files make up a dataset. A shapefile, for one, is much more than its .shp file.

The tables below are keyed by the destination's extension. Their values are endings that follow
its stem. A format that is not listed is still written and moved whole, with every file that its
driver makes. Listing it lets us foresee a clash before the run, and remove outdated side files.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from osgeo import gdal

# Other names under which the dataset itself may be found. A shapefile without shapes is a .dbf
# alone, and some versions of QGIS add a second extension to the rest.
_OTHER_NAMES = {
    ".shp": [".dbf"],
    ".dbf": [".shp"],
    ".geojsonl": [".geojsonl.json"],
    ".geojsons": [".geojsons.json"],
    ".itf": [".itf.ili"],
    ".txt": [".txt.gxt"],
}
# What the format's driver writes.
_PARTS = {
    **{kind: [".shp", ".shx", ".dbf", ".prj", ".cpg"] for kind in (".shp", ".dbf")},
    ".tab": [".dat", ".map", ".id"],
    ".mif": [".mid"],
    ".gml": [".xsd"],
}
# Indexes, schemas and logs that programs add later. A reader trusts them, so one that is left
# from an earlier dataset would hide features of the new one or give its fields the wrong types.
_EXTRAS = {
    ".shp": [".qix", ".sbn", ".sbx", ".qpj", ".idm", ".ind"],
    ".tab": [".ind"],
    ".gml": [".gfs", ".resolved.gml"],
    ".csv": [".csvt", ".prj"],
    **{kind: [f"{kind}-wal", f"{kind}-shm", f"{kind}-journal"] for kind in (".gpkg", ".sqlite")},
}
# Several formats use these extras, so such a file may belong to another dataset of the same stem.
_SHARED = (".prj", ".ind")


def dataset_exists(path: Path) -> bool:
    return any(map(os.path.exists, [path, *_beside(path, _OTHER_NAMES)]))


def files_of(path: Path) -> list[Path]:
    """Return the files that writing a dataset at `path` may create. They need not exist."""
    return [path, *_beside(path, _OTHER_NAMES), *_beside(path, _PARTS)]


def outdated_by(path: Path) -> list[Path]:
    """Return the existing side files that must go when a new dataset is written at `path`."""
    files = list(filter(os.path.isfile, [*_beside(path, _PARTS), *_beside(path, _EXTRAS)]))
    shared = [file for file in files if file.suffix.lower() in _SHARED]
    if shared and (not dataset_exists(path) or other_datasets(path, files_of(path))):
        return [file for file in files if file not in shared or file in files_of(path)]
    return files


def other_datasets(path: Path, ours: Iterable[Path]) -> list[Path]:
    """Return the datasets that have the same folder and stem as `path`, except for `ours`."""
    taken = {file.name.lower() for file in ours}
    names = (path.stem + ending for ending in _dataset_extensions())
    files = (path.with_name(name) for name in names if name.lower() not in taken)
    return list(filter(os.path.exists, files))


def _beside(path: Path, endings: Mapping[str, list[str]]) -> list[Path]:
    # GDAL also looks for side files in upper case, as older programs wrote them.
    listed = endings.get(path.suffix.lower(), [])
    return [path.with_name(path.stem + case(end)) for end in listed for case in (str, str.upper)]


@cache
def _dataset_extensions() -> list[str]:
    drivers = map(gdal.GetDriver, range(gdal.GetDriverCount()))
    listed = " ".join(driver.GetMetadataItem("DMD_EXTENSIONS") or "" for driver in drivers)
    known = {f".{extension}".lower() for extension in listed.split() if extension.isalnum()}
    return sorted(case(end) for end in known for case in (str, str.upper))
