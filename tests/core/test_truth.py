"""Patterns on which a right statistic is easily given a wrong verdict or class."""

import numpy as np
import pytest
from error_rates import MAPS, assert_holds_level
from maps import areas, centroids, grid, marked, random_labels
from shapely.geometry import box

from areal_patterns import core
from areal_patterns.core.report.findings import findings
from areal_patterns.core.report.summary import summary_row

CELLS = [cell.wkb for cell in grid(20)]
X, Y = centroids(grid(20)).T


def within(radius, x, y):
    return np.hypot(X - x, Y - y) <= radius


@pytest.mark.parametrize("labels", [(X + Y) % 2 == 1, (X % 2 < 1) & (Y % 2 < 1)])
def test_rkad_counts_a_radius_for_clustering_only_above_the_null_mean(labels):
    result = core.rkad(CELLS, labels, radii=[1, 1.2], permutations=199)
    assert (result.m_mean < result.m_null).all()
    assert result.verdict in ("dispersed", "no evidence") and result.p_clustering == 1


def test_rkad_points_to_papf_where_it_strays_downwards():
    apart = (X % 2 < 1) & (Y % 2 < 1)
    result = core.rkad(CELLS, apart, radii=[1.5], permutations=199)
    assert result.observed > result.g_upper and result.verdict == "no evidence"
    assert "less positive land" in findings(result)[0] and "PAPF" in findings(result)[0]
    assert core.papf(CELLS, apart, radii=[1.5], permutations=199).verdict == "dispersed"


@pytest.mark.parametrize("function", [core.papf, core.rkad])
def test_no_class_contradicts_the_mapped_value(function):
    # Small houses, thickest in the south, among large lots that a shuffle would make positive.
    small = grid(20, size=0.25)
    large = [
        box(x, y, x + 1, y + 1)
        for x in range(-5, 10)
        for y in range(-5, 10)
        if not (0 <= x < 5 and 0 <= y < 5)
    ]
    labels = np.append(
        np.random.default_rng(0).random(400) < np.where(Y < 10, 0.45, 0.12), [False] * len(large)
    )
    result = function(small + large, labels, radii=[2.5])
    assert (result.m[result.pattern == "isolated"] < result.map_expected).all()
    assert (result.m[result.pattern == "cluster"] > result.map_expected).all()
    assert {"cluster", "isolated"} & set(result.pattern)


def test_the_scan_finds_a_cluster_in_the_low_stratum():
    spot, rates = within(2.6, 14.5, 9.5), np.where(X < 10, 0.6, 0.05)
    labels = np.random.default_rng(0).random(400) < np.where(spot, 0.7, rates)
    result = core.scan(CELLS, labels, strata=X < 10, permutations=199)
    inside = result.columns["cluster"] == 1
    assert result.verdict == "clustered" and (inside & spot).sum() > 0.6 * inside.sum()
    chance = np.where(X < 10, labels[X < 10].mean(), labels[X > 10].mean())
    c, e, total = labels[inside].sum(), chance[inside].sum(), labels.sum()
    assert result.expected[0] == pytest.approx(e)
    assert result.llr[0] == pytest.approx(
        c * np.log(c / e) + (total - c) * np.log((total - c) / (total - e))
    )
    assert result.rel_risk[0] == pytest.approx(c / e * (total - e) / (total - c))
    assert (result.rate_in[0], result.rate_out[0]) == (
        labels[inside].mean(),
        labels[~inside].mean(),
    )


def test_a_zone_holds_at_most_a_share_of_the_units():
    labels, options = within(9.5, 10, 10), {"radii": [3, 6, 9.5], "permutations": 39}
    assert core.scan(CELLS, labels, **options).table["n_units"].max() <= 200
    assert core.scan(CELLS, labels, max_share=1, **options).table["n_units"][0] > 250
    with pytest.raises(core.InputError, match="smaller RADII, or raise MAX_SHARE"):
        core.scan(CELLS, labels, max_share=0.01, **options)


def test_lisa_centres_within_strata():
    values = np.random.default_rng(0).normal(30.0 * (X < 10) + 4 * within(3, 15, 10))
    result = core.lisa(CELLS, values, strata=X < 10)
    assert set(result.pattern[within(2, 15, 10)]) == {"high-high"}


