"""A map that is read once, and keeps what has been measured on it for the next test."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .arrays import Array, bytes_held
from .errors import EmptyLayerError, InputError
from .job import Job
from .options import Progress
from .reading.assembly import Assembly, assemble_points, assemble_polygons
from .reading.cleaning import clean
from .reading.layer import Geometries, Layer, as_layer
from .sums.disc_cache import DiscCache
from .text import tr

# Traits with unknown values leave out different features, so each needs units of its own.
_SETS_OF_UNITS_KEPT = 4


class Needs(NamedTuple):
    """What a test asks of the units."""

    areas: bool = False  # it weighs them by their area, so they must be polygons
    distances: bool = True  # false if it asks only which units touch
    centre: str = "centroid"
    uniform_null: bool = False  # it compares with random points anywhere in the study area


class Prepared(NamedTuple):
    """One set of units, and the disc areas that tests have measured on them so far."""

    assembly: Assembly
    discs: DiscCache


@dataclass
class _Kept:
    """The sets of units that tests have asked for, by what they depend on, the latest last."""

    # Only ever replaced as a whole, so that a run in another thread never sees it change.
    sets: dict[tuple[Any, ...], Prepared] = field(default_factory=dict)


class StudyArea:
    """A map that is read and checked once, for several tests.

    Every function takes one in place of its geometries. Later tests reuse the units and the disc
    areas that earlier ones measured, which is most of their work. The results are the same as
    without it. Between tests it keeps at most 1 GB, unless the shapes alone take more.

    Parameters
    ----------
    geometries : sequence of shapely geometries, GeoSeries or GeoDataFrame
        All units of the study area. The columns of a GeoDataFrame can still be given by name,
        also those that are added later. Its geometries, their order and its CRS must not change.
    progress : callable, optional
        Called with the share of the reading that is done. Returning True stops it.

    Examples
    --------
    >>> from shapely.geometry import box
    >>> from areal_patterns import StudyArea, papf
    >>> area = StudyArea([box(x, y, x + 1, y + 1) for x in range(10) for y in range(10)])
    >>> corner = [x < 4 and y < 4 for x in range(10) for y in range(10)]
    >>> lattice = [x % 2 == y % 2 == 0 for x in range(10) for y in range(10)]
    >>> [papf(area, trait, radii=1).verdict for trait in (corner, lattice)]
    ['clustered', 'dispersed']
    """

    def __init__(self, geometries: Geometries, *, progress: Progress | None = None) -> None:
        self._layer = layer = as_layer(geometries)
        if not len(layer.geometries):
            raise EmptyLayerError(
                tr("The layer has no features. Check its filter and the selection.")
            )
        job = Job(progress)
        self._cleaned = clean(layer.geometries, bool(layer.crs and layer.crs.in_degrees), job)
        self.has_polygons = self._cleaned.has_polygons
        self.usable: Array = (  # for each feature, whether its shape can be a unit
            job.aside().call(lambda: self._cleaned.has_area)
            if self.has_polygons
            else np.isfinite(self._cleaned.points).all(axis=1)
        )
        self._kept = _Kept()

    def __len__(self) -> int:
        return len(self.usable)

    def __repr__(self) -> str:
        return f"StudyArea({len(self):,} {'polygons' if self.has_polygons else 'points'})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kept": _Kept()}

    @property
    def layer(self) -> Layer:
        """The geometries with their CRS and, for a data frame, its present columns and index."""
        then = self._layer
        if then.frame is None:
            return then
        now = as_layer(then.frame)
        if now.crs != then.crs or now.geometries != then.geometries:
            raise InputError(
                tr(
                    "The geometries, their order or their CRS have changed since this StudyArea "
                    "was made from them. Make a new one."
                )
            )
        return now

    def prepare(
        self, taking_part: Array, needs: Needs, seed: int, boundary: Layer | None, job: Job
    ) -> Prepared:
        """Return the units for the features that the mask marks. The tests call this."""
        cleaned, crs = self._cleaned, self._layer.crs
        if not self.has_polygons:
            # Points have no areas to measure, so there is little to keep.
            assembly = assemble_points(cleaned, taking_part, crs, boundary, job)
            return Prepared(assembly, DiscCache(assembly.units))
        seed = seed if needs.centre == "random" else 0
        key = taking_part.tobytes(), needs.centre, seed, needs.distances
        prepared = self._kept.sets.get(key)
        if prepared is None:
            assembly = assemble_polygons(
                cleaned, taking_part, crs, needs.centre, seed, needs.distances, job
            )
            prepared = Prepared(assembly, DiscCache(assembly.units))
        others = [item for item in self._kept.sets.items() if item[0] != key]
        others = others[1 - _SETS_OF_UNITS_KEPT :]
        # Room for this test's discs is made now, since it may be cancelled before it can `trim`.
        room = limits.STUDY_AREA_BYTES - limits.AREA_CACHE_BYTES
        while others and bytes_held([cleaned, others, prepared.assembly]) > room:
            del others[0]
        self._kept.sets = dict([*others, (key, prepared)])
        return prepared

    @property
    def nbytes(self) -> int:
        """The memory that it keeps: the clean shapes, the units and their measured discs."""
        return bytes_held([self._cleaned, self._kept])

    def trim(self) -> bool:
        """Drop what was used least recently until the rest fits the limit, and say if it does."""
        while self.nbytes > limits.STUDY_AREA_BYTES:
            if not self._kept.sets:
                return False
            self._kept.sets = dict(list(self._kept.sets.items())[1:])
        return True

    def described_by(self, layer: Layer) -> StudyArea:
        """The same map, sharing all that is kept, with another run's ids and expressions."""
        described = copy(self)
        described._layer, described._kept = layer, self._kept
        return described
