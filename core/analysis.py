"""The steps that every test takes before and after its own statistic."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .arrays import Array
from .errors import InputError
from .inference.checks import check_counts, check_movement
from .inference.curves import Curve, Values
from .inference.draws import Strata, random_stream
from .inference.ranks import draws_needed, q_values, sides
from .job import Job
from .journal import Journal
from .limits import check_memory
from .options import Options
from .reading.dataset import read_dataset
from .reading.layer import Geometries, as_layer
from .reading.lengths import Distances
from .reading.radii import automatic_radii, show_radii, typed_radii, warn_of_useless_radii
from .reading.values import read_groups, read_labels, read_numbers
from .result import Result
from .text import tr


class Analysis:
    """One run: its options, units, null and notes. `reading` is its share of the progress bar."""

    def __init__(
        self,
        method: str,
        geometries: Geometries,
        options: Mapping[str, Any],
        radii: Distances | None = None,
        reading: float = 0.3,
    ) -> None:
        self.method = method
        self.options = given = Options(**options)
        self.layer = as_layer(geometries)
        self.journal = Journal(given.log)
        whole = Job(given.progress, given.threads, given.executor)
        self._reading, self.job = whole.split(reading, 1 - reading)
        self._typed_radii = typed_radii(radii, self.layer.unit)
        self.n_positive: int | None = None
        self.settings: dict[str, Any] = {
            name: getattr(given, name) for name in ("alternative", "permutations", "alpha", "seed")
        }

    def read_units(self, known: Array, centre: str = "centroid", points: bool = True) -> None:
        region = self.options.study_area
        self.dataset = read_dataset(
            self.layer,
            known,
            self.journal,
            self._reading,
            centre=centre,
            rng=self.random("centres"),
            study_area=None if region is None else as_layer(region),
            takes_points=points,
        )
        self.units = self.dataset.units

    def read_labels(
        self,
        positive: Iterable[Any],
        centre: str = "centroid",
        points: bool = True,
        others: int = 1,
    ) -> None:
        """Read the units and their labels; at least `others` units must not be positive."""
        labels = read_labels(self.column(positive, "POSITIVE"), self.layer.variable)
        self.read_units(labels == labels, centre, points)
        self.labels = self.dataset.mean_by_unit(labels) > 0
        self.n_positive = int(self.labels.sum())
        check_counts(self.n_positive, len(self.units), others, self.layer.variable)
        self._read_strata(self.labels * 1.0, self.labels, tr("positive units"))
        self.positives = self.strata.arranged(self.labels)

    def read_numbers(self, values: Iterable[Any]) -> None:
        numbers = read_numbers(self.column(values, "VALUE"), self.layer.variable)
        self.read_units(numbers == numbers)
        self.numbers = self.dataset.mean_by_unit(numbers)
        if np.ptp(self.numbers) <= 1e-14 * np.abs(self.numbers).max():
            raise InputError(
                tr(
                    "{variable} is constant: every unit has the value {value:g}. Choose a field "
                    "that varies."
                ).format(variable=self.layer.variable, value=self.numbers[0])
            )
        if len(self.units) < 4:
            raise InputError(tr("Fewer than 4 units have a value. Use a layer with more."))
        if np.isin(self.numbers, (0, 1)).all():
            self.n_positive = int(self.numbers.sum())
        self._read_strata(self.numbers, np.ones(len(self.units), bool), tr("units"))

    def column(self, values: Iterable[Any] | None, setting: str) -> list[Any]:
        listed = [] if isinstance(values, (str, Mapping, set)) or values is None else list(values)
        if len(listed) != len(self.layer.geometries):
            raise InputError(
                tr(
                    "{setting} needs a list with one value for each of the {count} geometries, "
                    "but has {given}."
                ).format(setting=setting, count=len(self.layer.geometries), given=len(listed))
            )
        return listed

    def _read_strata(self, data: Array, counted: Array, noun: str) -> None:
        options = self.options
        groups = None
        if options.strata is not None:
            codes = read_groups(self.column(options.strata, "STRATA"))
            groups = self.dataset.commonest_by_unit(codes)
            used = self.dataset.unit_of >= 0
            record = self.dataset.tally.record
            record(used & (codes == 0), tr("Features without a stratum, which form their own"))
            record(
                used & (groups[self.dataset.unit_of] != codes),
                tr("Stacked features that take the commonest stratum of their stack"),
            )
        if options.match_size and self.units.polygons is None:
            raise InputError(tr("MATCH_SIZE needs polygons: points have no size. Switch it off."))
        self.strata = Strata(self.units, groups, options.match_size)
        self.settings["strata"] = "" if groups is None else self.layer.strata or tr("given groups")
        self.settings["match_size"] = bool(options.match_size)
        if groups is not None or options.match_size:
            check_movement(self.strata, data, counted, noun, self.journal)

    def random(self, purpose: str) -> np.random.Generator:
        return random_stream(self.options.seed, purpose)

    def radii(self) -> Array:
        options, unit = self.options, self.layer.unit
        radii = self._typed_radii
        if radii is None:
            radii = automatic_radii(self.units, options.radius_count, options.radius_spacing)
            self.journal.info(tr("Automatic radii: {radii}.").format(radii=show_radii(radii, unit)))
        else:
            self.journal.info(
                tr("Radii, read in {unit}: {radii}.").format(
                    unit=unit.name, radii="; ".join(f"{radius:.10g}" for radius in radii)
                )
            )
        warn_of_useless_radii(radii, self.units, unit, self.journal)
        self.settings["radii"] = radii
        return radii

    def check_draws(self) -> None:
        """Refuse what cannot fit in memory, and warn when no result could be significant."""
        options = self.options
        radii = len(self.settings.get("radii", [0]))
        positives = len(getattr(self, "positives", ()))
        check_memory(len(self.units), positives, options.permutations + 1, radii)
        needed = draws_needed(options.alternative, options.alpha)
        if options.permutations < needed:
            self.journal.warn(
                tr(
                    "Too few permutations: with {count} the p-value can never reach {alpha:g}. "
                    "Use at least {needed}."
                ).format(count=options.permutations, alpha=options.alpha, needed=needed)
            )

    def labellings(self) -> Array:
        """The observed positives, then those of each null draw."""
        self.check_draws()
        draws = self.options.permutations
        return self.strata.labellings(self.positives, draws, self.random("draws"), self.job.aside())

    def test(self, values: Values) -> Curve:
        return Curve(values, self.options.alternative, self.options.alpha)

    def local_q_values(self, p: Array) -> Array:
        """Control the false discovery rate, and say when the draws are too few for that."""
        options = self.options
        q = q_values(p)
        tested = int(np.count_nonzero(p == p))
        needed = draws_needed(options.alternative, options.alpha / max(tested, 1))
        if options.permutations < needed:
            smallest = sides(options.alternative) / (options.permutations + 1)
            (self.journal.info if (q <= options.alpha).any() else self.journal.warn)(
                tr(
                    "With {count:,} permutations, no single one of the {tested:,} tested units can "
                    "pass the false discovery rate; it takes at least {together:,} passing "
                    "together. A unit on its own needs {needed:,} permutations."
                ).format(
                    count=options.permutations,
                    tested=tested,
                    needed=needed,
                    together=int(np.ceil(smallest * tested / options.alpha - 1e-9)),
                )
            )
        return q

    def result(
        self, test: Curve | None = None, columns: Mapping[str, Array] | None = None, **parts: Any
    ) -> Result:
        """`columns` has a row per unit. Other keywords are fields of the result."""
        if test is not None:
            names = "p_value", "p_clustering", "p_dispersion", "verdict"
            parts = {**{name: getattr(test, name) for name in names}, **parts}
        by_unit = {"positive": self.labels * 1.0} if hasattr(self, "labels") else {}
        by_unit.update(columns or {})
        self.job.report(1.0)
        return Result(
            self.method,
            len(self.units),
            self.n_positive,
            self.settings,
            tuple(self.journal.notes),
            self.dataset,
            columns={name: self.dataset.by_feature(column) for name, column in by_unit.items()},
            **parts,
        )

    def curve_result(
        self,
        curve: Curve,
        *,
        why_undefined: str = "",
        table: Mapping[str, Array] | None = None,
        columns: Mapping[str, Array] | None = None,
        values: Mapping[str, Any] | None = None,
    ) -> Result:
        radii, unit = self.settings["radii"], self.layer.unit
        undefined = np.isnan(curve.observed)
        if undefined.any():
            text = tr("Undefined (NULL) at {radii}: {reason}").format(
                radii=show_radii(radii[undefined], unit), reason=why_undefined
            )
            if undefined.all():
                raise InputError(text)
            self.journal.warn(text)
        flat = ~curve.varies & ~undefined
        if flat.any():
            self.journal.warn(
                tr(
                    "Every draw gives the same value at {radii}, so nothing can be tested there "
                    "(p = 1)."
                ).format(radii=show_radii(radii[flat], unit))
            )
        rows = {"radius": radii, "unit": np.full(len(radii), unit.name, object)}
        z_min, z_max = curve.z_range
        return self.result(
            curve,
            columns,
            table={**rows, **curve.table(), **(table or {})},
            values={"radii": radii, "z_min": z_min, "z_max": z_max, **(values or {})},
        )
