"""Many labellings of one map, with the sums that several tests of a power study need."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from ..arrays import Array, spans
from ..errors import InputError
from ..geometry.weights import contiguity
from ..inference.curves import Values
from ..inference.draws import Strata
from ..job import Job
from ..text import tr
from . import costs
from .corrections import Correction
from .disc_cache import DiscCache
from .global_indices import GlobalIndices
from .pair_counts import PairCounts
from .point_sets import Labelled
from .shares import Shares, Summary
from .unit_lags import UnitDiscs

# The kinds of sums that a power rule can ask for. Their only use is to pace the progress bar.
Sums = Literal[
    "shares",
    "pairs",
    "zones",
    "nearest",
    "nearest in replicates",
    "indices",
    "uniform pairs",
    "units",
]
# These are worked out once, and then serve every rule that asks for them.
_KEPT = {"shares", "pairs", "indices"}


class Batch:
    """The labellings of a power study, and the sums over them that its tests share.

    `labellings` has the shape (n_replicates + n_draws, n_positive). The simulated patterns come
    first, followed by the null draws against which each of them is ranked. `window` is the one that
    the textbook nearest neighbour test uses.
    """

    def __init__(
        self,
        cache: DiscCache,
        labellings: Array,
        replicates: int,
        radii: Array,
        window: str,
        rng: np.random.Generator,
    ) -> None:
        self._cache, units = cache, cache.units
        self.units, self.labellings, self.radii = units, labellings, radii
        self.textbook_window, self.rng = window, rng
        self.sets = Labelled(units, labellings)
        self.replicates = Labelled(units, labellings[:replicates])
        self._summary: Summary | None = None
        self._indices: dict[str, Values] = {}
        self._pair_counts: PairCounts | None = None
        self._shares: Shares | None = None

    def pair_counts(self, job: Job) -> PairCounts:
        if self._pair_counts is None:
            correction = Correction("none", self.units, "study_area", job)
            self._pair_counts = PairCounts(self.units, self.radii, correction)
        return self._pair_counts

    def _planned_shares(self, job: Job) -> Shares:
        if self._shares is None:
            strata = Strata(self.units)
            self._shares = Shares(self._cache, self.radii, self.labellings, job, strata=strata)
        return self._shares

    def shares(self, job: Job) -> Summary:
        self._summary = self._summary or self._planned_shares(job).summarise(job)
        return self._summary

    def costs(self, kinds: Sequence[Sums], job: Job) -> list[float]:
        """Estimate the nanoseconds for each kind of sums in turn. These are rough timings.

        A kind that is kept costs nothing when it comes a second time.
        """
        units, (count, positives) = self.units, self.labellings.shape
        pairs = costs.for_counts(units, self.radii, self.labellings)
        nearest = positives * (100 + 10 * positives**0.5)
        drawing_points = 1.5e5 * len(units) + 300.0 * count * positives
        each = {
            "shares": self._planned_shares(job).cost if "shares" in kinds else 0.0,
            "pairs": min(pairs),
            "zones": pairs.by_tiles,
            "nearest": count * nearest,
            "nearest in replicates": self.replicates.shape[0] * nearest,
            "indices": len(units) * (3e4 + 25.0 * count),
            "uniform pairs": drawing_points + 0.4 * pairs.by_labellings,
            "units": 2 * pairs.by_tiles + 15.0 * len(units) * count,
        }
        return [0 if kind in _KEPT & {*kinds[:k]} else each[kind] for k, kind in enumerate(kinds)]

    def indices(self, job: Job) -> dict[str, Values]:
        """Return Moran's I and its kin for every labelling, with queen neighbours."""
        if not self._indices:
            weights = contiguity(self.units, 0.0, False, job.aside())
            if not weights.neighbours.any():
                raise InputError(
                    tr(
                        "No two units touch, so Moran's I and the General G have no neighbours to "
                        "work with. Take them out of METHODS."
                    )
                )
            indices = GlobalIndices(weights, True, self._indicators(slice(0, 1))[:, 0], job)
            sums = [indices.sums(y - indices.mean, part) for y, part in self._batches(job)]
            self._indices = indices.values(np.hstack(sums))
        return self._indices

    def unit_correlogram(self, job: Job) -> Values:
        """Return the curve of `findclusters` for every labelling, without its zones."""
        counting, summing = job.split(1, 20)
        discs = UnitDiscs.of(self.units, self.radii, counting)
        curves = [discs.moran(y - y.mean(axis=0), part) for y, part in self._batches(summing)]
        return discs.values(np.concatenate(curves))

    def _batches(self, job: Job) -> Iterator[tuple[Array, Job]]:
        """Yield the labellings as zeros and ones, a limited number at a time, with their jobs."""
        chunks = spans(len(self.labellings), int(np.clip((1 << 24) // len(self.units), 16, 1024)))
        return zip(map(self._indicators, chunks), job.split(*[1] * len(chunks)))

    def _indicators(self, chunk: slice) -> Array:
        """Return a chunk of the labellings as zeros and ones, shape (n_units, n_in_chunk)."""
        result = np.zeros((len(self.units), chunk.stop - chunk.start))
        result[self.labellings[chunk], np.arange(result.shape[1])[:, None]] = 1.0
        return result
