"""GROUPS, the picker of fields that stands beside STRATA."""

from cures import cure, run, warning
from layers import memory_layer
from maps import grid
from qgis.core import QgsApplication

SIDE = ["west" if k % 6 < 3 else "east" for k in range(36)]


def layer(side=SIDE):
    columns = {"v": [k * 7 % 11 + 0.5 for k in range(36)], "the band": [k // 12 for k in range(36)]}
    return memory_layer(grid(6, size=1000, origin=(497_000, 4_400_000)), side=side, **columns)


def test_the_picker_is_wherever_strata_are_and_on_the_main_page_for_cases():
    provider = QgsApplication.processingRegistry().providerById("arealpatterns")
    with_strata = [a for a in provider.algorithms() if a.parameterDefinition("STRATA")]
    assert len(with_strata) >= 13
    for algorithm in with_strata:
        picker, typed = map(algorithm.parameterDefinition, ("GROUPS", "STRATA"))
        assert picker.allowMultiple() and picker.description() != typed.description()
        assert bool(picker.flags() & picker.Flag.FlagAdvanced) == (algorithm.name() != "casescan")


def test_picked_fields_are_crossed_with_each_other_and_with_the_expression():
    results = [
        run("autocorrelation", layer(), VALUE="v", **given)
        for given in [
            {"STRATA": 'side || "the band"', "GROUPS": []},
            {"GROUPS": ["side", "the band"]},
            {"GROUPS": "side;the band"},
            {"GROUPS": ["the band"], "STRATA": "side"},
        ]
    ]
    assert all("within 6 strata" in result.log for result in results)
    assert len({result["P_VALUE"] for result in results}) == 1


def test_the_cure_for_a_misspelt_group_goes_where_an_expression_can():
    units = layer(["west.", *SIDE[1:]])
    message = warning(run("autocorrelation", units, VALUE="v", GROUPS=["side"]), "almost alike")
    assert "(GROUPS) and use this expression as “Groups from an expression”" in message
    assert "within 2 strata" in run("autocorrelation", units, VALUE="v", STRATA=cure(message)).log
