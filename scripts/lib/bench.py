"""The benchmark's cases, and its table in Markdown."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from bench_maps import COUNTIES, map_file

HERE = Path(__file__).parent
TO_1_KM = np.geomspace(25, 1000, 10).round().tolist()
# How many centres the baseline overlays; its time is scaled up to all of them.
SAMPLES = {"counties": 310, "3M vertices": 31, "city": 130}
ON_CENTRES = ("ann", "gfunction", "ripleyk", "ripleyd")
COMPANIONS = ("autocorrelation", "lisa", "scan", "semivariogram")
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("counties", "papf", {}),
    ("counties", "papf", {"PERMUTATIONS": 9999}),
    ("counties", "papf", {"MATCH_SIZE": True}),
    ("3M vertices", "papf", {}),
    *(("counties", name, {}) for name in ("rkad", *ON_CENTRES)),
    ("counties", "ripleyk", {"CORRECTION": 1}),
    *(("counties", name, {}) for name in (*COMPANIONS, "power")),
    ("city", "papf", {}),
    *(("113k parcels", name, {}) for name in ("papf", "rkad", *ON_CENTRES, *COMPANIONS)),
    *((f"{size} parcels", "papf", {"RADII": TO_1_KM}) for size in ("11k", "113k", "1.1M")),
]
RIVALS = {"ripleyk": "spatstat Kest", "autocorrelation": "spdep moran.mc"}


def measured(*command: object) -> dict[str, float]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)


@cache
def baseline(python: str, path: Path, sample: int, radii: str) -> float:
    return measured(python, HERE / "bench_baseline.py", path, sample, radii)["seconds"]


def has_rivals() -> bool:
    check = ["Rscript", "-e", "library(sf); library(spatstat); library(spdep)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main(folder: Path, plain_python: str, wanted: list[str]) -> None:
    print_row("Case", "Seconds", "Peak MB", "Baseline, s", "Times faster", "Pause, s", "Drift")
    print_row("---", *["--:"] * 6)
    for map_name, name, settings in CASES:
        notes = ("radii to 1 km" if k == "RADII" else f"{k}={v}" for k, v in settings.items())
        label = ", ".join([name, map_name, *notes])
        if wanted and not any(word in label + "." for word in wanted):
            continue
        path = map_file(map_name, folder)
        value = "unemployment" if path == COUNTIES else "value"
        parameters = {"INPUT": str(path), "POSITIVE": "positive", "VALUE": value, **settings}
        command = sys.executable, HERE / "bench_case.py", name, json.dumps(parameters)
        runs = [measured(*command)]
        # Short runs are noisy, so they count with the median of three.
        runs += [measured(*command) for _ in range(2 * (runs[0]["seconds"] < 10))]
        run = sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]
        against = ["", ""]
        if name in ("papf", "rkad"):
            radii = json.dumps(settings.get("RADII", []))
            seconds = baseline(plain_python, path, SAMPLES.get(map_name, 100), radii)
            against = [f"{seconds:,.0f}", f"{seconds / run['seconds']:.0f}"]
        print_row(
            label,
            f"{run['seconds']:.1f}",
            f"{run['megabytes']:,.0f}",
            *against,
            f"{run['pause']:.1f}",
            f"{run['drift']:.0f}",
        )
        if path == COUNTIES and name in RIVALS and not settings and has_rivals():
            seconds = measured("Rscript", HERE / "bench_rivals.R", name, path)["seconds"]
            print_row(f"{RIVALS[name]}, counties", f"{seconds:.1f}", *[""] * 5)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
