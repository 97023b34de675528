"""What the test of categories says and draws."""

from __future__ import annotations

import textwrap
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array
from ..display import Chart, Legend, Table
from ..inference.ranks import CLUSTERED, DISPERSED, NO_EVIDENCE, sides
from ..report.families import Reported
from ..report.figures import as_text
from ..report.findings import null_clause, p_text
from ..report.methods import PAPF_PAPER
from ..report.presentation import plain_number
from ..result import Result
from ..text import ratio_text, tr, with_and
from .categories_map import MAP_STYLES, category_legends

MORE, LESS = "more than shuffled", "less than shuffled"
_TOLD, _LISTED = 3, 24
_ALMOST_NONE = 0.05  # of what chance gives


class Categories(Reported):
    id = "categories"
    map_styles = MAP_STYLES
    name = tr("PAPF for categories")
    short_name = tr("Categories")
    description = tr(
        "For each unit, a category's share of the study area within a radius of its centre was "
        "divided by its share of the whole study area. M is the mean of these ratios over the "
        "units of one category, for every pair of categories. Each category with itself is ranked "
        "among its own draws over all radii, and Holm's method allows for the number of "
        "categories. Pairs of different categories are ranked among the draws' standardised "
        "extremes over all pairs and radii, which is also done for the categories if the draws are "
        "too few for Holm's method."
    )
    citations = (
        "Self and colleagues (2024). A hypothesis test for detecting spatial patterns in "
        "categorical areal data. Spatial Statistics. doi:10.1016/j.spasta.2024.100839",
        PAPF_PAPER,
    )
    draws = tr("random permutations of the categories among the units")

    def findings(self, result: Result) -> list[str]:
        pairs, ranked = result.pairs, _significant(result)
        own = ranked[pairs["around"][ranked] == pairs["category"][ranked]]
        lines = [_headline(result), *(_own_sentence(result, k) for k in own[:_TOLD])]
        if len(own) > _TOLD:
            names = with_and([f"“{name}”" for name in pairs["category"][own[_TOLD:]]])
            lines.append(tr("There is also a pattern in {0}.").format(names))
        # With two categories, more of one is less of the other, so the pairs only repeat this.
        if len(own) and len(result.levels) == 2:
            return lines
        return lines + _pair_sentences(result, ranked)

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
        return category_legends(result)

    def tables(self, result: Result) -> list[Table]:
        pairs, found = result.pairs, _significant(result)
        own = np.flatnonzero(pairs["around"] == pairs["category"])
        others = found[~np.isin(found, own)]
        order = "around", "category", "verdict", "radius", "ratio", "z", "p_adjusted"
        remark = tr(
            "One clustered category alone makes pairs differ from shuffled ones, so these are no "
            "evidence of attraction or avoidance."
        )
        if len(others) > _LISTED:
            text = tr("These are the strongest {0} of {1}; the layer of pairs has them all.")
            remark += " " + text.format(_LISTED, len(others))
        return [
            Table(
                tr("Each category with itself"),
                {name: pairs[name][own] for name in order[1:]},
                _correction(result),
            ),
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


def _correction(result: Result) -> str:
    """Say which of the two corrections this run has used."""
    draws = result.settings["permutations"]
    if result.p_factor == 1:
        return tr(
            "With {0:,} draws, Holm's method could not reach the significance level. These "
            "p-values come from the draws' extremes over all pairs and radii instead, so rare "
            "categories can hide the pattern of a common one."
        ).format(draws)
    least = result.p_factor * sides(result.settings["alternative"]) / (draws + 1)
    return tr(
        "These p-values are corrected for the number of categories by Holm's method. With {0:,} "
        "draws, even the strongest pattern gets only {1}. More draws lower that bound."
    ).format(draws, p_text(result, least))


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
        text = f"{_cell(ratio)}*\n{show(radius, 2)}" if found[k] else _cell(ratio)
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


def _cell(ratio: float) -> str:
    return "< 0.01" if ratio < 0.01 else ratio_text(ratio)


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
    clustered, dispersed = (
        set(table["around"][table["verdict"] == state]) for state in (CLUSTERED, DISPERSED)
    )
    counts = [
        (tr("one is {1}") if len(names) == 1 else tr("{0} are {1}")).format(len(names), word)
        for names, word in [
            (clustered - dispersed, tr("clustered")),
            (dispersed - clustered, tr("dispersed")),
            (clustered & dispersed, tr("clustered at some distances and dispersed at others")),
        ]
        if names
    ]
    states = tr(" and ").join(counts) or tr(
        "none has a significant pattern of its own, yet some pairs stand out"
    )
    return tr("Of {subject}, {states}{null} ({p}).").format(states=states, **facts)


def _size_doubt(result: Result, k: int) -> str:
    """Centres crowd among small units, so there is more of those around almost any centre."""
    size = result.odd_sizes.get(result.pairs["category"][k], 1.0)
    if (size - 1) * result.pairs["z"][k] >= 0:
        return ""
    text = tr(", though its units are {0}, which alone can cause this")
    return text.format(tr("small") if size < 1 else tr("large"))


def _facts(result: Result, k: int) -> dict[str, str]:
    """What a sentence says about one row of the pairs."""
    pairs, ratio = result.pairs, result.pairs["ratio"][k]
    if ratio < _ALMOST_NONE:
        amount = tr("almost none of “{category}”, far less than")
    else:
        amount = tr("{ratio} times as much “{category}” as")
    digits = plain_number(float(ratio_text(ratio)), 4)
    return {
        "around": pairs["around"][k],
        "radius": result.dataset.layer.unit.show(pairs["radius"][k], 2),
        "amount": amount.format(ratio=digits, category=pairs["category"][k]),
        "doubt": _size_doubt(result, k),
    }


def _own_sentence(result: Result, k: int) -> str:
    text = tr(
        "“{around}” is {word} ({p}): within {radius} of its units there is {amount} by "
        "chance{doubt}."
    )
    word = tr("clustered") if result.pairs["verdict"][k] == CLUSTERED else tr("dispersed")
    p = p_text(result, result.pairs["p_adjusted"][k])
    return text.format(word=word, p=p, **_facts(result, k))


def _pair_sentences(result: Result, ranked: Array) -> list[str]:
    """Tell the strongest pair in each direction among the `ranked` rows.

    The caveat is in the same paragraph, so that no excerpt of the finding has a pair without it.
    """
    pairs = result.pairs
    pool = result.levels[-1] if result.settings["pooled"] else None
    text = tr(
        "Within {radius} of “{around}” there is {amount} if the categories were shuffled{doubt}."
    )

    def is_weak(k: int) -> tuple[bool, bool]:
        return pool in (pairs["around"][k], pairs["category"][k]), bool(_size_doubt(result, k))

    groups = (ranked[pairs["verdict"][ranked] == word] for word in (MORE, LESS))
    told = [text.format(**_facts(result, min(rows, key=is_weak))) for rows in groups if len(rows)]
    caveat = tr(
        "That does not show that categories attract or avoid each other, because the clustering of "
        "one category alone causes such pairs. To test whether a category is commoner near "
        "another, use “Nearness to targets”."
    )
    return [" ".join([*told, caveat])] if told else []
