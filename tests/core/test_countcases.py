"""Cases from tables and points: the counts, the expected cases, and what happens to odd rows."""

import math
import re

import numpy as np
import pytest
from error_rates import assert_holds_level
from maps import grid, points
from numpy.testing import assert_allclose, assert_array_equal
from shapely.geometry import MultiPoint, Point, box

from areal_patterns import InputError, StudyArea, casescan, countcases
from areal_patterns.core.reading.keys import AMBIGUOUS_KEY, NO_KEY, UNKNOWN_KEY, match, read_keys

CELLS, KEYS, NAN = grid(4, 1), ["a", "b", "c", "d"], np.nan
AGES = ["young", "middle", "old"]
# By unit and age. The rates of the ages are 0.01, 0.02 and 0.1.
PEOPLE = np.array([[1000, 500, 100], [400, 300, 300], [500, 150, 50], [100, 50, 50]])
CASES = np.array([[12, 7, 15], [3, 9, 22], [5, 2, 8], [0, 2, 5]])
EXPECTED = [30, 40, 13, 7]


def by_age(**columns):
    table = {"unit": np.repeat(KEYS, 3), "age": AGES * 4, "n": CASES.flat, "pop": PEOPLE.flat}
    return {name: np.array(cells, object).tolist() for name, cells in {**table, **columns}.items()}


def rows_of(table, keep):
    return {name: [c for c, kept in zip(cells, keep) if kept] for name, cells in table.items()}


def plus(table, *rows):
    return {name: [*cells, *new] for (name, cells), new in zip(table.items(), zip(*rows))}


def count(case_table, population_table=None, geometries=CELLS, **given):
    """By default from one table like `by_age()`."""
    people = case_table if population_table is None else population_table
    usual = {"key": KEYS, "case_key": "unit", "cases": "n", "population": "pop", "groups": ["age"]}
    if people is not case_table:
        usual["population_key"] = "unit"
    arguments = {**usual, "population_table": people, "log": lambda note: None, **given}
    return countcases(geometries, case_table, **arguments)


def said(result, words):
    (text,) = [text for text in result.warnings if words in text]
    return text


def cure(message, purpose, **tables):
    """The keyword argument that the line with this purpose says to pass."""
    (code,) = re.findall(f"{purpose}.*?, pass: (.*)", str(message))
    return eval(f"dict({code})", tables)


def test_expected_cases_ratios_and_the_finding():
    result = count(by_age())
    assert_array_equal(result.cases, [34, 34, 15, 7])
    assert_array_equal(result.population, [1600, 1000, 700, 200])
    assert_allclose(result.expected, EXPECTED)
    assert_allclose(result.sir, [34 / 30, 34 / 40, 15 / 13, 1])
    assert_allclose(result.rate, [34 / 1600, 0.034, 15 / 700, 0.035])
    # The exact limits for 15 and for 7 cases, from tables of the chi-squared distribution.
    assert_allclose(result.sir_low[2:], [16.7908 / 2 / 13, 5.6287 / 2 / 7], 1e-4)
    assert_allclose(result.sir_high[2:], [49.4804 / 2 / 13, 28.8454 / 2 / 7], 1e-4)
    assert dict(zip(result.group, result.group_rate)) == {"young": 0.01, "middle": 0.02, "old": 0.1}
    assert result.finding.startswith(
        "90 cases were counted into 4 units with a population of 3,500, a rate of 2.57 per 100."
    )
    assert not result.warnings


def test_the_step_that_the_finding_names_equals_a_scan_of_the_rows_by_group():
    result, table = count(by_age()), by_age()
    call = re.search(r"casescan\(.*?\]\)", result.finding)[0]
    scan = eval(call, {"casescan": casescan, "geometries": CELLS, "result": result})
    stacked = [cell for cell in CELLS for _ in AGES]
    direct = casescan(stacked, table["n"], table["pop"], strata=table["age"])
    assert_allclose(scan.table["llr"], direct.table["llr"])


