"""ANN, K, D, G and the scan statistic on centres and points."""

import numpy as np
import oracles
import pytest
from error_rates import FEWER_MAPS, assert_holds_level
from maps import REFERENCE, carolina, centroids, grid, marked, points, random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import MultiPoint, box

from areal_patterns import core
from areal_patterns.core.report.findings import findings

RNG = np.random.default_rng(0)
XY = RNG.uniform(0, 100, (400, 2)).round()  # rounding makes some coincide
CASES = random_labels(400, 90, 1)


def pairs(xy, radii):
    return np.array([(oracles.distances(xy) <= radius).sum() for radius in radii])


@pytest.mark.parametrize(
    ("size", "origin"), [(1, (0, 0)), (0.1, (0.7, -0.3)), (30.3, (512_345.67, 4_412_345.89))]
)
def test_distances_equal_to_a_radius_count_whatever_the_origin(size, origin, strategy):
    labels, steps = random_labels(100, 30, 3), np.array([1, np.sqrt(2), 2, 5])
    whole = centroids(grid(10)).round(1)
    moved = grid(10, size=size, origin=origin)
    k = core.ripleyk(moved, labels, radii=steps * size).observed / size**2
    assert_allclose(k * 30 * 29 / 100, pairs(whole[labels], steps + 1e-9))
    for function in core.ripleyk, core.ripleyd, core.gfunction, core.scan, core.semivariogram:
        plain = function(grid(10), labels, radii=steps, permutations=199)
        other = function(moved, labels, radii=steps * size, permutations=199)
        assert_array_equal(other.table["p_value"], plain.table["p_value"])


def test_cases_among_controls_with_coincident_points(strategy):
    assert oracles.distances(XY).min() == 0
    radii, area = [2, 10, 30], MultiPoint(XY.tolist()).convex_hull.area
    k_cases = area * pairs(XY[CASES], radii) / (90 * 89)
    k_controls = area * pairs(XY[~CASES], radii) / (310 * 309)
    nearest = oracles.distances(XY[CASES]).min(axis=1)
    options = {"radii": radii, "permutations": 19}
    k = core.ripleyk(points(XY), CASES, **options)
    assert_allclose(k.observed, k_cases)
    assert_allclose(k.l_minus_r, np.sqrt(k_cases / np.pi) - radii)
    assert_allclose(core.ripleyd(points(XY), CASES, **options).observed, k_cases - k_controls)
    g = core.gfunction(points(XY), CASES, **options)
    assert_allclose(g.observed, [(nearest <= radius).mean() for radius in radii])
    assert_allclose(core.ann(points(XY), CASES).nn_dist[CASES], nearest)


def test_ann_agrees_with_full_enumeration_in_the_positives_own_hull():
    cells, labels = voronoi(9), marked(9, [0, 3, 4, 7])

    def z(chosen):
        xy = centroids(cells)[chosen]
        side = MultiPoint(xy.tolist()).convex_hull.area ** 0.5
        return (oracles.distances(xy).min(axis=1).mean() - side / 4) / (0.26136 * side / 4)

    high, low = oracles.tails(z(labels), [z(other) for other in oracles.all_labellings(labels)])
    result = core.ann(cells, labels, window="hull", permutations=4999)
    assert result.z_score == pytest.approx(z(labels))
    oracles.assert_near_chance(result.p_clustering, low, 4999)
    oracles.assert_near_chance(result.p_dispersion, high, 4999)


def test_csr_draws_fill_the_study_area_evenly():
    region = box(0, 0, 100, 100).difference(box(30, 30, 110, 70))
    result = core.ripleyk(
        points(XY),
        null_model="csr",
        study_area=region,
        correction="isotropic",
        radii=[5, 12],
        permutations=199,
    )
    assert_allclose(result.expected, np.pi * np.array([25, 144]), 0.01)
    inside = [region.intersects(point) for point in points(XY)]
    assert result.n_units == sum(inside)
    assert_array_equal(np.isnan(result.positive), np.logical_not(inside))
    assert not any("misleads" in text for text in result.warnings)


@pytest.mark.error_rates
@pytest.mark.parametrize("window", ["study_area", "rectangle", "hull"])
@pytest.mark.parametrize("function", [core.ann, core.ripleyk, core.gfunction])
def test_csr_holds_its_level_in_a_window_drawn_around_the_points(function, window):
    maps = [points(np.random.default_rng(seed).random((15, 2))) for seed in range(FEWER_MAPS)]
    options = {"null_model": "csr", "window": window, "permutations": 39}
    assert_holds_level(function(xy, seed=k, **options).p_value for k, xy in enumerate(maps))


