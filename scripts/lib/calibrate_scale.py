"""The scale that PAPF finds for planted clusters."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from calibration import COUNTIES, centres, print_row
from geopackage import read_geometries

from areal_patterns import core


def scale(path: str = str(COUNTIES), *radii: str) -> None:
    """The scale found for planted clusters.

    The arguments are another GeoPackage than the sample counties, and the radii to plant on it.
    """
    shapes, rng = read_geometries(Path(path).resolve()), np.random.default_rng(0)
    xy, area = centres(shapes), core.StudyArea(shapes)
    print_row("Planted radius", "Median scale over it", "Least", "Most")
    for radius in map(float, radii or (50_000, 100_000, 200_000, 300_000)):
        found = []
        for _ in range(7):
            inside = np.zeros(len(xy), bool)
            while inside.mean() < 0.12:
                inside |= np.linalg.norm(xy - rng.choice(xy), axis=1) < radius
            labels = rng.random(len(xy)) < np.where(inside, 0.7, 0.03)
            found.append(core.papf(area, labels, permutations=99).scale / radius)
        print_row(f"{radius:g}", *(f"{f(found):.2f}" for f in (np.median, np.min, np.max)))
