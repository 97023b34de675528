"""The core under the 32-bit default integer that numpy 1.x has on Windows.

After each test, conftest.py fails on any line that multiplied or added up in 32 bits.
"""

import inspect
import os

import numpy as np
import pytest
import windows_integers
from maps import ROOT, carolina, grid
from numpy.testing import assert_array_equal

from areal_patterns import core

FUNCTIONS = [name for name in core.__all__ if inspect.isfunction(getattr(core, name))]


@pytest.fixture(scope="module")
def windows():
    return windows_integers.copy_of(ROOT, "on_windows")


@pytest.mark.parametrize(
    ("expression", "bits"),
    {
        "np.arange(3)": 32,
        "np.array([1, 2])": 32,
        "np.full(wide[2], 0)": 32,
        "np.zeros(3, int)": 32,
        "np.ones(3).astype(int)": 32,
        "mask.sum()": 32,
        "np.cumsum(mask)": 32,
        "np.add.reduceat(mask, wide)": 32,
        "np.where(mask, 1, 0)": 32,
        "1 * mask": 32,
        "mask.sum() + 1": 32,
        "np.arange(3) + wide[1]": 32,
        "np.repeat(np.arange(3), wide)": 32,
        "np.random.default_rng(1).permutation(3)": 32,
        "np.random.default_rng(1).integers(0, 9, 3)": 64,
        "np.array([2**40])": 64,
        "np.arange(3) + 2**40": 64,
        "np.arange(3) + wide": 64,
        "np.arange(3, dtype=np.intp)": 64,
        "mask.sum(dtype=np.int64)": 64,
        "np.argsort(mask)": 64,
        "np.nonzero(mask)[0]": 64,
        "np.bincount(np.arange(3))": 64,
    }.items(),
)
def test_the_emulation_gives_the_types_of_windows(expression, bits):
    given = {"mask": np.array([True, False, True]), "wide": np.arange(3, dtype=np.int64)}
    assert windows_integers.run(f"x = {expression}", **given)["x"].dtype == f"int{bits}"


@pytest.mark.parametrize(
    "statement", ["x = x * n", "x *= n", "x = x**2", "x = x @ x", "x = np.repeat(x, n).sum()"]
)
def test_the_emulation_wraps_around_and_names_the_line(statement):
    result = windows_integers.run(f"n = 46_341; x = np.full(1, n)\n{statement}")["x"]
    assert result == 46_341**2 - 2**32
    assert windows_integers.risks.pop() == "<string>:2"


def test_the_switch_decides_whether_all_tests_run_so():
    assert ("__operator__" in vars(core.arrays)) == bool(os.environ.get("WINDOWS_INTEGERS"))


@pytest.mark.slow
def test_morans_i_on_more_units_than_32_bits_can_pair(windows):
    side = 260
    values = np.random.default_rng(0).normal(size=(side, side)).cumsum(axis=0)
    z = values - values.mean()

    def around(cells):
        padded = np.pad(cells, 1)
        return sum(padded[i : i + side, j : j + side] for i in range(3) for j in range(3)) - cells

    expected = (z * around(z) / around(np.ones_like(z))).sum() / (z * z).sum()
    result = windows.autocorrelation(grid(side), values.ravel(), permutations=39)
    assert result.observed[0] == pytest.approx(expected, rel=1e-9)


def test_a_zone_of_half_a_large_map_has_its_spread(windows):
    spread = windows.sums.unit_lags.chance_spread(np.array([50_000], np.int32), 100_001)
    assert spread == pytest.approx([(50_001 / 2) ** 0.5])


def arguments_of(function):
    """By the names in its signature, so that a new function is covered as it is exported."""
    geometries, positive, value = carolina()
    known = {"geometries": geometries, "positive": positive, "values": value, "category": positive}
    known["case_table"] = [shape.centroid for shape in geometries[::2]]
    known["target"] = positive
    few = {"permutations": 39, "replicates": 2}
    counts = np.rint(1 + 10 * value / value.max())
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == parameter.VAR_KEYWORD:
            arguments["permutations"] = few["permutations"]
        elif name in few:
            arguments[name] = few[name]
        elif name in known or parameter.default is parameter.empty:
            arguments[name] = known.get(name, counts)
    return arguments


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_gives_the_same_numbers(name, windows):
    arguments = arguments_of(getattr(core, name))
    here, there = (getattr(package, name)(**arguments) for package in (core, windows))
    for part in "table", "columns":
        for column, values in getattr(here, part).items():
            assert_array_equal(getattr(there, part)[column], values)