def test_csr_on_polygons_warns():
    cells, labels = grid(20), random_labels(400, 200, 1)
    textbook = core.ann(cells, labels, null_model="csr", permutations=199)
    assert textbook.verdict == "dispersed"
    assert any("misleads on polygons" in text for text in textbook.warnings)


@pytest.mark.error_rates
def test_the_areal_null_holds_where_csr_fails_and_the_report_gives_both_verdicts():
    blobs = [cell.wkb for cell in grid(20)]
    results = [
        core.ann(blobs, random_labels(400, 200, k), permutations=99, seed=k)
        for k in range(FEWER_MAPS)
    ]
    assert {result.textbook_verdict for result in results} == {"dispersed"}
    assert_holds_level(result.p_value for result in results)
    for result in results:
        assert ("verdicts differ" in findings(result)[-1]) == (result.verdict != "dispersed")


@pytest.mark.parametrize("correction", ["translation", "periodic"])
def test_a_correction_that_needs_a_rectangle_is_refused_elsewhere(correction):
    with pytest.raises(core.InputError, match="needs a rectangular window"):
        core.ripleyk(grid(5), marked(25, [1, 2, 3]), correction=correction)


def test_the_border_correction_is_null_with_its_reason():
    result = core.ripleyk(*carolina()[:2], radii=REFERENCE["radii"], correction="border")
    assert np.isnan(result.table["p_value"]).tolist() == [False, False, False, True]
    assert result.table["verdict"][3] is None
    assert any("120000" in text and "boundary" in text for text in result.warnings)


def test_points_on_a_line_have_no_window():
    with pytest.raises(core.InputError, match="one line"):
        core.ripleyk(points([(k, k) for k in range(9)]), marked(9, [1, 2, 3]))


def log_likelihood(cases, size):
    return sum(count * np.log(count / size) for count in (cases, size - cases) if count)


def test_scan_finds_the_best_of_all_zones():
    radii, distances = [5, 10, 25], np.linalg.norm(XY[:, None] - XY, axis=2)
    zones = [((d <= r) @ (1 * CASES), (d <= r).sum()) for d in distances for r in radii]
    best = max(
        log_likelihood(c, n) + log_likelihood(90 - c, 400 - n) - log_likelihood(90, 400)
        for c, n in zones
        if c / n > 90 / 400
    )
    result = core.scan(points(XY), CASES, radii=radii)
    assert result.llr.tolist() == pytest.approx([best])
    assert result.verdict == "no evidence"


def test_scan_zone_that_is_all_positive_and_no_secondary_cluster():
    cells = grid(15)
    labels = np.linalg.norm(centroids(cells) - 7.5, axis=1) <= 2.01
    result = core.scan(cells, labels, radii=[1, 2, 3])
    assert result.llr.tolist() == pytest.approx([-log_likelihood(13, 225)])
    assert (result.table["n_units"][0], result.table["n_positive"][0]) == (13, 13)
    assert_array_equal(result.columns["cluster"] == 1, labels)
    assert result.p_value == result.table["p_value"][0] == 0.001


def test_secondary_clusters_share_no_unit():
    cells = grid(20)
    big, small = (
        np.linalg.norm(centroids(cells) - middle, axis=1) <= radius
        for middle, radius in [(4.5, 3.01), (15.5, 2.01)]
    )
    result = core.scan(cells, big | small, radii=[1, 2, 3])
    assert result.radius.tolist() == [3, 2]
    assert_array_equal(np.nan_to_num(result.columns["cluster"]), big + 2 * small)


def test_scan_refuses_to_look_for_dispersion():
    with pytest.raises(core.InputError, match="cannot detect dispersion"):
        core.scan(grid(4), marked(16, [1, 2]), alternative="dispersion")


def test_the_semivariogram_tells_uneven_variation_from_dispersion():
    town, country = grid(10, size=0.2), grid(15, size=2, origin=(2, 0))
    x, y = centroids(town + country).T
    in_town, noise = x < 2, np.random.default_rng(0).normal(size=len(x))
    # In town the values vary much more, and its north is higher than its south.
    uneven = np.where(in_town, 5 * noise + 3 * np.sign(y - 1), noise)
    chequered = np.where(in_town, 5 * (-1.0) ** (x // 0.2 + y // 0.2), 0) + noise
    for values, is_doubted in (uneven, True), (chequered, False):
        result = core.semivariogram(
            town + country, values, radii=[0.21], permutations=99, log=lambda note: None
        )
        assert result.verdict == "dispersed"
        assert ("vary more in some parts" in result.finding) == is_doubted
