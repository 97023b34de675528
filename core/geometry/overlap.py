"""How much the units overlap, measured along horizontal lines instead of by overlay."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, owners, ranges
from ..job import Job
from .polygons import Polygons, rounding

_LINES = 1000


def overlap_share(polygons: Polygons, job: Job) -> tuple[float, Array]:
    """Estimate the share of the summed area that is counted more than once.

    Also returns the units that border on an overlap, with the worst first.
    """
    heights, spacing = job.aside().call(lambda: _lines(polygons))
    # A fixed number of crossings at a time keeps memory flat and Cancel quick.
    starts = polygons.edge_starts
    below = np.searchsorted(heights, polygons.xy[:, 1])
    low = np.minimum(below[starts], below[starts + 1])
    high = np.maximum(below[starts], below[starts + 1])
    crossing = np.flatnonzero(high > low)
    starts, low, high = starts[crossing], low[crossing], high[crossing]
    unit = np.searchsorted(polygons.starts, starts, side="right") - 1
    rounds = int((high - low).sum()) // 500_000 + 1
    cuts = np.linspace(0, len(heights), rounds + 1).astype(int)
    blame = np.zeros(len(polygons))
    excess = total = 0.0
    for first, last in job.each(list(zip(cuts, cuts[1:]))):
        begin, end = np.clip(low, first, last), np.clip(high, first, last)
        edge, line = owners(end - begin), ranges(begin, end - begin)
        a, b = (polygons.xy.take(starts[edge] + end, axis=0) for end in (0, 1))
        x = a[:, 0] + (heights[line] - a[:, 1]) * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1])
        order = np.argsort(x)
        order = order[np.argsort(line[order].astype(np.int16), kind="stable")]
        # Along a line, count the units that cover the stretch between one crossing and the next.
        depth = np.cumsum(np.where(b[:, 1] < a[:, 1], 1, -1)[order], dtype=np.intp)[:-1]
        widths = np.diff(x[order])
        areas = np.where(widths > 4 * rounding(x), widths, 0.0) * spacing[line[order][:-1]]
        extra = areas * np.maximum(depth - 1, 0)
        total += (areas * depth).sum()
        excess += extra.sum()
        for side in order[:-1], order[1:]:
            blame += np.bincount(unit[edge[side]], extra, len(blame))
    worst = np.argsort(-blame, kind="stable")[: np.count_nonzero(blame)]
    return (excess / total if total else 0.0), worst


def _lines(polygons: Polygons) -> tuple[Array, Array]:
    """Choose heights for the lines, and return them with the width of the strip of each.

    The lines are densest at the heights where the units have most area.
    """
    bottom, top = polygons.bounds[:, 1], polygons.bounds[:, 3]
    width = polygons.areas / (top - bottom)
    events = np.concatenate([bottom, top])
    order = np.argsort(events, kind="stable")
    events = events[order]
    density = np.maximum(np.cumsum(np.concatenate([width, -width])[order])[:-1], 0.0)
    running = np.concatenate([[0.0], np.cumsum(density * np.diff(events))])
    # Jitter keeps the lines from falling into step with the rows of a grid.
    shares = (np.arange(_LINES) + np.arange(1, _LINES + 1) * 0.6180339887 % 1) / _LINES
    strip = np.searchsorted(running, shares * running[-1]) - 1
    heights = events[strip] + (shares * running[-1] - running[strip]) / density[strip]
    return heights, 1 / density[strip]
