"""What the test of categories says and draws."""

from __future__ import annotations

import textwrap
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..display import GREY, Chart, Legend, Rule, Table
from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE
from ..report.families import Reported
from ..report.figures import as_text
from ..report.findings import null_clause, p_text
from ..report.legends import left_out
from ..report.methods import PAPF_PAPER
from ..result import Result
from ..text import number, ratio_text, tr

MORE, LESS = "more than shuffled", "less than shuffled"
_TOLD, _LISTED = 3, 24
# ColorBrewer's Paired, strong shades first.
_COLOURS = "#1f78b4 #33a02c #e31a1c #ff7f00 #6a3d9a #b15928"
_COLOURS += " #a6cee3 #b2df8a #fb9a99 #fdbf6f #cab2d6 #e6d83a"


class Categories(Reported):
    id = "categories"
    name = tr("PAPF for categories")
    short_name = tr("Categories")
    description = tr(
        "For each unit, a category's share of the study area within a radius of its centre was "
        "divided by its share of the whole study area. M is the mean of these ratios over the "
        "units of one category, for every pair of categories. Each pair and radius is "
        "standardised, and adjusted p-values rank it among the draws' extremes over all pairs and "
        "radii."
    )
    citations = (
        "Self and colleagues (2024). A hypothesis test for detecting spatial patterns in "
        "categorical areal data. Spatial Statistics. doi:10.1016/j.spasta.2024.100839",
        PAPF_PAPER,
    )
    draws = tr("random permutations of the categories among the units")

    def findings(self, result: Result) -> list[str]:
        pairs = result.pairs
        named = result.levels[: len(result.levels) - bool(result.settings["pooled"])]
        ranked = [
            k
            for k in _significant(result)
            if {pairs["around"][k], pairs["category"][k]} <= set(named)
        ]
        own = [k for k in ranked if pairs["around"][k] == pairs["category"][k]]
        lines = [_headline(result), *(_sentence(result, k) for k in own[:_TOLD])]
        told: set[frozenset[str]] = set()
        for word in MORE, LESS:
            rows = [k for k in ranked if pairs["verdict"][k] == word]
            rows.sort(key=lambda k: bool(_size_doubt(result, k)))
            first = {frozenset([pairs["around"][k], pairs["category"][k]]): k for k in rows[::-1]}
            for pair in sorted(set(first) - told, key=lambda pair: rows.index(first[pair]))[:2]:
                lines.append(_sentence(result, first[pair]))
                told.add(pair)
        caveat = tr(
            "That says nothing of attraction: a category that clusters leaves less room for all "
            "others, and two that cluster often lie together by accident."
        )
        return lines + [caveat] * bool(told)

    def charts(self, result: Result) -> list[Chart]:
        caption = tr(
            "Observed over expected for each pair, at its strongest radius. Starred and coloured "
            "entries are significant, allowing for all pairs and radii: orange for more than if "
            "the categories were shuffled, purple for less. The diagonal is each category's own "
            "PAPF."
        )
        height = min(3.0 + 0.4 * len(result.levels), 7.0)
        return [Chart(partial(_draw_matrix, result), caption, height)]

    def legends(self, result: Result) -> list[Legend]:
        colours = _COLOURS.split()[: len(result.levels)]
        if result.settings["pooled"]:
            colours[-1] = GREY
        rules = [
            Rule(name, colour, [("category", "=", name)])
            for name, colour in zip(result.levels, colours)
        ]
        return [
            Legend(
                tr("category"),
                rules + left_out(result, "category"),
                title=result.dataset.layer.title,
            )
        ]

    def tables(self, result: Result) -> list[Table]:
        pairs, found = result.pairs, _significant(result)
        own = np.flatnonzero(pairs["around"] == pairs["category"])
        others = found[~np.isin(found, own)]
        order = "around", "category", "verdict", "radius", "ratio", "z", "p_adjusted"
        remark = tr("The strongest {0} of {1}; the layer of pairs has them all.").format(
            min(_LISTED, len(others)), len(others)
        )
        return [
            Table(tr("Each category with itself"), {name: pairs[name][own] for name in order[1:]}),
            Table(
                tr("Significant pairs"),
                {name: pairs[name][others[:_LISTED]] for name in order},
                remark,
            ),
        ]

    def aliases(self, result: Result) -> dict[str, str]:
        radius = result.dataset.layer.unit.show(result.map_radius, 6)
        text = tr("M of {category} at {radius}")
        return {
            "around": tr("Around units of"),
            "category": tr("Category"),
            "ratio": tr("Observed / expected"),
            "m": text.format(category=tr("its own category"), radius=radius),
            **{
                f"m_{place}": text.format(category=f"“{name}”", radius=radius)
                for place, name in enumerate(result.levels, 1)
            },
        }


