"""The sentence, the table, the units' numbers and the outlines tell one story."""

import re
from importlib.util import find_spec

import numpy as np
import pytest
from maps import centroids, grid, marked, random_labels, voronoi
from numpy.testing import assert_array_equal
from shapely.geometry import Point, box

from areal_patterns import core
from areal_patterns.core.analysis.clusters import clusters_within
from areal_patterns.core.job import Job
from areal_patterns.core.report import html_report
from areal_patterns.core.report.figures import figure_of
from areal_patterns.core.report.findings import findings
from areal_patterns.core.report.summary import summary_row
from areal_patterns.core.text import number

CELLS = core.StudyArea(grid(24))
XY = centroids(grid(24))


def disc(x, y, radius):
    return np.hypot(*(XY - (x, y)).T) <= radius


HIGH, LOW = disc(5.5, 18.5, 4.6) | disc(18.5, 5.5, 2.7), disc(5.5, 5.5, 3.2)


def said_count(result):
    found = re.search(r"There (?:is (one) cluster|are ([\d,]+) clusters)", result.finding)
    return 0 if not found else 1 if found[1] else int(found[2])


def assert_one_story(result, count):
    table, regions = result.clusters, result.record.regions(result, Job())
    summary = {cell.name: cell.value for cell in summary_row(result)}
    assert said_count(result) == result.n_clusters == summary["n_clusters"] == count
    assert len(regions.outlines) == count
    assert table["cluster"].tolist() == regions.table["cluster"].tolist() == [*range(1, count + 1)]
    numbers = result.columns["cluster"]
    assert set(numbers[~np.isnan(numbers)]) == set(table["cluster"])
    for label, pattern, size in zip(table["cluster"], table["pattern"], table["n_units"]):
        assert result.pattern[numbers == label].tolist() == [pattern] * size


def labels_of(result, style=0):
    return [rule.label for rule in result.record.legends(result)[style].rules]


@pytest.mark.parametrize("test", ["papf", "rkad"])
def test_isolated_units_keep_their_class_and_get_no_number(test):
    # Two thirds of the map are positive, but for a few strays in the empty band between.
    band = np.abs(XY[:, 0] - 12) < 4
    strays = (XY[:, 0] == 12.5) & np.isin(XY[:, 1], [3.5, 4.5, 5.5, 15.5])
    result = getattr(core, test)(CELLS, ~band | strays, radii=[3], permutations=199)
    assert set(result.pattern[strays]) == {"isolated"} and np.isnan(result.cluster[strays]).all()
    assert_one_story(result, 2)
    assert "at the mapped radius of 3 map units" in result.finding
    assert "4 are “isolated”" in result.finding and "size" not in result.finding
    assert not any("size" in label for label in labels_of(result))


@pytest.mark.parametrize(
    ("test", "options"),
    [
        ("correlogram", {"radii": [1.5]}),
        ("lisa", {}),
        ("lisa", {"statistic": "gi_star"}),
        ("lisa", {"weights": "knn"}),
    ],
)
def test_high_and_low_clusters_add_up_and_outliers_are_none(test, options):
    values = np.random.default_rng(0).normal(5.0 * HIGH - 5.0 * LOW)
    hole = disc(5.5, 18.5, 0.1)
    values[hole] = -5
    result = getattr(core, test)(CELLS, values, permutations=199, **options)
    assert_one_story(result, 3)
    assert "2 of high values and one of low values" in result.finding
    sizes = result.clusters["n_units"]
    assert f"of high values, number 1, has {sizes[0]} units in the north-west" in result.finding
    assert f"of low values, number 2, has {sizes[1]} units in the south-west" in result.finding
    if "statistic" not in options:
        assert result.pattern[hole] == "low-high" and np.isnan(result.cluster[hole])


def joined(shapes, pattern, radius):
    """Each feature's cluster number, or 0, if the features have these classes."""
    dataset = core.papf(shapes, marked(len(shapes), [0, 1, 2]), radii=[9], permutations=39).dataset
    classes = np.array(pattern, object)[dataset.feature_of]
    found = clusters_within(dataset, classes, np.zeros(len(classes)), radius, Job())
    return np.nan_to_num(dataset.by_feature(found.of_unit))


