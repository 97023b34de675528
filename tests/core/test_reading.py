"""Geometry, labels, numbers and radii as people have them."""

import numpy as np
import pytest
from maps import grid, marked, points, random_labels
from numpy.testing import assert_allclose
from shapely.geometry import GeometryCollection, LineString, MultiPolygon, Point, Polygon, box

from areal_patterns import core
from areal_patterns.core.reading.layer import Column
from areal_patterns.core.reading.lengths import MAP_UNITS, METRES, LengthUnit, parse_distance
from areal_patterns.core.reading.radii import typed_radii
from areal_patterns.core.reading.values import parse_numbers, read_labels
from areal_patterns.core.spelling import spelt_for_dialog

CELLS, LABELS = grid(5), marked(25, [0, 1, 5, 18]).tolist()
FEET = LengthUnit("ft", 0.3048)


def papf(cells=CELLS, labels=LABELS, **options):
    return core.papf(cells, labels, **{"radii": [1, 2], "permutations": 199, **options})


def assert_as_plain(result):
    plain = papf()
    assert_allclose(result.observed, plain.observed)
    assert (result.p_value, result.n_units) == (plain.p_value, 25)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("500,1000,2000", [500, 1000, 2000]),
        ("0,5 km; 1 km", [500, 1000]),
        ("2 Miles", [3218.688]),
        ("500; 1 km; 2 mi", [500, 1000, 3218.688]),
        ("2km, 500m, 2000", [500, 2000]),
        ("300 100 200 50", [50, 100, 200, 300]),
        ("1.5 km\n1e3", [1000, 1500]),
        (" 10 ft ; ", [3.048]),
        ("1,500.5; 2 000", [1500.5, 2000]),
        ("100.0; 150.250", [100, 150.25]),
        ("0.5 km; 1.250 km", [500, 1250]),
        ("0,5 km; 1,250 km; 1.000 km", [500, 1250, 1e6]),
        ("0.5; 1,500", [0.5, 1500]),
        ("1.609 km; 3.219 km", [1609, 3219]),
        ("1.609; 1.000.000", [1609, 1e6]),
        ([3, "1 km", 2], [2, 3, 1000]),
    ],
)
def test_radii_as_typed(text, expected):
    assert_allclose(typed_radii(text, METRES), expected)


def test_a_single_distance_is_never_a_list():
    assert parse_distance("1,5 km", METRES, "DISTANCE") == 1500
    with pytest.raises(core.InputError, match="ambiguous"):
        parse_distance("1.250 km", METRES, "DISTANCE")


def test_bare_radii_are_in_the_layers_unit():
    assert_allclose(typed_radii("100; 1 mi; 30.48 m", FEET), [100, 5280])


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("1,500", METRES, "ambiguous"),
        ("1,5", METRES, "ambiguous"),
        ("1.500 m", METRES, "ambiguous"),
        ("1.250 km; 2.500 km", METRES, "“1250” or “1.25”"),
        ("500 1.000 2.000", METRES, "ambiguous"),
        ("500; 1.000", METRES, "ambiguous"),
        ("0.5; 0,7; 1.500", METRES, "ambiguous"),
        ("1; 2; 5 km", METRES, "unit applies to every"),
        ("1; 2; 5 km; 10 km", METRES, "unit applies to every"),
        ("1 km; 2; 3", METRES, "unit applies to every"),
        ("0; 5", METRES, "above zero"),
        ("-5", METRES, "positive numbers"),
        ("far", METRES, "cannot read"),
        ("100-500", METRES, "cannot read"),
        ("5 furlongs", METRES, "not a known unit"),
        ("1 km", MAP_UNITS, "no CRS"),
        ([float("nan")], METRES, "cannot read"),
        ([], METRES, "above zero"),
        (range(1, 102), METRES, "limit is 100"),
    ],
)
def test_bad_radii(text, unit, message):
    with pytest.raises(core.InputError, match=f"RADII.*{message}"):
        typed_radii(text, unit)


def test_automatic_radii():
    labels = random_labels(400, 40, 0)
    assert_allclose(core.gfunction(grid(20), labels).radii, np.geomspace(1, 5, 10))
    even = core.gfunction(grid(20), labels, radius_count=5, radius_spacing="even")
    assert_allclose(even.radii, [1, 2, 3, 4, 5])
    assert_allclose(papf(radii=None, radius_count=2).radii, [1, 2])


def test_useless_settings_are_warned_of():
    warnings = " ".join(papf(radii=[0.01, 2, 50], permutations=19).warnings)
    for text in "Too small to say much: 0.01", "Too large to say much: 50", "permutations=39":
        assert text in warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": [0] * 25}, "No unit is positive"),
        ({"labels": marked(25, [3])}, "Only one unit is positive"),
        ({"labels": [1] * 25}, "must hold the other units"),
        ({"labels": [None] * 25}, "NULL or empty for every feature"),
        ({"labels": dict(enumerate(LABELS))}, "needs a list"),
        ({"labels": [1, 0]}, "one value for each of the 25"),
        ({"cells": points(np.eye(25, 2))}, "no polygons"),
        ({"cells": [], "labels": []}, "no features"),
        ({"permutations": 10**7}, "PERMUTATIONS.*999,999"),
        ({"alpha": 5}, "ALPHA"),
        ({"centre": "middle"}, "CENTRE must be one of"),
        ({"map_radius": "1; 2"}, "MAP_RADIUS takes one"),
    ],
)
def test_what_cannot_be_tested(options, message):
    with pytest.raises(core.InputError, match=message):
        papf(**options)


