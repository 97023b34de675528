"""What the subcommands of `scripts/calibrate` share: the map, and the printing of tables."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely
from geopackage import read_geometries

COUNTIES = Path(__file__).resolve().parents[2] / "samples" / "us_counties.gpkg"
KANSAS = (-200_000, 1_750_000)
MAPS = 200


def centres(shapes: np.ndarray) -> np.ndarray:
    """The centroids, with shape (units, 2)."""
    return shapely.get_coordinates(shapely.centroid(shapes))


def plains(count: int = 300) -> np.ndarray:
    """The shapes of so many counties, those nearest to the middle of Kansas."""
    shapes = read_geometries(COUNTIES)
    return shapes[np.argsort(np.linalg.norm(centres(shapes) - KANSAS, axis=1))[:count]]


def percent(alarms: Iterable[bool]) -> str:
    """The share that are true, as a cell of a table."""
    return f"{100 * np.mean(list(alarms)):.1f}"


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
