"""What a Python user expects of a library: signatures, docstrings, seeds, warnings and plots."""

import dataclasses
import doctest
import inspect
import pickle
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from maps import centroids, grid
from numpy.testing import assert_equal
from test_interface import FUNCTIONS, run

import areal_patterns
from areal_patterns import core
from areal_patterns.core import report
from areal_patterns.core.report.findings import findings
from areal_patterns.core.workers.packing import pack, unpack

CELLS = grid(8)
X, Y = centroids(CELLS).T
CORNER = (X < 4) & (Y < 4)
PUBLIC = {name: getattr(module, name) for module in (core, report) for name in module.__all__}
TESTS = [name for name in FUNCTIONS if name not in ("power", "simulate", "countcases")]


def keywords(name):
    return inspect.signature(getattr(core, name)).parameters


def assert_same(result, expected):
    for part in "p_value", "verdict", "notes", "settings", "table", "columns", "values":
        assert_equal(getattr(result, part), getattr(expected, part))


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", [n for n, item in PUBLIC.items() if not hasattr(item, "args")])
def test_docstrings_describe_the_signature_in_order_with_its_defaults(name):
    text = inspect.getdoc(PUBLIC[name])
    section = re.search(r"(?:Parameters|Attributes)\n-+\n((?:.+\n)+)", text)[1]
    described = dict(re.findall(r"^([\w*, ]*\w)(?: : (.*))?\n    \S", section, re.M))
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert re.findall(r"\w+", " ".join(described)) == list(parameters)
    for keyword, kind in described.items():
        if stated := re.search("default (.*)", kind):
            assert eval(stated[1]) == parameters[keyword].default
        elif kind.endswith("optional"):
            assert parameters[keyword].default is None
    assert ("Returns\n---" in text) == inspect.isfunction(PUBLIC[name])


def test_the_package_offers_every_export_of_the_core():
    assert all(getattr(areal_patterns, name) is getattr(core, name) for name in core.__all__)
    assert set(core.__all__) <= set(dir(areal_patterns))
    assert areal_patterns.__version__ == core.__version__
    assert not hasattr(areal_patterns, "no_such_test")


def test_a_keyword_without_effect_still_works_and_warns():
    with pytest.warns(UserWarning, match=r"ann\(\) does not use radius_count") as caught:
        result = core.ann(CELLS, CORNER, radius_count=3)
    assert [warning.filename for warning in caught] == [__file__]
    assert_same(result, core.ann(CELLS, CORNER))
    with pytest.raises(TypeError, match=r"ann\(\) got an unexpected keyword argument 'radii'"):
        core.ann(CELLS, CORNER, radii=3)


@pytest.mark.parametrize("name", TESTS)
def test_what_changes_a_result_is_in_the_signature(name):
    others = {"radius_count": 3, "radius_spacing": "even", "alternative": "clustering"}
    left_out = {key: value for key, value in others.items() if key not in keywords(name)}
    assert {"strata", "covariates", "permutations", "alpha", "seed"} <= set(keywords(name))
    if left_out:
        with pytest.warns(UserWarning, match="does not use"):
            result = run(name, permutations=39, **left_out)
        assert_same(result, run(name, permutations=39))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_result_is_pickled_without_the_callers_objects(name):
    work = {"progress": lambda done: None, "log": lambda note: None}
    result = run(name, **work, **({"permutations": 9} if name in TESTS else {}))
    copy = pickle.loads(pickle.dumps(result, protocol=4))
    assert_same(copy, result)
    assert copy.finding == result.finding
    assert not any(column.flags.writeable for column in copy.columns.values())
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.p_value = 0


@pytest.mark.parametrize("seed", [lambda: None, lambda: np.random.default_rng(5)])
def test_any_seed_is_recorded_as_a_number_that_repeats_the_run(seed):
    result = core.papf(CELLS, CORNER, radii=2, seed=seed())
    assert type(result.settings["seed"]) is int
    assert_same(core.papf(CELLS, CORNER, radii=2, seed=result.settings["seed"]), result)


def test_a_generator_moves_on_and_none_is_fresh():
    def seeds(seed):
        return [core.simulate(CELLS, seed=seed).settings["seed"] for _ in range(3)]

    assert seeds(np.random.default_rng(1)) == seeds(np.random.default_rng(1))
    assert len(set(seeds(np.random.default_rng(1)))) == len(set(seeds(None))) == 3