def test_a_peak_among_low_values_is_no_cold_spot():
    values = np.random.default_rng(0).normal(-3.0 * within(1.5, 9.5, 9.5))
    peak = within(0.1, 9.5, 9.5)
    values[peak] = 60
    result = core.lisa(CELLS, values, statistic="gi_star", permutations=19_999)
    assert result.statistic[peak] > 3 and result.p_local[peak] < 0.001
    assert result.pattern[peak].tolist() == ["not significant"] and result.q_local[peak] > 0.05


def test_the_general_gs_lower_tail_can_mean_that_low_values_cluster():
    values = np.random.default_rng(0).normal(100 - 5.0 * within(6, 10, 10))
    result = core.autocorrelation(CELLS, values)
    assert result.z[2] < -3 and result.table["verdict"][2] == "clustered"
    assert "among the low values" in findings(result)[1]
    one_sided = core.autocorrelation(CELLS, values, alternative="dispersion")
    assert set(one_sided.table["verdict"]) == {"no evidence"}


@pytest.mark.error_rates
def test_matched_sizes_hold_the_level_in_a_heavy_tail():
    rng = np.random.default_rng(0)
    widths = 1.45 ** np.arange(12)
    edges = np.append(0, np.cumsum(widths)), np.append(0, np.cumsum(widths * 1.03 ** np.arange(12)))
    shapes = [
        box(edges[0][i], edges[1][j], edges[0][i + 1], edges[1][j + 1])
        for i in range(12)
        for j in range(12)
    ]
    blobs, weights, p_values = [s.wkb for s in shapes], areas(shapes) ** 2, []
    for seed in range(MAPS):
        labels = marked(144, rng.choice(144, 6, False, weights / weights.sum()))
        options = {"permutations": 39, "radius_count": 2, "map_radius": 1, "seed": seed}
        p_values.append(core.papf(blobs, labels, match_size=True, **options).p_value)
    assert_holds_level(p_values)


def test_a_caution_is_part_of_the_findings_own_sentence():
    shapes = [*grid(10, size=0.5), *grid(10, origin=(5, 0))]
    first = findings(core.papf(shapes, np.append(random_labels(100, 30, 0), [0] * 100)))[0]
    assert ", but the positives are unusually small" in first


def test_the_summarys_scores_are_the_tables():
    result = core.papf(CELLS, within(5, 6, 6), permutations=99)
    summary = {cell.name: cell.value for cell in summary_row(result)}
    assert (summary["z_min"], summary["z_max"]) == (result.z.min(), result.z.max())


def test_a_cold_spot_is_told_as_one_in_whichever_tail_the_general_g_lands():
    result = core.autocorrelation(
        CELLS, np.random.default_rng(0).normal(10 - 6.0 * within(3, 10, 10))
    )
    assert result.z[2] > 0 and "among the low values" in findings(result)[1]


@pytest.mark.parametrize("test", ["autocorrelation", "lisa", "semivariogram"])
def test_a_step_between_strata_does_not_swamp_a_hot_spot(test):
    for seed in range(4):
        values = np.random.default_rng(seed).normal(100.0 * (X < 10) + 3 * within(3, 15, 10))
        result = getattr(core, test)(CELLS, values, strata=X < 10, permutations=99)
        assert result.verdict == "clustered"


@pytest.mark.parametrize("step", [2, 3, 4])
def test_a_lattice_has_no_strength_or_scale(step):
    result = core.papf(CELLS, (X % step < 1) & (Y % step < 1), permutations=199)
    assert result.verdict == "dispersed" and np.isnan([result.scale, result.peak_ratio]).all()
    assert "clustering" not in " ".join(findings(result))


def test_one_blob_is_one_cluster_at_a_small_radius_and_one_radius_gives_no_scale():
    result = core.papf(CELLS, within(3, 10, 10), radii=[9], map_radius=0.9)
    assert result.n_clusters == 1 and "a scale would need several radii" in findings(result)[1]


def test_too_few_permutations_are_part_of_the_finding():
    assert (
        "so few permutations" in findings(core.papf(CELLS, within(3, 10, 10), permutations=19))[0]
    )


def test_a_large_positive_with_none_near_it_is_no_cluster():
    # The positives are small but for one farm, so every draw holds far more positive land.
    shapes = grid(20, size=0.1) + grid(15, size=3, origin=(2, 0))
    labels = np.append(random_labels(400, 60, 0), marked(225, [112]))
    result = core.papf(shapes, labels, radii=[3])
    assert result.p_local[512] < 0.01 and result.m[512] > result.map_expected
    assert result.pattern[512] == "not significant"
