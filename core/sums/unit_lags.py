"""The sums of the unit correlogram, in which every centre within a radius weighs the same.

One sum serves both halves of the test: that of the standardised values in the disc around each
centre. Times the centre's own value, it is a term of Moran's I. Compared with a threshold, it says
whether the centre is high or low, which is what `level_sets.py` makes zones of.

An arrangement gives every unit a value, and is one column of an array.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans
from ..geometry.discs import ValueColumns, count_rows, disc_sums, steady_product
from ..geometry.patches import PatchGrid, cell_sides, count_patches, is_large
from ..geometry.tiles import Blocks, tile_tasks
from ..geometry.units import Units
from ..inference.curves import Values
from ..job import Job
from . import costs

# A disc is high if its score is above this, the upper 1% point of the normal distribution.
THRESHOLD = 2.33
# Values closer than these shares of their size are ties, in double and in single precision.
_DOUBLE_TIES, _SINGLE_TIES = 1e-9, 1e-6
_ROWS_AT_ONCE = 2048


def chance_spread(count: Array, total: int) -> Array:
    """Return the standard deviation of a sum of `count` among `total` standardised values.

    A set's score is its sum over this. It is zero for the whole map, whose sum never varies.
    """
    # As integers, the product would overflow on Windows from about 93,000 units up.
    return np.sqrt(count * (float(total) - count) / (total - 1))


def standardised(centred: Array, dtype: type = float) -> Array:
    """Scale each column of `centred`, shape (n_units, n_columns), to a mean square of 1."""
    spread = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))
    return np.multiply(centred, divide(1.0, spread, 0.0), out=np.empty(centred.shape, dtype))


class Sites(NamedTuple):
    """One resolution of the map. A site is a unit's centre, or that of a patch of the `grid`.

    The units of a site share its disc, and a disc holds all of a site's units or none.
    """

    indices: Array  # which of the radii these sites serve
    reach: Array  # those radii, padded for rounding
    blocks: Blocks
    grid: PatchGrid | None
    sizes: Array  # each site's number of units, shape (n_sites,)
    of_unit: Array  # each unit's site, shape (n_units,)

    def pooled(self, z: Array, job: Job) -> Array:
        """Add up the rows of `z`, shape (n_units, n_columns), for each site."""
        if self.grid is None:
            return z
        ones = np.ones(len(z))
        return self.grid.pooled(ValueColumns(z), slice(0, z.shape[1]), ones, job.here())

    def totals(self, values: Array, job: Job) -> Array:
        """Add up a few rows of `values`, shape (n_rows, n_sites), over every disc.

        The result has the shape (n_rows, n_sites, n_served_radii). For so few, `disc_sums` would
        spend most of its time on preparing the weights.
        """
        blocks, reach = self.blocks, self.reach
        block_sums = np.add.reduceat(values, blocks.firsts, axis=1)

        def around(tile: slice) -> Array:
            inner, sums = np.zeros((len(values), 1)), []
            for rows in count_rows(blocks, blocks.xy[tile], reach, float):
                inner += block_sums[:, rows.inner_blocks].sum(axis=1, keepdims=True)
                band = values.take(rows.units, axis=1)
                sums.append(inner + np.einsum("kj,ij->ki", band, rows.weights))
            return np.stack(sums, axis=2)

        totals, tasks = np.empty((*values.shape, len(reach))), tile_tasks(len(self.sizes))
        for found, tiles in zip(job.map(lambda tiles: [*map(around, tiles)], tasks), tasks):
            for sums, tile in zip(found, tiles):
                totals[:, tile] = sums
        return totals

    def cost(self, n_columns: int, n_batches: int = 1) -> float:
        """Estimate the nanoseconds for summing so many columns. This only paces the bar."""
        band, n_radii = costs.band_size(self.blocks, self.reach), len(self.reach)
        each = n_batches * (6 * band + 2000 * n_radii) + n_columns * (0.04 * band + 6 * n_radii)
        return len(self.sizes) * each + 3.0 * len(self.of_unit) * n_columns * bool(self.grid)


class Discs(NamedTuple):
    """The discs around one resolution's sites."""

    sites: Sites
    counts: Array  # the units in each disc, its own included, shape (n_sites, n_served_radii)

    @property
    def weights(self) -> Array:
        """What each neighbour weighs in Moran's I, in the shape of `counts`; zero for an island."""
        return divide(1.0, np.sqrt(self.counts - 1), 0.0)

    @property
    def total_weight(self) -> Array:
        """The sum of the weights of all pairs of units, shape (n_served_radii,)."""
        return np.einsum("i,ik->k", self.sites.sizes, np.sqrt(self.counts - 1))

    def sums(self, z: Array, n_sides: int, job: Job) -> DiscSums:
        """Go through the discs for the standardised arrangements `z`, shape (n_units, n_columns).

        `n_sides` is 0 for the curve alone, 1 to mark the high discs, and 2 for the low ones too.
        """
        pooled, weights = self.sites.pooled(z, job.aside()), self.weights.astype(z.dtype)
        columns, blocks, reach = ValueColumns(pooled), self.sites.blocks, self.sites.reach
        spread = chance_spread(self.counts, len(z))
        limits = np.where(spread > 0, THRESHOLD * spread, np.inf).astype(z.dtype)
        n_columns, n_bytes = z.shape[1], -(-z.shape[1] // 8)

        def work(tiles: list[slice]) -> tuple[Array, list[Array]]:
            products, marks = np.zeros((len(reach), n_columns)), []
            for tile in tiles:
                rows = count_rows(blocks, blocks.xy[tile], reach, pooled.dtype.type)
                bits = np.empty((tile.stop - tile.start, len(reach), n_sides, n_bytes), np.uint8)
                for span, k, inside in disc_sums(rows, columns, job):
                    limit = limits[tile, k, None]
                    packed = slice(span.start // 8, -(-span.stop // 8))
                    for side in range(n_sides):
                        beyond = inside < -limit if side else inside > limit
                        bits[:, k, side, packed] = np.packbits(beyond, axis=1)
                    inside *= pooled[tile, span]
                    products[k, span] += np.einsum("i,ij->j", weights[tile, k], inside)
                marks.append(bits)
            return products, marks

        products, tasks = np.zeros((len(reach), n_columns)), tile_tasks(len(pooled))
        marks = np.empty((len(pooled), len(reach), n_sides, n_bytes), np.uint8)
        for (found, bits), tiles in zip(job.map(work, tasks), tasks):
            products += found
            for tile, own in zip(tiles, bits):
                marks[tile] = own
        # A disc's sum includes its own unit, which is no neighbour.
        for rows in job.aside().each(spans(len(z), _ROWS_AT_ONCE)):
            products -= steady_product(weights[self.sites.of_unit[rows]].T, z[rows] ** 2)
        return DiscSums(divide(products.T, self.total_weight), pooled, marks)


class DiscSums(NamedTuple):
    """What the discs of one resolution say about a batch of arrangements."""

    moran: Array  # I(r), shape (n_columns, n_served_radii); NaN where no unit has a neighbour
    pooled: Array  # the sum of each site's values, shape (n_sites, n_columns)
    # Whether each disc is high (side 0) or low (side 1), with eight columns packed into a byte.
    marks: Array  # shape (n_sites, n_served_radii, n_sides, n_bytes)


class UnitDiscs(NamedTuple):
    """The discs of a map at all radii. Make them with `of`."""

    units: Units
    radii: Array
    resolutions: list[Discs]  # together they serve each radius once

    @classmethod
    def of(cls, units: Units, radii: Array, job: Job) -> UnitDiscs:
        """Choose a resolution for each of the ascending `radii`, and count what its discs hold."""
        chosen = _resolutions(units, radii, job.aside())
        parts = job.split(*(sites.cost(1) for sites in chosen))
        counted = [
            Discs(sites, sites.totals(1.0 * sites.sizes[None], part)[0])
            for sites, part in zip(chosen, parts)
        ]
        return cls(units, radii, counted)

    @property
    def coarse_radii(self) -> list[int]:
        """The indices of the radii at which the sites are patches."""
        return [int(k) for d in self.resolutions if d.sites.grid for k in d.sites.indices]

    @property
    def is_coarse(self) -> bool:
        return bool(self.coarse_radii)

    @property
    def dtype(self) -> type:
        """Where the draws are coarse anyway, single precision halves their time."""
        return np.float32 if self.is_coarse else float

    def costs(self, n_columns: int) -> list[float]:
        """Estimate the nanoseconds that each resolution takes for so many arrangements."""
        n_batches = 1 + (len(self.units) * n_columns >> 25)
        return [discs.sites.cost(n_columns, n_batches) for discs in self.resolutions]

    def by_radius(self, parts: Iterable[Array]) -> Array:
        """Join an array from each resolution along the second axis, in the order of the radii."""
        order = np.argsort(np.concatenate([discs.sites.indices for discs in self.resolutions]))
        return np.concatenate(list(parts), axis=1)[:, order]

    def moran(self, centred: Array, job: Job) -> Array:
        """Return I(r), shape (n_columns, n_radii), for the `centred` values in each column."""
        z, parts = standardised(centred, self.dtype), job.split(*self.costs(centred.shape[1]))
        return self.by_radius(d.sums(z, 0, part).moran for d, part in zip(self.resolutions, parts))

    def values(self, moran: Array) -> Values:
        """Prepare I(r) of all arrangements, shape (n_arrangements, n_radii), for inference."""
        # Rounding is in proportion to the units' own terms, which were added and taken away again.
        own = [divide(d.sites.sizes @ d.weights, d.total_weight)[None] for d in self.resolutions]
        precision = _SINGLE_TIES if self.is_coarse else _DOUBLE_TIES
        return Values(moran, precision, self.by_radius(own)[0], echoes=True)

    def exact(self, z: Array, job: Job) -> Array:
        """Return I(r) of the standardised values `z`, shape (n_units,), without any patches."""
        sites = _own_sites(self.units, self.radii, np.arange(len(self.radii)))
        counts, inside = sites.totals(np.array([np.ones(len(z)), z]), job)
        discs = Discs(sites, counts)
        products = np.einsum("i,ik->k", z, (inside - z[:, None]) * discs.weights)
        return divide(products, discs.total_weight)


def _own_sites(units: Units, radii: Array, indices: Array) -> Sites:
    reach, count = units.padded(radii[indices]), len(units)
    ones, numbers = np.ones(count, np.intp), np.arange(count, dtype=np.intp)
    return Sites(indices, reach, units.point_blocks, None, ones, numbers)


def _resolutions(units: Units, radii: Array, job: Job) -> list[Sites]:
    """Return patches for each radius at which they are far fewer, and the units for the others."""
    everyone, is_exact, coarse = np.ones(len(units), bool), np.ones(len(radii), bool), []
    for k in job.each(range(len(radii))):
        (side,) = cell_sides(radii[[k]], np.array([0]))
        if is_large(units, side) and count_patches(units, side, everyone) < len(units) / 2:
            grid, reach = PatchGrid(units, side, everyone, job), units.padded(radii[[k]])
            blocks = Blocks(grid.centres, np.zeros(len(grid)))
            coarse.append(Sites(np.array([k]), reach, blocks, grid, grid.sizes, grid.of_unit))
            is_exact[k] = False
    exact = [_own_sites(units, radii, np.flatnonzero(is_exact))] if is_exact.any() else []
    return exact + coarse