def test_a_run_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(core.InputError, match=r"GB.*PERMUTATIONS"):
        core.papf(grid(80), np.arange(6400) % 2, permutations=999_999)


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        (True, False),
        (1, 0),
        (1.0, 0.0),
        ("1.0", "0"),
        ("1,0", "0,0"),
        (" YES", "No "),
        ("y", "N"),
        ("T", "f"),
        ("True", "FALSE"),
        (np.True_, np.False_),
    ],
)
def test_spellings_of_yes_and_no(yes, no):
    labels = read_labels(Column([yes, no, None, float("nan"), "", "  "], "VALUE", "x"))
    assert_allclose(labels, [1, 0, *[np.nan] * 4])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2, 2], "holds 2, 1.*x = 1"),
        (["oui", "non", "non"], r"'non', 'oui'.*trim\(x\) = 'oui'"),
        (np.linspace(0, 1, 30), r"x > q3\(x\)"),
        ([1, None, 1], "after a join.*x IS NOT NULL"),
    ],
)
def test_other_labels_get_an_expression(values, message):
    with pytest.raises(core.InputError, match=f"(?s){message}"), spelt_for_dialog({}):
        read_labels(Column(list(values), "VALUE", "x"))


@pytest.mark.parametrize(
    "texts", [["1234.5", " -2 ", ""], ["1234,5", "−2", None], ["1,234.5", "-2e0", "NaN"]]
)
def test_numbers_held_as_text(texts):
    assert_allclose(parse_numbers(Column(list(texts), "VALUE", "x")).values, [1234.5, -2, np.nan])


@pytest.mark.parametrize(
    ("values", "message"),
    [(["1", "n/a"], "nullif"), (["1,500", "2"], "decimals or thousands"), ([np.inf], "infinite")],
)
def test_numbers_that_cannot_be_read(values, message):
    with pytest.raises(core.InputError, match=message), spelt_for_dialog({}):
        parse_numbers(Column(list(values), "VALUE", "x"))


@pytest.mark.parametrize(
    "first",
    [
        Polygon([(0, 0), (0, 1), (1, 1), (1, 0)]),
        Polygon([(0, 0, 5), (1, 0, 6), (1, 0, 6), (1, 1, 7), (0, 1, 8)]),
        GeometryCollection([box(0, 0, 1, 1), LineString([(0, 0), (9, 9)]), Point(7, 7)]),
        MultiPolygon([box(0, 0, 0.7, 1), box(0.4, 0, 1, 1)]),
        Polygon([(0, 0), (1, 0), (1, 1), (3, 3), (1, 1), (0, 1)]),
    ],
    ids=["clockwise", "z and a repeat", "collection", "overlapping parts", "spike"],
)
def test_the_same_ground_gives_the_same_result(first):
    result = papf([first, *CELLS[1:]])
    assert_as_plain(result)
    assert result.dataset.tally.counts["n_repaired"] == (not first.is_valid)


def test_a_bow_tie_keeps_both_halves():
    tie = Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    assert papf([tie, *CELLS[1:]]).dataset.units.areas.sum() == pytest.approx(24.5)


def test_features_without_area_or_label_leave_the_study_area():
    extra = [None, Polygon(), Polygon([(0, 0), (1, 1), (2, 2)]), box(5, 0, 6, 5)]
    result = papf(CELLS + extra, [*LABELS, 1, 1, 1, None])
    assert_as_plain(result)
    assert np.isnan(result.positive[25:]).all()
    assert "3 (rows 25, 26, 27)" in result.warnings[0] and "1 (row 28)" in result.warnings[1]


def test_a_stack_is_one_unit_positive_if_any_member_is():
    respelt = Polygon([(1, 1), (1, 0), (0.5, 0), (0, 0), (0, 1)])
    result = papf([*CELLS, respelt, CELLS[0], CELLS[7]], [0, *LABELS[1:], 1, 0, 0])
    assert_as_plain(result)
    assert result.m[0] == result.m[25] == result.m[26]
    assert (result.dataset.tally.counts["n_merged"], result.dataset.tally.overlap) == (3, 0)


@pytest.mark.parametrize(("side", "warned"), [(0.3, False), (2, True)])
def test_overlaps_above_one_percent_are_warned_of(side, warned):
    result = papf([*CELLS, box(2.1, 2.1, 2.1 + side, 2.1 + side)], [*LABELS, 0])
    assert result.dataset.tally.overlap == pytest.approx(side**2 / (25 + side**2), 0.05)
    assert any("Units overlap" in text and "25" in text for text in result.warnings) == warned


def test_gaps_are_not_study_area():
    result = papf([box(0, 0, 1, 1), box(2, 0, 3, 1), box(9, 0, 10, 1)], [1, 1, 0], radii=[4])
    assert result.observed[0] == pytest.approx(1 / (2 / 3))
