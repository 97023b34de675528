"""Many more shuffles than can be drawn one by one, for tests of single units.

Each stratum's units sit around a table in random order, and a shuffled ring of their values turns
past them. Every turn is a uniform shuffle, and what one unit sees is a slice of one long array.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, ranges
from .draws import Strata


class Shifts:
    def __init__(self, strata: Strata, draws: int, rng: np.random.Generator) -> None:
        self.draws = draws
        self._strata = strata
        self._seated = np.empty_like(strata.members)
        self._seat, self._first = np.empty((2, len(strata.codes)), np.intp)
        sources, used = [], 0
        for size in np.unique(strata.sizes).tolist():
            starts = strata.starts[:-1][strata.sizes == size]
            places = ranges(starts, np.full(len(starts), size)).reshape(-1, size)
            self._seated[places] = seated = rng.permuted(strata.members[places], axis=1)
            rings, turns = self._shape(size)
            shuffled = rng.permuted(np.repeat(seated[:, :, None], rings, axis=2), axis=1)
            source = np.concatenate([shuffled, shuffled[:, :turns]], axis=1)
            self._seat[seated] = np.arange(size)
            rows = np.arange(len(seated), dtype=np.intp)[:, None] * (size + turns)
            self._first[seated] = used + (rows + np.arange(size)) * rings
            sources.append(source.ravel())
            used += source.size
        self._sources = np.concatenate(sources)

    def _shape(self, size: int) -> tuple[int, int]:
        """How many rings a stratum needs, and how often each turns."""
        rings = -(-self.draws // size)
        return rings, -(-self.draws // rings)

    def spread(self, values: Array) -> Array:
        """The values laid out for `seen`."""
        return sliding_window_view(values[self._sources], self.draws)

    def seen(self, spread: Array, units: Array) -> Array:
        """The value that each of the units gets in each draw."""
        return spread[self._first[units]]

    def holders(self, unit: int) -> Array:
        """The unit that gets this one's value in each draw."""
        stratum = self._strata.codes[unit]
        size = int(self._strata.sizes[stratum])
        rings, turns = self._shape(size)
        first = self._first[unit] - self._seat[unit] * rings
        slots = (self._sources[first : first + size * rings].reshape(size, rings) == unit).argmax(
            axis=0
        )
        seated = self._seated[self._strata.starts[stratum] :][:size]
        # A negative seat counts back from the last, as the table is round.
        return seated[(slots - np.arange(turns)[:, None]).ravel()[: self.draws]]
