"""What joins and published tables do to cases, codes and dates. Each offered cure is run."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from cures import CASES, cure, cures, moran, refusal, run, warning
from layers import column, memory_layer
from maps import grid
from qgis.core import QgsProject, QgsVectorLayer, QgsVectorLayerJoinInfo

GLOBAL = "autocorrelation"
SCAN = {"CASES": "cases", "POPULATION": "pop"}
RATES = {"VALUE": "cases", "POPULATION": "pop"}
CELLS = grid(6, size=100, origin=(497_500, 4_400_000))
RANKS = np.random.default_rng(0).permutation(36).tolist()


def layer(name, subset=""):
    loaded = QgsVectorLayer(str(CASES / f"{name}.geojson"), name)
    assert loaded.setSubsetString(subset)
    return loaded


def values(source, expression):
    return run(GLOBAL, source, VALUE=expression, OUTPUT="memory:").column("value", "OUTPUT")


def n_positive(source, expression):
    return run("gfunction", source, POSITIVE=expression, RADIUS_COUNT=1)["N_POSITIVE"]


def is_doubted(result):
    warned = "\n".join(result.warnings).splitlines()
    return any(", but " in line for line in result.log.splitlines() if line not in warned)


def test_the_log_and_the_report_open_with_what_was_read(tmp_path):
    source, report = layer("total_row", "age <> 'Total'"), tmp_path / "report.html"
    result = run("casescan", source, **SCAN, GROUPS=["age"], REPORT=str(report))
    cases, people = (sum(column(source, name)) for name in ("cases", "pop"))
    page = report.read_text(encoding="utf-8").split("</style>")[1].split("<figure>")[0]
    for sentence in (
        "Read 100 units from 300 features.",
        f'The cases in "cases" add up to {cases:,}, and the population in "pop" to {people:,}.',
        '"age" has 3 groups.',
    ):
        assert sentence in page and result.log.index(sentence) < result.log.index("(p ")
    assert not is_doubted(result)


@pytest.mark.parametrize(
    ("name", "parameters", "sentence"),
    [
        ("papf", {"POSITIVE": "v < 9"}, "(v < 9) is true for 9 units (25%)."),
        (GLOBAL, {"VALUE": "v"}, '"v" runs from 0 to 35, with a median of 17.5.'),
        ("categories", {"CATEGORY": "v < 9"}, "has 2 categories, with from 9 to 27 units each."),
    ],
)
def test_each_kind_of_trait_is_summed_up(name, parameters, sentence):
    log = run(name, memory_layer(CELLS, v=RANKS), **parameters).log
    assert "Read 36 units." in log and sentence in log


@pytest.mark.parametrize("name", ["population_per_case", "population_per_period"])
def test_a_population_in_every_row_is_cured_by_counting(name):
    result, source = run("casescan", name, **SCAN), layer(name)
    people = dict(zip(column(source, "unit"), column(source, "pop")))
    text = warning(result, "is the same in all rows")
    assert f"against {sum(people.values()):,}" in text and "(countcases)" in text
    assert "but each unit's population seems to be counted several times." in result.log
    shapes = {feature["unit"]: feature.geometry().asWkt() for feature in source.getFeatures()}
    polygons = memory_layer(list(shapes.values()), "EPSG:32632", unit=list(shapes))
    tables = {"CASE_TABLE": source, "POPULATION_TABLE": source, "KEY": "unit", "CASE_KEY": "unit"}
    counted = run("countcases", polygons, **tables, **SCAN, OUTPUT="memory:")
    cured = run("casescan", counted.layer("OUTPUT"), CASES="cases", POPULATION="population")
    assert cured["P_VALUE"] <= 0.05 < result["P_VALUE"] and "several times" not in cured.log


def test_totals_that_a_join_repeats_and_a_row_for_every_year():
    people, cases = [1000 + 100 * rank for rank in RANKS], [2 + rank // 5 for rank in RANKS]
    repeated = run("casescan", memory_layer(CELLS * 3, cases=cases * 3, pop=people * 3), **SCAN)
    assert "but each unit's cases seem to be counted several times" in repeated.log
    yearly = np.random.default_rng(0).poisson(np.tile(people, 3) / 500).tolist()
    years = run("casescan", memory_layer(CELLS * 3, cases=yearly, pop=people * 3), **SCAN)
    assert "lowers all rates alike" in years.log and not is_doubted(years)


@pytest.mark.parametrize("rows", [1, 2])
def test_a_join_that_keeps_one_row_of_several(rows):
    polygons = memory_layer(CELLS, key=list(range(36)))
    counts = {"cases": [*RANKS, *RANKS[::-1]][: 36 * rows], "pop": [900] * 36 * rows}
    table = memory_layer([None] * 72, kind="None", name="t", key=[*range(36)] * rows, **counts)
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(QgsProject.instance().mapLayer(table.id()))
    join.setJoinFieldName("key")
    join.setTargetFieldName("key")
    assert polygons.addJoin(join)
    result = run("casescan", polygons, CASES="t_cases", POPULATION="t_pop")
    assert ("a join has dropped rows" in result.log) == (rows == 2)
    assert f"add up to {sum(RANKS)}," in result.log


@pytest.mark.parametrize(("name", "setting"), [("lisa", "VALUE"), ("casescan", "CASES")])
def test_null_for_zero(name, setting):
    result = run(name, "null_for_zero", **{setting: "cases"}, POPULATION="pop")
    offered = cure(warning(result, "is NULL in 58 features"))
    assert offered == 'coalesce("cases", 0)' and "but units without a count" in result.log
    cured, clean = (
        run(name, "null_for_zero", **{setting: text}, POPULATION="pop")
        for text in (offered, "true_cases")
    )
    assert 0.05 < cured["P_VALUE"] == clean["P_VALUE"] and not is_doubted(cured)


def test_large_counts_with_gaps_are_not_taken_for_zeros():
    people = [5000 + 200 * rank for rank in RANKS]
    cases = [None] * 4 + [n // 100 for n in people[4:]]
    assert not is_doubted(run("casescan", memory_layer(CELLS, cases=cases, pop=people), **SCAN))


@pytest.mark.parametrize("strata", ["age", ""])
def test_a_total_among_the_groups(strata):
    result = run("casescan", "total_row", **SCAN, STRATA=strata)
    offered = cure(warning(result, "\"age\" is 'Total' are the sum"))
    cured = run("casescan", "total_row", CASES="cases", POPULATION=offered, STRATA="age")
    clean = run("casescan", layer("total_row", "age <> 'Total'"), **SCAN, STRATA="age")
    assert "totals are counted as well" in result.log and not is_doubted(cured)
    assert cured["P_VALUE"] == clean["P_VALUE"] > 0.05


def test_strata_that_are_all_null_explain_nothing():
    source = layer("total_row", "age <> 'Total'")
    result = run("casescan", source, **SCAN, STRATA="nullif(age, age)")
    assert "only one group" in warning(result, "is NULL for every feature")
    assert "beyond what" not in result.log and "1 strata" not in result.log
    assert result["P_VALUE"] == run("casescan", source, **SCAN)["P_VALUE"]


def test_a_dash_may_be_zero():
    zero, unknown = cures(refusal("lisa", "dash_for_zero", **RATES))
    cured, clean, blanked = (
        run(GLOBAL, "dash_for_zero", VALUE=text, POPULATION="pop")
        for text in (zero, "true_cases", unknown)
    )
    assert moran(cured) == moran(clean) and not is_doubted(cured)
    assert blanked["N_UNITS"] == 88 and "but units without a count" in blanked.log


def test_suppressed_counts_are_shared_out_by_population():
    message = refusal("casescan", "suppressed_small", **SCAN)
    assert "raise the rates of small units" in message
    shared, unknown = cures(message)
    cured = run("casescan", "suppressed_small", CASES=shared, POPULATION="pop", OUTPUT="memory:")
    counts = np.multiply(*(cured.column(name, "OUTPUT") for name in ("rate", "pop"))).round()
    true = np.array(column(layer("suppressed_small"), "true_cases"))
    assert (counts[true >= 5] == true[true >= 5]).all() and counts[true < 5].max() == 4
    assert counts.sum() == pytest.approx(true.sum(), rel=0.1)
    blanked = run("casescan", "suppressed_small", CASES=unknown, POPULATION="pop")
    assert blanked["P_VALUE"] <= 0.05 < cured["P_VALUE"] and not is_doubted(cured)
    again = cures(warning(blanked, "is never below 5"))[0]
    refilled = run("casescan", "suppressed_small", CASES=again, POPULATION="pop")
    assert refilled["P_VALUE"] == cured["P_VALUE"]


def test_suppressed_counts_in_rows_by_age_are_estimated_by_each_ages_rate():
    people = np.outer([100, 1], [40 + 4 * rank for rank in RANKS]).ravel()
    true = np.random.default_rng(0).poisson(people * np.repeat([0.00002, 0.05], 36))
    marked = ["<5" if count < 5 else str(count) for count in true]
    source = memory_layer(CELLS * 2, cases=marked, pop=people.tolist(), age=[20] * 36 + [80] * 36)
    message = refusal("casescan", source, **SCAN, GROUPS=["age"])
    assert "(countcases)" in message and "clamp" not in message
    options = {"GROUPS": ["age"], "FILL_SUPPRESSED": True, "OUTPUT": "memory:"}
    counted = run("countcases", source, CASE_TABLE=source, **SCAN, **options)
    # The overall rate would have given the young, who have about 8 cases in all, over 100.
    assert counted["N_CASES"] == pytest.approx(true.sum(), rel=0.1)


def test_a_top_code_is_offered_as_the_number():
    bound, unknown = cures(refusal("correlogram", "top_coded", VALUE="income"))
    assert values("top_coded", bound) == column(layer("top_coded"), "true_income")
    assert values("top_coded", unknown).count(None) == 11
    inside = cures(refusal("papf", "top_coded", POSITIVE="income > 200000"))[0]
    assert n_positive("top_coded", inside) == n_positive("top_coded", "true_income > 200000")


def test_a_rate_given_as_cases():
    result = run("correlogram", "rate_as_cases", VALUE="rate", POPULATION="pop")
    offered = cure(warning(result, "does not grow with"))
    assert values("rate_as_cases", offered) == column(layer("rate_as_cases"), "true_cases")
    cured = run("correlogram", "rate_as_cases", VALUE=offered, POPULATION="pop")
    assert "but the cases look like rates" in result.log and not is_doubted(cured)


def test_thousands_that_were_read_as_decimals():
    name = "thousands_read_as_decimals"
    result = run("lisa", name, **RATES)
    text = warning(result, "marked thousands")
    assert "for “Population” (POPULATION)" in text and "look like rates" not in result.log
    assert values(name, cure(text)) == column(layer(name), "true_pop") and is_doubted(result)


@pytest.mark.parametrize("name", ["external_expected", "external_expected_low"])
def test_expected_cases_from_outside_are_rescaled_and_said_to_be(name):
    result = run("casescan", name, CASES="deaths", POPULATION="expected", OUTPUT="memory:")
    deaths, expected = (np.array(column(layer(name), field)) for field in ("deaths", "expected"))
    factor = float(re.search(r"rescaled by ([\d.]+)", warning(result, "taken as expected"))[1])
    assert factor == pytest.approx(deaths.sum() / expected.sum(), abs=0.05)
    assert result.column("rate", "OUTPUT") == pytest.approx(deaths / expected)
    assert "swapped" not in result.log


def test_a_category_that_means_missing():
    result = run("categories", "na_category", CATEGORY="use", RADIUS_COUNT=2)
    offered = cure(warning(result, "is 'NA' for 21 features"))
    cured, clean = (
        run("categories", "na_category", CATEGORY=text, RADIUS_COUNT=2)
        for text in (offered, "true_use")
    )
    assert "the category 'NA' looks like missing data" in result.log
    assert (cured["N_UNITS"], cured["P_VALUE"]) == (175, clean["P_VALUE"])


@pytest.mark.parametrize("names", [("NAT", "Nan"), (2**53, 2**53 + 1)])
def test_odd_names_and_long_codes_are_groups(names):
    source = memory_layer(CELLS, v=RANKS, kind_of=[names[rank % 2] for rank in RANKS])
    result = run("categories", source, CATEGORY="kind_of", RADII="100")
    assert result["N_UNITS"] == 36 and set(result.column("category")) == set(map(str, names))
    assert '"kind_of" has 2 groups' in run(GLOBAL, source, VALUE="v", STRATA="kind_of").log


def test_a_placeholder_date():
    result = run("correlogram", "placeholder_date", VALUE="sold")
    offered = cure(warning(result, "is 1900-01-01 for 11"))
    assert values("placeholder_date", offered) == values("placeholder_date", "true_sold")
    inside = run("gfunction", "placeholder_date", POSITIVE="sold < '2000-01-01'")
    cured = n_positive("placeholder_date", cure(warning(inside, "is 1900-01-01 for 11")))
    assert cured == inside["N_POSITIVE"] - 11


@pytest.mark.parametrize("day", ["1899-12-30", "1970-01-01"])
def test_a_heap_of_placeholders_amid_the_dates(day):
    days = [str(date(1890, 3, 2) + timedelta(1111 * rank)) for rank in RANKS]
    source = memory_layer(CELLS, sold=[day] * 5 + days[5:])
    offered = cure(warning(run(GLOBAL, source, VALUE="sold"), f"is {day} for 5"))
    assert values(source, offered) == [None] * 5 + values(source, "sold")[5:]
    by_year = memory_layer(CELLS, sold=[f"{1965 + rank // 4}-01-01" for rank in RANKS])
    assert "missing data" not in run(GLOBAL, by_year, VALUE="sold").log


@pytest.mark.parametrize("field", ["ymd", "short", "other"])
def test_other_spellings_of_dates(field):
    days = np.array(values("date_spellings", "iso"))
    # A week stands for its Monday, and the 5th of January 1970 was one.
    wanted = days - (days - 4) % 7 if field == "other" else days
    assert values("date_spellings", field) == wanted.tolist()


@pytest.mark.parametrize(("form", "far"), [("%Y%m%d", 1900), ("%G-W%V", 1900), ("%d.%m.%y", 1970)])
def test_the_cure_for_a_placeholder_reads_each_spelling(form, far):
    days = [date(far, 1, 1)] * 2 + [date(2019, 11, 20) + timedelta(11 * rank) for rank in RANKS[2:]]
    source = memory_layer(CELLS, sold=[day.strftime(form) for day in days])
    offered = cure(warning(run(GLOBAL, source, VALUE="sold"), f"is {far}-01-01 for 2"))
    assert values(source, offered) == [None, None, *values(source, "sold")[2:]]


@pytest.mark.parametrize(
    "expression", ["short >= '01.12.23'", "short >= '2023-12-01'", "iso >= '1.12.2023'"]
)
def test_dates_are_compared_as_dates(expression):
    assert n_positive("date_spellings", expression) == 102


def test_a_typed_date_with_two_readings():
    day_first, month_first = cures(refusal("papf", "date_spellings", POSITIVE="iso < '11/12/2023'"))
    days = column(layer("date_spellings"), "iso")
    for offered, limit in (day_first, "2023-12-11"), (month_first, "2023-11-12"):
        assert n_positive("date_spellings", offered) == sum(day < limit for day in days)


def test_a_short_year_that_may_come_first():
    days = [date(2023, 11 + rank % 2, 1 + rank % 28) for rank in RANKS]
    source = memory_layer(CELLS, sold=[day.strftime("%y.%m.%d") for day in days])
    _, year_first = cures(refusal(GLOBAL, source, VALUE="sold"))
    assert values(source, year_first) == [(day - date(1970, 1, 1)).days for day in days]


@pytest.mark.parametrize("given", ["v > q3(v)", "-v < q1(-v)", "v"])
def test_ties_at_the_threshold(given):
    source = memory_layer(CELLS, v=[min(rank, 20) for rank in RANKS])
    assert n_positive(source, cure(refusal("papf", source, POSITIVE=given))) == 16


def test_dates_beside_a_serial_number_are_no_parts_of_one_feature():
    assert not run("correlogram", "dates_with_serial_id", VALUE="onset").warnings


def test_small_coordinates_without_a_crs_get_a_warning_but_no_doubt():
    source = memory_layer(grid(6, size=0.7, origin=(6, 11)), "", v=RANKS)
    result = run(GLOBAL, source, VALUE="v", WEIGHTS=2)
    assert warning(result, "look like degrees") and not is_doubted(result)
