"""The test of nearness: its figures, its sentences, its map and its refusals."""

import doctest
import json
import pickle
from datetime import date, timedelta
from functools import cache, partial
from itertools import combinations, product

import numpy as np
import oracles
import pytest
from error_rates import MAPS, assert_holds_level, most_false_alarms
from maps import CAROLINA, ROOT, carolina, centroids, grid, marked, points, voronoi
from near_designs import CLUSTERINGS, TARGETS, TRAITS, Ground, Scene
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from areal_patterns import core
from areal_patterns.core.job import Job
from areal_patterns.core.reading.layer import Layer
from areal_patterns.core.report import html_report
from areal_patterns.core.report.legends import RED
from areal_patterns.core.statistics.near_map import TARGET_COLOUR, near_outlines

CELLS = grid(24)
X, Y = centroids(CELLS).T
ROADS = [LineString([(x, 0), (x, 24)]) for x in (3, 9, 14, 21)]
AWAY = np.abs(X[:, None] - [3, 9, 14, 21]).min(axis=1)
BESIDE = AWAY < 1
PEOPLE = 1000 + 100 * (7 * X + 3 * Y) % 2300


@cache
def area():
    return core.StudyArea(CELLS)


def near(values, **options):
    targets = {} if "target" in options else {"target_layer": ROADS}
    return core.near(area(), values, **{"permutations": 199, **targets, **options})


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=len(CELLS))


def colours(result, style=0):
    rules = result.record.legends(result)[style].rules
    matches = np.array([rule.matches(result.columns) for rule in rules])
    assert (matches.sum(axis=0) == 1).all()
    return np.array([rule.colour for rule in rules])[matches.argmax(axis=0)]


def test_north_carolina_agrees_with_sf():
    reference = json.loads(CAROLINA.with_name("north_carolina_units.json").read_text("utf-8"))
    counties, positive, value = carolina()
    run = partial(core.near, radii=reference["radii"], permutations=39)
    rest, targets = ([c for c, p in zip(counties, positive) if p == side] for side in (0, 1))
    both = (
        run(counties, value, target=positive),
        run(rest, value[positive == 0], target_layer=targets),
    )
    for result, name in product(both, reference["near"]):
        assert_allclose(result.table[name], reference["near"][name], rtol=1e-9)
    assert both[0].n_units == 75 and both[0].p_value == both[1].p_value


def test_the_plain_shuffle_agrees_with_full_enumeration():
    cells, labels = grid(4, 3), marked(12, [0, 1, 4, 10])
    within = np.linalg.norm(centroids(cells), axis=1) <= 2.2
    counts = np.array([within[list(chosen)].sum() for chosen in combinations(range(12), 4)])
    exact = np.mean(counts >= labels[within].sum())
    options = {"radii": 2.2, "alternative": "higher", "permutations": 19_999}
    result = core.near(cells, labels, target_layer=Point(0, 0), **options)
    oracles.assert_near_chance(np.array([result.p_shuffle]), np.array([exact]), 19_999)
    assert result.table["expected"] == pytest.approx([1 / 3])


def test_the_draws_are_as_wide_as_the_true_spread_under_a_known_covariance():
    xy = centroids(voronoi(300))
    covariance = np.exp(-np.linalg.norm(xy - xy[:, None], axis=2) / 6)
    lines = [LineString([(0, y), (100, y + 9)]) for y in (10, 45, 70)]
    study, rng = core.StudyArea(voronoi(300)), np.random.default_rng(0)
    fields = rng.normal(size=(25, 300)) @ np.linalg.cholesky(covariance).T
    results = [
        core.near(study, field, target_layer=lines, radii=5, permutations=99) for field in fields
    ]
    within = results[0].columns["distance"] <= 5
    weights = (within - within.mean()) / within.sum()
    spreads = np.array([result.table["diff"] / result.table["z"] for result in results])
    assert np.mean(spreads**2) ** 0.5 == pytest.approx((weights @ covariance @ weights) ** 0.5, 0.1)
    assert np.median([result.table["widening"] for result in results]) > 1.3


