"""North Carolina's counties against sf, spatstat, spdep and gstat."""

import numpy as np
import pytest
from maps import REFERENCE, carolina
from numpy.testing import assert_allclose

from areal_patterns import core

GEOMETRIES, POSITIVE, VALUE = carolina()
QUICK = {"radii": REFERENCE["radii"], "permutations": 39}
QUEEN = REFERENCE["queen"]


def test_papf(strategy):
    result = core.papf(GEOMETRIES, POSITIVE, **QUICK)
    assert (result.n_units, result.n_positive) == (100, 25)
    assert_allclose(result.observed, REFERENCE["papf"]["observed"], 1e-5)
    for place, expected in enumerate(REFERENCE["papf"]["units"], 1):
        column = result.columns[f"m_{place}"]
        assert_allclose(column[POSITIVE == 1], expected, 1e-5)
        assert np.isnan(column[POSITIVE == 0]).all()


@pytest.mark.parametrize("key", ["rkad", "rkad_uncorrected"])
def test_rkad(key, strategy):
    result = core.rkad(GEOMETRIES, POSITIVE, edge_correction=key == "rkad", **QUICK)
    assert_allclose(result.observed, REFERENCE[key]["observed"], 1e-5)
    assert_allclose(result.m_mean, REFERENCE[key]["mean"], 1e-5)
    assert_allclose(result.m_null, REFERENCE[key]["null_mean"], 1e-5)


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in ("k", "d") for key in REFERENCE[f"ripley_{name}"]]
)
def test_ripley(name, key, strategy):
    window, correction = key.rsplit("_", 1)
    function = getattr(core, f"ripley{name}")
    result = function(GEOMETRIES, POSITIVE, window=window, correction=correction, **QUICK)
    assert_allclose(result.observed, REFERENCE[f"ripley_{name}"][key], 1e-5)


def test_g_function():
    assert_allclose(core.gfunction(GEOMETRIES, POSITIVE, **QUICK).observed, REFERENCE["g_function"])


@pytest.mark.parametrize(
    ("window", "key"), [("study_area", "study_area"), ("rectangle", "positives_rectangle")]
)
def test_ann(window, key):
    result, expected = core.ann(GEOMETRIES, POSITIVE, window=window), REFERENCE["ann"]
    assert result.mean_distance == pytest.approx(expected["mean_distance"], 1e-5)
    assert result.ratio == pytest.approx(expected[key]["ratio"], 1e-5)
    assert result.z_score == pytest.approx(expected[key]["z"], 1e-5)


def test_scan():
    assert core.scan(GEOMETRIES, POSITIVE, **QUICK).llr[0] == pytest.approx(REFERENCE["scan_llr"])


@pytest.mark.parametrize(
    ("key", "row", "values", "standardise"),
    [
        ("moran_row_standardised", 0, VALUE, True),
        ("geary_row_standardised", 1, VALUE, True),
        ("general_g_binary", 2, VALUE, True),
        ("moran_binary_of_positive", 0, POSITIVE, False),
    ],
)
def test_global_autocorrelation(key, row, values, standardise):
    result = core.autocorrelation(GEOMETRIES, values, standardise=standardise)
    expected = [QUEEN[key][name] for name in ("statistic", "expected", "variance")]
    assert_allclose(
        [result.observed[row], result.expected[row], result.variance[row]], expected, 1e-6
    )


@pytest.mark.parametrize(
    ("statistic", "key"),
    [
        ("moran", "local_moran_row_standardised"),
        ("geary", "local_geary_row_standardised"),
        ("gi_star", "gi_star_z_binary"),
    ],
)
def test_local_autocorrelation(statistic, key):
    result = core.lisa(GEOMETRIES, VALUE, statistic=statistic)
    assert_allclose(result.statistic, QUEEN[key], 1e-6)
    assert result.neighbours.sum() == QUEEN["links"]


def test_semivariogram():
    result, expected = core.semivariogram(GEOMETRIES, VALUE, **QUICK), REFERENCE["semivariogram"]
    assert result.pairs.tolist() == expected["pairs"]
    assert_allclose(result.observed, expected["semivariance"], 1e-6)