def test_a_list_of_cases_in_any_order_and_spelling_gives_the_same():
    table = by_age()
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(12), table["n"]))
    listed = {
        "unit": [f" {table['unit'][row].upper()}" for row in rows],
        "AGE": [table["age"][row].title() for row in rows],
    }
    result = count(listed, table, StudyArea(CELLS), cases=None)
    assert_array_equal(result.cases, CASES.sum(axis=1))
    assert_allclose(result.expected, EXPECTED)
    assert not result.warnings


def test_a_unit_without_rows_has_zero_cases():
    table = {"unit": ["a", "a", "c"]}
    result = countcases(CELLS, table, [10, 20, 30, 40], key=KEYS, case_key="unit")
    assert_array_equal(result.cases, [2, 0, 1, 0])
    assert_allclose(result.expected, [0.3, 0.6, 0.9, 1.2])
    assert result.sir_low[1] == 0 and result.sir_high[1] == pytest.approx(-np.log(0.025) / 0.6)
    assert "result.columns['population']" in result.finding and not result.warnings


@pytest.mark.parametrize(
    ("given", "known", "wanted"),
    [
        ([1001, 1003.0, "1005", "01007", "1009.0"], [f"0100{k}" for k in "13579"], [0, 1, 2, 3, 4]),
        (["007", 0], ["7", "0"], [0, 1]),
        (["de kalb", "SW1A1AA ", "Ｂ"], ["DeKalb", "sw1a 1aa", "b"], [0, 1, 2]),
        (["Ab", "AB", "ab"], ["Ab", "AB"], [0, 1, AMBIGUOUS_KEY]),
        (["01", "1", "001"], ["01", "1"], [0, 1, AMBIGUOUS_KEY]),
        (["1", "2"], ["01", "1", "02"], [AMBIGUOUS_KEY, 2]),
        ([1.1, 2.5], ["1.1", "1.10", "02.50"], [AMBIGUOUS_KEY, 2]),
        ([2**53 + 1, 2**53], [str(2**53), str(2**53 + 1)], [1, 0]),
        ([None, NAN, " ", 10, "1e1", "0A"], ["1", "100", "A"], [NO_KEY] * 3 + [UNKNOWN_KEY] * 3),
    ],
)
def test_keys_match_unless_that_is_ambiguous(given, known, wanted):
    assert match(read_keys(given), known).tolist() == wanted


def test_rows_without_a_unit_are_counted_and_listed():
    table = plus(by_age(), ["z", "old", 4, 9], [None, "old", 2, 9], ["E", "old", 1, 9])
    result = count(table, geometries=grid(6, 1), key=[*KEYS, "e", "ｅ"])
    assert (result.n_cases, result.n_unmatched, result.n_unmatched_cases) == (90, 3, 7)
    assert result.unmatched["row"].tolist() == [12, 13, 14]
    assert result.unmatched["reason"].tolist() == ["unknown key", "no key", "ambiguous key"]
    assert_allclose(result.expected[:4], EXPECTED)
    assert "but some cases found no unit" in result.finding
    assert "3 rows with 7 cases found no unit" in result.finding
    assert "no unit has ('z')" in said(result, "found no unit")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"key": [1, 2, 3, 4]}, "holds keys such as 'a', 'b', 'c', …, but KEY holds '1'"),
        ({"key": ["a", "b", "a", "c"]}, r"same KEY.*'a' \(rows 0, 2\).*Dissolve"),
        ({"key": None}, "CASE_KEY is set, but KEY is empty"),
        ({"case_key": None}, "CASE_KEY is empty"),
        ({"groups": ["sex"]}, 'CASE_TABLE has no field "sex"'),
        ({"cases": [0] * 12}, "No unit has both cases and a population"),
        ({"cases": [None] * 12}, "holds no counts"),
        ({"cases": ["2020-01-31"] * 12}, "holds no counts"),
        ({"cases": [-1] + [1] * 11}, "negative in row 0"),
        ({"cases": "pop", "population": "n"}, "CASES and POPULATION look swapped"),
        ({"population": [1] * 12, "groups": None}, "leaves only 4 people for 90 cases"),
    ],
)
def test_what_cannot_be_counted_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        count(by_age(), **given)


