"""Choose the plane in which a layer's distances and areas are true enough.

GDAL or pyproj says what a CRS is and moves coordinates; every decision is made here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, spans
from ..concerns import Cure
from ..errors import InputError
from ..journal import Journal
from ..text import tr
from .lengths import MAP_UNITS, METRES, LengthUnit

# A projection is kept while it is within both of these where the data lie.
_DISTANCE_ERROR, _AREA_ERROR = 0.03, 0.02
_HOPELESS_ERROR = 0.25
_UNIT_NAMES = {1.0: "m", 1000.0: "km", 0.3048: "ft", 0.9144: "yd", 1609.344: "mi"}
_MOST_UNITS = 0.95

# Takes points, a PROJ string or WKT, and whether to go back from it. Gives NaN or inf on failure.
Mover = Callable[[Array, str, bool], Array]


@dataclass(frozen=True)
class Plane:
    """A map projection to work in, with the same unit as the layer's distances."""

    name: str
    move: Mover
    longest_edge: float = 0.0  # in the layer's coordinates; longer edges are cut before projecting
    period: float = 0.0  # the width of a map of the whole world

    def project(self, xy: Array) -> Array:
        return self._moved(xy, False)

    def unproject(self, xy: Array) -> Array:
        return self._moved(xy, True)

    def _moved(self, xy: Array, back: bool) -> Array:
        result = np.empty(xy.shape)
        for chunk in spans(len(xy), 100_000):
            result[chunk] = self.move(xy[chunk], self.name, back)
        if not np.isfinite(result).all():
            raise InputError(tr("Some coordinates cannot be projected. Check the layer's CRS."))
        return result


class _Cap(NamedTuple):
    longitude: float
    latitude: float
    angle: float  # its radius

    def angles(self, degrees: Array) -> Array:
        centre = _in_space(np.array([self[:2]]))[0]
        return np.arccos(np.clip(_in_space(degrees) @ centre, -0.99, 1.0))


