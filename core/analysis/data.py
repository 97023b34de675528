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
from ..reading import values as parsing
from ..reading.cells import quoted, readable
from ..reading.codes import look_like_codes
from ..reading.dataset import Dataset, read_dataset
from ..reading.extremes import blanked, find_extremes, warn_of_extremes
from ..reading.groups import Groups, group
from ..reading.layer import as_layer
from ..reading.notation import for_categories
from ..reading.radii import automatic_radii, show_radii, warn_of_useless_radii
from ..reading.tally import Tally
from ..reading.values import Numbers
from ..text import tr
from .run import Run

_COUNTS = ("CASES", "POPULATION")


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
    def is_labels(self) -> bool:
        return self.values.dtype == bool


def read_groups(run: Run, values: Iterable[Any], setting: str, field: str = "") -> Groups:
    """Any column of groups, by feature. `field` is its name if the setting takes several."""
    variable = quoted(field) if field else run.layer.expression(setting)
    return group(run.column(values, setting), variable, run.journal)


def read_column(
    run: Run, values: Iterable[Any], setting: str, field: str = "", counts: bool = False
) -> Numbers:
    """Any column of numbers or dates, by feature. `counts` may be as skewed as they like."""
    variable = quoted(field) if field else run.layer.expression(setting)
    numbers = parsing.parse_numbers(run.column(values, setting), variable)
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
    if found := find_extremes(used, counts or setting in _COUNTS, numbers.are_dates):
        cure = blanked(found, variable, numbers.date_format)
        tally = Tally(run.layer, run.journal)
        warn_of_extremes(found, used, variable, cure, tally, numbers.are_dates)
    return numbers


def read_units(run: Run, known: Array, centre: str = "centroid", points: bool = True) -> Dataset:
    region = run.options.study_area
    return read_dataset(
        run.layer,
        known,
        run.journal,
        run.reading,
        centre=centre,
        rng=run.random("centres"),
        study_area=None if region is None else as_layer(region),
        takes_points=points,
    )


def read_labels(
    run: Run,
    positive: Iterable[Any],
    centre: str = "centroid",
    points: bool = True,
    others: int = 1,
) -> Data:
    """At least `others` units must not be positive."""
    given = parsing.read_labels(run.column(positive, "POSITIVE"), run.layer.variable)
    dataset = read_units(run, given == given, centre, points)
    labels = dataset.mean_by_unit(given) > 0
    check_counts(int(labels.sum()), len(labels), others, run.layer.variable)
    return Data(run, dataset, labels, int(labels.sum()))


def read_numbers(
    run: Run, values: Iterable[Any], centre: str = "centroid", points: bool = True
) -> Data:
    given = read_column(run, values, "VALUE")
    dataset = read_units(run, ~np.isnan(given.values), centre, points)
    dataset = replace(dataset, are_dates=given.are_dates)
    numbers = dataset.mean_by_unit(given.values)
    if np.ptp(numbers) <= 1e-14 * np.abs(numbers).max():
        raise InputError(
            tr(
                "{variable} is constant: every unit has the value {value:g}. Choose a field "
                "that varies."
            ).format(variable=run.layer.variable, value=numbers[0])
        )
    if len(numbers) < 4:
        raise InputError(tr("Fewer than 4 units have a value. Use a layer with more."))
    return Data(
        run, dataset, numbers, int(numbers.sum()) if np.isin(numbers, (0, 1)).all() else None
    )


def choose_radii(data: Data) -> Array:
    run, options, unit = data.run, data.run.options, data.run.layer.unit
    radii = run.typed_radii
    if radii is None:
        radii = automatic_radii(data.units, options.radius_count, options.radius_spacing)
        run.journal.info(tr("Automatic radii: {radii}.").format(radii=show_radii(radii, unit)))
    else:
        run.journal.info(
            tr("Radii, read in {unit}: {radii}.").format(
                unit=unit.name, radii="; ".join(f"{radius:.10g}" for radius in radii)
            )
        )
    warn_of_useless_radii(radii, data.units, unit, run.journal)
    run.settings["radii"] = radii
    return radii