def test_a_population_repeated_for_each_month_is_counted_once():
    result = count({name: cells * 12 for name, cells in by_age().items()})
    assert_array_equal(result.population, PEOPLE.sum(axis=1))
    assert_allclose(result.expected, 12 * np.array(EXPECTED))
    assert not result.warnings


def test_conflicting_populations_are_refused_with_both_cures():
    table = by_age()
    with pytest.raises(InputError, match="'a' has 100, 500, 1000") as error:
        count(table, groups=None)
    assert 'also differ in "age".' in str(error.value)
    cured = count(table, groups=None, **cure(error.value, "other people", case_table=table))
    assert_array_equal(cured.population, PEOPLE.sum(axis=1))


def test_populations_that_come_only_with_cases_are_doubted():
    table = by_age()
    result = count(rows_of(table, table["n"]))
    assert "but the people who live where there was no case are missing" in result.finding


def test_a_group_that_nobody_in_a_unit_belongs_to_is_no_missing_population():
    table = by_age(pop=np.where(CASES, PEOPLE, 0).flat)
    assert not count(table).warnings


def test_a_stray_case_in_an_empty_group_is_named_but_puts_no_doubt():
    cases, people = 10 * CASES, PEOPLE.copy()
    cases[0, 0], people[0, 0] = 1, 0
    result = count(by_age(n=cases.flat, pop=people.flat))
    assert said(result, "lack the population of some group") and ", but" not in result.finding


def test_a_units_total_of_cases_in_every_row_is_doubted():
    result = count(by_age(n=np.repeat(CASES.sum(axis=1), 3)))
    assert "but each unit's cases seem to be counted several times" in result.finding
    assert "270, against 90" in said(result, "is the same in all the rows")


def test_one_row_is_told_in_the_singular():
    result = count(by_age(n=[None, 7.5, *CASES.flat[2:]]))
    assert said(result, "NULL in 1 row ('a')") and said(result, "whole number in 1 row (row 1)")


def test_rates_that_differ_only_by_chance_get_one_colour():
    """Classes of equal size would paint the little that smoothing leaves from light to dark."""
    area, rng = StudyArea(grid(8)), np.random.default_rng(0)
    people = rng.lognormal(11, 1, 64)

    def classes(risk):
        table = {"unit": range(64), "n": rng.poisson(people * risk / 1000)}
        result = countcases(area, table, people, key=range(64), case_key="unit", cases="n")
        rules = result.record.legends(result)[0].rules
        assert sum(rule.matches(result.columns) for rule in rules).tolist() == [1] * 64
        return len(rules)

    assert sum(classes(1) > 1 for _ in range(60)) <= 8
    assert all(classes(np.repeat([1, 1.3], 32)) > 2 for _ in range(5))


def test_a_units_whole_population_in_every_group_is_doubted():
    result = count(by_age(pop=np.repeat(PEOPLE.sum(axis=1), 3)))
    assert "seems to be repeated for its groups" in result.finding
    assert "nothing to compare" in count(by_age(), groups=["unit", "age"]).finding


@pytest.mark.parametrize("people", [0, None])
def test_a_unit_without_population_keeps_its_cases_and_stays_out_of_the_rates(people):
    table = plus(by_age(), ["e", "old", 10, people])
    result = count(table, geometries=grid(5, 1), key=[*KEYS, "e"])
    assert result.n_cases == result.cases.sum() == 100
    assert_allclose(result.expected, [*EXPECTED, NAN])
    assert np.isnan([result.sir[4], result.rate[4], result.eb_rate[4]]).all()
    assert "90 of them are in units that have a rate" in result.finding
    for legend in result.record.legends(result):
        (rule,) = [rule for rule in legend.rules if rule.matches(result.columns)[4]]
        assert rule.label == "No rate" and rule.hatched
    assert "('e')" in said(result, "Units with cases but no population")


