"""The scan for cases: its zones, its two nulls, and what it says."""

import importlib
import math
import re

import numpy as np
import pytest
from error_rates import FEWER_MAPS, assert_holds_level, assert_rare
from maps import centroids, grid, points
from numpy.testing import assert_allclose, assert_array_equal

from areal_patterns import core
from areal_patterns.core.report.findings import findings
from areal_patterns.core.statistics.casescan_report import which_clusters
from areal_patterns.core.sums import zone_maxima

CELLS = core.StudyArea([cell.wkb for cell in grid(12)])
XY = centroids(grid(12))
APART = np.linalg.norm(XY[:, None] - XY, axis=2).round(9)
TOWN = np.round(20_000 * np.exp(-np.linalg.norm(XY - 3, axis=1) / 2.5) + 200)
EVEN = np.full(144, 10_000)
SPOT, FAR_SPOT = (np.linalg.norm(XY - at, axis=1) < 1.6 for at in (2.5, 9.5))
QUICK = {"permutations": 39, "threads": 1}


def llr_of(c, e, total):
    inside = c * np.log(np.maximum(c, 1e-9) / e)
    return inside + (total - c) * np.log(np.maximum(total - c, 1e-9) / (total - e))


def all_zones(expected, share, radius=np.inf):
    zones = np.array([row <= r for row in APART for r in np.unique(row) if r <= radius])
    return zones[zones @ expected <= share * expected.sum() * (1 + 1e-9)]


def ratios(zones, cases, expected, signs):
    c, e = zones @ cases, zones @ expected
    return llr_of(c, e, cases.sum()) * np.isin(np.sign(c - e), signs)


@pytest.fixture
def draws(monkeypatch):
    """The null draws that the scan makes, with shape (draws, units)."""
    seen, module = [], importlib.import_module("areal_patterns.core.statistics.casescan")

    def recording(zones, cases, job):
        seen.append(cases)
        return zone_maxima.zone_maxima(zones, cases, job)

    monkeypatch.setattr(module, "zone_maxima", recording)
    return seen