def _draw_matrix(result: Result, axes: Any) -> None:
    pairs, count = result.pairs, len(result.levels)
    found = np.isin(np.arange(count**2), _significant(result))
    shades = np.log2(np.maximum(np.nan_to_num(pairs["ratio"], nan=1.0), 1e-3)) * found
    reach = np.clip(np.abs(shades).max(), 0.1, 2.0)
    axes.pcolormesh(
        shades.reshape(count, -1),
        cmap="PuOr_r",
        vmin=-1.2 * reach,
        vmax=1.2 * reach,
        edgecolors="white",
        linewidth=1,
    )
    show, size = result.dataset.layer.unit.show, 9 if count <= 7 else 6.5
    for k, (ratio, radius) in enumerate(zip(pairs["ratio"], pairs["radius"])):
        text = f"{ratio_text(ratio)}*\n{show(radius, 2)}" if found[k] else number(ratio, 2)
        ink = "white" if abs(shades[k]) > 0.7 * reach else "black" if found[k] else "#777777"
        axes.text(
            k % count + 0.5,
            k // count + 0.5,
            text.replace(" map units", ""),
            ha="center",
            va="center",
            color=ink,
            size=size,
        )
    names = [as_text(textwrap.fill(name, 18, max_lines=2)) for name in result.levels]
    places = np.arange(count) + 0.5
    axes.set(
        xticks=places,
        yticks=places,
        ylim=(count, 0),
        ylabel=tr("Around units of"),
        xlabel=tr("How much there is of"),
    )
    axes.set_xticklabels(names, rotation=45, ha="right", size=8)
    axes.set_yticklabels(names, size=8)


def _significant(result: Result) -> Array:
    """Those rows of the pairs, the strongest first."""
    found = np.flatnonzero(result.pairs["p_adjusted"] <= result.settings["alpha"])
    return found[np.argsort(-np.abs(result.pairs["z"][found]), kind="stable")]


def _headline(result: Result) -> str:
    title, table = result.dataset.layer.title, result.table
    subject = tr("the {count} categories of “{title}”") if title else tr("the {count} categories")
    facts = {
        "subject": subject.format(count=len(result.levels), title=title),
        "null": null_clause(result),
        "p": p_text(result, result.p_value),
    }
    if result.verdict == NO_EVIDENCE:
        return tr("There is no evidence of a pattern in {subject}{null} ({p}).").format(**facts)
    counts = [
        (tr("one is {1}") if count == 1 else tr("{0} are {1}")).format(count, word)
        for state, word in [(CLUSTERED, tr("clustered")), (DISPERSED, tr("dispersed"))]
        if (count := len(set(table["around"][table["verdict"] == state])))
    ]
    states = tr(" and ").join(counts) or tr(
        "none has a pattern of its own, yet some pairs stand out"
    )
    return tr("Of {subject}, {states}{null} ({p}).").format(states=states, **facts)


def _size_doubt(result: Result, k: int) -> str:
    """Centres crowd among small units, so there is more of those around almost any centre."""
    size = result.odd_sizes.get(result.pairs["category"][k], 1.0)
    if (size - 1) * result.pairs["z"][k] >= 0:
        return ""
    text = tr(", though its units are {0}, which alone can look so")
    return text.format(tr("small") if size < 1 else tr("large"))


def _sentence(result: Result, k: int) -> str:
    row = {name: column[k] for name, column in result.pairs.items()}
    row.update(
        radius=result.dataset.layer.unit.show(row["radius"], 2), ratio=ratio_text(row["ratio"])
    )
    if row["around"] == row["category"]:
        word = tr("clustered") if row["z"] > 0 else tr("dispersed")
        text = tr(
            "“{category}” is {word}: within {radius} of its units there is {ratio} times as much "
            "of it as by chance{doubt}."
        )
    else:
        word = tr("more") if row["z"] > 0 else tr("less")
        text = tr(
            "Within {radius} of “{around}” there is {word} “{category}” than if the categories "
            "were shuffled ({ratio} times as much){doubt}."
        )
    return text.format(word=word, doubt=_size_doubt(result, k), **row)
