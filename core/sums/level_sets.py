"""Zones of any shape: the connected sets of units whose discs are all high, or all low.

They follow the upper level sets of Patil and Taillie (2004). Only about one disc in a hundred is
high in a draw. So the high ones of many draws, radii and sides are numbered as the nodes of one
sparse graph, whose components are found together.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, spans, sums_by
from ..geometry.groups import connected
from ..job import Job
from .unit_lags import DiscSums, Sites, UnitDiscs, chance_spread, standardised

# A task takes as many columns as keep its table of links to about this size.
_BYTES_AT_ONCE = 1 << 20
# The first of the eight columns that are packed into a byte.
_FIRST_BIT = np.uint8(128)


class LevelSet(NamedTuple):
    """The observed zones of one side at one radius."""

    radius: int  # its index
    side: int  # 0 for high values, 1 for low ones
    units: Array  # all units of these zones, shape (n_members,)
    zone_of: Array  # the zone of each of them, as an index into `scores`
    scores: Array  # shape (n_zones,); the score of a low zone is made positive


class Searched(NamedTuple):
    """The statistics of all arrangements, the observed one first."""

    moran: Array  # shape (n_arrangements, n_radii)
    best: Array  # the best score of a zone, or 0, shape (n_arrangements, n_radii, n_sides)
    observed: list[LevelSet]


class ZoneSearch(NamedTuple):
    """A map on which zones can be sought. Make it with `of`."""

    discs: UnitDiscs
    graphs: list[Array]  # for each resolution, the pairs of sites that join a zone

    @classmethod
    def of(cls, discs: UnitDiscs, links: Array) -> ZoneSearch:
        """`links`, shape (2, n_links), are the pairs of units that join a zone."""
        return cls(discs, [_between_sites(links, each.sites) for each in discs.resolutions])

    def run(self, batches: Iterable[tuple[Array, Job]], n_sides: int) -> Searched:
        """Work out the curve and the best zones of every arrangement.

        Each of the `batches` holds centred values, shape (n_units, n_columns), and the very first
        column is the observed one. With two sides, low zones are sought as well as high ones.
        """
        moran: list[Array] = []
        best, observed = [], []
        for centred, job in batches:
            job.report(0.0)  # a large batch takes a moment both to make and to scale
            z = standardised(centred, self.discs.dtype)
            curves, maxima = [], []
            for sites, graph, sums, joining in self._sums(z, n_sides, job):
                curves.append(sums.moran)
                maxima.append(_best_scores(sites, graph, sums, joining))
                if not moran:
                    observed += _first_level_sets(sites, graph, sums, job.aside())
            moran.append(self.discs.by_radius(curves))
            best.append(self.discs.by_radius(maxima))
            del centred, z, sums  # before the next batch takes as much memory again
        return Searched(np.concatenate(moran), np.concatenate(best), observed)

    def high_zones(self, z: Array, job: Job) -> list[LevelSet]:
        """Return the high zones of one arrangement, shape (n_units,), without rescaling it."""
        each = self._sums(z[:, None].astype(self.discs.dtype), 1, job)
        return [found for step in each for found in _first_level_sets(*step)]

    def _sums(
        self, z: Array, n_sides: int, job: Job
    ) -> Iterator[tuple[Sites, Array, DiscSums, Job]]:
        """Yield each resolution's sites, graph and sums, with a job for joining its zones."""
        parts = job.split(*self.discs.costs(z.shape[1]))
        for discs, graph, part in zip(self.discs.resolutions, self.graphs, parts):
            summing, joining = part.split(4, 1)
            yield discs.sites, graph, discs.sums(z, n_sides, summing), joining


def _between_sites(links: Array, sites: Sites) -> Array:
    """Return each pair of sites that a link of their units joins once, shape (2, n_pairs)."""
    ends, count = sites.of_unit[links], len(sites.sizes)
    first, second = ends.min(axis=0), ends.max(axis=0)
    return np.array(np.divmod(np.unique((first * count + second)[first < second]), count))


def _best_scores(sites: Sites, graph: Array, sums: DiscSums, job: Job) -> Array:
    """Return the best score of a zone, or 0, with the shape (n_columns, n_radii, n_sides)."""
    n_sites, n_radii, n_sides, n_bytes = sums.marks.shape
    # The columns of all radii and sides lie side by side, each set padded to whole bytes.
    marks, pooled, width = sums.marks.reshape(n_sites, -1), sums.pooled, 8 * n_bytes

    def work(span: slice) -> Array:
        job.check()
        site, column, zone = _components(np.ascontiguousarray(marks[:, span]), graph)
        plane, arrangement = np.divmod(column + 8 * span.start, width)
        signed = pooled[site, arrangement] * np.where(plane % n_sides, -1.0, 1.0)
        first_nodes = np.flatnonzero(zone == np.arange(len(zone)))
        scores = _scores(sites, site, zone, signed)[first_nodes]
        best = np.zeros(8 * (span.stop - span.start))
        np.maximum.at(best, column[first_nodes], scores)
        return best

    chunks = spans(marks.shape[1], _BYTES_AT_ONCE // max(graph.shape[1], n_sites))
    best = np.concatenate(list(job.map(work, chunks))).reshape(n_radii, n_sides, width)
    return best[..., : pooled.shape[1]].transpose(2, 0, 1)


def _first_level_sets(sites: Sites, graph: Array, sums: DiscSums, job: Job) -> list[LevelSet]:
    """Return the zones of a batch's first arrangement, found in the same way as those of draws."""
    found = []
    for k, side in job.each(list(np.ndindex(sums.marks.shape[1:3]))):
        site, _, zone = _components(sums.marks[:, k, side, :1] & _FIRST_BIT, graph)
        zone = np.unique(zone, return_inverse=True)[1]
        scores = _scores(sites, site, zone, sums.pooled[site, 0] * (-1.0 if side else 1.0))
        of_site = np.full(len(sites.sizes), -1, np.intp)
        of_site[site] = zone
        of_unit = of_site[sites.of_unit]
        units = np.flatnonzero(of_unit >= 0)
        found.append(LevelSet(int(sites.indices[k]), side, units, of_unit[units], scores))
    return found


def _scores(sites: Sites, site: Array, zone: Array, values: Array) -> Array:
    """Score each zone, given the `site`, the `zone` and the sum of the `values` of every node."""
    sizes = sums_by(zone, sites.sizes[site], 0)
    return divide(sums_by(zone, values, 0), chance_spread(sizes, len(sites.of_unit)), 0.0)


def _components(bits: Array, graph: Array) -> tuple[Array, Array, Array]:
    """Join the marked sites of each column of `bits`, shape (n_sites, n_bytes), along the `graph`.

    Every mark is a node. Return each node's site, its column, and the first node of its zone.
    """
    width, (first, second) = 8 * bits.shape[1], graph
    nodes = _set_bits(bits)
    node_at = np.empty(len(bits) * width, np.int32)
    node_at[nodes] = np.arange(len(nodes))
    link, column = np.divmod(_set_bits(bits.take(first, 0) & bits.take(second, 0)), width)
    ends = (node_at[end[link] * width + column].astype(np.intp) for end in graph)
    return *np.divmod(nodes, width), connected(len(nodes), *ends)


def _set_bits(bits: Array) -> Array:
    """Return the flat indices that the ones would have if `bits` were unpacked."""
    flat = bits.ravel()
    used = np.flatnonzero(flat != 0)
    within = np.flatnonzero(np.unpackbits(flat[used]).view(bool))
    return 8 * used[within >> 3] + (within & 7)
