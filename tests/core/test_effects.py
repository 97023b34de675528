"""How covariates are read, and what the result says of their effects."""

import numpy as np
import pytest
from maps import centroids, grid
from numpy.testing import assert_allclose

from areal_patterns import core
from areal_patterns.core.report import html_report
from areal_patterns.core.report.methods import methods_paragraph

SHAPES = grid(16)
AREA, COUNT = core.StudyArea(SHAPES), len(SHAPES)
X, Y = centroids(SHAPES).T
WEST, PEOPLE = X < 6, np.full(COUNT, 10_000)
DISTRICT = (X // 4 * 4 + Y // 4).astype(int)
T_254 = 1.96935  # Student's t at 97.5%, with 254 degrees of freedom


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=COUNT)


def moran(values, covariates, area=AREA, **options):
    return core.autocorrelation(area, values, covariates=covariates, permutations=39, **options)


def row(result, k=0):
    return {name: column[k] for name, column in result.covariate_effects.items()}


def figures(result):
    return [row(result)[name] for name in ("effect_low", "effect", "effect_high")]


def test_a_difference_has_students_interval_and_the_share_is_adjusted():
    values = 50 - 4 * WEST + 3 * noise()
    west, east = values[WEST], values[~WEST]
    variance = (len(west) * west.var() + len(east) * east.var()) / (COUNT - 2)
    error = np.sqrt(variance * (1 / len(west) + 1 / len(east)))
    result, difference = moran(values, {"west": WEST}), west.mean() - east.mean()
    assert_allclose(figures(result), difference + T_254 * error * np.array([-1, 0, 1]), 1e-4)
    assert result.explained == pytest.approx(1 - variance / values.var(ddof=1), 1e-4)
    assert (row(result)["read_as"], row(result)["direction"]) == ("two values", "falls")
    assert f"“west” is 1 rather than 0, the value is {-difference:.3g} lower" in result.finding


def test_a_ratio_of_rates_has_the_poisson_interval_which_extra_variation_widens():
    even = np.where(WEST, 15, 10) + (X + Y) % 2
    error = np.sqrt(1 / even[WEST].sum() + 1 / even[~WEST].sum())
    result = moran(even, {"west": WEST}, population=PEOPLE)
    ratio = even[WEST].mean() / even[~WEST].mean()
    assert_allclose(figures(result), ratio * np.exp(T_254 * error * np.array([-1, 0, 1])), 1e-4)
    assert f"the rate is {ratio:.3g} times as high" in result.finding
    uneven = np.random.default_rng(0).poisson(even * np.exp(noise() / 2))
    low, _, high = figures(moran(uneven, {"west": WEST}, population=PEOPLE))
    spread = [uneven[side].var() / uneven[side].mean() ** 2 / side.sum() for side in (WEST, ~WEST)]
    assert np.log(high / low) == pytest.approx(2 * T_254 * np.sqrt(sum(spread)), rel=0.1)


def test_an_odds_ratio_has_woolfs_interval():
    labels = noise() + WEST > 0.7
    counts = np.array([np.sum(a & b) for a in (WEST, ~WEST) for b in (labels, ~labels)])
    ratio, error = counts[0] * counts[3] / counts[1] / counts[2], np.sqrt(np.sum(1 / counts))
    result = core.ann(AREA, labels, covariates={"west": WEST}, permutations=39)
    assert_allclose(figures(result), ratio * np.exp(T_254 * error * np.array([-1, 0, 1])), 1e-3)


@pytest.mark.parametrize(
    ("shape", "direction", "words"),
    [
        (lambda x: 2 * x, "rises", "higher"),
        (lambda x: -2 * x, "falls", "lower"),
        (lambda x: x * x, "falls, then rises", "falls and then rises"),
        (lambda x: -x * x, "rises, then falls", "rises and then falls"),
        (lambda x: 0 * x, "no clear effect", "no clear effect of “x”"),
    ],
)
def test_a_curve_is_told_by_its_shape_and_measured_between_its_quartiles(shape, direction, words):
    x = noise(1)
    result = moran(shape(x) + noise() / 10, {"x": x})
    lower, upper = np.quantile(x, [0.25, 0.75])
    assert row(result)["direction"] == direction and words in result.finding
    assert row(result)["effect"] == pytest.approx(shape(upper) - shape(lower), abs=0.06)
    assert float(row(result)["at"]) == pytest.approx(upper, abs=0.02)


def test_a_curve_that_does_not_bend_has_the_effect_of_its_straight_line():
    x = noise(1)
    result = moran(x / 3 + noise(), {"x": x})
    step = float(row(result)["at"]) - float(row(result)["against"])
    (slope, _), covariance = np.polyfit(x, x / 3 + noise(), 1, cov=True)
    low, effect, high = figures(result)
    assert effect == pytest.approx(slope * step, 1e-3)
    assert high - low == pytest.approx(2 * T_254 * np.sqrt(covariance[0, 0]) * step, 0.02)


def test_age_classes_that_partly_look_like_numbers_are_groups():
    ages = np.array(["Under.40", "40.59", "60.69", "70+"])[DISTRICT % 4]
    assert row(moran(noise(), {"age": ages}))["read_as"] == "4 groups"


def test_noise_explains_next_to_nothing():
    """Thirty idle terms fit 12% of the variance of 256 values."""
    covariates = {name: noise(seed) for seed, name in enumerate("abcdef", 100)}
    assert np.mean([moran(noise(seed), covariates).explained for seed in range(10)]) < 0.03


