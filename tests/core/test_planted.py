"""Whatever was planted, the verdict, the sentence, the classes and the colours must say."""

from itertools import product

import numpy as np
import pytest
from error_rates import assert_rare
from planted import MAPS, NULLS, PEOPLE, cells, plant, warmth

from areal_patterns import core
from areal_patterns.core.report.findings import findings

CLUSTERED, DISPERSED, EVEN = {"clustered"}, {"dispersed"}, {"dispersed", "mixed"}
NOTHING = {"no evidence"}
PATTERNS = "cluster", "cold spot", "lattice"
# What each test reads, and what it may say of those patterns. Some are blind to one; none may lie.
VERDICTS = {
    "papf": ("labels", CLUSTERED, CLUSTERED, DISPERSED),
    "rkad": ("labels", CLUSTERED, CLUSTERED | NOTHING, DISPERSED | NOTHING),
    "ann": ("labels", CLUSTERED | NOTHING, CLUSTERED | NOTHING, DISPERSED | NOTHING),
    "ripleyk": ("labels", CLUSTERED, CLUSTERED | NOTHING, EVEN),
    "ripleyd": ("labels", CLUSTERED, CLUSTERED | NOTHING, EVEN),
    "gfunction": ("labels", CLUSTERED | NOTHING, CLUSTERED | NOTHING, EVEN),
    "scan": ("labels", CLUSTERED, CLUSTERED, NOTHING),
    "autocorrelation": ("numbers", CLUSTERED, CLUSTERED, DISPERSED),
    "lisa moran": ("numbers", CLUSTERED, CLUSTERED, DISPERSED),
    "lisa geary": ("numbers", CLUSTERED, CLUSTERED, DISPERSED),
    "lisa gi_star": ("numbers", CLUSTERED, CLUSTERED, DISPERSED),
    "semivariogram": ("numbers", CLUSTERED, CLUSTERED, EVEN),
    "correlogram": ("numbers", CLUSTERED, CLUSTERED, EVEN),
    "findclusters": ("numbers", CLUSTERED, CLUSTERED, EVEN),
    "findclusters labels": ("labels", CLUSTERED, CLUSTERED, EVEN),
    "categories": ("labels", CLUSTERED, CLUSTERED, DISPERSED),
    "casescan": ("cases", CLUSTERED, CLUSTERED),
    "correlogram rates": ("cases", CLUSTERED, CLUSTERED),
    "findclusters rates": ("cases", CLUSTERED, CLUSTERED),
}
# The class of the heart of a cluster, and of a cold spot.
CLASSES = {
    "papf": ("cluster", None),
    "rkad": ("cluster", None),
    "lisa moran": ("high-high", "low-low"),
    "lisa geary": ("high-high", "low-low"),
    "lisa gi_star": ("hot spot", "cold spot"),
    "correlogram": ("high-high", "low-low"),
    "correlogram rates": ("high-high", "low-low"),
    "findclusters": ("hot spot", "cold spot"),
    "findclusters rates": ("hot spot", "cold spot"),
    "casescan": ("high risk", "low risk"),
}
# The scan of cases has no sizes to match.
RUNS = [run for run in product(VERDICTS, MAPS, NULLS) if run[::2] != ("casescan", "matched sizes")]
# The quick run keeps the uneven map, which is the harder one.
PLANTED = [
    pytest.param(
        test, map_name, null, pattern, marks=[pytest.mark.slow] if map_name == "grid" else []
    )
    for test, map_name, null in RUNS
    for pattern in PATTERNS[: len(VERDICTS[test]) - 1]
]


def outcome(test, pattern, map_name, null, seed=None):
    """With a seed, the values and the draws are this run's own."""
    name, _, statistic = test.partition(" ")
    planted = plant(pattern, null, map_name, *([] if seed is None else [seed]))
    options = {**NULLS[null], **({"statistic": statistic} if name == "lisa" else {})}
    if seed is not None:
        options["seed"] = seed
    if VERDICTS[test][0] == "cases":
        options["population"] = PEOPLE
    if name == "casescan":
        options["direction"] = "low" if pattern == "cold spot" else "high"
    data = getattr(planted, VERDICTS[test][0])
    return planted, getattr(core, name)(cells(map_name), data, permutations=199, **options)


def assert_the_sentence_says_the_verdict(result, null):
    text = " ".join(line for line in findings(result) if "Without the covariates" not in line)
    said = {word for word in ("clustered", "dispersed") if f" {word}" in text}
    if result.verdict == "no evidence":
        assert "no evidence" in text
    else:
        assert "no evidence" not in text and "none." not in text
        assert said == (
            {"clustered", "dispersed"} if result.verdict == "mixed" else {result.verdict}
        )
    assert ("strata explain" in text) == (null == "strata")
    assert ("allowing for “east”" in text) == (null == "covariates")
    assert ("sizes explain" in text) == (null == "matched sizes")


def test_every_test_is_planted_on():
    functions = {name for name in core.__all__ if name.islower()}
    functions -= {"simulate", "power", "countcases", "near"}
    assert functions == {test.split()[0] for test in VERDICTS}


@pytest.mark.parametrize(("test", "map_name", "null", "pattern"), PLANTED)
def test_the_planted_pattern_is_what_is_said_and_shown(test, pattern, map_name, null):
    planted, result = outcome(test, pattern, map_name, null)
    assert result.verdict in VERDICTS[test][1 + PATTERNS.index(pattern)]
    assert_the_sentence_says_the_verdict(result, null)
    if test == "autocorrelation":
        assert set(result.table["verdict"]) <= {result.verdict, "no evidence"}
    if test == "scan" and pattern == "cluster":
        assert (result.columns["cluster"][planted.heart] == 1).all()
        assert (warmth(result)[planted.heart] > 0).all()
    if test not in CLASSES:
        return
    hot, cold = CLASSES[test]
    classes, colours = result.pattern, warmth(result)
    if pattern == "lattice":
        assert hot not in classes[planted.spot]
    else:
        right, wrong = (hot, cold) if pattern == "cluster" else (cold, hot)
        assert np.mean(classes[planted.heart] == right) >= 0.75
        assert wrong not in classes[planted.heart]
    assert (colours[classes == hot] > 0).all()
    if cold:
        assert (colours[classes == cold] < 0).all()
    else:
        assert (result.m[classes == "isolated"] < result.map_expected).all()
        assert (result.m[classes == "cluster"] > result.map_expected).all()


@pytest.mark.error_rates
def test_noise_is_left_alone():
    alarms, marked = [], []
    for seed, (test, map_name, null) in enumerate(4 * RUNS):
        result = outcome(test, "noise", map_name, null, seed)[1]
        assert_the_sentence_says_the_verdict(result, null)
        alarms.append(result.verdict != "no evidence")
        if test in CLASSES:
            marked.append(bool(set(result.pattern) - {None, "not significant"}))
    assert_rare(alarms)
    assert_rare(marked)
