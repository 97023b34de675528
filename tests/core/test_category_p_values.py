"""Each category has its own p-value, and all that a result shows agrees with it."""

import re

import numpy as np
import pytest
from error_rates import FEWER_MAPS, assert_holds_level
from maps import centroids, grid
from numpy.testing import assert_allclose

from areal_patterns import core
from areal_patterns.core.report.findings import findings

CELLS = core.StudyArea([cell.wkb for cell in grid(16)])
X, Y = centroids(grid(16)).T
OPTIONS = {"radii": [1.2, 2.5], "permutations": 399, "threads": 1}


def land_uses(seed, pull):
    """Two common categories, six rare ones, and woods, which `pull` draws to one corner."""
    rng = np.random.default_rng(seed)
    uses = rng.choice(["farm", "homes"], 256).astype(object)
    weights = 1 + pull * ((X < 7) & (Y < 7))
    uses[rng.choice(256, 50, replace=False, p=weights / weights.sum())] = "wood"
    rare = rng.choice(np.flatnonzero(uses != "wood"), 30, replace=False)
    uses[rare] = np.repeat(list("abcdef"), 5)
    return uses


@pytest.mark.parametrize("alternative", ["either", "clustering", "dispersion"])
@pytest.mark.parametrize("pull", [0, 4, 30])
def test_the_categories_follow_holm_and_everything_agrees(pull, alternative):
    result = core.categories(CELLS, land_uses(pull, pull), alternative=alternative, **OPTIONS)
    pairs, table = result.pairs, result.table
    own = pairs["around"] == pairs["category"]
    order = np.argsort(pairs["p_value"][own])
    holm = np.maximum.accumulate(pairs["p_value"][own][order] * np.arange(9, 0, -1))
    assert_allclose(pairs["p_adjusted"][own][order], np.clip(holm, result.p_value, 1))
    assert result.p_value == table["p_adjusted"].min() == pairs["p_adjusted"].min()
    assert (result.p_value <= 0.05) == (result.verdict != "no evidence")
    for rows in pairs, table:
        assert ((rows["p_adjusted"] <= 0.05) == (rows["verdict"] != "no evidence")).all()
    assert_allclose(pairs["p_adjusted"], table["p_adjusted"].reshape(2, -1).min(axis=0))
    told = set(re.findall(r"“(\w+)” is clustered", result.finding))
    assert told == set(pairs["category"][pairs["verdict"] == "clustered"])
    stars = sum("*" in text.get_text() for text in result.plot(figure_axes()).texts)
    assert stars == np.sum(pairs["p_adjusted"] <= 0.05)
    if pull == 30 and alternative != "dispersion":
        assert "wood" in told and result.verdict == "clustered"


def figure_axes():
    return pytest.importorskip("matplotlib.figure").Figure().subplots()


def test_a_pair_is_never_told_without_its_caveat():
    uses = np.where(X < 5, "lake", np.where(X < 10, "farm", "town"))
    result = core.categories(CELLS, uses, radii=[1.2], permutations=199)
    (paragraph,) = [text for text in findings(result) if "were shuffled" in text]
    assert "clustering of one category alone causes" in paragraph
    assert "“Nearness to targets”" in paragraph
    assert "almost none of" in paragraph and "e-" not in paragraph


def test_the_further_categories_are_listed_with_an_and():
    result = core.categories(CELLS, [f"strip {x // 3:.0f}" for x in X], **OPTIONS)
    assert re.search(r"also a pattern in “strip \d”, “strip \d” and “strip \d”\.", result.finding)


@pytest.mark.parametrize(
    ("draws", "p", "words"), [(99, 0.02, "could not reach"), (199, 0.04, "only p ≤ 0.04.")]
)
def test_the_report_says_which_correction_was_used(draws, p, words):
    uses = np.where(X < 5, "lake", np.where(X < 10, "farm", "town"))
    result = core.categories(CELLS, uses, radii=[1.2], permutations=draws)
    assert result.p_value == p and words in result.record.tables(result)[0].remark


def test_too_few_permutations_are_named_if_they_hide_a_category_and_more_cure_it():
    few = {**OPTIONS, "permutations": 99}
    results = {seed: core.categories(CELLS, land_uses(seed, 4), **few) for seed in range(12)}
    warned = {
        seed: text for seed, r in results.items() for text in r.warnings if "to “wood”" in text
    }
    assert warned and any("“wood” is clustered" in r.finding for r in results.values())
    for seed, text in warned.items():
        assert "“wood” is clustered" not in results[seed].finding
        more = {**OPTIONS, "permutations": int(text.rsplit("=", 1)[1])}
        assert not core.categories(CELLS, land_uses(seed, 4), **more).warnings


@pytest.mark.error_rates
def test_rare_categories_neither_raise_the_level_nor_hide_a_common_one():
    def run(seed, pull):
        return core.categories(CELLS, land_uses(seed, pull), seed=seed, **OPTIONS)

    assert_holds_level(run(seed, 0).p_value for seed in range(FEWER_MAPS))
    assert sum("“wood” is clustered" in run(seed, 6).finding for seed in range(40)) >= 30
