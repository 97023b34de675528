"""The second step: the units, with the label or number that each holds, and their radii."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.units import Units
from ..inference.checks import check_counts
from ..journal import Journal
from ..options import Options, PerGeometry
from ..reading import values as parsing
from ..reading.assembly import Change
from ..reading.cells import readable
from ..reading.codes import look_like_codes
from ..reading.dataset import Dataset, tell_of_assembly
from ..reading.extremes import blanked, find_extremes, warn_of_extremes
from ..reading.layer import Column, Layer, as_layer
from ..reading.layout import warn_of_giants, warn_of_remote_units, warn_of_slivers
from ..reading.lengths import LengthUnit
from ..reading.notation import for_categories
from ..reading.radii import automatic_radii, filled_bands, show_radii, warn_of_useless_radii
from ..reading.repeats import warn_of_repeated_points, warn_of_split_features
from ..reading.values import Numbers
from ..study_area import Needs, StudyArea
from ..sums.disc_cache import DiscCache
from ..text import tr
from .run import Run


@dataclass(frozen=True)
class Data:
    """The units of a test and what each of them holds."""

    dataset: Dataset
    discs: DiscCache  # the areas measured on these units, by this run or an earlier one
    values: Array  # shape (units,): booleans for labels, integers for categories, else floats
    n_positive: int | None

    @property
    def units(self) -> Units:
        return self.dataset.units

    @property
    def unit(self) -> LengthUnit:
        """The unit of length."""
        return self.dataset.layer.unit

    @property
    def is_labels(self) -> bool:
        return self.values.dtype == bool

    @property
    def settings(self) -> dict[str, Any]:
        """What the result records about how the data were read."""
        return {}

    def columns(self) -> dict[str, Array]:
        """The columns of shape (units,) that any test of such data adds to the map."""
        return {"positive": self.values * 1.0} if self.is_labels else {}


AnyData = TypeVar("AnyData", bound=Data)


def read_units(
    run: Run, known: Array, needs: Needs, variable: str, values: Array | None = None
) -> tuple[Dataset, DiscCache]:
    """Make units of the features that the mask `known` marks, and warn of what is odd in them.

    `variable` is how messages call the trait. Its `values`, of shape (features,), serve to notice
    one thing that is counted several times.
    """
    layer, journal = replace(run.layer, variable=variable), run.journal
    cleaning, assembling = run.reading.split(2, 1)
    area = run.area or StudyArea(layer, progress=cleaning.report)
    left_out = _left_out(area, known, needs, layer, journal)
    boundary = None if run.options.study_area is None else as_layer(run.options.study_area, layer)
    if boundary is not None and area.has_polygons:
        journal.warn(tr("STUDY_AREA is ignored: polygons are their own study area."))
    assembly, discs = area.prepare(
        area.usable & known, needs, run.options.seed, boundary, assembling
    )
    tell_of_assembly(layer, assembly, journal)
    units, typed = assembly.units, run.typed_radii
    ends = (units.spacing, units.main_sides.max() / 4) if typed is None else typed[[0, -1]]
    # Kilometres suit the longest length only if the shortest is no tiny fraction of one.
    layer = replace(layer, geometries=(), frame=None, scale=float(min(ends[1], 100 * ends[0])))
    dataset = Dataset.of(layer, assembly, left_out)
    _inspect(run, dataset, None if values is None else dataset.mean_by_unit(values), needs)
    # A result must not keep the user's layer open.
    return replace(dataset, layer=replace(layer, records=None)), discs


def _left_out(
    area: StudyArea, known: Array, needs: Needs, layer: Layer, journal: Journal
) -> list[Change]:
    """Tell of the features that cannot take part, and refuse a layer that has no others."""
    no_shape = tr("Features left out because their shape is missing, empty or without area")
    no_value = tr(
        "Features left out of the study area because their value is unknown (NULL, NaN or empty)"
    )
    changes = [
        Change(~area.usable, no_shape, "n_empty"),
        Change(area.usable & ~known, no_value, "n_unknown"),
    ]
    for change in changes:
        layer.warn_of(change.marked, change.text, journal)
    if not area.usable.any() or (needs.areas and not area.has_polygons):
        raise InputError(
            tr(
                "The layer has no polygons with an area. Choose the layer that holds all the units "
                "as polygons; for points, use a test on centres, such as Ripley's K."
            )
        )
    if not (area.usable & known).any():
        raise InputError(
            tr(
                "{variable} is NULL or empty for every feature. Check the field, the join or the "
                "expression."
            ).format(variable=layer.variable)
        )
    return changes


def _inspect(run: Run, dataset: Dataset, values: Array | None, needs: Needs) -> None:
    """Warn of what is odd about the units, as far as it bears on this test."""
    units, journal = dataset.units, run.journal
    if needs.distances and (units.polygons is not None or units.boundary is None):
        warn_of_remote_units(dataset, needs.uniform_null, journal)
    run.reading.report(1.0)
    if needs.areas:
        warn_of_giants(dataset, journal)
    if units.polygons is not None:
        is_labels = values is not None and np.isin(values, (0, 1)).all()
        warn_of_slivers(dataset, values if is_labels else None, journal)
    run.reading.report(1.0)
    if values is not None and not (
        units.polygons is None and warn_of_repeated_points(dataset, values, journal)
    ):
        warn_of_split_features(dataset, values, journal)


def read_labels(
    run: Run, positive: PerGeometry, needs: Needs, others: int = 1, setting: str = "POSITIVE"
) -> Data:
    """Read the yes/no labels of a `setting`. At least `others` units must not be positive."""
    column = run.layer.column(positive, setting)
    by_feature = parsing.read_labels(column.cells, column.expression)
    dataset, discs = read_units(run, ~np.isnan(by_feature), needs, column.expression, by_feature)
    labels = dataset.mean_by_unit(by_feature) > 0
    check_counts(int(labels.sum()), len(labels), others, column.expression)
    return Data(dataset, discs, labels, int(labels.sum()))


def read_numbers(run: Run, values: PerGeometry, needs: Needs) -> Data:
    """Read numbers or dates. Those that are all 0 or 1 also count their positives."""
    column = run.layer.column(values, "VALUE")
    parsed = numbers_in(run, column)
    by_feature = parsed.values
    dataset, discs = read_units(run, ~np.isnan(by_feature), needs, column.expression, by_feature)
    numbers = dataset.mean_by_unit(by_feature)
    if len(numbers) < 4:
        raise InputError(tr("Fewer than 4 units have a value. Use a layer with more."))
    if np.ptp(numbers) <= 1e-14 * np.abs(numbers).max():
        raise InputError(
            tr(
                "{variable} is constant: every unit has the value {value:g}. Choose a field "
                "that varies."
            ).format(variable=column.expression, value=numbers[0])
        )
    n_positive = int(numbers.sum()) if np.isin(numbers, (0, 1)).all() else None
    return Data(replace(dataset, are_dates=parsed.are_dates), discs, numbers, n_positive)


def numbers_in(run: Run, column: Column, counts: bool = False) -> Numbers:
    """Parse any column of numbers or dates, and warn of codes and extreme values among them.

    `counts` may be as skewed as they like.
    """
    variable, journal = column.expression, run.journal
    numbers = parsing.parse_numbers(column.cells, variable)
    if numbers.doubt:
        journal.warn(numbers.doubt)
    if numbers.are_dates:
        journal.info(tr("{0} holds dates, which are read as days since 1970.").format(variable))
    elif look_like_codes(numbers.values, numbers.texts, readable(variable)):
        text = tr(
            "{variable} looks like a field of codes, whose order and differences mean nothing, "
            "but it is used as a number."
        ).format(variable=variable)
        is_tested = column.setting == "VALUE"
        cure = for_categories() if is_tested else tr("Check that it is the right field.")
        journal.caution(f"{text} {cure}", tr("the values look like codes, not amounts"))
        return numbers
    has_shape = np.array([shape is not None for shape in run.layer.geometries], bool)
    used = np.where(has_shape, numbers.values, np.nan)
    if found := find_extremes(used, counts, numbers.are_dates):
        cure = blanked(found, variable, numbers.date_format)
        warn_of_extremes(found, used, variable, cure, run.layer, journal, numbers.are_dates)
    return numbers


def choose_radii(run: Run, data: Data, bands: bool = False) -> Array:
    """Return the typed radii, or else automatic ones, in ascending order.

    With `bands`, each automatic radius closes a band that holds some pairs of centres.
    """
    options, unit, radii = run.options, data.unit, run.typed_radii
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
    return radii
