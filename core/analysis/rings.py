"""How strong a pattern is and how far it reaches, from the rings between successive radii."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide
from ..inference.curves import Values
from ..inference.ranks import CLUSTERED, DISPERSED
from .run import Run


class Rings(NamedTuple):
    """What the rings add to a result."""

    table: dict[str, Array]
    values: dict[str, Any]


def describe_rings(run: Run, rings: Values, radii: Array, as_ratio: bool) -> Rings:
    """Test the rings that end at the `radii`, and find their peak and where it has halved.

    A ring's excess over its null mean is relative to that mean if `as_ratio`, else a difference.
    """
    curve = run.test(rings._replace(echoes=True))
    table = curve.table()
    excess = divide(table["diff"], table["expected"]) if as_ratio else table["diff"]
    # Evenly spaced units recur at one distance. That is no cluster, and has no scale.
    spaced = np.logical_or.accumulate(table["verdict"] == DISPERSED)
    found = np.flatnonzero((table["verdict"] == CLUSTERED) & (excess > 0) & ~spaced)
    peak = int(found[excess[found].argmax()]) if len(found) else None
    middles = (np.append(0.0, radii[:-1]) + radii) / 2
    values = {
        "p_rings": curve.p_value,
        "rings_verdict": curve.verdict,
        "peak_ring": peak,
        "scale": np.nan if peak is None else halving_distance(middles[peak:], excess[peak:]),
        "ring_limits": np.array([table["g_lower"], table["g_upper"]]),
        "ring_verdicts": table["verdict"],
    }
    if as_ratio:
        values["peak_ratio"] = np.nan if peak is None else float(1 + excess[peak])
    return Rings(
        {"ring": table["observed"], "ring_exp": table["expected"], "ring_p": table["p_adjusted"]},
        values,
    )


def halving_distance(distances: Array, excess: Array) -> float:
    """Where the excess first falls to half of its first value; NaN if it never does."""
    distances, excess = distances[excess == excess], excess[excess == excess]
    below = np.flatnonzero(excess <= excess[0] / 2)
    if not len(below):
        return np.nan
    step = [below[0], below[0] - 1]
    return float(np.interp(excess[0] / 2, excess[step], distances[step]))
