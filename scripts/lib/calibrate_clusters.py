"""False alarms and power of `findclusters`, and how well it finds the shapes that were planted."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from adjusted_designs import (
    Array,
    Landscape,
    Sample,
    age_rows,
    constant_risk,
    six_idle,
    six_real,
    with_covariates,
)
from calibration import COUNTIES, MAPS, centres, percent, plains, print_row
from geopackage import read_geometries

from areal_patterns import core

# Between the Rockies and the plains, the counties differ much in size.
COLORADO = (-800_000, 1_820_000)
SETTINGS: dict[str, Any] = {"permutations": 199, "threads": 1}
UNITS, RADII = 300, 6
# Takes the map and whether to plant a pattern on it.
Draw = Callable[[Landscape, bool], Sample]


def _labels(share: float, odds: float, land: Landscape, planted: bool, **options: Any) -> Sample:
    """Make a share of the units positive. Those in the planted patches have higher odds."""
    race = land.rng.logistic(np.log(odds) * planted * land.patches())
    return Sample(race > np.quantile(race, 1 - share), options)


def _numbers(change: Callable[[Array], Array], land: Landscape, planted: bool) -> Sample:
    return Sample(change(land.noise() + 1.1 * planted * land.patches()), {})


def _uneven_spread(land: Landscape, planted: bool) -> Sample:
    """The eastern quarter varies twice as much as the rest, which no shuffle reproduces."""
    x = land.xy[:, 0]
    spread = np.where(x > np.quantile(x, 0.75), 2.0, 1.0)
    return Sample(spread * (land.noise() + 1.1 * planted * land.patches()), {})


def _as_dates(numbers: Array) -> Array:
    return np.datetime64("2015-01-01") + np.round(400 * numbers).astype("timedelta64[D]")


def _in_regions(as_labels: bool, land: Landscape, planted: bool) -> Sample:
    """Six regions that differ in their level and, for numbers, in their spread."""
    region = land.distances(6).argmin(axis=0)
    level, patches = land.rng.normal(size=6)[region], planted * land.patches()
    if as_labels:
        return Sample(land.rng.logistic(level - 1 + 2 * patches) > 0, {"strata": region})
    return Sample(level + np.exp(level / 2) * (land.noise() + patches), {"strata": region})


def _small_units(areas: Array, land: Landscape, planted: bool) -> Sample:
    size = np.log(areas / np.median(areas))
    latent = land.rng.logistic(2 * planted * land.patches() - 1.5 * size - 1)
    return Sample(latent > 0, {"match_size": True})


def _age_groups(land: Landscape, planted: bool) -> Sample:
    sample = age_rows(land, planted)
    options = {"population": sample.options["population"], "groups": sample.options["covariates"]}
    return sample._replace(options=options)


def _designs(areas: Array) -> dict[str, Draw]:
    quarter = partial(_labels, 0.25, 8.0)
    return {
        "Yes/no, a quarter positive": quarter,
        "Yes/no, 5% positive": partial(_labels, 0.05, 20.0),
        "Yes/no, 2% positive": partial(_labels, 0.02, 80.0),
        "Yes/no, on points": quarter,
        "Yes/no, testing for clustering": partial(quarter, alternative="clustering"),
        "Yes/no, testing for dispersion": partial(quarter, alternative="dispersion"),
        "Yes/no, with strata": partial(_in_regions, True),
        "Yes/no, with matched sizes": partial(_small_units, areas),
        "Yes/no, with six covariates": partial(with_covariates, six_real, "labels"),
        "A number": partial(_numbers, np.asarray),
        "A very skewed number": partial(_numbers, lambda numbers: np.exp(1.5 * numbers)),
        "A number, twice as variable in the east": _uneven_spread,
        "A date": partial(_numbers, _as_dates),
        "A number, with strata": partial(_in_regions, False),
        "A number, with six covariates": partial(with_covariates, six_real, "numbers"),
        "A number, with six idle covariates": partial(with_covariates, six_idle, "numbers"),
        "Cases, 100 per 100,000": partial(constant_risk, 1e-3),
        "Cases, 2 per 100,000": partial(constant_risk, 2e-5),
        "Cases, with age groups": _age_groups,
        "Cases, with six covariates": partial(with_covariates, six_real, "cases"),
    }


def clusters(*words: str) -> None:
    """False alarms and power of findclusters, beside that of PAPF and the scan for cases.

    Words pick the rows whose name holds one of them, and a full stop ends a name. If the first is
    the path of a GeoPackage, the units in the middle of that map take the place of the counties.
    """
    if words and words[0].endswith(".gpkg"):
        shapes, words = read_geometries(Path(words[0]).resolve()), words[1:]
        middle = np.median(centres(shapes), axis=0)
    else:
        shapes, middle = read_geometries(COUNTIES), np.array(COLORADO)
    shapes = shapes[np.argsort(np.linalg.norm(centres(shapes) - middle, axis=1))[:UNITS]]
    print_row("Values", "False alarms", "Maps with a cluster", "Power", "PAPF", "Scan for cases")
    for name, draw in _designs(shapely.area(shapes)).items():
        if not words or any(word in f"{name}." for word in words):
            print_row(name, *_rates(shapely.centroid(shapes) if "points" in name else shapes, draw))


def _rates(shapes: Array, draw: Draw) -> list[str]:
    xy = centres(shapes)

    def sample(seed: int, planted: bool) -> Sample:
        return draw(Landscape(xy, np.random.default_rng([seed, planted])), planted)

    first = sample(0, False)
    area = core.StudyArea(np.repeat(shapes, first.rows_per_unit))

    def results(test: Callable[..., core.Result], planted: bool, maps: int) -> list[core.Result]:
        samples = ((seed, sample(seed, planted)) for seed in range(maps))
        settings = SETTINGS if test is core.casescan else {**SETTINGS, "radius_count": RADII}
        return [test(area, s.values, seed=seed, **s.options, **settings) for seed, s in samples]

    def power(test: Callable[..., core.Result]) -> str:
        found = [r.verdict in ("clustered", "mixed") for r in results(test, True, MAPS // 2)]
        return f"{100 * np.mean(found):.0f}"

    null = results(core.findclusters, False, MAPS)
    cells = [
        percent(r.verdict != "no evidence" for r in null),
        percent(r.n_clusters > 0 for r in null),
    ]
    if first.options.get("alternative") == "dispersion":
        return [*cells, "", "", ""]
    is_for_papf = first.values.dtype == bool and area.has_polygons
    return [
        *cells,
        power(core.findclusters),
        power(core.papf) if is_for_papf else "",
        power(core.casescan) if "population" in first.options else "",
    ]


def _shapes(xy: Array) -> dict[str, tuple[Array, int]]:
    """The members and the number of the clusters to plant, on centres scaled to a unit disc."""
    xy = xy - xy.mean(axis=0)
    xy /= np.quantile(np.linalg.norm(xy, axis=1), 0.95)

    def away(x: float, y: float) -> Array:
        return np.linalg.norm(xy - (x, y), axis=1)

    three = np.min([away(0.5, 0.3), away(0.3, -0.5), away(-0.35, 0.1)], axis=0)
    return {
        "One circle": (away(0.2, 0.1) < 0.25, 1),
        "Three circles": (three < 0.2, 3),
        "A band": (np.abs(xy @ (0.8, 0.6)) < 0.1, 1),
        "A ring": (np.abs(away(0.1, 0) - 0.5) < 0.09, 1),
    }


def shapes(maps: str = "20") -> None:
    """How often findclusters counts planted clusters rightly, and their overlap with the truth.

    The argument is the number of maps for each cell of the table.
    """
    counties, rng = plains(1000), np.random.default_rng(0)
    area, people = core.StudyArea(counties), np.round(rng.lognormal(10, 0.8, len(counties)))
    kinds: dict[str, Callable[[Array], Sample]] = {
        "Yes/no": lambda inside: Sample(rng.random(len(inside)) < np.where(inside, 0.7, 0.1), {}),
        "A number": lambda inside: Sample(rng.normal(1.5 * inside), {}),
        "Cases": lambda inside: Sample(
            rng.poisson(people / 1000 * np.where(inside, 1.5, 1)), {"population": people}
        ),
    }
    print_row("Planted", "Units", *(f"{kind}: {m}" for kind in kinds for m in ("count", "overlap")))
    for name, (inside, count) in _shapes(centres(counties)).items():
        cells = []
        for draw in kinds.values():
            right, overlaps = [], []
            for seed in range(int(maps)):
                values, options, _ = draw(inside)
                result = core.findclusters(area, values, permutations=199, seed=seed, **options)
                found = result.columns["pattern"] == "hot spot"
                right.append(result.n_clusters == count)
                overlaps.append(np.sum(found & inside) / np.sum(found | inside))
            cells += [f"{100 * np.mean(right):.0f}", f"{np.median(overlaps):.2f}"]
        print_row(name, inside.sum(), *cells)
