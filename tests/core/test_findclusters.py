"""What `findclusters` finds, and that its verdict, table, figure and sentences agree."""

from functools import cache, partial

import numpy as np
import planted
import pytest
from adjusted_designs import Landscape, constant_risk, six_real, with_covariates
from error_rates import FEWER_MAPS, assert_holds_level
from maps import centroids, grid, points, random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import MultiPoint

from areal_patterns import core
from areal_patterns.core.job import Job

SIDE = 30
X, Y = centroids(grid(SIDE)).T
CIRCLES = [np.hypot(X - x, Y - y) < 4 for x, y in [(6, 7), (23, 8), (14, 23)]]
SHAPES = {
    "one circle": (CIRCLES[0], 1),
    "three circles": (np.any(CIRCLES, axis=0), 3),
    "a band": (np.abs(X - Y) < 3, 1),
    "a ring": (np.abs(np.hypot(X - 15, Y - 15) - 9) < 2, 1),
}
PEOPLE = 2000 + 500 * (np.arange(SIDE**2) * 7 % 11)


@cache
def area():
    return core.StudyArea(grid(SIDE))


def find(values, **options):
    return core.findclusters(area(), values, **{"permutations": 199, "radius_count": 5, **options})


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=SIDE**2)


def assert_all_agrees(result):
    table, alpha = result.table, result.settings["alpha"]
    rows = set(table["verdict"]) - {"no evidence", None}
    assert result.verdict == ("mixed" if len(rows) > 1 else next(iter(rows), "no evidence"))
    assert result.p_value == np.nanmin(table["p_adjusted"])
    assert (result.p_value <= alpha) == (result.verdict != "no evidence")
    assert_array_equal(table["p_adjusted"], np.minimum(table["p_curve"], table["p_zone"]))
    # These are the comparisons that a reader of the figure makes.
    zones = (table["hot_score"] > table["hot_limit"]) | (table["cold_score"] > table["cold_limit"])
    assert_array_equal(zones, table["p_zone"] <= alpha)
    clustered = zones | (table["observed"] > table["g_upper"])
    assert_array_equal(clustered, [v in ("clustered", "mixed") for v in table["verdict"]])
    assert (result.n_clusters > 0) == zones.any()
    at = np.searchsorted(result.radii, result.clusters["radius"])
    assert (table["p_zone"][at] <= result.clusters["p_value"]).all()
    assert (result.clusters["p_value"] <= alpha).all()


@pytest.mark.parametrize("kind", ["labels", "numbers", "cases"])
@pytest.mark.parametrize("shape", SHAPES)
def test_planted_shapes_come_back(shape, kind):
    (inside, count), rng = SHAPES[shape], np.random.default_rng(0)
    if kind == "cases":
        result = find(rng.poisson(PEOPLE / 200 * (1 + inside)), population=PEOPLE)
    elif kind == "labels":
        result = find(rng.random(SIDE**2) < np.where(inside, 0.85, 0.08))
    else:
        result = find(rng.normal(2.5 * inside))
    found = result.columns["pattern"] == "hot spot"
    assert (result.verdict, result.n_clusters) == ("clustered", count)
    assert np.sum(found & inside) / np.sum(found | inside) > 0.7
    assert_all_agrees(result)


def test_the_finding_gives_the_size_the_place_and_the_shares():
    labels = CIRCLES[0] | CIRCLES[1] & (X < 24) | random_labels(SIDE**2, 60, 0)
    result = find(labels, name=np.where(X < 15, "West", "East"))
    first = result.columns["cluster"] == 1
    assert result.finding == (
        f"The {labels.sum()} positive units (of 900) are clustered (p ≤ 0.01). There are 2 "
        f"clusters. The largest has {first.sum()} units around West; {labels[first].mean():.0%} of "
        f"them are positive, against {100 * labels[~first].mean():.2g}% elsewhere."
    )


def test_rates_and_dates_are_told_as_such():
    cases = np.random.default_rng(0).poisson(PEOPLE / 200 * np.where(CIRCLES[0], 0.3, 1))
    result = find(cases, population=PEOPLE, per=10_000)
    inside = result.columns["cluster"] == 1
    rates = [cases[part].sum() / PEOPLE[part].sum() for part in (inside, ~inside)]
    assert_allclose([result.clusters["rate"][0], result.clusters["rate_out"][0]], rates)
    assert "one cluster, of low rates" in result.finding
    assert (
        f"is {1e4 * rates[0]:.3g} per 10,000, against {1e4 * rates[1]:.3g} else" in result.finding
    )
    days = np.round(30 * noise() + 366 * CIRCLES[0]).astype("timedelta64[D]")
    finding = find(np.datetime64("2010-07-01") + days).finding
    assert (
        "of late dates" in finding
        and "mean date is 2011-" in finding
        and "against 2010-" in finding
    )


