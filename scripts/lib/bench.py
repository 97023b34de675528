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
from typing import Any

from bench_maps import COUNTIES, lines_file, map_file, points_file
from bench_rows import SLOW, USUAL, Row, for_layer

HERE = Path(__file__).parent
# How many centres the baseline overlays; its time is scaled up to all of them.
SAMPLES = {"counties": 310, "3M vertices": 31, "city": 130}
IN_R = {"ripleyk": "spatstat Kest", "autocorrelation": "spdep moran.mc"}
WORKERS = {"threads": "two threads", "pool": "a pool of two", "dask": "two Dask workers"}
COLUMNS = "Case", "Seconds", "Processor, s", "Peak MB", "Release, s", "Gain", "Times the baseline"
DETAILS = "Release's processor, s", "Release's MB", "Pause, s", "Drift"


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


def print_row(given: argparse.Namespace, *cells: str) -> None:
    width = len(COLUMNS) + len(DETAILS) * given.details
    print("| " + " | ".join([*cells, *[""] * width][:width]) + " |", flush=True)


def middle(runs: list[dict[str, Any]]) -> dict[str, Any]:
    return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]


def run(row: Row, path: Path, given: argparse.Namespace) -> None:
    value = "unemployment" if path == COUNTIES else "value"
    parameters = {"INPUT": str(path), "POSITIVE": "positive", "VALUE": value, **row.settings}
    if row.lines:
        parameters["TARGET_LAYER"] = str(lines_file(row.map, row.lines, given.maps))
    if row.points:
        parameters["CASE_TABLE"] = str(points_file(row.map, row.points, given.maps))
        parameters["OUTPUT"] = parameters["UNMATCHED"] = "memory:"
    in_turn = [parameters]
    if row.after is not None:
        in_turn.insert(0, {**parameters, "POSITIVE": "positive", **row.after})
    command = sys.executable, HERE / "bench_case.py", row.algorithm, *map(json.dumps, in_turn)
    compared = row.compared and given.released.exists() and not given.no_release
    runs: list[dict[str, Any]] = []
    released = []
    # Short runs are noisy, so they count with the median of three.
    while not runs or (len(runs) < 3 and runs[0]["seconds"] < 3):
        runs.append(measured(*command))
        if compared:
            released.append(measured(*command, PYTHONPATH=str(given.released)))
    found = middle(runs)
    seconds = found["seconds"]
    cells = {
        "Case": row.label,
        "Seconds": f"{seconds:.1f}",
        "Processor, s": f"{found['processor']:.1f}",
        "Peak MB": f"{found['megabytes']:,.0f}",
        "Pause, s": f"{found['pause']:.1f}",
        "Drift": f"{found['drift']:.0f}",
    }
    if released:
        earlier = middle(released)
        cells["Release, s"] = f"{earlier['seconds']:.1f}"
        cells["Gain"] = f"{earlier['seconds'] / seconds:.1f}"
        cells["Release's processor, s"] = f"{earlier['processor']:.1f}"
        cells["Release's MB"] = f"{earlier['megabytes']:,.0f}"
    if row.algorithm in ("papf", "rkad") and path != given.layer:
        radii = json.dumps(row.settings.get("RADII", []))
        overlay = baseline(given.plain_python, path, SAMPLES.get(row.map, 100), radii)
        cells["Times the baseline"] = f"{overlay / seconds:,.0f}"
    print_row(given, *(cells.get(name, "") for name in COLUMNS + DETAILS))
    if row.algorithm == "lisa" and given.esda_python:
        seconds = measured(given.esda_python, HERE / "bench_esda.py", path, value)["seconds"]
        print_row(given, f"esda Moran_Local, {row.map}", f"{seconds:.1f}")
    if path == COUNTIES and row.algorithm in IN_R and not row.settings and has_r():
        seconds = measured("Rscript", HERE / "bench_rivals.R", row.algorithm, path)["seconds"]
        print_row(given, f"{IN_R[row.algorithm]}, counties", f"{seconds:.1f}")


def run_workers(given: argparse.Namespace) -> None:
    path, field = given.layer or map_file("city", given.maps), [*given.positive, "positive"][0]
    found = measured(given.plain_python, HERE / "workers_bench.py", path, field, 2)
    for way, name in WORKERS.items():
        times = (f"{found[way][kind]:.1f}" for kind in ("seconds", "cpu"))
        print_row(given, f"papf in plain Python, {path.stem}, {name}", *times)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", help="only rows whose name holds one of these; a full stop ends a name")
    add("--slow", action="store_true", help="the slow and the rarer rows, instead of the usual")
    add("--no-release", action="store_true", help="do not time the release as well")
    add("--details", action="store_true", help="add the columns " + "; ".join(DETAILS))
    add("--layer", type=Path, help="add rows for this file, with the fields given below")
    add(
        "--positive",
        action="append",
        default=[],
        metavar="FIELD",
        help="give it twice to time a second run on another field",
    )
    for field in "value", "category":
        add(f"--{field}", default="", metavar="FIELD")
    for folder in "maps", "released":
        add(f"--{folder}", type=Path, help=argparse.SUPPRESS)
    for python in "plain", "esda":
        add(f"--{python}-python", help=argparse.SUPPRESS)
    return parser.parse_args()


def main(given: argparse.Namespace) -> None:
    def is_wanted(label: str) -> bool:
        return not given.words or any(word in label + "." for word in given.words)

    print_row(given, *COLUMNS, *DETAILS)
    print_row(given, "---", *["--:"] * len(COLUMNS + DETAILS))
    for row in SLOW if given.slow else USUAL:
        if is_wanted(row.label):
            run(row, map_file(row.map, given.maps), given)
    if given.layer:
        fields = given.positive, given.value, given.category
        for row in for_layer(given.layer.stem, *fields, given.slow):
            if is_wanted(row.label):
                run(row, given.layer, given)
    if given.slow and (given.positive or not given.layer) and is_wanted("workers"):
        run_workers(given)


if __name__ == "__main__":
    main(arguments())
