"""The core as a library: its result, its progress callback, its report and its imports."""

import ast
import dataclasses
import re
import subprocess
import sys

import numpy as np
import pytest
from maps import ROOT, centroids, copy_core, grid, random_labels, voronoi

from areal_patterns import core
from areal_patterns.core.reading.layer import Layer
from areal_patterns.core.report import html_report

FUNCTIONS = [name for name in core.__all__ if name.islower()]
CELLS = grid(8)
CORNER = (centroids(CELLS) < 4).all(axis=1)


def run(name, cells=CELLS, labels=CORNER, **options):
    if name in ("simulate", "power"):
        few = {"replicates": 3} if name == "power" else {}
        return getattr(core, name)(cells, scenario="seeded", **few, **options)
    if name == "countcases":
        options.pop("permutations", None)
        rows = range(len(labels))
        table = {"unit": rows, "n": 1 + 9 * labels}
        given = {"key": rows, "case_key": "unit", "cases": "n", **options}
        return core.countcases(cells, table, [100] * len(labels), **given)
    if name == "near":
        options["target"] = np.arange(len(labels)) % 19 == 9
    if name == "casescan":
        return core.casescan(cells, 1 + 9 * labels, [100] * len(labels), **options)
    return getattr(core, name)(cells, labels, **options)


def without(modules, code, tmp_path):
    """Run `code` in a Python that cannot import `modules`."""
    copy_core(tmp_path)
    hide = f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
    command = [sys.executable, "-X", "utf8", "-c", hide + code]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.skipif(sys.version_info < (3, 10), reason="No list of the standard library")
def test_the_core_imports_only_what_it_may():
    imports = {
        (path.name, module)
        for path in (ROOT / "core").rglob("*.py")
        for module in imported_packages(path)
        if module not in sys.stdlib_module_names or module == "multiprocessing"
    }
    # These are loaded only for a caller who brings a Dask client or wants data frames.
    imports -= {("cluster.py", "distributed"), ("frames.py", "pyproj"), ("frames.py", "pandas")}
    assert {module for _, module in imports} == {"numpy", "shapely", "matplotlib"}
    assert {name for name, module in imports if module == "shapely"} == {"shapes.py"}


def test_a_report_without_matplotlib_says_why_it_has_no_figure(tmp_path):
    code = """
from shapely.geometry import box
from areal_patterns.core import papf
from areal_patterns.core.report import html_report
print(html_report(papf([box(k, 0, k + 1, 1) for k in range(9)], [1, 1] + [0] * 7)))"""
    page = without(["qgis", "matplotlib", "scipy", "pandas"], code, tmp_path).stdout
    assert "matplotlib is missing" in page and "<table>" in page


def test_without_shapely_the_message_says_what_to_install(tmp_path):
    code = "from areal_patterns.core import papf; papf([b'', b''], [1, 0])"
    assert "python3-shapely" in without(["shapely"], code, tmp_path).stderr


def test_the_result_is_frozen_and_prints_readably():
    result = run("papf", radii=[1, 2])
    assert repr(result).startswith("papf: clustered (p = 0.002); 64 units, 16 positive\nradius")
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p_value = 0
    with pytest.raises(ValueError, match="read-only"):
        result.observed[0] = 0
    with pytest.raises(TypeError, match="permutation"):
        run("papf", permutation=9)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_progress_rises_to_one_and_cancel_stops_every_phase(name):
    arguments, seen = (name, voronoi(200), random_labels(200, 40, 0)), []
    run(*arguments, permutations=99, progress=seen.append)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)
    for limit in np.unique(seen)[:: len(set(seen)) // 5]:
        with pytest.raises(core.Cancelled):
            run(*arguments, permutations=99, progress=lambda done, limit=limit: bool(done >= limit))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_report_is_self_contained_and_keeps_text_as_text(name):
    hostile = "<script>alert(1)</script> $x^$"
    page = html_report(run(name, Layer(CELLS, name=hostile, variable=hostile)))
    assert "<script" not in page and "&lt;script&gt;" in page
    sources = re.findall(r'(?:src|href)="([^"]{10})', page)
    assert sources and set(sources) == {"data:image"}


def test_the_report_states_the_finding_and_its_methods():
    page = html_report(run("papf", radii=[1, 2, 3]))
    assert "The 16 positive units (of 64) are clustered (p ≤ 0.002)" in page
    for text in "exploratory", "doi:10.1016/j.spasta.2023.100757", "999 random", "seed 12345":
        assert text in page
