"""The third step: which units may trade places, and the draws that follow from that."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, cast

import numpy as np

from ..arrays import Array
from ..concerns import set_to
from ..errors import InputError
from ..inference.checks import check_movement, check_room_to_move
from ..inference.classes import classes_by_expected_cases
from ..inference.draws import Strata, random_stream
from ..inference.ranks import draws_needed
from ..inference.refit import Refit
from ..job import Job
from ..journal import Journal
from ..limits import check_memory
from ..text import tr
from .covariates import Prediction, predict
from .data import AnyData, Data
from .rates import Rates
from .run import Run
from .strata import read_strata


@dataclass(frozen=True)
class Null(Generic[AnyData]):
    """What chance means for a test. Asked twice for its draws, it gives the same ones."""

    data: AnyData  # rates are standardised against what the strata and covariates expect
    strata: Strata
    draws: int
    seed: int
    settings: Mapping[str, Any]  # what the result records about it
    unadjusted: Null[AnyData] | None = None  # the same without the covariates, if there are any
    # What the covariates say. Numbers and rates are then fitted anew in every draw.
    prediction: Prediction | None = None
    # The strata whose means are taken out of rates, if they are shuffled in finer ones.
    centred_within: Strata | None = None

    @property
    def refit(self) -> Refit | None:
        """What must be done to every shuffle of the `centred` numbers, if anything."""
        return self.prediction.refit if self.prediction else None

    @property
    def is_plain(self) -> bool:
        """Whether the draws are all permutations of the values, as textbook moments assume."""
        return len(self.strata) == 1 and self.refit is None

    @property
    def positives(self) -> Array:
        """The positive units, stratum by stratum, with shape (n_positive,)."""
        return self.strata.arranged(self.data.values)

    def centred(self) -> Array:
        """The numbers less what chance would give each unit, with shape (units,).

        That is the mean of its stratum or, with covariates, its fitted value. Rates, and 0/1 values
        with covariates, are in standard deviations.
        """
        if self.prediction and self.prediction.residuals is not None:
            return self.prediction.residuals
        values = self.data.values
        z = self.residuals((values - values.mean())[:, None])[:, 0]
        return np.where(np.abs(z) <= 1e-14 * np.abs(values).max(), 0.0, z)

    def ranked_locally(self) -> Array:
        """The `centred` numbers as a local test shuffles them, with shape (units,).

        Units without a case differ only in what they expected, and that varies smoothly. A patch
        of them would beat every shuffle, although nothing in it is unlikely. So such units tie
        within each stratum, as do the zeros and the ones among 0/1 values.
        """
        z, data = self.centred(), self.data
        if self.refit is None and self.centred_within is None:
            return z
        if isinstance(data, Rates):
            outcomes = [data.cases == 0]
        else:
            outcomes = [] if data.n_positive is None else [data.values == 0, data.values == 1]
        z = z.copy()
        for same in outcomes:
            codes = self.strata.codes[same]
            z[same] = np.bincount(codes, z[same])[codes] / np.bincount(codes)[codes]
        return z

    def labellings(self, job: Job) -> Array:
        """The observed positives and those of each draw, with shape (1 + draws, n_positive)."""
        return self.strata.labellings(self.positives, self.draws, self.random("draws"), job.aside())

    def permutations(self, job: Job) -> Iterator[tuple[Array, Job]]:
        """Yield the observed order and the draws in batches of shape (units, some draws).

        An entry is the unit whose value moves there. Each batch has its share of the job.
        """
        return self.strata.permutations(self.draws, self.random("draws"), job)

    def shuffled(self, job: Job) -> Iterator[tuple[Array, Job]]:
        """Like `permutations`, but a batch holds the `centred` numbers that land on each unit.

        The covariates are fitted anew to each draw. All draws add up to zero and have the same sum
        of squares, but after such a fit they no longer hold the same numbers.
        """
        z = self.centred()
        for moved, part in self.permutations(job):
            batch = z[moved]
            if self.refit:
                self.refit.apply_to(batch, part.aside())
            yield batch, part

    def residuals(self, columns: Array) -> Array:
        """Take out of `columns`, of shape (units, some), what this null already allows for."""
        if self.refit:
            return self.refit.residuals(columns)
        strata = self.centred_within or self.strata
        codes, sizes = strata.codes, strata.sizes
        means = [np.bincount(codes, column) / sizes for column in columns.T]
        return columns - np.column_stack(means)[codes]

    def random(self, purpose: str) -> np.random.Generator:
        return random_stream(self.seed, purpose)


def areal_null(run: Run, data: AnyData, n_radii: int = 1) -> Null[AnyData]:
    """Shuffle within the strata, and among units that their size or covariates make alike."""
    options = run.options
    if options.population is not None and not isinstance(data, Rates):
        raise InputError(
            tr("POPULATION is for tests of a number. Here, give it among the COVARIATES.")
        )
    if options.match_size and data.units.polygons is None:
        raise InputError(tr("MATCH_SIZE needs polygons: points have no size. Switch it off."))
    data, given = read_strata(run, data)
    run.job.report(0.0)
    settings = {"strata": given.name, "match_size": bool(options.match_size)}

    def without_covariates(journal: Journal) -> Null[AnyData]:
        strata = Strata(data.units, given.codes, options.match_size)
        if given.name or options.match_size:
            check_movement(strata, data.values, journal)
        null = Null(data, strata, options.permutations, options.seed, settings)
        if not isinstance(data, Rates):
            return null
        finer = Strata(data.units, classes_by_expected_cases(strata.codes, data.expected))
        if len(finer) == len(strata):
            return null
        recorded = {**settings, "deciles": "expected cases"}
        return replace(null, strata=finer, centred_within=strata, settings=recorded)

    if prediction := predict(run, data, given.codes):
        strata = Strata(data.units, prediction.classes)
        if prediction.refit is None:
            check_room_to_move(strata, data.values, run.journal)
        adjusted = data.against(prediction.expected) if isinstance(data, Rates) else data
        recorded = {**settings, **prediction.settings}
        null = Null(cast(AnyData, adjusted), strata, options.permutations, options.seed, recorded)
        null = replace(null, prediction=prediction)
        # Where nothing could move without the covariates, there is no result to compare with.
        with suppress(InputError):
            null = replace(null, unadjusted=without_covariates(Journal()))
    else:
        null = without_covariates(run.journal)
    check_draws(run, data, n_radii)
    return null


def check_draws(run: Run, data: Data, n_radii: int = 1) -> None:
    """Refuse what cannot fit in memory, and warn when no result could be significant."""
    options = run.options
    positives = int(data.values.sum()) if data.is_labels else 0
    check_memory(len(data.units), positives, options.permutations + 1, n_radii)
    needed = draws_needed(options.alternative, options.alpha)
    if options.permutations < needed:
        fact = tr("Too few permutations: with {count} the p-value can never reach {alpha:g}.")
        run.journal.caution(
            fact.format(count=options.permutations, alpha=options.alpha),
            tr("with so few permutations nothing can be significant"),
            set_to(tr("For the fewest that can"), "PERMUTATIONS", needed),
        )
