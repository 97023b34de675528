"""How the clusters of any shape are told, drawn and listed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..display import GREY, Chart, Condition, Legend, Regions, Rule, Table
from ..inference.ranks import CLUSTERED, MIXED
from ..inference.zones import SIDES
from ..job import Job
from ..method import PowerRule
from ..report.families import CurveTest
from ..report.figures import new_axes, radius_axis
from ..report.findings import at_radii, null_clause, spacing_remark, values_noun, verdict_sentence
from ..report.legends import (
    BLUE,
    DARK_GREY,
    PATTERN_OR_VALUE,
    RED,
    SALMON,
    high_and_low,
    if_any,
    left_out,
    value_legends,
)
from ..report.methods import MORAN_PAPER
from ..report.presentation import plain_number, rate_base, rate_text, shortened
from ..report.regions import cluster_regions, cluster_sentences, cluster_table
from ..result import Result
from ..sums.batch import Batch
from ..text import tr

_MEANS = ("mean", "mean_out", "mean_exp")
_ZONE_COLUMNS = ("p_curve", "p_zone", "hot_score", "hot_limit", "cold_score", "cold_limit")
_BY_SURROUNDINGS = tr("A unit is in a cluster because of its surroundings, whatever its own value.")


class FindClusters(CurveTest):
    id = "findclusters"
    name = tr("Find clusters")
    short_name = tr("Find clusters")
    description = tr(
        "The curve is Moran's I of the units whose centres lie within each radius of each other, "
        "with variance-stabilising weights. At each radius, a unit is high if the Gi* score of its "
        "disc exceeds 2.33, and high units form a zone where one is among the other's six nearest. "
        "Numbers and rates have low zones too. A zone's score is the standardised sum of its "
        "values. The best scores enter the global test beside the curve, towards clustering only, "
        "and each zone is ranked among the same maxima. The clusters are the significant zones "
        "that share no unit with a better one, except those that stand out only because "
        "clusters of the other kind have moved the mean. A zone that holds a finer one of the "
        "other kind gives way to the finer ones of its own, if those hold most of its excess."
    )
    citations = (
        MORAN_PAPER,
        "Tiefelsdorf, Griffith and Boots (1999), Environment and Planning A 31.",
        "Ord and Getis (1995), Geographical Analysis 27.",
        "Patil and Taillie (2004), Environmental and Ecological Statistics 11.",
    )
    power = (PowerRule("units", tr("Unit correlogram"), Batch.unit_correlogram, "units"),)
    on_numbers = on_any_trait = True
    map_styles = PATTERN_OR_VALUE
    curve = tr("Moran's I within the radius")

    def findings(self, result: Result) -> list[str]:
        lines = [verdict_sentence(result, with_radii=result.verdict != CLUSTERED)]
        lines += cluster_sentences(result, detail=lambda row: _against_elsewhere(result, row))
        if result.verdict in (CLUSTERED, MIXED):
            lines += _what_it_rests_on(result)
        return lines + spacing_remark(result)

    def charts(self, result: Result) -> list[Chart]:
        (curve,) = super().charts(_curve_alone(result))

        def draw_curve(axes: Any) -> None:
            curve.draw(axes)
            _mark_zones(axes, result)

        def panels(figure: Any) -> None:
            grid = figure.add_gridspec(2, 2, height_ratios=[5, 2])
            for column, draw in enumerate([draw_curve, lambda axes: _draw_zones(axes, result)]):
                axes, key = new_axes(figure, grid[0, column]), figure.add_subplot(grid[1, column])
                draw(axes)
                axes.legend().remove()
                key.axis("off")
                key.legend(*axes.get_legend_handles_labels(), loc="upper left", frameon=False)

        caption = tr(
            "Left: how alike the units within each radius of each other are. Above the global "
            "envelope means clustering; below it, dispersion. Right: the score of the best zone at "
            "each radius, which is significant, and has a filled mark, above its limit. "
            "Either one decides the verdict, "
            "and both allow for the whole search. The pointwise envelope holds only for one radius "
            "chosen in advance."
        )
        return [Chart(draw_curve, caption, 4.8, panels)]

    def legends(self, result: Result) -> list[Legend]:
        name, outside = result.dataset.layer.title, [("pattern", "=", "not significant")]
        if result.n_positive is None:
            rules = [*_cluster_rules(result), Rule(tr("In no cluster"), GREY, [*outside])]
            values = value_legends(result)
        else:
            yes, no = ([("value", "=", label)] for label in (1, 0))
            inside: list[Condition] = [("pattern", "=", "hot spot")]
            rules = [
                Rule(tr("Positive, in a cluster"), RED, [*inside, *yes]),
                Rule(tr("Other units in a cluster"), SALMON, [*inside, *no]),
                Rule(tr("Positive, in no cluster"), DARK_GREY, [*outside, *yes]),
                Rule(tr("Other units"), GREY, [*outside, *no]),
            ]
            labels = [Rule(tr("Positive"), RED, [*yes]), Rule(tr("Other units"), GREY, [*no])]
            values = [Legend(tr("value"), labels + left_out(result, "value"), title=name)]
        title = name and tr("Clusters of “{0}”").format(shortened(name, 50))
        rules = if_any(result, *rules) + left_out(result, "value")
        # For yes/no, the colours show which members are positive.
        note = _BY_SURROUNDINGS if result.n_clusters and result.n_positive is None else ""
        return [Legend(tr("Clusters"), rules, title=title, note=note), *values]

    def regions(self, result: Result, job: Job, most: int | None = None) -> Regions:
        return cluster_regions(result, Legend("", _cluster_rules(result)), job, most)

    def tables(self, result: Result) -> list[Table]:
        by_radius, *details = super().tables(result)
        main = {name: c for name, c in by_radius.columns.items() if name not in _ZONE_COLUMNS}
        remark = tr("A radius counts as clustered if its curve or its best zone is significant.")
        parts = {name: result.table[name] for name in ("radius", *_ZONE_COLUMNS)}
        return [
            *(_readable(result, table) for table in cluster_table(result)),
            Table(by_radius.heading, main, remark),
            Table(tr("The curve and the zones apart"), parts),
            *details,
        ]

    def aliases(self, result: Result) -> dict[str, str]:
        is_labels = result.n_positive is not None
        mean = tr("Positive share") if is_labels else tr("Mean value")
        if "population" in result.settings:
            mean = tr("Mean standardised rate")
        return {
            "observed": tr("Moran's I"),
            "pattern": tr("Kind of cluster"),
            "mean": mean,
            "mean_out": tr("{0} elsewhere").format(mean),
            "mean_exp": tr("{0} expected").format(mean),
            "rate_out": tr("Rate elsewhere"),
            "score": tr("Score"),
            "p_curve": tr("Adjusted p, curve"),
            "p_zone": tr("Adjusted p, best zone"),
            "hot_score": tr("Best high zone"),
            "hot_limit": tr("Limit for high zones"),
            "cold_score": tr("Best low zone"),
            "cold_limit": tr("Limit for low zones"),
        }


def _curve_alone(result: Result) -> Result:
    """Return the result with the curve's own verdicts in its table."""
    return replace(result, table={**result.table, "verdict": result.curve_verdicts})