@dataclass(frozen=True)
class Crs:
    name: str
    in_degrees: bool
    metres: float | None  # in one unit of a CRS that is not in degrees, if that is known
    axes: tuple[float, float] | None  # of the ellipsoid; None if the CRS is not tied to the Earth
    move: Mover = field(compare=False, repr=False)
    definition: str = field(default="", compare=False, repr=False)  # WKT, for another's `move`

    @property
    def unit(self) -> LengthUnit:
        if self.in_degrees or self.metres is None:
            return METRES if self.in_degrees else MAP_UNITS
        # Survey feet and their like go by the name of the unit that they nearly are.
        sizes = (size for size in _UNIT_NAMES if math.isclose(size, self.metres, rel_tol=1e-4))
        return LengthUnit(_UNIT_NAMES.get(next(sizes, 0.0), MAP_UNITS.name), self.metres)

    def flatten(self, xy: Array, centres: Array, distances: bool, journal: Journal) -> Plane | None:
        """A better plane for these vertices and units, or None to use the coordinates as they are.

        Without `distances`, the test asks only which units touch and how large they are.
        """
        places = _places(xy)[0]
        self._check_range(places, xy, distances, journal)
        if self.axes is None:
            return None
        ellipsoid = "+a={!r} +b={!r}".format(*self.axes)
        to_degrees = Plane(f"+proj=longlat {ellipsoid} +no_defs", self.move)
        try:
            degrees = to_degrees.project(places)
            errors = self._errors(places, degrees, to_degrees, *self.axes)
            if (errors <= (_DISTANCE_ERROR, _AREA_ERROR)).all():
                return None
            homes, counts = _places(centres)
            cap, main = _fit(degrees, to_degrees.project(homes), counts)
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
        own = 1 / np.cos(cap.angles(degrees) / 2) - 1
        badness = (errors[main] / (_DISTANCE_ERROR, _AREA_ERROR)).max()
        keep = badness <= max(1.0, own[main].max() / _DISTANCE_ERROR)
        left = errors[:, 0] if keep else own
        if distances:
            _judge(left[main].max(), left.max(), journal)
        if left[main].max() > _HOPELESS_ERROR:
            return self._world(self.axes[0], journal)
        if keep:
            return None
        reason = (
            tr("The layer is in degrees")
            if self.in_degrees
            else tr("The layer's CRS ({crs}) distorts distances here by up to {error:.0%}").format(
                crs=self.name, error=errors[:, 0].max()
            )
        )
        journal.info(
            tr(
                "{reason}, so the analysis uses a Lambert azimuthal equal-area projection centred "
                "on the data, at longitude {x:g} and latitude {y:g}. Distances are in {unit}."
            ).format(reason=reason, x=cap.longitude, y=cap.latitude, unit=self.unit.name)
        )
        metres = self.unit.metres or 1.0
        proj = f"+proj=laea +lon_0={cap.longitude:g} +lat_0={cap.latitude:g} {ellipsoid}"
        proj += f" +to_meter={metres!r}"
        return Plane(proj, self.move, 1.0 if self.in_degrees else 100_000 / metres)

    def _world(self, radius: float, journal: Journal) -> Plane:
        """PROJ would tear the shapes that reach past the antimeridian, so it is not asked."""
        period = 2 * math.pi * radius / (self.unit.metres or 1.0)
        if self.in_degrees:
            plane = Plane(f"+proj=cea +R={radius!r}", partial(_cylinder, radius), 1.0, period)
            how = tr("Sizes are those in a cylindrical equal-area projection.")
        else:
            plane = Plane(self.name, _unmoved, np.inf, period)
            how = tr("Sizes are those in the layer's own CRS.")
        text = tr("The layer covers much of the globe, but this test needs no distances.")
        journal.info(f"{text} {how}")
        return plane

    def _check_range(self, places: Array, xy: Array, distances: bool, journal: Journal) -> None:
        fit_degrees = (np.abs(places) <= (360.001, 90.001)).all()
        if self.in_degrees and not fit_degrees:
            raise InputError(
                tr(
                    "The layer's CRS ({crs}) is in degrees, but its coordinates are too large for "
                    "that. Assign the CRS that they really have."
                ).format(crs=self.name)
            )
        if self.axes is None:
            journal.info(tr("The layer has no usable CRS: its coordinates are used as they are."))
        if self.in_degrees or not fit_degrees or not distances:
            return
        if self.axes is None:
            text = tr(
                "The layer has no CRS, and its coordinates look like degrees. If they are, "
                "distances and areas are distorted: assign its CRS and run again."
            )
            # The small units of a digitiser look just the same.
            journal.warn(text)
        elif (self.metres or 1.0) <= 1 and xy.min(axis=0).any():
            # A map that starts exactly at the origin was drawn there on purpose.
            cure = Cure(
                tr("If they are"),
                tr(
                    "use “Assign projection”, not “Reproject layer”, to give it its real CRS, most "
                    "likely: EPSG:4326"
                ),
                tr("declare the real CRS, most likely with: {0}").format(
                    "frame = frame.set_crs(4326, allow_override=True)"
                ),
            )
            fact = tr(
                "The layer's CRS ({crs}) is in {unit}, but its coordinates look like degrees: the "
                "whole map would be {side} across."
            ).format(
                crs=self.name, unit=self.unit.name, side=self.unit.show(np.ptp(xy, axis=0).max())
            )
            journal.caution(
                fact, tr("the coordinates look like degrees, which distorts distances"), cure
            )

    def _errors(self, places: Array, here: Array, to_degrees: Plane, a: float, b: float) -> Array:
        """Each place's relative error of distances and of areas, from steps of ten metres."""
        if self.in_degrees:
            return np.full((len(places), 2), np.inf)
        step = 10 / (self.unit.metres or 1.0)
        ends = [_in_space(to_degrees.project(places + shift), a, b) for shift in step * np.eye(2)]
        steps = np.stack(ends, axis=1) - _in_space(here, a, b)[:, None]
        ground = np.linalg.svd(steps, compute_uv=False)
        scales = 10 / np.maximum(ground, 1e-9)
        return np.column_stack([np.abs(scales - 1).max(axis=1), np.abs(scales.prod(axis=1) - 1)])