@pytest.mark.parametrize("age", ["not stated", None, NAN])
def test_cases_of_a_group_without_population_stay_in_their_unit(age):
    table = plus(by_age(), ["d", age, 9, None])
    result = count(table, by_age())
    assert_array_equal(result.cases, [34, 34, 15, 16])
    assert_allclose(result.expected, 1.1 * np.array(EXPECTED))
    assert "but some groups have cases but no population" in result.finding
    message = said(result, '"age" has cases but no population for')
    cured = count(table, by_age(), **cure(message, "To leave out the cases", case_table=table))
    assert_allclose(cured.expected, EXPECTED)
    assert not cured.warnings


def test_a_group_without_cases_is_named_and_adds_no_expected_cases():
    people = plus(by_age(), ["a", "child", 0, 400])
    result = count(by_age(), people)
    assert_allclose(result.expected, EXPECTED)
    assert result.population[0] == 2000 and ", but" not in result.finding
    given = cure(said(result, "no row of cases for 'child'"), "the people", population_table=people)
    cured = count(by_age(), people, **given)
    assert cured.population[0] == 1600 and not cured.warnings


def test_groups_that_the_tables_spell_differently_are_refused_unless_they_are_one_number():
    with pytest.raises(InputError, match=r"no population for 'old'.*no row of cases for '65\+'"):
        count(by_age(), by_age(age=["young", "middle", "65+"] * 4))
    result = count(by_age(age=[0, 5, 10.0] * 4), by_age(age=["00", "05", "10"] * 4))
    assert_allclose(result.expected, EXPECTED)


def test_a_missing_part_of_a_population_is_named():
    result = count(by_age(), rows_of(by_age(), np.arange(12) != 5))
    assert "1 ('b')" in said(result, "lack the population of some group")
    assert "but some units lack part of their population" in result.finding


def test_null_counts_are_unknown_and_not_zero():
    table = by_age(n=[None, *CASES.flat[1:9], None, None, None])
    result = count(table)
    assert_array_equal(result.cases, [22, 34, 15, NAN])
    assert result.expected[:3].sum() == pytest.approx(71) and np.isnan(result.rate[3])
    assert "but some counts are unknown" in result.finding
    given = cure(said(result, "NULL in 4 rows"), "no cases", case_table=table)
    assert_array_equal(count(table, **given).cases, [22, 34, 15, 0])


def with_totals(name):
    return plus(
        by_age(), *zip(KEYS, [name] * 4, CASES.sum(axis=1).tolist(), PEOPLE.sum(axis=1).tolist())
    )


@pytest.mark.parametrize("name", ["All ages", "0-99", None])
@pytest.mark.parametrize("where", [("cases", "population"), ("cases",), ("population",)])
def test_a_total_among_the_groups_is_refused_with_its_cures(name, where):
    tables = [with_totals(name) if side in where else by_age() for side in ("cases", "population")]
    with pytest.raises(
        InputError, match=f""""age" is '?{name or "NULL"}'? look like the sum"""
    ) as error:
        count(*tables)
    given = {}
    for side in where:
        given |= cure(
            error.value, f"out of the {side}", case_table=tables[0], population_table=tables[1]
        )
    cured = count(*tables, **given)
    assert_allclose(cured.expected, EXPECTED)
    assert_array_equal(cured.population, PEOPLE.sum(axis=1))
    assert not cured.warnings


def test_a_total_whose_parts_fall_short_is_doubted():
    table = rows_of(with_totals("Total"), [age != "middle" for age in with_totals("Total")["age"]])
    assert "but totals seem to be counted with their parts" in count(table).finding