def planted(kind, sign):
    """Values that are higher or lower beside the roads, their keywords, and their sentence."""
    effect = sign * 1.5 * BESIDE + noise()
    if kind == "yes/no":
        values = effect > 0.5 * sign
        within, beyond = (f"{100 * values[side].mean():.2g}%" for side in (BESIDE, ~BESIDE))
        return values, {}, f"{within} of the 192 units have it, against {beyond} farther away."
    if kind == "numbers":
        within, beyond = (f"{(20 + effect)[side].mean():.3g}" for side in (BESIDE, ~BESIDE))
        return 20 + effect, {}, f"the mean of the 192 units is {within}, against {beyond} farther"
    if kind == "dates":
        first, days = date(2010, 1, 1), np.round(400 * effect)
        mean = first + timedelta(days[BESIDE].mean())
        return [first + timedelta(day) for day in days], {}, f"192 units is {mean:%Y-%m}"
    cases = np.random.default_rng(0).poisson(PEOPLE * 0.01 * np.exp(0.4 * sign * BESIDE))
    within, beyond = (1000 * cases[side].sum() / PEOPLE[side].sum() for side in (BESIDE, ~BESIDE))
    said = f"is {within:.3g} per 1,000, against {beyond:.3g} per 1,000 farther away."
    return cases, {"population": PEOPLE, "per": 1000}, said


WORDS = {
    "yes/no": ("commoner", "rarer"),
    "numbers": ("higher", "lower"),
    "dates": ("later", "earlier"),
    "rates": ("higher", "lower"),
}
NULLS = [
    {},
    {"strata": Y < 12},
    {"groups": {"a": Y < 12}},
    {"covariates": {"y": Y}},
    {"match_size": True},
]


@pytest.mark.parametrize(("kind", "sign"), product(WORDS, [1, -1]))
def test_what_is_planted_is_said_and_shown(kind, sign):
    values, options, said = planted(kind, sign)
    side, other = ("higher", "lower")[::sign]
    word, opposite = WORDS[kind][::sign]
    for null in NULLS:
        result = near(values, **options, **null)
        assert result.verdict == result.table["verdict"][0] == f"{side} nearby"
        assert f" {word} near the targets" in result.finding and opposite not in result.finding
        assert ("would be expected" in result.finding) == bool(null)
        assert "association" in result.finding and result.map_radius == 0.5
        assert result.values.get("plain_verdict", result.verdict) == result.verdict
    result = near(values, **options, alternative=side)
    assert "Within 0.5 map units of a target, " in result.finding and said in result.finding
    assert result.p_value == 0.005 and result.settings["alternative"] == side
    assert_allclose(result.columns["distance"], AWAY)
    is_red = colours(result) == RED
    assert not is_red[~BESIDE].any() and (is_red[BESIDE].mean() > 0.5) == (sign > 0)
    blind = near(values, **options, alternative=other)
    assert blind.verdict == "no evidence" and f"{opposite} near the targets" in blind.finding


def test_the_mean_leaves_its_envelope_exactly_where_it_is_significant():
    for seed, strength in product(range(4), [-0.25, 0.25]):
        table = near(noise(seed) + strength * BESIDE > 1.5, radii=[1, 2, 3]).table
        outside = (table["observed"] < table["g_lower"]) | (table["observed"] > table["g_upper"])
        assert_array_equal(outside, table["p_adjusted"] <= 0.05)


@pytest.mark.parametrize(
    ("within", "beyond", "said"),
    [(1984, 1986, "is 1,984, against 1,986 "), (1984.4, 1984.6, "is 1,984.4, against 1,984.6 ")],
)
def test_close_means_are_written_with_enough_digits(within, beyond, said):
    assert said in near(np.where(BESIDE, within, beyond), radii=1).finding


def test_a_share_just_short_of_all_is_not_rounded_up():
    values = BESIDE & ~marked(len(X), np.flatnonzero(BESIDE)[:1])
    assert "99.5% of the 192 units have it, against 0% farther" in near(values, radii=1).finding


def test_a_mixed_verdict_gives_both_effects():
    result = near(3 * BESIDE - 6 * (AWAY == 1.5) + noise(), radii=[1, 2])
    assert result.verdict == "mixed"
    assert "higher close to the targets, and lower over a wider area" in result.finding
    assert "Within 1 map" in result.finding and "Within 2 map" in result.finding


