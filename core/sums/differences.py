"""Squared differences between the values of units, by the distance between their centres."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans
from ..geometry.discs import ValueColumns, disc_sums, half_rows, neighbour_counts
from ..geometry.patches import Groups, cell_sides, count_groups, is_large
from ..geometry.tiles import Blocks, tile_runs
from ..geometry.units import Units
from ..job import Job
from . import costs
from .lags import Shuffles


class Semivariances(NamedTuple):
    array: Array  # arrangements by bands
    exact: Array | None  # the first of those, if the arrangements used groups of units
    pairs: Array


class _Level(NamedTuple):
    places: Array  # of the distances that it serves
    blocks: Blocks
    groups: Groups | None = None

    def products(self, z: Array, reach: Array, job: Job) -> Array:
        """Of the values of each pair within reach, summed, as columns of `z` by distances."""
        if self.groups:
            pooling, job = job.split(1, 3)
            z = self.groups.pooled(ValueColumns(z), slice(0, z.shape[1]), np.ones(len(z)), pooling)
        columns, blocks, reach = ValueColumns(z), self.blocks, reach[self.places]

        def work(some: list[slice]) -> Array:
            sums = np.zeros((z.shape[1], len(reach)))
            for tile in some:
                for span, k, near in disc_sums(half_rows(blocks, tile, reach), columns, job):
                    sums[span, k] += np.einsum("ij,ij->j", z[tile, span], near)
            return sums

        return sum(job.map(work, tile_runs(len(z))), np.zeros(1))

    def cost(self, reach: Array, units: int, columns: int, batches: int = 1) -> float:
        band = costs.band_size(self.blocks, reach[self.places]) / 2
        each = batches * (8 * band + 2000 * len(self.places))
        each += columns * (0.07 * band + 4 * len(self.places))
        return len(self.blocks.xy) * each + 2.0 * units * columns * bool(self.groups)


def semivariances(
    units: Units,
    distances: Array,
    z: Array,
    shuffles: Shuffles,
    draws: int,
    job: Job,
) -> Semivariances:
    """`z` must be centred within strata: then the products, which may be coarse, have no mean."""
    # The first band is open at zero, so coincident centres are measured and taken away.
    reach = units.padded(np.append(0.0, distances))
    levels = _levels(units, distances, job.aside())
    whole = _Level(np.setdiff1d(range(len(reach)), levels[0].places), units.point_blocks)
    by_level = [level.cost(reach, len(z), draws, 1 + (len(z) * draws >> 25)) for level in levels]
    counting, observing, shuffling = job.split(
        1.5 * whole._replace(places=np.arange(len(reach))).cost(reach, len(z), 0),
        whole.cost(reach, len(z), 1) if len(whole.places) else 0.0,
        sum(by_level) + 30.0 * len(z) * draws,
    )
    partners = np.diff(neighbour_counts(units.point_blocks, reach, counting), axis=1)
    pairs = partners.sum(axis=0) / 2

    def products(values: Array, job: Job) -> Array:
        result = np.empty((values.shape[1], len(reach)))
        for level, part in zip(levels, job.split(*by_level)):
            result[:, level.places] = level.products(values, reach, part)
        return result

    def semivariance(values: Array, products: Array) -> Array:
        squares = sum(partners[run].T @ values[run] ** 2 for run in spans(len(values), 16))
        return np.maximum(divide(np.transpose(squares) - 2 * np.diff(products), 2 * pairs), 0.0)

    exact = None
    if len(whole.places):
        found = np.empty((1, len(reach)))
        found[:, levels[0].places] = levels[0].products(z[:, None], reach, observing.aside())
        found[:, whole.places] = whole.products(z[:, None], reach, observing)
        exact = semivariance(z[:, None], found)[0]
    batches = []
    for moved, part in shuffles(shuffling):
        values = z[moved]
        batches.append(semivariance(values, products(values, part)))
    return Semivariances(np.concatenate(batches), exact, pairs)


def _levels(units: Units, distances: Array, job: Job) -> list[_Level]:
    """The exact level, then one of groups for each distance at which those are far fewer."""
    everyone, levels = np.ones(len(units), bool), []
    for k, side in enumerate(cell_sides(distances, np.arange(len(distances))), 1):
        job.report(0.0)
        if is_large(units, side) and count_groups(units, side, everyone) < len(units) / 2:
            groups = Groups(units, side, everyone, job)
            blocks = Blocks(groups.centres, np.zeros(len(groups)))
            levels.append(_Level(np.array([k]), blocks, groups))
    rest = np.setdiff1d(range(len(distances) + 1), [level.places[0] for level in levels])
    return [_Level(rest, units.point_blocks), *levels]
