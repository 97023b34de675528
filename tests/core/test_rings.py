"""Strength, scale and clusters: how strong, how far and where."""

import numpy as np
import pytest
from counties import MORE, away_from, counties
from error_rates import FEWER_MAPS, assert_holds_level
from maps import carolina, centroids, grid, marked, random_labels, voronoi
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import Point, box

from areal_patterns import core
from areal_patterns.core.analysis.rings import halving_distance
from areal_patterns.core.geometry.groups import within_reach
from areal_patterns.core.job import Job
from areal_patterns.core.report import html_report
from areal_patterns.core.report.findings import findings

CELLS = [cell.wkb for cell in grid(30)]
XY = centroids(grid(30))
BLOBS = [
    np.linalg.norm(XY - middle, axis=1) < r
    for middle, r in [((7.5, 22.5), 4.2), ((22.5, 7.5), 3.2), ((6.5, 6.5), 2.4)]
]


def test_the_rings_match_the_reference_whatever_radius_is_mapped():
    result = core.papf(*carolina()[:2], radii=MORE["radii"], map_radius=40_000)
    assert_allclose(result.ring, MORE["ring"], 1e-5)
    assert result.p_rings == result.ring_p.min()


@pytest.mark.parametrize(
    ("excess", "expected"),
    [([4, 3, 1, 3], 25), ([4, np.nan, 0, 0], 20), ([4, 2, 2, 0], 20), ([4, 3, 5, 3], np.nan)],
)
def test_the_scale_is_where_the_excess_first_halves(excess, expected):
    assert_allclose(
        halving_distance(np.array([10.0, 20, 30, 40]), np.array(excess, float)), expected
    )


@pytest.mark.error_rates
def test_the_rings_hold_their_level():
    blobs, trials = [cell.wkb for cell in voronoi(64)], FEWER_MAPS
    options = {"permutations": 39, "radius_count": 4}
    p = np.array(
        [
            core.papf(blobs, random_labels(64, 16, k), seed=k, **options).p_rings
            for k in range(trials)
        ]
    )
    assert_holds_level(p)
    assert np.mean(p <= 0.5) > 0.25, "a test that never rejects would hold any level"


@pytest.mark.parametrize("radius", [75_000, 250_000])
def test_the_scale_follows_the_radius_of_planted_clusters(radius):
    rng = np.random.default_rng(0)
    near = np.min([away_from(county) for county in rng.choice(3107, 1_200_000 // radius)], axis=0)
    labels = rng.random(3107) < np.where(near < radius, 0.8, 0.02)
    result = core.papf(counties()[0], labels, permutations=99)
    assert 0.7 <= result.scale / radius <= 1.35
    assert "halves by about" in findings(result)[1]
    found = (result.ring_p <= 0.05) & (result.ring > result.ring_exp)
    assert result.peak_ratio == pytest.approx((result.ring / result.ring_exp)[found].max())


def test_an_excess_that_never_halves_has_no_scale():
    result = core.papf(CELLS, XY[:, 0] < 15, radii=[1, 2], permutations=99)
    assert np.isnan(result.scale) and result.scale_is == "at least"
    assert "within 1 map unit of" in result.finding
    assert "at least 1.5 map units to halve; the radii end at 2 map units" in result.finding


def test_without_clustering_there_is_no_strength():
    result = core.papf(CELLS, (XY % 3 < 1).all(axis=1), radii=[1, 2], permutations=99)
    assert np.isnan([result.scale, result.peak_ratio]).all()
    assert result.rings_verdict == "dispersed" and "times as likely" not in " ".join(
        findings(result)
    )


def test_the_finding_says_when_the_rings_contradict_the_discs():
    # Small positives that never touch: their own area raises M.
    sides = {(x, y): 1 if x % 2 or y % 2 else 0.2 for x in range(12) for y in range(12)}
    shapes = [box(x, y, x + side, y + side) for (x, y), side in sides.items()]
    result = core.papf(shapes, [side < 1 for side in sides.values()], radii=[0.3], permutations=99)
    assert (result.verdict, result.rings_verdict) == ("clustered", "dispersed")
    assert "show dispersion instead (p ≤ 0.02)" in findings(result)[1]


def test_what_only_the_rings_see_is_exploratory():
    # Large positives in pairs: their own area lowers M, and takes no part in the rings.
    shapes = grid(20, size=2) + grid(20, origin=(40, 0))
    firsts = 2 * np.random.default_rng(0).choice(200, 15, replace=False)
    result = core.papf(shapes, marked(800, [*firsts, *(firsts + 1)]), radii=[1.3])
    assert result.verdict in ("no evidence", "dispersed") and result.rings_verdict == "clustered"
    assert "rings" not in result.finding and "times as likely" not in result.finding
    assert "show clustering" in result.exploratory[0] and "times as likely" in result.exploratory[0]


@pytest.mark.parametrize("test", ["papf", "rkad", "lisa", "correlogram"])
def test_three_blobs_give_three_named_and_outlined_clusters(test):
    labels = np.any(BLOBS, axis=0)
    options = {} if test == "lisa" else {"radii": [2, 4]}
    result = getattr(core, test)(CELLS, labels, name=[f"<{k}>" for k in range(900)], **options)
    table = result.clusters
    rows = np.flatnonzero(np.isin(table["pattern"], ["cluster", "high-high"]))
    assert len(rows) == 3 and (np.diff(table["n_units"]) <= 0).all()
    assert (result.q_local[~np.isnan(result.cluster)] <= 0.05).all()
    outlines = result.record.regions(result, Job()).outlines.to_shapes()
    for row, blob, middle in zip(rows, BLOBS, (667, 232, 186)):
        members = result.cluster == row + 1
        assert not (members & ~blob).any() and members.sum() > 0.6 * blob.sum()
        assert (table["n_units"][row], table["area"][row]) == (members.sum(), members.sum())
        assert table["mean"][row] == pytest.approx(result.columns.get("m", labels)[members].mean())
        assert table["name"][row] == f"<{middle}>"
        assert all(outlines[row].contains(Point(*xy)) for xy in XY[members])
        assert outlines[row].area < 1.5 * members.sum()
    assert f" has {table['n_units'][rows[0]]} units around <667>." in " ".join(findings(result))
    assert "&lt;667&gt;" in html_report(result)


def test_clusters_without_names_are_placed_on_the_map():
    result = core.papf(CELLS, np.any(BLOBS, axis=0), radii=[2])
    assert result.clusters["name"].tolist() == [
        "the north-west",
        "the south-east",
        "the south-west",
    ]
    assert "units in the north-west." in findings(result)[2]


@pytest.mark.parametrize("seed", range(6))
def test_points_within_reach_join_as_in_a_dense_closure(seed):
    rng = np.random.default_rng(seed)
    xy, reach = rng.random((200, 2)) ** 2, rng.uniform(0.02, 0.12)
    joined = np.linalg.norm(xy[:, None] - xy, axis=2) <= reach
    for _ in range(8):
        joined = (1.0 * joined) @ joined > 0
    groups = within_reach(xy, reach, Job())
    assert_array_equal(groups[:, None] == groups, joined)


def test_a_power_study_names_its_scenario_and_the_test_that_suits():
    result = core.power(
        voronoi(150), scenario="seeded", count=30, replicates=20, methods=["rings", "scan"]
    )
    advice, scenario, *_ = findings(result)
    best = "PAPF's rings" if result.rate[-11] > result.rate[0] else "Scan"
    assert result.table["method"][-11] == "rings" and best in advice.split("detects")[0]
    assert "seeded clusters: 30 of the 150 units" in scenario