def test_a_total_is_noticed_in_a_field_that_is_not_among_the_groups():
    table, given = with_totals("0-99"), {"key": KEYS, "case_key": "unit", "log": lambda note: None}
    result = countcases(CELLS, table, [900] * 4, cases="n", **given)
    assert "but totals seem" in result.finding
    given |= cure(said(result, "\"age\" is '0-99'"), "totals out", case_table=table)
    assert_array_equal(countcases(CELLS, table, [900] * 4, **given).cases, CASES.sum(axis=1))
    assert not countcases(CELLS, by_age(), [900] * 4, **{**given, "cases": "n"}).warnings


def test_suppressed_counts_are_refused_or_estimated_within_their_bound():
    table = by_age(n=["<5" if n < 5 else str(n) for n in CASES.flat])
    with pytest.raises(InputError, match="'<5' in place of a small count, in 4") as error:
        count(table, by_age())
    result = count(table, by_age(), **cure(error.value, "To estimate"))
    rates = dict(zip(result.group, result.group_rate))

    def estimate(people, age):
        chances = [(people * rates[age]) ** k / math.factorial(k) for k in range(5)]
        return np.average(range(5), weights=chances)

    wanted = [34, 31 + estimate(400, "young"), 13 + estimate(150, "middle")]
    wanted.append(5 + estimate(100, "young") + estimate(50, "middle"))
    assert_allclose(result.cases, wanted, 1e-6)
    assert len(result.warnings) == 1 and "from 0 to 4: 4," in result.warnings[0]
    assert "include estimates" in result.finding


@pytest.mark.error_rates
def test_estimates_for_suppressed_counts_make_no_clusters_and_keep_real_ones():
    """The west is empty, so nearly all its counts are hidden."""
    area, rng = StudyArea(grid(10)), np.random.default_rng(0)
    column, row = np.arange(100) % 10, np.arange(100) // 10
    people = np.where(column < 4, 300, 6000) * rng.uniform(0.5, 1.5, 100) * np.array([[3], [1]])
    table = {
        "unit": [*range(100)] * 2,
        "age": np.repeat([0, 1], 100),
        "pop": people.round().ravel(),
    }

    def p_value(risk):
        drawn = rng.poisson(people * np.array([[0.0001], [0.001]]) * risk).ravel()
        table["n"] = ["<5" if n < 5 else n for n in drawn.tolist()]
        counted = count(table, geometries=area, key=range(100), fill_suppressed=True)
        quiet = {"permutations": 39, "seed": rng, "log": lambda note: None}
        return casescan(area, counted.cases, counted.expected, **quiet).p_value

    assert_holds_level([p_value(1) for _ in range(200)])
    assert np.mean([p_value(1 + ((column > 6) & (row < 3))) <= 0.05 for _ in range(20)]) >= 0.9


def test_a_table_of_counts_without_its_field_is_doubted():
    table = {"unit": np.repeat(range(16), 3), "n": range(48)}
    given = {"key": range(16), "case_key": "unit", "log": lambda note: None}
    assert "but the rows were counted" in countcases(grid(4), table, [900] * 16, **given).finding
    assert not countcases(grid(4), table, [900] * 16, cases="n", **given).warnings


def test_the_cure_for_a_negative_code_makes_it_unknown():
    table = by_age(n=[-9, *CASES.flat[1:]])
    with pytest.raises(InputError) as error:
        count(table)
    assert count(table, **cure(error.value, "a code for", case_table=table)).cases[0] == 22


def test_fractional_counts_are_added_as_they_are():
    result = count(by_age(n=(CASES / 4).flat))
    assert_allclose(result.expected, np.array(EXPECTED) / 4)
    assert said(result, "no whole number") and result.finding.startswith("22.5 cases were")


def test_a_stack_is_one_unit_whose_fields_add_up():
    table = by_age()
    stacked = [cell for cell in CELLS for _ in AGES]
    result = count(table, geometries=[*stacked, None], key=[*table["unit"], "e"])
    assert result.n_units == 5 and len(result.cases) == 13
    assert_allclose(result.expected[:12].reshape(4, 3).sum(axis=1), EXPECTED)
    assert_allclose(result.rate[:12], np.repeat(CASES.sum(axis=1) / PEOPLE.sum(axis=1), 3))