def _what_it_rests_on(result: Result) -> list[str]:
    """Say so if only the curve, or only the zones, found the clustering."""
    if CLUSTERED not in result.curve_verdicts.tolist():
        text = tr(
            "The evidence is local: over the whole map, near units are not significantly alike."
        )
        return [text]
    lines = []
    if not result.n_clusters:
        text = tr(
            "Near units are alike{at}, but no single cluster is significant, so the pattern is "
            "weak or spread over the map."
        )
        lines.append(text.format(at=at_radii(_curve_alone(result), CLUSTERED)))
    if 2 * (result.n_positive or 0) > result.n_units:
        text = tr("Most units are positive. To find where the trait is lacking, test its opposite.")
        lines.append(text)
    return lines


def _against_elsewhere(result: Result, row: int) -> str:
    """Return a clause that compares one cluster with the rest of the map."""
    cluster = {name: column[row] for name, column in result.clusters.items()}
    if "population" in result.settings:
        return _rate_against_elsewhere(result, cluster)
    means = [cluster[name] for name in _MEANS]
    if result.n_positive is not None:
        text = tr("; {0} of them are positive, against {1} elsewhere")
        shown = [_percent(share) for share in means]
    elif result.dataset.are_dates:
        text = tr("; their mean date is {0}, against {1} elsewhere")
        shown = [result.dataset.show(day) for day in means]
    else:
        text = tr("; their mean is {0}, against {1} elsewhere")
        # Enough digits to show the cluster's excess, however small it is beside the values.
        excess = abs(means[0] - means[2])
        digits = 2 + int(np.clip(np.log10(max(*np.abs(means), excess) / excess), 1, 13))
        shown = [plain_number(mean, digits) for mean in means]
    # With strata or covariates, a hot spot can lie below the rest of the map.
    expected = tr(" and {0} expected there").format(shown[2]) if null_clause(result) else ""
    return text.format(*shown) + expected


