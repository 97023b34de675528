"""Choose the plane in which a layer's distances and areas are true enough."""

from __future__ import annotations

import math

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ....core.arrays import Array
from ....core.errors import InputError
from ....core.journal import Journal
from ....core.reading.lengths import MAP_UNITS, METRES, LengthUnit
from ....core.text import tr
from .transform import Transform, reference_of

# A projection is kept while it is within both of these where the data lie.
_DISTANCE_ERROR, _AREA_ERROR = 0.03, 0.02
_HOPELESS_ERROR = 0.25
_UNIT_NAMES = {1.0: "m", 1000.0: "km", 0.3048: "ft", 0.9144: "yd", 1609.344: "mi"}


class LayerCrs:
    def __init__(self, crs: QgsCoordinateReferenceSystem) -> None:
        self._crs = reference = reference_of(crs)
        self.in_degrees = bool(reference.IsGeographic())
        self.name = (crs.authid() or crs.toProj()) if crs.isValid() else tr("none")
        self.unit = METRES if self.in_degrees else _unit_of(reference)

    def flatten(self, xy: Array, journal: Journal) -> Transform | None:
        places = _places(xy)
        if not self.in_degrees and not self._crs.IsProjected():
            journal.info(tr("The layer has no usable CRS: its coordinates are used as they are."))
            if (np.abs(places) <= (360, 90)).all():
                journal.caution(
                    tr(
                        "The layer has no CRS, and its coordinates look like degrees. If they are, "
                        "distances and areas are distorted: assign its CRS and run again."
                    ),
                    tr("the coordinates look like degrees, which distorts distances"),
                )
            return None
        if self.in_degrees and (np.abs(places) > (360.001, 90.001)).any():
            raise InputError(
                tr(
                    "The layer's CRS ({crs}) is in degrees, but its coordinates are too large for "
                    "that. Assign the CRS that they really have."
                ).format(crs=self.name)
            )
        a, b = self._crs.GetSemiMajor(), self._crs.GetSemiMinor()
        to_degrees = Transform(self._crs, f"+proj=longlat +a={a!r} +b={b!r} +no_defs")
        try:
            degrees = to_degrees.project(places)
            errors = (np.inf, np.inf) if self.in_degrees else self._errors(places, to_degrees, a, b)
        except InputError:
            if self.in_degrees:
                raise
            journal.warn(
                tr(
                    "Some coordinates lie outside the range of the layer's CRS ({crs}), so its "
                    "distortion is unknown. They are used as they are; check the CRS."
                ).format(crs=self.name)
            )
            return None
        longitude, latitude, angle = _enclosing_cap(degrees)
        own_error = 1 / np.cos(angle / 2) - 1
        badness = max(errors[0] / _DISTANCE_ERROR, errors[1] / _AREA_ERROR)
        keep = badness <= max(1.0, own_error / _DISTANCE_ERROR)
        _judge(errors[0] if keep else own_error, journal)
        if keep:
            return None
        reason = (
            tr("The layer is in degrees")
            if self.in_degrees
            else tr("The layer's CRS ({crs}) distorts distances here by up to {error:.0%}").format(
                crs=self.name, error=errors[0]
            )
        )
        journal.info(
            tr(
                "{reason}, so the analysis uses a Lambert azimuthal equal-area projection centred "
                "on the data, at longitude {x:g} and latitude {y:g}. Distances are in {unit}."
            ).format(reason=reason, x=longitude, y=latitude, unit=self.unit.name)
        )
        metres = self.unit.metres or 1.0
        proj = f"+proj=laea +lon_0={longitude:g} +lat_0={latitude:g} +a={a!r} +b={b!r}"
        proj += f" +to_meter={metres!r}"
        return Transform(self._crs, proj, 1.0 if self.in_degrees else 100_000 / metres)

    def _errors(
        self, places: Array, to_degrees: Transform, a: float, b: float
    ) -> tuple[float, float]:
        """The largest relative errors of distances and of areas, from steps of ten metres."""
        step = 10 / (self.unit.metres or 1.0)
        here, east, north = (
            _in_space(to_degrees.project(places + shift), a, b)
            for shift in [(0, 0), (step, 0), (0, step)]
        )
        ground = np.linalg.svd(np.stack([east - here, north - here], axis=1), compute_uv=False)
        scales = 10 / np.maximum(ground, 1e-9)
        return float(np.abs(scales - 1).max()), float(np.abs(scales.prod(axis=1) - 1).max())


def _judge(error: float, journal: Journal) -> None:
    if error > _HOPELESS_ERROR:
        raise InputError(
            tr(
                "The layer covers too much of the globe for any plane: distances would be off by "
                "more than {error:.0%}. Filter or select one continent or country at a time, and "
                "check for stray features far from the rest."
            ).format(error=_HOPELESS_ERROR)
        )
    if error > _DISTANCE_ERROR:
        journal.warn(
            tr(
                "The study area is so wide that distances are off by up to {error:.1%} at its rim. "
                "Leave out remote units, or test regions one at a time."
            ).format(error=error)
        )


def _unit_of(crs: osr.SpatialReference) -> LengthUnit:
    if not crs.IsProjected() and (not crs.IsLocal() or crs.GetLinearUnitsName() == "unknown"):
        return MAP_UNITS
    metres = crs.GetLinearUnits()
    # Survey feet and their like go by the name of the unit that they nearly are.
    names = (name for size, name in _UNIT_NAMES.items() if math.isclose(size, metres, rel_tol=1e-4))
    return LengthUnit(next(names, MAP_UNITS.name), metres)


def _places(xy: Array, cells: int = 128) -> Array:
    """The mean vertex in each cell of a grid: a few thousand places, whatever the rows' order."""
    column, row = (
        ((axis - axis.min()) * ((cells - 1) / (np.ptp(axis) or 1))).astype(int) for axis in xy.T
    )
    cell = row * cells + column
    counts = np.bincount(cell)
    sums = np.column_stack([np.bincount(cell, axis) for axis in xy.T])
    return sums[counts > 0] / counts[counts > 0, None]


def _in_space(degrees: Array, a: float = 1.0, b: float = 1.0) -> Array:
    longitude, latitude = np.radians(degrees.T)
    cos, sin = np.cos(latitude), np.sin(latitude)
    normal = a * a / np.hypot(a * cos, b * sin)
    directions = [cos * np.cos(longitude), cos * np.sin(longitude), sin * (b / a) ** 2]
    return normal[:, None] * np.column_stack(directions)


def _enclosing_cap(degrees: Array) -> tuple[float, float, float]:
    """Longitude, latitude and angular radius of a small circle around all the places."""
    points = _in_space(degrees)
    centre = points.mean(axis=0)
    for step in range(2, 300):
        centre += (points[(points @ centre).argmin()] - centre) / step
    x, y, z = centre = centre / (np.linalg.norm(centre) or 1.0)
    angle = np.arccos(np.clip((points @ centre).min(), -0.99, 1.0))
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(2)
    return float(longitude), float(latitude), float(angle)
