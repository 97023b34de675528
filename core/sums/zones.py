"""The likelihood ratio of every circle of units, for each labelling."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Array, divide, lengths, spans
from ..geometry.discs import LabelColumns, Rows, count_rows, disc_sums, row_totals
from ..geometry.tiles import TILE, Blocks, tile_runs
from ..geometry.units import Units
from ..inference.curves import Values
from ..job import Job

DEFAULT_SHARE = 0.5


def poisson_ratios(cases: Array, expected: Array, total: float) -> Array:
    """Kulldorff's log likelihood ratio, whether the zone has too many cases or too few."""
    parts = (cases, expected), (total - cases, total - expected)
    inside, outside = (c * np.log(np.maximum(divide(c, e, 1.0), 1e-300)) for c, e in parts)
    return inside + outside


def scan_values(
    units: Units,
    labellings: Array,
    radii: Array,
    job: Job,
    share: float = DEFAULT_SHARE,
    chances: Array | None = None,
) -> tuple[Values, Array]:
    """Each labelling's largest log likelihood ratio, and the first one's for every zone.

    A zone with more than `share` of the units has NaN. If the units' `chances` of being positive
    are given, they add up to what a zone expects, and the likelihood is Poisson's.
    """
    count, positives = len(units), labellings.shape[1]
    packing, scanning = job.split(1, 20)
    columns = LabelColumns(labellings, np.ones(count, np.float32), packing)
    blocks, reach = units.point_blocks, units.padded(radii)
    whole = np.arange(count + 1.0)
    xlogx = whole * np.log(np.maximum(whole, 1))
    constant = xlogx[positives] + xlogx[count - positives] - xlogx[count]

    def ratios(size: Array, expected: Array, cases: Array) -> Array:
        if chances is not None:
            return poisson_ratios(cases, expected, positives) * (cases > expected)
        rest, rest_cases = count - size, positives - cases
        inside = xlogx[cases] + xlogx[size - cases] - xlogx[size]
        outside = xlogx[rest_cases] + xlogx[rest - rest_cases] - xlogx[rest]
        return np.where(cases * count > size * positives, inside + outside - constant, 0.0)

    def expected_in(rows: list[Rows], sizes: Array) -> Array:
        if chances is None:
            return sizes * (positives / count)
        whole = np.cumsum([chances[blocks.members(row.inner)].sum() for row in rows])
        return whole + np.column_stack([row.weights @ chances[row.units] for row in rows])

    def search(so_far: Array, some: list[slice]) -> tuple[Array, list[Array]]:
        best, firsts = so_far.copy(), []
        for tile in some:
            rows = count_rows(blocks, units.centres[tile], reach, np.float32)
            sizes = row_totals(rows, blocks.sizes).astype(np.intp)
            expected, allowed = expected_in(rows, sizes), sizes <= share * count * (1 + 1e-12)
            variance = expected * (1 - expected / positives)
            variance *= 1 - positives / count if chances is None else 1.0
            # No ratio exceeds Pearson's chi-squared, so few zones need theirs worked out.
            scale = divide(1.001 * allowed, np.sqrt(np.maximum(variance, 0.0)), 0.0).astype("f4")
            centre, first = (expected * (1 - 1e-6)).astype("f4"), np.empty(sizes.shape, np.intp)
            for span, k, cases in disc_sums(rows, columns, job):
                scores = cases - centre[:, k, None]
                scores *= scale[:, k, None]
                cells = np.flatnonzero(scores > np.sqrt(best[span]).astype("f4"))
                row, column = np.divmod(cells, cases.shape[1])
                found = cases.ravel()[cells].astype(np.intp)
                llr = ratios(sizes[row, k], expected[row, k], found)
                better = llr > best[span][column]
                np.maximum.at(best[span], column[better], llr[better])
                if span.start == 0:
                    first[:, k] = cases[:, 0]
            firsts.append(np.where(allowed, ratios(sizes, expected, first), np.nan))
        return best, firsts

    maxima, observed = np.zeros(len(labellings)), np.empty((count, len(radii)))
    # Each round has the best ratios of the rounds before it to beat.
    tasks = tile_runs(count)
    rounds = [tasks[a:b] for a, b in [(0, 2), (2, 10), (10, len(tasks))] if a < len(tasks)]
    for runs, part in zip(rounds, scanning.split(*map(len, rounds))):
        for (best, firsts), some in zip(part.map(partial(search, maxima), runs), runs):
            maxima = np.maximum(maxima, best)
            for first, tile in zip(firsts, some):
                observed[tile] = first
    return Values(maxima[:, None], 1e-13, xlogx[count]), observed


def separate_zones(
    units: Units, radii: Array, llr: Array, listed: Array, tolerance: float, job: Job
) -> list[tuple[int, int, Array]]:
    """Centre, radius and members of the listed zones, best first, skipping any that overlap."""
    reach, rank = units.padded(radii), np.argsort(units.canonical)
    listed = listed.copy()
    total = listed.sum()
    zones = []
    while listed.any():
        job.report(1 - listed.sum() / total)
        centres, ks = np.nonzero(listed & (llr >= llr[listed].max() - tolerance))
        best = np.lexsort([rank[centres], ks])[0]
        centre, k = int(centres[best]), int(ks[best])
        away = lengths(units.centres - units.centres[centre])
        members = np.flatnonzero(away <= reach[k])
        zones.append((centre, k, members))
        listed[members] = False
        close = np.flatnonzero((listed & (away[:, None] <= reach + reach[k])).any(axis=1))
        taken = Blocks(units.centres[members], np.zeros(len(members)))
        for run in job.aside().each(spans(len(close), TILE)):
            listed[close[run]] &= taken.nearest(units.centres[close[run]], 1)[:, None] > reach
    return zones
