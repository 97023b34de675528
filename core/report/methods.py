"""The methods paragraph and the sources that several methods cite."""

from __future__ import annotations

from ..result import Result
from ..text import tr
from ..version import __version__
from .covariates import regression_sentences

PAPF_PAPER = (
    "Self, Overby, Zgodic, White, McLain and Dyckman (2023). A hypothesis test for detecting "
    "distance-specific clustering and dispersion in areal data. Spatial Statistics 55, 100757. "
    "doi:10.1016/j.spasta.2023.100757"
)
RKAD_PAPER = (
    "Self, Overby, Zgodic, White, McLain and Dyckman. A generalization of Ripley's K function for "
    "the detection of spatial clustering in areal data. arXiv:2204.10852"
)
AREAL_NULL_PAPER = (
    "Vidanapathirana, Wang, McLain and Self. Cluster detection capabilities of the average nearest "
    "neighbor ratio and Ripley's K function on areal data: an empirical assessment."
)
MORAN_PAPER = "Moran (1950), Biometrika 37."
KULLDORFF_PAPER = "Kulldorff (1997), Communications in Statistics: Theory and Methods 26."
FDR_PAPER = "Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57."


def methods_paragraph(result: Result) -> str:
    settings = result.settings
    sentences = [tr(result.record.description)]
    if "population" in settings and result.record.shuffles:
        sentences.append(
            tr(
                "The values are rates with the empirical Bayes standardisation of Assunção and "
                "Reis (1999)."
            )
        )
    sentences += regression_sentences(result)
    if "permutations" in settings:
        sentences.append(_null(result))
    if result.record.by_radius:
        sentences.append(
            tr(
                "The global test standardises the statistic at each radius and ranks its extreme "
                "over all radii among the same extremes of the draws."
            )
        )
    if result.values.get("coarse"):
        sentences.append(
            tr(
                "On a map this large, the draws at large radii merge small units, and the observed "
                "data are ranked in the same way. The values shown are measured on the units "
                "themselves."
            )
        )
    if result.record.local:
        sentences.append(
            tr(
                "Local p-values hold one unit fixed and shuffle the others, with further draws for "
                "the units whose class is in doubt (after Besag and Clifford 1991); q-values "
                "control the false discovery rate over the tested units."
            )
        )
    text = (
        tr("Computed with Areal Patterns {version}, seed {seed}.")
        if "seed" in settings
        else tr("Computed with Areal Patterns {version}.")
    )
    sentences.append(text.format(version=__version__, seed=settings.get("seed")))
    return " ".join(sentences)


def _null(result: Result) -> str:
    settings = result.settings
    if settings.get("null_model") == "csr":
        draws = tr("sets of as many uniformly random points in the window")
    elif result.record.draws:
        draws = tr(result.record.draws)
    elif result.record.on_numbers:
        draws = tr("random permutations of the values among the units")
    else:
        draws = tr("random choices of as many positives from the same units")
    within = [tr("the given strata")] * bool(settings.get("strata"))
    if settings.get("matched"):
        within.append(tr("classes of about three to ten units with a like prediction"))
    elif settings.get("match_size") and "covariates" not in settings:
        within.append(
            tr("classes of about three to ten units of similar area, or more where they tie")
        )
    if "deciles" in settings:
        by_cases = settings["deciles"] == "expected cases"
        within.append(
            tr("deciles of the expected cases, where those are few")
            if by_cases
            else tr("deciles of the fitted values")
        )
    if within and result.record.shuffles:
        draws += tr(", within {0}").format(tr(" and ").join(within))
    sides = {
        "either": tr("two-sided"),
        "clustering": tr("one-sided, for clustering,"),
        "dispersion": tr("one-sided, for dispersion,"),
        "higher": tr("one-sided, for higher values nearby,"),
        "lower": tr("one-sided, for lower values nearby,"),
    }[settings["alternative"]]
    return tr(
        "The null distribution comes from {count:,} {draws}. Tests are {sides} at the {alpha:g} "
        "level."
    ).format(count=settings["permutations"], draws=draws, sides=sides, alpha=settings["alpha"])
