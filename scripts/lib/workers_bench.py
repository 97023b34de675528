"""Time PAPF on two threads, two pooled processes and two Dask workers, and print JSON.

Arguments: a polygon file, its field of labels, and optionally the number of rounds. Needs Dask
and GeoPandas. The workers are started and warmed before the clock starts.
"""

from __future__ import annotations

import json
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import geopandas
import numpy as np
import psutil
from distributed import Client, LocalCluster

from areal_patterns.core import papf


def cpu_seconds() -> float:
    """Of this process, which holds Dask's scheduler, and of all workers."""
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in [own, *own.children(recursive=True)])


def main(path: str, field: str, rounds: int = 3) -> None:
    frame = geopandas.read_file(path)
    if frame.crs and frame.crs.is_geographic:
        frame = frame.to_crs(frame.estimate_utm_crs())
    cells, labels = frame.geometry, frame[field]
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with pool, cluster, Client(cluster) as client:
        ways = {"threads": {"threads": 2}, "pool": {"executor": pool}, "dask": {"executor": client}}
        for options in ways.values():
            papf(cells[:500], np.arange(len(cells[:500])) % 4 == 0, permutations=9, **options)
        times: dict[str, list[tuple[float, float]]] = {way: [] for way in ways}
        results = {}
        for _ in range(rounds):
            for way, options in ways.items():
                cpu, wall = cpu_seconds(), time.perf_counter()
                results[way] = papf(cells, labels, **options)
                times[way].append((time.perf_counter() - wall, cpu_seconds() - cpu))
    for result in results.values():
        for part in "table", "columns":
            for name, expected in getattr(results["threads"], part).items():
                found = getattr(result, part)[name]
                if expected.dtype.kind == "f":
                    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)
                else:
                    np.testing.assert_equal(found, expected)
    least = {way: np.min(runs, axis=0).round(2).tolist() for way, runs in times.items()}
    print(json.dumps({way: dict(zip(("seconds", "cpu"), pair)) for way, pair in least.items()}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
