"""The shapes of the targets, read and brought into the plane of the units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array, spans
from ..errors import InputError
from ..geometry import wkb
from ..geometry.polygons import Polygons
from ..geometry.targets import Targets, lines_of
from ..job import Job
from ..text import tr
from .cleaning import clean, to_wkb, unwrapped_longitudes
from .dataset import Dataset
from .projection import Crs

# A layer of the whole world cannot be put into a local plane. So where targets must be projected,
# those more than so many metres beyond the map's bounding box are cut off first.
REACH = 2_000_000.0
# An edge is cut to this length in metres, or to half the spacing of the units if that is more.
# Projected, an edge of 1 km strays from its true course by a few centimetres.
_FINEST_EDGE = 1000.0
_METRES_PER_DEGREE = 111_000.0


def read_shapes(geometries: Sequence[Any], in_degrees: bool, job: Job) -> tuple[Targets, Array]:
    """Return the targets in their own coordinates, and for each geometry whether it gave none."""
    if not len(geometries):
        return Targets.from_parts([]), np.zeros(0, bool)
    cleaning, reading = job.split(2, 1)
    blobs = [to_wkb(geometry) for geometry in job.aside().each(geometries)]
    cleaned = clean(blobs, in_degrees, cleaning)
    polygons, has_area = cleaned.polygons, cleaned.has_area
    groups, is_empty = [], ~has_area
    for chunk in reading.each(spans(len(blobs), 2000)):
        lines, owner = lines_of([wkb.Parts(blob) for blob in blobs[chunk]])
        is_empty[chunk.start + owner] = False
        groups.append(unwrapped_longitudes(lines)[0] if in_degrees else lines)
    lines = Polygons.joined(groups)
    return Targets(polygons.take(np.flatnonzero(has_area)), lines), is_empty


def in_plane(targets: Targets, crs: Crs | None, dataset: Dataset, job: Job) -> Targets:
    """Bring targets from their `crs` to the units' plane. None stands for the layer's own CRS.

    They go by way of the layer's CRS, because the plane knows nothing of datums.
    """
    own, plane, units = dataset.layer.crs, dataset.plane, dataset.units
    if own is None or (crs is None and plane is None):
        return targets

    def from_plane(xy: Array) -> Array:
        xy = plane.move(xy, plane.name, True) if plane else xy
        return crs.move(xy, own.definition, True) if crs else xy

    def to_plane(xy: Array) -> Array:
        xy = crs.move(xy, own.definition, False) if crs else xy
        xy = plane.move(xy, plane.name, False) if plane else xy
        if not np.isfinite(xy).all():
            text = tr(
                "Some targets cannot be brought into the CRS of the units. Check the CRS of both "
                "layers, or clip the targets to the surroundings of the map."
            )
            raise InputError(text)
        return xy

    source, metres = crs or own, own.unit.metres or 1.0
    low, high = units.bounds[:2] - REACH / metres, units.bounds[2:] + REACH / metres
    around = from_plane(np.dstack(np.meshgrid(*np.linspace(low, high, 41).T)).reshape(-1, 2))
    boxes = _boxes(around[np.isfinite(around).all(axis=1)], source.in_degrees)
    nearby = Targets.joined([targets.clipped(*box, job.aside()) for box in boxes])
    longest_edge = max(_FINEST_EDGE, units.spacing * metres / 2)
    longest_edge /= _METRES_PER_DEGREE if source.in_degrees else source.unit.metres or 1.0
    return nearby.moved(to_plane, longest_edge, job)


def _boxes(xy: Array, in_degrees: bool) -> list[tuple[Array, Array]]:
    """Return the corners of a box around the points and, in degrees, of its copies a turn away."""
    if not len(xy):
        text = tr("The map lies outside the range of the CRS of TARGET_LAYER. Check both CRSs.")
        raise InputError(text)
    low, high = xy.min(axis=0), xy.max(axis=0)
    if not in_degrees:
        return [(low, high)]
    longitudes = np.sort(xy[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    if gaps.max() < 90:
        # The points surround a pole, which none of them need have hit.
        south, north = (low[1], 90.0) if low[1] + high[1] > 0 else (-90.0, high[1])
        return [(np.array([-360.0, south]), np.array([540.0, north]))]
    east = longitudes[gaps.argmax()]
    west = east - 360 + gaps.max()
    turns = -360, 0, 360
    return [(np.array([west + t, low[1]]), np.array([east + t, high[1]])) for t in turns]