def test_two_sided_is_either():
    assert_same(core.papf(CELLS, CORNER, alternative="two-sided"), core.papf(CELLS, CORNER))


@pytest.mark.parametrize("name", TESTS)
def test_iterators_serve_as_columns(name):
    def result(kind):
        columns = {
            "name": kind([f"lot {k}" for k in range(len(CELLS))]),
            "strata": kind(X % 2),
            "groups": {"row": kind(Y % 2)},
            "covariates": {"noise": kind(np.sin(np.arange(len(CELLS)) ** 2))},
        }
        first = [kind(CORNER)]
        if "population" in keywords(name):
            first, columns["population"] = [kind(3 + 9 * CORNER)], kind(500 + 10 * X)
        if name == "near":
            columns["target"] = kind(np.arange(len(CELLS)) % 19 == 9)
        return getattr(core, name)(kind(CELLS), *first, permutations=9, **columns)

    assert_same(result(iter), result(list))


def test_an_executor_of_another_library_may_pickle_what_it_is_given():
    class Pickling(ThreadPoolExecutor):
        """It copies each call, as loky's executor does to send it to a process."""

        def submit(self, *call):
            return super().submit(*unpack(pack(call)))

    with Pickling(1) as executor:
        result = core.papf(CELLS, CORNER, permutations=39, executor=executor)
    assert_same(result, core.papf(CELLS, CORNER, permutations=39))


def test_numpys_true_cancels():
    with pytest.raises(core.Cancelled):
        core.papf(CELLS, CORNER, progress=lambda done: np.float64(done) > 0.5)


def test_cautions_are_raised_at_the_callers_line_unless_there_is_a_log():
    with pytest.warns(core.DataWarning, match="Too few permutations") as caught:
        result = core.papf(CELLS, CORNER, permutations=9, covariates={"odd": X % 2})
    assert [(str(w.message), w.filename) for w in caught] == [(result.warnings[-1], __file__)]
    notes = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", core.DataWarning)
        core.papf(CELLS, CORNER, permutations=9, log=notes.append)
        core.papf(CELLS, CORNER)
    assert [note.caution for note in notes if "Too few" in note.text] == [True]


def test_the_finding_is_the_reports():
    result = core.papf(CELLS, CORNER, radii=[1, 2])
    assert result.finding.startswith("The 16 positive units (of 64) are clustered (p ≤ 0.002).")
    assert all(sentence in result.finding for sentence in findings(result))


@pytest.fixture
def pyplot():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


@pytest.mark.parametrize("name", TESTS)
def test_plots_go_on_the_given_axes_or_on_a_new_figure(name, pyplot):
    result, (figure, (left, right)) = run(name, permutations=39), pyplot.subplots(1, 2)
    assert result.plot(left) is left and result.plot_map(ax=right) is right
    assert left.has_data() and right.get_legend() and pyplot.get_fignums() == [figure.number]
    assert right.get_xlim()[0] <= 0 and right.get_xlim()[1] >= 8
    own = result.plot().figure, result.plot_map().figure
    assert pyplot.get_fignums() == [figure.number, *(each.number for each in own)]


def test_the_plotted_curve_is_the_observed_one(pyplot):
    result = core.papf(CELLS, CORNER, radii=[1, 2, 3])
    lines = {line.get_label(): line for line in result.plot(pyplot.subplots()[1]).lines}
    assert_equal(lines["Observed"].get_xydata(), np.column_stack([[1, 2, 3], result.observed]))


def test_a_result_without_a_figure_or_a_map_points_to_the_other(pyplot):
    simulated, study = run("simulate"), run("power", methods=["moran"])
    with pytest.raises(core.InputError, match=r"plot_map\(\)"):
        simulated.plot()
    with pytest.raises(core.InputError, match=r"plot\(\)"):
        study.plot_map()
    assert simulated.plot_map().get_children() and study.plot().has_data()


def test_the_mappings_tell_table_columns_from_values_per_geometry():
    scan, papf = core.scan(CELLS, CORNER), core.papf(CELLS, CORNER)
    assert scan.cluster is scan.table["cluster"] and papf.cluster is papf.columns["cluster"]
    kinds = core.categories(CELLS, CORNER, permutations=39)
    assert kinds.category is kinds.table["category"]
    assert len(scan.columns["cluster"]) == len(kinds.columns["category"]) == len(CELLS)
