"""Legends have few classes with round limits, in colours that colour-blind readers tell apart."""

import inspect
from datetime import date, timedelta
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from colour_vision import ciede2000, distances
from planted import COLUMN, PEOPLE, ROW, cells, plant
from shapely.geometry import box

from areal_patterns import core
from areal_patterns.core.display import GREY, WHITE
from areal_patterns.core.job import Job
from areal_patterns.core.report import legends
from areal_patterns.core.report.classes import round_breaks

# In CIEDE2000: about five times the least difference that can be noticed.
DISTINCT = 10
SPOT = plant("cluster", "plain")
BLOCKS = [f"kind {k}" for k in COLUMN // 5 * 3 + ROW // 7]
# What each function takes, by the name of its argument.
ARGUMENTS = {
    "positive": SPOT.labels,
    "values": SPOT.numbers,
    "cases": SPOT.cases,
    "category": BLOCKS,
    "target": SPOT.heart,
    "permutations": 199,
    "radii": [1.5, 3],
}
RATES = {"values": SPOT.cases, "population": PEOPLE}
VARIANTS = {
    "casescan": [{"population": PEOPLE, "direction": "both"}],
    "countcases": [
        {
            "key": range(400),
            "case_table": {"id": range(400), "cases": SPOT.cases},
            "case_key": "id",
            "cases": "cases",
            "population": PEOPLE,
        }
    ],
    "findclusters": [{}, {"values": SPOT.labels}, RATES],
    "lisa": [RATES, {"statistic": "geary"}, {"statistic": "gi_star"}],
    "near": [{}, {"values": SPOT.labels}, RATES],
}
MAPPED = [
    name
    for name in core.__all__
    if inspect.isfunction(getattr(core, name))
    and "geometries" in inspect.signature(getattr(core, name)).parameters
    and name != "power"
]


@cache
def results(name):
    function = getattr(core, name)
    taken = inspect.signature(function).parameters
    shared = {key: value for key, value in ARGUMENTS.items() if key in taken}
    return [
        function(cells("grid"), **{**shared, **variant}, log=lambda note: None)
        for variant in VARIANTS.get(name, [{}])
    ]


def too_close(colours):
    """White means no result and grey nothing found. They are the only pair that may be close."""
    apart = distances(colours, colours)
    return [
        (colours[i], colours[j])
        for i, j in combinations(range(len(colours)), 2)
        if apart[i, j] < DISTINCT and not {colours[i], colours[j]} <= {GREY, WHITE}
    ]


def test_the_measure_agrees_with_published_values_and_known_confusions():
    # Two of the test pairs of Sharma, Wu and Dalal (2005).
    assert ciede2000((50, 2.6772, -79.7751), (50, 0, -82.7485)) == pytest.approx(2.0425, abs=1e-4)
    assert ciede2000((50, 2.5, 0), (73, 25, -18)) == pytest.approx(27.1492, abs=1e-4)
    assert too_close(["#ff7f00", "#33a02c"]) and not too_close(["#ff7f00", "#1f78b4"])


@pytest.mark.parametrize(
    "palette",
    [
        legends.CATEGORICAL,
        legends.SEQUENTIAL,
        (*legends.REDS, legends.PURPLE, legends.CREAM),
        (legends.RED, legends.SALMON, legends.DARK_GREY),
    ],
)
def test_whole_palettes_stay_distinct(palette):
    assert not too_close([*palette, GREY, WHITE])


@pytest.mark.parametrize("name", MAPPED)
def test_every_legend_is_short_distinct_and_gives_each_unit_one_fill(name):
    for result in results(name):
        styles = result.record.legends(result)
        assert len(styles) == max(len(result.record.map_styles), 1)
        for legend in styles:
            colours = [rule.colour for rule in legend.rules]
            assert not too_close([*colours, WHITE]), legend.name
            assert len(colours) <= (13 if name == "categories" else 7)
            assert (sum(rule.matches(result.columns) for rule in legend.rules) == 1).all()
        if regions := result.record.regions(result, Job()):
            assert not too_close([*{rule.colour for rule in regions.legend.rules}, GREY])


@pytest.mark.parametrize("name", ["lisa", "correlogram"])
def test_an_island_is_hatched_and_has_no_colour(name):
    near = {"radii": [1.5]} if name == "correlogram" else {}
    geometries, values = [*cells("grid"), box(23, 0, 24, 1).wkb], [*SPOT.numbers, 22.0]
    result = getattr(core, name)(geometries, values, permutations=39, **near)
    (rule,) = (r for r in result.record.legends(result)[0].rules if r.matches(result.columns)[-1])
    assert rule.label.startswith("Not tested") and rule.hatched and rule.colour == WHITE


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.linspace(0.3, 99.7, 500), [20, 40, 60, 80]),
        (np.linspace(-0.0249, 0.0249, 500) + 0.005, [-0.01, 0, 0.01, 0.02]),
        (1e9 + np.linspace(0.1, 24.9, 500), [1e9 + 5, 1e9 + 10, 1e9 + 15, 1e9 + 20]),
        (np.geomspace(1.01, 99_000, 500), [10, 100, 1000, 10_000]),
        (np.array([0.0] * 95 + [1.0] * 5), [1]),
        (np.full(9, 0.123), []),
        (1000 + np.array([-1e-10, 0, 1e-10]), []),
    ],
)
def test_limits_are_round(values, expected):
    assert round_breaks(values, 5) == expected


