"""What the records of most methods have in common."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..display import Chart, Legend, Regions, Table
from ..errors import InputError
from ..inference.ranks import CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE
from ..job import Job
from ..method import Method
from ..result import Result
from ..text import tr
from .figures import curve_chart, figure_of
from .findings import at_radii, count_of, findings, p_text, spacing_remark, verdict_sentence
from .legends import (
    STRENGTH_OR_PATTERN,
    area_legends,
    background_rules,
    label_legend,
    value_legends,
)
from .notebook import notebook_html
from .regions import cluster_regions, cluster_sentence, cluster_table

_ENVELOPES = ("lower", "upper", "g_lower", "g_upper")
_DETAILS = (*_ENVELOPES, "diff", "p_cluster", "p_disperse", "p_value")


class Reported(Method):
    """Gives a result its paragraph and its pictures, from what the record says and draws."""

    def finding(self, result: Result) -> str:
        return " ".join(findings(result))

    def plot(self, result: Result, axes: Any) -> Any:
        charts = self.charts(result)
        if not charts:
            raise InputError(tr("This result has no figure, only a map. Use plot_map()."))
        if axes is None:
            return figure_of(charts[0], shown=True).axes[0]
        charts[0].draw(axes)
        return axes

    def plot_map(self, result: Result, axes: Any) -> Any:
        from .maps import show_map  # which needs matplotlib

        if not result.columns:
            raise InputError(tr("This result has no map, only a figure. Use plot()."))
        return show_map(result, axes)

    def notebook_html(self, result: Result) -> str:
        return notebook_html(result)


class Test(Reported):
    """One verdict, and a map of what was tested."""

    def findings(self, result: Result) -> list[str]:
        return [verdict_sentence(result), *spacing_remark(result)]

    def legends(self, result: Result) -> list[Legend]:
        if self.on_numbers:
            return value_legends(result)
        return [label_legend(background_rules(result), result.dataset.layer.title)]


class CurveTest(Test):
    by_radius = True
    curve = ""  # what `observed` is
    ring = ""  # and `ring`, if there are rings
    low_is_clustering = False

    def charts(self, result: Result) -> list[Chart]:
        names = "observed", "expected", *_ENVELOPES
        lines, label = self.plotted(result, np.array([result.table[name] for name in names]))
        return [curve_chart(result, lines, label, self.low_is_clustering, tr(self.ring))]

    def plotted(self, result: Result, lines: Array) -> tuple[Array, str]:
        return lines, tr(self.curve)

    def contrary(self, radii: str, above: bool) -> str:
        text = tr("what looks like dispersion at {radii} is the other side of clustering nearby")
        return text.format(radii=radii)

    def tables(self, result: Result) -> list[Table]:
        main = "radius", "verdict", "p_adjusted", *(n for n in result.table if n not in _DETAILS)
        return [
            Table(heading, {name: result.table[name] for name in names})
            for heading, names in [
                (tr("By radius"), main),
                (tr("Envelopes, and p-values for one radius alone"), ("radius", *_DETAILS)),
            ]
        ]


class DiscTest(CurveTest):
    """A curve, and at one of its radii a test for each unit, whose results join into clusters."""

    local = True

    def findings(self, result: Result) -> list[str]:
        overall = self._with_rings(result) if self.ring else super().findings(result)
        radius = result.dataset.layer.unit.show(result.map_radius, 3)
        if result.n_clusters:
            *clusters, local = self.where(result)
        else:
            clusters, local = [], tr("no single unit stands out")
        text = tr("On the map at {radius}, {local} (false discovery rate {alpha:g}).").format(
            radius=radius, local=local, alpha=result.settings["alpha"]
        )
        if not result.n_clusters and result.verdict != NO_EVIDENCE:
            text += " " + tr("Another MAP_RADIUS may show where the pattern is.")
        if result.map_is_exploratory:
            text += " " + tr("That radius was picked from the data, so the map is exploratory.")
        return [*overall[:2], *clusters, *overall[2:], text]

    def where(self, result: Result) -> list[str]:
        """Sentences on the clusters, and then a clause that counts the significant units."""
        raise NotImplementedError

    def strength(self, result: Result, where: str) -> str:
        """A clause on the peak ring. `where` is its distance, such as “within 5 km of”."""
        raise NotImplementedError

    def _with_rings(self, result: Result) -> list[str]:
        p = p_text(result, result.p_rings)
        if result.peak_ring is None:
            lines = super().findings(result)
            if result.verdict == CLUSTERED and result.rings_verdict != MIXED:
                text = tr(
                    "The rings, which leave out each unit's own area, show {what} ({p}), so there "
                    "is no strength or scale to report."
                )
                is_dispersed = result.rings_verdict == DISPERSED
                what = tr("dispersion instead") if is_dispersed else tr("no clustering")
                lines.append(text.format(what=what, p=p))
            return lines
        if result.verdict == CLUSTERED:
            discs = tr(
                "By whole discs they are clustered{at}; a disc includes all smaller ones, so that "
                "is no measure of the scale."
            )
            return [
                verdict_sentence(result, with_radii=False),
                self._reach(result),
                discs.format(at=at_radii(result, CLUSTERED)),
            ]
        first = verdict_sentence(result)
        if result.verdict != MIXED:
            text = tr(
                "{0}; yet the rings between the radii, which the units' own sizes sway less, do "
                "show clustering ({p})."
            )
            first = text.format(first.removesuffix("."), p=p)
        return [first, self._reach(result)]

    def _reach(self, result: Result) -> str:
        show, radii, peak = result.dataset.layer.unit.show, result.radii, result.peak_ring
        where = tr("{inner} to {outer} from") if peak else tr("within {outer} of")
        strength = self.strength(
            result, where.format(inner=show(radii[peak - 1], 2), outer=show(radii[peak], 2))
        )
        if len(radii) == 1:
            return tr("{0}; a scale would need several radii.").format(strength)
        if np.isnan(result.scale):
            text = tr(
                "{strength}, and that excess reaches beyond the last radius, {distance}, before it "
                "halves."
            )
            return text.format(strength=strength, distance=show(radii[-1], 3))
        text = tr("{strength}, and that excess halves by about {distance}.")
        return text.format(strength=strength, distance=show(result.scale, 2))

    def tables(self, result: Result) -> list[Table]:
        return [*cluster_table(result), *super().tables(result)]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, self.legends(result)[-1], job, most)


class AreaTest(DiscTest):
    """Each positive unit has a value of its own."""

    symbol = ""  # of that value
    map_styles = STRENGTH_OR_PATTERN

    def where(self, result: Result) -> list[str]:
        text = tr(
            "positive units in a cluster: {0:,}; isolated, with less of the trait around them than "
            "by chance: {1:,}"
        )
        counts = count_of(result, "cluster"), count_of(result, "isolated")
        if (groups := int(np.sum(result.clusters["pattern"] == "isolated"))) > 1:
            text += tr(", in {0:,} groups").format(groups)
        return [*cluster_sentence(result, "cluster"), text.format(*counts)]

    def legends(self, result: Result) -> list[Legend]:
        return area_legends(result, self.symbol)

    def aliases(self, result: Result) -> dict[str, str]:
        unit, symbol, names = result.dataset.layer.unit, self.symbol, {}
        at = tr("{symbol} at {radius}")
        for place, radius in enumerate(result.radii, 1):
            names[f"m_{place}"] = at.format(symbol=symbol, radius=unit.show(radius, 6))
        names["m"] = tr("{symbol} at the mapped radius, {radius}").format(
            symbol=symbol, radius=unit.show(result.map_radius, 6)
        )
        return {**names, "mean": tr("Mean {symbol}").format(symbol=symbol)}
