"""A GeoPackage's polygons, for a Python that has shapely 2 but no GDAL."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import shapely


def read_geometries(path: Path) -> np.ndarray:
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        names = database.execute("SELECT column_name, table_name FROM gpkg_geometry_columns")
        rows = database.execute("SELECT {} FROM {}".format(*names.fetchone()))
        # Eight bytes and an envelope of 32 come before the well-known binary.
        return shapely.from_wkb([blob[40:] for (blob,) in rows])
