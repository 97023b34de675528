"""Estimates of processor time, which choose between two ways of summing and pace the progress bar.

All costs are in nanoseconds, and only their ratios matter. The constants are rough timings; no
record of their measurement was kept. To renew one, profile a run in one thread, and divide the time
of the function named beside it by the count that it is multiplied with below. A poor value costs
time but not correctness, since both ways give the same sums up to rounding. The estimates use only
the map and never a clock, so that one input always takes the same way.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, squared_distances
from ..geometry.patches import Patches
from ..geometry.pieces import PieceTree
from ..geometry.tiles import Blocks, tiles
from ..geometry.units import Units

# Measuring an area.
_EDGE = 25  # `PieceTree.areas`, for each edge that it visits
_PATCH_CUT = 30  # `Patches.areas`, for each patch that a circle crosses
# Making the weights of one disc.
_BAND_UNIT = 6  # `cut_tiles` or `Cuts.rows`, for each unit in the tile's band
_KEPT_CUT = 4  # `Cuts.rows`, for each area that was measured earlier
_NEW_DISC, _KEPT_DISC = 2000, 1000  # the fixed overhead of `cut_tiles`, and of `Cuts.rows`
# Multiplying those weights by one column.
_AREA_TERM, _COUNT_TERM = 0.07, 0.035  # `disc_sums`, for each term in double and single precision
_DISC_TOTAL, _PATCH_TOTAL = 3, 7  # `AreaSums.total`, for each unit's sum, without and with patches
_COUNT_TOTAL_TERMS = 43  # the same step in `PairCounts`, as an equivalent number of terms
# Going through the pairs of one labelling.
_SWEPT_PAIR = 2  # `Sweep.pairs`, for each pair that is near along the axis of the sweep
_AREA_PAIR, _COUNTED_PAIR = 30, 12  # `areas_of_others` and `PairCounts`, for each pair in reach
_POSITIVE = 40  # the overhead of either, for each positive and radius
_SCATTERED_CUT = 2.5  # a factor: these cuts lie all over the map, and miss the processor's cache
# Pairs with an edge correction.
_ISOTROPIC_PAIR, _WEIGHTED_PAIR = 2500, 50  # `Correction.weights`, for each pair
_WEIGHTED_TERM = 0.05  # `disc_sums`, for each term


class Costs(NamedTuple):
    """The costs of the two ways to sum over many labellings."""

    by_tiles: float  # multiplying each tile's weights by all labellings at once
    by_labellings: float  # going through the pairs of positives in each labelling

    @property
    def tiles_win(self) -> bool:
        return self.by_tiles <= self.by_labellings


class ResolutionCosts(NamedTuple):
    """The costs of working on all discs of one resolution."""

    measuring: float  # making their weights for the first time
    weighing: float  # making them again from the areas that were kept
    per_column: float  # multiplying them by one column
    cut_bytes: float  # the memory that the kept areas take

    def summing(self, columns: int, batches: int = 1) -> float:
        return batches * self.weighing + columns * self.per_column


def _sample(count: int) -> list[slice]:
    """Return 3 to 16 tiles from all over the map."""
    return tiles(count)[: int(np.clip(count // 1000, 3, 16))]


def band_size(blocks: Blocks, radii: Array) -> float:
    """Estimate how many units a tile must weigh one by one, at all radii together."""
    bands = [blocks.bands(blocks.xy[tile], radii) for tile in _sample(len(blocks.xy))]
    return sum(len(band.units) for tile in bands for band in tile) / len(bands)


def for_resolution(
    units: Units, tree: PieceTree, radii: Array, patches: Patches | None = None
) -> ResolutionCosts:
    blocks = patches.blocks if patches else units.area_blocks
    count, sample = len(blocks.xy), _sample(len(blocks.xy))
    # For an average centre: the size of its band, the cuts in it, and those along true outlines.
    band = cuts = outline_cuts = 0.0
    for tile in sample:
        for radius, (_, near) in zip(radii, blocks.bands(blocks.xy[tile], radii)):
            distance = np.sqrt(squared_distances(blocks.xy[tile][::8], blocks.xy[near]))
            crossed = (np.abs(distance - radius) < blocks.reach[near]).mean(axis=0) / len(sample)
            band += len(near) / len(sample)
            cuts += crossed.sum()
            outline_cuts += crossed[~patches.merged[near]].sum() if patches else crossed.sum()
    cutting = cuts * _PATCH_CUT * bool(patches) + outline_cuts * _EDGE * tree.edges_per_query
    totals = len(units) * (_PATCH_TOTAL if patches else _DISC_TOTAL * len(radii))
    return ResolutionCosts(
        measuring=count * (band * _BAND_UNIT + len(radii) * _NEW_DISC + cutting),
        weighing=count * (band * _BAND_UNIT + len(radii) * _KEPT_DISC + cuts * _KEPT_CUT),
        per_column=count * band * _AREA_TERM + totals,
        # A cut is an area and its position. A unit in the band is a bit and a share of its number.
        cut_bytes=count * (12 * cuts + 0.25 * band),
    )


def for_pairs(units: Units, radii: Array, labellings: Array, tree: PieceTree | None) -> float:
    """Estimate going through each labelling's pairs: for areas with a `tree`, else for counts."""
    count, (draws, positives) = len(units), labellings.shape
    sample = units.centres[:: count // 48 + 1]
    others = slice(None, None, count // 20_000 + 1)
    distance = np.sqrt(squared_distances(sample, units.centres[others]))
    reach = (units.area_blocks if tree else units.point_blocks).reach[others]
    farthest, axis = radii[-1] + reach.max(), units.sides.argmax()
    apart = np.abs(sample[:, axis, None] - units.centres[others, axis])
    swept = (apart <= farthest).mean(axis=1).max() * _SWEPT_PAIR
    # The cost of an average pair of units.
    per_pair = swept + np.mean(distance <= farthest) * (_AREA_PAIR if tree else _COUNTED_PAIR)
    if tree:
        cuts = np.searchsorted(radii, distance + reach) - np.searchsorted(radii, distance - reach)
        per_pair += cuts.mean() * _SCATTERED_CUT * _EDGE * tree.edges_per_query
    return draws * positives * (positives * per_pair + _POSITIVE * len(radii))


def for_counts(units: Units, radii: Array, labellings: Array) -> Costs:
    """Estimate counting the pairs of positives within each radius."""
    band = band_size(units.point_blocks, radii)
    terms = len(labellings) * (band + len(radii) * _COUNT_TOTAL_TERMS)
    by_tiles = len(units) * (band * _BAND_UNIT + terms * _COUNT_TERM)
    return Costs(by_tiles, for_pairs(units, radii, labellings, None))


def for_weighted_counts(units: Units, labellings: Array, correction: str) -> Costs:
    """Estimate the same with pair weights, as if all pairs were in reach: that favours no way."""
    draws, positives = labellings.shape
    per_pair = _ISOTROPIC_PAIR if correction == "isotropic" else _WEIGHTED_PAIR
    by_tiles = len(units) ** 2 * (per_pair + _WEIGHTED_TERM * draws)
    return Costs(by_tiles, draws * positives**2 * per_pair)


def for_conditional(units: Units, tree: PieceTree, radii: Array, labellings: Array) -> float:
    """Estimate `Shares.conditional` at a middling radius. This only paces the progress bar."""
    draws, positives = labellings.shape
    cost = for_resolution(units, tree, radii[[len(radii) * 2 // 3]])
    # Scattered positives share less of their work than neighbours do.
    share = (positives / len(units)) ** 0.6
    return share * (cost.measuring + draws * cost.per_column) + _POSITIVE * labellings.size
