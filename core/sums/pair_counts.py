"""Weighted counts of ordered pairs within each radius: what Ripley's K and D are made of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, count_below, divide, spans, sums_by
from ..geometry import discs
from ..geometry.discs import LabelColumns, ValueColumns, WeightRows, count_rows, disc_sums
from ..geometry.sweep import Sweep
from ..geometry.tiles import TILE, tiles
from ..geometry.units import Units
from ..job import Job
from . import costs
from .corrections import Correction
from .point_sets import Labelled, PointSets, map_sets

_NO_BLOCKS = np.zeros(0, np.intp)


class Counts(NamedTuple):
    """The counts of several point sets. Both fields have the shape (n_sets, n_radii)."""

    pairs: Array  # the weighted number of ordered pairs within the radius
    origins: Array  # the points that pairs may start from: all, or those clear of the border


class PairCounts:
    """Counts pairs of centres within the ascending `radii`, with one edge `correction`.

    A unit's margins, shape (n_units, n_radii), are its counts of pairs with all other units,
    positive or not.
    """

    def __init__(self, units: Units, radii: Array, correction: Correction) -> None:
        self.units, self.radii, self.correction = units, radii, correction
        # Where a circle only grazes the boundary, its arc is good to the root of the rounding.
        self.precision = max(units.precision, 1e-7 if correction.name == "isotropic" else 0.0)
        self._reach = units.padded(radii)
        # On a torus, a pair that is far apart on the map may be close across its edge.
        self._farthest = np.inf if correction.name == "periodic" else self._reach[-1]
        self._blocks = units.point_blocks
        # The latest labellings with their counts, which K and D share in a power study.
        self._last: tuple[Array, Counts, Array | None] | None = None
        self._depths: Array | None = None

    def k(self, counts: Counts, points: int) -> Array:
        """Turn the counts of sets of so many `points` into Ripley's K, shape (n_sets, n_radii)."""
        area = self.correction.window.area
        if self.correction.name == "border":
            return area / points * divide(counts.pairs, counts.origins)
        return area / (points * (points - 1)) * counts.pairs

    def tiles_win(self, labellings: Array) -> bool:
        """Tell whether weighing all pairs of units once beats going through each labelling's."""
        if self.correction.weighs_pairs:
            return costs.for_weighted_counts(self.units, labellings, self.correction.name).tiles_win
        return costs.for_counts(self.units, self.radii, labellings).tiles_win

    def of_sets(self, sets: PointSets, job: Job) -> Counts:
        """Count the pairs in each set, in whichever way is quicker."""
        if isinstance(sets, Labelled):
            return self._of_labellings(sets.labellings, job)[0]
        return self.by_sets(sets, job)

    def _of_labellings(self, labellings: Array, job: Job) -> tuple[Counts, Array | None]:
        """Return the counts, and the margins if they come at no extra cost."""
        if self._last is None or self._last[0] is not labellings:
            if self.tiles_win(labellings):
                self._last = labellings, *self.by_tiles(labellings, job)
            else:
                self._last = labellings, self.by_sets(Labelled(self.units, labellings), job), None
        return self._last[1:]

    def of_both_groups(self, labellings: Array, job: Job) -> tuple[Counts, Counts]:
        """Count the pairs among each labelling's positives, and among its other units."""
        own, everyone = job.split(1, 0 if self.tiles_win(labellings) else 1)
        positives, margins = self._of_labellings(labellings, own)
        is_origin = self._origins(job)
        if margins is None and self.correction.weighs_pairs:
            margins = self.by_tiles(labellings[:1], everyone)[1]
        elif margins is None:
            margins = discs.neighbour_counts(self._blocks, self._reach, everyone) * is_origin
        if not self.correction.weighs_pairs:
            margins = margins + self._incoming(margins, is_origin, job.aside())
        # All pairs, less those that touch a positive, plus those that were taken away twice.
        touching = [margins[row].sum(axis=0) for row in job.aside().each(list(labellings))]
        pairs = margins.sum(axis=0) / 2 - np.array(touching) + positives.pairs
        return positives, Counts(pairs, is_origin.sum(axis=0) - positives.origins)

    def by_sets(self, sets: PointSets, job: Job) -> Counts:
        """Count by sweeping through each set's own pairs."""
        return Counts(*map_sets(sets, lambda xy: self._count_sets(xy, job), job).swapaxes(0, 1))

    def _count_sets(self, xy: Array, job: Job) -> Array:
        """Return the fields of `Counts` for the sets `xy`, shape (n_sets, 2, n_radii)."""
        correction, reach, width = self.correction, self._reach, len(self._reach) + 1
        sweep = Sweep(xy)
        points = np.column_stack([sweep.x, sweep.y])
        depths = correction.depths(points, job)
        row = sweep.set_of * width
        # For each set, how much the count grows at each radius, with a last column for beyond them.
        steps = np.zeros(len(xy) * width)
        border = correction.name == "border"
        # The first radius at which a point is too near the border to be an origin.
        ends = count_below(reach, depths) if border else np.full(len(points), width - 1)
        for a, b, squares in sweep.pairs(self._farthest, job):
            if correction.weighs_pairs:
                vectors = points.take(b, axis=0) - points.take(a, axis=0)
                distances = correction.separations(vectors)
                cell = row[a] + count_below(reach, distances)
                for i in a, b:
                    weights = correction.weights(
                        points.take(i, axis=0), depths[i], vectors, distances, job
                    )
                    steps += sums_by(cell, weights, len(steps))
                continue
            begins = count_below(reach * reach, squares)
            steps += 2 * np.bincount(row[a] + begins, minlength=len(steps))
            if border:
                for i in a, b:
                    steps -= np.bincount(row[a] + np.maximum(begins, ends[i]), minlength=len(steps))
        leaving = np.bincount(row + ends, minlength=len(steps))
        pairs, gone = (s.reshape(-1, width).cumsum(axis=1)[:, :-1] for s in (steps, leaving))
        return np.stack([pairs, sweep.points - gone], axis=1)

    def by_tiles(self, labellings: Array, job: Job) -> tuple[Counts, Array]:
        """Count by multiplying each tile's weights with all labellings. Also return the margins.

        If pairs are weighted, the margins hold the pairs that leave a unit and those that arrive.
        Otherwise they hold only those that leave.
        """
        weighted = self.correction.weighs_pairs
        packing, multiplying = job.split(1, 30 if weighted else 6)
        # Single precision is exact for counts, and twice as fast.
        ones = np.ones(len(self.units), "f8" if weighted else "f4")
        columns = LabelColumns(labellings, ones, packing)
        depths, is_origin = self._unit_depths(job), self._origins(job)

        def work(tile: slice) -> tuple[Array, Array, list[tuple[Array, Array]]]:
            pairs, origins = sums = np.zeros((2, len(self.radii), len(labellings)))
            if weighted:
                rows = self._weighted_rows(tile, depths, job)
                outgoing = np.column_stack([row.weights.sum(axis=1) for row in rows])
            else:
                rows = count_rows(self._blocks, self.units.centres[tile], self._reach, np.float32)
                outgoing = discs.row_totals(rows, self._blocks.sizes) - 1
            for span, k, near in disc_sums(rows, columns, job):
                if k == 0:
                    everyone = columns.rows(tile, span)
                labels = everyone * is_origin[tile, k, None]
                origins[k, span] = labels.sum(axis=0)
                pairs[k, span] = np.multiply(near, labels, out=near).sum(axis=0, dtype=float)
            incoming = [(row.units, row.weights.sum(axis=0)) for row in rows] if weighted else []
            return sums, outgoing * is_origin[tile], incoming

        pairs, origins = totals = np.zeros((2, len(self.radii), len(labellings)))
        margins = np.zeros(is_origin.shape)
        order = tiles(len(self.units))
        for (sums, outgoing, incoming), tile in zip(multiplying.map(work, order), order):
            totals += sums
            margins[tile] += outgoing
            for k, (units, weights) in enumerate(incoming):
                margins[units, k] += weights
        # Weighted rows hold one ring each. Unweighted rows count a unit as its own neighbour.
        if weighted:
            return Counts(pairs.T.cumsum(axis=1), origins.T), margins.cumsum(axis=1)
        return Counts((pairs - origins).T, origins.T), margins

    def _weighted_rows(self, tile: slice, depths: Array, job: Job) -> list[WeightRows]:
        """Return for each radius the weights of a tile's pairs in the ring that ends there."""
        correction, centres = self.correction, self.units.centres
        own = np.arange(tile.start, tile.stop)
        near = self._blocks.within(centres[tile], self._farthest)
        factors: list[list[tuple[Array, Array]]] = [[] for _ in self.radii]
        for chunk in spans(len(near), 2048):
            job.check()
            units = near[chunk]
            vectors = centres[units] - centres[tile, None]
            distances = correction.separations(vectors)
            ring = count_below(self._reach, distances)
            ring[own[:, None] == units] = len(self.radii)
            counted = ring < len(self.radii)
            origin = own[np.nonzero(counted)[0]]
            weights = np.zeros(distances.shape)
            weights[counted] = correction.weights(
                centres[origin], depths[origin], vectors[counted], distances[counted], job
            )
            for k, of_ring in enumerate(factors):
                used = (ring == k).any(axis=0)
                of_ring.append((units[used], weights[:, used] * (ring[:, used] == k)))
        return [WeightRows(_NO_BLOCKS, *map(np.hstack, zip(*of_ring))) for of_ring in factors]

    def _incoming(self, outgoing: Array, is_origin: Array, job: Job) -> Array:
        """Count the pairs that arrive at each unit, shape (n_units, n_radii).

        They are as many as leave it, except with the border correction, where not all units are
        origins.
        """
        if self.correction.name != "border":
            return outgoing
        columns = ValueColumns(is_origin.astype(np.float32))

        def work(tile: slice) -> Array:
            rows = count_rows(self._blocks, self.units.centres[tile], self._reach, np.float32)
            return np.column_stack([sums[:, k] for _, k, sums in disc_sums(rows, columns, job)])

        return np.concatenate(list(job.map(work, spans(len(outgoing), TILE)))) - is_origin

    def _unit_depths(self, job: Job) -> Array:
        """Return each centre's distance to the window's boundary, which is measured only once."""
        if self._depths is None:
            self._depths = job.aside().call(lambda: self.correction.depths(self.units.centres, job))
        return self._depths

    def _origins(self, job: Job) -> Array:
        """Tell which units a pair may start from, shape (n_units, n_radii)."""
        if self.correction.name != "border":
            return np.ones((len(self.units), len(self.radii)), bool)
        return self._unit_depths(job)[:, None] > self._reach