@pytest.mark.parametrize("seed", range(4))
def test_units_join_as_in_a_dense_closure(seed):
    rng = np.random.default_rng(seed)
    cells = voronoi(200, seed)
    shapes = [cell.buffer(-0.2) if rng.random() < 0.5 else cell for cell in cells]
    pattern = rng.choice(["high-high", "low-low", "high-low", "not significant"], 200)
    xy, radius = centroids(shapes), rng.uniform(5, 10)
    away = np.linalg.norm(xy[:, None] - xy, axis=2)
    nearest = away <= np.sort(away, axis=1)[:, [6]]
    linked = (away <= radius) | nearest | nearest.T
    for i, j in np.argwhere(away < 30):
        linked[i, j] |= shapes[i].intersects(shapes[j])
    linked &= (pattern[:, None] == pattern) & np.isin(pattern, ["high-high", "low-low"])
    for _ in range(8):
        linked = (1.0 * linked) @ linked > 0
    numbers = joined(shapes, pattern.tolist(), radius)
    assert {1, 2} & set(linked.sum(axis=1)), "some sets must be too small"
    same = (numbers[:, None] == numbers) & (numbers > 0)
    assert_array_equal(same, linked & (linked.sum(axis=1) >= 3))


def test_long_lots_that_touch_only_at_their_ends_join():
    strips = [box(x, y, x + 1, y + 30) for y in (0, 30) for x in range(12)]
    assert set(joined(strips, ["cluster"] * 24, 1.0)) == {1}


def test_wide_lots_between_roads_are_one_cluster_with_one_outline():
    lots = [box(x, y, x + 5, y + 5) for x in range(0, 24, 6) for y in range(0, 24, 6)]
    shapes = lots + grid(20, origin=(24, 0))
    result = core.correlogram(shapes, marked(416, range(16)), radii=[7, 9], map_radius=4.5)
    assert_one_story(result, 1)
    outline = result.record.regions(result, Job()).outlines.to_shapes()[0]
    assert len(getattr(outline, "geoms", [outline])) == 1 and outline.contains(Point(11.5, 11.5))


@pytest.mark.parametrize(("islands", "own_cluster"), [(1, 0), (4, 2)])
def test_islands_join_the_coast_across_a_strait_and_not_across_an_ocean(islands, own_cluster):
    for sea, expected in (3, 1), (40, own_cluster):
        shapes = grid(6) + [box(6 + sea, 2 * k, 7 + sea, 2 * k + 1) for k in range(islands)]
        numbers = joined(shapes, ["cluster"] * len(shapes), 1.0)
        assert set(numbers[:36]) == {1} and set(numbers[36:]) == {expected}


def test_a_huge_lot_joins_the_small_ones_across_the_road():
    assert set(joined([*grid(6), box(7, -47, 107, 53)], ["cluster"] * 37, 1.0)) == {1}


def test_a_cluster_is_named_after_a_unit_that_has_a_name():
    blob = disc(5.5, 5.5, 3)
    names = np.where(disc(5.5, 5.5, 1.1), "NA", "Elm")
    assert "around Elm." in core.papf(CELLS, blob, radii=[2], name=names).finding
    assert "in the south-west." in core.papf(CELLS, blob, radii=[2], name=["NA"] * 576).finding


def test_the_parts_of_the_map_are_those_of_its_land():
    # As in Canada, nearly all units lie in the south. The blob is at their northern edge.
    shapes = [*grid(24), box(0, 24, 12, 80), box(12, 24, 24, 80)]
    blob = np.append(disc(4.5, 19.5, 3), [False, False])
    assert "in the south-west." in core.papf(shapes, blob, radii=[2], permutations=199).finding


@pytest.mark.parametrize("test", ["papf", "rkad", "correlogram"])
def test_without_evidence_there_is_no_cluster_and_local_results_are_exploratory(test):
    # The tested radius is far too large for the blob, which the mapped one shows.
    labels = disc(11.5, 11.5, 2.3) | ((XY % 4 < 1).all(axis=1) & ~disc(11.5, 11.5, 5))
    values = np.random.default_rng(0).normal(6.0 * disc(11.5, 11.5, 2.3))
    given = values if test == "correlogram" else labels
    result = getattr(core, test)(CELLS, given, radii=[40], map_radius=1.5)
    assert result.verdict == "no evidence"
    assert_one_story(result, 0)
    assert {"cluster", "high-high"} & set(result.pattern)
    assert "is only exploratory" in result.finding and "tested" not in result.finding
    (remark,) = result.exploratory
    assert "units in the centre" in remark and "No group is counted" in remark
    assert any(label.endswith("; exploratory") for label in labels_of(result))
    page = html_report(result)
    assert page.index("no evidence") < page.index("Exploratory results") < page.index("No group")


