"""The positive share of the area in each unit's discs: what PAPF and RKAD both summarise."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, divide, spans
from ..geometry.discs import LabelColumns, Rows, area_rows, disc_sums, row_totals
from ..geometry.pair_areas import areas_between, areas_of_others
from ..geometry.sweep import batches
from ..geometry.tiles import BLOCK, TILE, tiles
from ..geometry.units import Units
from ..inference.draws import Strata
from ..job import Job
from ..limits import AREA_CACHE_BYTES
from .null_area import StratifiedArea, chances


class Summary(NamedTuple):
    mean: Array  # of m_i over the positives, as labellings by radii
    deviation: Array  # the mean of |m_i - null mean|, likewise
    first: Array  # m_i in the first labelling, as its positives by radii
    others: Array  # the area of other positives in the positives' discs, as labellings by radii
    by_chance: Array  # the same, were all land but a disc's own unit equally likely positive
    noise: Array  # what rounding can leave of `by_chance` in discs that hold no such land

    def rings(self, places: Array) -> Array:
        """How many times as likely to be positive as land anywhere the land in each ring is.

        The rings end at the radii numbered by the ascending `places`. NaN if one holds no land.
        """
        found, expected = (
            np.diff(sums[:, places], axis=1, prepend=0.0) for sums in (self.others, self.by_chance)
        )
        return divide(np.maximum(found, 0.0), expected * (expected > self.noise[:, places]))


class Shares:
    """Disc areas for one map and its radii. Call `measure`, then the other methods at will."""

    def __init__(self, units: Units, radii: Array, edge_correction: bool = True) -> None:
        self.units = units
        self.radii = radii
        self.edge_correction = edge_correction
        self.null_mean = np.zeros(len(radii))
        self._blocks, self._tree, self._areas = units.area_blocks, units.tree, units.areas
        self._block_areas = np.add.reduceat(self._areas, self._blocks.firsts)
        self._cut_areas: dict[int, Array] = {}
        self._packed: tuple[Array, LabelColumns] | None = None

    def _columns(self, labellings: Array, job: Job) -> LabelColumns:
        if self._packed is None or self._packed[0] is not labellings:
            self._packed = labellings, LabelColumns(labellings, self._areas, job)
        return self._packed[1]

    def _rows(self, tile: slice) -> tuple[list[Rows], Array]:
        centres, known = self.units.centres[tile], self._cut_areas.get(tile.start)
        return area_rows(self._blocks, self._tree, self._areas, centres, self.radii, known)

    def measure(self, job: Job, keep: bool, null: tuple[Strata, Array] | None = None) -> None:
        """Find the study area in every disc and, given strata and positives, the null mean.

        With `keep`, the areas of cut units are remembered for a later matrix product.
        """
        count = len(self.units)
        inside = np.empty((count, len(self.radii)))
        expected = np.empty_like(inside)
        stratified = StratifiedArea(self.units, *null) if null and len(null[0]) > 1 else None

        def work(tile: slice) -> tuple[Array, Array, Array | None]:
            job.check()
            rows, cut = self._rows(tile)
            total = row_totals(rows, self._block_areas)
            return total, cut, stratified.expected(tile, rows) if stratified else None

        room = AREA_CACHE_BYTES if keep else 0
        order = tiles(count)
        for (total, cut, by_strata), tile in zip(job.map(work, order), order):
            inside[tile] = total
            if by_strata is not None:
                expected[tile] = by_strata
            if cut.nbytes <= room:
                room -= cut.nbytes
                self._cut_areas[tile.start] = cut
        self._inside = inside
        discs = np.pi * self.radii**2
        # Far above rounding, and far below any real sliver of study area.
        defined = inside > 1e-10 * np.minimum(discs, self._areas.sum())
        if self.edge_correction:
            self._weight = divide(1.0, inside * defined, 0.0)
        else:
            self._weight = np.broadcast_to(1 / discs, inside.shape)
        if null:
            strata, positives = null
            chance, given = chances(strata, positives)
            if not stratified:
                expected = given[:, None] * inside
            near = expected + (1 - given[:, None]) * self.own
            counted = chance[:, None] * (self._weight > 0)
            self.null_mean = divide(
                (counted * near * self._weight).sum(axis=0), counted.sum(axis=0)
            )

    @cached_property
    def own(self) -> Array:
        """Each unit's area within its own discs."""
        result = np.repeat(self._areas[:, None], len(self.radii), axis=1)
        unit, k = np.nonzero(self._blocks.reach[:, None] > self.radii)
        for part in self.units.job.each(spans(len(unit), CHUNK)):
            result[unit[part], k[part]] = areas_between(
                self.units, unit[part], unit[part], self.radii[k[part]]
            )
        return result

    def summarise(self, labellings: Array, dense: bool, job: Job) -> Summary:
        """Both strategies give the same numbers; `dense` suits maps with many positives."""
        strategy = self._by_tiles if dense else self._by_labellings
        total, spread, near, first = strategy(labellings, job)
        counted = np.full(total.shape, float(labellings.shape[1]))
        for k in np.flatnonzero((self._weight == 0).any(axis=0)):
            undefined = self._weight[:, k] == 0
            counted[:, k] -= [undefined[row].sum() for row in labellings]
        first[self._weight[labellings[0]] == 0] = np.nan
        own, by_chance = self._ring_terms(labellings, job.aside())
        share = positive_areas(self.units, labellings) / self._areas.sum()
        return Summary(
            divide(total, counted),
            divide(spread, counted),
            np.clip(first, 0, None),
            near - own,
            by_chance,
            1e-9 * (by_chance + own * share[:, None]),
        )

    def _ring_terms(self, labellings: Array, job: Job) -> tuple[Array, Array]:
        """Each labelling's own area in its discs, and the area of others that chance puts there."""
        share = (self._inside - self.own) / (self._areas.sum() - self._areas)[:, None]
        own, by_chance = np.empty((2, len(labellings), len(self.radii)))
        for row in job.each(range(len(labellings))):
            positives = labellings[row]
            areas = self._areas[positives]
            own[row] = np.einsum("ij->j", self.own.take(positives, axis=0))
            by_chance[row] = np.einsum(
                "i,ij->j", areas.sum() - areas, share.take(positives, axis=0)
            )
        return own, by_chance

    def _by_tiles(self, labellings: Array, job: Job) -> tuple[Array, ...]:
        packing, multiplying = job.split(1, 12)
        columns = self._columns(labellings, packing)
        shape = len(self.radii), len(labellings)

        def work(tile: slice) -> tuple[Array, Array]:
            sums, first = np.zeros((3, *shape)), np.empty(self._weight[tile].shape)
            for span, k, m in disc_sums(self._rows(tile)[0], columns, job):
                if k == 0:
                    labels = columns.rows(tile, span)
                sums[2, k, span] = np.einsum("ij,ij->j", m, labels)
                weight = self._weight[tile, k]
                m *= weight[:, None]
                if span.start == 0:
                    first[:, k] = m[:, 0]
                sums[0, k, span] = np.einsum("ij,ij->j", m, labels)
                if self.null_mean[k]:
                    m -= np.where(weight > 0, self.null_mean[k], 0.0)[:, None]
                    sums[1, k, span] = np.einsum("ij,ij->j", np.abs(m, out=m), labels)
            return sums, first

        totals, first = np.zeros((3, *shape)), np.empty(self._weight.shape)
        order = tiles(len(self.units))
        for (sums, rows), tile in zip(multiplying.map(work, order), order):
            totals += sums
            first[tile] = rows
        return totals[0].T, totals[1].T, totals[2].T, first[labellings[0]]

    def _by_labellings(self, labellings: Array, job: Job) -> tuple[Array, ...]:
        own = self.own

        def work(run: slice) -> tuple[Array, ...]:
            positives = labellings[run]
            weight = self._weight[positives]
            near = areas_of_others(self.units, positives, self.radii, job) + own[positives]
            m = near * weight
            centre = np.where(weight > 0, self.null_mean, 0.0)
            return (
                m.sum(axis=1),
                np.abs(m - centre).sum(axis=1),
                near.sum(axis=1),
                m[0] if run.start == 0 else m[:0].copy(),
            )

        *sums, first = zip(*job.map(work, batches(*labellings.shape)))
        return (*map(np.concatenate, sums), first[0])

    def conditional(
        self, labellings: Array, k: int, relative: bool, job: Job
    ) -> Iterator[tuple[Array, Array]]:
        """`m_i` at radius `k` for the first labelling's positives, each held positive in all.

        Where a draw lacks `i`, it takes the place of the positive in its own column, which is a
        uniform choice within its stratum. If `relative`, a value is divided by the positive share
        of the labelling that results. Yields runs of columns and their values.
        """
        packing, multiplying = job.split(1, 4)
        columns = self._columns(labellings, packing)
        radius, own = self.radii[k : k + 1], self.own[:, k]
        by_place = np.argsort(labellings[0])
        areas, totals = self._areas / self._areas.sum(), positive_areas(self.units, labellings)
        totals /= self._areas.sum()

        def work(run: slice) -> Array:
            place = by_place[run]
            unit = labellings[0, place]
            centres = self.units.centres[unit]
            (rows,), _ = area_rows(self._blocks, self._tree, self._areas, centres, radius)
            near = np.empty((len(unit), len(labellings)))
            for span, _, sums in disc_sums([rows], columns, job):
                guest, absent = labellings[span, place].T, 1 - columns.rows(unit, span)
                near[:, span] = sums + absent * (own[unit, None] - self._lookup(rows, guest))
                if relative:
                    near[:, span] /= totals[span] + absent * (areas[unit, None] - areas[guest])
            return near * self._weight[unit, k, None]

        runs = spans(labellings.shape[1], max(1, min(TILE, (1 << 22) // len(labellings))))
        for values, run in zip(multiplying.map(work, runs), runs):
            yield by_place[run], values

    def _lookup(self, rows: Rows, units: Array) -> Array:
        """The weights in `rows` of the units given for each centre."""
        column = np.full(len(self.units), -1, np.int32)
        column[rows.units] = np.arange(len(rows.units))
        inner = np.zeros(len(self._block_areas), bool)
        inner[rows.inner] = True
        padded = np.pad(rows.weights, [(0, 0), (0, 1)])
        cut = np.take_along_axis(padded, column[units], axis=1)
        return cut + inner[units // BLOCK] * self._areas[units]


def positive_areas(units: Units, labellings: Array) -> Array:
    return np.array([units.areas[positives].sum() for positives in labellings])
