"""In QGIS, messages name a parameter as its dialog does, and leave the user's words alone."""

from cures import cure, refusal, run, warning
from layers import memory_layer
from maps import grid

from areal_patterns import InputError, papf
from areal_patterns.core.job import Job
from areal_patterns.core.spelling import spelt_for_dialog
from areal_patterns.core.text import tr

CELLS = grid(10, size=100, origin=(500_000, 4_000_000))


def test_an_error_gives_the_label_and_then_the_id():
    layer = memory_layer(CELLS, p=[k % 2 for k in range(100)])
    assert "“Significance level” (ALPHA) must lie" in refusal("papf", layer, POSITIVE="p", ALPHA=1)
    assert "“Radii” (RADII): “furlong”" in refusal("papf", layer, POSITIVE="p", RADII="2 furlong")


def test_fields_that_are_called_like_parameters_keep_their_names():
    layer = memory_layer(CELLS, VALUE=[-999] + [k % 7 for k in range(99)], POPULATION=[50] * 100)
    text = warning(run("autocorrelation", layer, VALUE="VALUE"), "-999")
    assert text.startswith('"VALUE" is -999')
    assert cure(text) == 'if("VALUE" <= -999, NULL, "VALUE")'
    text = refusal("autocorrelation", layer, VALUE="POPULATION")
    assert text.startswith('"POPULATION" is constant')


def test_a_covariate_that_is_called_like_a_parameter_keeps_its_name():
    columns = {"v": [k % 7 for k in range(100)], "w": list(range(100)), "POPULATION": [1] * 100}
    result = run(
        "autocorrelation", memory_layer(CELLS, **columns), VALUE="v", COVARIATES=["w", "POPULATION"]
    )
    assert warning(result, "has no effect").startswith("The covariate “POPULATION” has")


def test_labels_in_the_log_the_report_and_messages_about_outputs(tmp_path):
    layer, report = memory_layer(CELLS, v=[k % 7 for k in range(100)]), tmp_path / "report.html"
    result = run("autocorrelation", layer, VALUE="v", DISTANCE="200", REPORT=str(report))
    for text in result.log, report.read_text(encoding="utf-8"):
        assert "“Distance” (DISTANCE) has no effect, because “Neighbours” (WEIGHTS)" in text
    nowhere = str(tmp_path / "no" / "such" / "folder.html")
    assert "“Report” (REPORT) cannot" in refusal("lisa", layer, VALUE="v", REPORT=nowhere)


def test_the_labels_reach_other_threads_and_end_with_the_run():
    with spelt_for_dialog({"ALPHA": "Level"}):
        assert Job().call(lambda: tr("ALPHA or ALPHA, not NULL")) == (
            "“Level” (ALPHA) or “Level”, not NULL"
        )
    try:
        papf(CELLS, [True] * 100, alpha=2)
    except InputError as error:
        message = str(error)
    assert message.startswith("ALPHA must lie")