def test_lisa_keeps_a_local_cluster_that_the_whole_map_hides():
    stripes = np.where(XY[:, 0] % 2 < 1, 1.0, -1.0) * (XY[:, 1] > 20)
    values = np.random.default_rng(0).normal(2.0 * stripes + 3.0 * disc(5.5, 5.5, 2.3), 0.3)
    result = core.lisa(CELLS, values, alternative="clustering")
    assert result.verdict == "no evidence" and result.finding.startswith("There is one cluster")
    assert_one_story(result, 1)
    assert "in the south-west. Over the map as a whole, there is no evidence" in findings(result)[0]


def test_lisa_tells_its_cluster_and_its_verdict_before_the_covariates():
    rng = np.random.default_rng(0)
    values, other = rng.normal(4.0 * disc(5.5, 5.5, 4)), {"age": rng.normal(size=576)}
    only_hot = {"statistic": "gi_star", "alternative": "clustering", "permutations": 199}
    text = core.lisa(CELLS, values, covariates=other, **only_hot).finding
    assert text.index("It has") < text.index("after allowing for") < text.index("The covariates")


def test_size_is_named_beside_the_isolated_units():
    shapes = grid(14, size=0.3) + grid(14, size=2, origin=(4.2, 0))
    labels = np.append(np.zeros(196, bool), random_labels(196, 30, 0))
    result = core.papf(shapes, labels, radii=[2], permutations=199)
    isolated = result.pattern == "isolated"
    assert result.p_size <= 0.05 and isolated.any()
    assert "alone make one “isolated”" in " ".join([result.finding, *result.exploratory])
    for legend in result.record.legends(result):
        for rule in legend.rules:
            assert ("size can cause" in rule.label) == rule.matches(result.columns)[isolated].any()


@pytest.mark.parametrize("test", ["papf", "rkad", "correlogram"])
def test_the_mapped_radius_does_not_follow_the_seed(test):
    # Radii this close together have nearly the same evidence.
    area, radii = core.StudyArea(voronoi(200)), np.arange(8, 24, 0.5)
    labels = np.hypot(*(centroids(voronoi(200)) - 40).T) < 20
    runs = [
        getattr(core, test)(area, labels, radii=radii, permutations=99, seed=k) for k in range(6)
    ]
    assert len({result.map_radius for result in runs}) == 1
    assert all(
        np.isin(result.clusters["pattern"], ["cluster", "high-high"]).sum() == 1 for result in runs
    )
    if test != "rkad":
        assert runs[0].map_radius == pytest.approx(runs[0].scale, abs=0.75)


SMALL_BLOBS = np.any([disc(x, y, 1.5) for x, y in [(4.5, 4.5), (18.5, 7.5), (9.5, 19.5)]], axis=0)


@pytest.mark.parametrize("test", ["papf", "correlogram"])
@pytest.mark.parametrize(
    ("labels", "radii", "bound", "words"),
    [
        (SMALL_BLOBS, [0.8, 1.1, 1.5, 2, 3], "about", "halves by about"),
        (SMALL_BLOBS, [1.5, 2.3, 4], "at most", "takes at most"),
        (XY[:, 0] < 12, [1, 2, 4, 8, 12, 16], "at least", "the map is too small"),
        (XY[:, 0] < 12, [1, 2], "at least", "the radii end at 2 map units"),
        (XY[:, 0] < 12, [8, 16], "roughly", "very roughly"),
    ],
)
def test_the_scale_says_when_the_radii_or_the_map_bound_it(test, labels, radii, bound, words):
    result = getattr(core, test)(CELLS, labels, radii=radii, map_radius=1, permutations=99)
    assert result.scale_is == bound and words in result.finding
    if find_spec("matplotlib") and not np.isnan(result.scale):
        titles = [a.get_title("right") for a in figure_of(result.record.charts(result)[0]).axes]
        assert any(f"{bound} {number(result.scale, 2)}" in title for title in titles)


def test_small_numbers_have_no_exponent():
    assert [number(x, 2) for x in (2.24e-5, -1e-6, 1e-9)] == ["0.000022", "-0.000001", "1e-09"]
    result = core.ann(CELLS, disc(5.5, 5.5, 5), permutations=39)
    assert "p < 0.0001" in result.finding and not re.search(r"\de-", result.finding)


def test_units_of_one_size_are_not_called_strata():
    result = core.papf(CELLS, HIGH, radii=[2], match_size=True, permutations=39)
    notes = " ".join(note.text for note in result.notes)
    assert "fall into one group" in notes and "1 strata" not in notes
