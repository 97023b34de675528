"""More layers of the kinds in test_cases.py: other codes, spellings, shapes and CRSs."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from cures import cure, cures, links, moran, refusal, run, warning
from layers import memory_layer, reprojected
from maps import CAROLINA, COUNTIES, grid, points
from qgis.core import QgsVectorLayer
from shapely.geometry import box

GLOBAL = "autocorrelation"
ORIGIN = (497_500, 4_400_000)
CELLS = grid(6, size=100, origin=ORIGIN)
RANKS = np.random.default_rng(0).permutation(36).tolist()
DAYS = [date(2019, 11, 20) + timedelta(11 * rank) for rank in RANKS]


def values(layer, expression):
    return run(GLOBAL, layer, VALUE=expression, OUTPUT="memory:").column("value", "OUTPUT")


def positives(layer, expression):
    result = run("gfunction", layer, POSITIVE=expression, RADII="100", OUTPUT="memory:")
    return result.column("positive", "OUTPUT")


@pytest.mark.parametrize(
    "code", [-9999.0, -999.900024, 9999999.0, 0.0, -32768.0, -3.4028234663852886e38, 1e6 + 0.5]
)
def test_the_cure_for_an_extreme_value_blanks_just_that(code):
    years = [1950.0 + rank for rank in RANKS]
    layer = memory_layer(CELLS, v=[code, code, *years[2:]])
    offered = cure(
        warning(run(GLOBAL, layer, VALUE="v"), "for 2 of the features (feature ids 1, 2)")
    )
    assert values(layer, offered) == [None, None, *years[2:]]


@pytest.mark.parametrize("kind", [int, "{}%".format])
def test_a_code_is_seen_through_a_comparison(kind):
    layer = memory_layer(CELLS, v=[kind(value) for value in [-999, -888, *RANKS[2:]]])
    result = run("gfunction", layer, POSITIVE="v < 9")
    assert positives(layer, cure(warning(result, "is -999, -888 for 2"))) == [
        None,
        None,
        *(rank < 9 for rank in RANKS[2:]),
    ]
    assert "like a code" not in run("gfunction", layer, POSITIVE="v = -999 OR v = -888").log


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y %H:%M", "%d.%m.%Y"])
def test_dates_held_as_text(form):
    layer = memory_layer(CELLS, sold=[day.strftime(form) for day in DAYS])
    assert values(layer, "sold") == [(day - date(1970, 1, 1)).days for day in DAYS]
    assert positives(layer, "sold > median(sold)") == [rank >= 18 for rank in RANKS]
    for cut in "2020-06-15", date(2020, 6, 15).strftime(form):
        assert positives(layer, f"sold > '{cut}'") == [day > date(2020, 6, 15) for day in DAYS]
    spoilt = memory_layer(CELLS, sold=[d.strftime(form) for d in [date(1900, 1, 1)] * 2 + DAYS[2:]])
    offered = cure(warning(run(GLOBAL, spoilt, VALUE="sold"), "is 1900-01-01 for 2"))
    assert values(spoilt, offered) == [None, None, *values(layer, "sold")[2:]]


def test_dates_with_two_readings():
    parts = [(1 + rank % 12, 1 + rank // 12) for rank in RANKS]
    layer = memory_layer(CELLS, sold=[f"{a:02}/{b:02}/1970" for a, b in parts])
    day_first, month_first = cures(refusal(GLOBAL, layer, VALUE="sold"))
    assert values(layer, day_first) == [date(1970, b, a).timetuple().tm_yday - 1 for a, b in parts]
    assert values(layer, month_first) == [
        date(1970, a, b).timetuple().tm_yday - 1 for a, b in parts
    ]


def test_points_that_all_have_three_digits_after_them_are_decimals_with_a_warning():
    layer = memory_layer(CELLS, v=[f"{rank + 1}.250" for rank in RANKS])
    assert values(layer, "v") == [rank + 1.25 for rank in RANKS]
    for expression in "v", "v * 1":
        offered = cure(warning(run(GLOBAL, layer, VALUE=expression), "read as decimals"))
        assert values(layer, offered) == [1000 * rank + 1250 for rank in RANKS]


@pytest.mark.parametrize("forms", [("${}", "€{}"), ("{} kr.", "CHF {}"), ("{}%", "{} ‰")])
def test_mixed_units_are_refused(forms):
    layer = memory_layer(CELLS, v=[forms[rank % 2].format(f"−{rank},5") for rank in RANKS])
    offered = cure(refusal(GLOBAL, layer, VALUE="v"))
    assert values(layer, offered) == [-rank - 0.5 for rank in RANKS]


@pytest.mark.parametrize(
    "expression",
    [
        "a > '20%'",
        "'20' < a",
        "trim(a) + trim(zero) > 20",
        "a + zero + zero > '20'",
        "CASE WHEN zero = '0' THEN a END > trim(' 20')",
        "max(a, 3) > 20 -- a comment",
        "a > q3(a, filter:=a < 27) + 0.75",
        "a - mean(a, group_by:=zero) > 3",
        "NOT (a = 0 OR a <= 20)",
        "if(b = 'n/a', 0, b + 0) > 20",
    ],
)
def test_any_operand_is_read_as_a_number(expression):
    layer = memory_layer(
        CELLS,
        a=[f"{rank}%" for rank in RANKS],
        b=[str(rank) if rank else "n/a" for rank in RANKS],
        zero=["0"] * 36,
    )
    assert positives(layer, expression) == [rank > 20 for rank in RANKS]


def test_codes_are_not_compared_as_text_in_silence():
    layer = memory_layer(CELLS, a=[f"{rank:02}" for rank in RANKS], b=["3"] * 36)
    offered = cure(warning(run("gfunction", layer, POSITIVE="a > b"), "compared alphabetically"))
    assert positives(layer, offered) == [rank > 3 for rank in RANKS]


def test_an_aggregate_is_stated_as_a_number(tmp_path):
    layer, report = memory_layer(CELLS, rate=RANKS), tmp_path / "report.html"
    result = run("gfunction", layer, POSITIVE='"rate" > median("rate")', REPORT=str(report))
    assert 'median("rate") is 17.5.' in result.log and "rate &gt; 17.5" in report.read_text()


def test_a_field_of_codes_is_pointed_to_categories():
    layer = memory_layer(CELLS, UseCode=[[101, 104, 340, 970, 13, 31][r % 6] for r in RANKS])
    assert "(categories)" in warning(run(GLOBAL, layer, VALUE="UseCode"), "a field of codes")
    message = refusal("papf", layer, POSITIVE="UseCode")
    assert "(categories)" in message and sum(positives(layer, cure(message))) == 6


@pytest.mark.parametrize("odd", ["North.", "Nörth", "01"])
def test_the_cure_for_a_near_miss_joins_the_groups(odd):
    groups = ["1" if odd == "01" else "North"] * 18 + ["South"] * 18
    layer = memory_layer(CELLS, v=RANKS, clean=groups, zone=[odd, f" {odd}", *groups[2:]])
    result = run(GLOBAL, layer, VALUE="v", STRATA="zone")
    cured = run(GLOBAL, layer, VALUE="v", STRATA=cure(warning(result, f"'{odd}' ≠")))
    assert "within 3 strata" in result.log and "within 2 strata" in cured.log
    assert cured["P_VALUE"] == run(GLOBAL, layer, VALUE="v", STRATA="clean")["P_VALUE"]


@pytest.mark.parametrize("crs", ["EPSG:32613", "EPSG:4326"])
@pytest.mark.parametrize("length", [100, 0.5], ids=["strips", "crumbs"])
def test_slivers(crs, length):
    lots = [box(x, y, x + 99, y + 100) for x, y, _, _ in (cell.bounds for cell in CELLS)]
    slivers = [box(x, y, x + 1, y + length) for _, y, x, _ in (lot.bounds for lot in lots[::3])]
    labels = [int(rank < 12) for rank in RANKS]
    shapes = reprojected(lots + slivers, "EPSG:32613", crs)
    layer = memory_layer(shapes, crs, p=labels + labels[::3])
    offered = cure(warning(run("papf", layer, POSITIVE="p"), "12 of the 48 units"))
    assert positives(layer, offered) == labels + [None] * 12


@pytest.mark.parametrize("crs", ["EPSG:32613", "EPSG:4326"])
def test_points_repeated_a_few_millimetres_apart(crs):
    rng = np.random.default_rng(1)
    xy = np.tile(ORIGIN + rng.uniform(0, 5000, (36, 2)), (2, 1)) + rng.normal(0, 0.002, (72, 2))
    layer = memory_layer(reprojected(points(xy), "EPSG:32613", crs), crs, "Point", v=RANKS * 2)
    offered = cure(warning(run(GLOBAL, layer, VALUE="v", WEIGHTS=2), "repeat another's place"))
    cured = run(GLOBAL, layer, VALUE=offered, WEIGHTS=2, OUTPUT="memory:")
    assert cured.column("value", "OUTPUT") == RANKS + [None] * 36


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_contiguity_runs_on_the_whole_world(crs):
    world = reprojected(grid(12, 5, size=30, origin=(-180, -75)), "EPSG:4326", crs)
    layer = memory_layer(world, crs, v=[k // 12 + k % 2 / 3 for k in range(60)])
    # A cylinder of 12 by 5 cells.
    assert links(run(GLOBAL, layer, VALUE="v", WEIGHTS=1)) == 2 * (60 + 48)
    assert links(run("lisa", layer, VALUE="v")) == 2 * (60 + 3 * 48)
    assert "queen or rook" in refusal(GLOBAL, layer, VALUE="v", WEIGHTS=2)


def test_the_projection_is_centred_where_the_units_are():
    shapes = [*grid(6, size=1, origin=(132, -28)), box(0, 0, 0.5, 0.5)]
    layer = memory_layer(shapes, "EPSG:4326", p=[int(rank < 9) for rank in RANKS] + [0])
    result = run("gfunction", layer, POSITIVE="p")
    centre = re.search(r"longitude (\S+) and latitude (\S+)\. ", result.log).groups()
    assert list(map(float, centre)) == pytest.approx([135, -25], abs=0.3)
    assert result.column("radius")[-1] < 250_000 and warning(result, "(feature id 37)")


@pytest.mark.parametrize("name", ["papf", "ripleyk", "scan", "semivariogram", GLOBAL])
def test_clean_layers_raise_no_warning(name):
    is_value = name in ("semivariogram", GLOBAL)
    setting = {"VALUE": "value"} if is_value else {"POSITIVE": "value > q3(value)"}
    for layer in (
        str(CAROLINA),
        memory_layer(grid(10, size=100, origin=ORIGIN), value=[k * 37 % 101 for k in range(100)]),
    ):
        warnings = run(name, layer, **setting).warnings
        assert not [text for text in warnings if "permutations" not in text]


def test_the_sample_raises_no_warning_but_that_of_its_islands():
    (text,) = run(GLOBAL, str(COUNTIES), VALUE="unemployment").warnings
    assert text.startswith("Islands")


def test_gaps_that_leave_no_neighbour_name_their_cure():
    shapes = [cell.buffer(-0.02, join_style=2) for cell in CELLS]
    layer = memory_layer(shapes, v=RANKS)
    cured = run(GLOBAL, layer, VALUE="v", TOLERANCE=cure(refusal(GLOBAL, layer, VALUE="v")))
    assert moran(cured) == pytest.approx(
        moran(run(GLOBAL, memory_layer(CELLS, v=RANKS), VALUE="v"))
    )


@pytest.mark.parametrize("blank", ["", " ", "NaN"])
def test_the_cure_for_a_separator_passes_over_blanks(blank):
    layer = memory_layer(CELLS, v=[blank, *(f"{rank + 1},000" for rank in RANKS[1:])])
    thousands = cures(refusal("gfunction", layer, POSITIVE="v > median(v)"))[1]
    middle = np.median(RANKS[1:])
    assert positives(layer, thousands) == [None, *(rank > middle for rank in RANKS[1:])]


@pytest.mark.parametrize("spelt", [(1, 0, -999), (1, 0, 9), ("yes", "no", "don't know")])
def test_a_third_answer_is_unknown_and_not_no(spelt):
    layer = memory_layer(CELLS, y=[spelt[rank % 3] for rank in RANKS])
    offered = cure(refusal("gfunction", layer, POSITIVE="y"))
    assert positives(layer, offered) == [(1, 0, None)[rank % 3] for rank in RANKS]


@pytest.mark.parametrize("kind", ["date", "datetime", "text"])
def test_dates_in_sums_and_aggregates(kind):
    layer = memory_layer(CELLS, text=[f"{day}" for day in DAYS], half=[r % 2 for r in RANKS])
    made = kind.replace("text", "string")
    (field,) = QgsVectorLayer(f"None?field=sold:{made}", "", "memory").fields()
    layer.addExpressionField(f"to_{made}(text)", field)
    assert positives(layer, "sold >= median(sold)") == [rank >= 18 for rank in RANKS]
    assert positives(layer, "sold < maximum(sold)") == [rank < 35 for rank in RANKS]
    since = values(
        layer, "sold - to_date('2019-11-20')" if kind != "datetime" else "sold - minimum(sold)"
    )
    assert since == pytest.approx([11 * rank for rank in RANKS], abs=0.05)
    offered = cure(refusal("gfunction", layer, POSITIVE="sold > median(sold, half)"))
    assert positives(layer, offered) == [rank >= 18 for rank in RANKS]


def test_an_aggregate_of_text_is_stated_in_full():
    uses = ["Residential, high", "Residential, low"]
    layer = memory_layer(CELLS, use=[uses[rank % 2] for rank in RANKS])
    log = run("gfunction", layer, POSITIVE="use = maximum(use)", RADII="100").log
    assert "maximum(use) is Residential, low." in log