def test_groups_are_compared_by_name_and_shown_as_text_in_the_report():
    soil = np.select([X < 5, X < 10], ["<clay>", "loam"], "sand")
    result = moran(5.0 * (soil == "<clay>") - 2.0 * (soil == "sand") + noise() / 10, {"soil": soil})
    assert [row(result)[name] for name in ("read_as", "at", "against")] == [
        "3 groups",
        "“<clay>”",
        "“sand”",
    ]
    assert row(result)["effect"] == pytest.approx(7, abs=0.05)
    for page in html_report(result), result._repr_html_():
        assert "<h2>Covariates</h2>" in page and "3 groups" in page and "<clay>" not in page


def test_a_group_without_any_case_differs_although_it_has_no_ratio():
    soil = np.select([X < 5, X < 10], ["clay", "loam"], "sand")
    result = moran((4 + (X + Y) % 2) * (soil != "clay"), {"soil": soil}, population=PEOPLE)
    assert row(result)["direction"] == "differs" and np.isnan(row(result)["effect"])
    assert "Between the groups of “soil”, the rate differs." in result.finding


def test_an_effect_that_another_covariate_could_claim_gets_no_figure():
    covariates = {"income": noise(3)[DISTRICT], "district": [f"D{k}" for k in DISTRICT]}
    result = moran(covariates["income"] + noise(), covariates)
    assert row(result)["direction"] == "not estimable" and np.isnan(row(result)["effect"])


def test_each_category_has_its_own_effect():
    kinds = np.where(noise() + X / 4 > 3, "east", np.where(noise(1) > 0, "a", "b"))
    result = core.categories(AREA, kinds, covariates={"x": X}, radii=[1.5], permutations=39)
    table = result.covariate_effects
    assert dict(zip(table["category"], table["effect"] > 1)) == {"a": 0, "b": 0, "east": 1}
    assert "the odds of “east” are" in result.finding


def test_labels_are_not_matched_on_a_covariate_without_an_effect():
    labels, options = noise() + X / 5 > 2, {"radii": [1.5], "permutations": 99}
    both = core.ripleyk(AREA, labels, covariates={"x": X, "idle": noise(1)}, **options)
    assert both.expected == core.ripleyk(AREA, labels, covariates={"x": X}, **options).expected
    assert both.settings["matched"] == "“x”" and "BIC" in methods_paragraph(both)


def test_codes_get_a_caution_whose_cure_reads_them_as_groups():
    values, codes = 2 * noise(3)[DISTRICT] + noise(), DISTRICT.tolist()
    with pytest.warns(core.DataWarning, match="“district” is read as a number") as caught:
        assert "“district” may hold codes" in moran(values, {"district": codes}).finding
    cure = str(caught[0].message).rsplit("with: ", 1)[1]
    cured = moran(values, {"district": eval(cure, {"covariates": {"district": codes}})})
    assert row(cured)["read_as"] == "16 groups" and "codes" not in cured.finding
    assert "codes" not in moran(DISTRICT**2 / 50 + noise(), {"floors": DISTRICT}).finding


def test_only_an_unordered_categorical_is_groups():
    pandas = pytest.importorskip("pandas")
    for kind in pandas.Categorical, lambda *given: pandas.Series(pandas.Categorical(*given)):
        unordered, ordered = (kind(DISTRICT, None, order) for order in (False, True))
        assert row(moran(noise(), {"district": unordered}))["read_as"] == "16 groups"
        assert row(moran(noise(), {"district": ordered}))["read_as"] == "a curve"


STACKED = [shape for shape in SHAPES for _ in range(3)]
AGE = np.tile([20, 50, 80], COUNT)


def test_age_on_stacked_rows_expects_what_indirect_standardisation_does():
    people = np.round(2000 * np.exp(np.repeat(X, 3) * AGE / 800))
    cases = np.random.default_rng(0).poisson(people * np.exp(AGE / 25) / 2000)
    rates = cases.reshape(-1, 3).sum(axis=0) / people.reshape(-1, 3).sum(axis=0)
    sir = cases.reshape(-1, 3).sum(axis=1) / (people.reshape(-1, 3) @ rates)
    result = moran(cases, {"age": AGE}, STACKED, population=people)
    assert_allclose(result.sir[::3], sir, 1e-5)
    assert row(result)["effect"] == pytest.approx(rates[2] / rates[0], 1e-4)
    assert (result.plain_verdict, result.verdict) == ("clustered", "no evidence")
    as_groups = moran(cases, None, STACKED, population=people, groups={"age": AGE})
    assert result.observed[0] == pytest.approx(as_groups.observed[0], abs=1e-5)


def test_a_test_of_one_value_per_stack_refuses_age_rows_and_its_cure_works():
    geopandas = pytest.importorskip("geopandas")
    columns = {"age": AGE + np.repeat(noise(1), 3), "v": np.repeat(noise(), 3)}
    frame = geopandas.GeoDataFrame(columns, geometry=STACKED)
    with pytest.raises(core.InputError, match="give “age” as GROUPS") as refusal:
        moran("v", ["age"], frame)
    frame["age"] = eval(str(refusal.value).rsplit("with: ", 1)[1])
    assert moran("v", ["age"], frame).p_value == moran(noise(), {"age": 50 + noise(1)}).p_value


def test_condominiums_that_differ_a_little_take_their_mean():
    area = np.repeat(100 + 20 * noise(1), 3) + np.tile([-3, 0, 3], COUNT)
    result = moran(np.repeat(noise(), 3), {"area": area}, STACKED)
    assert result.observed[0] == pytest.approx(moran(noise(), {"area": area[1::3]}).observed[0])
    assert any("Each stack takes its mean" in note.text for note in result.notes)
