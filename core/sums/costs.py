"""Rough nanoseconds for each way of doing a job, to choose one and to pace the progress bar."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, squared_distances
from ..geometry.patches import Patches
from ..geometry.pieces import PieceTree
from ..geometry.tiles import Blocks, tiles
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


class ResolutionCosts(NamedTuple):
    measuring: float  # weighing every disc for the first time
    weighing: float  # and again, from what was kept
    per_column: float
    cut_bytes: float  # the room that takes

    def summing(self, columns: int, batches: int = 1) -> float:
        return batches * self.weighing + columns * self.per_column


def _sample(count: int) -> list[slice]:
    return tiles(count)[: int(np.clip(count // 1000, 3, 16))]


def band_size(blocks: Blocks, radii: Array) -> float:
    """How many units a tile must weigh one by one, at all radii together."""
    bands = [blocks.bands(blocks.xy[tile], radii) for tile in _sample(len(blocks.xy))]
    return sum(len(units) for tile in bands for _, units in tile) / len(bands)


def for_resolution(
    units: Units, tree: PieceTree, radii: Array, patches: Patches | None = None
) -> ResolutionCosts:
    blocks = patches.blocks if patches else units.area_blocks
    count, per_cut = len(blocks.xy), 25 * tree.edges_per_query
    band = cut = measured = 0.0
    sample = _sample(count)
    for tile in sample:
        for radius, (_, near) in zip(radii, blocks.bands(blocks.xy[tile], radii)):
            distance = np.sqrt(squared_distances(blocks.xy[tile][::8], blocks.xy[near]))
            crossed = (np.abs(distance - radius) < blocks.reach[near]).mean(axis=0) / len(sample)
            band += len(near) / len(sample)
            cut += crossed.sum()
            measured += crossed[~patches.merged[near]].sum() if patches else crossed.sum()
    weighing = count * (band * 6 + len(radii) * 2000)
    return ResolutionCosts(
        weighing + count * (cut * 30 * bool(patches) + measured * per_cut),
        count * (band * 6 + cut * 4 + len(radii) * 1000),
        count * band * 0.07 + len(units) * (7 if patches else 3 * len(radii)),
        count * (12 * cut + 0.25 * band),
    )


def estimate(
    units: Units,
    blocks: Blocks,
    radii: Array,
    labellings: Array,
    per_cut: float,
    per_pair: float,
    per_term: float,
) -> Costs:
    """`per_cut` is the cost of a unit that a circle cuts, `per_pair` that of one within reach.

    `per_term` is that of one multiplication in a matrix product.
    """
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
    band = band_size(blocks, radii)
    density = positives / count
    # A labelling's own cuts lie all over the map, so each costs more: it misses the cache.
    return Costs(
        count * (cut * per_cut + band * 6 + len(radii) * 2000),
        count * (band * 6 + draws * per_term * (band + len(radii) * 43)),
        draws
        * positives
        * (
            positives * strip * 2
            + density * (near * per_pair + 2.5 * cut * per_cut)
            + 40 * len(radii)
        ),
    )


def for_areas(units: Units, tree: PieceTree, radii: Array, labellings: Array) -> Costs:
    return estimate(
        units, units.area_blocks, radii, labellings, 25 * tree.edges_per_query, 30, 0.07
    )


def for_conditional(units: Units, tree: PieceTree, radii: Array, labellings: Array) -> float:
    """Of the local tests at a middling radius."""
    draws, positives = labellings.shape
    cost = for_resolution(units, tree, radii[len(radii) * 2 // 3 :][:1])
    share = (positives / len(units)) ** 0.6
    return share * (cost.measuring + draws * cost.per_column) + 40.0 * labellings.size


def for_counts(units: Units, radii: Array, labellings: Array) -> Costs:
    return estimate(units, units.point_blocks, radii, labellings, 0, 12, 0.035)


def for_weights(units: Units, labellings: Array, correction: str) -> Costs:
    """As if every pair were within reach, which favours neither strategy."""
    draws, positives = labellings.shape
    per_pair = 2500 if correction == "isotropic" else 50
    return Costs(0, len(units) ** 2 * (per_pair + 0.05 * draws), draws * positives**2 * per_pair)
