"""Many labellings of one map, with the sums that several tests of a power study need."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array, spans
from ..errors import InputError
from ..geometry.units import Units
from ..geometry.weights import contiguity
from ..inference.curves import Values
from ..inference.draws import Strata
from ..job import Job
from ..text import tr
from .corrections import Correction
from .global_indices import GlobalIndices
from .pair_counts import PairCounts
from .point_sets import Labelled
from .shares import Shares, Summary


class Batch:
    """The replicates, followed by the null draws that they share."""

    def __init__(
        self,
        units: Units,
        labellings: Array,
        replicates: int,
        radii: Array,
        window: str,
        rng: np.random.Generator,
    ) -> None:
        self.units, self.labellings, self.radii = units, labellings, radii
        self.textbook_window, self.rng = window, rng
        self.sets = Labelled(units, labellings)
        self.replicates = Labelled(units, labellings[:replicates])
        self._summary: Summary | None = None
        self._indices: dict[str, Values] = {}

    @cached_property
    def pair_counts(self) -> PairCounts:
        return PairCounts(self.units, self.radii, Correction("none", self.units, "study_area"))

    def shares(self, job: Job) -> Summary:
        if self._summary is None:
            shares = Shares(self.units, self.radii, self.labellings, strata=Strata(self.units))
            self._summary = shares.summarise(job)
        return self._summary

    def indices(self, job: Job) -> dict[str, Values]:
        if not self._indices:
            count = len(self.units)
            weights = contiguity(self.units, 0.0, False, job.aside())
            if not weights.neighbours.any():
                raise InputError(
                    tr(
                        "No two units touch, so Moran's I and the General G have no neighbours to "
                        "work with. Take them out of METHODS."
                    )
                )
            indices = GlobalIndices(weights, True, self._indicators(slice(0, 1))[:, 0])
            runs = spans(len(self.labellings), int(np.clip((1 << 24) // count, 16, 1024)))
            sums = [
                indices.sums(self._indicators(run) - indices.mean, part)
                for run, part in zip(runs, job.split(*[1] * len(runs)))
            ]
            self._indices = indices.values(np.hstack(sums))
        return self._indices

    def _indicators(self, run: slice) -> Array:
        result = np.zeros((len(self.units), run.stop - run.start))
        result[self.labellings[run], np.arange(result.shape[1])[:, None]] = 1.0
        return result
