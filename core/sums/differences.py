"""Squared differences between the values of units, by the distance between their centres.

A squared difference is two squares less twice a product. The squares only need each unit's number
of partners in each ring, so the products are the only sum over pairs. The manual calls these rings
distance bands.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans
from ..geometry.discs import ValueColumns, disc_sums, half_rows, neighbour_counts
from ..geometry.patches import PatchGrid, cell_sides, count_patches, is_large
from ..geometry.tiles import Blocks, tile_tasks
from ..geometry.units import Units
from ..inference.draws import Shuffles
from ..job import Job
from . import costs


class Semivariances(NamedTuple):
    array: Array  # shape (1 + permutations, n_rings), with the observed arrangement first
    exact: Array | None  # the first row without patches, if the array used any
    pairs: Array  # the number of pairs in each ring
    variances: Array  # the mean square of the observed values over the pairs in each ring


class _Centres(NamedTuple):
    """One resolution of the map: the units' own centres, or those of the patches of a `grid`."""

    indices: Array  # which of the distances these centres serve
    blocks: Blocks
    grid: PatchGrid | None = None

    def products(self, z: Array, reach: Array, job: Job) -> Array:
        """Add up the products of the values of all pairs within each distance that is served.

        `z` has the shape (n_units, n_columns), and the result (n_columns, len(indices)).
        """
        if self.grid:
            pooling, job = job.split(1, 3)
            z = self.grid.pooled(ValueColumns(z), slice(0, z.shape[1]), np.ones(len(z)), pooling)
        columns, blocks, reach = ValueColumns(z), self.blocks, reach[self.indices]

        def work(tiles: list[slice]) -> Array:
            sums = np.zeros((z.shape[1], len(reach)))
            for tile in tiles:
                for span, k, near in disc_sums(half_rows(blocks, tile, reach), columns, job):
                    sums[span, k] += np.einsum("ij,ij->j", z[tile, span], near)
            return sums

        return sum(job.map(work, tile_tasks(len(z))), np.zeros(1))

    def cost(self, reach: Array, units: int, columns: int, batches: int = 1) -> float:
        """Estimate the nanoseconds of `products`. These rough timings only pace the bar."""
        band = costs.band_size(self.blocks, reach[self.indices]) / 2
        each = batches * (8 * band + 2000 * len(self.indices))
        each += columns * (0.07 * band + 4 * len(self.indices))
        return len(self.blocks.xy) * each + 2.0 * units * columns * bool(self.grid)


def semivariances(
    units: Units, distances: Array, z: Array, shuffled: Shuffles, draws: int, job: Job
) -> Semivariances:
    """Work out the semivariance in each ring, for the values `z` and for `draws` shuffles.

    Each of the ascending `distances` closes a ring. `z`, shape (n_units,), must be centred within
    the strata. The products then average zero, so using patches for them does not shift the result.
    `shuffled` yields the values themselves in every arrangement, the observed one first.
    """
    # The first ring is open at zero, so coincident centres are measured and taken away.
    reach = units.padded(np.append(0.0, distances))
    resolutions = _resolutions(units, distances, job.aside())
    # The observed values are also summed without patches at the distances where the draws use them.
    coarse = np.setdiff1d(range(len(reach)), resolutions[0].indices)
    unmerged = _Centres(coarse, units.point_blocks)
    n_batches = 1 + (len(z) * draws >> 25)
    each_cost = [centres.cost(reach, len(z), draws, n_batches) for centres in resolutions]
    counting, observing, shuffling = job.split(
        1.5 * unmerged._replace(indices=np.arange(len(reach))).cost(reach, len(z), 0),
        unmerged.cost(reach, len(z), 1) if len(coarse) else 0.0,
        sum(each_cost) + 30.0 * len(z) * draws,
    )
    # How many other units each unit has in each ring, shape (n_units, n_rings).
    partners = np.diff(neighbour_counts(units.point_blocks, reach, counting), axis=1)
    pairs = partners.sum(axis=0) / 2

    def semivariance(values: Array, resolutions: list[_Centres], jobs: list[Job]) -> Array:
        products = np.empty((values.shape[1], len(reach)))
        for centres, part in zip(resolutions, jobs):
            products[:, centres.indices] = centres.products(values, reach, part)
        squares = sum(partners[chunk].T @ values[chunk] ** 2 for chunk in spans(len(values), 16))
        return np.maximum(divide(np.transpose(squares) - 2 * np.diff(products), 2 * pairs), 0.0)

    exact = None
    if len(coarse):
        exact = semivariance(z[:, None], [resolutions[0], unmerged], observing.split(0, 1))[0]
    batches = [
        semivariance(values, resolutions, part.split(*each_cost))
        for values, part in shuffled(shuffling)
    ]
    variances = divide(partners.T @ z**2, 2 * pairs)
    return Semivariances(np.concatenate(batches), exact, pairs, variances)


def _resolutions(units: Units, distances: Array, job: Job) -> list[_Centres]:
    """Return the units' own centres, then patches for each distance where they are far fewer.

    The indices count from a first distance of zero.
    """
    everyone, resolutions = np.ones(len(units), bool), []
    for k, side in enumerate(cell_sides(distances, np.arange(len(distances))), 1):
        job.report(0.0)
        if is_large(units, side) and count_patches(units, side, everyone) < len(units) / 2:
            grid = PatchGrid(units, side, everyone, job)
            blocks = Blocks(grid.centres, np.zeros(len(grid)))
            resolutions.append(_Centres(np.array([k]), blocks, grid))
    rest = np.setdiff1d(range(len(distances) + 1), [centres.indices[0] for centres in resolutions])
    return [_Centres(rest, units.point_blocks), *resolutions]
