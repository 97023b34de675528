"""Every test's statistic for one batch of labellings, through the code of the single tests."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..analysis import Analysis
from ..arrays import Array, spans
from ..errors import InputError
from ..geometry.weights import contiguity
from ..inference.curves import Values
from ..inference.draws import Strata
from ..job import Job
from ..statistics.ann import ann_values
from ..statistics.gfunction import g_values
from ..statistics.papf import papf_values
from ..statistics.ripley import d_values, k_values
from ..statistics.rkad import rkad_values
from ..statistics.scan import scan_values
from ..sums import costs
from ..sums.corrections import Correction
from ..sums.global_indices import GlobalIndices
from ..sums.pair_counts import PairCounts
from ..sums.point_sets import Labelled, Uniform
from ..sums.shares import Shares, Summary
from ..text import tr

# In the order of the METHODS parameter, with each one's rough share of the time.
METHODS = {
    "papf": 5.0,
    "rkad": 0.5,
    "ann": 1.5,
    "ripleyk": 1.5,
    "ripleyd": 2.0,
    "gfunction": 1.5,
    "scan": 2.5,
    "moran": 0.7,
    "general_g": 0.1,
    "ann_csr": 0.1,
    "ripleyk_csr": 6.0,
}
BY_RADIUS = ("papf", "rkad", "ripleyk", "ripleyd", "gfunction", "ripleyk_csr")


class Batch:
    """The replicates, followed by the null draws that they share."""

    def __init__(
        self, run: Analysis, labellings: Array, replicates: int, radii: Array, textbook_window: str
    ) -> None:
        self._run, self._units, self._radii = run, run.units, radii
        self._labellings, self._window = labellings, textbook_window
        self._all = Labelled(run.units, labellings)
        self._replicates = Labelled(run.units, labellings[:replicates])
        self._summary: Summary | None = None
        self._indices: dict[str, Values] = {}

    def values(self, method: str, job: Job) -> Values:
        units, labellings, radii = self._units, self._labellings, self._radii
        if method == "papf":
            return papf_values(units, labellings, self._shares(job))
        if method == "rkad":
            return rkad_values(units, self._shares(job))
        if method == "ann":
            return ann_values(units, self._all, "study_area", job)
        if method == "ripleyk":
            return k_values(self._pair_counts, self._all, job)
        if method == "ripleyd":
            return d_values(self._pair_counts, labellings, job)
        if method == "gfunction":
            return g_values(units, self._all, radii, job)
        if method == "scan":
            return scan_values(units, labellings, radii, job)[0]
        if method == "ann_csr":
            return ann_values(units, self._replicates, self._window, job)
        if method == "ripleyk_csr":
            draws = len(labellings) - self._replicates.shape[0]
            window = self._pair_counts.correction.window
            uniform = Uniform(self._replicates, window, draws, self._run.random("uniform"))
            return k_values(self._pair_counts, uniform, job)
        return self._autocorrelation(job)[method]

    @cached_property
    def _pair_counts(self) -> PairCounts:
        return PairCounts(self._units, self._radii, Correction("none", self._units, "study_area"))

    def _shares(self, job: Job) -> Summary:
        if self._summary is None:
            cost = costs.for_areas(self._units, self._radii, self._labellings)
            measuring, summing = job.split(cost.geometry, cost.summing)
            shares = Shares(self._units, self._radii)
            shares.measure(measuring, cost.dense, (Strata(self._units), self._labellings[0]))
            self._summary = shares.summarise(self._labellings, cost.dense, summing)
        return self._summary

    def _autocorrelation(self, job: Job) -> dict[str, Values]:
        if not self._indices:
            count = len(self._units)
            weights = contiguity(self._units, 0.0, False, job.aside())
            if not weights.neighbours.any():
                raise InputError(
                    tr(
                        "No two units touch, so Moran's I and the General G have no neighbours to "
                        "work with. Take them out of METHODS."
                    )
                )
            indices = GlobalIndices(weights, True, self._indicators(slice(0, 1))[:, 0])
            runs = spans(len(self._labellings), int(np.clip((1 << 24) // count, 16, 1024)))
            sums = [
                indices.sums(self._indicators(run) - indices.mean, part)
                for run, part in zip(runs, job.split(*[1] * len(runs)))
            ]
            self._indices = indices.values(np.hstack(sums))
        return self._indices

    def _indicators(self, run: slice) -> Array:
        result = np.zeros((len(self._units), run.stop - run.start))
        result[self._labellings[run], np.arange(result.shape[1])[:, None]] = 1.0
        return result
