"""What the records of most methods have in common."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array
from ..display import Chart, Legend, Regions, Table
from ..errors import InputError
from ..inference.ranks import CLUSTERED, NO_EVIDENCE
from ..job import Job
from ..method import Method
from ..result import Result
from ..text import tr
from .disc_findings import (
    class_counts,
    is_clustered,
    largest_group,
    on_the_map,
    rings_disagree,
    standing_out,
    why_no_scale,
    with_remark,
)
from .figures import curve_chart, show_chart
from .findings import at_radii, count_of, findings, spacing_remark, verdict_sentence
from .legends import (
    STRENGTH_OR_PATTERN,
    area_legends,
    background_rules,
    label_legend,
    value_legends,
)
from .notebook import notebook_html
from .regions import cluster_regions, cluster_table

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
        return show_chart(charts[0], axes, result.presentation.title)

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
        has_strength = bool(self.ring) and is_clustered(result) and result.peak_ring is not None
        # Once there is a scale, the significant radii would only be mistaken for it.
        radii_later = has_strength and result.verdict == CLUSTERED
        lines = [verdict_sentence(result, with_radii=not radii_later)]
        if has_strength:
            lines.append(self.strength(result))
        elif self.ring:
            lines += why_no_scale(result)
        lines += [on_the_map(result), *spacing_remark(result)]
        if standing_out(result).any() and not self._map_disagrees(result):
            lines.append(self.class_counts(result))
        if result.map_is_exploratory and result.n_clusters:
            text = tr("The mapped radius was picked from the data, so the map is exploratory.")
            lines.append(text)
        if radii_later and len(result.radii) > 1:
            text = tr(
                "The test is significant{at}; that range is not the scale, because each disc "
                "includes the smaller ones."
            )
            lines.append(text.format(at=at_radii(result, CLUSTERED)))
        return lines

    def exploratory(self, result: Result) -> list[str]:
        remarks = []
        if self.ring and (lines := rings_disagree(result)):
            if result.peak_ring is not None:
                lines.append(self.strength(result))
            remarks.append(" ".join(lines))
        if self._map_disagrees(result):
            remarks.append(" ".join([self.class_counts(result), *largest_group(result)]))
        return remarks

    def _map_disagrees(self, result: Result) -> bool:
        """Whether units stand out in a way that the verdict does not back."""
        if result.verdict == NO_EVIDENCE:
            return bool(standing_out(result).any())
        return len(result.unconfirmed_clusters["cluster"]) > 0

    def class_counts(self, result: Result) -> str:
        """Say how many units each class has. It is asked only if some stand out."""
        raise NotImplementedError

    def strength(self, result: Result) -> str:
        """Say how strong the pattern is in the peak ring, and how far it reaches."""
        raise NotImplementedError

    def marked_if_exploratory(self, result: Result, legend: Legend) -> Legend:
        """Say so beside the classes of the units that stand out, if the verdict disagrees."""
        if not self._map_disagrees(result):
            return legend
        legend = legend._replace(note=tr("The test of the whole map does not back this."))
        return with_remark(legend, result, standing_out(result), tr("exploratory"))

    def tables(self, result: Result) -> list[Table]:
        return [*cluster_table(result), *super().tables(result)]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, self.legends(result)[-1], job, most)


class AreaTest(DiscTest):
    """Each positive unit has a value of its own."""

    symbol = ""  # of that value
    map_styles = STRENGTH_OR_PATTERN

    def class_counts(self, result: Result) -> str:
        more = tr("more of the trait nearby than chance would give")
        fewer = tr("“isolated”, with less of the trait nearby than chance would give")
        if count_of(result, "cluster"):
            fewer = tr("“isolated”, with less")
        wording = {
            "cluster": (tr("has {0}").format(more), tr("have {0}").format(more)),
            "isolated": (tr("is {0}").format(fewer), tr("are {0}").format(fewer)),
        }
        text = class_counts(result, wording, tr("positive units"))
        if _size_matters(result) and count_of(result, "isolated"):
            text += " " + tr("The unusual size of the positives can alone make one “isolated”.")
        return text

    def legends(self, result: Result) -> list[Legend]:
        legends = area_legends(result, self.symbol)
        legends = [self.marked_if_exploratory(result, legend) for legend in legends]
        if not _size_matters(result):
            return legends
        isolated, remark = result.columns["pattern"] == "isolated", tr("size can cause this")
        return [with_remark(legend, result, isolated, remark) for legend in legends]

    def aliases(self, result: Result) -> dict[str, str]:
        unit, symbol, names = result.dataset.layer.unit, self.symbol, {}
        at = tr("{symbol} at {radius}")
        for place, radius in enumerate(result.radii, 1):
            names[f"m_{place}"] = at.format(symbol=symbol, radius=unit.show(radius, 6))
        names["m"] = tr("{symbol} at the mapped radius, {radius}").format(
            symbol=symbol, radius=unit.show(result.map_radius, 6)
        )
        return {**names, "mean": tr("Mean {symbol}").format(symbol=symbol)}


def _size_matters(result: Result) -> bool:
    return result.p_size <= result.settings["alpha"]
