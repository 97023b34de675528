"""False alarms under the approximate nulls, and the scale found for planted clusters."""

from __future__ import annotations

import csv
import sqlite3
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopackage import read_geometries

from areal_patterns import core

COUNTIES = Path(__file__).resolve().parents[2] / "samples" / "us_counties.gpkg"
MAPS, UNITS, KANSAS = 200, 500, (-200_000, 1_750_000)
ON_LABELS = ("papf", "rkad", "ann", "ripleyk", "ripleyd", "gfunction", "scan")
ON_NUMBERS = ("autocorrelation", "semivariogram", "correlogram")
WITHOUT_RADII = ("ann", "autocorrelation", "casescan")

Maker = Callable[[np.random.Generator], np.ndarray]


def centres(shapes: np.ndarray) -> np.ndarray:
    return shapely.get_coordinates(shapely.centroid(shapes))


def plains(among: np.ndarray | bool = True) -> tuple[np.ndarray, np.ndarray]:
    """The counties nearest to the middle of Kansas, and their rows."""
    shapes = read_geometries(COUNTIES)
    away = np.where(among, np.linalg.norm(centres(shapes) - KANSAS, axis=1), np.inf)
    rows = np.argsort(away)[:UNITS]
    return shapes[rows], rows


def alarms(name: str, shapes: np.ndarray, make: Maker, **options: Any) -> str:
    # The plain result beside the adjusted one would only double the time.
    test, blobs = getattr(core, name).__wrapped__, shapely.to_wkb(shapes)
    options.update({} if name in WITHOUT_RADII else {"radius_count": 4}, permutations=39, threads=1)
    maps = (make(np.random.default_rng([seed, *name.encode()])) for seed in range(MAPS))
    p = [test(blobs, data, seed=seed, **options).p_value for seed, data in enumerate(maps)]
    return f"{100 * np.mean(np.array(p) <= 0.05):.1f}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def covariates(*wanted: str) -> None:
    shapes = plains()[0]
    x, y = ((centres(shapes) - KANSAS) / 150_000).T
    given = {"a": np.sin(x) + y / 2, "b": np.cos(1.3 * y) + np.sin(0.7 * x + 1)}
    a, b = ((values - values.mean()) / values.std() for values in given.values())
    people = np.exp(9 + x / 3 + np.random.default_rng(0).normal(size=UNITS))

    def maker(name: str, effect: np.ndarray, cases: bool) -> Maker:
        if cases:
            return lambda rng: rng.poisson(people * np.exp(effect / 4) / 1000)
        cuts = [0] if name in ON_LABELS else [-2, 0] if name == "categories" else []
        return lambda rng: np.digitize(rng.logistic(effect), cuts) if cuts else rng.logistic(effect)

    effects = a + b - 1.5, a * a + b - 2.5
    print_row("Test", "Straight effects", "One U-shaped")
    tests = [(name, False) for name in (*ON_LABELS, "categories", *ON_NUMBERS)]
    for name, cases in [*tests, ("autocorrelation", True), ("casescan", True)]:
        if wanted and name not in wanted:
            continue
        options = {"covariates": given, **({"population": people} if cases else {})}
        rates = (alarms(name, shapes, maker(name, e, cases), **options) for e in effects)
        print_row(name + ", cases" * cases, *rates)
    print_row(
        "ripleyk, no covariates",
        *(alarms("ripleyk", shapes, maker("ripleyk", e, False)) for e in effects),
    )


def populations(path: str) -> None:
    with open(path, encoding="utf-8-sig") as file:
        known = {
            int(row["fips"]): float(row["population"] or "nan") for row in csv.DictReader(file)
        }
    with closing(sqlite3.connect(f"{COUNTIES.as_uri()}?immutable=1", uri=True)) as database:
        people = np.array(
            [
                known.get(int(fips), np.nan)
                for (fips,) in database.execute("SELECT fips FROM us_counties")
            ]
        )
    shapes, rows = plains(people > 0)
    people = people[rows]

    def cases(rng: np.random.Generator) -> np.ndarray:
        return rng.poisson(people / 10_000)

    print_row("Test", "Ignoring the population", "With it")
    for name in (*ON_NUMBERS, "casescan"):
        blind = alarms(name, shapes, cases) if name == "autocorrelation" else ""
        print_row(name, blind, alarms(name, shapes, cases, population=people))
    options = [{}, {"covariates": {"population": people}}]
    print_row(
        "papf, any case",
        *(alarms("papf", shapes, lambda rng: cases(rng) > 0, **o) for o in options),
    )


def scale(path: str = str(COUNTIES), *radii: str) -> None:
    shapes, rng = read_geometries(Path(path).resolve()), np.random.default_rng(0)
    xy, blobs = centres(shapes), shapely.to_wkb(shapes)
    print_row("Planted radius", "Median scale over it", "Least", "Most")
    for radius in map(float, radii or (50_000, 100_000, 200_000, 300_000)):
        found = []
        for _ in range(7):
            inside = np.zeros(len(xy), bool)
            while inside.mean() < 0.12:
                inside |= np.linalg.norm(xy - rng.choice(xy), axis=1) < radius
            labels = rng.random(len(xy)) < np.where(inside, 0.7, 0.03)
            found.append(core.papf(blobs, labels, permutations=99).scale / radius)
        print_row(f"{radius:g}", *(f"{f(found):.2f}" for f in (np.median, np.min, np.max)))


if __name__ == "__main__":
    {"covariates": covariates, "populations": populations, "scale": scale}[sys.argv[1]](
        *sys.argv[2:]
    )
