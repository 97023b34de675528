"""Neighbours that a hairline gap keeps apart, such as rounded coordinates leave between them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..job import Job
from .contiguity import border_lengths, boxes_within, pair_chunks
from .polygons import Polygons
from .tiles import tiles
from .weights import Weights

# A gap is a hairline up to this share of the smaller unit's width.
_HAIRLINE = 0.03


class NearMisses(NamedTuple):
    units: Array  # some of those that lose a neighbour
    share: float  # the share of all borders that have such a gap
    tolerance: float  # a round distance that bridges the gaps


def near_misses(polygons: Polygons, weights: Weights, job: Job) -> NearMisses | None:
    """Estimate how many borders the contiguity `weights` miss, or return None if hardly any.

    The estimate comes from the unlinked pairs in a sample of tiles.
    """
    count, sizes = len(polygons), np.sqrt(polygons.areas)
    usual, sample = float(np.median(sizes)), tiles(count)[:12]
    ends = [links.ends() for links in weights.links if links.tile in sample]
    first, second = np.concatenate(ends, axis=1).astype(np.intp)
    linked = (first * count + second)[first < second]
    apart = np.setdiff1d(boxes_within(polygons, _HAIRLINE * usual, sample, job), linked)
    if not len(apart):
        return None
    pairs = apart[: pair_chunks(polygons, apart)[:2][-1].stop]
    reach = _HAIRLINE * np.minimum(sizes[np.array(np.divmod(pairs, count))].min(axis=0), usual)
    borders = border_lengths(polygons, pairs, reach)
    missed = borders > 5 * reach
    if missed.sum() < 3:
        return None
    lost = missed.mean() * len(apart)
    pairs, borders, widest = pairs[missed], borders[missed], reach[missed].max()
    # Try round distances, from far below the widest gap upwards, until one bridges nearly all.
    steps = np.outer(10 ** (np.floor(np.log10(widest)) + np.arange(-6, 2)), [1, 2, 5]).ravel()
    bridges = (
        np.mean(border_lengths(polygons, pairs, np.full(len(pairs), step)) > 0.9 * borders) >= 0.95
        for step in steps[:-1]
    )
    # Take one step more, for the gaps at corners and outside the sample.
    tolerance = next((step for step, enough in zip(steps[1:], bridges) if enough), steps[-1])
    return NearMisses(np.unique(pairs // count), lost / (lost + len(linked)), float(tolerance))
