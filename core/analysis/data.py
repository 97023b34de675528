"""The second step: the units, with the label or number that each holds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.units import Units
from ..inference.checks import check_counts
from ..options import Options
from ..reading import values as parsing
from ..reading.cells import quoted, readable
from ..reading.codes import look_like_codes
from ..reading.dataset import Dataset, read_dataset
from ..reading.extremes import blanked, find_extremes, warn_of_extremes
from ..reading.groups import Groups, group
from ..reading.layer import TESTED, as_layer
from ..reading.layout import warn_of_giants, warn_of_remote_units, warn_of_slivers
from ..reading.lengths import LengthUnit
from ..reading.notation import for_categories
from ..reading.radii import automatic_radii, filled_bands, show_radii, warn_of_useless_radii
from ..reading.repeats import warn_of_repeated_points, warn_of_split_features
from ..reading.tally import Tally
from ..reading.values import Numbers
from ..text import tr
from .run import Run


@dataclass(frozen=True)
class Data:
    run: Run
    dataset: Dataset
    values: Array  # for each unit: booleans if they are labels
    n_positive: int | None

    @property
    def units(self) -> Units:
        return self.dataset.units

    @property
    def unit(self) -> LengthUnit:
        return self.dataset.layer.unit

    @property
    def is_labels(self) -> bool:
        return self.values.dtype == bool


def read_groups(run: Run, values: Iterable[Any], setting: str, field: str = "") -> Groups:
    """Any column of groups, by feature. `field` is its name if the setting takes several."""
    raw = run.column(values, setting)
    return group(raw, quoted(field) if field else run.layer.expression(setting), run.journal)


def read_column(
    run: Run, values: Iterable[Any], setting: str, field: str = "", counts: bool = False
) -> Numbers:
    """Any column of numbers or dates, by feature. `counts` may be as skewed as they like."""
    raw = run.column(values, setting)
    variable = quoted(field) if field else run.layer.expression(setting)
    numbers = parsing.parse_numbers(raw, variable)
    if numbers.doubt:
        run.journal.warn(numbers.doubt)
    if numbers.are_dates:
        run.journal.info(tr("{0} holds dates, which are read as days since 1970.").format(variable))
    elif look_like_codes(numbers.values, numbers.texts, readable(variable)):
        text = tr(
            "{variable} looks like a field of codes, whose order and differences mean nothing, "
            "but it is used as a number."
        ).format(variable=variable)
        cure = for_categories() if setting == "VALUE" else tr("Check that it is the right field.")
        run.journal.caution(f"{text} {cure}", tr("the values look like codes, not amounts"))
        return numbers
    has_shape = np.array([shape is not None for shape in run.layer.geometries], bool)
    used = np.where(has_shape, numbers.values, np.nan)
    if found := find_extremes(used, counts, numbers.are_dates):
        cure = blanked(found, variable, numbers.date_format)
        tally = Tally(run.layer, run.journal)
        warn_of_extremes(found, used, variable, cure, tally, numbers.are_dates)
    return numbers


def read_units(
    run: Run,
    known: Array,
    centre: str = "centroid",
    points: bool = True,
    values: Array | None = None,
) -> Dataset:
    """Without `points`, the test weighs areas. `values`, by feature, serve to notice repeats."""
    region, layer = run.options.study_area, run.layer
    if earlier := run.options._dataset:
        return replace(earlier, tally=Tally(layer, run.journal))
    tested = (layer.expressions[setting] for setting in TESTED if setting in layer.expressions)
    dataset = read_dataset(
        replace(layer, variable=next(tested, layer.variable)),
        known,
        run.journal,
        run.reading,
        centre=centre,
        rng=run.random("centres"),
        study_area=None if region is None else as_layer(region, layer),
        takes_points=points,
        distances=run.distances,
    )
    typed = run.typed_radii
    units = dataset.units
    ends = (units.spacing, units.main_sides.max() / 4) if typed is None else typed[[0, -1]]
    # Kilometres suit the longest length only if the shortest is no tiny fraction of one.
    scale = min(ends[1], 100 * ends[0])
    dataset = replace(dataset, layer=replace(dataset.layer, scale=float(scale), frame=None))
    _inspect(run, dataset, None if values is None else dataset.mean_by_unit(values), not points)
    return replace(dataset, layer=replace(dataset.layer, records=None))


def _inspect(run: Run, dataset: Dataset, values: Array | None, by_area: bool) -> None:
    """Warn of what is odd about the units, as far as it bears on this test."""
    units = dataset.units
    if run.distances and (units.polygons is not None or units.boundary is None):
        warn_of_remote_units(dataset, spoils=run.settings.get("null_model") == "csr")
    run.reading.report(1.0)
    if by_area:
        warn_of_giants(dataset)
    if units.polygons is not None:
        is_labels = values is not None and np.isin(values, (0, 1)).all()
        warn_of_slivers(dataset, values if is_labels else None)
    run.reading.report(1.0)
    if values is not None and not (
        units.polygons is None and warn_of_repeated_points(dataset, values)
    ):
        warn_of_split_features(dataset, values)


def read_labels(
    run: Run,
    positive: Iterable[Any],
    centre: str = "centroid",
    points: bool = True,
    others: int = 1,
) -> Data:
    """At least `others` units must not be positive."""
    given = parsing.read_labels(run.column(positive, "POSITIVE"), run.layer.expression("POSITIVE"))
    dataset = read_units(run, given == given, centre, points, given)
    labels = dataset.mean_by_unit(given) > 0
    check_counts(int(labels.sum()), len(labels), others, dataset.layer.variable)
    return Data(run, dataset, labels, int(labels.sum()))


def read_numbers(
    run: Run, values: Iterable[Any], centre: str = "centroid", points: bool = True
) -> Data:
    given = read_column(run, values, "VALUE")
    dataset = read_units(run, ~np.isnan(given.values), centre, points, given.values)
    dataset = replace(dataset, are_dates=given.are_dates)
    numbers = dataset.mean_by_unit(given.values)
    if len(numbers) < 4:
        raise InputError(tr("Fewer than 4 units have a value. Use a layer with more."))
    if np.ptp(numbers) <= 1e-14 * np.abs(numbers).max():
        raise InputError(
            tr(
                "{variable} is constant: every unit has the value {value:g}. Choose a field "
                "that varies."
            ).format(variable=dataset.layer.variable, value=numbers[0])
        )
    return Data(
        run, dataset, numbers, int(numbers.sum()) if np.isin(numbers, (0, 1)).all() else None
    )


def choose_radii(data: Data, bands: bool = False) -> Array:
    """With `bands`, each automatic radius closes a band that holds some pairs of centres."""
    run, options, unit = data.run, data.run.options, data.unit
    radii = run.typed_radii
    if radii is None:
        radii = automatic_radii(data.units, options.radius_count, options.radius_spacing)
        if bands:
            radii = filled_bands(radii, data.units)
        run.journal.info(tr("Automatic radii: {radii}.").format(radii=show_radii(radii, unit)))
    else:
        for name in "radius_count", "radius_spacing":
            if getattr(options, name) != getattr(Options, name):
                run.unused(name.upper(), tr("radii are typed. Clear RADII to use it."))
        run.journal.info(
            tr("Radii, read in {unit}: {radii}.").format(
                unit=unit.name, radii="; ".join(f"{radius:.10g}" for radius in radii)
            )
        )
    warn_of_useless_radii(radii, data.units, unit, run.journal)
    run.settings["radii"] = radii
    return radii