def test_any_values_get_limits_with_no_class_empty():
    rng = np.random.default_rng(3)
    for _ in range(40):
        values = rng.standard_t(rng.uniform(1, 5), 60) ** rng.integers(1, 4)
        values = values * 10.0 ** rng.integers(-8, 9)
        limits = round_breaks(values, 5)
        counts = np.bincount(np.digitize(values, limits), minlength=len(limits) + 1)
        assert 3 <= len(counts) <= 5 and counts.all()
        assert all(float(f"{limit:.2g}") == limit for limit in limits)


def test_dates_are_cut_at_the_start_of_a_year():
    days = [date(2000, 1, 2) + timedelta(days=int(9.1 * k)) for k in range(400)]
    result = core.lisa(cells("grid"), days, permutations=19)
    labels = [rule.label for rule in result.record.legends(result)[1].rules]
    assert labels[:2] == ["< 2002-01-01", "2002-01-01 – 2004-01-01"] and len(labels) == 5


def test_the_categories_map_colours_the_planted_patch_and_not_the_scattered_units():
    scattered = np.random.default_rng(0).choice(["farm", "wood", "town"], 400, p=[0.47, 0.47, 0.06])
    use = np.where(SPOT.spot, "town", scattered)
    result = core.categories(cells("grid"), use, radii=[1.5], permutations=199)
    clusters, categories = result.record.legends(result)
    (town,) = (rule for rule in clusters.rules if rule.label == "town")
    coloured = town.matches(result.columns)
    far_away = np.hypot(COLUMN - 6, ROW - 9) > 6
    assert coloured[SPOT.heart].all() and not coloured[far_away].any()
    (every_town,) = (rule for rule in categories.rules if rule.label == "town")
    assert every_town.colour == town.colour and every_town.matches(result.columns)[far_away].any()


def test_without_evidence_the_categories_and_the_scan_get_no_colour():
    use = np.random.default_rng(0).choice(["farm", "wood", "town"], 400)
    for result in (
        core.categories(cells("grid"), use, radii=[1.5], permutations=199),
        core.scan(cells("grid"), use == "town", permutations=199),
    ):
        colours = {rule.colour for rule in result.record.legends(result)[0].rules}
        assert result.verdict == "no evidence" and colours <= {GREY, legends.DARK_GREY}
