"""PAPF for categories, and the area correlogram."""

import datetime

import numpy as np
import oracles
import pytest
from counties import MORE
from error_rates import FEWER_MAPS, assert_holds_level
from maps import carolina, centroids, grid, voronoi
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core
from areal_patterns.core.report import html_report
from areal_patterns.core.report.findings import findings

GEOMETRIES, POSITIVE, VALUE = carolina()
CELLS = [cell.wkb for cell in grid(18)]
X, Y = centroids(grid(18)).T


def test_the_correlogram_matches_the_reference():
    result = core.correlogram(GEOMETRIES, VALUE, radii=MORE["radii"], map_radius=40_000)
    assert_allclose(result.observed, MORE["correlogram"]["observed"], 1e-5)
    assert_allclose(result.ring, MORE["correlogram"]["ring"], 1e-5)
    w = oracles.overlay(GEOMETRIES, 40_000, 1000) * (1 - np.eye(100))
    assert_allclose(result.lag, w @ (VALUE - VALUE.mean()) / w.sum(axis=1), atol=1e-4)


def test_categories_match_the_reference():
    expected = MORE["categories"]
    levels = np.array(expected["levels"])
    kinds = levels[np.searchsorted(expected["cuts"], VALUE)]
    result = core.categories(GEOMETRIES, kinds, radii=MORE["radii"])
    keys = result.radius, result.around, result.table["category"]
    found = dict(zip(zip(*keys), result.observed))
    table = [[[found[r, a, b] for b in levels] for a in levels] for r in MORE["radii"]]
    assert_allclose(table, expected["observed"], 1e-5)
    assert_array_equal(result.columns["category"], kinds)
    for place, level in enumerate(result.levels, 1):
        mean = result.columns[f"m_{place}"][kinds == "low"].mean()
        assert mean == pytest.approx(found[result.map_radius, "low", level])
        assert_array_equal(result.m[kinds == level], result.columns[f"m_{place}"][kinds == level])


def test_with_two_categories_the_diagonal_is_papf():
    result = core.categories(GEOMETRIES, POSITIVE, radii=MORE["radii"], permutations=39)
    for level, labels in ("1", POSITIVE), ("0", 1 - POSITIVE):
        own = (result.around == level) & (result.table["category"] == level)
        papf = core.papf(GEOMETRIES, labels, radii=MORE["radii"], permutations=39)
        assert_allclose(result.observed[own], papf.observed)


@pytest.mark.error_rates
@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("test", ["categories", "correlogram"])
def test_they_hold_their_level(test, stratified):
    blobs, west = [cell.wkb for cell in voronoi(64)], centroids(voronoi(64))[:, 0] < 50
    rng, p = np.random.default_rng(0), np.empty(FEWER_MAPS)
    options = {"permutations": 39, "radius_count": 3, "strata": west if stratified else None}
    for seed in range(FEWER_MAPS):
        values = rng.normal(1.5 * west * stratified)
        data = values if test == "correlogram" else np.digitize(values, [0, 1])
        p[seed] = getattr(core, test)(blobs, data, seed=seed, **options).p_value
    assert_holds_level(p)
    assert np.mean(p <= 0.5) > 0.25, "a test that never rejects would hold any level"


def test_categories_tell_what_clusters_and_no_more_than_shuffling_shows():
    away = np.hypot(X - 6, Y - 6)
    others = np.random.default_rng(0).choice(["house", "farm"], 324)
    kinds = np.where(away < 2.2, "$lake$", np.where(away < 3.8, "<reed>", others))
    result = core.categories(CELLS, kinds, radii=[1.5, 3])
    pairs = dict(
        zip(zip(result.pairs["around"], result.pairs["category"]), result.pairs["verdict"])
    )
    assert pairs["$lake$", "$lake$"] == result.verdict == "clustered"
    assert pairs["$lake$", "<reed>"] == "more than shuffled"
    assert pairs["$lake$", "house"] == "less than shuffled"
    assert (result.pairs["p_value"] <= result.pairs["p_adjusted"]).all()
    text = " ".join(findings(result))
    assert "“$lake$” is clustered" in text and "if the categories were shuffled" in text
    assert "<reed>" not in html_report(result)


def test_rare_categories_are_pooled_up_to_the_limit():
    rare = [97, 98, 99, 99]
    result = core.categories(
        CELLS, np.append(np.arange(320) % 20, rare), radii=[2], permutations=39
    )
    assert len(result.levels) == 12 and result.levels[-1] == "(12 others)"
    assert any("12 rarest categories, with 148 units" in text for text in result.warnings)
    few = core.categories(CELLS, np.append(np.arange(320) % 2, rare), radii=[2], permutations=39)
    assert few.levels == ["0", "1", "(3 others)"]


@pytest.mark.parametrize(
    ("kinds", "message"),
    [(range(324), "ids or measurements.*correlogram.*left"), (["a"] * 324, "only one category")],
)
def test_what_is_no_field_of_categories(kinds, message):
    with pytest.raises(core.InputError, match=message):
        core.categories(CELLS, kinds)


def test_categories_of_odd_size_are_named_and_matching_cures_it():
    shapes = grid(10, size=0.4) + grid(10, origin=(4, 0))
    kinds = np.where(
        np.random.default_rng(0).random(200) < np.repeat([0.8, 0.2], 100), "lot", "farm"
    )
    result = core.categories(shapes, kinds, permutations=199)
    assert result.p_size <= 0.05 and result.odd_sizes["lot"] < 1 < result.odd_sizes["farm"]
    assert "but some categories have unusually large or small units" in findings(result)[0]
    assert not core.categories(shapes, kinds, permutations=199, match_size=True).odd_sizes


def test_dates_ask_whether_neighbours_changed_at_about_the_same_time():
    days = np.random.default_rng(0).normal(100 * X, 150).round()
    dates = [datetime.date(2000, 1, 1) + datetime.timedelta(day) for day in days]
    result = core.correlogram(CELLS, dates, permutations=199)
    assert_allclose(result.observed, core.correlogram(CELLS, days, permutations=9).observed)
    assert result.verdict == "clustered" and "of late dates" in " ".join(findings(result))
    assert result.record.legends(result)[0].rules[0].label == "Late among late"
    assert set(result.pattern[X > 16]) == {"high-high"}
