"""The check that the tests of error rates rely on can fail, and for the right reasons."""

import numpy as np
import pytest
from error_rates import assert_holds_level, assert_rare, most_false_alarms


def p_values(alarms, quiet, refused=0):
    return [0.05] * alarms + [0.06] * quiet + [None] * refused


def test_the_bound_is_the_binomial_quantile():
    # From R: qbinom(0.999, maps, alpha).
    cases = [(200, 0.05), (400, 0.05), (2000, 0.05), (60, 0.2), (400, 0.5)]
    assert [most_false_alarms(*case) for case in cases] == [21, 35, 131, 22, 231]


def test_one_alarm_beyond_the_bound_fails():
    assert_holds_level(p_values(21, 179))
    with pytest.raises(AssertionError, match="22 false alarms on 200 maps"):
        assert_holds_level(p_values(22, 178))


def test_a_refusal_is_no_success():
    with pytest.raises(AssertionError, match="1 of 201 maps were refused"):
        assert_holds_level([*p_values(0, 200), np.nan])
    with pytest.raises(AssertionError, match="22 false alarms on 200 maps"):
        assert_holds_level(p_values(22, 178, refused=200), most_refused=200)


@pytest.mark.parametrize("refused", [0, 50])
def test_too_few_maps_prove_nothing(refused):
    with pytest.raises(ValueError, match="Simulate"):
        assert_holds_level(p_values(0, 199, refused), most_refused=refused)


def test_p_values_are_not_taken_for_alarms():
    with pytest.raises(TypeError):
        assert_rare(p_values(0, 200))
