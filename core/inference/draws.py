"""The areal null: the map stays, and labels or values are shuffled within strata."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, offsets, spans
from ..geometry.units import Units
from ..job import Job
from .classes import classes_by_score

# `Strata.permutations` with its draws and seed filled in. Every call yields the same batches.
Shuffles = Callable[[Job], Iterator[tuple[Array, Job]]]

# A class of sizes is cut finer if its areas differ by more than this ratio.
_WIDEST_CLASS = 1.25
# Up to this size a stratum is shuffled for many draws in one call.
_SMALL_STRATUM = 64
_VALUES_AT_ONCE = 1 << 25
_STREAMS = ("draws", "centres", "scenario", "uniform", "local")


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """Return the random numbers for one purpose, which is one of `_STREAMS`.

    The streams are separate so that, under one seed, a simulated map is never its own null draw.
    """
    return np.random.default_rng([seed, _STREAMS.index(purpose)])


class Strata:
    """The groups within which units trade places.

    `groups` holds a number for each unit; by default all units are one stratum. `match_size` cuts
    each group further, into classes of similar area. The strata are renumbered by the units'
    canonical order, so the draws do not depend on what the groups were called.
    """

    def __init__(self, units: Units, groups: Array | None = None, match_size: bool = False) -> None:
        codes = np.zeros(len(units), np.intp) if groups is None else groups
        if match_size:
            sizes = np.log(units.areas)
            codes = classes_by_score(codes, sizes, sizes, np.log(_WIDEST_CLASS))
        _, first, inverse = np.unique(codes[units.canonical], True, True)
        in_canonical_order = np.argsort(np.argsort(first))[inverse]
        self.codes = np.empty(len(units), np.intp)  # each unit's stratum
        self.codes[units.canonical] = in_canonical_order
        self.sizes = np.bincount(self.codes)  # each stratum's number of units
        # All units, stratum by stratum, and where each stratum begins among them.
        self.starts = offsets(self.sizes)
        self.members = units.canonical[np.argsort(in_canonical_order, kind="stable")]

    def __len__(self) -> int:
        return len(self.sizes)

    def counts(self, positives: Array) -> Array:
        """Count how many of the units with these numbers lie in each stratum."""
        return np.bincount(self.codes[positives], minlength=len(self))

    def arranged(self, labels: Array) -> Array:
        """Return the numbers of the units whose label is True, stratum by stratum."""
        return self.members[labels[self.members]]

    def labellings(self, positives: Array, draws: int, rng: np.random.Generator, job: Job) -> Array:
        """Return the `positives` and the null draws, shape (1 + draws, n_positive).

        `positives` must be in the order of `arranged`. In every draw, a column then holds a
        uniformly chosen unit from the stratum of the observed positive in that column.
        """
        result = np.empty((1 + draws, len(positives)), np.int32)
        result[0] = positives
        counts = self.counts(positives)
        columns = offsets(counts)
        for stratum in np.flatnonzero(counts):
            members = self.members[self.starts[stratum] : self.starts[stratum + 1]]
            count, first = counts[stratum], columns[stratum]
            block = result[1:, first : first + count]
            if len(members) <= _SMALL_STRATUM:
                for chunk in spans(draws, 4096):
                    job.report(first / len(positives))
                    keys = rng.random((chunk.stop - chunk.start, len(members)))
                    block[chunk] = members[keys.argsort(axis=1)[:, :count]]
            else:
                for draw in range(draws):
                    if draw % 32 == 0:
                        job.report((first + count * draw / draws) / len(positives))
                    block[draw] = members[rng.choice(len(members), count, replace=False)]
        return result

    def permutations(
        self, draws: int, rng: np.random.Generator, job: Job
    ) -> Iterator[tuple[Array, Job]]:
        """Yield 1 + `draws` arrangements in batches, each with the part of the job for using it.

        A batch has the shape (n_units, n_in_batch). An entry is the unit whose value moves to that
        row, so `values[batch]` are the shuffled values. The very first column moves nothing.
        """
        count = len(self.codes)
        chunks = spans(1 + draws, int(np.clip(_VALUES_AT_ONCE // count, 16, 1024)))
        strata = self.codes[self.members]

        def shuffled(draw: int) -> Array:
            if draw == 0:
                return self.members
            if len(self) == 1:
                return rng.permutation(self.members)
            return self.members[np.argsort(strata + rng.random(count) / 2)]

        for chunk, part in zip(chunks, job.split(*(chunk.stop - chunk.start for chunk in chunks))):
            drawing, using = part.split(1, 9)
            batch = np.empty((count, chunk.stop - chunk.start), np.int32)
            # Sixteen columns at a time fill a line of the processor's cache.
            for span in drawing.each(spans(batch.shape[1], 16)):
                rows = [shuffled(chunk.start + column) for column in range(span.start, span.stop)]
                batch[self.members, span] = np.array(rows, np.int32).T
            yield batch, using
