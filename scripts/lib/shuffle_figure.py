"""Draw the figure of docs/shuffling.md. Every curve and both envelopes come from PAPF itself."""

from __future__ import annotations

import sys
from pathlib import Path

import geopandas
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from areal_patterns import Result, StudyArea, papf

COUNTIES = Path(__file__).resolve().parents[2] / "samples" / "us_counties.gpkg"
IOWA = "19"  # the start of its counties' codes
RADII_KM = np.arange(30, 181, 15)
SHUFFLES_SHOWN = 3
REAL, SHUFFLED, OTHER = "#c0392b", "#3d3d3d", "#ececec"
GLOBAL_ENVELOPE, POINTWISE_ENVELOPE = "#dfe7ef", "#b8c8d9"


def draw_map(
    axes: Axes, counties: geopandas.GeoDataFrame, positive: np.ndarray, colour: str, title: str
) -> None:
    counties.plot(ax=axes, color=np.where(positive, colour, OTHER), ec="white", lw=0.5)
    axes.set_title(title, color=colour)
    axes.set_axis_off()


def draw_curves(axes: Axes, real: Result, shuffled: list[Result]) -> None:
    table = real.table
    axes.plot(RADII_KM, table["observed"], "o-", color=REAL, lw=2.5, label="The real map")
    curves = np.transpose([result.table["observed"] for result in shuffled])
    lines = axes.plot(RADII_KM, curves, color=SHUFFLED, lw=1)
    lines[0].set_label("The three shuffles above")
    for prefix, colour, depth, label in (
        ("", POINTWISE_ENVELOPE, 1, "Pointwise envelope:\nwhat chance gives at one radius"),
        ("g_", GLOBAL_ENVELOPE, 0, "Global envelope:\nallows for looking at all radii"),
    ):
        lower, upper = table[f"{prefix}lower"], table[f"{prefix}upper"]
        axes.fill_between(RADII_KM, lower, upper, color=colour, lw=0, zorder=depth, label=label)
    axes.set_xlabel("Radius (km)")
    axes.set_ylabel(
        "Positive land around the positive counties,\nas a multiple of the state's share"
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, ncols=2)


def main(target: str) -> None:
    counties = geopandas.read_file(COUNTIES)
    counties = counties[counties["fips"].str.startswith(IOWA)]
    rates = counties["unemployment"].to_numpy()
    positive = rates > np.quantile(rates, 0.75)
    random = np.random.default_rng(0)
    shuffles = [random.permutation(positive) for _ in range(SHUFFLES_SHOWN)]
    area = StudyArea(counties)
    real, *shuffled = (
        papf(area, labels, radii=1000 * RADII_KM, log=lambda note: None)
        for labels in (positive, *shuffles)
    )
    print(real.finding)

    figure = Figure(figsize=(8, 5.6), dpi=130, layout="constrained")
    grid = figure.add_gridspec(2, 1 + SHUFFLES_SHOWN, height_ratios=(1, 2.7))
    draw_map(figure.add_subplot(grid[0, 0]), counties, positive, REAL, "The real map")
    for number, labels in enumerate(shuffles, start=1):
        axes = figure.add_subplot(grid[0, number])
        draw_map(axes, counties, labels, SHUFFLED, f"Shuffle {number}")
    draw_curves(figure.add_subplot(grid[1, :]), real, shuffled)
    figure.savefig(target)
    # A palette makes the file a third of the size.
    Image.open(target).convert("RGB").quantize(128).save(target, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
