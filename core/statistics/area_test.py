"""What PAPF and RKAD share beyond their areas: the size check and the map of local results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..analysis import Analysis
from ..arrays import Array
from ..geometry.centres import CENTRES
from ..geometry.units import Units
from ..inference.curves import Curve, Values
from ..inference.ranks import Tails, combine
from ..options import choose
from ..reading.layer import Geometries
from ..reading.lengths import Distance, Distances, parse_distance
from ..result import Result
from ..sums import costs
from ..sums.shares import Shares
from ..text import number, tr

CLUSTER, ISOLATED, NOT_SIGNIFICANT = "cluster", "isolated", "not significant"


def positive_areas(units: Units, labellings: Array) -> Array:
    return np.array([units.areas[positives].sum() for positives in labellings])


class AreaTest:
    """Reads the layer and summarises the discs; `finish` turns a statistic into the result."""

    def __init__(
        self,
        method: str,
        geometries: Geometries,
        positive: Iterable[Any],
        radii: Distances | None,
        map_radius: Distance | None,
        centre: str,
        options: Mapping[str, Any],
        edge_correction: bool = True,
    ) -> None:
        self.run = run = Analysis(method, geometries, options, radii, reading=0.08)
        run.settings["centre"] = centre = choose(centre, CENTRES, "CENTRE")
        asked = parse_distance(map_radius, run.layer.unit, "MAP_RADIUS")
        run.read_labels(positive, centre, points=False)
        radii = every = run.radii()
        # A mapped radius that is not among the tested ones is measured, but not tested globally.
        if asked is not None and np.abs(radii - asked).min() > 1e-5 * asked:
            every = np.union1d(radii, [asked])
        self._asked = None if asked is None else int(np.abs(every - asked).argmin())
        self.tested = np.searchsorted(every, radii)
        self.labellings = run.labellings()
        cost = costs.for_areas(run.units, every, self.labellings)
        local = 0.1 * min(cost.by_tiles, cost.geometry + cost.summing)
        measuring, summing, self._mapping = run.job.split(cost.geometry, cost.summing, local)
        self.shares = Shares(run.units, every, edge_correction)
        null = (run.strata, run.positives) if method == "rkad" else None
        self.shares.measure(measuring, cost.dense, null)
        self.summary = self.shares.summarise(self.labellings, cost.dense, summing)

    def finish(
        self, values: Values, m: Array, null_m: Array, table: Mapping[str, Array] | None = None
    ) -> Result:
        """`m` has a row per positive; `null_m` is its null mean. All cover every radius."""
        run = self.run
        curve = run.test(values._replace(array=values.array[:, self.tested]))
        mapped = self.tested[curve.strongest] if self._asked is None else self._asked
        undefined = np.zeros(len(run.units), bool)
        undefined[run.positives] = np.isnan(m[:, self.tested]).any(axis=1)
        run.dataset.tally.record(
            run.dataset.by_feature(undefined) == 1,
            tr(
                "Positive units left out at some radii, because the disc around their centroid "
                "holds no study area (set CENTRE to a point on the surface to keep them)"
            ),
        )
        by_positive = {f"m_{place}": m[:, k] for place, k in enumerate(self.tested, 1)}
        by_positive["m"] = m[:, mapped]
        by_positive.update(self._local_tests(mapped, np.isnan(m[:, mapped])))
        columns = {}
        for name, column in by_positive.items():
            empty = None if column.dtype == object else np.nan
            columns[name] = np.full(len(run.units), empty, column.dtype)
            columns[name][run.positives] = column
        return run.curve_result(
            curve,
            why_undefined=tr(
                "no positive unit's disc holds any study area. Use larger radii, or "
                "set CENTRE to a point on the surface."
            ),
            table={name: column[self.tested] for name, column in (table or {}).items()},
            columns=columns,
            values={
                "p_size": self._size_test(),
                "map_radius": float(self.shares.radii[mapped]),
                "map_expected": float(null_m[mapped]),
                "map_is_exploratory": self._asked is None and len(self.tested) > 1,
            },
        )

    def _local_tests(self, k: int, undefined: Array) -> dict[str, Array]:
        run, options = self.run, self.run.options
        high, low = np.empty((2, len(run.positives)))
        for place, values in self.shares.conditional(self.labellings, k, self._mapping):
            tails = Tails.of(values[:, 0], values[:, 1:], run.units.precision * values.max(axis=1))
            high[place], low[place] = tails.p_high, tails.p_low
        p = np.where(undefined, np.nan, combine(high, low, options.alternative))
        q = run.local_q_values(p)
        is_high = high < low if options.alternative == "either" else high == p
        pattern = np.where(
            q <= options.alpha, np.where(is_high, CLUSTER, ISOLATED), NOT_SIGNIFICANT
        )
        pattern = pattern.astype(object)
        pattern[undefined] = None
        return {"p_local": p, "q_local": q, "pattern": pattern}

    def _size_test(self) -> float:
        run = self.run
        areas = positive_areas(run.units, self.labellings)
        test = Curve(Values(areas[:, None], run.units.precision), "either", run.options.alpha)
        if test.p_value <= run.options.alpha:
            ratio = areas[0] / areas[1:].mean()
            run.journal.warn(_size_warning(run, ratio, test.p_value), caution=True)
        return test.p_value


def _size_warning(run: Analysis, ratio: float, p: float) -> str:
    fact = tr(
        "The positive units are unusually {size}: together they cover {ratio} times the area "
        "expected by chance (p = {p})."
    ).format(size=tr("large") if ratio > 1 else tr("small"), ratio=number(ratio, 3), p=number(p))
    if run.method == "rkad":
        effect = tr("A unit's own area counts in its disc, so size alone can move RKAD either way.")
    elif ratio > 1:
        effect = tr("Size alone makes large units look dispersed, and can hide clustering.")
    else:
        effect = tr("Size alone makes small units look clustered, and can hide dispersion.")
    if run.options.match_size:
        cure = tr("That remains although sizes are matched, so treat the verdict with caution.")
    else:
        cure = tr(
            "Switch on “Compare with units of similar size” (MATCH_SIZE) to test for a pattern "
            "beyond what size explains."
        )
    return f"{fact} {effect} {cure}"
