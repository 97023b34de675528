"""Cases with populations: rates, and the Poisson scan."""

import numpy as np
import pytest
from counties import MORE
from error_rates import MAPS, assert_holds_level
from maps import carolina, centroids, grid
from numpy.testing import assert_allclose

from areal_patterns import core
from areal_patterns.core.report.findings import findings

COUNTIES = [county.wkb for county in carolina()[0]]
DEATHS, BIRTHS = (np.array(MORE["rates"][name]) for name in ("cases", "population"))
CELLS = [cell.wkb for cell in grid(12)]
XY = centroids(grid(12))
TOWN = np.round(20_000 * np.exp(-np.linalg.norm(XY - 3, axis=1) / 2.5) + 200)


@pytest.mark.parametrize("test", ["autocorrelation", "lisa", "semivariogram", "correlogram"])
def test_rates_match_the_reference(test):
    result = getattr(core, test)(COUNTIES, DEATHS, population=BIRTHS, permutations=39)
    assert_allclose(result.value, MORE["rates"]["standardised"], 1e-6)
    assert_allclose(result.eb_rate, MORE["rates"]["smoothed"], 1e-6)
    assert_allclose([result.rate, result.sir * DEATHS.sum() / BIRTHS.sum()], [DEATHS / BIRTHS] * 2)
    if test in ("autocorrelation", "lisa"):
        assert np.ravel(result.observed)[0] == pytest.approx(MORE["rates"]["moran"], 1e-6)
    assert "rates of" in " ".join(findings(result))


def test_the_scan_matches_the_reference():
    table = core.casescan(COUNTIES, DEATHS, BIRTHS).table
    assert {name: table[name][0] for name in MORE["casescan"]} == pytest.approx(
        MORE["casescan"], 1e-6
    )


@pytest.mark.error_rates
@pytest.mark.parametrize("test", ["casescan", "autocorrelation", "papf"])
def test_constant_risk_is_no_pattern_although_its_counts_are(test):
    rng, p_values = np.random.default_rng(0), []
    for seed in range(MAPS):
        cases, options = rng.poisson(TOWN * 6e-4), {"permutations": 39, "seed": seed}
        if test == "papf":
            result = core.papf(
                CELLS, cases > 0, covariates={"people": TOWN}, radii=[1.5, 3], **options
            )
        else:
            result = getattr(core, test)(CELLS, cases, population=TOWN, **options)
        p_values.append(result.p_value)
    assert core.autocorrelation(CELLS, cases).verdict == "clustered"
    assert_holds_level(p_values)


def test_a_raw_count_gets_a_hint_and_other_numbers_do_not():
    def hinted(values, **options):
        return "population=" in " ".join(core.autocorrelation(COUNTIES, values, **options).warnings)

    assert hinted(DEATHS) and not hinted(DEATHS, population=BIRTHS)
    assert not any(map(hinted, [DEATHS / BIRTHS, DEATHS > 3, 1900 + DEATHS, 1000 * BIRTHS]))


def test_expected_counts_serve_as_the_population():
    people, expected = (core.casescan(COUNTIES, DEATHS, x) for x in (BIRTHS, BIRTHS * 0.0017))
    assert_allclose(expected.llr, people.llr)


@pytest.mark.parametrize("setting", ["strata", "covariates"])
def test_a_known_difference_in_risk_is_no_cluster(setting):
    west = XY[:, 0] < 4
    cases = np.random.default_rng(0).poisson(TOWN * np.where(west, 0.02, 0.01))
    assert core.casescan(CELLS, cases, TOWN).verdict == "clustered"
    result = core.casescan(
        CELLS, cases, TOWN, **{setting: west if setting == "strata" else {"west": west}}
    )
    inside = result.columns["cluster"] == 1
    rates = np.where(west, *(cases[m].sum() / TOWN[m].sum() for m in (west, ~west)))
    assert result.verdict == "no evidence"
    assert result.expected[0] == pytest.approx((rates * TOWN)[inside].sum(), 1e-4)


def test_stacked_features_add_their_cases_and_populations():
    halves = DEATHS // 2, BIRTHS // 3
    cases, people = (
        np.append(halves[0], DEATHS - halves[0]),
        np.append(halves[1], BIRTHS - halves[1]),
    )
    assert core.casescan(COUNTIES * 2, cases, people).llr[0] == pytest.approx(
        MORE["casescan"]["llr"]
    )
    assert_allclose(core.lisa(COUNTIES * 2, cases, population=people).rate[:100], DEATHS / BIRTHS)


