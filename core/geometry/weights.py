"""Spatial weights between units, built once and held sparse."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans, squared_distances
from ..job import Job
from ..limits import check_links
from .contiguity import touching_pairs
from .polygons import Polygons
from .tiles import TILE
from .units import Units


class Links(NamedTuple):
    """The links that leave one tile, as a sparse matrix of the shape (n_in_tile, len(units))."""

    tile: slice
    units: Array  # the units that any link leads to
    cells: Array  # the flat indices of the links in the matrix
    values: Array | float  # the weight of each link, or one for all

    def dense(self) -> Array:
        matrix = np.zeros((self.tile.stop - self.tile.start, len(self.units)))
        matrix.ravel()[self.cells] = self.values
        return matrix

    def ends(self) -> tuple[Array, Array]:
        """Return the unit that each link leaves, and the unit that it leads to."""
        row, column = np.divmod(self.cells, max(1, len(self.units)))
        return row + self.tile.start, self.units[column]


class Moments(NamedTuple):
    """The sums of weights on which the variances of the global indices depend (Cliff and Ord)."""

    s0: float  # the sum of all weights
    s1: float  # half the sum of (w_ij + w_ji)²
    margins: Array  # each unit's row sum plus its column sum, shape (n_units,)


@dataclass(frozen=True, eq=False)
class Weights:
    """Raw spatial weights, in which no unit is linked to itself. Make them with `of`."""

    links: list[Links]  # one for each tile, in order
    # These four summarise each unit's row of weights, and have the shape (n_units,).
    neighbours: Array
    row_sums: Array
    row_squares: Array
    row_maxima: Array
    # The sources and targets of the links that have no link back. All others are symmetric.
    one_way: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, links: list[Links], job: Job) -> Weights:
        rows = [
            (np.count_nonzero(w, axis=1), w.sum(axis=1), (w * w).sum(axis=1), w.max(1, initial=0.0))
            for w in map(Links.dense, job.aside().each(links))
        ]
        neighbours, sums, squares, maxima = map(np.concatenate, zip(*rows))
        return cls(links, neighbours, sums, squares, maxima)

    def lag(self, values: Array, job: Job) -> Array:
        """Return each unit's weighted sum of its neighbours' values, in the shape of `values`."""
        rows = [links.dense() @ values[links.units] for links in job.aside().each(self.links)]
        return np.concatenate(rows)

    def rows(self, chosen: Array) -> tuple[Array, Array]:
        """Return all neighbours of the ascending `chosen` units, and the weights of the links.

        The shapes are (n_neighbours,) and (n_chosen, n_neighbours).
        """
        rows, columns, values = [], [], []
        for tile in np.unique(chosen // TILE).tolist():
            links, in_tile = self.links[tile], np.flatnonzero(chosen // TILE == tile)
            matrix = links.dense()[chosen[in_tile] - links.tile.start]
            row, column = np.nonzero(matrix)
            rows.append(in_tile[row])
            columns.append(links.units[column])
            values.append(matrix[row, column])
        others, column = np.unique(np.concatenate(columns), return_inverse=True)
        result = np.zeros((len(chosen), len(others)))
        result[np.concatenate(rows), column] = np.concatenate(values)
        return others, result

    def row_scale(self, standardise: bool) -> Array:
        """Return the factor that makes each row add up to 1 if `standardise`, or else ones."""
        return divide(1.0, self.row_sums, 0.0) if standardise else np.ones(len(self.row_sums))

    def moments(self, scale: Array, job: Job) -> Moments:
        """Return the moments once each row is multiplied by its `scale`, shape (n_units,)."""
        margins = self.row_sums * scale
        s0 = float(margins.sum())
        s1 = float(self.row_squares @ scale**2)
        for links in job.aside().each(self.links):
            matrix = links.dense()
            margins[links.units] += scale[links.tile] @ matrix
            s1 += scale[links.tile] @ (matrix * matrix) @ scale[links.units]
        if self.one_way:
            s1 -= float(scale[self.one_way[0]] @ scale[self.one_way[1]])
        return Moments(s0, s1, margins)


def contiguous_pairs(units: Units, tolerance: float, rook: bool, job: Job) -> tuple[Array, Array]:
    """Return the two units of every contact, in both directions and sorted by the first."""
    projected, stored = job.split(1, units.unprojected is not None)
    pairs = touching_pairs(units.outlines, tolerance, rook, projected)
    if units.unprojected is not None:
        # Projecting bends a border away from a vertex that lay on it, opening a crack.
        pairs = np.union1d(pairs, touching_pairs(units.unprojected, 0.0, rook, stored))
    if units.period:
        pairs = np.union1d(pairs, _across_the_seam(units.outlines, units.period, rook, job.aside()))
    first, second = np.divmod(pairs, len(units))
    return np.divmod(np.sort(np.concatenate([pairs, second * len(units) + first])), len(units))


def _across_the_seam(polygons: Polygons, period: float, rook: bool, job: Job) -> Array:
    """Find the pairs that touch at the antimeridian, where a map of the world is cut open."""
    west, east = polygons.bounds[:, 0], polygons.bounds[:, 2]
    slack = 1e-9 * period
    left = np.flatnonzero(west <= east.max() - period + slack)
    right = np.flatnonzero(east >= west.min() + period - slack)
    if not len(left):
        return left
    moved = polygons.take(left)
    both = Polygons.joined([replace(moved, xy=moved.xy + (period, 0)), polygons.take(right)])
    ends = np.array(np.divmod(touching_pairs(both, slack, rook, job), len(both)))
    first, second = np.sort(np.append(left, right)[ends], axis=0)
    return (first * len(polygons) + second)[first < second]


def contiguity(units: Units, tolerance: float, rook: bool, job: Job) -> Weights:
    """Link the polygons that are at most `tolerance` apart. With `rook`, a corner is too little."""
    first, second = contiguous_pairs(units, tolerance, rook, job)
    links = []
    for tile in spans(len(units), TILE):
        chunk = slice(*np.searchsorted(first, [tile.start, tile.stop]))
        columns, column = np.unique(second[chunk], return_inverse=True)
        links.append(Links(tile, columns, (first[chunk] - tile.start) * len(columns) + column, 1.0))
    return Weights.of(links, job)


def nearest_neighbours(units: Units, count: int, job: Job) -> Weights:
    """Link each unit to the `count` nearest centres, and to all that tie with the last."""
    check_links(len(units) * count)
    measuring, linking = job.split(1, 1)
    blocks = units.point_blocks
    tiles = spans(len(units), TILE)
    reaches = measuring.map(lambda tile: blocks.nearest(units.centres[tile], count + 1), tiles)
    reach = units.padded(np.concatenate(list(reaches)))
    weights = within_distance(units, reach, None, linking)
    one_way = []
    for links in job.aside().each(weights.links):
        source, target = links.ends()
        squares = ((units.centres[source] - units.centres[target]) ** 2).sum(axis=1)
        one_way.append(np.stack([source, target])[:, squares > reach[target] ** 2])
    source, target = np.concatenate(one_way, axis=1)
    return replace(weights, one_way=(source, target))


def shortest_band(units: Units, job: Job) -> float:
    """Return the shortest distance within which every unit has a neighbour.

    Projecting or rounding makes the sides of a lattice differ a little. On a lattice, the distance
    is therefore widened to take in all the nearest neighbours.
    """
    band = float(units.gaps.max())
    if units.spacing < 0.75 * band:
        return band
    longest = band
    for tile in job.each(spans(len(units), TILE)):
        near = units.point_blocks.within(units.centres[tile], 1.15 * band)
        squares = squared_distances(units.centres[tile], units.centres[near])
        longest = max(longest, float(np.sqrt(squares[squares <= (1.15 * band) ** 2].max())))
        if longest > 1.05 * band:
            return band
    return longest if longest > units.padded(band) else band


def within_distance(
    units: Units, reach: Array, decay: Callable[[Array], Array] | None, job: Job
) -> Weights:
    """Link each unit to the centres within its `reach`, shape (n_units,).

    `decay` turns distances into weights. Without it, every link weighs 1.
    """

    def link(tile: slice) -> Links:
        near = units.point_blocks.within(units.centres[tile], reach[tile].max())
        squares = squared_distances(units.centres[tile], units.centres[near])
        is_other = np.arange(tile.start, tile.stop)[:, None] != near
        linked = (squares <= reach[tile, None] ** 2) & is_other
        used = linked.any(axis=0)
        cells = np.flatnonzero(linked[:, used])
        values = decay(np.sqrt(squares[linked])) if decay else 1.0
        return Links(tile, near[used].astype(np.int32), cells.astype(np.int32), values)

    chunks = spans(len(units), TILE)
    sample = chunks[:: len(chunks) // 24 + 1]
    sizes = [len(links.cells) for links in job.aside().map(link, sample)]
    check_links(float(np.mean(sizes)) * len(chunks))
    return Weights.of(list(job.map(link, chunks)), job)
