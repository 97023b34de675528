"""What both scans report about their circles: the units, and the effect of covariates."""

import re

import numpy as np
import pytest
from maps import centroids, grid
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core
from areal_patterns.core.report import html_report

CELLS = core.StudyArea([cell.wkb for cell in grid(16)])
XY = centroids(grid(16))
NAMES = [f"<{x:.0f}, {y:.0f}>" for x, y in XY - 0.5]
SMOKY, PLANT = (np.linalg.norm(XY - at, axis=1) < 2.1 for at in (3.5, 12.5))
# Smoking is common in one district, and also in scattered units, which show what it does.
SMOKING = SMOKY | (np.arange(256) % 7 == 0) & ~PLANT


def run(method, raised, **options):
    if method == "scan":
        positive = raised | (np.arange(256) % 37 == 0)
        return core.scan(CELLS, positive, radii=[1, 2, 3], permutations=199, **options)
    return core.casescan(CELLS, 20 + 12 * raised, np.full(256, 1000), permutations=199, **options)


def tables(result):
    return {table.heading: table for table in result.record.tables(result)}


@pytest.mark.parametrize("name", ["scan", "casescan"])
def test_a_covariate_explains_one_cluster_and_not_the_other(name):
    plain = run(name, SMOKING | PLANT)
    result = run(name, SMOKING | PLANT, covariates={"smoking": SMOKING})
    table, count = result.before_after, len(plain.table["cluster"])
    assert count == 2 and result.plain_p_value == plain.p_value
    assert_allclose(table["expected_before"][:count], plain.table["expected"])
    assert_array_equal(table["p_before"][:count], plain.table["p_value"])
    smoky, plant = (int(plain.columns["cluster"][area].max()) - 1 for area in (SMOKY, PLANT))
    assert table["ratio_after"][smoky] == pytest.approx(1, abs=0.01)
    assert table["p_after"][smoky] > 0.5 and np.isnan(table["cluster_after"][smoky])
    assert table["cluster_after"][plant] == 1 and table["p_after"][plant] == result.p_value
    assert table["expected_after"][plant] == pytest.approx(result.table["expected"][0])
    assert "most or all of a cluster that is found without them" in result.finding
    assert "little or none of cluster 1." in result.finding
    assert "all of the excess, and the circle is no longer significant" in result.finding
    assert "none of the excess, and the circle remains significant" in result.finding
    shown = tables(result)["Before and after allowing for the covariates"].columns
    assert sorted(shown["found"]) == ["Cluster 1", "Cluster without covariates"]
    assert "Ratio without" in html_report(result)


def test_covariates_without_an_effect_get_no_credit_for_what_any_fit_takes_up():
    # One city has a fifth of the people, so a curve through any covariate bends towards it.
    city = np.arange(256) == 100
    people, rng = np.where(city, 64_000, 1000), np.random.default_rng(0)
    cases = np.round(people * np.where(city, 0.026, 0.02))
    results = [
        core.casescan(CELLS, cases, people, covariates={"x": rng.normal(size=256)}, permutations=19)
        for _ in range(8)
    ]
    for result in results:
        predicted, by_chance = (result.before_after[c][0] for c in ("predicted", "by_chance"))
        assert predicted == pytest.approx(by_chance, abs=0.04)
        assert re.search("(little or none of|cannot tell how far)", result.finding)
        assert not re.search("account for (most|a part|only a part)", result.finding)
        assert f"had no effect, they would fit about {by_chance:.0%} of it" in result.finding
    assert max(result.before_after["predicted"][0] for result in results) > 0.4


@pytest.mark.parametrize("name", ["scan", "casescan"])
def test_a_covariate_that_only_marks_the_cluster_cannot_be_judged(name):
    marks = PLANT | (np.arange(256) == 0) | (np.arange(256) == 5)
    result = run(name, PLANT, covariates={"district": marks})
    # Of the 15 marked units, 13 are the circle: the squared correlation of the two is the share.
    assert result.before_after["by_chance"][0] == pytest.approx(
        np.corrcoef(marks, PLANT)[0, 1] ** 2, abs=0.02
    )
    assert "cannot tell how far the covariates account for" in result.finding


def test_a_covariate_that_gives_half_of_the_excess_accounts_for_a_part():
    cases = 100 + 40 * SMOKING + 40 * SMOKY
    options = {"covariates": {"smoking": SMOKING}, "permutations": 19}
    result = core.casescan(CELLS, cases, np.full(256, 10_000), **options)
    assert "account for only a part of cluster 1." in result.finding


def test_a_cluster_that_the_covariates_explain_is_told_although_none_is_left():
    result = run("casescan", SMOKING, covariates={"smoking": SMOKING})
    assert result.verdict == "no evidence" and "Cluster 1" not in result.finding
    assert "a cluster that is found without them" in result.finding
    assert "The most unusual circle, which is not significant" in tables(result)


@pytest.mark.parametrize("name", ["scan", "casescan"])
def test_a_small_cluster_lists_its_units(name):
    result = run(name, PLANT, name=NAMES)
    (members,) = tables(result)["The units of the small clusters"].columns["members"]
    assert members.split("; ") == sorted(np.array(NAMES)[PLANT])
    assert "the 13 units within a radius of 2 map units around <12, 12>" in result.finding
    page = html_report(result)
    assert "too high on average" in page and "Crude" in page and "<12, 12>" not in page


def test_a_single_unit_is_named_or_placed():
    cases, people = 20 + 60 * (np.arange(256) == 255), np.full(256, 1000)
    assert "holds a single unit in the north-east." in core.casescan(CELLS, cases, people).finding
    assert "holds <15, 15> alone." in core.casescan(CELLS, cases, people, name=NAMES).finding
