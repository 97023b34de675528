"""Area-weighted sums over every unit's discs, on one version of the map: exact, or patches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, spans
from ..geometry.cuts import Cuts, cut_tiles
from ..geometry.discs import Columns, Rows, ValueColumns, disc_sums, weights_of
from ..geometry.patches import Patches
from ..geometry.tiles import TILE, tile_runs
from ..geometry.units import Units
from ..job import Job
from . import costs

Outcome = TypeVar("Outcome")
Tiles = Iterator[tuple[slice, list[Rows]]]
Kept = dict[int, list[Cuts]]  # by the start of a tile

_POOLED_AT_ONCE = 1 << 25


class Part(NamedTuple):
    """The sums around some units, own area included, for a span of the columns."""

    units: Array
    span: slice
    by_radius: Iterable[tuple[int, Array]]  # a radius's place, and units by columns to use up
    rows: Rows  # of the first radius
    row: Array  # each unit's among those


class Level:
    """Serves the radii at `places`. With `patches`, the members of each share one disc."""

    def __init__(
        self, units: Units, radii: Array, places: Array, patches: Patches | None = None
    ) -> None:
        self.units, self.radii, self.places, self.patches = units, radii[places], places, patches
        self.blocks = patches.blocks if patches else units.area_blocks
        self.centres = patches.groups.centres if patches else units.centres
        self.worth = patches.worth if patches else units.areas
        self.of_unit = patches.groups.of_unit if patches else np.arange(len(units))
        self.room = 0.0  # the bytes of weights that the next visit may keep for later ones
        self._shapes = patches or units.tree
        self._kept: Kept = {}
        self.cost = costs.for_level(self.blocks, self.radii, units, patches)

    def visit(self, work: Callable[[Tiles], Outcome], job: Job) -> Iterator[Outcome]:
        """Hand all tiles, with their weights, to `work`, a few at a time."""
        keep = self.room > 0

        def task(some: list[slice]) -> tuple[Outcome, Kept]:
            found: Kept = {}
            return work(self._weighed(some, found if keep else {}, job)), found

        kept: Kept = {}
        for outcome, found in job.map(task, tile_runs(len(self.centres))):
            size = sum(a.nbytes for tile in found.values() for cuts in tile for a in cuts)
            if size <= self.room:
                self.room -= size
                kept.update(found)
            yield outcome
        self._kept, self.room = {**self._kept, **kept}, 0.0

    def _weighed(self, some: list[slice], found: Kept, job: Job) -> Tiles:
        missing = [self.centres[tile] for tile in some if tile.start not in self._kept]
        fresh = cut_tiles(self.blocks, self._shapes, missing, self.radii)
        for tile in some:
            job.check()
            by_radius = self._kept.get(tile.start)
            if by_radius is None:
                by_radius = found[tile.start] = next(fresh)
            yield tile, [cuts.rows(self.worth) for cuts in by_radius]

    def only(self, k: int) -> Level:
        """This level at the one radius whose place is `k`."""
        (at,) = np.flatnonzero(self.places == k)
        level = copy(self)
        level.radii, level.places = self.radii[at : at + 1], self.places[at : at + 1]
        level._kept = {
            start: [tile[at]._replace(inner=np.concatenate([c.inner for c in tile[: at + 1]]))]
            for start, tile in self._kept.items()
        }
        return level

    def map(
        self, columns: Columns, work: Callable[[Iterator[Part]], Outcome], job: Job
    ) -> Iterator[Outcome]:
        """Hand the sums of `columns` to `work`, until every unit has met every column."""
        width = columns.block_sums.shape[1]
        if not self.patches:
            yield from self._map(columns, 0, work, job)
            return
        count = -(-width * len(self.centres) // _POOLED_AT_ONCE)
        runs = spans(width, -(-width // (8 * count)) * 8)
        for run, part in zip(runs, job.split(*[1] * len(runs))):
            pooling, summing = part.split(1, 4)
            means = self.patches.groups.pooled(columns, run, self.patches.shares, pooling)
            worth = self.worth.astype(columns.block_sums.dtype)
            yield from self._map(ValueColumns(means, worth), run.start, work, summing)
            del means

    def _map(
        self, columns: Columns, first: int, work: Callable[[Iterator[Part]], Outcome], job: Job
    ) -> Iterator[Outcome]:
        def parts(some: Tiles) -> Iterator[Part]:
            for tile, rows in some:
                for span, found in groupby(disc_sums(rows, columns, job), lambda item: item[0]):
                    by_radius = ((self.places[k], sums) for _, k, sums in found)
                    span = slice(first + span.start, first + span.stop)
                    if not self.patches:
                        units = np.arange(tile.start, tile.stop)
                        yield Part(units, span, by_radius, rows[0], units - tile.start)
                        continue
                    ((k, sums),), members = by_radius, self.patches.groups.members(tile)
                    for run in spans(len(members), TILE):
                        job.check()
                        row = self.of_unit[members[run]] - tile.start
                        yield Part(members[run], span, [(k, sums[row])], rows[0], row)

        return self.visit(lambda some: work(parts(some)), job)

    def weights(self, part: Part, others: Array) -> Array:
        """What the units in each row of `others` weigh in that unit's first disc."""
        if not self.patches:
            return weights_of(part.rows, self.worth, part.row, others)
        found = weights_of(part.rows, self.worth, part.row, self.of_unit[others])
        return found * self.patches.shares[others]