def changed(values, first):
    return np.append(first, values[1:])


@pytest.mark.parametrize(
    ("cases", "people", "options", "message"),
    [
        (BIRTHS, DEATHS, {}, "look swapped"),
        (changed(DEATHS, -1), BIRTHS, {}, "negative in row 0"),
        (DEATHS, changed(BIRTHS, 0), {}, "zero in row 0, although there are cases"),
        (DEATHS / BIRTHS, BIRTHS, {}, "a count, not a rate"),
        (DEATHS, BIRTHS, {"max_share": 0}, "MAX_SHARE must be above 0"),
        (DEATHS, BIRTHS, {"max_share": 1e-5}, "Every unit alone"),
    ],
)
def test_what_cannot_be_cases_and_populations(cases, people, options, message):
    with pytest.raises(core.InputError, match=message):
        core.casescan(COUNTIES, cases, people, **options)


def test_a_common_outcome_in_the_place_of_its_population_is_doubted():
    result = core.casescan(COUNTIES, BIRTHS, (0.35 * BIRTHS).round(), permutations=39)
    assert "but the cases and the population look swapped" in result.finding


def test_empty_places_and_fractions_are_named():
    result = core.casescan(COUNTIES, changed(DEATHS + 0.5, 0), changed(BIRTHS, 0))
    assert result.n_units == 99
    assert "without population" in result.warnings[0] and "no whole number" in result.warnings[1]


def test_a_scan_that_is_too_large_advises_a_share_that_works(monkeypatch):
    monkeypatch.setattr("areal_patterns.core.statistics.casescan.MOST_ZONES", 2000)
    with pytest.raises(core.InputError, match="Lower MAX_SHARE") as error:
        core.casescan(COUNTIES, DEATHS, BIRTHS)
    assert (
        core.casescan(COUNTIES, DEATHS, BIRTHS, max_share=float(str(error.value).split()[-1])).llr[
            0
        ]
        > 0
    )


def test_a_test_of_labels_sends_a_population_to_the_covariates():
    with pytest.raises(core.InputError, match="among the COVARIATES"):
        core.papf(COUNTIES, DEATHS > 3, population=BIRTHS)


def test_a_simulation_says_that_it_ignores_a_population():
    notes = []
    core.simulate(CELLS, population=TOWN, log=notes.append)
    assert any(n.warning and n.text.startswith("POPULATION has no effect") for n in notes)


def test_rows_by_age_are_standardised_before_they_are_added():
    old = np.round(TOWN * np.where(XY[:, 0] < 4, 0.6, 0.1))
    people, ages = np.append(old, TOWN - old), np.repeat(["old", "young"], 144)
    cases = np.random.default_rng(0).poisson(people * np.repeat([0.03, 0.003], 144))
    rates = [cases[ages == age].sum() / people[ages == age].sum() for age in ("old", "young")]
    expected = old * rates[0] + (TOWN - old) * rates[1]
    assert core.casescan(CELLS * 2, cases, people).verdict == "clustered"
    result = core.casescan(CELLS * 2, cases, people, strata=ages)
    assert result.verdict == "no evidence"
    assert_allclose(result.sir[:144], (cases[:144] + cases[144:]) / expected)


@pytest.mark.error_rates
def test_rates_hold_their_level_within_strata_of_different_risk():
    west, rng = XY[:, 0] < 4, np.random.default_rng(0)
    options = {"population": TOWN, "strata": west, "permutations": 39, "radius_count": 3}
    maps = (rng.poisson(TOWN * np.where(west, 0.01, 0.03)) for _ in range(MAPS))
    p = np.array(
        [core.correlogram(CELLS, cases, seed=k, **options).p_value for k, cases in enumerate(maps)]
    )
    assert_holds_level(p)


@pytest.mark.parametrize("test", ["casescan", "autocorrelation"])
def test_a_stratum_without_cases_and_a_cluster_with_all_of_them(test):
    spot = np.linalg.norm(XY - 8.5, axis=1) < 1.1
    result = getattr(core, test)(CELLS, 9 * spot, population=TOWN, strata=XY[:, 0] < 4)
    assert result.verdict == "clustered" and np.isfinite(result.sir).all()
    assert test != "casescan" or "none lies outside" in result.finding
