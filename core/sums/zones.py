"""The likelihood ratio of every circular zone of units, for each labelling: the spatial scan."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, divide, lengths, spans
from ..geometry.discs import LabelColumns, WeightRows, count_rows, disc_sums, row_totals
from ..geometry.tiles import TILE, Blocks, tile_tasks
from ..geometry.units import Units
from ..inference.curves import Values
from ..job import Job

DEFAULT_SHARE = 0.5


class Zone(NamedTuple):
    """A circle that a scan has chosen."""

    centre: int  # a unit
    radius: float
    llr: float  # the log likelihood ratio
    members: Array
    # The same as `llr`, unless a better cluster lies in the other direction. Then it is the ratio
    # on the map without the better clusters, if that is less.
    own_llr: float


def poisson_ratios(cases: Array, expected: Array, total: float) -> Array:
    """Return Kulldorff's log likelihood ratio, whether a zone has too many cases or too few."""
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
    """Return each labelling's largest log likelihood ratio, and the first one's for every zone.

    `labellings` has the shape (n_labellings, n_positive). The results have the shapes
    (n_labellings, 1) and (n_units, n_radii). A zone that holds more than `share` of the units has
    NaN. The likelihood is Bernoulli's, unless each unit's `chances` of being positive are given.
    Then they add up to what a zone expects, and the likelihood is Poisson's.
    """
    count, positives = len(units), labellings.shape[1]
    packing, scanning = job.split(1, 20)
    columns = LabelColumns(labellings, np.ones(count, np.float32), packing)
    blocks, reach = units.point_blocks, units.padded(radii)
    # The Bernoulli likelihood only needs x log x of whole numbers, which a table holds.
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

    def expected_in(rows: list[WeightRows], sizes: Array) -> Array:
        if chances is None:
            return sizes * (positives / count)
        whole = np.cumsum([chances[blocks.members(row.inner_blocks)].sum() for row in rows])
        return whole + np.column_stack([row.weights @ chances[row.units] for row in rows])

    def search(so_far: Array, tiles: list[slice]) -> tuple[Array, list[Array]]:
        best, found_llr = so_far.copy(), []
        for tile in tiles:
            rows = count_rows(blocks, units.centres[tile], reach, np.float32)
            sizes = row_totals(rows, blocks.sizes).astype(np.intp)
            expected, allowed = expected_in(rows, sizes), sizes <= share * count * (1 + 1e-12)
            variance = expected * (1 - expected / positives)
            variance *= 1 - positives / count if chances is None else 1.0
            # No ratio exceeds Pearson's chi-squared, so few zones need theirs worked out.
            scale = divide(1.001 * allowed, np.sqrt(np.maximum(variance, 0.0)), 0.0).astype("f4")
            centre = (expected * (1 - 1e-6)).astype("f4")
            observed_cases = np.empty(sizes.shape, np.intp)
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
                    observed_cases[:, k] = cases[:, 0]
            found_llr.append(np.where(allowed, ratios(sizes, expected, observed_cases), np.nan))
        return best, found_llr

    maxima, observed = np.zeros(len(labellings)), np.empty((count, len(radii)))
    # Each round has the best ratios of the rounds before it to beat.
    tasks = tile_tasks(count)
    rounds = [tasks[a:b] for a, b in [(0, 2), (2, 10), (10, len(tasks))] if a < len(tasks)]
    for chunks, part in zip(rounds, scanning.split(*map(len, rounds))):
        for (best, found_llr), tiles in zip(part.map(partial(search, maxima), chunks), chunks):
            maxima = np.maximum(maxima, best)
            for llr, tile in zip(found_llr, tiles):
                observed[tile] = llr
    return Values(maxima[:, None], 1e-13, xlogx[count]), observed


def separate_zones(
    units: Units, radii: Array, llr: Array, listed: Array, tolerance: float, job: Job
) -> list[Zone]:
    """Choose among the `listed` zones, best first, skipping any that overlaps a better one.

    `llr` and `listed` have the shape (n_units, n_radii), and ratios within `tolerance` are ties.
    """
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
        ratio = float(llr[centre, k])
        zones.append(Zone(centre, float(radii[k]), ratio, members, own_llr=ratio))
        listed[members] = False
        close = np.flatnonzero((listed & (away[:, None] <= reach + reach[k])).any(axis=1))
        taken = Blocks(units.centres[members], np.zeros(len(members)))
        for chunk in job.aside().each(spans(len(close), TILE)):
            listed[close[chunk]] &= taken.nearest(units.centres[close[chunk]], 1)[:, None] > reach
    return zones
