"""The positive share of the area in each unit's discs, which PAPF and RKAD both summarise.

As in docs/methods.md, m_i is that share for the disc around unit i. A labelling is a row of the
numbers of the positive units. The first labelling is the observed one, so in a test `n_labellings`
is 1 + permutations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, divide, offsets, spans, sums_by
from ..geometry.cuts import area_rows, areas_of_others
from ..geometry.discs import LabelColumns, WeightRows, disc_sums, steady_product, weights_of
from ..geometry.sweep import batches
from ..geometry.tiles import scattered_tiles
from ..inference.curves import Values
from ..inference.draws import Strata
from ..job import Job
from . import costs
from .area_sums import AreaSums, DiscPlan, Observed, observer_of
from .disc_cache import DiscCache
from .resolutions import Observer, TileSums

# From these numbers on, single precision moves a draw by about 1e-9 of itself, and halves its time.
FEWEST_UNITS_IN_SINGLE, _FEWEST_POSITIVES_IN_SINGLE = 2000, 100
_TIES_IN_SINGLE = 1e-7
# The units whose land is left to the patches add at most this many standard deviations of m_i to
# its null mean.
_MOST_LEFT_TO_PATCHES = 0.01


class Summary(NamedTuple):
    """What the discs of the positives hold, for every labelling."""

    # These five have the shape (n_labellings, n_radii).
    mean: Array  # the mean of m_i over the positives
    deviation: Array  # the mean of |m_i - null mean|
    others: Array  # the area of other positives in the positives' discs
    by_chance: Array  # the same, if all land outside a disc's own unit were equally likely positive
    noise: Array  # how large rounding alone can make `by_chance`
    share: Array  # the positive share of the study area, shape (n_labellings, 1)
    null_mean: Array  # of m_i, shape (n_radii,); zero if no strata were given
    # These two are exact, describe the first labelling, and have the shape (n_positive, n_radii).
    unit_shares: Array  # m_i, or NaN if the disc holds no land
    surplus: Array  # the area of other positives in the disc, less what chance would put there
    ties: float  # values closer than this share of their size may differ by rounding alone
    measured: tuple[AreaSums, Observed]  # the discs, and the first labelling in them
    exact: Summary | None = None  # the first labelling alone, if the rows above used patches

    @property
    def observed(self) -> Summary:
        """A summary whose first row is exact."""
        return self.exact or self

    def values(self, statistic: Callable[[Summary], Array]) -> Values:
        """Apply a `statistic` that returns the shape (n_labellings, any), ready for inference."""
        exact = None if self.exact is None else statistic(self.exact)[0]
        return Values(statistic(self), self.ties, exact=exact)

    def rings(self, tested: Array) -> Array:
        """Return how many times as often as land anywhere the land in each ring is positive.

        The rings end at the radii with the ascending indices `tested`. The shape is
        (n_labellings, n_tested), and a ring that holds no land has NaN.
        """
        found, expected = (
            np.diff(sums[:, tested], axis=1, prepend=0.0) for sums in (self.others, self.by_chance)
        )
        return divide(np.maximum(found, 0.0), expected * (expected > self.noise[:, tested]))


class _Totals(NamedTuple):
    """Sums over the positives that depend on where they lie, shape (n_labellings, n_radii)."""

    m: Array
    deviation: Array  # |m_i - null mean|
    positive_area: Array  # in the disc, the unit's own included

    @classmethod
    def of(cls, positive_area: Array, weight: Array, null_mean: Array) -> _Totals:
        """Add up arrays of the shape (n_labellings, n_positive, n_radii)."""
        m = positive_area * weight
        deviation = np.abs(m - (weight > 0) * null_mean)
        return cls(m.sum(axis=1), deviation.sum(axis=1), positive_area.sum(axis=1))


class _Terms(NamedTuple):
    """What a positive adds wherever the others lie, with a column for each radius.

    There is a row for each unit or, once they are added up, for each labelling.
    """

    counted: Array  # 1 if its disc holds any land
    own: Array  # its own area in its disc
    other_land: Array  # the share of all other units' land that lies in its disc
    other_land_by_area: Array  # that share times its area
    area: Array  # a single column


class Shares:
    """The sums of PAPF and RKAD for some `labellings`, shape (n_labellings, n_positive).

    Making this object only plans the work, so that the caller can share out the progress bar by
    `cost` and `conditional_cost`. `tested` holds the indices of the `radii` that close a ring. The
    null mean of m_i is only worked out if `strata` are given.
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
        self.units, self.radii, self.labellings = cache.units, radii, labellings
        self._edge_correction = edge_correction
        n_units, (n_labellings, n_positive) = len(self.units), labellings.shape
        exact_share = 1.0 if strata else n_positive / n_units
        self._plan = plan = DiscPlan(cache, radii, job, tested, exact_share)
        self._null = _NullMean(plan, strata, labellings[0], edge_correction) if strata else None
        self._columns: LabelColumns | None = None
        # The units around which the first labelling is measured exactly.
        self._chosen = np.arange(n_units) if strata and len(strata) > 1 else np.sort(labellings[0])
        self._n_by_pairs, pair_cost = _resolutions_by_pairs(plan, labellings)
        by_tiles = plan.resolutions[self._n_by_pairs :]
        is_large = n_units >= FEWEST_UNITS_IN_SINGLE and n_positive >= _FEWEST_POSITIVES_IN_SINGLE
        self._single = is_large and bool(by_tiles)
        # Rough nanoseconds for each step of `summarise`. They only pace the progress bar.
        self._costs = (
            sum(plan.measuring_costs(len(self._chosen))),
            self._null.cost if self._null else 0.0,
            sum(r.cost.summing(n_labellings) for r in by_tiles) * (0.6 if self._single else 1),
            pair_cost,
            min(8.0 * n_positive, 0.4 * n_units) * n_labellings * len(radii),
        )
        self.cost = sum(self._costs)
        self.conditional_cost = costs.for_conditional(self.units, plan.tree, radii, labellings)

    def summarise(self, job: Job, earlier: Summary | None = None) -> Summary:
        """Measure the discs, and add up what they hold for every labelling.

        An `earlier` summary of the same positives, under other draws, may spare the measuring.
        """
        measuring, centring, multiplying, pairing, finishing = job.split(*self._costs)
        plan, positives, null, areas = self._plan, self.labellings[0], self._null, self.units.areas
        observe = observer_of(1.0 * np.isin(np.arange(len(areas)), positives)[None], areas)
        observe = null.extended(observe) if null else observe
        # What the null mean needs to have observed depends on the strata.
        if earlier and not null:
            sums, observed = earlier.measured
        else:
            sums, observed = plan.measure(observe, self._chosen, measuring, self._n_by_pairs)
        null_mean = np.zeros(len(self.radii))
        if null:
            null_mean = null.mean(sums, self._chosen, observed, centring)

        # The first labelling, exactly. These arrays have the shape (n_positive, n_radii).
        row = np.searchsorted(self._chosen, positives)
        land, positive_area = observed.land[row], observed.sums[row, :, 0]
        exact_weight = plan.weight(land, self._edge_correction)
        exact_totals = _Totals.of(positive_area[None], exact_weight[None], null_mean)
        unit_shares = np.maximum(positive_area * exact_weight, 0.0)
        unit_shares[exact_weight == 0] = np.nan
        own, area = plan.own[positives], areas[positives, None]
        surplus = positive_area - own - (land - own) * (area.sum() - area) / (areas.sum() - area)
        surplus[np.abs(surplus) <= 1e-9 * land] = 0.0

        def summary(totals: _Totals, terms: _Terms) -> Summary:
            share = terms.area / areas.sum()
            return Summary(
                mean=divide(totals.m, terms.counted),
                deviation=divide(totals.deviation, terms.counted),
                others=totals.positive_area - terms.own,
                by_chance=terms.area * terms.other_land - terms.other_land_by_area,
                noise=1e-9 * (terms.area * terms.other_land + terms.own * share),
                share=share,
                null_mean=null_mean,
                unit_shares=unit_shares,
                surplus=surplus,
                ties=max(self.units.precision, _TIES_IN_SINGLE * self._single),
                measured=(sums, observed),
            )

        # All labellings. Each radius is summed in one of the two ways, and is zero in the other.
        weight = plan.weight(sums.land, self._edge_correction)
        totals = self._by_tiles(sums, weight, null_mean, multiplying)
        totals += self._by_pairs(weight, null_mean, pairing)
        if self._single and not len(plan.coarse):
            totals[:, :1] = exact_totals
        terms = self._added(self._terms(slice(None), sums.land, weight), finishing)
        drawn = summary(_Totals(*totals), terms)
        if not len(plan.coarse):
            return drawn
        terms = self._terms(positives, land, exact_weight)
        terms = _Terms(*(term.sum(axis=0, keepdims=True) for term in terms))
        return drawn._replace(exact=summary(exact_totals, terms))

    def _terms(self, chosen: Array | slice, land: Array, weight: Array) -> _Terms:
        own, area = self._plan.own[chosen], self.units.areas[chosen, None]
        other_land = (land - own) / (self.units.areas.sum() - area)
        return _Terms(weight > 0, own, other_land, area * other_land, area)

    def _added(self, terms: _Terms, job: Job) -> _Terms:
        """Add up the rows of each labelling's positives, with all terms side by side for speed."""
        labellings, table = self.labellings, np.hstack(terms)
        if self._n_by_pairs == len(self._plan.resolutions) or labellings.shape[1] < len(table) / 20:
            chunks = spans(len(labellings), CHUNK // (4 * labellings.shape[1]))
            added = np.vstack([*job.map(lambda chunk: table[labellings[chunk]].sum(1), chunks)])
        else:
            columns, every = self._packed(job.aside()), slice(0, len(labellings))
            products = job.map(
                lambda chunk: steady_product(table[chunk].T, columns.rows(chunk, every)),
                spans(len(table), 8 * CHUNK // len(labellings) + 8),
            )
            added = sum(products, np.zeros(1)).T
        return _Terms(*np.hsplit(added, offsets(np.array([t.shape[1] for t in terms]))[1:-1]))

    def _packed(self, job: Job) -> LabelColumns:
        """Return the labellings as bits, which are packed the first time they are needed."""
        self._columns = self._columns or LabelColumns(self.labellings, self.units.areas, job)
        return self._columns

    def _by_tiles(self, sums: AreaSums, weight: Array, null_mean: Array, job: Job) -> Array:
        """Return the fields of `_Totals`, stacked, by multiplying weights with all labellings."""
        sums = AreaSums(sums.resolutions[self._n_by_pairs :], sums.land)
        if not sums.resolutions:
            return np.zeros((3, len(self.labellings), len(self.radii)))
        packing, multiplying = job.split(1, 25)
        columns = self._packed(packing)

        def add(totals: Array, tile: TileSums) -> None:
            labels, factors = columns.rows(tile.units, tile.span), np.ones((2, len(tile.units)))
            for k, inside in tile.by_radius:
                m, deviation, positive_area = totals[k, :, tile.span]
                # One product gives the sum with the weights and the sum without them.
                factors[0] = weight[tile.units, k]
                inside *= labels
                weighted, unweighted = factors @ inside
                m += weighted
                positive_area += unweighted
                if null_mean[k]:
                    inside -= labels * divide(null_mean[k], factors[0], 0.0)[:, None]
                    deviation += factors[0] @ np.abs(inside, out=inside)

        summed = columns.in_single_precision() if self._single else columns
        return sums.total(summed, add, 3, multiplying).transpose(1, 2, 0)

    def _by_pairs(self, weight: Array, null_mean: Array, job: Job) -> Array:
        """Return the fields of `_Totals`, stacked, by going through each labelling's pairs."""
        totals = np.zeros((3, len(self.labellings), len(self.radii)))
        if not self._n_by_pairs:
            return totals
        plan, labellings = self._plan, self.labellings
        at = np.sort(np.concatenate([r.indices for r in plan.resolutions[: self._n_by_pairs]]))
        units, tree, own, radii = plan.units, plan.tree, plan.own, plan.radii[at]

        def work(chunk: slice) -> Array:
            cells = labellings[chunk, :, None], at
            inside = areas_of_others(units, tree, labellings[chunk], radii, job) + own[cells]
            return np.stack(_Totals.of(inside, weight[cells], null_mean[at]))

        totals[..., at] = np.hstack(list(job.map(work, batches(*labellings.shape))))
        return totals

    def conditional(self, k: int, relative: bool, job: Job) -> Iterator[tuple[Array, Array]]:
        """Yield the positive area in the disc of each observed positive, if that is held positive.

        The radius has the index `k`. In a draw that lacks the unit, it replaces the positive in
        its own column of the labellings, which is a uniform choice within its stratum. If
        `relative`, each area is divided by the total positive area of the labelling that results.

        Each item is some columns of the labellings, shape (n,), and the exact values for their
        observed positives, shape (n, n_labellings).
        """
        packing, multiplying = job.split(1, 8)
        units, labellings, columns = self.units, self.labellings, self._packed(packing)
        blocks, tree, areas = units.area_blocks, self._plan.tree, units.areas
        radius, own = self.radii[k : k + 1], self._plan.own[:, k]
        in_tile_order, totals = np.argsort(labellings[0]), columns.block_sums.sum(axis=0)

        def work(tile: slice) -> Array:
            column = in_tile_order[tile]
            unit = labellings[0, column]
            (rows,) = area_rows(blocks, tree, areas, units.centres[unit], radius)
            inside = np.empty((len(unit), len(labellings)))
            for span, _, sums in disc_sums([rows], columns, job):
                replaced, absent = labellings[span, column].T, 1 - columns.rows(unit, span)
                leaving = weights_of(rows, areas, np.arange(len(unit)), replaced)
                inside[:, span] = sums + absent * (own[unit, None] - leaving)
                if relative:
                    inside[:, span] /= totals[span] + absent * (areas[unit, None] - areas[replaced])
            return inside

        tiles = scattered_tiles(len(in_tile_order), len(units), (1 << 22) // len(labellings))
        for values, tile in zip(multiplying.map(work, tiles), tiles):
            yield in_tile_order[tile], values


def _resolutions_by_pairs(plan: DiscPlan, labellings: Array) -> tuple[int, float]:
    """Return how many of the first resolutions are faster by pairs, and what those pairs cost."""
    cost, at = 0.0, np.zeros(0, np.intp)
    for number, resolution in enumerate(plan.resolutions):
        # One sweep serves all radii, so a further resolution only costs the difference.
        at = np.union1d(at, resolution.indices)
        together = costs.for_pairs(plan.units, plan.radii[at], labellings, plan.tree)
        if costs.Costs(resolution.cost.summing(len(labellings)), together - cost).tiles_win:
            return number, cost
        cost = together
    return len(plan.resolutions), cost


class _NullMean:
    """The mean of m_i over all possible labellings, in closed form.

    It is part of RKAD's observed curve, so it must stay exact where the draws use patches.
    """

    def __init__(
        self, plan: DiscPlan, strata: Strata, positives: Array, edge_correction: bool
    ) -> None:
        self._plan, self._edge_correction, self._strata = plan, edge_correction, strata
        counts = strata.counts(positives)
        # Each unit's chance of being positive, and that of another in its stratum if it is.
        self._chance = (counts / strata.sizes)[strata.codes]
        self._mate_chance = divide(np.maximum(counts - 1, 0), strata.sizes - 1, 0.0)[strata.codes]
        # The further units whose land must be measured exactly. With strata, all are measured.
        self._further = np.zeros(0, np.intp)
        if len(plan.coarse) and len(strata) == 1:
            self._further = np.setdiff1d(self._needing_exact_land(), positives)
        self.cost = plan.exact_cost * len(self._further)

    def _needing_exact_land(self) -> Array:
        """With edge correction, only a unit's own share depends on it, so the smallest do not."""
        areas = self._plan.units.areas
        if not self._edge_correction:
            return np.arange(len(areas))
        order, chance = np.argsort(areas, kind="stable"), self._chance[0]
        shares = np.cumsum(areas[order]) / len(order)
        shares /= np.pi * self._plan.radii[self._plan.coarse[0]] ** 2
        deviation = np.sqrt(chance * (1 - chance) * shares[-1])
        return order[shares > _MOST_LEFT_TO_PATCHES * deviation]

    def extended(self, observe: Observer) -> Observer:
        """Return the observer with a last sum that `mean` needs if there are several strata."""
        if len(self._strata) == 1:
            return observe
        return lambda units, tile: np.dstack([observe(units, tile), self._expected(units, tile)])

    def mean(self, sums: AreaSums, chosen: Array, observed: Observed, job: Job) -> Array:
        """Return the null mean, shape (n_radii,), from what was `observed` around the `chosen`."""
        plan, mate_chance, land = self._plan, self._mate_chance[:, None], sums.land.copy()
        land[chosen] = observed.land
        if len(self._further):
            further = plan.exactly(self._further, plan.coarse, land, job)
            land[self._further[:, None], plan.coarse] = further.land
        expected = observed.sums[..., -1] if len(self._strata) > 1 else mate_chance * land
        # So far the unit itself was counted like a mate, but it is positive for certain.
        expected = expected + (1 - mate_chance) * plan.own
        weight = plan.weight(land, self._edge_correction)
        counted = self._chance[:, None] * (weight > 0)
        return divide((counted * expected * weight).sum(axis=0), counted.sum(axis=0))

    def _expected(self, chosen: Array, tile: list[WeightRows]) -> Array:
        """Return the positive area expected around positive units, shape (n_chosen, n_radii)."""
        units, codes, chance = self._plan.units, self._strata.codes, self._chance
        present, stratum = np.unique(codes[chosen], return_inverse=True)
        # The blocks that lie wholly inside the discs add up from one radius to the next.
        inner_expected, inner_mates, result = 0.0, np.zeros(len(chosen)), []
        for rows in tile:
            inner = units.area_blocks.members(rows.inner_blocks)
            inner_expected += (units.areas[inner] * chance[inner]).sum()
            at = np.minimum(np.searchsorted(present, codes[inner]), len(present) - 1)
            areas = units.areas[inner] * (present[at] == codes[inner])
            inner_mates += sums_by(at, areas, len(present))[stratum]
            mates = inner_mates + (rows.weights * (codes[chosen, None] == codes[rows.units])).sum(1)
            expected = inner_expected + np.einsum("ij,j->i", rows.weights, chance[rows.units])
            result.append(expected + mates * (self._mate_chance[chosen] - chance[chosen]))
        return np.column_stack(result)
