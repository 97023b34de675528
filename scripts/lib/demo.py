"""PAPF on the sample counties, through qgis_process."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

from headless import Profile

OUTPUTS = {
    "TABLE": "table.csv",
    "OUTPUT": "map.gpkg",
    "SUMMARY": "summary.csv",
    "REPORT": "report.html",
}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        profile = Profile(Path(scratch))
        counties = profile.plugins / "areal_patterns" / "samples" / "us_counties.gpkg"
        paths = {name: folder / file for name, file in OUTPUTS.items()}
        start = time.perf_counter()
        results = profile.run("arealpatterns:papf", INPUT=counties, POSITIVE="positive", **paths)
    print(
        f"High unemployment, {results['N_POSITIVE']:,} of {results['N_UNITS']:,} counties: "
        f"{results['VERDICT']} (p = {results['P_VALUE']:g}), with a strength of "
        f"{results['PEAK_RATIO']:.1f} and a scale of {results['SCALE'] / 1000:.0f} km"
    )
    print(f"{time.perf_counter() - start:.1f} s, including QGIS's start, the map and the report")
    for name in OUTPUTS:
        print(f"{name.lower():8} {results[name]}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
