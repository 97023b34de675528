"""From clean shapes to the units of a test: stacks are merged and all is put in one plane.

Nothing here depends on the trait beyond which features have a value, so a `StudyArea` can keep
the outcome. What there is to tell is therefore returned, not logged.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.centres import find_centres
from ..geometry.overlap import overlap_share
from ..geometry.polygons import Polygons
from ..geometry.units import Units, canonical_order
from ..geometry.windows import Outline, dissolve
from ..inference.draws import random_stream
from ..job import Job
from ..journal import Journal, Note
from ..text import tr
from .cleaning import Cleaned, clean, near_copies, stacks
from .layer import Layer
from .projection import Crs, Plane


class Change(NamedTuple):
    """Something that happened to some of the features."""

    marked: Array  # shape (features,), true for those
    text: str
    counted_as: str = ""  # the column of the summary that counts them


class Assembly(NamedTuple):
    """The units, and how they came about."""

    units: Units
    unit_of: Array  # shape (features,): each feature's unit, or -1
    feature_of: Array  # shape (units,): one of each unit's features
    plane: Plane | None
    changes: list[Change]
    notes: list[Note]  # about the CRS and the boundary
    overlap: float = 0.0  # the share of the area that is counted more than once
    overlapping: Array = np.zeros(0, np.intp)  # the units most to blame for it


def assemble_polygons(
    cleaned: Cleaned,
    taking_part: Array,
    crs: Crs | None,
    centre: str,
    seed: int,
    distances: bool,
    job: Job,
) -> Assembly:
    """Without `distances`, the test asks only which units touch and how large they are."""
    stacking, projecting, centring, ordering, checking = job.split(1, 1, 1, 3, 2)
    journal = Journal()
    changes = [
        Change(cleaned.repaired & taking_part, tr("Invalid shapes repaired"), "n_repaired"),
        Change(cleaned.unwrapped & taking_part, tr("Shapes read as crossing the antimeridian")),
    ]
    rows = np.flatnonzero(taking_part)
    stored = stacking.aside().call(lambda: cleaned.polygons.take(rows))
    # Each stack is kept as its first member, the leader.
    leaders = stack_of_row = np.arange(len(rows), dtype=np.intp)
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
            changes.append(Change(merged, text.format(kind), "n_merged"))
            stored, leaders = stored.take(kept), leaders[kept]
            stack_of_row = merged_into[stack_of_row]
    plane = crs.flatten(stored.xy, stored.centroids, distances, journal) if crs else None
    polygons = _projected(stored, plane, projecting)
    canonical = centring.aside().call(lambda: canonical_order(polygons.centroids, polygons.areas))
    centres = find_centres(polygons, centre, canonical, random_stream(seed, "centres"), centring)
    units, order = Units.arrange(
        centres,
        canonical,
        polygons,
        None,
        ordering,
        unprojected=stored if plane else None,
        period=plane.period if plane else 0.0,
    )
    unit_of = np.full(len(taking_part), -1, np.intp)
    unit_of[rows] = np.argsort(order)[stack_of_row]
    overlap = overlap_share(units.outlines, checking)
    return Assembly(units, unit_of, rows[leaders[order]], plane, changes, journal.notes, *overlap)


def assemble_points(
    cleaned: Cleaned, taking_part: Array, crs: Crs | None, boundary: Layer | None, job: Job
) -> Assembly:
    """`boundary` has the polygons around the points, if the user gave any."""
    journal = Journal()
    changes = [
        Change(cleaned.multipoints & taking_part, tr("Multipoints taken as one point, their mean"))
    ]
    rows = np.flatnonzero(taking_part)
    xy = cleaned.points[rows]
    region = None if boundary is None else _read_boundary(boundary, crs, journal, job.aside())
    plane = crs.flatten(xy if region is None else region.xy, xy, True, journal) if crs else None
    xy = plane.project(xy) if plane else xy
    if region is not None:
        region = dissolve(_projected(region, plane, job.aside()), job.aside())
        inside = np.isfinite(xy).all(axis=1)
        inside[inside] = Outline(region, job.aside()).covers(xy[inside], job)
        if not inside.any():
            raise InputError(tr("No point lies in STUDY_AREA. Check that layer and both CRSs."))
        outside = np.zeros(len(taking_part), bool)
        outside[rows[~inside]] = True
        text = tr("Points left out because they lie outside the study area")
        changes.append(Change(outside, text, "n_outside"))
        rows, xy = rows[inside], xy[inside]
    units, order = Units.arrange(xy, canonical_order(xy, None), None, region, job)
    unit_of = np.full(len(taking_part), -1, np.intp)
    unit_of[rows[order]] = np.arange(len(rows))
    return Assembly(units, unit_of, rows[order], plane, changes, journal.notes)


def _read_boundary(boundary: Layer, crs: Crs | None, journal: Journal, job: Job) -> Polygons:
    if len(boundary.geometries):
        cleaned = clean(boundary.geometries, bool(crs and crs.in_degrees), job)
        if cleaned.has_area.any():
            boundary.warn_of(cleaned.repaired, tr("Study area shapes repaired"), journal)
            return cleaned.polygons.take(np.flatnonzero(cleaned.has_area))
    raise InputError(tr("STUDY_AREA has no polygon with an area. Choose another, or none."))


def _projected(polygons: Polygons, plane: Plane | None, job: Job) -> Polygons:
    if plane is None:
        return polygons
    parts = []
    for batch in job.each(polygons.batches()):
        part = polygons.take(np.arange(batch.start, batch.stop)).densified(plane.longest_edge)
        parts.append(replace(part, xy=plane.project(part.xy)).oriented())
    return Polygons.joined(parts)
