"""The methods paragraph and its citations."""

from __future__ import annotations

from .. import __version__
from ..result import Result
from ..text import tr

_PAPF = (
    "Self, Overby, Zgodic, White, McLain and Dyckman (2023). A hypothesis test for detecting "
    "distance-specific clustering and dispersion in areal data. Spatial Statistics 55, 100757. "
    "doi:10.1016/j.spasta.2023.100757"
)
_RKAD = (
    "Self, Overby, Zgodic, White, McLain and Dyckman. A generalization of Ripley's K function for "
    "the detection of spatial clustering in areal data. arXiv:2204.10852"
)
_AREAL_NULL = (
    "Vidanapathirana, Wang, McLain and Self. Cluster detection capabilities of the average nearest "
    "neighbor ratio and Ripley's K function on areal data: an empirical assessment."
)
_FDR = "Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57."

CITATIONS = {
    "papf": [_PAPF, _FDR],
    "rkad": [_RKAD, _FDR],
    "ann": ["Clark and Evans (1954), Ecology 35.", _AREAL_NULL],
    "ripleyk": ["Ripley (1977), Journal of the Royal Statistical Society B 39.", _AREAL_NULL],
    "ripleyd": ["Diggle and Chetwynd (1991), Biometrics 47."],
    "gfunction": [_AREAL_NULL],
    "scan": ["Kulldorff (1997), Communications in Statistics: Theory and Methods 26."],
    "autocorrelation": [
        "Moran (1950), Biometrika 37.",
        "Geary (1954), The Incorporated Statistician 5.",
        "Getis and Ord (1992), Geographical Analysis 24.",
    ],
    "lisa": [
        "Anselin (1995), Geographical Analysis 27.",
        "Ord and Getis (1995), Geographical Analysis 27.",
        _FDR,
    ],
    "semivariogram": ["Matheron (1963), Economic Geology 58."],
    "simulate": [_PAPF],
    "power": [_PAPF, _RKAD, _AREAL_NULL],
}


def methods_paragraph(result: Result) -> str:
    settings = result.settings
    sentences = [_statistic(result.method)]
    if "permutations" in settings:
        sentences.append(_null(result))
    if "p_adjusted" in result.table:
        sentences.append(
            tr(
                "The global test standardises the statistic at each radius and ranks its extreme "
                "over all radii among the same extremes of the draws."
            )
        )
    if "p_local" in result.columns:
        sentences.append(
            tr(
                "Local p-values hold one unit fixed and shuffle the others; q-values control the "
                "false discovery rate over the tested units."
            )
        )
    sentences.append(
        tr("Computed with Areal Patterns {version}, seed {seed}.").format(
            version=__version__, seed=settings["seed"]
        )
    )
    return " ".join(sentences)


def _null(result: Result) -> str:
    settings = result.settings
    if settings.get("null_model") == "csr":
        draws = tr("sets of as many uniformly random points in the window")
    elif "value" in result.columns or result.method == "lisa":
        draws = tr("random permutations of the values among the units")
    else:
        draws = tr("random choices of as many positives from the same units")
    within = [tr("the given strata")] * bool(settings.get("strata"))
    within += [tr("classes of about ten units of similar area")] * bool(settings.get("match_size"))
    if within:
        draws += tr(", within {0}").format(tr(" and ").join(within))
    sides = {
        "either": tr("two-sided"),
        "clustering": tr("one-sided, for clustering,"),
        "dispersion": tr("one-sided, for dispersion,"),
    }[settings["alternative"]]
    return tr(
        "The null distribution comes from {count:,} {draws}. Tests are {sides} at the {alpha:g} "
        "level."
    ).format(count=settings["permutations"], draws=draws, sides=sides, alpha=settings["alpha"])


def _statistic(method: str) -> str:
    return {
        "papf": tr(
            "For each positive unit, the positive share of the study area within a radius of its "
            "centre was divided by the positive share of the whole study area. M(r) is the mean "
            "of these ratios. Areas are exact intersections with true discs."
        ),
        "rkad": tr(
            "For each positive unit, m is the positive area within a radius of its centre, divided "
            "by the study area in that disc or, without edge correction, by the disc's area. T(r) "
            "is the mean absolute difference between m and its exact null mean."
        ),
        "ann": tr(
            "The mean distance from each positive centre to the nearest other was compared with "
            "its value for uniform points in the window, and the z score was ranked among the "
            "draws."
        ),
        "ripleyk": tr(
            "K(r) is the weighted count of ordered pairs of positive centres within r, scaled by "
            "the window's area; L(r) is the square root of K(r) over pi."
        ),
        "ripleyd": tr(
            "D(r) is Ripley's K of the positive centres minus that of the other centres."
        ),
        "gfunction": tr("G(r) is the share of positive centres whose nearest other lies within r."),
        "scan": tr(
            "A zone holds the units whose centres lie within one of the radii of a centre. The "
            "statistic is the largest Bernoulli log likelihood ratio among zones with a higher "
            "rate inside than outside. Secondary clusters share no unit with a better one."
        ),
        "autocorrelation": tr(
            "Moran's I, Geary's C and the General G compare each unit's value with those of its "
            "neighbours. The General G uses the weights without row standardisation."
        ),
        "lisa": tr("A local statistic compares each unit's value with those of its neighbours."),
        "semivariogram": tr(
            "The semivariance is half the mean squared difference between the values of units "
            "whose centres are between one radius and the next apart."
        ),
        "simulate": tr("Positive units were drawn under the scenario given in the settings."),
        "power": tr(
            "Each test was applied to every simulated pattern, against one shared set of null "
            "draws. Intervals are exact 95% binomial intervals. The scan statistic is always "
            "one-sided; the textbook tests assume uniformly random points."
        ),
    }[method]