def test_one_patch_that_meets_one_target_could_be_luck():
    patch = (np.hypot(X - 9, Y - 8) < 6) | (np.hypot(X - 20, Y - 19) < 5)
    result = near(patch, target_layer=Point(6, 11))
    assert result.p_shuffle <= 0.01 and result.verdict == "no evidence"
    assert "the trait's own clustering could explain this" in result.finding
    assert "could explain" not in near(noise()).finding


def test_the_widening_of_numbers_that_vary_more_nearby_is_welchs():
    """The signs alternate, so there is no clustering to widen for."""
    is_within = np.abs(X - 3) < 1
    values = np.where(is_within, 4, 1) * (-1) ** (X + Y) * (1 + noise() / 10) + 0.6 * is_within
    result = near(values, target_layer=ROADS[0], radii=1, permutations=999)
    sides = values[is_within], values[~is_within]
    welch = sum(side.var() / len(side) for side in sides)
    pooled = sum(side.var() * len(side) for side in sides) / (len(sides[0]) * len(sides[1]))
    assert result.table["widening"] == pytest.approx([(welch / pooled) ** 0.5])
    assert result.p_shuffle < 0.05 and result.verdict == "no evidence"
    assert "vary more on one side" in result.finding


@pytest.mark.parametrize("earlier_count_too", [False, True])
def test_targets_that_are_a_copy_of_some_units_are_pointed_out(earlier_count_too):
    is_early = noise(1) > 1
    taken = np.where(is_early, earlier_count_too, noise(2) > 0)
    copy = [cell for cell, early in zip(CELLS, is_early) if early]
    result = near(taken, target_layer=copy)
    said = f"{taken[is_early].sum()} of the {is_early.sum()} units inside the targets. If it could"
    assert result.verdict != "no evidence" and said in result.finding
    cured = near(taken, target=is_early)
    assert cured.verdict == "no evidence" and "inside" not in cured.finding
    assert "If it could" not in near(noise(2) > 0, target_layer=copy).finding


def test_the_rate_that_is_told_is_the_one_that_is_tested():
    """Most units beside the roads have a low rate, but the large ones there have a high one."""
    is_large = Y % 4 < 1
    people = np.where(is_large, 100_000, 3000)
    risk = 0.01 * np.where(BESIDE, np.where(is_large, 1.2, 0.7), 1)
    cases = np.random.default_rng(0).poisson(people * risk)
    result = near(cases, population=people, radii=1)
    assert np.mean(result.columns["value"][BESIDE]) < 0 and result.verdict == "higher nearby"
    for name, side in ("observed", BESIDE), ("outside", ~BESIDE), ("expected", X > 0):
        assert result.table[name] == pytest.approx([cases[side].sum() / people[side].sum()])


@pytest.mark.parametrize("how", ["strata", "covariates"])
@pytest.mark.parametrize("kind", ["yes/no", "numbers", "rates"])
def test_an_adjustment_that_reverses_the_plain_comparison_is_told_as_tested(kind, how):
    rng = np.random.default_rng(0)
    is_old = rng.random(len(X)) < np.where(BESIDE, 0.15, 0.85)
    score, options = 4 * is_old + 1.5 * BESIDE, {how: {"old": is_old}}
    if kind == "rates":
        values, options["population"] = rng.poisson(PEOPLE * np.exp(score / 4) / 200), PEOPLE
    else:
        values = score + 2 * noise() > 3.5 if kind == "yes/no" else score + noise()
    result = near(values, radii=1, **options)
    (observed,), (expected,), (outside,) = (
        result.table[n] for n in ("observed", "expected", "outside")
    )
    assert result.verdict == "higher nearby" and expected < observed < outside
    assert f"{WORDS[kind][0]} near" in result.finding and "points the other way" in result.finding
    sizes = options.get("population", np.ones(len(X)))
    means = np.where(is_old, *(values[g].sum() / sizes[g].sum() for g in (is_old, ~is_old)))
    assert expected == pytest.approx(np.average(means[BESIDE], weights=sizes[BESIDE]), rel=0.01)


