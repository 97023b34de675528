"""The areal null: the map stays, and labels or values are shuffled within strata."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import Array, offsets, spans
from ..geometry.units import Units
from ..job import Job
from .classes import classes_by_score

# A class of sizes is cut finer if its areas differ by more than this ratio.
_WIDEST_CLASS = 1.25
# Up to this size a stratum is shuffled for many draws in one call.
_SMALL_STRATUM = 64
_VALUES_AT_ONCE = 1 << 25
_STREAMS = ("draws", "centres", "scenario", "uniform", "local")


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """Separate streams, so that a simulated map is never its own null draw under one seed."""
    return np.random.default_rng([seed, _STREAMS.index(purpose)])


class Strata:
    """The groups within which units trade places, numbered without regard to their names."""

    def __init__(self, units: Units, groups: Array | None = None, match_size: bool = False) -> None:
        codes = np.zeros(len(units), np.intp) if groups is None else groups
        if match_size:
            sizes = np.log(units.areas)
            codes = classes_by_score(codes, sizes, sizes, np.log(_WIDEST_CLASS))
        _, first, inverse = np.unique(codes[units.canonical], True, True)
        in_canonical_order = np.argsort(np.argsort(first))[inverse]
        self.codes = np.empty(len(units), np.intp)
        self.codes[units.canonical] = in_canonical_order
        self.sizes = np.bincount(self.codes)
        self.members = units.canonical[np.argsort(in_canonical_order, kind="stable")]

    def __len__(self) -> int:
        return len(self.sizes)

    def counts(self, positives: Array) -> Array:
        return np.bincount(self.codes[positives], minlength=len(self))

    def arranged(self, labels: Array) -> Array:
        """The positive units, stratum by stratum."""
        return self.members[labels[self.members]]

    def labellings(self, positives: Array, draws: int, rng: np.random.Generator, job: Job) -> Array:
        """The arranged `positives`, then a row for each draw.

        A column holds, in every draw, a uniformly chosen positive of the same stratum.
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
                for run in spans(draws, 4096):
                    job.report(first / len(positives))
                    keys = rng.random((run.stop - run.start, len(members)))
                    block[run] = members[keys.argsort(axis=1)[:, :count]]
            else:
                for draw in range(draws):
                    if draw % 32 == 0:
                        job.report((first + count * draw / draws) / len(positives))
                    block[draw] = members[rng.choice(len(members), count, replace=False)]
        return result

    def permutations(
        self, draws: int, rng: np.random.Generator, job: Job
    ) -> Iterator[tuple[Array, Job]]:
        """Batches of units by arrangements, each with its share of the job.

        An entry is the unit whose value moves there. The very first column moves nothing.
        """
        count = len(self.codes)
        runs = spans(1 + draws, int(np.clip(_VALUES_AT_ONCE // count, 16, 1024)))
        strata = self.codes[self.members]

        def shuffled(draw: int) -> Array:
            if draw == 0:
                return self.members
            if len(self) == 1:
                return rng.permutation(self.members)
            return self.members[np.argsort(strata + rng.random(count) / 2)]

        for run, part in zip(runs, job.split(*(run.stop - run.start for run in runs))):
            drawing, using = part.split(1, 9)
            batch = np.empty((count, run.stop - run.start), np.int32)
            # Sixteen columns fill a line of the cache.
            for some in drawing.each(spans(batch.shape[1], 16)):
                rows = [shuffled(run.start + column) for column in range(some.start, some.stop)]
                batch[self.members, some] = np.array(rows, np.int32).T
            yield batch, using

    @cached_property
    def starts(self) -> Array:
        return offsets(self.sizes)