def _rate_against_elsewhere(result: Result, cluster: dict[str, Any]) -> str:
    text = tr("; their rate is {0}, against {1} elsewhere").format(
        rate_text(result, cluster["rate"]), plain_number(cluster["rate_out"] * rate_base(result), 3)
    )
    if null_clause(result):
        text += tr(", and they have {0} times the cases expected").format(
            plain_number(cluster["sir"], 3)
        )
    if (cluster["sir"] > 1) != (cluster["pattern"] == "hot spot"):
        text += tr(" (they stand out unit by unit, but not when their cases are added up)")
    return text


def _percent(share: float) -> str:
    """Never round a share to none or to all of the units."""
    digits = next((n for n in range(2, 8) if plain_number(100 * share, n) != "100"), 2)
    return f"{plain_number(100 * share, digits)}%"


def _cluster_rules(result: Result) -> list[Rule]:
    if result.n_positive is not None:
        return [Rule(tr("Cluster"), RED, [("pattern", "=", "hot spot")])]
    kinds = zip(("hot spot", "cold spot"), high_and_low(result), (RED, BLUE))
    label = tr("Cluster of {level} {noun}")
    return [
        Rule(label.format(level=level, noun=values_noun(result)), colour, [("pattern", "=", kind)])
        for kind, level, colour in kinds
    ]


def _readable(result: Result, table: Table) -> Table:
    """Leave out of the report's table of clusters what says nothing, and show dates as such."""
    hidden = ["score", *["mean_exp"] * (not null_clause(result))]
    if "population" in result.settings:
        hidden += _MEANS
    columns: dict[str, Array] = {}
    for name, column in table.columns.items():
        if name not in hidden:
            is_date = name in _MEANS and result.dataset.are_dates
            columns[name] = (
                np.array([*map(result.dataset.show, column)], object) if is_date else column
            )
    remark = tr("A p-value holds for a cluster as a whole. Its exact edge is uncertain.")
    return Table(table.heading, columns, f"{remark} {_BY_SURROUNDINGS} {table.remark}".strip())


def _mark_zones(axes: Any, result: Result) -> None:
    """Ring the curve's points at the radii where only a zone is significant."""
    only_zone = result.table["p_zone"] <= result.settings["alpha"]
    only_zone &= result.curve_verdicts != CLUSTERED
    if only_zone.any():
        x = result.radii[only_zone] / result.dataset.layer.unit.divisor
        look = {"color": RED, "markerfacecolor": "none", "markersize": 10}
        axes.plot(x, result.observed[only_zone], "o", label=tr("A zone is significant"), **look)
        axes.legend(frameon=False)


def _draw_zones(axes: Any, result: Result) -> None:
    x = radius_axis(axes, result)
    if result.n_positive is None:
        names = [tr("Best {0} zone").format(level) for level in high_and_low(result)]
    else:
        names = [tr("Best zone")]
    for side, name, colour, marker in zip(SIDES, names, (RED, BLUE), "os"):
        score, limit = result.table[f"{side}_score"], result.table[f"{side}_limit"]
        look = {"color": colour, "marker": marker, "markersize": 5}
        axes.plot(x, score, markerfacecolor="white", label=name, **look)
        if not np.isnan(limit).all():
            axes.plot(x, limit, "--_", color=colour, linewidth=1, label=tr("Its limit"))
        axes.plot(x[score > limit], score[score > limit], linestyle="none", **look)
    axes.set_ylabel(tr("Score of the best zone"))
    axes.set_ylim(bottom=0)
