"""What the records of most methods have in common."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..inference.ranks import NO_EVIDENCE
from ..method import Chart, Circle, Method
from ..result import Result
from ..text import tr
from .figures import curve_chart
from .findings import count_of, spacing_remark, verdict_sentence
from .legends import (
    SEQUENTIAL,
    Legend,
    area_legends,
    background_rules,
    label_legend,
    left_out,
    quantile_rules,
)


class Test(Method):
    """One verdict, and a map of what was tested."""

    def findings(self, result: Result) -> list[str]:
        return [verdict_sentence(result), *spacing_remark(result)]

    def legends(self, result: Result) -> list[Legend]:
        if not self.on_numbers:
            return [label_legend(background_rules(result))]
        rules = quantile_rules(result, "value", SEQUENTIAL, "")
        return [Legend(tr("Value"), rules + left_out(result, "value"))]


class CurveTest(Test):
    by_radius = True
    curve = ""  # what `observed` is
    low_is_clustering = False

    def charts(self, result: Result) -> list[Chart]:
        names = "observed", "expected", "lower", "upper", "g_lower", "g_upper"
        lines, label = self.plotted(result, np.array([result.table[name] for name in names]))
        return [curve_chart(result, lines, label, self.low_is_clustering)]

    def contrary(self, radii: str, above: bool) -> str:
        return tr(
            "what looks like dispersion at {radii} is the other side of clustering nearby"
        ).format(radii=radii)

    def plotted(self, result: Result, lines: Array) -> tuple[Array, str]:
        return lines, tr(self.curve)


class AreaTest(CurveTest):
    """A curve, and a value with a test of its own for each positive unit."""

    local = True
    symbol = ""  # of that value
    relative = False  # it is divided by the positive share of the whole map
    size_effects = "", ""  # of positives that are unusually small, and large

    def findings(self, result: Result) -> list[str]:
        cluster, isolated = count_of(result, "cluster"), count_of(result, "isolated")
        if cluster or isolated or result.verdict == NO_EVIDENCE:
            text = tr(
                "At {radius}, positive units in a cluster: {cluster:,}; isolated: {isolated:,} "
                "(false discovery rate {alpha:g})."
            )
        else:
            text = tr(
                "At {radius}, the pattern is too weak around any one unit to pass a false "
                "discovery rate of {alpha:g}; another MAP_RADIUS may show where it is."
            )
        radius = result.dataset.layer.unit.show(result.map_radius)
        text = text.format(
            radius=radius, cluster=cluster, isolated=isolated, alpha=result.settings["alpha"]
        )
        if result.map_is_exploratory:
            text += " " + tr("That radius was picked from the data, so the map is exploratory.")
        return [*super().findings(result), text]

    def legends(self, result: Result) -> list[Legend]:
        return area_legends(result, self.symbol)

    def circles(self, result: Result) -> list[Circle]:
        dataset, radius = result.dataset, result.map_radius
        highest = np.nan_to_num(result.m[dataset.feature_of], nan=-1.0).argmax()
        label = tr("Disc of radius {radius}").format(radius=dataset.layer.unit.show(radius))
        caption = tr("The disc is drawn to scale around the positive unit with the highest value.")
        return [Circle(dataset.units.centres[highest], radius, label, caption)]

    def aliases(self, result: Result) -> dict[str, str]:
        unit, symbol, names = result.dataset.layer.unit, self.symbol, {}
        at = tr("{symbol} at {radius}")
        for place, radius in enumerate(result.radii, 1):
            names[f"m_{place}"] = at.format(symbol=symbol, radius=unit.show(radius, 6))
        names["m"] = tr("{symbol} at the mapped radius, {radius}").format(
            symbol=symbol, radius=unit.show(result.map_radius, 6)
        )
        return names
