"""Area-weighted sums over every unit's discs, on one version of the map: exact, or patches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, spans
from ..geometry.discs import Columns, Rows, ValueColumns, area_rows, disc_sums, weights_of
from ..geometry.patches import Patches
from ..geometry.tiles import TILE, tile_runs
from ..geometry.units import Units
from ..job import Job
from . import costs

Outcome = TypeVar("Outcome")
Tiles = Iterator[tuple[slice, list[Rows]]]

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
        self.room = 0.0  # the bytes of cut areas that the next visit may keep for later ones
        self._tree = units.tree
        self._cut_areas: dict[int, Array] = {}
        self.cost = costs.for_level(self.blocks, self.radii, units, patches)

    def visit(self, work: Callable[[Tiles], Outcome], job: Job) -> Iterator[Outcome]:
        """Hand all tiles, with their weights, to `work`, a few at a time."""
        shapes, keep = self.patches or self._tree, self.room > 0

        def task(some: list[slice]) -> tuple[Outcome, dict[int, Array]]:
            found = {}

            def weighed() -> Tiles:
                for tile in some:
                    job.check()
                    known = self._cut_areas.get(tile.start)
                    rows, cut = area_rows(
                        self.blocks, shapes, self.worth, self.centres[tile], self.radii, known
                    )
                    if keep and known is None:
                        found[tile.start] = cut
                    yield tile, rows

            return work(weighed()), found

        kept = {}
        for outcome, found in job.map(task, tile_runs(len(self.centres))):
            size = sum(cut.nbytes for cut in found.values())
            if size <= self.room:
                self.room -= size
                kept.update(found)
            yield outcome
        self._cut_areas, self.room = {**self._cut_areas, **kept}, 0.0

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
            yield from self._map(ValueColumns(means, self.worth), run.start, work, summing)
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
        found = weights_of(part.rows, self.worth, part.row, self.of_unit[others])
        return found * self.patches.shares[others] if self.patches else found
