"""Rough nanoseconds for each way of doing a job, to choose one and to pace the progress bar."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, squared_distances
from ..geometry.tiles import Blocks
from ..geometry.units import Units


class Costs(NamedTuple):
    geometry: float  # visiting every centre's discs once
    by_tiles: float  # multiplying tiles of weights by all labellings
    by_labellings: float  # going through each labelling's own pairs

    @property
    def dense(self) -> bool:
        return self.by_tiles <= self.by_labellings

    @property
    def summing(self) -> float:
        return min(self.by_tiles, self.by_labellings)


def estimate(
    units: Units, blocks: Blocks, radii: Array, labellings: Array, per_cut: float, per_pair: float
) -> Costs:
    """`per_cut` is the cost of a unit that a circle cuts, `per_pair` that of one within reach."""
    count, (draws, positives) = len(units), labellings.shape
    sample = np.arange(0, count, count // 48 + 1)
    others = np.arange(0, count, count // 20_000 + 1)
    distance = np.sqrt(squared_distances(units.centres[sample], units.centres[others]))
    reach = blocks.reach[others]
    scale = count / distance.size
    cut = (
        scale
        * (
            np.searchsorted(radii, distance + reach) - np.searchsorted(radii, distance - reach)
        ).sum()
    )
    near = scale * np.count_nonzero(distance <= radii[-1] + reach.max())
    along = units.centres[:, units.sides.argmax()]
    apart = np.abs(along[sample, None] - along[others])
    strip = (apart <= radii[-1] + reach.max()).mean(axis=1).max()
    bands = [blocks.bands(centres, radii) for centres in units.sample_tiles()]
    band = sum(len(units) for tile in bands for _, units in tile) / len(bands)
    density = positives / count
    return Costs(
        count * (cut * per_cut + band * 6 + len(radii) * 2000),
        count * (band * 6 + draws * (band * 0.07 + len(radii) * 3)),
        draws
        * positives
        * (positives * strip * 2 + density * (near * per_pair + cut * per_cut) + 40 * len(radii)),
    )


def for_areas(units: Units, radii: Array, labellings: Array) -> Costs:
    return estimate(
        units, units.area_blocks, radii, labellings, 25 * units.tree.edges_per_query, 30
    )


def for_counts(units: Units, radii: Array, labellings: Array) -> Costs:
    return estimate(units, units.point_blocks, radii, labellings, 0, 12)


def for_weights(units: Units, labellings: Array, correction: str) -> Costs:
    """As if every pair were within reach, which favours neither strategy."""
    draws, positives = labellings.shape
    per_pair = 2500 if correction == "isotropic" else 50
    return Costs(0, len(units) ** 2 * (per_pair + 0.05 * draws), draws * positives**2 * per_pair)
