"""The likelihood ratio of every circle of units, for each labelling."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, divide, lengths, spans
from ..geometry.discs import LabelColumns, Rows, count_rows, disc_sums, row_totals
from ..geometry.tiles import TILE, Blocks, tiles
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

    def ratios(size: Array, cases: Array) -> Array:
        rest, rest_cases = count - size, positives - cases
        inside = xlogx[cases] + xlogx[size - cases] - xlogx[size]
        outside = xlogx[rest_cases] + xlogx[rest - rest_cases] - xlogx[rest]
        return np.where(cases * count > size * positives, inside + outside - constant, 0.0)

    def expected_in(rows: list[Rows], chances: Array) -> Array:
        whole = np.cumsum([chances[blocks.members(row.inner)].sum() for row in rows])
        return whole + np.column_stack([row.weights @ chances[row.units] for row in rows])

    def work(tile: slice) -> tuple[Array, Array]:
        rows = count_rows(blocks, units.centres[tile], reach, np.float32)
        sizes = row_totals(rows, blocks.sizes).astype(np.intp)
        expected = None if chances is None else expected_in(rows, chances)
        allowed = sizes <= share * count * (1 + 1e-12)
        best, first = np.zeros(len(labellings)), np.empty(sizes.shape)
        for span, k, sums in disc_sums(rows, columns, job):
            cases, size = sums.astype(np.intp), sizes[:, k, None]
            # A zone's count varies little, so a short table of its ratios serves every labelling.
            least, most = cases.min(axis=1, keepdims=True), cases.max(axis=1, keepdims=True)
            width = int((most - least).max()) + 1
            counts = np.minimum(least + np.arange(width), most)
            if expected is None:
                table = ratios(size, counts)
            else:
                usual = expected[:, k, None]
                table = poisson_ratios(counts, usual, positives) * (counts > usual)
            table *= allowed[:, k, None]
            cases += np.arange(len(size))[:, None] * width - least
            llr = table.ravel().take(cases)
            best[span] = np.maximum(best[span], llr.max(axis=0))
            if span.start == 0:
                first[:, k] = llr[:, 0]
        return best, np.where(allowed, first, np.nan)

    maxima, observed = np.zeros(len(labellings)), np.empty((count, len(radii)))
    order = tiles(count)
    for (best, first), tile in zip(scanning.map(work, order), order):
        np.maximum(maxima, best, out=maxima)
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