def test_strata_that_already_say_who_is_near_leave_nothing_to_test():
    result = near(noise() + BESIDE, radii=1, strata=BESIDE)
    assert result.p_value == 1 and "nothing can be tested" in result.warnings[-1]


def test_automatic_radii_are_quantiles_and_ties_at_zero_count_once():
    cells, values = voronoi(200), noise()[:200]
    for side, count in (5, 5), (53, 3), (90, 1):
        target = box(0, 0, side, side)
        result = core.near(cells, values, target_layer=target, permutations=39)
        away = [cell.centroid.distance(target) for cell in cells]
        assert_allclose(result.radii, np.unique(np.quantile(away, [0.05, 0.1, 0.2, 0.35, 0.5])))
        assert len(result.radii) == count
        again = core.near(cells, values, target_layer=target, permutations=39, radii=result.radii)
        assert again.p_value == result.p_value
    assert "Inside the targets, the mean" in result.finding and "outside them" in result.finding


def test_targets_of_the_same_layer_keep_their_rows_and_take_no_part():
    is_target = (X % 6 < 1) & (Y % 6 < 1)
    values, target = noise(), np.where(is_target, True, None)
    values[[0, 1]], values[6] = np.nan, 3
    # The last feature is stacked on a target.
    result = core.near([*CELLS, CELLS[6]], [*values, 1], target=[*target, False], permutations=39)
    is_target = np.append(is_target, True)
    assert result.n_units == 576 - 16 - 1 and result.dataset.tally.counts["n_unknown"] == 1
    assert_array_equal(result.columns["target"], is_target)
    assert np.isnan([result.columns[name][is_target] for name in ("value", "distance")]).all()
    assert result.columns["distance"][7] == 0.5
    for style in 0, 1:
        assert_array_equal(colours(result, style) == TARGET_COLOUR, is_target)
    assert pickle.loads(pickle.dumps(result)).finding == result.finding


def test_points_can_be_the_units_and_the_targets():
    xy = np.random.default_rng(0).uniform(0, 50, (300, 2))
    away = np.linalg.norm(xy[20:, None] - xy[:20], axis=2).min(axis=1)
    result = core.near(points(xy), [None] * 20 + list(away < 2), target=marked(300, range(20)))
    assert_allclose(result.columns["distance"][20:], away)
    assert result.verdict == "higher nearby"


@pytest.mark.parametrize(("most_united", "pieces"), [(4, 1), (2, 3)])
def test_the_outlines_hold_the_targets_and_the_units_within_the_mapped_radius(
    most_united, pieces, monkeypatch
):
    monkeypatch.setattr(core.geometry.targets, "_MOST_UNITED", most_united)
    targets = [ROADS[0], Point(12, 12), box(18, 2, 20, 4), Point(30, 12)]
    result = near(noise(), target_layer=targets, radii=2.3)
    in_report = result.record.regions(result, Job()).table["kind"].tolist()
    assert in_report == ["target"] * 3 + ["within"] * (pieces == 1)
    regions = near_outlines(result, Job())
    shapes = regions.outlines.to_shapes()
    shown, ground = shapes[:3], unary_union(shapes[3:])
    assert regions.table["kind"].tolist() == ["target"] * 3 + ["within"] * pieces
    assert all(any(shape.intersects(target) for shape in shown) for target in targets[:3])
    inside = [ground.contains(centre) for centre in points(np.column_stack([X, Y]))]
    assert_array_equal(inside, result.columns["distance"] <= 2.3)


def test_the_order_of_the_rows_and_the_threads_change_nothing():
    order, values = np.random.default_rng(1).permutation(len(CELLS)), noise() + np.sin(X / 2)
    first = near(values, threads=1)
    cells = [CELLS[k] for k in order]
    second = core.near(cells, values[order], target_layer=ROADS[::-1], permutations=199, threads=3)
    assert first.p_value == second.p_value
    assert_allclose(first.table["g_upper"], second.table["g_upper"])


