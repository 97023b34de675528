"""Each layer in data/cases is noticed, and the cure that it is offered gives the clean result."""

import numpy as np
import pytest
from cures import CASES, cure, cures, links, moran, refusal, run, warning
from layers import column
from qgis.core import QgsVectorLayer

GLOBAL, NEAREST, BAND, GI_STAR = "autocorrelation", 2, 3, 2


def layer(name, subset=""):
    loaded = QgsVectorLayer(str(CASES / f"{name}.geojson"), name)
    assert loaded.setSubsetString(subset)
    return loaded


def processed(algorithm, name, **parameters):
    import processing

    return processing.run(algorithm, {"INPUT": layer(name), "OUTPUT": "memory:", **parameters})


def near(value):
    return pytest.approx(value, abs=5e-4)


@pytest.mark.parametrize(
    ("field", "code", "spoilt", "clean"),
    [("income", "-666666666", -0.020, 0.770), ("rank", "-999", 0.704, 0.042)],
)
def test_codes_for_missing_values(field, code, spoilt, clean):
    result = run(GLOBAL, "sentinels", VALUE=field)
    assert (result["N_UNITS"], moran(result)) == (100, near(spoilt))
    assert f"but {code} looks like a code" in result.log
    cured = run(GLOBAL, "sentinels", VALUE=cure(warning(result, f"is {code} for")))
    assert moran(cured) == near(clean) and "like a code" not in cured.log


def test_codes_make_cold_spots_until_they_are_cured():
    options = {"PERMUTATIONS": 999, "OUTPUT": "memory:"}
    result = run("lisa", "sentinels", VALUE="rank", **options)
    cured = run("lisa", "sentinels", VALUE=cure(warning(result, "is -999 for 8")), **options)
    assert "low-low" in result.column("pattern", "OUTPUT")
    assert set(cured.column("pattern", "OUTPUT")) == {"not significant", None}


def test_the_lowest_double_is_refused():
    message = refusal(GLOBAL, "nodata_lowest_double", VALUE="v")
    clean = run(GLOBAL, layer("nodata_lowest_double", "v > 0"), VALUE="v")
    assert moran(run(GLOBAL, "nodata_lowest_double", VALUE=cure(message))) == moran(clean)


def test_dates_are_numbers():
    days = run(GLOBAL, "dates", VALUE="day(sold - to_date('2000-01-01'))")
    assert moran(run(GLOBAL, "dates", VALUE="sold")) == pytest.approx(moran(days))
    offered = cure(refusal("gfunction", "dates", POSITIVE="sold"))
    assert run("gfunction", "dates", POSITIVE=offered)["N_POSITIVE"] == 25


@pytest.mark.parametrize(
    ("expression", "count"), [("pct > 10", 38), ("usd > 100000", 41), ("pop_text > '2000'", 41)]
)
def test_text_is_compared_as_numbers(expression, count):
    assert run("papf", "text_numbers", POSITIVE=expression)["N_POSITIVE"] == count


@pytest.mark.parametrize(("text", "plain"), [("pct", "rate"), ("usd", "pop")])
def test_percent_and_currency_signs_are_read(text, plain):
    read, known = (run(GLOBAL, "text_numbers", VALUE=field) for field in (text, plain))
    assert moran(read) == pytest.approx(moran(known)) and not read.warnings


def test_a_point_that_may_mark_thousands_is_refused():
    decimals, thousands = cures(
        refusal("lisa", "text_numbers", VALUE="pop_dots", STATISTIC=GI_STAR)
    )
    assert moran(run(GLOBAL, "text_numbers", VALUE=thousands)) == near(0.724)
    assert moran(run(GLOBAL, "text_numbers", VALUE=decimals)) == near(0.383)


def test_texts_are_added_and_not_joined():
    decimals, thousands = cures(refusal(GLOBAL, "text_numbers", VALUE="men + women"))
    by_hand = "replace(men, ',', '') + replace(women, ',', '')"
    for expression, last in [(decimals, 12.681), (thousands, 12681), (by_hand, 12681)]:
        result = run(GLOBAL, "text_numbers", VALUE=expression, OUTPUT="memory:")
        assert result.column("value", "OUTPUT")[-1] == pytest.approx(last)
    assert moran(result) == near(0.646)


def test_two_fields_with_words_in_them_are_cured_at_once():
    offered = cure(refusal("papf", "text_numbers", POSITIVE="r2020 > r2019"))
    assert run("papf", "text_numbers", POSITIVE=offered)["N_POSITIVE"] == 46