def _cylinder(radius: float, xy: Array, _: str, back: bool) -> Array:
    x, y = xy.T / radius if back else np.radians(xy.T)
    if back:
        return np.degrees(np.column_stack([x, np.arcsin(np.clip(y, -1, 1))]))
    return radius * np.column_stack([x, np.sin(y)])


def _unmoved(xy: Array, *_: object) -> Array:
    return xy


def _fit(degrees: Array, homes: Array, counts: Array) -> tuple[_Cap, Array]:
    """A circle around the map, or around most units if that is far smaller; and the places in it.

    `counts` is the number of units at each of the `homes`.
    """
    whole, points = _enclosing_cap(degrees), _in_space(homes)
    near = np.arange(len(homes))
    for _ in range(3):
        order = np.argsort(-points @ (counts[near] @ points[near]), kind="stable")
        near = order[: np.searchsorted(np.cumsum(counts[order]), _MOST_UNITS * counts.sum()) + 1]
    most = _enclosing_cap(homes[near])
    # Within ten degrees of its centre, the projection is good to 0.4% wherever that is.
    if whole.angle < math.radians(10) or most.angle > 0.65 * whole.angle:
        return whole, np.ones(len(degrees), bool)
    angles = most.angles(degrees)
    return most, angles <= max(1.2 * most.angle, angles.min())


def _judge(usual: float, worst: float, journal: Journal) -> None:
    if usual > _HOPELESS_ERROR:
        raise InputError(
            tr(
                "The layer covers too much of the globe for any plane: distances would be off by "
                "more than {error:.0%}. Filter or select one continent or country at a time, or "
                "use global or local autocorrelation with queen or rook neighbours and no "
                "TOLERANCE, which need no distances."
            ).format(error=_HOPELESS_ERROR)
        )
    if worst > _DISTANCE_ERROR:
        text = tr("The study area is so wide that distances are off by up to {0:.1%} at its rim.")
        most = tr("For most units they are off by {0:.1%} at most.").format(usual)
        cure = tr("Leave out remote units, or test regions one at a time.")
        journal.warn(" ".join([text.format(worst), *[most] * bool(usual < worst), cure]))


def _places(xy: Array, cells: int = 128) -> tuple[Array, Array]:
    """The mean point in each cell of a grid, and their number, whatever the rows' order."""
    column, row = (
        ((axis - axis.min()) * ((cells - 1) / (np.ptp(axis) or 1))).astype(np.intp) for axis in xy.T
    )
    cell = row * cells + column
    counts = np.bincount(cell)
    sums = np.column_stack([np.bincount(cell, axis) for axis in xy.T])
    return sums[counts > 0] / counts[counts > 0, None], counts[counts > 0]


def _in_space(degrees: Array, a: float = 1.0, b: float = 1.0) -> Array:
    longitude, latitude = np.radians(degrees.T)
    cos, sin = np.cos(latitude), np.sin(latitude)
    normal = a * a / np.hypot(a * cos, b * sin)
    directions = [cos * np.cos(longitude), cos * np.sin(longitude), sin * (b / a) ** 2]
    return normal[:, None] * np.column_stack(directions)


def _enclosing_cap(degrees: Array) -> _Cap:
    """A small circle around all the places."""
    points = _in_space(degrees)
    centre = points.mean(axis=0)
    # BLAS would wake its threads for each of these small products.
    axes = points.T.copy()
    for step in range(2, 300):
        centre += (points[np.einsum("i,ij->j", centre, axes).argmin()] - centre) / step
    x, y, z = centre = centre / (np.linalg.norm(centre) or 1.0)
    angle = np.arccos(np.clip((points @ centre).min(), -0.99, 1.0))
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(2)
    return _Cap(float(longitude), float(latitude), float(angle))