def test_the_names_of_the_trait_and_the_targets_are_in_the_finding():
    units, roads = Layer(CELLS, variable='"shop"'), Layer(ROADS, name="<b>roads")
    result = core.near(units, BESIDE, target_layer=roads, permutations=39)
    assert result.finding.startswith("“shop” is commoner near the features of “<b>roads”")
    assert "<b>" not in html_report(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target_layer": None}, "no targets.*Set TARGET.*or TARGET_LAYER"),
        ({"target": BESIDE, "target_layer": ROADS}, "both set. Clear one"),
        ({"target": X < 0}, "no targets: target is true for no feature"),
        ({"target": [None] * 576}, "no targets"),
        ({"target": X}, "not a yes/no field"),
        ({"target_layer": []}, "no targets.*filter"),
        ({"target_layer": [None, Point()]}, "no targets.*filter"),
        ({"target_layer": Point(100, 12)}, "far from the map: the nearest is 76.5.*CRS"),
        ({"target_layer": box(-5, -5, 23, 30)}, "nearly all of the map: 552 of the 576.*fewer"),
        ({"target": X > 1}, "nearly all of the map: 552 of the 576.*fewer"),
        ({"target": X > 0}, "nearly all of the map"),
        ({"target": X % 2 < 1}, "the same distance from a target, 0.5"),
        ({"radii": [0.1, 9]}, "from 0.5 map units to 3.5 map units, so choose RADII"),
        ({"alternative": "clustering"}, "either, higher, lower"),
    ],
)
def test_refusals_name_the_cause_and_the_cure(options, message):
    with pytest.raises(core.InputError, match=message):
        near(noise(), **options)


def test_a_radius_that_holds_nothing_or_everything_is_undefined_and_the_rest_is_tested():
    result = near(noise() + BESIDE, radii=[0.1, 1, 9])
    assert result.table["verdict"].tolist() == [None, "higher nearby", None]
    assert result.table["n_units"].tolist() == [0, 192, 576] and "By distance" in html_report(
        result
    )


def test_the_manuals_question_of_time_gives_what_it_shows():
    text = (ROOT / "docs" / "near.md").read_text("utf-8").replace("```", "")
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "", "", 0))
    assert outcome.attempted and not outcome.failed


def simulated(traits, maps):
    """Yield a study area and a scene for each map, going round all designs."""
    cells = voronoi(250)
    study, ground = core.StudyArea(cells), Ground(centroids(cells))
    designs = list(product(traits, CLUSTERINGS, TARGETS))
    for seed in range(maps):
        yield (
            partial(core.near, study, seed=seed, permutations=39, threads=1),
            Scene(ground, *designs[seed % len(designs)], seed),
        )


def test_a_clustered_trait_fools_the_plain_shuffle_and_not_the_test():
    samples = [(run, scene.unrelated()) for run, scene in simulated(["yes/no"], 45)]
    results = [run(sample.values, **sample.options) for run, sample in samples]
    alarms = [sum(getattr(r, name) <= 0.05 for r in results) for name in ("p_value", "p_shuffle")]
    assert alarms[0] <= most_false_alarms(45) < alarms[1]


def test_allowing_for_the_spread_does_not_hide_an_effect_on_skewed_numbers():
    """If the extremes counted twice, only about half of these would be found."""
    found = []
    for run, scene in simulated(["skewed numbers"], 45):
        sample = scene.unrelated()
        sample = scene.raised(run(sample.values, **sample.options).columns["distance"], 1.5)
        found.append(run(sample.values, **sample.options, permutations=199).verdict)
    assert found.count("higher nearby") >= 0.7 * len(found)


@pytest.mark.error_rates
@pytest.mark.parametrize(
    "traits", [list(TRAITS), ["numbers with six covariates"]], ids=["all", "the hardest"]
)
def test_unrelated_targets_are_rejected_at_the_level_and_planted_ones_found(traits):
    p_values, found = [], []
    for run, scene in simulated(traits, MAPS):
        sample = scene.unrelated()
        result = run(sample.values, **sample.options)
        p_values.append(result.p_value)
        if len(p_values) % 7 == 0:
            sample = scene.raised(result.columns["distance"], 2)
            found.append(run(sample.values, **sample.options).verdict == "higher nearby")
    assert_holds_level(p_values)
    assert np.mean(found) > 0.5
