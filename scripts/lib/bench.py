"""Print the benchmark's table in Markdown, row by row."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

from bench_maps import COUNTIES, lines_file, map_file, points_file
from bench_rows import SLOW, USUAL, Row, for_layer

HERE = Path(__file__).parent
# How many centres the baseline overlays; its time is scaled up to all of them.
SAMPLES = {"counties": 310, "3M vertices": 31, "city": 130}
IN_R = {"ripleyk": "spatstat Kest", "autocorrelation": "spdep moran.mc"}
WORKERS = {"threads": "two threads", "pool": "a pool of two", "dask": "two Dask workers"}
COLUMNS = (
    "Case",
    "Seconds",
    "Peak MB",
    "Release, s",
    "Gain",
    "Baseline, s",
    "Times faster",
    "Pause, s",
    "Drift",
)


def measured(*command: object, **environment: str) -> dict[str, Any]:
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env={**os.environ, **environment}
    )
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


@cache
def baseline(python: str, path: Path, sample: int, radii: str) -> float:
    return measured(python, HERE / "bench_baseline.py", path, sample, radii)["seconds"]


def has_r() -> bool:
    check = ["Rscript", "-e", "library(sf); library(spatstat); library(spdep)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


def print_row(*cells: str) -> None:
    print("| " + " | ".join([*cells, *[""] * (len(COLUMNS) - len(cells))]) + " |", flush=True)


def run(row: Row, given: argparse.Namespace) -> None:
    path = given.layer or map_file(row.map, given.maps)
    value = "unemployment" if path == COUNTIES else "value"
    parameters = {"INPUT": str(path), "POSITIVE": "positive", "VALUE": value, **row.settings}
    if row.lines:
        parameters["TARGET_LAYER"] = str(lines_file(row.map, row.lines, given.maps))
    if row.points:
        parameters["CASE_TABLE"] = str(points_file(row.map, row.points, given.maps))
        parameters["OUTPUT"] = parameters["UNMATCHED"] = "memory:"
    command = sys.executable, HERE / "bench_case.py", row.algorithm, json.dumps(parameters)
    compared = row.compared and given.released.exists() and not given.no_release
    runs: list[dict[str, Any]] = []
    released = []
    # Short runs are noisy, so they count with the median of three.
    while not runs or (len(runs) < 3 and runs[0]["seconds"] < 3):
        runs.append(measured(*command))
        if compared:
            released.append(measured(*command, PYTHONPATH=str(given.released))["seconds"])
    found = sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]
    seconds, against = found["seconds"], [""] * 4
    if released:
        against[:2] = f"{median(released):.1f}", f"{median(released) / seconds:.1f}"
    if row.algorithm in ("papf", "rkad") and not given.layer:
        radii = json.dumps(row.settings.get("RADII", []))
        overlay = baseline(given.plain_python, path, SAMPLES.get(row.map, 100), radii)
        against[2:] = f"{overlay:,.0f}", f"{overlay / seconds:,.0f}"
    evenness = f"{found['pause']:.1f}", f"{found['drift']:.0f}"
    print_row(row.label, f"{seconds:.1f}", f"{found['megabytes']:,.0f}", *against, *evenness)
    if row.algorithm == "lisa" and given.esda_python:
        seconds = measured(given.esda_python, HERE / "bench_esda.py", path, value)["seconds"]
        print_row(f"esda Moran_Local, {row.map}", f"{seconds:.1f}")
    if path == COUNTIES and row.algorithm in IN_R and not row.settings and has_r():
        seconds = measured("Rscript", HERE / "bench_rivals.R", row.algorithm, path)["seconds"]
        print_row(f"{IN_R[row.algorithm]}, counties", f"{seconds:.1f}")


def run_workers(given: argparse.Namespace) -> None:
    path, field = given.layer or map_file("city", given.maps), given.positive or "positive"
    found = measured(given.plain_python, HERE / "workers_bench.py", path, field, 2)
    for way, name in WORKERS.items():
        print_row(f"papf in plain Python, {path.stem}, {name}", f"{found[way]['seconds']:.1f}")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", help="only rows whose name holds one of these; a full stop ends a name")
    add("--slow", action="store_true", help="the slow and the rarer rows, instead of the usual")
    add("--no-release", action="store_true", help="do not time the release as well")
    add("--layer", type=Path, help="time this file instead, with the fields given below")
    for field in "positive", "value", "category":
        add(f"--{field}", default="", metavar="FIELD")
    for folder in "maps", "released":
        add(f"--{folder}", type=Path, help=argparse.SUPPRESS)
    for python in "plain", "esda":
        add(f"--{python}-python", help=argparse.SUPPRESS)
    return parser.parse_args()


def main(given: argparse.Namespace) -> None:
    def is_wanted(label: str) -> bool:
        return not given.words or any(word in label + "." for word in given.words)

    rows = SLOW if given.slow else USUAL
    if given.layer:
        rows = for_layer(given.layer.stem, given.positive, given.value, given.category)
    print_row(*COLUMNS)
    print_row("---", *["--:"] * (len(COLUMNS) - 1))
    for row in rows:
        if is_wanted(row.label):
            run(row, given)
    if (given.positive if given.layer else given.slow) and is_wanted("workers"):
        run_workers(given)


if __name__ == "__main__":
    main(arguments())
