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
from ..reading import totals
from ..reading import values as parsing
from ..reading.assembly import Change
from ..reading.checks.extremes import extreme_values
from ..reading.checks.layout import giants, many_slivers, remote_units
from ..reading.checks.meaning import (
    codes_as_amounts,
    counts_without_population,
    thousands_as_decimals,
)
from ..reading.checks.repeats import repeated_points, split_features
from ..reading.dataset import Dataset, tell_of_assembly
from ..reading.layer import Column, Layer, as_layer
from ..reading.lengths import LengthUnit
from ..reading.radii import automatic_radii, filled_bands, show_radii, warn_of_useless_radii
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

    @property
    def figures(self) -> dict[str, Any]:
        """The entries that any test of such data adds to the result's values."""
        return {}

    def columns(self) -> dict[str, Array]:
        """The columns of shape (units,) that any test of such data adds to the map."""
        return {"positive": self.values * 1.0} if self.is_labels else {}


AnyData = TypeVar("AnyData", bound=Data)


def read_units(
    run: Run, known: Array, needs: Needs, trait: Column | None = None, values: Array | None = None
) -> tuple[Dataset, DiscCache]:
    """Make units of the features that the mask `known` marks, and warn of what is odd in them.

    The `values` of the `trait`, of shape (features,), serve to notice one thing that is counted
    several times. This states how many units there are; the caller states what they hold.
    """
    layer = replace(run.layer, variable=trait.expression) if trait else run.layer
    journal = run.journal
    cleaning, assembling = run.reading.split(2, 1)
    area = run.area or StudyArea(layer, progress=cleaning.report)
    wanted = area.usable if run.set_aside is None else area.usable & ~run.set_aside
    left_out = _left_out(area, wanted & ~known, needs, layer, journal)
    if not (wanted & known).any():
        text = tr(
            "{0} is NULL or empty for every feature. Check the field, the join or the expression."
        )
        raise InputError(text.format(trait.name if trait else layer.variable))
    boundary = None if run.options.study_area is None else as_layer(run.options.study_area, layer)
    if boundary is not None and area.has_polygons:
        journal.warn(tr("STUDY_AREA is ignored: polygons are their own study area."))
    assembly, discs = area.prepare(wanted & known, needs, run.options.seed, boundary, assembling)
    tell_of_assembly(layer, assembly, journal)
    units, typed = assembly.units, run.typed_radii
    ends = (units.spacing, units.main_sides.max() / 4) if typed is None else typed[[0, -1]]
    # Kilometres suit the longest length only if the shortest is no tiny fraction of one.
    layer = replace(layer, geometries=(), frame=None, scale=float(min(ends[1], 100 * ends[0])))
    dataset = Dataset.of(layer, assembly, left_out, trait)
    _inspect(run, dataset, None if values is None else dataset.mean_by_unit(values), needs)
    journal.state(totals.of_units(dataset))
    # A result must not keep the user's layer open.
    return replace(dataset, layer=replace(layer, records=None)), discs


def _left_out(
    area: StudyArea, unknown: Array, needs: Needs, layer: Layer, journal: Journal
) -> list[Change]:
    """Tell of the features that cannot take part, and refuse a layer that has no others."""
    no_shape = tr("Features left out because their shape is missing, empty or without area")
    no_value = tr(
        "Features left out of the study area because their value is unknown (NULL, NaN or empty)"
    )
    changes = [
        Change(~area.usable, no_shape, "n_empty"),
        Change(unknown, no_value, "n_unknown"),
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
    return changes


def _inspect(run: Run, dataset: Dataset, values: Array | None, needs: Needs) -> None:
    """Warn of what is odd about the units, as far as it bears on this test."""
    units, journal = dataset.units, run.journal
    if needs.distances and (units.polygons is not None or units.boundary is None):
        journal.tell(remote_units(dataset, needs.uniform_null))
    run.reading.report(1.0)
    if needs.areas:
        journal.tell(giants(dataset))
    if units.polygons is not None:
        is_labels = values is not None and np.isin(values, (0, 1)).all()
        journal.tell(many_slivers(dataset, values if is_labels else None))
    run.reading.report(1.0)
    if values is not None:
        repeated = repeated_points(dataset, values) if units.polygons is None else None
        journal.tell(repeated or split_features(dataset, values))


def read_labels(
    run: Run, positive: PerGeometry, needs: Needs, others: int = 1, setting: str = "POSITIVE"
) -> Data:
    """Read the yes/no labels of a `setting`. At least `others` units must not be positive."""
    column = run.layer.column(positive, setting)
    by_feature = parsing.read_labels(column)
    dataset, discs = read_units(run, ~np.isnan(by_feature), needs, column, by_feature)
    labels = dataset.mean_by_unit(by_feature) > 0
    if labels.sum() < 2 and (tied := parsing.tied_with_threshold(column)):
        raise tied.refusal()
    check_counts(int(labels.sum()), len(labels), others, column.name)
    if not labels.all():
        run.journal.state(totals.of_labels(column, labels))
    return Data(dataset, discs, labels, int(labels.sum()))


def read_numbers(run: Run, values: PerGeometry, needs: Needs) -> Data:
    """Read numbers or dates. Those that are all 0 or 1 also count their positives."""
    column = run.layer.column(values, "VALUE")
    parsed = numbers_in(run, column)
    by_feature = parsed.values
    dataset, discs = read_units(run, ~np.isnan(by_feature), needs, column, by_feature)
    numbers = dataset.mean_by_unit(by_feature)
    if len(numbers) < 4:
        raise InputError(tr("Fewer than 4 units have a value. Use a layer with more."))
    if np.ptp(numbers) <= 1e-14 * np.abs(numbers).max():
        raise InputError(
            tr(
                "{variable} is constant: every unit has the value {value:g}. Choose a field "
                "that varies."
            ).format(variable=column.name, value=numbers[0])
        )
    n_positive = int(numbers.sum()) if np.isin(numbers, (0, 1)).all() else None
    if n_positive is None:
        run.journal.state(totals.of_numbers(column, numbers, parsed.are_dates))
    else:
        run.journal.state(totals.of_labels(column, numbers))
    if not parsed.are_dates:
        run.journal.tell(counts_without_population(column, numbers))
    return Data(replace(dataset, are_dates=parsed.are_dates), discs, numbers, n_positive)


def numbers_in(run: Run, column: Column, counts: bool = False) -> Numbers:
    """Parse any column of numbers or dates, and warn of codes and extreme values among them.

    `counts` may be as skewed as they like.
    """
    journal, numbers = run.journal, parsing.parse_numbers(column)
    journal.tell(numbers.doubt)
    if numbers.are_dates:
        journal.info(tr("{0} holds dates, which are read as days since 1970.").format(column.name))
    has_shape = np.array([shape is not None for shape in run.layer.geometries], bool)
    used = np.where(has_shape, numbers.values, np.nan)
    # Each of these would also give rise to the later ones.
    journal.tell(
        codes_as_amounts(column, numbers)
        or (None if numbers.are_dates else thousands_as_decimals(column, used))
        or extreme_values(column, used, run.layer, counts, numbers.date_format)
    )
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
