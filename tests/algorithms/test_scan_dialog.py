"""The scan for cases, from the Toolbox to its outputs."""

import re

import pytest
from cures import run
from maps import ROOT

SAMPLE = str(ROOT / "samples" / "north_carolina.gpkg")
DEATHS = {"CASES": "deaths", "POPULATION": "births"}


def test_the_robust_p_value_and_the_intervals_reach_the_outputs():
    result = run("casescan", SAMPLE, **DEATHS, NAME="name")
    assert result["P_VALUE"] <= 0.05 < result["P_ROBUST"] == result.column("p_robust")[0]
    assert result["DISPERSION"] > 1 and any("Extra variation" in text for text in result.warnings)
    anson = result.column("name").index("Anson")
    # Tables of the Poisson distribution give the limits 8.395 and 24.740 for 15 cases.
    expected = result.column("expected")[anson]
    for output in "TABLE", "CIRCLES":
        found = [result.column(name, output)[anson] for name in ("sir", "sir_low", "sir_high")]
        assert found == pytest.approx([cases / expected for cases in (15, 8.395, 24.740)], 1e-4)


def test_the_largest_radius_takes_a_unit_of_distance():
    radii = run("casescan", SAMPLE, **DEATHS, MAX_RADIUS="60 km").column("radius")
    assert 30_000 < max(radii) <= 60_000 < max(run("casescan", SAMPLE, **DEATHS).column("radius"))


def test_a_common_outcome_is_named_and_its_complement_finds_the_pocket():
    given = {"POPULATION": "children", "PERMUTATIONS": 199}
    result = run("casescan", "common_outcome", CASES="vaccinated", DIRECTION=1, **given)
    assert result["P_VALUE"] > 0.5 and "but the outcome is so common" in result.log
    (caution,) = [text for text in result.warnings if text.startswith("The outcome is common")]
    expression, direction = re.findall(r": (.*)$", caution.partition("To scan")[2], re.MULTILINE)
    assert direction == "High risk"
    cured = run("casescan", "common_outcome", CASES=expression, DIRECTION=0, **given)
    assert cured["P_VALUE"] <= 0.01 and not any("common" in text for text in cured.warnings)