def test_every_point_counts_once_whatever_the_order_of_the_polygons():
    lattice = points(np.mgrid[0:3.1:0.5, 0:3.1:0.5].reshape(2, -1).T)
    cells = grid(3)
    result, turned = (countcases(c, lattice, [100] * 9) for c in (cells, cells[::-1]))
    assert result.cases.sum() == 49 and not result.n_unmatched and not result.warnings
    assert_array_equal(result.cases, turned.cases[::-1])


def test_points_in_overlaps_outside_and_without_a_location():
    cases = [
        Point(1.5, 1.5, 7),
        Point(3, 3),
        None,
        Point(9, 9),
        MultiPoint([(0, 3), (1, 3)]),
        Point(),
    ]
    polygons = [box(0, 0, 4, 4), box(1, 1, 2, 2)]
    result = countcases(
        polygons, cases, [90, 10], cases=[1, 2, 4, 8, 16, 32], log=lambda note: None
    )
    assert result.cases.tolist() == [18, 1] and result.n_unmatched_cases == 44
    assert result.unmatched["reason"].tolist() == ["no location", "outside", "no location"]
    assert said(result, "overlap").endswith("1 (row 0).") and said(result, "Multipoints")
    with pytest.raises(InputError, match="No point of CASE_TABLE lies in a polygon"):
        countcases(polygons, [Point(9, 9)], [90, 10])


def test_points_of_population_are_added_up():
    homes = {"geometry": points([[0.2, 0.5], [0.7, 0.5], [1.5, 0.5]]), "pop": [3, 3, 4]}
    result = countcases(grid(2, 1), points([[0.5, 0.5]]), "pop", population_table=homes)
    assert result.population.tolist() == [6, 4]


def test_data_frames_with_their_own_indices():
    geopandas, pandas = pytest.importorskip("geopandas"), pytest.importorskip("pandas")
    units = geopandas.GeoDataFrame({"id": KEYS}, geometry=CELLS, index=list("wxyz"))
    table = pandas.DataFrame(by_age()).astype({"age": "category", "n": "Int64"})[::-1]
    frame = count(table, geometries=StudyArea(units), key="id").to_frame()
    assert frame["expected"].to_dict() == pytest.approx(dict(zip("wxyz", EXPECTED)))
    with pytest.raises(InputError) as error:
        count(table, groups=None)
    cured = count(table, groups=None, **cure(error.value, "other people", case_table=table))
    assert_array_equal(cured.population, PEOPLE.sum(axis=1))


def test_points_in_another_crs_and_across_the_antimeridian():
    geopandas = pytest.importorskip("geopandas")
    shapes = [box(178, -18, 179, -17), box(179, -18, 181, -17)]
    units = geopandas.GeoDataFrame({"pop": [50, 70]}, geometry=shapes, crs=4326)
    cases = geopandas.GeoSeries(points([[178.5, -17.5], [179.5, -17.2], [-179.5, -17.5]]), crs=4326)
    assert countcases(units, cases.to_crs(3460), "pop").cases.tolist() == [1, 2]


def test_a_planted_excess_is_red_on_the_map_and_above_the_funnel():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    table = {"unit": range(25), "n": [60, 4] + [20] * 23}
    result = countcases(grid(5), table, [1000] * 25, key=range(25), case_key="unit", cases="n")
    rates, ratios = result.record.legends(result)
    assert [np.flatnonzero(rule.matches(result.columns)).tolist() for rule in ratios.rules] == [
        [0],
        list(range(2, 25)),
        [1],
    ]
    assert ratios.rules[0].label == "More than expected" and "per 100" in rates.title
    lines = {line.get_label(): line for line in result.plot().lines}
    assert_allclose(lines["More than expected"].get_xydata(), [[20.96, 60 / 20.96]])
    assert result.plot_map().get_children()
    pyplot.close("all")