@pytest.mark.parametrize(("direction", "signs"), [("high", [1]), ("low", [-1]), ("both", [1, -1])])
@pytest.mark.parametrize(
    ("share", "radius", "rate", "tiles_at_once"),
    [
        (0.5, None, 5e-4, 1),
        (0.5, None, 3e-5, 2),
        (0.08, None, 0.2, 2),
        (0.5, 2, 0.02, 1),
        (0.95, None, 0.002, 1),
        (0.5, 0.5, 0.02, 1),
        (0.5, None, 2000, 1),
    ],
)
def test_the_scan_agrees_with_all_zones(
    direction, signs, share, radius, rate, tiles_at_once, draws, monkeypatch
):
    monkeypatch.setattr(zone_maxima, "_UNITS_PER_WIDTH", 144 // tiles_at_once)
    monkeypatch.setattr(zone_maxima, "_DRAWS_AT_ONCE", 50 * tiles_at_once**2)
    risk = 1 + np.select([np.abs(XY - at).max(axis=1) < 1.6 for at in (2, 6, 10)], [1.5, -0.7, 3])
    cases = 1.0 * np.random.default_rng(0).poisson(rate * TOWN * risk)
    options = {"max_share": share, "max_radius": radius, "direction": direction, "alpha": 0.2}
    result = core.casescan(CELLS, cases, TOWN * 1e4, **options, **QUICK)
    expected, order = TOWN * cases.sum() / TOWN.sum(), result.dataset.unit_of
    zones, close = 1.0 * all_zones(expected, share, radius or np.inf), 1e-7 + 1e-14 * cases.sum()
    both = [ratios(zones, 1.0 * draw[order], expected, signs).max() for draw in draws[0]]
    assert_allclose(np.append(result.null_draws, result.robust_draws), both, atol=close)
    null, llr = np.array(both[:39]), ratios(zones, cases, expected, signs)
    critical, side = np.sort(null)[-8], np.sign(zones @ (cases - expected))
    eligible, kept = llr.copy(), np.ones(144, bool)
    opposed = np.zeros(len(zones), bool)
    for row, found in enumerate(result.llr):
        members = result.columns["cluster"] == row + 1
        assert found == pytest.approx(eligible.max())
        assert result.table["p_value"][row] == (1 + np.sum(null >= found - 1e-7)) / 40
        inside, outside = (cases[m].sum() / TOWN[m].sum() for m in (members, ~members))
        assert result.table["sir"][row] == pytest.approx(inside * TOWN.sum() / cases.sum())
        if result.verdict == "clustered":
            assert result.rel_risk[row] == pytest.approx(inside / outside)
            assert set(result.pattern[members]) == {"high risk" if inside > outside else "low risk"}
        # A zone in the other direction must be significant on the map without this cluster too.
        kept &= ~members
        opposed |= side != np.sign(inside - outside)
        free = zones @ ~kept == 0
        c, e = (zones[free] @ x for x in (cases, TOWN * cases[kept].sum() / TOWN[kept].sum()))
        with np.errstate(all="ignore"):
            alone = llr_of(c, e, cases[kept].sum()) * (np.sign(c - e) == side[free])
        eligible = np.zeros(len(zones))
        eligible[free] = llr[free] * (~opposed[free] | (alone > critical))
    assert eligible.max() <= critical + 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_the_screening_misses_no_maximum_on_wild_maps(seed, draws):
    rng = np.random.default_rng(seed)
    people = np.exp(rng.normal(0, rng.choice([0.3, 2, 4]), 144))
    variance, total = rng.choice([0.01, 1, 20]), int(10 ** rng.uniform(0.7, 9))
    means = people * rng.gamma(1 / variance, variance, 144)
    cases, share = rng.multinomial(total, means / means.sum()), rng.choice([0.1, 0.5, 1])
    result = core.casescan(
        CELLS, cases, people * 1e12, direction="both", max_share=share, seed=seed, **QUICK
    )
    expected = people * total / people.sum()
    zones = 1.0 * all_zones(expected, min(share, 1 - 2e-9))
    maxima = [
        ratios(zones, 1.0 * draw[result.dataset.unit_of], expected, [1, -1]).max()
        for draw in draws[0]
    ]
    assert_allclose(np.append(result.null_draws, result.robust_draws), maxima, 1e-6, 1e-5)


def test_the_second_null_has_the_fitted_extra_variation_and_ranks_the_clusters(draws):
    rng = np.random.default_rng(0)
    result = core.casescan(CELLS, rng.poisson(50 * rng.gamma(10, 0.1, 144)), EVEN, permutations=199)
    plain, robust = np.split(draws[0], 2)
    mean = plain.mean()
    assert_array_equal(robust.sum(axis=1), plain.sum(axis=1))
    assert plain.var() == pytest.approx(mean, 0.05)
    assert robust.var() == pytest.approx(mean + result.extra_variance * mean**2, 0.05)
    ranks = (1 + (result.robust_draws >= result.llr[:, None]).sum(axis=1)) / 200
    assert_allclose(result.table["p_robust"], ranks)
    assert result.p_robust == ranks[0]


def test_without_extra_variation_there_is_one_null():
    result = core.casescan(CELLS, 20 + 6 * (XY[:, 0] < 4), EVEN)
    assert result.verdict == "clustered" and not len(result.robust_draws)
    assert_array_equal(result.table["p_robust"], result.table["p_value"])
    assert "no extra variation" in result.finding and not result.warnings


def test_the_caution_comes_exactly_when_a_cluster_is_not_robust():
    rng, seen = np.random.default_rng(0), set()
    for seed in range(30):
        risk = rng.gamma(40, 1 / 40, 144) * (1 + 0.8 * SPOT * (seed % 2))
        result = core.casescan(CELLS, rng.poisson(30 * risk), EVEN, seed=seed, **QUICK)
        found, robust = (result.table[p] <= 0.05 for p in ("p_value", "p_robust"))
        doubted = bool((found & ~robust).any())
        assert any(note.caution for note in result.notes) == doubted
        assert ("but the counts vary more" in findings(result)[0]) == doubted
        assert any("may still be real" in text for text in result.warnings) == doubted
        assert ("no cluster is significant" in result.finding) == (found.any() and not robust.any())
        if robust.tolist() == [True, False]:
            assert "could give cluster 2." in result.finding
            assert "cluster 1 remains significant" in result.finding
        seen.add((bool(robust.any()), doubted))
    assert len(seen) == 4


@pytest.mark.parametrize("spread", [0.1, 0.4])
def test_a_robust_cluster_is_doubted_too_if_the_risks_differ_widely(spread):
    risk = np.random.default_rng(0).lognormal(0, spread, 144)
    risk[70] = 2.2 if spread < 0.2 else 9
    result = core.casescan(CELLS, np.round(200 * risk), EVEN, **QUICK)
    assert result.p_robust <= 0.05
    assert ("robust p-value can be too small" in result.finding) == (spread > 0.2)


@pytest.mark.parametrize(
    ("numbers", "count", "text"),
    [
        ([1], 1, "this cluster"),
        ([1, 2], 2, "both clusters"),
        ([1, 2, 3], 3, "all 3 clusters"),
        ([2, 3], 3, "clusters 2 and 3"),
        ([2, 3, 4], 4, "clusters 2 to 4"),
        ([1, 2, 4], 4, "clusters 1, 2 and 4"),
        (range(1, 20, 2), 20, "10 of the 20 clusters"),
    ],
)
def test_how_clusters_are_named(numbers, count, text):
    assert which_clusters(np.array(numbers), count) == text


def test_a_real_cluster_is_found_with_its_interval_and_no_caution():
    cases = np.random.default_rng(0).poisson(20 * (1 + 2 * SPOT))
    result = core.casescan(points(XY), cases, EVEN, per=100_000)
    assert_array_equal(result.columns["cluster"] == 1, SPOT)
    assert not result.warnings and "one circle of high risk" in findings(result)[0]
    assert result.extra_variance > 0.25**2 and "can be too small" not in result.finding
    assert "9 units within a radius of 1.41" in result.finding
    assert f"crude rate is {cases[SPOT].mean() * 10:.0f} per 100,000" in result.finding
    count, expected = int(cases[SPOT].sum()), cases.mean() * 9

    def at_most(most, mean):
        return sum(
            math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in range(most + 1)
        )

    assert at_most(count, result.sir_high[0] * expected) == pytest.approx(0.025)
    assert at_most(count - 1, result.sir_low[0] * expected) == pytest.approx(0.975)


@pytest.mark.parametrize("cold", [False, True])
def test_a_hot_spot_does_not_make_the_rest_a_cold_one(cold):
    cases = np.round(30 * (1 + 3 * SPOT - 0.8 * FAR_SPOT * cold))
    result = core.casescan(CELLS, cases, EVEN, direction="both", permutations=199)
    assert_array_equal(result.pattern == "high risk", SPOT)
    assert (result.pattern[FAR_SPOT] == "low risk").all() == cold
    assert len(result.llr) == 1 + cold and ("low risk" in result.finding) == cold


def test_the_largest_radius_is_a_distance():
    cases = 20 + 20 * (XY[:, 0] < 5)
    assert core.casescan(CELLS, cases, EVEN, **QUICK).radius.max() > 3
    limited = core.casescan(CELLS, cases, EVEN, max_radius="2", **QUICK)
    assert limited.radius.max() == pytest.approx(2) and limited.settings["max_radius"] == 2
    tiny = core.casescan(CELLS, cases, EVEN, max_radius=0.5, **QUICK)
    assert set(tiny.table["n_units"]) == {1} and "most circles hold a single" in tiny.warnings[0]
    with pytest.raises(core.InputError, match=r"(?i)max_radius.* takes one distance"):
        core.casescan(CELLS, cases, EVEN, max_radius=0)


def test_the_cure_for_a_common_outcome_runs_in_python():
    people = np.full(144, 100)
    cases = np.random.default_rng(0).binomial(people, np.where(SPOT, 0.84, 0.92))
    result = core.casescan(CELLS, cases, people, direction="low", permutations=199)
    assert result.verdict == "no evidence" and "but the outcome is so common" in result.finding
    given = {"np": np, "cases": cases, "values": cases, "population": people}
    cures = ", ".join(re.findall(r"pass: (.*)", result.warnings[0]))
    cured = core.casescan(CELLS, population=people, **eval(f"dict({cures})", given))
    assert cured.verdict == "clustered" and not any("common" in text for text in cured.warnings)
    assert (cured.pattern[SPOT] == "high risk").mean() > 0.5


def test_expected_cases_are_not_taken_for_a_common_outcome():
    expected = TOWN / 7
    cases = np.random.default_rng(0).poisson(0.6 * expected)
    assert not any("common" in text for text in core.casescan(CELLS, cases, expected).warnings)


@pytest.mark.error_rates
@pytest.mark.parametrize("people", [EVEN, TOWN], ids=["even", "uneven"])
def test_the_robust_p_value_holds_its_level_and_has_power(people):
    rng, usual = np.random.default_rng(0), 20 * people / people.mean()

    def scans(count, risk):
        maps = (rng.poisson(usual * risk * rng.gamma(25, 1 / 25, 144)) for _ in range(count))
        return [
            core.casescan(CELLS, cases, people, seed=k, **QUICK) for k, cases in enumerate(maps)
        ]

    noise = scans(FEWER_MAPS, 1)
    assert_holds_level(result.p_robust for result in noise)
    assert np.mean([result.p_value <= 0.05 for result in noise]) > 0.3
    assert np.mean([result.p_robust <= 0.05 for result in scans(30, 1 + SPOT)]) > 0.5


@pytest.mark.error_rates
def test_a_hot_spot_seldom_has_a_cluster_of_low_risk_beside_it():
    maps = np.random.default_rng(0).poisson(20 * (1 + 2 * SPOT), (FEWER_MAPS, 144))
    found = [
        set(core.casescan(CELLS, cases, EVEN, direction="both", seed=k, **QUICK).pattern)
        for k, cases in enumerate(maps)
    ]
    assert all("high risk" in classes for classes in found)
    assert_rare("low risk" in classes for classes in found)
