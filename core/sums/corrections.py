"""Edge corrections for counts of pairs."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, lengths
from ..errors import InputError
from ..geometry.units import Units
from ..geometry.windows import WINDOWS, Window
from ..job import Job
from ..journal import Journal
from ..options import choose
from ..reading.lengths import LengthUnit
from ..reading.radii import show_radii
from ..text import tr

CORRECTIONS = ("none", "isotropic", "border", "translation", "periodic")
_LARGEST_WEIGHT = 100.0


def check_correction(correction: str, window: str) -> dict[str, str]:
    """Both settings by name, if they go together."""
    correction = choose(correction, CORRECTIONS, "CORRECTION")
    window = choose(window, WINDOWS, "WINDOW")
    if correction in ("translation", "periodic") and window != "rectangle":
        raise InputError(
            tr(
                "The {name} correction needs a rectangular window. Set WINDOW to the bounding "
                "rectangle, or choose another CORRECTION."
            ).format(name=correction)
        )
    return {"correction": correction, "window": window}


class Correction:
    def __init__(self, name: str, units: Units, window: str, job: Job) -> None:
        self.name = name
        self.window = Window.of(units, window, job)
        self.weighs_pairs = name in ("isotropic", "translation", "periodic")
        self._speck = float(units.padded(0.0))
        self._outline = self.window.outline(job) if name in ("isotropic", "border") else None

    def depths(self, xy: Array, job: Job) -> Array:
        """The distance to the boundary, for the corrections that use it."""
        return self._outline.depths(xy, job) if self._outline else np.full(len(xy), np.inf)

    def separations(self, vectors: Array) -> Array:
        """Distances; on a torus for the periodic correction."""
        if self.name == "periodic":
            vectors = np.minimum(np.abs(vectors), self.window.sides - np.abs(vectors))
        return lengths(vectors)

    def weights(
        self, origins: Array, depths: Array, vectors: Array, distances: Array, job: Job
    ) -> Array:
        """The weights of ordered pairs, each from an origin along a vector."""
        shares = np.ones(len(distances))
        if self.name == "translation":
            overlap = 1 - np.abs(vectors) / self.window.sides
            shares = overlap[:, 0] * overlap[:, 1]
        elif self._outline and self.name == "isotropic":
            cut = np.flatnonzero(distances > np.maximum(depths, self._speck))
            x, y = origins.take(cut, axis=0).T
            shares[cut] = self._outline.circle_shares(x, y, distances[cut], job)
        return 1 / np.maximum(shares, 1 / _LARGEST_WEIGHT)

    def warn_of_bias(self, radii: Array, unit: LengthUnit, journal: Journal) -> None:
        share = {"translation": 1.0, "periodic": 0.5}.get(self.name, np.inf)
        limit = share * self.window.sides.min()
        if radii[-1] > limit:
            journal.warn(
                tr(
                    "In this window the {name} correction is only unbiased up to {limit}. At "
                    "{radii} the test holds, but K itself is too low."
                ).format(
                    name=self.name,
                    limit=unit.show(limit),
                    radii=show_radii(radii[radii > limit], unit),
                )
            )
