"""The sample counties, for tests without QGIS, and further values for North Carolina's."""

import json
import sqlite3
from contextlib import closing
from functools import cache

import numpy as np
import shapely.wkb
from maps import CAROLINA, COUNTIES, centroids

MORE = json.loads(CAROLINA.with_name("north_carolina_more.json").read_text("utf-8"))


@cache
def counties():
    """Their well-known binaries, and their centroids."""
    with closing(sqlite3.connect(f"{COUNTIES.as_uri()}?immutable=1", uri=True)) as database:
        names = database.execute("SELECT column_name, table_name FROM gpkg_geometry_columns")
        rows = database.execute("SELECT {} FROM {}".format(*names.fetchone()))
        blobs = [blob[40:] for (blob,) in rows]
    return blobs, centroids(map(shapely.wkb.loads, blobs))


def away_from(county):
    xy = counties()[1]
    return np.linalg.norm(xy - xy[county], axis=1)
