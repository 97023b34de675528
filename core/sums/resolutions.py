"""Area-weighted sums over every disc, on one version of the map: the units, or coarser patches."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, spans
from ..geometry.cuts import Cuts, cut_tiles, sort_rows
from ..geometry.discs import Columns, ValueColumns, WeightRows, disc_sums, row_totals, weights_of
from ..geometry.patches import Patches
from ..geometry.pieces import PieceTree
from ..geometry.tiles import TILE, Blocks, tile_tasks
from ..geometry.units import Units
from ..job import Job
from .costs import ResolutionCosts

Outcome = TypeVar("Outcome")
# Takes some units and their exact weights at each radius, and returns sums of the observed trait
# over their discs, shape (n_chosen, n_radii, n_sums).
Observer = Callable[[Array, list[WeightRows]], Array]

# The most cells in the matrix of patches by columns that is held at one time.
_POOLED_AT_ONCE = 1 << 25


class TileSums(NamedTuple):
    """The sums over the discs of some units, their own area included, for a span of columns."""

    units: Array  # shape (n,)
    span: slice  # the columns
    # A radius's index, and sums of shape (n, columns in the span) that the caller may overwrite.
    by_radius: Iterable[tuple[int, Array]]
    rows: WeightRows  # the weights at the first radius
    row_of_unit: Array  # shape (n,): each unit's row in those weights


@dataclass(frozen=True, eq=False)
class Resolution:
    """One version of the map, and the radii that it serves.

    Without `patches`, each unit has a disc of its own and all areas are exact. With them, the
    members of a patch share one disc, and there is a single radius.
    """

    units: Units
    tree: PieceTree
    patches: Patches | None
    radii: Array  # ascending
    indices: Array  # where each of those stands among all the radii of the analysis
    cost: ResolutionCosts
    # The areas already measured, by a tile's first centre. Other tiles are cut at every use.
    cuts: Mapping[int, list[Cuts]] = field(default_factory=dict)

    @property
    def _centres(self) -> Array:
        return self.patches.grid.centres if self.patches else self.units.centres

    @property
    def _blocks(self) -> Blocks:
        return self.patches.blocks if self.patches else self.units.area_blocks

    @property
    def _unit_weight(self) -> Array:
        return self.patches.unit_weight if self.patches else self.units.areas

    def measure(
        self, room: float, job: Job, observe: Observer | None = None, chosen: Array | None = None
    ) -> tuple[Measured, Array]:
        """Measure the land in every disc, and keep up to `room` bytes of the areas that were cut.

        Also returns what `observe` finds for the ascending `chosen` units, if they are given.
        """
        block_areas = np.add.reduceat(self._unit_weight, self._blocks.firsts)
        is_chosen = np.zeros(len(self._centres), bool)
        is_chosen[[] if chosen is None else chosen] = True
        keeps = room > 0

        def work(tiles: list[slice]) -> tuple[dict, dict, dict]:
            land, observed, new_cuts = {}, {}, {}
            for tile, rows in zip(tiles, self._cut(tiles, job)):
                land[tile.start] = row_totals(rows, block_areas)
                at = np.flatnonzero(is_chosen[tile])
                if not (keeps or len(at)):
                    continue
                cuts, sorted_rows = zip(*(sort_rows(row, self._unit_weight) for row in rows))
                if observe and len(at):
                    own = [row.of(at) for row in sorted_rows]
                    observed[tile.start] = observe(tile.start + at, own)
                if keeps:
                    new_cuts[tile.start] = list(cuts)
            return land, observed, new_cuts

        land, observed, cuts = {}, {}, {}
        for more_land, more_observed, new_cuts in job.map(work, tile_tasks(len(self._centres))):
            land.update(more_land)
            observed.update(more_observed)
            if (size := _bytes_in(new_cuts)) <= room:
                room -= size
                cuts.update(new_cuts)
        return Measured(replace(self, cuts=cuts), in_order(land)), in_order(observed)

    def observed(self, observe: Observer, chosen: Array, job: Job) -> Array:
        """Return only what `measure` finds for the `chosen` units, and pass over all others."""

        def work(tiles: list[slice]) -> dict[int, Array]:
            by_start = {tile.start: chosen[_within(chosen, tile)] for tile in tiles}
            wanted = [tile for tile in tiles if len(by_start[tile.start])]
            found = {}
            for tile, rows in self._weighed(wanted, job):
                units = by_start[tile.start]
                found[tile.start] = observe(units, [row.of(units - tile.start) for row in rows])
            return found

        tasks = tile_tasks(len(self._centres))
        return in_order(dict(chain.from_iterable(found.items() for found in job.map(work, tasks))))

    def _cut(self, tiles: list[slice], job: Job) -> Iterator[list[WeightRows]]:
        """Measure these tiles anew, and yield the weights of each at every radius."""
        centres = [self._centres[tile] for tile in tiles]
        for cuts in cut_tiles(self._blocks, self.patches or self.tree, centres, self.radii):
            job.check()
            yield [at_radius.rows(self._unit_weight) for at_radius in cuts]

    def _weighed(self, tiles: list[slice], job: Job) -> Iterator[tuple[slice, list[WeightRows]]]:
        """Yield each tile with its sorted weights, the same whether or not they were kept."""
        fresh = self._cut([tile for tile in tiles if tile.start not in self.cuts], job)
        for tile in tiles:
            job.check()
            if cuts := self.cuts.get(tile.start):
                yield tile, [at_radius.rows(self._unit_weight) for at_radius in cuts]
            else:
                yield tile, [sort_rows(rows, self._unit_weight)[1] for rows in next(fresh)]

    def only(self, k: int) -> Resolution:
        """Return this resolution for the one radius whose index is `k`."""
        (at,) = np.flatnonzero(self.indices == k)
        cuts = {}
        for start, tile in self.cuts.items():
            inner_blocks = np.concatenate([earlier.inner_blocks for earlier in tile[: at + 1]])
            cuts[start] = [tile[at]._replace(inner_blocks=inner_blocks)]
        return replace(self, radii=self.radii[[at]], indices=self.indices[[at]], cuts=cuts)

    def map(
        self, columns: Columns, work: Callable[[Iterator[TileSums]], Outcome], job: Job
    ) -> Iterator[Outcome]:
        """Sum `columns` over all discs, hand the sums to `work` in portions, and yield its returns.

        Every pair of a unit and a column is in exactly one portion.
        """
        width = columns.block_sums.shape[1]
        if not self.patches:
            yield from self._map(columns, 0, work, job)
            return
        count = -(-width * len(self._centres) // _POOLED_AT_ONCE)
        # A span is a multiple of eight columns wide, so that it starts on a byte of packed labels.
        column_spans = spans(width, -(-width // (8 * count)) * 8)
        for span, part in zip(column_spans, job.split(*[1] * len(column_spans))):
            pooling, summing = part.split(1, 4)
            means = self.patches.grid.pooled(columns, span, self.patches.shares, pooling)
            unit_weight = self._unit_weight.astype(columns.block_sums.dtype)
            yield from self._map(ValueColumns(means, unit_weight), span.start, work, summing)
            del means

    def each(
        self, columns: Columns, work: Callable[[TileSums], Outcome], job: Job
    ) -> Iterator[Outcome]:
        """Like `map`, but hand the sums to `work` one tile at a time."""
        return chain.from_iterable(self.map(columns, lambda tiles: [*map(work, tiles)], job))

    def _map(
        self, columns: Columns, first: int, work: Callable[[Iterator[TileSums]], Outcome], job: Job
    ) -> Iterator[Outcome]:
        """Do that for the discs of this resolution, where `columns` begin at column `first`."""

        def sums_of(tiles: list[slice]) -> Iterator[TileSums]:
            for tile, rows in self._weighed(tiles, job):
                for span, found in groupby(disc_sums(rows, columns, job), lambda item: item[0]):
                    by_radius = ((self.indices[k], sums) for _, k, sums in found)
                    span = slice(first + span.start, first + span.stop)
                    if not self.patches:
                        units = np.arange(tile.start, tile.stop)
                        yield TileSums(units, span, by_radius, rows[0], units - tile.start)
                        continue
                    # Each member of a patch gets a copy of the patch's sums.
                    ((k, sums),), members = by_radius, self.patches.grid.members(tile)
                    for chunk in spans(len(members), TILE):
                        job.check()
                        row = self.patches.grid.of_unit[members[chunk]] - tile.start
                        yield TileSums(members[chunk], span, [(k, sums[row])], rows[0], row)

        return job.map(lambda tiles: work(sums_of(tiles)), tile_tasks(len(self._centres)))

    def weights(self, sums: TileSums, others: Array) -> Array:
        """Return the area that `others` have in the discs of `sums`, at the first radius.

        `others` and the result have the shape (n, any), with a row for each of `sums.units`.
        """
        if not self.patches:
            return weights_of(sums.rows, self._unit_weight, sums.row_of_unit, others)
        patches = self.patches.grid.of_unit[others]
        of_patches = weights_of(sums.rows, self._unit_weight, sums.row_of_unit, patches)
        return of_patches * self.patches.shares[others]


class Measured(NamedTuple):
    """A resolution whose discs have been measured. It is the same for every trait."""

    resolution: Resolution
    land: Array  # the study area in each disc, shape (n_units or n_patches, n_radii)

    @property
    def nbytes(self) -> int:
        cuts, patches = self.resolution.cuts, self.resolution.patches
        return self.land.nbytes + _bytes_in(cuts) + (patches.nbytes if patches else 0)


def in_order(by_start: Mapping[int, Array]) -> Array:
    """Join the rows of several tiles, which are given by the number of their first row."""
    return np.concatenate([by_start[start] for start in sorted(by_start)] or [np.zeros(0)])


def _within(ascending: Array, tile: slice) -> slice:
    """Return where the units of a tile stand among some `ascending` ones."""
    return slice(*np.searchsorted(ascending, [tile.start, tile.stop]))


def _bytes_in(cuts: Mapping[int, list[Cuts]]) -> int:
    return sum(at_radius.nbytes for tile in cuts.values() for at_radius in tile)
