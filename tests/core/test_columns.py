"""Numbers, dates and groups as tables hold them, and the values that are not what they seem."""

from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest
from numpy.testing import assert_allclose

from areal_patterns.core import InputError
from areal_patterns.core.journal import Journal
from areal_patterns.core.reading.checks.extremes import find_extremes
from areal_patterns.core.reading.codes import look_like_codes
from areal_patterns.core.reading.groups import groups_in
from areal_patterns.core.reading.layer import Column
from areal_patterns.core.reading.values import parse_numbers

CLEAN = {
    "income": lambda rng, n: rng.normal(60_000, 12_000, n).round(),
    "year": lambda rng, n: rng.integers(1880, 2020, n) * 1.0,
    "share": lambda rng, n: rng.random(n).round(3),
    "percent": lambda rng, n: rng.uniform(0, 100, n).round(1),
    "change": lambda rng, n: rng.integers(-9, 10, n) * 1.0,
    "count": lambda rng, n: rng.poisson(0.8, n) * 1.0,
    "distance": lambda rng, n: rng.exponential(300, n).round(),
    "often zero": lambda rng, n: rng.gamma(3, 3, n) * (rng.random(n) < 0.5),
}


def column(cells):
    return Column(list(cells), "VALUE", "x")


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["8.6%", "12 %", "0"], [8.6, 12, 0]),
        (["8,6\u00a0%", "−1 %"], [8.6, -1]),
        (["$16,200", "-$5,000", "($1,000)"], [16200, -5000, -1000]),
        (["16.200 €", "950 €"], [16200, 950]),
        (["1.234,50 EUR", "7 eur"], [1234.5, 7]),
        (["R$ 1.200,5", "R$ 3"], [1200.5, 3]),
        (["CHF 1'200.50", "CHF 3"], [1200.5, 3]),
        (["₹1,23,456", "₹7,000"], [123456, 7000]),
        (["￥１２００", "¥3"], [1200, 3]),
        (["$3.459", "$2.999"], [3.459, 2.999]),
        (["7.906", "0.250"], [7.906, 0.25]),
        (["7.906", "1.000.000"], [7906, 1e6]),
        (["1970-01-03", "1970-01-01T14:00+02:00"], [2, 0.5]),
        (["3 Jan 1970", "1 FEB 1970"], [2, 31]),
        ([date(1970, 1, 3), datetime(1970, 1, 1, 6, tzinfo=timezone.utc)], [2, 0.25]),
        (np.array(["1969-12-31", "NaT"], "datetime64[ns]"), [-1, np.nan]),
        ([timedelta(hours=36), np.timedelta64(2, "D")], [1.5, 2]),
    ],
)
def test_signs_separators_and_dates(texts, numbers):
    assert_allclose(parse_numbers(column(texts)).values, numbers)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["324", "7.906"], "point could mark decimals or thousands"),
        (["1,5", "2.5"], "decimals or thousands"),
        (["1,23,456", "1.234,5"], "decimals or thousands"),
        (["1,23,456,7", "1"], "must hold numbers"),
        (["8.6%", "0.086"], "mixes units"),
        (["$5", "£5"], "mixes units"),
        (["5$5", "1"], "must hold numbers"),
        (["R1", "R2", "C1"], r"categories\(\)"),
        (["2020-01-01", "2020-01-02", "2020-02-30"], "must hold dates, but has '2020-02-30'"),
        ([1.0, 2.0, -1e300], "too large"),
    ],
)
def test_what_has_no_single_reading(texts, message):
    with pytest.raises(InputError, match=message):
        parse_numbers(column(texts))


@pytest.mark.parametrize("share", [0.01, 0.3])
@pytest.mark.parametrize(
    ("kind", "code"),
    [
        *(("income", code) for code in (-999, -666666666, 9999999, -1e38)),
        *(("year", code) for code in (0, 9999, -1)),
        *(("share", code) for code in (-1, -9, 99, 255, -99.9)),
        *(("change", code) for code in (-99, 999.9, 32767, -2147483648)),
        *(("distance", code) for code in (-9999, 65535, 88888)),
    ],
)
def test_codes_are_found_however_many_there_are(kind, code, share):
    values = CLEAN[kind](np.random.default_rng(0), 200)
    coded = np.arange(200) < 200 * share
    values[coded] = code
    for only_codes in False, True:
        found = find_extremes(values, only_codes)
        assert found.are_codes and (found.rows == coded).all()


def test_a_slip_does_not_hide_a_year_of_zero():
    years = np.append(CLEAN["year"](np.random.default_rng(0), 200), [1389, 0, 0])
    assert years[find_extremes(years, False).rows].tolist() == [0, 0]


@pytest.mark.parametrize("kind", CLEAN)
def test_clean_values_pass(kind):
    rng = np.random.default_rng(1)
    for values in (CLEAN[kind](rng, count) for count in [50, 300, 3000] * 10):
        assert find_extremes(values, False) is None and not look_like_codes(values, (), kind)


def test_a_city_among_villages_is_wild_as_a_value_but_not_as_a_population():
    people = np.append(np.random.default_rng(0).lognormal(7, 0.5, 99).round(), 2_345_678)
    assert np.flatnonzero(find_extremes(people, False).rows).tolist() == [99]
    assert find_extremes(people, True) is None


def test_codes_are_known_by_their_name_their_zeros_or_their_spikes():
    rng = np.random.default_rng(0)
    plain, uses = rng.integers(1, 60, 300) * 1.0, rng.choice([101, 102, 104, 105, 111, 341], 300)
    for name in "UseCode", "GEOID10", "zone_id", "PRUID", "land use class":
        assert look_like_codes(plain, (), name)
    for name in "paid", "fluid", "rate", "id_count":
        assert not look_like_codes(plain, (), name)
    assert look_like_codes(plain, {"01"}, "x") and look_like_codes(uses * 1.0, (), "x")
    assert not look_like_codes(rng.choice([1900.0, 1901, 1903, 1923, 1924, 1987], 300), (), "x")


def test_spellings_are_one_group_under_the_commonest():
    journal = Journal()
    names = [
        "Île  Verte",
        "I\u0302le verte ",
        "ÎLE\u00a0VERTE",
        "ÎLE\u00a0VERTE",
        None,
        2,
        "2",
        "A",
    ]
    groups = groups_in(column(names), journal)
    assert [groups.names[code] for code in groups.codes] == [names[2]] * 4 + ["", "2", "2", "A"]
    assert len(journal.notes) == 1 and "read as one group" in journal.notes[0].text


@pytest.mark.parametrize(
    ("usual", "other", "named"),
    [
        ("St Louis", "St. Louis", True),
        ("Québec", "Quebec", True),
        ("Wilkes-Barre", "Wilkes Barre", True),
        ("Residential", "Residental", True),
        ("North Dakota", "South Dakota", False),
        ("Residential A", "Residential B", False),
        *((a, b, False) for a, b in [("1.1", "11"), ("A", "A-"), ("1", "-1"), ("<5", ">5")]),
    ],
)
def test_near_misses_are_named_but_kept_apart(usual, other, named):
    journal = Journal()
    assert groups_in(column([usual] * 10 + [other]), journal).codes.max() == 2
    assert len(journal.notes) == named
