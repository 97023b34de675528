"""What a test with a map says beyond its verdict: how strong, how far, and which units stand out.

Results that the verdict does not back are kept out of the finding and called exploratory.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..display import Legend
from ..inference.ranks import CLUSTERED, DISPERSED, MIXED, NO_EVIDENCE
from ..result import Result
from ..text import tr, with_and
from .findings import count_of, p_text
from .legends import high_and_low
from .regions import cluster_sentences, size_and_place


def is_clustered(result: Result) -> bool:
    return result.verdict in (CLUSTERED, MIXED)


def peak_ring_range(result: Result) -> tuple[str, str]:
    """Return the inner and the outer radius of the strongest ring. The first ring has no inner."""
    show, radii, peak = result.dataset.layer.unit.show, result.radii, result.peak_ring
    digits = next(
        (n for n in (2, 3, 4) if not peak or show(radii[peak - 1], n) != show(radii[peak], n)), 6
    )
    return show(radii[peak - 1], digits) if peak else "", show(radii[peak], digits)


def with_scale(result: Result, strength: str, excess: str) -> str:
    """Complete a clause on the `strength` with how far it reaches. `excess` names what fades."""
    show, radii, scale = result.dataset.layer.unit.show, result.radii, result.scale
    if len(radii) == 1:
        return tr("{0}; a scale would need several radii.").format(strength)
    if np.isnan(scale):
        # The last ring stands for the distance at its middle.
        scale = (radii[-2] + radii[-1]) / 2
        text = tr(
            "{strength}, and {excess} takes at least {scale} to halve; the radii end at {last}, "
            "too soon to show more."
        )
    elif result.scale_is == "at least":
        text = tr(
            "{strength}, and {excess} takes at least {scale} to halve; the map is too small to "
            "show more."
        )
    elif result.scale_is == "at most":
        text = tr(
            "{strength}, and {excess} takes at most {scale} to halve; the first radii are too "
            "large to show less."
        )
    elif result.scale_is == "roughly":
        text = tr(
            "{strength}, and {excess} halves by very roughly {scale}; the radii are too few or the "
            "map is too small to say more."
        )
    else:
        text = tr("{strength}, and {excess} halves by about {scale}.")
    return text.format(
        strength=strength, excess=excess, scale=show(scale, 2), last=show(radii[-1], 3)
    )


def why_no_scale(result: Result) -> list[str]:
    """Explain a verdict of clustering for which no ring gives a strength."""
    if result.verdict != CLUSTERED or result.rings_verdict == MIXED:
        return []
    text = tr(
        "The rings between the radii, which leave out each unit's own area, show {what} ({p}), so "
        "there is no strength or scale to report."
    )
    what = tr("dispersion instead") if result.rings_verdict == DISPERSED else tr("no clustering")
    return [text.format(what=what, p=p_text(result, result.p_rings))]


def rings_disagree(result: Result) -> list[str]:
    """Say what the rings show, if the verdict is not clustering and they show something else."""
    has_peak = result.peak_ring is not None
    only_rings_disperse = result.rings_verdict != NO_EVIDENCE and result.verdict == NO_EVIDENCE
    if is_clustered(result) or not (has_peak or only_rings_disperse):
        return []
    text = tr(
        "The rings between the radii, which depend less on the units' own sizes, show {what} "
        "({p}). The verdict does not rest on them."
    )
    what = tr("clustering") if has_peak else tr("dispersion")
    return [text.format(what=what, p=p_text(result, result.p_rings))]


def on_the_map(result: Result) -> str:
    """Name the mapped radius, and tell the clusters there if the verdict is clustering."""
    radius = result.dataset.layer.unit.show(result.map_radius, 3)
    if result.n_clusters:
        at = tr(" at the mapped radius of {0}").format(radius)
        return " ".join(cluster_sentences(result, at))
    if is_clustered(result):
        text = tr(
            "At the mapped radius of {0}, no three neighbouring units stand out together, so no "
            "cluster is outlined. Another MAP_RADIUS may show where the pattern is."
        )
    elif not standing_out(result).any():
        text = tr("At the mapped radius of {0}, no single unit stands out.")
    elif result.verdict == NO_EVIDENCE:
        text = tr("The map, at a radius of {0}, is only exploratory.")
    else:
        text = tr("The mapped radius is {0}.")
    return text.format(radius)


def standing_out(result: Result) -> Array:
    """Tell for each feature whether it has a class other than “not significant”."""
    return result.columns["q_local"] <= result.settings["alpha"]


def count_tested(result: Result) -> int:
    """Return how many units have a local p-value."""
    return int(np.count_nonzero(~np.isnan(result.columns["p_local"][result.dataset.feature_of])))


def largest_group(result: Result) -> list[str]:
    """Tell where the units lie that would have formed clusters under another verdict."""
    if not len(result.unconfirmed_clusters["cluster"]):
        return []
    text = tr(
        "The largest group of neighbours among them has {0}. No group is counted or outlined as a "
        "cluster, because the test of the whole map found no clustering."
    )
    return [text.format(size_and_place(result, result.unconfirmed_clusters, 0))]


def class_counts(result: Result, wording: Mapping[str, tuple[str, str]], noun: str) -> str:
    """Count the units of each class in `wording`, and say how many of them the clusters hold.

    `wording` has a clause about one unit of each class and one about several, such as “is a hot
    spot” and “are hot spots”. `noun` is what was tested, in the plural.
    """
    counts = {pattern: n for pattern in wording if (n := count_of(result, pattern))}
    phrases = [
        tr("one {0}").format(wording[pattern][0]) if n == 1 else f"{n:,} {wording[pattern][1]}"
        for pattern, n in counts.items()
    ]
    text = tr("Of the {tested:,} {noun} tested, {counts} (false discovery rate {alpha:g}).").format(
        tested=count_tested(result),
        noun=noun,
        counts=with_and(phrases),
        alpha=result.settings["alpha"],
    )
    held = int(result.clusters["n_units"].sum())
    if 0 < held < sum(counts.values()):
        holds = tr("The cluster holds") if result.n_clusters == 1 else tr("The clusters hold")
        text += " " + tr("{0} {1:,} of these.").format(holds, held)
    return text


def value_class_counts(result: Result) -> str:
    """Count the classes of a local test of numbers."""
    high, low = high_and_low(result)
    among = tr("is {0} among {1} neighbours"), tr("are {0} among {1} neighbours")
    quadrants = {
        "high-high": (high, high),
        "low-low": (low, low),
        "high-low": (high, low),
        "low-high": (low, high),
    }
    wording = {
        **{
            name: (among[0].format(*pair), among[1].format(*pair))
            for name, pair in quadrants.items()
        },
        "hot spot": (tr("is a hot spot"), tr("are hot spots")),
        "cold spot": (tr("is a cold spot"), tr("are cold spots")),
        "similar": (
            tr("is near the average like its neighbours"),
            tr("are near the average like their neighbours"),
        ),
        "dissimilar": (tr("is unlike its neighbours"), tr("are unlike their neighbours")),
    }
    return class_counts(result, wording, tr("units"))


def with_remark(legend: Legend, result: Result, features: Array, remark: str) -> Legend:
    """Add a remark to each entry of the legend that shows only features marked in `features`."""
    rules = []
    for rule in legend.rules:
        shown = rule.matches(result.columns)
        applies = shown.any() and features[shown].all()
        rules.append(rule._replace(label=f"{rule.label}; {remark}") if applies else rule)
    return legend._replace(rules=rules)
