"""The sums of the area correlogram.

A unit's lag is the mean of the other units' values, weighted by their areas in its disc. An
arrangement gives every unit a value. The first is the observed one, so `n_arrangements` is
1 + permutations.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import CHUNK, Array, divide, spans
from ..geometry.discs import ValueColumns
from ..inference.curves import Values
from ..inference.draws import Shuffles
from ..inference.ranks import Tails
from ..inference.refit import Refit
from ..job import Job
from .area_sums import AreaSums, DiscPlan, observer_of
from .disc_cache import DiscCache
from .resolutions import TileSums

# A unit has no lag where others hold less than this share of the study area in its disc.
_LEAST_OTHERS = 1e-6
# Below this share, the rounding of a unit's own term in single precision would swamp the others.
_OTHERS_FOR_SINGLE = 0.01
_BYTES_AT_ONCE = 1 << 29


class Lags:
    """The correlogram of the centred values `z`, shape (n_units,), and of `draws` shuffles.

    Making this object only plans the work, so that the caller can share out the progress bar by
    `cost` and `tails_cost`. `tested` holds the indices of the `radii` that are tested.
    """

    def __init__(
        self, cache: DiscCache, radii: Array, tested: Array, z: Array, draws: int, job: Job
    ) -> None:
        self._tested, self._z, self._draws = tested, z, draws
        self._plan = plan = DiscPlan(cache, radii, job, tested, averaging=True)
        # Rough nanoseconds, which only pace the progress bar.
        summing = 1.15 * plan.summing_cost(draws + 1, 1 + 4 * len(z) * draws // _BYTES_AT_ONCE)
        self._costs = sum(plan.measuring_costs(len(z))), summing
        self.cost = sum(self._costs)
        self.tails_cost = summing / len(radii) + 45.0 * len(z) * draws

    def curves(self, shuffles: Shuffles, job: Job, refit: Refit | None = None) -> Correlogram:
        """Measure the discs, and work out the curves of every arrangement after its `refit`."""
        plan, z, units = self._plan, self._z, self._plan.units
        measuring, summing = job.split(*self._costs)
        observe = observer_of(z[None], units.areas)
        sums, observed = plan.measure(observe, np.arange(len(z)), measuring)
        others = observed.sums[..., 0] - plan.own * z[:, None]
        weight, spread = _lag_weight(plan, observed.land), np.sqrt(np.mean(z * z)) or 1.0
        products = np.stack([z @ (others * weight), z @ others], axis=1) / spread**2
        exact = self._statistics(products[..., None], observed.land)
        # Where the draws are coarse anyway, single precision halves their time.
        standardised = (z / spread).astype(np.float32 if len(plan.coarse) else float)
        batches = []
        for values, part in _arranged(standardised, shuffles, self._draws + 1, summing):
            if refit:
                refit.apply_to(values, part.aside())
            batches.append(self._products(sums, values, part))
        drawn = self._statistics(np.concatenate(batches, axis=2), sums.land)
        moran, rings = (
            Values(array, units.precision, 1.0, exact=first[0] if len(plan.coarse) else None)
            for array, first in zip(drawn, exact)
        )
        lags = np.where(weight > 0, others * weight, np.nan)
        return Correlogram(moran, rings, lags, plan, sums, z / spread)

    def _products(self, sums: AreaSums, z: Array, job: Job) -> Array:
        """Add up each unit's value times its lag, and times the weighted sum of the others.

        `z` has the shape (n_units, n_columns), and the result (n_radii, 2, n_columns).
        """
        weight, own = _lag_weight(self._plan, sums.land), self._plan.own

        def add(totals: Array, tile: TileSums) -> None:
            values, factors = z[tile.units, tile.span], np.ones((2, len(tile.units)))
            squares = values * values
            for k, inside in tile.by_radius:
                factors[0] = weight[tile.units, k]
                inside *= values
                totals[k, :, tile.span] += factors.astype(inside.dtype) @ inside
                # A disc's sum includes its own unit, which is no part of the lag.
                totals[k, :, tile.span] -= (factors * own[tile.units, k]).astype(z.dtype) @ squares

        return sums.total(ValueColumns(z, self._plan.units.areas.astype(z.dtype)), add, 2, job)

    def _statistics(self, products: Array, land: Array) -> tuple[Array, Array]:
        """Turn `_products` into I of the discs and of the rings, shape (n_columns, n_tested)."""
        tested = self._tested
        with_lags, with_others = products[tested].transpose(1, 2, 0)
        counted = np.count_nonzero(_lag_weight(self._plan, land), axis=0)[tested]
        in_rings = np.diff((land - self._plan.own).sum(axis=0)[tested], prepend=0.0)
        in_rings *= in_rings > 1e-9 * land.sum(axis=0)[tested]
        return divide(with_lags, counted), divide(np.diff(with_others, prepend=0.0), in_rings)


class Correlogram(NamedTuple):
    """The curves of every arrangement, and the measured discs that the local tests need."""

    moran: Values  # I(r), shape (n_arrangements, n_tested)
    rings: Values  # the same for the ring that ends at each tested radius
    lags: Array  # the observed lags, shape (n_units, n_radii); NaN where a unit has none
    plan: DiscPlan
    sums: AreaSums
    z: Array  # the standardised values, shape (n_units,)

    def with_values(self, z: Array) -> Correlogram:
        """Return the same discs, for local tests of other centred values."""
        return self._replace(z=z / (np.sqrt(np.mean(z * z)) or 1.0))

    def tails(self, k: int, shuffles: Shuffles, job: Job) -> Tails:
        """Count for each unit the draws in which its lag is as high, and as low, as observed.

        The radius has the index `k`, and the unit keeps its own value in every draw. For high to
        mean clustering, the caller must swap the tails of the units with a negative value.
        """
        plan, z, units = self.plan, self.z, self.plan.units
        resolution, land, own = self.sums.at_radius(k), self.sums.land[:, k], plan.own[:, k]
        observing, shuffling = job.split(1, 12)
        both = np.empty((len(z), 2))
        columns = ValueColumns(np.column_stack([z, np.abs(z)]), units.areas)
        for at, inside in resolution.each(columns, _first_sums, observing):
            both[at] = inside
        observed, size = both.T
        tolerance = np.abs(z).max() * (units.precision * (land - own) + 1e-13 * own)
        has_lag = _lag_weight(plan, self.sums.land)[:, k] > 0
        if len(plan.coarse) and not (has_lag & (land - own < _OTHERS_FOR_SINGLE * land)).any():
            z = z.astype(np.float32)
            tolerance += 2e-6 * (size + land * np.abs(z).mean(dtype=float))
        counts = np.zeros((3, len(z)), np.int64)

        def rank(shuffled: Array, landed: Array, tile: TileSums) -> tuple[Array, Tails]:
            at, inside = _first_sums(tile)
            # Swapping a unit's own value back home leaves a uniform shuffle of the others.
            weight = resolution.weights(tile, landed[at, tile.span]) - own[at, None]
            inside += weight * (shuffled[at, tile.span] - z[at, None])
            return at, Tails.of(observed[at], inside, tolerance[at])

        for moved, part in shuffles(shuffling):
            shuffled = np.empty(moved.shape, z.dtype)
            _fill(shuffled, z, moved, part.aside())
            columns = ValueColumns(shuffled, units.areas.astype(z.dtype))
            work = partial(rank, shuffled, _inverses(moved, part.aside()))
            for at, tails in resolution.each(columns, work, part):
                counts[:, at] += tails.draws, tails.high, tails.low
            del shuffled, columns, work  # before the next batch takes as much memory again
        # The observed arrangement came first, and tied with itself.
        return Tails(*(counts - 1))


def _inverses(moved: Array, job: Job) -> Array:
    """Return the unit that each unit's value goes to, for a batch of `Strata.permutations`."""
    landed = np.empty_like(moved)

    def invert(span: slice) -> None:
        # Writing along a row is far quicker than writing down a column.
        sources = moved[:, span].T.copy()
        targets, units = np.empty_like(sources), np.arange(len(moved), dtype=np.int32)
        for target, source in zip(targets, sources):
            target[source] = units
        landed[:, span] = targets.T

    list(job.here().map(invert, spans(moved.shape[1], 16)))
    return landed


