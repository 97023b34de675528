"""The checks on cases and sizes: that they fire on the fault, and keep quiet without it."""

import numpy as np
import pytest
from error_rates import MAPS, assert_holds_level
from maps import grid, random_labels
from shapely.geometry import box

from areal_patterns import StudyArea, core
from areal_patterns.core.reading.cells import tidied
from areal_patterns.core.reading.checks.counts import rate_as_cases
from areal_patterns.core.reading.checks.groups import find_total
from areal_patterns.core.reading.checks.meaning import thousands_as_decimals
from areal_patterns.core.reading.dates import from_digits
from areal_patterns.core.reading.layer import Column

COLUMN = Column([], "CASES", "x")


def test_text_for_nan_is_missing_only_among_numbers_and_dates():
    assert tidied(["NAT", "Nan", "nan", np.nan]) == ["NAT", "Nan", "nan", None]
    assert tidied(["1.0", "nan", "Nan"]) == ["1.0", "nan", "Nan"]
    assert tidied(["2020-01-01", "NaT", np.datetime64("NaT")]) == ["2020-01-01", None, None]


@pytest.mark.parametrize("risk", [1e-4, 1e-3, 0.3])
@pytest.mark.parametrize("n_units", [30, 300])
def test_counts_are_not_taken_for_rates_however_they_vary(n_units, risk):
    rng, counts_flagged, rates_flagged = np.random.default_rng(0), 0, 0
    for _ in range(200):
        people = rng.lognormal(9, 1, n_units).round()
        cases = 1.0 * rng.poisson(people * risk * rng.gamma(2, 0.5, n_units))
        counts_flagged += bool(rate_as_cases(COLUMN, COLUMN, cases, people))
        rates_flagged += bool(rate_as_cases(COLUMN, COLUMN, 1e5 * cases / people, people))
    assert counts_flagged <= 2
    assert rates_flagged >= 190 or n_units == 30


def test_measurements_are_taken_neither_for_thousands_nor_for_dates():
    rng = np.random.default_rng(0)
    for size in [10, 30, 1000] * 50:
        for values in rng.lognormal(3, 1, size).round(3), rng.uniform(1, 999, size).round(1):
            assert thousands_as_decimals(COLUMN, values) is None
        assert from_digits(rng.uniform(1.9e7, 2.1e7, size).round()) is None
        assert from_digits(rng.uniform(1.9e5, 2.1e5, size).round()) is None


def test_a_total_is_found_by_its_sums_and_a_half_is_not_one():
    rng = np.random.default_rng(0)
    parts = rng.poisson([[2000], [1000], [1000]], (3, 50)) * 1.0
    place, names = np.tile(np.arange(50), 4), ["a", "b", "c", "d"]
    people, codes = np.append(parts, parts.sum(axis=0)), np.repeat(np.arange(4), 50)
    assert find_total(place, codes, names, people) == 3
    assert find_total(place[:150], codes[:150], names, people[:150]) is None
    # With a part hidden, only its name gives a total away.
    people[:50] = np.nan
    assert find_total(place, codes, names, people) is None
    assert find_total(place, codes, [*names[:3], "All ages"], people) == 3


@pytest.mark.error_rates
def test_the_cure_for_suppressed_counts_makes_no_clusters():
    rng, area = np.random.default_rng(0), StudyArea(grid(10))
    people, shared_out, constant = np.geomspace(500, 15_000, 100).round(), [], []
    for seed in range(MAPS):
        cases = [str(n) if n >= 5 else "<5" for n in rng.poisson(people / 1000)]
        with pytest.raises(core.InputError) as error:
            core.casescan(area, cases, people)
        code = str(error.value).split("pass: cases=")[1].splitlines()[0]
        filled = eval(code, {"cases": cases, "population": people, "np": np})
        options = {"permutations": 39, "seed": seed}
        shared_out.append(core.casescan(area, filled, people, **options).p_value)
        # The same number for every mark fails so often that a few maps show it.
        if seed < 20:
            twos = [n.replace("<5", "2") for n in cases]
            constant.append(core.casescan(area, twos, people, **options).p_value <= 0.05)
    assert_holds_level(shared_out)
    assert sum(constant) >= 10


def columns_of_two_widths(side, wide):
    """A grid whose columns are alternately 1 and `wide` across, and a mask of the wide cells."""
    edges = np.cumsum([0] + [1, wide] * (side // 2))
    cells = [box(edges[x], y, edges[x + 1], y + 1) for x in range(side) for y in range(side)]
    return cells, np.repeat(np.arange(side) % 2 == 1, side)


@pytest.mark.slow
def test_size_is_a_doubt_exactly_when_matching_changes_the_verdict():
    rng, seen = np.random.default_rng(0), set()
    for wide in 1.2, 4:
        cells, is_wide = columns_of_two_widths(16, wide)
        area = StudyArea(cells)
        for seed in range(8):
            labels = rng.random(256) < np.where(is_wide, 0.35, 0.05)
            options = {"radius_count": 3, "permutations": 99, "seed": seed}
            plain = core.papf(area, labels, **options)
            changes = core.papf(area, labels, match_size=True, **options).verdict != plain.verdict
            assert any("unusually large" in text for text in plain.warnings)
            assert ("but the positives are unusually large" in plain.finding) == changes
            seen.add(changes)
    assert seen == {True, False}


def test_a_plain_cluster_of_slightly_larger_units_carries_no_doubt():
    cells, is_wide = columns_of_two_widths(16, 1.2)
    labels = (np.arange(256) < 96) & (is_wide | random_labels(256, 40, 0))
    result = core.papf(cells, labels, radii=3, permutations=99)
    assert result.verdict == "clustered" and result.p_size <= 0.05
    assert ", but" not in result.finding.split(". ")[0] and "is the same" in result.warnings[-1]
