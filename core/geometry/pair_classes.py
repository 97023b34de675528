"""All pairs of units, sorted into classes of distance and into classes of neighbour rank.

A large map has too many pairs to visit. So the units are halved again and again into a tree of
compact groups, and two groups that are far apart for their size stand for all pairs between them.
Every pair is still counted exactly once. Only its class is approximate, since it goes by the
distance between the middles of the two groups. Time and memory then grow in step with the units.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, lengths, owners, spans, sums_by
from ..job import Job
from .units import Units

CLASSES = 20
# Two groups are taken as wholes if they are this many times as far apart as their radii add up to.
_APART = 2.0
# No group is larger than those at this level of the tree, so up to 512 units go pair by pair.
_COARSEST_LEVEL = 9
# Ranks are counted in finer steps of distance: so many to a class, from so many classes further
# down, because a part of the map may be far denser than is typical.
_STEPS, _CLASSES_BELOW = 4, 8
_PAIRS_AT_ONCE = 1 << 17


@dataclass(frozen=True, eq=False)
class _Tree:
    """Group 1 holds all units, and the halves of group g are the groups 2g and 2g + 1."""

    order: Array  # the units, so that each group is a stretch of them, shape (n_units,)
    starts: Array  # where each group begins in `order`, shape (n_groups,)
    stops: Array
    middles: Array  # shape (n_groups, 2)
    radii: Array

    @classmethod
    def of(cls, xy: Array, job: Job) -> _Tree:
        count, order = len(xy), np.arange(len(xy), dtype=np.intp)
        depth = (count - 1).bit_length()
        starts, stops = np.zeros((2, 2 << depth), np.intp)
        middles, radii = np.zeros((2 << depth, 2)), np.zeros(2 << depth)
        for level in job.each(range(depth + 1)):
            groups = np.arange(1 << level, 2 << level, dtype=np.intp)
            cuts = (np.arange(len(groups) + 1, dtype=np.intp) * count) >> level
            starts[groups], stops[groups] = cuts[:-1], cuts[1:]
            # Only the last level has empty groups.
            groups = groups[np.diff(cuts) > 0]
            firsts, sizes, points = starts[groups], stops[groups] - starts[groups], xy[order]
            owner = owners(sizes)
            middles[groups] = np.add.reduceat(points, firsts) / sizes[:, None]
            away = points - middles[groups][owner]
            radii[groups] = np.maximum.reduceat(lengths(away), firsts)
            longer_side = np.maximum.reduceat(np.abs(away), firsts).argmax(axis=1)
            order = order[np.lexsort([away[np.arange(count), longer_side[owner]], owner])]
        return cls(order, starts, stops, middles, radii)

    def totals(self, values: Array) -> Array:
        """Add up values of shape (n_units,) in each group."""
        running = np.append(0.0, np.cumsum(values[self.order]))
        return running[self.stops] - running[self.starts]

    def separated_pairs(self, slack: float, job: Job) -> tuple[Array, Array]:
        """Return pairs of groups, shape (2, n_pairs), and the distance between each two.

        Any two units lie on the two sides of exactly one pair. `slack` allows for rounding.
        """
        depth, is_filled = len(self.radii).bit_length() - 2, self.stops > self.starts
        undecided, found, distances = np.ones((2, 1), np.intp), [], []
        halves = np.array([[0, 0, 1, 1], [0, 1, 0, 1]], np.intp)
        for level in job.each(range(1, depth + 1)):
            rest = [np.zeros((2, 0), np.intp)]
            for chunk in job.aside().each(spans(undecided.shape[1], _PAIRS_AT_ONCE // 4)):
                pairs = (2 * undecided[:, None, chunk] + halves[:, :, None]).reshape(2, -1)
                first, second = pairs
                pairs = pairs[:, (first <= second) & is_filled[first] & is_filled[second]]
                first, second = pairs
                distance = lengths(self.middles.take(first, 0) - self.middles.take(second, 0))
                are_apart = _APART * (self.radii[first] + self.radii[second]) <= distance + slack
                are_apart &= (first < second) & (level >= min(_COARSEST_LEVEL, depth))
                found.append(pairs[:, are_apart].astype(np.int32))
                distances.append(distance[are_apart].astype(np.float32))
                rest.append(pairs[:, ~are_apart])
            undecided = np.hstack(rest)
        return np.hstack(found), np.concatenate(distances)


@dataclass(frozen=True, eq=False)
class PairClasses:
    """The classes of all pairs of different units. They depend only on the map."""

    tree: _Tree
    pairs: Array  # of groups, shape (2, n_pairs)
    classes: Array  # for each pair, its class of distance times CLASSES, plus its class of rank

    @classmethod
    def of(cls, units: Units, job: Job) -> PairClasses:
        """Both kinds of class widen geometrically, from the nearest neighbours to the whole map."""
        growing, pairing, ranking = job.split(1, 3, 3)
        tree = _Tree.of(units.centres, growing)
        pairs, distances = tree.separated_pairs(float(units.padded(0.0)), pairing)
        # The margin keeps the neighbours on a grid, which tie, well inside the first class.
        first_limit = 1.01 * units.spacing
        span = max(float(lengths(np.ptp(units.centres, axis=0))) / first_limit, 2.0)
        places = _on_log_scale(distances / np.float32(first_limit), span, -_CLASSES_BELOW)
        ranks = _mutual_ranks(tree, pairs, np.ceil(_STEPS * places).astype(np.int16), ranking)
        by_distance, by_rank = (
            np.clip(np.ceil(place), 0, CLASSES - 1).astype(np.int16)
            for place in (places, _on_log_scale(ranks / np.float32(1.01), len(units), 0))
        )
        return cls(tree, pairs, by_distance * np.int16(CLASSES) + by_rank)

    def sums(self, values: Array, job: Job) -> Array:
        """Sum the products of the `values`, shape (n_units,), over the ordered pairs of each class.

        The result has the shape (2, 1 + CLASSES): a row by distance and a row by rank. The first
        class in both is that of each unit with itself.
        """
        totals, crossed = self.tree.totals(values), np.zeros(CLASSES**2)
        for chunk in job.each(spans(len(self.classes), _PAIRS_AT_ONCE)):
            first, second = totals.take(self.pairs[:, chunk])
            crossed += sums_by(self.classes[chunk], 2 * first * second, CLASSES**2)
        table, own = crossed.reshape(CLASSES, CLASSES), np.sum(values**2)
        return np.array([np.append(own, table.sum(axis=axis)) for axis in (1, 0)])


def _on_log_scale(ratios: Array, last: float, lowest: int) -> Array:
    """Map 1 to zero and `last` to the number of the last class, and cut off below at `lowest`."""
    width = np.float32(np.log(last) / (CLASSES - 1))
    return np.log(np.maximum(ratios, np.exp(lowest * width))) / width


def _mutual_ranks(tree: _Tree, pairs: Array, steps: Array, job: Job) -> Array:
    """Return for each pair the rank of one side among the other's neighbours, averaged both ways.

    `steps` rises with the distance. Neighbours at one step tie, and share their middle rank. A
    group's neighbours are taken to be those of one of its units.
    """
    count, ranks = len(tree.order), np.empty(len(steps), np.float32)
    by_step = np.argsort(steps, kind="stable")
    nearer = np.zeros(count)  # each unit's neighbours at the steps so far, in the tree's order
    for chosen in job.each(np.split(by_step, np.flatnonzero(np.diff(steps[by_step])) + 1)):
        starts, stops = tree.starts[pairs[:, chosen]], tree.stops[pairs[:, chosen]]
        # Every unit on one side gains all units of the other side as neighbours.
        gains = (stops - starts)[::-1].ravel()
        changes = [sums_by(ends.ravel(), gains, count + 1) for ends in (starts, stops)]
        here = np.cumsum(changes[0] - changes[1])[:-1]
        ranks[chosen] = (nearer + (here + 1) / 2)[(starts + stops) // 2].mean(axis=0)
        nearer += here
    return ranks
