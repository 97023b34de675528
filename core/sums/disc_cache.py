"""What has been measured on the discs of a map, kept for later analyses."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from threading import Lock
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..geometry.cuts import area_rows, areas_between
from ..geometry.pair_classes import PairClasses
from ..geometry.pieces import PieceTree
from ..geometry.units import Units
from ..job import Job
from .resolutions import Measured


class DiscCache:
    """The measurements on some polygon `units` that do not depend on the trait being tested.

    Analyses with any traits and radii may share one cache, also from several threads at once, and
    they get the same results as with a new one. An entry is complete before it is stored and is
    never changed, so a cancelled analysis leaves nothing half done. Above `AREA_CACHE_BYTES`, the
    entries that were used least recently are dropped. A pickled cache has no entries.
    """

    def __init__(self, units: Units, tree: PieceTree | None = None) -> None:
        self.units, self._tree = units, tree
        self._entries: OrderedDict[Hashable, tuple[Measured, int]] = OrderedDict()
        self._pair_classes: PairClasses | None = None
        self._lock = Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return DiscCache, (self.units, self._tree)

    @property
    def nbytes(self) -> int:
        """The memory that the measured discs take, apart from the units and their tree."""
        with self._lock:
            return sum(size for _, size in self._entries.values())

    def tree(self, job: Job) -> PieceTree:
        """Return the units' tree of pieces, which is built the first time it is needed."""
        if self._tree is None:
            self._tree = PieceTree(self.units.outlines, job.aside())
        return self._tree

    def pair_classes(self, job: Job) -> PairClasses:
        """Return the classes of all pairs of units, which are also made when first needed."""
        if self._pair_classes is None:
            self._pair_classes = PairClasses.of(self.units, job)
        return self._pair_classes

    def find(self, key: Hashable) -> Measured | None:
        """Return the entry for a key that `DiscPlan` makes of the radii and the cells' side."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def store(self, key: Hashable, measured: Measured) -> None:
        """Keep an entry, in the place of any earlier one with that key."""
        with self._lock:
            self._entries[key] = measured, measured.nbytes
            self._entries.move_to_end(key)
            while sum(size for _, size in self._entries.values()) > limits.AREA_CACHE_BYTES:
                self._entries.popitem(last=False)


class LocalDiscs:
    """The discs of one radius, measured for a few units at a time as the local tests need them."""

    def __init__(self, cache: DiscCache, radius: float, job: Job) -> None:
        self._units, self._tree, self._radius = cache.units, cache.tree(job), radius

    def own(self, chosen: Array) -> Array:
        """Return the area of each chosen unit inside its own disc, shape (n_chosen,)."""
        radius = np.full(len(chosen), self._radius)
        return areas_between(self._units, self._tree, chosen, chosen, radius)

    def others(self, chosen: Array) -> tuple[Array, Array]:
        """Return the other units that the chosen units' discs meet, and their areas in each disc.

        The shapes are (n_others,) and (n_chosen, n_others).
        """
        blocks, areas = self._units.area_blocks, self._units.areas
        centres, radii = self._units.centres[chosen], np.array([self._radius])
        (rows,) = area_rows(blocks, self._tree, areas, centres, radii)
        whole = blocks.members(rows.inner_blocks)
        others = np.concatenate([rows.units, whole])
        inside = np.hstack([rows.weights, np.broadcast_to(areas[whole], (len(chosen), len(whole)))])
        inside[chosen[:, None] == others] = 0.0
        used = inside.any(axis=0)
        return others[used], inside[:, used]
