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
# No pair weighs more than this, or a single one in a corner could decide K.
_LARGEST_WEIGHT = 100.0


def check_correction(correction: str, window: str) -> dict[str, str]:
    """Return both settings by their names, or refuse them if they do not go together."""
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
    """One of the `CORRECTIONS`, in one of the `WINDOWS` of a map."""

    def __init__(self, name: str, units: Units, window: str, job: Job) -> None:
        self.name = name
        self.window = Window.of(units, window, job)
        self.weighs_pairs = name in ("isotropic", "translation", "periodic")
        self._rounding = float(units.padded(0.0))
        self._outline = self.window.outline(job) if name in ("isotropic", "border") else None

    def depths(self, xy: Array, job: Job) -> Array:
        """Return each point's distance to the boundary, or infinity if it is not needed."""
        return self._outline.depths(xy, job) if self._outline else np.full(len(xy), np.inf)

    def separations(self, vectors: Array) -> Array:
        """Return the lengths of `vectors`, shape (..., 2). The periodic ones are on a torus."""
        if self.name == "periodic":
            vectors = np.minimum(np.abs(vectors), self.window.sides - np.abs(vectors))
        return lengths(vectors)

    def weights(
        self, origins: Array, depths: Array, vectors: Array, distances: Array, job: Job
    ) -> Array:
        """Return the weight of each ordered pair, shape (n_pairs,).

        A pair leads from its origin along its vector, both of the shape (n_pairs, 2). `depths` are
        those of the origins, and `distances` are the `separations`.
        """
        shares = np.ones(len(distances))
        if self.name == "translation":
            overlap = 1 - np.abs(vectors) / self.window.sides
            shares = overlap[:, 0] * overlap[:, 1]
        elif self._outline and self.name == "isotropic":
            cut = np.flatnonzero(distances > np.maximum(depths, self._rounding))
            x, y = origins.take(cut, axis=0).T
            shares[cut] = self._outline.circle_shares(x, y, distances[cut], job)
        return 1 / np.maximum(shares, 1 / _LARGEST_WEIGHT)

    def warn_of_bias(self, radii: Array, unit: LengthUnit, journal: Journal) -> None:
        """Warn of radii that are too large for this correction in this window."""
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