def _first_sums(tile: TileSums) -> tuple[Array, Array]:
    """Return the units and their sums, for a resolution with a single radius."""
    ((_, inside),) = tile.by_radius
    return tile.units, inside


def _lag_weight(plan: DiscPlan, land: Array) -> Array:
    """Return the factor that turns the sum of the others into a lag, or zero if there is none."""
    others = land - plan.own
    has_lag = (others >= _LEAST_OTHERS * land) & (plan.weight(land) > 0)
    return divide(1.0, others * has_lag, 0.0)


def _arranged(
    values: Array, shuffles: Shuffles, count: int, job: Job
) -> Iterator[tuple[Array, Job]]:
    """Yield the values in all `count` arrangements, as batches of shape (n_units, n_columns).

    Every batch has to make all weights again, so they are joined to be as wide as memory allows.
    """
    widest = int(np.clip(_BYTES_AT_ONCE // values.nbytes, 16, 1024))
    widths = [span.stop - span.start for span in spans(count, widest)]
    batches, waiting = shuffles(job.aside()), np.zeros((len(values), 0), np.int32)
    for width, part in zip(widths, job.split(*widths)):
        drawing, using = part.split(1, 7)
        result, filled = np.empty((len(values), width), values.dtype), 0
        while filled < width:
            drawing.report(filled / width)
            moved = waiting if waiting.size else next(batches)[0]
            moved, waiting = np.hsplit(moved, [width - filled])
            _fill(result[:, filled : filled + moved.shape[1]], values, moved, job.aside())
            filled += moved.shape[1]
        yield result, using


def _fill(result: Array, values: Array, moved: Array, job: Job) -> None:
    """Set `result` to `values[moved]`, on several threads."""

    def work(chunk: slice) -> None:
        result[chunk] = values.take(moved[chunk])

    list(job.here().map(work, spans(len(moved), 8 * CHUNK // moved.shape[1])))
