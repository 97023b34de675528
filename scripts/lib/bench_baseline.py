"""The baseline: shapely 2 overlays every disc with the units once. Prints its seconds."""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path

import numpy as np
import shapely
from geopackage import read_geometries


def main(path: Path, sample: int, radii: list[float]) -> None:
    units = read_geometries(path)
    centres = shapely.centroid(units)
    if not radii:
        tree = shapely.STRtree(centres)
        gaps = tree.query_nearest(centres, exclusive=True, return_distance=True)[1]
        low, high = shapely.total_bounds(units).reshape(2, 2)
        radii = np.geomspace(np.median(gaps), (high - low).max() / 4, 10)
    chosen, tree = np.random.default_rng(0).choice(centres, sample, False), shapely.STRtree(units)
    start = time.perf_counter()
    for radius in radii:
        discs = shapely.buffer(chosen, radius, quad_segs=64)
        shapely.prepare(discs)
        disc, unit = tree.query(discs, "intersects")
        # Units wholly inside need no overlay.
        cut = ~shapely.contains_properly(discs[disc], units[unit])
        shapely.area(shapely.intersection(discs[disc[cut]], units[unit[cut]]))
    print(json.dumps({"seconds": (time.perf_counter() - start) * len(units) / sample}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), json.loads(sys.argv[3]))
