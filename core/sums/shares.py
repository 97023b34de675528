"""The positive share of the area in each unit's discs: what PAPF and RKAD both summarise."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, divide, spans
from ..geometry.cuts import area_rows
from ..geometry.discs import LabelColumns, disc_sums, steady_product, weights_of
from ..geometry.pair_areas import areas_of_others
from ..geometry.sweep import batches
from ..geometry.tiles import scattered_tiles
from ..inference.curves import Values
from ..inference.draws import Strata
from ..job import Job
from . import costs
from .area_sums import AreaSums, DiscPlan, observer_of
from .disc_cache import DiscCache
from .null_area import NullMean
from .resolutions import TileSums

# From these numbers on, single precision moves a draw by about 1e-9 of itself, and halves its time.
FEWEST_UNITS_IN_SINGLE, _FEWEST_POSITIVES_IN_SINGLE = 2000, 100
_TIES_IN_SINGLE = 1e-7


class Summary(NamedTuple):
    mean: Array  # of m_i over the positives, as labellings by radii
    deviation: Array  # the mean of |m_i - null mean|, likewise
    unit_shares: Array  # m_i in the first labelling, as its positives by radii; always exact
    others: Array  # the area of other positives in the positives' discs, as labellings by radii
    by_chance: Array  # the same, were all land but a disc's own unit equally likely positive
    noise: Array  # what rounding can leave of `by_chance` in discs that hold no such land
    share: Array  # the positive share of the study area, as labellings by one
    null_mean: Array  # of m_i at each radius, if strata were given
    surplus: (
        Array  # like `unit_shares`: the area of other positives, less that at the share of all land
    )
    ties: float  # values closer than this share of their size may differ by rounding alone
    exact: Summary | None = None  # the first labelling alone, if all of them used patches

    @property
    def observed(self) -> Summary:
        """Its first row is exact."""
        return self.exact or self

    def values(self, statistic: Callable[[Summary], Array]) -> Values:
        exact = None if self.exact is None else statistic(self.exact)[0]
        return Values(statistic(self), self.ties, exact=exact)

    def rings(self, places: Array) -> Array:
        """How many times as likely to be positive as land anywhere the land in each ring is.

        The rings end at the radii numbered by the ascending `places`. NaN if one holds no land.
        """
        found, expected = (
            np.diff(sums[:, places], axis=1, prepend=0.0) for sums in (self.others, self.by_chance)
        )
        return divide(np.maximum(found, 0.0), expected * (expected > self.noise[:, places]))


class Shares:
    """The discs of one map, for its `labellings`.

    `tested` are places among the `radii`. The null mean needs `strata`.
    """

    def __init__(
        self,
        cache: DiscCache,
        radii: Array,
        labellings: Array,
        job: Job,
        tested: Array | None = None,
        edge_correction: bool = True,
        strata: Strata | None = None,
    ) -> None:
        units = cache.units
        self.units, self.radii, self.labellings = units, radii, labellings
        self._edge_correction = edge_correction
        wanted = 1.0 if strata else labellings.shape[1] / len(units)
        self._sums = sums = DiscPlan(cache, radii, job, tested, wanted)
        self._null = strata and NullMean(sums, strata, labellings[0], edge_correction)
        self._columns: LabelColumns | None = None
        self._wanted = np.sort(labellings[0])
        if self._null and self._null.by_strata:
            self._wanted = np.arange(len(units))
        self._dense, by_pairs = _choose(sums, labellings)
        self._single = (
            any(self._dense)
            and len(units) >= FEWEST_UNITS_IN_SINGLE
            and labellings.shape[1] >= _FEWEST_POSITIVES_IN_SINGLE
        )
        self._costs = (
            sum(sums.measuring_costs(len(self._wanted))),
            self._null.cost if self._null else 0.0,
            sum(
                level.cost.summing(len(labellings)) * d * (0.6 if self._single else 1)
                for level, d in zip(sums.resolutions, self._dense)
            ),
            by_pairs,
            min(labellings.size * 8.0, len(units) * len(labellings) * 0.4) * len(radii),
        )
        self.cost = sum(self._costs)
        self.conditional_cost = costs.for_conditional(units, sums.tree, radii, labellings)

    def summarise(self, job: Job) -> Summary:
        measuring, centring, multiplying, pairing, finishing = job.split(*self._costs)
        sums, positives, null = self._sums, self.labellings[0], self._null
        is_positive = np.zeros((1, len(self.units)))
        is_positive[0, positives] = 1.0
        probe = observer_of(is_positive, self.units.areas)
        measured, found = sums.measure(
            null.extended(probe) if null else probe,
            self._wanted,
            measuring,
            self._dense.count(False),
        )
        null_mean = np.zeros(len(self.radii))
        if null:
            null_mean = null.mean(measured, self._wanted, found, centring)
        place = np.searchsorted(self._wanted, positives)
        land, near = found.land[place], found.sums[place, :, 0]
        weight, exact_weight = (
            sums.weight(x, self._edge_correction) for x in (measured.land, land)
        )
        totals = self._by_tiles(measured, weight, null_mean, multiplying)
        totals += self._by_labellings(weight, null_mean, pairing)
        observed = _totals(near[None], exact_weight[None], null_mean)
        if self._single and not len(sums.coarse):
            totals[:, :1] = observed
        ties = max(self.units.precision, _TIES_IN_SINGLE * self._single)
        first = np.where(exact_weight > 0, np.maximum(near * exact_weight, 0.0), np.nan)
        own, areas = sums.own[positives], self.units.areas[positives, None]
        surplus = (
            near - own - (land - own) * (areas.sum() - areas) / (self.units.areas.sum() - areas)
        )
        surplus[np.abs(surplus) <= 1e-9 * land] = 0.0

        def summary(totals: Array, terms: Array) -> Summary:
            total, spread, near = totals
            counted, own, others, less, positive = np.split(
                terms, np.arange(1, 5, dtype=np.intp) * len(self.radii), 1
            )
            by_chance, share = positive * others - less, positive / self.units.areas.sum()
            noise = 1e-9 * (positive * others + own * share)
            mean, deviation = divide(total, counted), divide(spread, counted)
            return Summary(
                mean,
                deviation,
                first,
                near - own,
                by_chance,
                noise,
                share,
                null_mean,
                surplus,
                ties,
            )

        drawn = summary(
            totals, self._added(self._terms(slice(None), measured.land, weight), finishing)
        )
        if not len(sums.coarse):
            return drawn
        terms = self._terms(positives, land, exact_weight).sum(axis=0, keepdims=True)
        return drawn._replace(exact=summary(observed, terms))

    def _terms(self, chosen: Array | slice, land: Array, weight: Array) -> Array:
        """What each chosen unit adds to a labelling, wherever the other positives lie."""
        own, areas = self._sums.own[chosen], self.units.areas[chosen, None]
        others = (land - own) / (self.units.areas.sum() - areas)
        return np.hstack([weight > 0, own, others, areas * others, areas])

    def _added(self, terms: Array, job: Job) -> Array:
        """Each labelling's sum of its positives' rows."""
        labellings, columns = self.labellings, self._columns
        if not columns or labellings.shape[1] < len(terms) / 20:
            runs = spans(len(labellings), CHUNK // (4 * labellings.shape[1]))
            return np.vstack([*job.map(lambda run: terms[labellings[run]].sum(axis=1), runs)])

        def work(run: slice) -> Array:
            return steady_product(terms[run].T, columns.rows(run, slice(0, len(labellings))))

        return sum(
            job.map(work, spans(len(terms), 8 * CHUNK // len(labellings) + 8)), np.zeros(1)
        ).T

    def _packed(self, job: Job) -> LabelColumns:
        self._columns = self._columns or LabelColumns(self.labellings, self.units.areas, job)
        return self._columns

    def _by_tiles(self, measured: AreaSums, weight: Array, null_mean: Array, job: Job) -> Array:
        levels = [level for level, dense in zip(measured.resolutions, self._dense) if dense]
        if not levels:
            return np.zeros((3, len(self.labellings), len(self.radii)))
        packing, multiplying = job.split(1, 25)
        columns = self._packed(packing)

        def add(totals: Array, part: TileSums) -> None:
            labels, factors = columns.rows(part.units, part.span), np.ones((2, len(part.units)))
            for k, near in part.by_radius:
                factors[0] = weight[part.units, k]
                near *= labels
                totals[k, ::2, part.span] += factors @ near
                if null_mean[k]:
                    near -= labels * divide(null_mean[k], factors[0], 0.0)[:, None]
                    totals[k, 1, part.span] += factors[0] @ np.abs(near, out=near)

        summed = columns.in_single_precision() if self._single else columns
        return (
            measured._replace(resolutions=levels)
            .total(summed, add, 3, multiplying)
            .transpose(1, 2, 0)
        )

    def _by_labellings(self, weight: Array, null_mean: Array, job: Job) -> Array:
        totals = np.zeros((3, len(self.labellings), len(self.radii)))
        sparse = [level.indices for level, d in zip(self._sums.resolutions, self._dense) if not d]
        if not sparse:
            return totals
        places = np.sort(np.concatenate(sparse))
        units, labellings, radii, own = self.units, self.labellings, self.radii, self._sums.own

        def work(run: slice) -> Array:
            cells = labellings[run, :, None], places
            near = (
                areas_of_others(units, self._sums.tree, labellings[run], radii[places], job)
                + own[cells]
            )
            return _totals(near, weight[cells], null_mean[places])

        totals[..., places] = np.concatenate(
            list(job.map(work, batches(*labellings.shape))), axis=1
        )
        return totals

    def conditional(self, k: int, relative: bool, job: Job) -> Iterator[tuple[Array, Array]]:
        """The positive area in disc `k` of the first labelling's positives, each held positive.

        Where a draw lacks `i`, it takes the place of the positive in its own column, which is a
        uniform choice within its stratum. If `relative`, a value is divided by the positive area
        of the labelling that results. Yields runs of columns and their values, which are exact.
        """
        packing, multiplying = job.split(1, 8)
        units, labellings, columns = self.units, self.labellings, self._packed(packing)
        blocks, tree, areas = units.area_blocks, self._sums.tree, units.areas
        radius, own = self.radii[k : k + 1], self._sums.own[:, k]
        by_place, totals = np.argsort(labellings[0]), columns.block_sums.sum(axis=0)

        def work(run: slice) -> Array:
            place = by_place[run]
            unit = labellings[0, place]
            (rows,) = area_rows(blocks, tree, areas, units.centres[unit], radius)
            near = np.empty((len(unit), len(labellings)))
            for span, _, sums in disc_sums([rows], columns, job):
                guest, absent = labellings[span, place].T, 1 - columns.rows(unit, span)
                leaving = weights_of(rows, areas, np.arange(len(unit)), guest)
                near[:, span] = sums + absent * (own[unit, None] - leaving)
                if relative:
                    near[:, span] /= totals[span] + absent * (areas[unit, None] - areas[guest])
            return near

        runs = scattered_tiles(len(by_place), len(units), (1 << 22) // len(labellings))
        for values, run in zip(multiplying.map(work, runs), runs):
            yield by_place[run], values


def _choose(plan: DiscPlan, labellings: Array) -> tuple[list[bool], float]:
    """For each level, whether tiles beat each labelling's own pairs; and the cost of the pairs."""
    dense, pairs, places = [True] * len(plan.resolutions), 0.0, np.zeros(0, np.intp)
    for place, level in enumerate(plan.resolutions):
        places = np.union1d(places, level.indices)
        together = costs.for_areas(
            plan.units, plan.tree, plan.radii[places], labellings
        ).by_labellings
        if costs.Costs(0, level.cost.summing(len(labellings)), together - pairs).dense:
            break
        dense[place], pairs = False, together
    return dense, pairs


def _totals(near: Array, weight: Array, null_mean: Array) -> Array:
    """The sums of m_i, of its deviations and of `near`, from labellings by positives by radii."""
    m = near * weight
    return np.stack([x.sum(axis=1) for x in (m, np.abs(m - (weight > 0) * null_mean), near)])
