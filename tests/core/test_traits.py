"""One VALUE that may hold yes/no, a number, a date or cases."""

import numpy as np
import pytest
from shapely.geometry import box

from areal_patterns.core import InputError
from areal_patterns.core.analysis.rates import Rates
from areal_patterns.core.analysis.run import start
from areal_patterns.core.analysis.traits import read_trait
from areal_patterns.core.method import Method
from areal_patterns.core.study_area import Needs

CELLS = [box(x, 0, x + 1, 1) for x in range(6)]


def read(values, shapes=CELLS, **options):
    return read_trait(start(Method(), {"geometries": shapes, **options}), values, Needs())


def by_feature(data):
    return data.dataset.by_feature(data.values).tolist()


@pytest.mark.parametrize("yes, no", [(True, False), (1, 0), ("Yes", " n"), ("1,0", "false")])
def test_every_spelling_of_yes_and_no_becomes_one_and_zero(yes, no):
    data = read(iter([yes, yes, no, no, no, no]))
    assert data.values.dtype == float
    assert (data.n_positive, by_feature(data)) == (2, [1, 1, 0, 0, 0, 0])


def test_a_stack_is_positive_if_any_of_its_features_is():
    data = read([1, 0, 0, 0, 0, 0, 1], [*CELLS, CELLS[1]])
    assert by_feature(data) == [1, 1, 0, 0, 0, 0, 1]


def test_numbers_dates_and_cases_are_told_apart():
    numbers = read([0, 1, 2, 1, 0, 1])
    assert (numbers.n_positive, by_feature(numbers)) == (None, [0, 1, 2, 1, 0, 1])
    assert read([f"2020-01-0{day}" for day in range(1, 7)]).dataset.are_dates
    cases = read([0, 1, 1, 1, 0, 1], population=np.full(6, 10))
    assert isinstance(cases, Rates) and cases.n_positive is None


@pytest.mark.parametrize(
    "values, message",
    [
        (["park", "farm", "shop"] * 2, r"call categories\(\)"),
        (["R1", "R2", "C1"] * 2, r"call categories\(\)"),
        (["urban", "rural"] * 3, "not a yes/no field"),
        (["yes", "no", "refused"] * 2, "as unknown"),
        ([1, None] * 3, "only “yes” and NULL"),
        ([1, 0, 0, 0, 0, 0], "Only one unit is positive"),
        ([1, 1, 0, None, None, None], "Fewer than 4"),
    ],
)
def test_what_is_none_of_them_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        read(values)
