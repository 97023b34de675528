"""Zones that grow from each centre unit by unit, and their Poisson likelihood ratios."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, lengths, spans, squared_distances
from ..geometry.tiles import tiles
from ..geometry.units import Units
from ..job import Job
from .zones import Zone, poisson_ratios


class Growth(NamedTuple):
    """The zones around some centres. Each field has the shape (n_steps, n_centres)."""

    added: Array  # the unit that each step adds
    radius: Array  # the distance to that unit
    # The cases expected in the zone so far. NaN marks a zone that is not allowed, because it is
    # too large or would hold only some of the units at one distance.
    expected: Array


class _Candidates(NamedTuple):
    """Zones that may become clusters. Each field has the shape (n_zones,)."""

    centre: Array
    radius: Array
    llr: Array
    cases: Array
    expected: Array

    def take(self, index: Array) -> _Candidates:
        return _Candidates(*(field[index] for field in self))

    @property
    def sign(self) -> Array:
        return np.sign(self.cases - self.expected)


class Zones:
    """All circular zones of a map, for the scan for cases.

    `expected` holds the cases that each unit expects, shape (n_units,). A zone may expect at most
    `share` of their total, and its radius may be at most `max_radius`. `signs` has 1 to seek too
    many cases, and -1 to seek too few.
    """

    def __init__(
        self,
        units: Units,
        expected: Array,
        share: float,
        signs: tuple[int, ...],
        max_radius: float | None = None,
    ) -> None:
        self.expected, self.total, self.signs = expected, float(expected.sum()), signs
        self._units, self.share, self._blocks = units, share, units.point_blocks
        self._rank, self._padding = np.argsort(units.canonical), float(units.padded(0.0))
        self._farthest = np.inf if max_radius is None else float(units.padded(max_radius))

    def estimate(self) -> float:
        """Estimate the number of zones, from a sample of centres."""
        sample = np.arange(0, len(self._units), len(self._units) // 24 + 1)
        steps = [len(self.grown(np.array([centre])).added) for centre in sample]
        return len(self._units) * float(np.mean(steps))

    def grown(self, centres: Array) -> Growth:
        """Grow the zones around the units `centres`, by adding the nearest unit at each step."""
        xy, count = self._units.centres[centres], len(self._units)
        in_range = len(self._blocks.within(xy, self._farthest))
        cap, wanted = self.share * self.total * (1 + 1e-12), int(2 * self.share * count) + 16
        # Gather ever more of the nearest units, until every centre's largest zone is among them.
        while True:
            reach = np.inf if wanted >= in_range else self._blocks.nearest(xy, wanted).max()
            reach = min(reach, self._farthest)
            near = self._blocks.within(xy, reach * 1.001 + self._padding)
            distances = np.sqrt(squared_distances(xy, self._units.centres[near]))
            if reach == self._farthest or ((distances <= reach) @ self.expected[near]).min() > cap:
                break
            wanted *= 2
        order = distances.argsort(axis=1)
        added, radius = near[order], np.take_along_axis(distances, order, axis=1)
        expected = self.expected[added].cumsum(axis=1)
        ends = np.diff(radius, append=np.inf) > 1e-9 * radius + self._padding
        too_far = radius > self._farthest
        steps = np.count_nonzero(((expected <= cap) & ~too_far).any(axis=0))
        expected[~ends | too_far | (expected > min(cap, self.total * (1 - 1e-9)))] = np.nan
        return Growth(*(np.ascontiguousarray(a[:, :steps].T) for a in (added, radius, expected)))

    def ratios(self, cases: Array, expected: Array, total: float) -> Array:
        """Return the log likelihood ratios, or zero where the cases lie on a side not sought."""
        sought = np.logical_or.reduce([sign * cases > sign * expected for sign in self.signs])
        return np.where(sought, poisson_ratios(cases, expected, total), 0.0)

    def best(self, cases: Array, critical: float, job: Job) -> list[Zone]:
        """Return the best zone, then each above `critical` that overlaps no better one.

        A hot spot leaves too few cases for the rest of the map, and a cold spot too many. So a zone
        that lies in the other direction than a better one must also be above `critical` on the map
        without the better ones.
        """
        chunks = [np.arange(tile.start, tile.stop) for tile in tiles(len(cases))]
        found = job.map(partial(self._candidates, cases, critical), chunks)
        left = _Candidates(*map(np.concatenate, zip(*found)))
        order = np.lexsort([self._rank[left.centre], left.radius, -left.llr.round(9)])
        left = left.take(order[(left.llr[order] > critical) | (np.arange(len(order)) == 0)])
        xy, taken = self._units.centres, np.zeros(len(cases), bool)
        zones: list[Zone] = []
        directions: set[int] = set()
        while len(left.llr):
            job.report(1.0)
            own, opposed = left.llr.copy(), np.isin(-left.sign, list(directions))
            if opposed.any():
                alone = self._ratios_among(left.take(opposed), cases, ~taken)
                own[opposed] = np.minimum(own[opposed], alone)
            counts = ~opposed | (own > critical)
            if not counts.any():
                break
            k = int(counts.argmax())
            centre, radius = int(left.centre[k]), float(left.radius[k])
            members = np.flatnonzero(lengths(xy - xy[centre]) <= self._units.padded(radius))
            zones.append(Zone(centre, radius, float(left.llr[k]), members, float(own[k])))
            taken[members] = True
            directions.add(int(left.sign[k]))
            left = self._clear_of(members, left.take(np.arange(k + 1, len(own))))
        return zones

    def _candidates(self, cases: Array, critical: float, centres: Array) -> _Candidates:
        """Return the zones around `centres` that beat all smaller ones in the same direction.

        Of those that are not above `critical`, only the best are kept.
        """
        growth = self.grown(centres)
        inside = cases[growth.added].cumsum(axis=0)
        llr = self.ratios(inside, growth.expected, self.total)
        is_record = np.zeros(llr.shape, bool)
        for sign in self.signs:
            signed = llr * (sign * inside > sign * growth.expected)
            is_record |= (signed > 1e-9) & (signed >= np.maximum.accumulate(signed, axis=0))
        zone = np.nonzero(is_record & (llr > min(critical, llr.max(initial=0.0) - 1e-8)))
        return _Candidates(
            centres[zone[1]], growth.radius[zone], llr[zone], inside[zone], growth.expected[zone]
        )

    def _ratios_among(self, zones: _Candidates, cases: Array, kept: Array) -> Array:
        """Return the zones' ratios on a map of the `kept` units, or zero if they change sides."""
        total = float(cases[kept].sum())
        expected = zones.expected * (total / self.expected[kept].sum())
        same_side = np.sign(zones.cases - expected) == zones.sign
        return np.where(same_side, poisson_ratios(zones.cases, expected, total), 0.0)

    def _clear_of(self, members: Array, zones: _Candidates) -> _Candidates:
        """Drop the zones that reach any of these units."""
        xy = self._units.centres
        centres, position = np.unique(zones.centre, return_inverse=True)
        gaps = np.empty(len(centres))
        for chunk in spans(len(centres), 256):
            gaps[chunk] = squared_distances(xy[centres[chunk]], xy[members]).min(axis=1)
        return zones.take(np.sqrt(gaps)[position] > self._units.padded(zones.radius))
