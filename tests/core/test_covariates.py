"""Patterns beyond what covariates explain."""

from functools import partial

import numpy as np
import pytest
from error_rates import MAPS, assert_holds_level
from maps import areas, centroids, grid, random_labels, voronoi
from numpy.testing import assert_allclose

from areal_patterns import core
from areal_patterns.core.inference import regression
from areal_patterns.core.report import html_report
from areal_patterns.core.report.findings import findings
from areal_patterns.core.report.methods import methods_paragraph
from areal_patterns.core.sums import resolutions

CELLS = [cell.wkb for cell in grid(18)]
X, Y = centroids(grid(18)).T
SLOPE, WET = np.sin(X / 3) + Y / 9 + X / 100, np.cos(Y / 2.5) + np.sin(X / 4 + 1)
GIVEN = {"slope": SLOPE, "wet": WET}
EFFECT = 2.2 * (SLOPE - 1.1) ** 2 + WET - 2.5
LABELS = np.random.default_rng(0).logistic(EFFECT) > 0


def quick(labels=LABELS, **options):
    return core.ripleyk(CELLS, labels, radii=[1.5, 3], permutations=199, **options)


@pytest.mark.parametrize("family", ["LEAST_SQUARES", "LOGISTIC", "POISSON"])
def test_a_fit_solves_its_score_equations(family):
    rng, groups = np.random.default_rng(0), (Y // 6).astype(int)
    y = {
        "LEAST_SQUARES": rng.normal(EFFECT),
        "LOGISTIC": 1.0 * LABELS,
        "POISSON": rng.poisson(np.exp(WET + 2)),
    }[family]
    terms, offset = [SLOPE, SLOPE**2, WET], np.log(X) * (family == "POISSON")
    basis = regression.new_directions(np.zeros((324, 0)), terms, groups)
    family = getattr(regression, family)
    residuals = y - family.mean(regression.fit(family, y, basis, groups, offset) + offset)
    assert_allclose(np.vstack([*terms, groups == np.arange(3)[:, None]]) @ residuals, 0, atol=0.01)


def test_the_auc_counts_pairs():
    score = EFFECT.round()
    pairs = np.sign(score[LABELS, None] - score[~LABELS])
    assert regression.area_under_curve(score, LABELS) == pytest.approx((pairs.mean() + 1) / 2)


@pytest.mark.error_rates
@pytest.mark.parametrize("test", ["ripleyk", "autocorrelation", "categories"])
def test_a_u_shaped_effect_is_explained(test):
    rng, adjusted, unadjusted = np.random.default_rng(1), [], []
    for seed in range(MAPS):
        latent = rng.logistic(EFFECT)
        data = {"ripleyk": latent > 0, "categories": np.digitize(latent, [-2, 0])}.get(test, latent)
        radii = {} if test == "autocorrelation" else {"radii": [1.5]}
        result = getattr(core, test)(
            CELLS, data, covariates=GIVEN, permutations=39, seed=seed, **radii
        )
        adjusted.append(result.p_value)
        unadjusted.append(result.plain_p_value)
    assert np.mean(np.array(unadjusted) <= 0.05) > 0.9
    assert_holds_level(adjusted)


def test_the_report_says_what_was_adjusted_for_how_well_and_the_plain_result():
    result = quick(covariates={"<slope>": SLOPE, "wet": WET})
    first, second, *_ = findings(result)
    assert "no evidence" in first and "after allowing for “<slope>”, “wet”" in first
    assert "% of the variation" in second
    assert "Without the covariates the verdict is “clustered”" in second
    assert "does not show that they explain" in second
    assert result.plain_p_value == quick().p_value and "<slope>" not in html_report(result)


@pytest.mark.parametrize("name", ["papf", "rkad", "correlogram", "categories"])
def test_the_plain_result_is_that_of_its_own_run_and_cuts_no_area_again(
    name, monkeypatch, force_strategy
):
    force_strategy(True)
    cuts, cut_tiles = [], resolutions.cut_tiles
    monkeypatch.setattr(
        resolutions, "cut_tiles", lambda *given: cuts.extend(given[2]) or cut_tiles(*given)
    )
    run = partial(getattr(core, name), [*CELLS, None], [*(np.sin(X * Y * 99) > 0), True])
    alone = run(radii=[1.5, 3], permutations=99)
    once = len(cuts)
    both = run(radii=[1.5, 3], permutations=99, covariates={"wet": [*WET, 0]})
    assert both.plain_p_value == alone.p_value > 0.02 and len(cuts) == 2 * once > 0
    assert both.dataset.tally.counts == alone.dataset.tally.counts


def test_text_is_groups():
    groups = np.where(X < 6, "west", np.where(Y < 9, "south", "north"))
    assert_allclose(quick(covariates={"part": groups}).expected, quick(strata=groups).expected)


def test_a_word_among_numbers_does_not_make_them_groups():
    with pytest.raises(core.InputError, match="must hold numbers, but has 'n/a'"):
        quick(covariates={"x": ["n/a", *X[1:]]})


@pytest.mark.parametrize(("count", "curve"), [(20, "a parabola"), (100, "a spline")])
def test_the_methods_name_the_curve_that_was_fitted(count, curve):
    result = quick(random_labels(324, count, 0), covariates=GIVEN)
    assert f"each number as {curve}" in methods_paragraph(result)


def test_matched_sizes_become_a_covariate():
    cells = voronoi(300)
    labels = np.random.default_rng(0).logistic(3 * np.log(areas(cells) / 40)) > 0
    options = {"covariates": {"x": centroids(cells)[:, 0]}, "radii": [8], "permutations": 199}
    assert core.papf(cells, labels, **options).p_size <= 0.05
    matched = core.papf(cells, labels, match_size=True, **options)
    assert matched.p_size > 0.05 and "“x”, size" in findings(matched)[0]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ([7] * 324, "constant or NULL"),
        ([None] * 324, "constant or NULL"),
        (3 * SLOPE - 1, "already say the same"),
    ],
)
def test_a_covariate_that_adds_nothing_is_named_and_changes_nothing(extra, message):
    result = quick(covariates={**GIVEN, "extra": extra})
    assert any("“extra” has no effect" in text and message in text for text in result.warnings)
    assert result.p_value == quick(covariates=GIVEN).p_value


def test_units_without_a_covariate_stay_and_are_counted():
    result = quick(covariates={"wet": np.where(X < 1, np.nan, WET)})
    assert (
        result.n_units == 324
        and "covariate “wet”" in result.warnings[0]
        and ": 18 (" in result.warnings[0]
    )


@pytest.mark.parametrize(
    ("labels", "covariates", "message"),
    [
        (WET > 0.5, GIVEN, "perfectly"),
        (random_labels(324, 8, 0), GIVEN, "need 4 terms.*there are 8"),
        (LABELS, {"one": [1] * 324}, "nothing to adjust for"),
        (LABELS, {"id": [f"u{k}" for k in range(324)]}, "324 of them.*STRATA"),
    ],
)
def test_what_cannot_be_adjusted_for(labels, covariates, message):
    with pytest.raises(core.InputError, match=message):
        quick(labels, covariates=covariates)


def test_a_test_with_little_left_to_see_says_so():
    labels = np.random.default_rng(0).logistic(25 * WET) > 0
    assert "little left to see" in findings(quick(labels, covariates={"wet": WET}))[0]
    assert not quick(covariates=GIVEN).warnings
