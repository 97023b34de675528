"""The one reading path: which features take part, and as which units."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, sums_by
from ..errors import EmptyLayerError, InputError
from ..geometry.centres import find_centres
from ..geometry.overlap import overlap_share
from ..geometry.polygons import Polygons
from ..geometry.units import Units, canonical_order
from ..geometry.windows import Outline, dissolve
from ..job import Job
from ..journal import Journal
from ..text import number, tr
from .cleaning import Cleaned, clean, near_copies, stacks
from .dates import show_date
from .layer import Layer
from .projection import Plane
from .tally import Tally

_OVERLAP_TO_WARN_OF = 0.01
_MOST_IDS = 40


@dataclass(frozen=True, eq=False)
class Dataset:
    layer: Layer  # without its geometries
    units: Units
    unit_of: Array  # for each feature its unit, or -1
    feature_of: Array  # for each unit one of its features
    tally: Tally
    plane: Plane | None
    are_dates: bool = False  # the values tested are days since 1970

    def show(self, value: float, digits: int = 4) -> str:
        """One of the values tested, as a date if they are dates."""
        return show_date(value) if self.are_dates else number(value, digits)

    def examples(self, units: Array) -> str:
        return self.tally.examples(np.sort(self.feature_of[units]))

    def without(self, units: Array, test: str = "") -> str:
        """Says how to leave these units out. `test` is an expression that is true for them."""
        layer, rows = self.layer, np.flatnonzero(np.isin(self.unit_of, units))
        if layer.ids is not None and len(rows) <= _MOST_IDS and not test:
            test = f"$id IN ({', '.join(str(layer.ids[row]) for row in rows)})"
        if not test or not layer.takes_expressions:
            return tr("To leave them out, filter the layer or select the others.")
        cure = f"if({test}, NULL, {layer.variable})"
        return tr("To leave them out, use this expression: {0}").format(cure)

    def mean_by_unit(self, values: Array) -> Array:
        used = self.unit_of >= 0
        unit = self.unit_of[used]
        # Measured from one member, so that a stack of equal values keeps exactly that value.
        base = values[self.feature_of]
        return base + sums_by(unit, values[used] - base[unit], len(base)) / np.bincount(unit)

    def commonest_by_unit(self, codes: Array) -> Array:
        used = self.unit_of >= 0
        span = codes.max() + 1
        keys, counts = np.unique(self.unit_of[used] * span + codes[used], return_counts=True)
        keys = keys[np.lexsort([-counts, keys // span])]
        return keys[np.searchsorted(keys // span, np.arange(len(self.units)))] % span

    def by_feature(self, values: Array) -> Array:
        """Each feature's unit's value; NaN or None for the features that took no part."""
        missing: Any = None if values.dtype == object else np.nan
        return np.append(values, [missing])[self.unit_of]


def read_dataset(
    layer: Layer,
    known: Array,
    journal: Journal,
    job: Job,
    *,
    centre: str,
    rng: np.random.Generator,
    study_area: Layer | None,
    takes_points: bool,
    distances: bool = True,
) -> Dataset:
    """`known` marks the features that have a label or a value."""
    if not len(layer.geometries):
        raise EmptyLayerError(tr("The layer has no features. Check its filter and the selection."))
    cleaning, placing = job.split(2, 1)
    tally = Tally(layer, journal)
    cleaned = clean(layer.geometries, bool(layer.crs and layer.crs.in_degrees), cleaning)
    if cleaned.has_rings:
        usable = placing.aside().call(lambda: cleaned.has_area)
    else:
        usable = np.isfinite(cleaned.points).all(axis=1)
    tally.record(
        ~usable,
        tr("Features left out because their shape is missing, empty or without area"),
        "n_empty",
    )
    tally.record(
        usable & ~known,
        tr(
            "Features left out of the study area because their value is "
            "unknown (NULL, NaN or empty)"
        ),
        "n_unknown",
    )
    if not usable.any() or not (cleaned.has_rings or takes_points):
        raise InputError(
            tr(
                "The layer has no polygons with an area. Choose the layer that holds all the units "
                "as polygons; for points, use a test on centres, such as Ripley's K."
            )
        )
    taking_part = usable & known
    if not taking_part.any():
        raise InputError(
            tr(
                "{variable} is NULL or empty for every feature. Check the field, the join or the "
                "expression."
            ).format(variable=layer.variable)
        )
    if cleaned.has_rings:
        if study_area is not None:
            journal.warn(tr("STUDY_AREA is ignored: polygons are their own study area."))
        return _of_polygons(layer, cleaned, taking_part, centre, rng, distances, tally, placing)
    return _of_points(layer, cleaned, taking_part, study_area, tally, journal, placing)


def _of_polygons(
    layer: Layer,
    cleaned: Cleaned,
    taking_part: Array,
    centre: str,
    rng: np.random.Generator,
    distances: bool,
    tally: Tally,
    job: Job,
) -> Dataset:
    journal = tally.journal
    stacking, projecting, centring, ordering, checking = job.split(1, 1, 1, 3, 2)
    tally.record(cleaned.repaired & taking_part, tr("Invalid shapes repaired"), "n_repaired")
    tally.record(cleaned.unwrapped & taking_part, tr("Shapes read as crossing the antimeridian"))
    rows = np.flatnonzero(taking_part)
    stored = stacking.aside().call(lambda: cleaned.polygons.take(rows))
    leaders = stack = np.arange(len(rows), dtype=np.intp)
    kinds = (stacks, tr("an identical shape")), (near_copies, tr("almost the same shape"))
    for find, kind in kinds:
        kept, merged_into = np.unique(find(stored, stacking.aside()), return_inverse=True)
        if len(kept) < len(leaders):
            merged = np.zeros(len(taking_part), bool)
            merged[rows[np.delete(leaders, kept)]] = True
            text = tr(
                "Features merged into one unit with {0} (positive if any member is; numbers are "
                "averaged, cases and populations added)"
            )
            tally.record(merged, text.format(kind), "n_merged")
            stored, leaders, stack = stored.take(kept), leaders[kept], merged_into[stack]
    plane = (
        layer.crs.flatten(stored.xy, stored.centroids, distances, journal) if layer.crs else None
    )
    polygons = _projected(stored, plane, projecting)
    canonical = centring.aside().call(lambda: canonical_order(polygons.centroids, polygons.areas))
    centres = find_centres(polygons, centre, canonical, rng, centring)
    unprojected, period = (stored, plane.period) if plane else (None, 0.0)
    units, order = Units.arrange(
        centres, canonical, polygons, None, ordering, unprojected=unprojected, period=period
    )
    feature_of = rows[leaders[order]]
    tally.overlap, overlapping = overlap_share(units.outlines, checking)
    if tally.overlap > _OVERLAP_TO_WARN_OF:
        journal.warn(
            tr(
                "Units overlap: about {share:.1%} of their area is counted more than once "
                "({examples}). The tests treat them as separate units; remove the overlaps if "
                "they are errors."
            ).format(share=tally.overlap, examples=tally.examples(feature_of[overlapping]))
        )
    unit_of = np.full(len(taking_part), -1, np.intp)
    unit_of[rows] = np.argsort(order)[stack]
    return Dataset(replace(layer, geometries=()), units, unit_of, feature_of, tally, plane)


def _of_points(
    layer: Layer,
    cleaned: Cleaned,
    taking_part: Array,
    study_area: Layer | None,
    tally: Tally,
    journal: Journal,
    job: Job,
) -> Dataset:
    tally.record(
        cleaned.multipoints & taking_part, tr("Multipoints taken as one point, their mean")
    )
    rows = np.flatnonzero(taking_part)
    xy = cleaned.points[rows]
    region = None if study_area is None else _read_region(study_area, layer, journal, job.aside())
    plane = (
        layer.crs.flatten(xy if region is None else region.xy, xy, True, journal)
        if layer.crs
        else None
    )
    xy = plane.project(xy) if plane else xy
    if region is not None:
        region = dissolve(_projected(region, plane, job.aside()), job.aside())
        inside = np.isfinite(xy).all(axis=1)
        inside[inside] = Outline(region, job.aside()).covers(xy[inside], job)
        outside = np.zeros(len(taking_part), bool)
        outside[rows[~inside]] = True
        tally.record(
            outside, tr("Points left out because they lie outside the study area"), "n_outside"
        )
        if not inside.any():
            raise InputError(tr("No point lies in STUDY_AREA. Check that layer and both CRSs."))
        rows, xy = rows[inside], xy[inside]
    units, order = Units.arrange(xy, canonical_order(xy, None), None, region, job)
    unit_of = np.full(len(taking_part), -1, np.intp)
    unit_of[rows[order]] = np.arange(len(rows))
    return Dataset(replace(layer, geometries=()), units, unit_of, rows[order], tally, plane)


def _read_region(study_area: Layer, layer: Layer, journal: Journal, job: Job) -> Polygons:
    if len(study_area.geometries):
        cleaned = clean(study_area.geometries, bool(layer.crs and layer.crs.in_degrees), job)
        if cleaned.has_area.any():
            Tally(study_area, journal).record(cleaned.repaired, tr("Study area shapes repaired"))
            return cleaned.polygons.take(np.flatnonzero(cleaned.has_area))
    raise InputError(tr("STUDY_AREA has no polygon with an area. Choose another, or none."))


def _projected(polygons: Polygons, plane: Plane | None, job: Job) -> Polygons:
    if plane is None:
        return polygons
    groups = []
    for batch in job.each(polygons.batches()):
        group = polygons.take(np.arange(batch.start, batch.stop)).densified(plane.longest_edge)
        groups.append(replace(group, xy=plane.project(group.xy)).oriented())
    return Polygons.joined(groups)
