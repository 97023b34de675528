"""Local Moran's I in esda, from the file on, with 999 draws. Prints its seconds."""

from __future__ import annotations

import json
import sys
import time
import warnings

import geopandas
from esda import Moran_Local
from libpysal.weights import Queen


def seconds(path: str, field: str, rows: int | None = None) -> float:
    start = time.perf_counter()
    frame = geopandas.read_file(path, rows=rows)
    weights = Queen.from_dataframe(frame, use_index=False, silence_warnings=True)
    Moran_Local(frame[field], weights, permutations=999, keep_simulations=False)
    return time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # numba compiles during a first, small run, which does not count.
    seconds(sys.argv[1], sys.argv[2], 200)
    print(json.dumps({"seconds": seconds(sys.argv[1], sys.argv[2])}))
