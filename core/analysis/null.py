"""The third step: which units may trade places, and the draws."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..inference.checks import check_movement, check_room_to_move
from ..inference.draws import Strata
from ..inference.ranks import draws_needed
from ..job import Job
from ..limits import check_memory
from ..text import tr
from .covariates import predict
from .data import Data, read_groups
from .rates import Rates

Kind = TypeVar("Kind", bound=Data)


@dataclass(frozen=True)
class Null:
    data: Data
    strata: Strata

    @property
    def positives(self) -> Array:
        return self.strata.arranged(self.data.values)

    def centred(self) -> Array:
        """The numbers less the mean of their stratum, which is what chance would give each unit."""
        values, codes = self.data.values, self.strata.codes
        z = values - values.mean()
        z -= (np.bincount(codes, z) / self.strata.sizes)[codes]
        return np.where(np.abs(z) <= 1e-14 * np.abs(values).max(), 0.0, z)

    def labellings(self) -> Array:
        """The observed positives, then those of each null draw."""
        run = self.data.run
        check_draws(self.data)
        draws, rng = run.options.permutations, run.random("draws")
        return self.strata.labellings(self.positives, draws, rng, run.job.aside())

    def permutations(self, job: Job) -> Iterator[tuple[Array, Job]]:
        run = self.data.run
        return self.strata.permutations(run.options.permutations, run.random("draws"), job)


def areal_null(data: Data) -> Null:
    run, options = data.run, data.run.options
    if options.population is not None and not isinstance(data, Rates):
        raise InputError(
            tr("POPULATION is for tests of a number. Here, give it among the COVARIATES.")
        )
    if options.match_size and data.units.polygons is None:
        raise InputError(tr("MATCH_SIZE needs polygons: points have no size. Switch it off."))
    data, groups = stratified(data)
    run.job.report(0.0)
    run.settings["match_size"] = bool(options.match_size)
    if prediction := predict(data, groups):
        strata = Strata(data.units, prediction.classes)
        check_room_to_move(strata, data.values, run.journal)
        return Null(data.against(prediction.expected) if isinstance(data, Rates) else data, strata)
    strata = Strata(data.units, groups, options.match_size)
    if options.strata is not None or options.match_size:
        check_movement(strata, data.values, run.journal)
    return Null(data, strata)


def stratified(data: Kind) -> tuple[Kind, Array]:
    """The data, with rates standardised by their strata, and each unit's group."""
    run, dataset = data.run, data.dataset
    one_group = np.zeros(len(data.units), np.intp)
    if run.options.strata is None:
        run.settings["strata"] = ""
        return data, one_group
    codes = read_groups(run, run.options.strata, "STRATA").codes
    run.settings["strata"] = run.layer.strata or tr("given groups")
    groups = dataset.commonest_by_unit(codes)
    used, record = dataset.unit_of >= 0, dataset.tally.record
    record(used & (codes == 0), tr("Features without a stratum, which form their own"))
    mixed = used & (groups[dataset.unit_of] != codes)
    if not isinstance(data, Rates):
        record(mixed, tr("Stacked features that take the commonest stratum of their stack"))
        return data, groups
    if mixed.any():
        run.journal.info(tr("A stack expects the sum of what its features' strata give them."))
    return cast(Kind, data.within(codes)), one_group if mixed.any() else groups


def check_draws(data: Data) -> None:
    """Refuse what cannot fit in memory, and warn when no result could be significant."""
    run, options = data.run, data.run.options
    radii = len(run.settings.get("radii", [0]))
    positives = int(data.values.sum()) if data.is_labels else 0
    check_memory(len(data.units), positives, options.permutations + 1, radii)
    needed = draws_needed(options.alternative, options.alpha)
    if options.permutations < needed:
        text = tr(
            "Too few permutations: with {count} the p-value can never reach {alpha:g}. Use at "
            "least {needed}."
        )
        text = text.format(count=options.permutations, alpha=options.alpha, needed=needed)
        run.journal.caution(text, tr("with so few permutations nothing can be significant"))
