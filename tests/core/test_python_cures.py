"""Each cure for a Python caller is pasted and run, for each way of passing a column."""

import re
import warnings
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from maps import grid, points
from numpy.testing import assert_allclose
from shapely.geometry import box

from areal_patterns import DataWarning, InputError, core

CELLS = grid(6, size=100, origin=(497_500, 4_400_000))
RANKS = np.random.default_rng(0).permutation(36).tolist()
PEOPLE = [200 + 91 * rank for rank in RANKS]
CASES = np.random.default_rng(1).poisson(np.array(PEOPLE) / 400).tolist()
DAYS = [date(2019, 11, 20) + timedelta(11 * rank) for rank in RANKS]
FORMS = ["name", "series", "shuffled series", "list", "array"]
QUICK = {"permutations": 39, "threads": 1}


class Caller:
    """Passes its columns in one form, and pastes cures as they are written."""

    def __init__(self, form, function, shapes=CELLS, options=None, **columns):
        self.function, self.options = function, {**QUICK, **(options or {})}
        self.scope = {"np": np, "re": re, "datetime": datetime}
        if form in ("list", "array"):
            self.geometries = shapes
            self.keywords = {k: v if form == "list" else np.array(v) for k, v in columns.items()}
            return
        self.scope["pd"] = pytest.importorskip("pandas")
        table = {f"my {name}": values for name, values in columns.items()}
        index = [f"lot {k}" for k in range(len(shapes))]
        frame = pytest.importorskip("geopandas").GeoDataFrame(table, index, geometry=shapes)
        self.geometries = self.scope["frame"] = frame
        step = -1 if form == "shuffled series" else 1
        self.keywords = {
            name: f"my {name}" if form == "name" else frame[f"my {name}"][::step]
            for name in columns
        }

    def run(self, **changed):
        return self.function(self.geometries, **{**self.options, **self.keywords, **changed})

    def message(self):
        """All that is raised, as a warning or as an error."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            try:
                self.scope["result"] = result = self.run()
            except InputError as error:
                return str(error)
        cautions = [note.text for note in result.notes if note.caution]
        assert [str(each.message) for each in caught if each.category is DataWarning] == cautions
        return "\n".join(result.warnings)

    def cured(self, purpose):
        code = re.search(f"{purpose}[^\n]*?, pass: (.*)", self.message())[1]
        return self.run(**eval(f"dict({code})", {**self.scope, **self.keywords}))


def first(values, *new):
    return [*new, *values[len(new) :]]


def since_1970(days):
    return [None if day is None else (day - date(1970, 1, 1)).days for day in days]


NUMBERS = {
    "code": ("unknown", first(RANKS, -999, -999, None), first(RANKS, None, None, None)),
    "two codes": ("unknown", first(RANKS, -999, 9999), first(RANKS, None, None)),
    "code as text": ("unknown", [f"{v}%" for v in first(RANKS, -999)], first(RANKS, None)),
    "infinity": ("unknown", first(RANKS, np.inf), first(RANKS, None)),
    "words": ("unknown", [str(v) for v in first(RANKS, " n/a", "?")], first(RANKS, None, None)),
    "dash": ("means zero", [str(v) for v in first(RANKS, "-")], first(RANKS, 0)),
    "bounds": ("fits", [str(v) for v in first(RANKS, "40+", "<1")], first(RANKS, 40, 0.5)),
    "decimals": ("For decimals", ["", *(f"{v + 1},250" for v in RANKS[1:])], None),
    "thousands": (
        "For thousands",
        [f"{v + 1},000" for v in RANKS],
        [1000 * v + 1000 for v in RANKS],
    ),
    "units": ("in one already", [f"{'$€'[v % 2]} {v}" for v in RANKS], RANKS),
    "misread": ("as thousands", [n / 1000 if n > 999 else n for n in PEOPLE], PEOPLE),
    "no date": ("unknown", first(DAYS, date(1899, 12, 30)), since_1970(first(DAYS, None))),
    "month first": (
        "month comes first",
        [f"{1 + v % 12}/{1 + v // 12}/21" for v in RANKS],
        since_1970(date(2021, 1 + v % 12, 1 + v // 12) for v in RANKS),
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("fault", NUMBERS)
def test_cures_for_numbers(fault, form):
    purpose, given, clean = NUMBERS[fault]
    clean = clean or [None, *(v + 1.25 for v in RANKS[1:])]
    cured = Caller(form, core.autocorrelation, values=given).cured(purpose)
    assert_allclose(cured.columns["value"], np.array(clean, float))
    assert ", but " not in cured.finding


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("purpose", "given", "clean"),
    [
        ("means “no”", [1 if v < 9 else None for v in RANKS], [v < 9 for v in RANKS]),
        ("unknown", [(1, 0, 9)[v % 3] for v in RANKS], [(1, 0, None)[v % 3] for v in RANKS]),
        ("quarter", [v + 0.5 for v in RANKS], [v >= 27 for v in RANKS]),
        ("quarter", [min(v, 20) for v in RANKS], [v >= 20 for v in RANKS]),
        ("one value", ["oui " if v < 9 else "non" for v in RANKS], [v < 9 for v in RANKS]),
    ],
)
def test_cures_for_labels(purpose, given, clean, form):
    cured = Caller(form, core.gfunction, options={"radii": 100}, positive=given).cured(purpose)
    assert_allclose(cured.columns["positive"], np.array(clean, float))


RATE = sum(1 if n < 3 else n for n in CASES) / sum(PEOPLE)
SHARED_OUT = [min(2, round(p * RATE)) if n < 3 else n for n, p in zip(CASES, PEOPLE)]
COUNTS = {
    "null": ("no cases", [n or None for n in CASES], PEOPLE, CASES, PEOPLE),
    "hidden": ("suits", ["<3" if n < 3 else str(n) for n in CASES], PEOPLE, SHARED_OUT, PEOPLE),
    "blanked": ("suits", [None if n < 3 else n for n in CASES], PEOPLE, SHARED_OUT, PEOPLE),
    "rate": ("per 100,000", [1e5 * n / p for n, p in zip(CASES, PEOPLE)], PEOPLE, CASES, PEOPLE),
    "negative": ("missing", first(CASES, -5), PEOPLE, first(CASES, None), PEOPLE),
    "nobody": ("leave", first(CASES, 3), first(PEOPLE, 0), first(CASES, None), PEOPLE),
    "in thousands": (
        "thousands",
        CASES,
        [p / 1e4 for p in PEOPLE],
        CASES,
        [p / 10 for p in PEOPLE],
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("fault", COUNTS)
def test_cures_for_cases(fault, form):
    purpose, cases, people, clean_cases, clean_people = COUNTS[fault]
    cured = Caller(form, core.casescan, cases=cases, population=people).cured(purpose)
    assert_allclose(cured.columns["rate"], np.array(clean_cases, float) / clean_people)


@pytest.mark.parametrize("form", FORMS)
def test_the_cure_for_a_total_among_the_groups(form):
    people = [*PEOPLE, *(p + 50 * k for k, p in enumerate(PEOPLE))]
    people += [a + b for a, b in zip(people, people[36:])]
    cases = [*CASES, *CASES[::-1], *(a + b for a, b in zip(CASES, CASES[::-1]))]
    ages = ["young"] * 36 + ["old"] * 36 + ["0-99"] * 36
    caller = Caller(form, core.casescan, CELLS * 3, cases=cases, population=people, strata=ages)
    assert f"add up to {2 * sum(CASES)}," in caller.cured("totals").what_was_read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("odd", "purpose", "n_units"), [("NA", "unknown", 30), ("a.", "same", 36)])
def test_cures_for_categories(odd, purpose, n_units, form):
    kinds = [odd if v < 6 else "ab"[v % 2] for v in RANKS]
    cured = Caller(form, core.categories, options={"radii": 100}, category=kinds).cured(purpose)
    assert (sorted(cured.levels), cured.n_units) == (["a", "b"], n_units)


@pytest.mark.parametrize("form", FORMS)
def test_the_cure_that_leaves_units_out(form):
    lake, labels = box(497_500, 4_398_000, 498_100, 4_400_000), [v < 9 for v in RANKS]
    caller = Caller(form, core.papf, [*CELLS, lake], {"radii": 150}, positive=[*labels, False])
    clean = core.papf(CELLS, labels, radii=150, **QUICK)
    assert caller.cured("leave them out").observed == pytest.approx(clean.observed)


def test_repeated_points_are_flagged_however_many_they_are():
    xy = np.tile(np.random.default_rng(1).uniform(0, 5000, (36, 2)), (3, 1))
    caller = Caller("list", core.autocorrelation, points(xy), {"weights": "knn"}, values=RANKS * 3)
    assert caller.cured("leave them out").n_units == 36


def test_cures_that_are_keywords():
    apart = [cell.buffer(-0.02, join_style=2) for cell in CELLS]
    bridged = Caller("list", core.autocorrelation, apart, values=RANKS).cured("bridge")
    assert bridged.observed == pytest.approx(core.autocorrelation(CELLS, RANKS, **QUICK).observed)
    few = [*CELLS[:4], *(cell.buffer(-20, join_style=2) for cell in CELLS[4:])]
    linked = Caller("list", core.autocorrelation, few, values=RANKS).cured("every unit")
    assert linked.settings["weights"] == "knn" and not linked.warnings
    shapes = [*grid(6, size=0.5), *grid(6, origin=(3, 0))]
    small = [v < 12 for v in RANKS] + [False] * 36
    assert Caller("list", core.papf, shapes, positive=small).cured("size").settings["match_size"]


def test_cures_for_settings():
    labels = [v < 9 for v in RANKS]
    hasty = Caller("list", core.papf, options={"permutations": 9}, positive=labels)
    assert hasty.cured("fewest").settings["permutations"] == 39
    uniform = Caller("list", core.ann, options={"null_model": "csr"}, positive=labels)
    assert uniform.cured("Unless").settings["null_model"] == "areal"
    stray = [*CELLS, box(0, 0, 100, 100)]
    banded = Caller("list", core.autocorrelation, stray, {"weights": "band"}, values=[*RANKS, 5])
    assert any("1 island." in note.text for note in banded.cured("islands of them").notes)


def test_the_cure_for_degrees_that_are_declared_as_metres():
    cells = grid(6, size=0.1, origin=(10, 60))
    caller = Caller("name", core.gfunction, cells, positive=[v < 9 for v in RANKS])
    caller.geometries = caller.scope["frame"] = caller.geometries.set_crs(32632)
    exec(re.search("most likely with: (.*)", caller.message())[1], caller.scope)
    caller.geometries = caller.scope["frame"]
    # A tenth of a degree of longitude, at 60.3° north.
    assert caller.run().radii[0] == pytest.approx(5520, rel=0.02)


def test_the_cure_for_parts_of_one_feature():
    halves = [
        box(x + left, y, x + left + 50, y + 100)
        for x, y, _, _ in (cell.bounds for cell in CELLS)
        for left in (0, 50)
    ]
    caller = Caller("name", core.autocorrelation, halves, values=np.repeat(RANKS, 2))
    caller.geometries["key"] = [f"K{k // 2}" for k in range(72)]
    exec(re.search("merge them with: (.*)", caller.message())[1], caller.scope)
    caller.geometries = caller.scope["frame"]
    assert caller.run().n_units == 36


def test_values_without_a_name_go_by_their_keyword():
    assert Caller("list", core.lisa, values=first(RANKS, -999)).message().startswith("values is")
