"""How strong a pattern is and how far it reaches, from the rings between successive radii."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide
from ..geometry.units import Units
from ..inference.curves import Curve, Values
from ..inference.ranks import CLUSTERED, DISPERSED
from .null import Null
from .run import Run

# Values are compared with the map's own mean, so what is alike nearby must be unlike far away.
# That shortens a scale once it exceeds about this share of the mean of the map's two sides.
_CAPPED_BY_MAP = 0.1
# A z score counts as close to the best one from this share of it.
_CLOSE_TO_BEST = 0.8


class Rings(NamedTuple):
    """What the rings add to a result."""

    table: dict[str, Array]
    values: dict[str, Any]
    nearest_to_scale: int | None  # the position of that radius, if any ring is clustered


def describe_rings(run: Run, null: Null, rings: Values, radii: Array, as_ratio: bool) -> Rings:
    """Test the rings that end at the `radii`, and find their peak and where it has halved.

    A ring's excess over its null mean is relative to that mean if `as_ratio`, else a difference.
    """
    curve = run.test(rings._replace(echoes=True))
    table = curve.table()
    excess = divide(table["diff"], table["expected"]) if as_ratio else table["diff"]
    # Evenly spaced units recur at one distance. That is no cluster, and has no scale.
    spaced = np.logical_or.accumulate(table["verdict"] == DISPERSED)
    clustered = (table["verdict"] == CLUSTERED) & ~spaced
    peak, scale = _peak_and_scale(radii, excess, clustered)
    values = {
        "p_rings": curve.p_value,
        "rings_verdict": curve.verdict,
        "peak_ring": peak,
        "scale": scale,
        "scale_is": None if peak is None else _how_exact(scale, radii, null.data.units),
        "ring_limits": np.array([table["g_lower"], table["g_upper"]]),
        "ring_verdicts": table["verdict"],
    }
    if as_ratio:
        values["peak_ratio"] = np.nan if peak is None else float(1 + excess[peak])
    if null.is_plain:
        # The mean of the draws moves a little with the seed, which can tip the scale from one
        # radius to the next. Free shuffles have a known mean, so the map goes by that.
        chance = 1.0 if as_ratio else -1 / (len(null.data.units) - 1)
        peak, scale = _peak_and_scale(radii, table["observed"] - chance, clustered)
    return Rings(
        {"ring": table["observed"], "ring_exp": table["expected"], "ring_p": table["p_adjusted"]},
        values,
        None if peak is None else _nearest(radii, scale),
    )


def radius_to_map(curve: Curve, rings: Rings) -> int:
    """Return the position of the tested radius that shows the pattern best.

    The evidence is often nearly the same at many radii, so its maximum would be a matter of luck.
    Without a scale, this is therefore the smallest radius whose evidence is close to the best.
    """
    if rings.nearest_to_scale is not None:
        return rings.nearest_to_scale
    best = curve.strongest
    close = curve.z * np.sign(curve.z[best]) >= _CLOSE_TO_BEST * abs(curve.z[best])
    return int(close.argmax()) if close.any() else best


def _peak_and_scale(radii: Array, excess: Array, clustered: Array) -> tuple[int | None, float]:
    """Return the position of the strongest clustered ring, and where its excess has halved."""
    found = np.flatnonzero(clustered & (excess > 0))
    if not len(found):
        return None, np.nan
    peak, middles = int(found[excess[found].argmax()]), (np.append(0.0, radii[:-1]) + radii) / 2
    return peak, halving_distance(middles[peak:], excess[peak:])


def _nearest(radii: Array, scale: float) -> int:
    """A scale of NaN lies beyond all radii."""
    return len(radii) - 1 if np.isnan(scale) else int(np.abs(np.log(radii / scale)).argmin())


def _how_exact(scale: float, radii: Array, units: Units) -> str:
    """Return the words to put before the scale: whether the radii or the map have bounded it."""
    if np.isnan(scale):
        return "at least"
    is_capped = scale > _CAPPED_BY_MAP * units.main_sides.mean()
    if scale <= radii[1]:
        return "roughly" if is_capped else "at most"
    return "at least" if is_capped else "about"


def halving_distance(distances: Array, excess: Array) -> float:
    """Where the excess first falls to half of its first value; NaN if it never does."""
    distances, excess = distances[excess == excess], excess[excess == excess]
    below = np.flatnonzero(excess <= excess[0] / 2)
    if not len(below):
        return np.nan
    step = [below[0], below[0] - 1]
    return float(np.interp(excess[0] / 2, excess[step], distances[step]))