def test_a_cure_can_be_cured_again():
    blanked = cure(refusal(GLOBAL, "text_numbers", VALUE="r2019"))
    message = refusal("papf", "text_numbers", POSITIVE=blanked)
    rates = [float(text) for text in column(layer("text_numbers"), "r2019") if text[0].isdigit()]
    # QGIS takes the median of the upper half.
    above = np.count_nonzero(rates > np.median(sorted(rates)[len(rates) // 2 :]))
    assert run("papf", "text_numbers", POSITIVE=cure(message))["N_POSITIVE"] == above
    assert "(correlogram)" in message


def test_all_words_for_missing_values_are_blanked_at_once():
    result = run(GLOBAL, "text_numbers", VALUE=cure(refusal(GLOBAL, "text_numbers", VALUE="coded")))
    assert result["N_UNITS"] == sum(t[0].isdigit() for t in column(layer("text_numbers"), "coded"))


@pytest.mark.parametrize(
    ("name", "setting", "field", "options", "p"),
    [(GLOBAL, "VALUE", "v", {"WEIGHTS": NEAREST}, 0.15), ("ripleyd", "POSITIVE", "p", {}, 0.636)],
)
def test_repeated_points(name, setting, field, options, p):
    options = {"PERMUTATIONS": 999, **options}
    result = run(name, "points_once_per_year", **{setting: field}, **options)
    offered = cure(warning(result, "repeat another's place, with a like value: 200 of 300"))
    cured = run(name, "points_once_per_year", **{setting: offered}, **options)
    one_year = run(
        name, layer("points_once_per_year", "year = 2020"), **{setting: field}, **options
    )
    assert cured["P_VALUE"] == one_year["P_VALUE"] == pytest.approx(p, abs=0.05)
    assert "repeat" not in cured.log + one_year.log


@pytest.mark.parametrize(
    ("name", "options"), [("scan", {"POSITIVE": "p"}), (GLOBAL, {"VALUE": "v", "WEIGHTS": NEAREST})]
)
def test_exploded_parts(name, options):
    result = run(name, "exploded_parts", **options)
    field = cure(warning(result, "Collect geometries"))
    cured = run(
        name, processed("native:collect", "exploded_parts", FIELD=[field])["OUTPUT"], **options
    )
    assert (field, cured["N_UNITS"]) == ("code", 100) and "parts of one" not in cured.log
    assert result["P_VALUE"] < 0.05 < cured["P_VALUE"]


def test_copies_a_millimetre_apart_are_one_unit():
    result = run("scan", "near_identical_stack", POSITIVE="p")
    clean = run("scan", layer("near_identical_stack", "copy = 0"), POSITIVE="p")
    assert result["P_VALUE"] == clean["P_VALUE"] > 0.3
    assert (result["N_UNITS"], result.summary("n_merged")) == (100, 8)


def test_a_stray_polygon_stretches_the_band():
    options = {"WEIGHTS": BAND, "STATISTIC": GI_STAR, "PERMUTATIONS": 999, "OUTPUT": "memory:"}
    result = run("lisa", "stray_polygon", VALUE="v", **options)
    clean = run("lisa", layer("stray_polygon", "stray = 0"), VALUE="v", **options)
    offered = cure(warning(result, "far from the rest: 1 (feature id 100)"))
    cured = run("lisa", "stray_polygon", VALUE=offered, **options).column("pattern", "OUTPUT")
    assert cured == [*clean.column("pattern", "OUTPUT"), None]
    assert cured.count("hot spot") + cured.count("cold spot") >= 10
    shorter = cure(warning(result, "loneliest units (feature id 100)"))
    assert links(run(GLOBAL, "stray_polygon", VALUE="v", WEIGHTS=BAND, DISTANCE=shorter)) == 360


def test_a_stray_polygon_leaves_the_radii_alone():
    radii = run("papf", "stray_polygon", POSITIVE="p").column("radius")
    assert radii == pytest.approx(np.geomspace(1000, 2500, 10))


def test_degrees_declared_as_metres():
    result = run("papf", "degrees_declared_utm", POSITIVE="p")
    crs = cure(warning(result, "Assign projection"))
    assigned = processed("native:assignprojection", "degrees_declared_utm", CRS=crs)["OUTPUT"]
    cured = run("papf", assigned, POSITIVE="p")
    # An eighth of a degree of longitude, at 60.6° north.
    assert cured.column("radius")[0] == pytest.approx(6850, 0.01) and "look like" not in cured.log


def test_one_unit_with_most_of_the_area():
    result = run("papf", "water_polygon", POSITIVE="p")
    offered = cure(
        warning(result, "75% of the study area lies in 1 of the 101 units (feature id 100)")
    )
    clean = run("papf", layer("water_polygon", "water = 0"), POSITIVE="p")
    assert run("papf", "water_polygon", POSITIVE=offered)["P_VALUE"] == clean["P_VALUE"] > 0.1


def test_one_unit_that_touches_all_others():
    offered = cure(warning(run("lisa", "road_polygon", VALUE="v"), "others: 1 (feature id 100)"))
    assert moran(run(GLOBAL, "road_polygon", VALUE=offered)) == near(0.870)


def test_neighbours_lost_to_rounding():
    result = run("lisa", "rounded_t_junctions", VALUE="v")
    tolerance = cure(warning(result, "(TOLERANCE) to"))
    cured = run(GLOBAL, "rounded_t_junctions", VALUE="v", TOLERANCE=tolerance)
    assert (links(result), links(cured), cured.warnings) == (378, 522, [])


def test_hexagons_have_six_neighbours_in_any_crs():
    assert links(run(GLOBAL, "hexagons_web_mercator", VALUE="v", WEIGHTS=BAND)) == 634


def test_nearly_all_islands():
    result = run(GLOBAL, "buildings", VALUE="v")
    assert warning(result, "rests on 6 of the 103").endswith("to: Nearest neighbours")
    assert moran(run(GLOBAL, "buildings", VALUE="v", WEIGHTS=NEAREST)) == near(0.773)


def test_automatic_bands_hold_pairs():
    result = run("semivariogram", "plain_grid", VALUE="v")
    # At 1, √2, 2 and √5 cells.
    assert (result.column("pairs"), result.warnings) == ([180, 162, 160, 288], [])