def test_a_hot_spot_in_a_low_stratum_is_told_with_what_was_expected_there():
    result = find(noise() + 3 * CIRCLES[0] + 50 * (X > 15), strata=X > 15)
    assert result.clusters["pattern"].tolist() == ["hot spot"]
    assert result.clusters["mean_exp"] < result.clusters["mean"] < result.clusters["mean_out"]
    assert "expected there" in result.finding


def test_the_rest_of_the_map_is_no_cold_spot_but_a_real_one_is():
    hot = noise() + 4 * (np.hypot(X - 10, Y - 10) < 7)
    result = find(hot)
    assert (result.cold_score > result.cold_limit).any()
    assert result.clusters["pattern"].tolist() == ["hot spot"]
    assert any("have moved that average" in note.text for note in result.notes)
    assert find(-hot).clusters["pattern"].tolist() == ["cold spot"]
    assert find(hot - 3 * CIRCLES[2]).clusters["pattern"].tolist() == ["hot spot", "cold spot"]
    assert sorted(find(noise() + 4 * (X < 15)).clusters["pattern"]) == ["cold spot", "hot spot"]


@pytest.mark.parametrize("options", [{"strata": X < 15}, {"covariates": {"east": X}}, {}])
def test_nor_is_the_rest_of_its_stratum_or_a_rest_without_any_noise(options):
    values = 5 * (np.hypot(X - 7, Y - 8) < 6) + noise() * bool(options)
    result = find(values, **options)
    assert (result.cold_score > result.cold_limit).any()
    assert result.clusters["pattern"].tolist() == ["hot spot"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wide_zone_does_not_swallow_a_district_of_the_other_kind(sign):
    # Two islands are so low that the whole mainland is the best high zone. Only its east is high.
    cells = [*grid(20), *grid(7, origin=(-50, -20)), *grid(7, origin=(-50, 30))]
    x, y = centroids(cells).T
    east, district = x > 10, np.hypot(x - 4, y - 10) < 1.8
    values = np.random.default_rng(0).normal(2.5 * east - 5 * (x < 0) - 7 * district)
    result = core.findclusters(cells, sign * values, radii=[1, 3, 30], permutations=199)
    own, other = ("hot spot", "cold spot")[::sign]
    assert (result.hot_score if sign > 0 else result.cold_score).argmax() == 2
    assert own not in result.columns["pattern"][district]
    assert other in result.columns["pattern"][district]
    assert np.mean((result.columns["pattern"] == own) == east) > 0.9
    assert_all_agrees(result)


def test_but_a_wide_weak_zone_is_not_given_up_for_a_few_fragments():
    region, district = X < 18, np.hypot(X - 6, Y - 15) < 1.8
    result = find(noise() + 1.2 * region - 4 * district, radii=[1, 2, 7])
    assert result.hot_score[1] > result.hot_limit[1]
    assert np.mean(result.columns["pattern"][region] == "hot spot") > 0.7
    assert "whatever its own value" in result.record.legends(result)[0].note


def test_remote_islands_do_not_join_a_cluster_on_the_coast():
    cells = [*grid(15), *grid(2, origin=(-60, 6))]
    x, y = centroids(cells).T
    values = np.random.default_rng(0).normal(5 * (x < 4) * (np.abs(y - 7) < 4))
    numbers = core.findclusters(cells, values, radii=[1.5], permutations=99).columns["cluster"]
    assert 1 not in numbers[x < 0]
    assert set(numbers[(x > 0) & (x < 3) & (np.abs(y - 7) < 3)]) == {1}


def test_many_points_at_each_place_still_form_one_cluster():
    xy, rng = np.repeat(centroids(grid(10)), 8, axis=0), np.random.default_rng(0)
    inside = np.hypot(*(xy - 4).T) < 2.5
    labels = rng.random(len(xy)) < np.where(inside, 0.8, 0.1)
    result = core.findclusters(points(xy), labels, radii=[0.5, 1], permutations=99)
    assert result.n_clusters == 1
    assert np.mean((result.columns["cluster"] == 1) == inside) > 0.95


def test_the_outline_of_a_cluster_of_sparse_points_is_one_piece():
    rng = np.random.default_rng(1)
    xy = np.vstack([rng.uniform(0, 20, (300, 2)), rng.normal(6, 0.9, (500, 2))])
    result = core.findclusters(points(xy), rng.normal(3 * (np.abs(xy[:, 0] - 14) < 2.5)))
    (outline,) = result.record.regions(result, Job()).outlines.to_shapes()
    assert outline.geom_type == "Polygon" or len(outline.geoms) == 1
    members = MultiPoint(xy[result.columns["cluster"] == 1].tolist())
    assert outline.area > 0.7 * members.convex_hull.area


def tiny_spot():
    """A few high units, among others that are a little unlike their neighbours."""
    values = noise() + 0.12 * (-1) ** np.round(X + Y)
    values[(np.abs(X - 8) < 1.1) & (np.abs(Y - 8.5) < 1.1)] = 3.2
    return values


@pytest.mark.parametrize("alternative", ["either", "clustering", "dispersion"])
def test_a_zone_alone_decides_the_verdict_but_only_towards_clustering(alternative):
    result = find(tiny_spot(), alternative=alternative)
    assert_all_agrees(result)
    assert (result.table["p_curve"] > 0.05).all()
    if alternative == "dispersion":
        assert (result.verdict, result.n_clusters) == ("no evidence", 0)
        assert set(result.columns["pattern"]) == {"not significant"}
    else:
        assert (result.verdict, result.n_clusters) == ("clustered", 1)
        assert "The evidence is local" in result.finding
        assert result.p_clustering * (2 if alternative == "either" else 1) == result.p_value


def test_a_hot_spot_on_a_chessboard_is_mixed_even_at_one_radius():
    values = noise() / 2 + (-1) ** np.round(X + Y) + 5 * (np.hypot(X - 8, Y - 8) < 2)
    result = find(values, radii=[1], radius_count=10)
    assert_all_agrees(result)
    assert (result.verdict, result.n_clusters) == ("mixed", 1)
    assert "clustered at 1 map unit" in result.finding and "dispersed at 1" in result.finding


def test_a_pattern_without_a_single_cluster_says_so():
    stripes = np.floor(X) % 6 < 5
    result = find(stripes, radii=[1], radius_count=10)
    assert (result.verdict, result.n_clusters) == ("clustered", 0)
    assert "no single cluster" in result.finding and "test its opposite" in result.finding
    assert find(~stripes, radii=[1], radius_count=10).n_clusters == 5


@pytest.mark.parametrize("alternative", ["either", "clustering", "dispersion"])
def test_all_agrees_on_borderline_maps(alternative):
    cells = core.StudyArea(grid(10))
    for seed in range(12):
        labels = random_labels(100, 4 + 3 * seed, seed)
        values = labels if seed % 2 else np.random.default_rng(seed).normal(labels)
        options = {"alternative": alternative, "alpha": 0.5, "radii": [0.5, 1, 2, 4, 20]}
        assert_all_agrees(core.findclusters(cells, values, permutations=39, **options))


def test_neither_rows_threads_nor_the_unit_of_length_break_ties_on_a_grid():
    labels = (np.abs(X % 10 - 5) < 2) & (np.abs(Y % 15 - 7) < 2)
    first = find(labels, threads=1)
    assert first.n_clusters == 6 and len(set(first.clusters["score"].round(9))) == 1
    order, cells = (
        np.random.default_rng(0).permutation(SIDE**2),
        grid(SIDE, size=0.3, origin=(7, 1)),
    )
    second = core.findclusters(
        [cells[k] for k in order], labels[order], permutations=199, radius_count=5, threads=3
    )
    assert_array_equal(first.table["p_adjusted"], second.table["p_adjusted"])
    assert_array_equal(first.clusters["p_value"], second.clusters["p_value"])
    assert_array_equal(first.columns["cluster"][order], second.columns["cluster"])


def test_points_give_the_clusters_of_their_polygons():
    values, options = noise() + 3 * CIRCLES[1], {"radii": [1.5, 3], "permutations": 99}
    on_points = core.findclusters(points(np.column_stack([X, Y])), values, **options)
    on_cells = core.findclusters(area(), values, **options)
    assert on_points.n_clusters == 1 and np.isnan(on_points.clusters["area"]).all()
    assert_array_equal(on_points.columns["cluster"], on_cells.columns["cluster"])


def test_categories_get_a_pointer():
    with pytest.raises(core.InputError, match=r"categories"):
        find(np.resize(["farm", "park", "shop"], SIDE**2))


DESIGNS = {
    "rare labels": lambda land: (land.noise().argsort() < 6, {}),
    "skewed numbers": lambda land: (np.exp(1.5 * land.noise()), {}),
    "rare cases": lambda land: constant_risk(5e-5, land, False)[:2],
    "covariates": lambda land: with_covariates(six_real, "numbers", land, False)[:2],
}


@pytest.mark.error_rates
@pytest.mark.filterwarnings("ignore::areal_patterns.core.DataWarning")
@pytest.mark.parametrize("design", DESIGNS)
def test_false_alarms_stay_at_the_level(design):
    cells, xy = core.StudyArea(voronoi(150)), centroids(voronoi(150))
    run = partial(core.findclusters, cells, permutations=39, radius_count=3, threads=1)
    maps = (DESIGNS[design](Landscape(xy, np.random.default_rng(k))) for k in range(FEWER_MAPS))
    assert_holds_level(run(v, seed=k, **options).p_value for k, (v, options) in enumerate(maps))


@pytest.mark.error_rates
def test_weak_patterns_on_uneven_units_are_found_more_often_than_by_papf():
    options = {"scenario": "seeded", "count": 60, "strength": 5, "replicates": 100}
    table = core.power(
        planted.cells("uneven"), methods=["papf", "units"], radius_count=4, **options
    ).table
    papf, units = table["rate"][np.isnan(table["radius"])]
    assert units > papf + 0.15
