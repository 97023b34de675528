"""Strata that are the combinations of several columns."""

import numpy as np
import pytest
from maps import grid, random_labels
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core

CELLS, LABELS = grid(8), random_labels(64, 20, 0)
SIDE = np.where(np.arange(64) % 8 < 4, "west", "east").tolist()
BAND = (np.arange(64) // 24).tolist()
BOTH = [f"{side} {band}" for side, band in zip(SIDE, BAND)]
QUICK = {"radii": [1.5, 3], "permutations": 39}


def assert_same_null(found, wanted):
    assert_array_equal(found.table["expected"], wanted.table["expected"])
    assert_array_equal(found.table["p_value"], wanted.table["p_value"])


@pytest.mark.parametrize(
    "given",
    [
        {"groups": {"side": SIDE, "band": BAND}},
        {"groups": {"band": BAND}, "strata": SIDE},
        {"groups": BOTH},
        {"strata": {"side": SIDE, "band": BAND}},
    ],
)
def test_several_columns_are_crossed(given):
    found = core.papf(CELLS, LABELS, **given, **QUICK)
    assert_same_null(found, core.papf(CELLS, LABELS, strata=BOTH, **QUICK))
    assert any("within 6 strata" in note.text for note in found.notes)


def test_a_frame_takes_names_and_a_column_given_twice_counts_once():
    geopandas = pytest.importorskip("geopandas")
    frame = geopandas.GeoDataFrame({"y": LABELS, "side": SIDE, "band": BAND}, geometry=CELLS)
    wanted = core.papf(CELLS, LABELS, strata=BOTH, **QUICK)
    for given in [
        {"strata": ["side", "band"]},
        {"strata": "side", "groups": ["side", "band"]},
        {"groups": frame[["side", "band"]][::-1]},
    ]:
        found = core.papf(frame, "y", **given, **QUICK)
        assert_same_null(found, wanted)
        assert found.settings["strata"] == '"side", "band"'
    with pytest.raises(core.InputError, match="STRATA needs a list with one value for each"):
        core.papf(frame, "y", strata=SIDE[1:])
    with pytest.raises(core.InputError, match="“sides” must name exactly one of the columns"):
        core.papf(frame, "y", groups=["sides", "band"])


@pytest.mark.parametrize("nothing", [[], {}])
def test_no_groups_are_no_strata(nothing):
    found = core.papf(CELLS, LABELS, groups=nothing, **QUICK)
    assert_same_null(found, core.papf(CELLS, LABELS, **QUICK))
    assert "strata" not in found.finding


def test_each_combination_has_its_own_rate_of_cases():
    rng = np.random.default_rng(0)
    age, sex = np.repeat([0, 0, 1, 1], 64), np.repeat([0, 1, 0, 1], 64)
    people = rng.integers(100, 900, (4, 64))
    cases = rng.poisson(people * np.array([[0.01], [0.03], [0.08], [0.02]]))
    groups = {"age": age, "sex": sex}
    result = core.casescan(CELLS * 4, cases.ravel(), people.ravel(), groups=groups, permutations=39)
    expected = cases.sum(axis=1) / people.sum(axis=1) @ people
    assert_allclose(result.columns["sir"][:64], cases.sum(axis=0) / expected)
