"""The simulation studies of Self et al., run again with 500 replicates each."""

from __future__ import annotations

import csv
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopackage import read_geometries
from matplotlib.figure import Figure

from areal_patterns.core import power

ROOT = Path(__file__).resolve().parents[2]
COLUMNS = ["global", *(f"r{k}" for k in range(1, 11))]


class Row(NamedTuple):
    """Rates in percent under `COLUMNS`; NaN where there is none."""

    map: str
    scenario: str
    method: str
    rates: np.ndarray
    published: np.ndarray

    @property
    def gap(self) -> float:
        gaps = np.abs(self.rates - self.published)
        return math.nan if np.isnan(gaps).all() else float(np.nanmean(gaps))


def scenarios(units: int, regions: dict[str, np.ndarray]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The papers' 21, or without regions the 13 that need none."""
    counts = [math.ceil(units / share) for share in (10, 4, 2)]
    sparse = [math.ceil(units / share) for share in (10, 6)]
    for number, count in enumerate(counts, 1):
        yield f"I{number}", {"scenario": "random", "count": count}
    clustered = [{"count": count, "strength": q} for count in counts for q in (5, 10)]
    for number, options in enumerate(clustered if regions else [], 1):
        yield f"C{number}", {"scenario": "hot_region", "region": regions["corner"], **options}
    for number, options in enumerate(clustered, 7):
        yield f"C{number}", {"scenario": "seeded", **options}
    for number, (count, q) in enumerate(((count, q) for count in sparse for q in (0.1, 0)), 1):
        yield f"D{number}", {"scenario": "sequential", "count": count, "strength": q}
    for number, (count, seeds) in enumerate(zip(sparse, (9, 13)) if regions else [], 1):
        where = {
            "region": regions["corner"],
            "second_region": regions["far corner"],
            "alternative": "clustering",
        }
        yield f"M{number}", {"scenario": "mixed", "count": count, "seeds": seeds, **where}


def studies() -> Iterator[tuple[str, str, np.ndarray, dict[str, Any]]]:
    x, y = np.divmod(np.arange(400), 20)
    grid = shapely.box(x, y, x + 1, y + 1)
    for name, options in scenarios(
        400, {"corner": (x < 10) & (y < 10), "far corner": (x >= 10) & (y >= 10)}
    ):
        yield "grid", name, grid, {"radii": np.linspace(1, 5, 10), **options}
    counties = read_geometries(ROOT / "samples" / "us_counties.gpkg")
    # The papers' radii run evenly from the smallest distance between two centres.
    centres = shapely.centroid(counties)
    gaps = shapely.STRtree(centres).query_nearest(centres, exclusive=True, return_distance=True)[1]
    west, _, east, _ = shapely.total_bounds(counties)
    radii = np.linspace(gaps.min(), (east - west) / 4, 10)
    for name, options in scenarios(len(counties), {}):
        yield "counties", name, counties, {"radii": radii, **options}


def run_all() -> Iterator[Row]:
    with (ROOT / "tests" / "data" / "published_rates.csv").open() as file:
        published = {
            (row["map"], row["scenario"], row["method"]): [float(row[c] or "nan") for c in COLUMNS]
            for row in csv.DictReader(file)
        }
    # A seed for each study, or all would share their luck.
    for seed, (map_name, name, geometries, options) in enumerate(studies(), 1):
        start = time.perf_counter()
        result = power(geometries, textbook_window="hull", seed=seed, **options)
        print(f"{map_name} {name}: {time.perf_counter() - start:.0f} s", file=sys.stderr)
        by_method = {m: result.rate[result.table["method"] == m] for m in result.table["method"]}
        if (map_name, name[0]) == ("grid", "C"):
            # The authors' script cuts RKAD's draws at 97.5% when it tests for clustering.
            strict = power(geometries, methods=["rkad"], alpha=0.025, seed=seed, **options)
            by_method["rkad 97.5%"] = strict.rate
        for method, found in by_method.items():
            rates, missing = np.full((2, len(COLUMNS)), np.nan)
            rates[: len(found)] = 100 * found
            theirs = published.get((map_name, name, method.split()[0]), missing)
            yield Row(map_name, name, method, rates, np.array(theirs))


def write_table(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["map", "scenario", "method", "source", *COLUMNS])
        for row in rows:
            for source, rates in ("Areal Patterns", row.rates), ("published", row.published):
                if not np.isnan(rates).all():
                    cells = ["" if np.isnan(rate) else f"{rate:.1f}" for rate in rates]
                    table.writerow([*row[:3], source, *cells])


def draw(rows: list[Row], path: Path) -> None:
    figure = Figure((10, 5.4), layout="constrained")
    panels = figure.subplots(2, 4, sharex=True, sharey=True)
    families = {"I": "Random", "C": "Clustered", "D": "Dispersed"}
    looks = {"I": ("#000000", "o"), "C": ("#d55e00", "^"), "D": ("#0072b2", "v")}
    titles = {"papf": "PAPF", "rkad": "RKAD", "ripleyd": "Ripley's D", "": "Other tests"}
    for axes_row, map_name in zip(panels, ("grid", "counties")):
        for axes, (method, title) in zip(axes_row, titles.items()):
            axes.plot([0, 100], [0, 100], color="#bbbbbb", linewidth=1)
            axes.set_title(f"{title}, {map_name}", fontsize=10)
            for family, (colour, marker) in looks.items():
                chosen = [
                    (row.published, row.rates)
                    for row in rows
                    if (row.map, row.scenario[0]) == (map_name, family)
                    and " " not in row.method
                    and (row.method if row.method in titles else "") == method
                ]
                x, y = np.hstack(chosen)
                axes.scatter(x, y, 12, colour, marker=marker, alpha=0.6, label=families[family])
    panels[0, 0].legend(frameon=False, fontsize=8)
    figure.supxlabel("Published rejection rate (%)")
    figure.supylabel("Areal Patterns (%)")
    figure.savefig(path, dpi=110)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows = list(run_all())
    write_table(rows, folder / "rates.csv")
    draw(rows, folder / "validation.png")
    print("map       scenario  method       global  published  mean gap")
    for row in rows:
        if row.scenario[0] == "I" or not math.isnan(row.gap):
            figures = f"{row.rates[0]:6.1f} {row.published[0]:10.1f} {row.gap:9.1f}"
            print(f"{row.map:9} {row.scenario:9} {row.method:12} {figures.replace('nan', '  –')}")
    print(f"Every rate is in {folder / 'rates.csv'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
