"""Draw the figure of docs/engine.md. Every class of unit in it is what the engine itself found."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import shapely
from geopackage import read_geometries
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch
from PIL import Image

from areal_patterns.core.geometry.cuts import cut_tiles
from areal_patterns.core.geometry.pieces import PieceTree
from areal_patterns.core.geometry.polygons import Polygons
from areal_patterns.core.geometry.tiles import BLOCK, TILE
from areal_patterns.core.geometry.units import Units, canonical_order
from areal_patterns.core.job import Job

COUNTIES = Path(__file__).resolve().parents[2] / "samples" / "us_counties.gpkg"
# The disc is drawn around the county nearest to this point in the sample's plane, in Missouri.
NEAR, RADIUS = (350_000, 1_800_000), 750_000.0
INK, INNER, WHOLE, CUT = "#1a1a1a", "#3b78b0", "#b5d3ea", "#f08c1e"
MISSED, UNSEEN = "#bdbdbd", "#f4f4f4"
TILE_COLOURS = ("#d9d9d9", "#c7dbc0", "#e6d8b8", "#cfc8e0", "#e8c8c8", "#bfdad9", "#eeeeee")


def fill(axes: Axes, polygons: Polygons, colours: np.ndarray) -> None:
    """Draw each polygon's shells in its colour. Holes are rare here, and other units fill them."""
    loops = np.split(polygons.xy, polygons.loop_starts[1:-1])
    shells = np.flatnonzero(~polygons.holes)
    faces = np.repeat(colours, polygons.loop_counts)[shells]
    shapes = PolyCollection([loops[k] for k in shells], fc=faces, ec="white", lw=0.25)
    axes.add_collection(shapes)


def outline(axes: Axes, polygons: Polygons, members: np.ndarray, colour: str, width: float) -> None:
    # The small buffer closes the hairline gaps between simplified counties.
    whole = shapely.union_all(shapely.buffer(polygons.to_shapes(members), 500))
    for part in shapely.get_parts(whole):
        axes.plot(*part.exterior.xy, color=colour, lw=width)


def main(target: str) -> None:
    polygons = Polygons.from_shapes(read_geometries(COUNTIES))
    canonical = canonical_order(polygons.centroids, polygons.areas)
    units, _ = Units.arrange(polygons.centroids, canonical, polygons, None, Job())
    polygons, blocks = units.outlines, units.area_blocks
    unit = int(np.hypot(*(units.centres - NEAR).T).argmin())
    centre, row = units.centres[unit], unit % TILE
    tile = np.arange(unit - row, unit - row + TILE)
    tree = PieceTree(polygons, Job())
    ((cuts,),) = cut_tiles(blocks, tree, [units.centres[tile]], np.array([RADIUS]))
    whole = cuts.units[np.unpackbits(cuts.whole[row], count=len(cuts.units)) == 1]
    cut = cuts.units[cuts.cells[cuts.cells // len(cuts.units) == row] % len(cuts.units)]
    inner = blocks.members(cuts.inner_blocks)

    figure = Figure(figsize=(11, 7), layout="constrained")
    left, right = figure.subplots(1, 2)
    tile_of = np.arange(len(units)) // TILE
    fill(left, polygons, np.array(TILE_COLOURS)[tile_of % len(TILE_COLOURS)])
    for number in np.unique(tile_of):
        outline(left, polygons, np.flatnonzero(tile_of == number), "#777777", 0.7)
    for point in units.centres[tile]:
        left.add_patch(Circle(point, RADIUS, fill=False, color=INK, lw=0.3, alpha=0.35))
    left.plot(*units.centres[tile].T, ".", color=INK, ms=3)
    left.set_title(f"The map in tiles, and the {TILE} discs of one tile")

    colours = np.full(len(units), UNSEEN)
    colours[inner], colours[cuts.units], colours[whole], colours[cut] = INNER, MISSED, WHOLE, CUT
    fill(right, polygons, colours)
    for block in cuts.inner_blocks:
        outline(right, polygons, blocks.members(np.array([block])), "white", 1.4)
    right.add_patch(Circle(centre, RADIUS, fill=False, color=INK, lw=1.3, zorder=3))
    right.plot(*centre, "o", color=INK, ms=5)
    right.set_title("What one of those discs does with each unit")

    missed = len(cuts.units) - len(whole) - len(cut)
    key = {
        INNER: f"{len(inner)} units in inner blocks of {BLOCK}: added by their blocks' sums",
        WHOLE: f"{len(whole)} in the band and wholly inside: added with their whole area",
        CUT: f"{len(cut)} in the band that the circle may cut: measured exactly",
        MISSED: f"{missed} in the band but outside this disc: weight zero",
        UNSEEN: f"{len(units) - len(inner) - len(cuts.units):,} out of the tile's reach: skipped",
    }
    handles = [Patch(fc=colour, ec="#999999", label=label) for colour, label in key.items()]
    right.legend(handles=handles, loc="upper left", bbox_to_anchor=(0, 0), frameon=False)
    middle, ends = units.centres[tile].mean(axis=0), RADIUS * np.array([-1.45, 1.45])
    for axes in left, right:
        outline(axes, polygons, tile, INK, 1.3)
        axes.set(xlim=middle[0] + ends, ylim=middle[1] + ends, aspect="equal")
        axes.set(xticks=[], yticks=[], anchor="N")
    figure.savefig(target, dpi=110, bbox_inches="tight")
    # A palette makes the file a third of the size.
    Image.open(target).quantize(256, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
