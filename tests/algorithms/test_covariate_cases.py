"""Covariates on stacked rows, and codes given as a covariate."""

import pytest
from cures import CASES, cure, refusal, run, warning

COUNTS = {"CASES": "cases", "POPULATION": "pop"}


@pytest.mark.parametrize("name", ["age_as_covariate", "age_as_covariate_full"])
def test_age_as_a_covariate_adjusts_as_it_does_as_groups(name):
    result = run("casescan", name, COVARIATES=["age"], **COUNTS)
    as_groups = run("casescan", name, GROUPS=["age"], **COUNTS)
    assert (result.summary("plain"), result["VERDICT"]) == ("clustered", "no evidence")
    assert result.column("expected") == pytest.approx(as_groups.column("expected"), 1e-4)


def test_a_test_of_labels_refuses_age_rows_and_its_cure_gives_a_stack_one_value():
    import processing

    message = refusal("ann", "age_as_covariate", POSITIVE='"cases" > 30', COVARIATES=["age"])
    assert "(GROUPS)" in message
    settings = {"FIELD_NAME": "usual", "FIELD_TYPE": 2, "FORMULA": cure(message)}
    layer = processing.run(
        "native:fieldcalculator",
        {"INPUT": str(CASES / "age_as_covariate.geojson"), "OUTPUT": "memory:", **settings},
    )["OUTPUT"]
    result = run("ann", layer, POSITIVE='"cases" > 30', COVARIATES=["usual"])
    assert "after allowing for “usual”" in result.log


def test_district_numbers_get_a_caution_and_groups_cure_it():
    result = run("casescan", "district_code_covariate", COVARIATES=["district"], **COUNTS)
    assert "(GROUPS)" in warning(result, "“district” is read as a number")
    assert "“district” may hold codes" in result.log
    for cured in {"GROUPS": ["district"]}, {"COVARIATES": ["district_text"]}:
        result = run("casescan", "district_code_covariate", **cured, **COUNTS)
        assert result["VERDICT"] == "no evidence" and "codes" not in result.log
