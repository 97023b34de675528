"""Maps for the tests, as lists of shapely geometries."""

import ctypes
import json
import shutil
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import shapely.ops
import shapely.wkb
from shapely.geometry import MultiPoint, Point, box

from areal_patterns.core.geometry.shapes import call_geos

ROOT = Path(__file__).parents[1]
COUNTIES = ROOT / "samples" / "us_counties.gpkg"
CAROLINA = ROOT / "tests" / "data" / "north_carolina.gpkg"
REFERENCE = json.loads(CAROLINA.with_suffix(".json").read_text("utf-8").replace('"NaN"', "NaN"))


def copy_core(folder):
    """Let a process in `folder` import the core. Links need privileges on Windows."""
    shutil.copytree(ROOT / "core", folder / "areal_patterns" / "core")
    shutil.copy(ROOT / "__init__.py", folder / "areal_patterns")


def grid(columns, rows=None, size=1.0, origin=(0.0, 0.0)):
    """Row by row from the lower left."""
    x, y = origin
    return [
        box(x + i * size, y + j * size, x + (i + 1) * size, y + (j + 1) * size)
        for j in range(rows or columns)
        for i in range(columns)
    ]


def voronoi_diagram(sites):
    if hasattr(shapely.ops, "voronoi_diagram"):
        return shapely.ops.voronoi_diagram(sites)
    return call_geos("GEOSVoronoiDiagram_r", sites, None, ctypes.c_double(0), 0)


@cache
def voronoi(count, seed=0, side=100.0):
    points = np.random.default_rng(seed).uniform(0, side, (count, 2))
    cells = voronoi_diagram(MultiPoint(points.tolist())).geoms
    return [cell.intersection(box(0, 0, side, side)) for cell in cells]


def points(xy):
    return [Point(*point) for point in np.asarray(xy).tolist()]


def centroids(geometries):
    return np.array([geometry.centroid.coords[0] for geometry in geometries])


def areas(geometries):
    return np.array([geometry.area for geometry in geometries])


def marked(count, positives):
    return np.isin(np.arange(count), positives)


def random_labels(count, positives, seed):
    return marked(count, np.random.default_rng(seed).choice(count, positives, replace=False))


@cache
def carolina():
    """Geometries, labels and values. SQLite reads them, so that GDAL is not needed."""
    with closing(sqlite3.connect(f"{CAROLINA.as_uri()}?immutable=1", uri=True)) as database:
        query = "SELECT table_name, column_name FROM gpkg_geometry_columns"
        table, column = database.execute(query).fetchone()
        rows = database.execute(f"SELECT {column}, positive, value FROM {table}").fetchall()
    blobs, positive, value = zip(*rows)
    # A GeoPackage puts 8 bytes and an envelope of 32 before the well-known binary.
    return [shapely.wkb.loads(blob[40:]) for blob in blobs], np.array(positive), np.array(value)
