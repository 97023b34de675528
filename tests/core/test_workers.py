"""Every function on real worker processes: a spawned pool, and a Dask cluster on loopback."""

import gc
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial

import numpy as np
import pytest
from maps import ROOT, random_labels, voronoi
from test_interface import FUNCTIONS, run

from areal_patterns import core
from areal_patterns.core import text
from areal_patterns.core.job import Job
from areal_patterns.core.journal import Journal
from areal_patterns.core.workers import remote

CELLS, LABELS = voronoi(200), random_labels(200, 40, 0)


def analyse(name, **options):
    # More draws than one batch holds, so that every test has several items to hand out.
    options["permutations"] = 599
    if name == "casescan":
        return core.casescan(CELLS, 1 + 3 * LABELS, np.full(len(CELLS), 50), **options)
    return run(name, CELLS, LABELS, **options)


@cache
def on_threads(name):
    return analyse(name, threads=2)


def assert_same(result, expected):
    for part in "p_value", "verdict", "notes", "table", "columns", "values":
        np.testing.assert_equal(getattr(result, part), getattr(expected, part))


def soon(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def spawned_pool():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module", autouse=True)
def installed(tmp_path_factory):
    """Spawned processes inherit `sys.path`, so this is where they find the package."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "areal_patterns").symlink_to(ROOT)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield folder


@pytest.fixture(scope="module")
def pool():
    with spawned_pool() as pool:
        yield pool


@contextmanager
def local_client():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with local_client() as client:
        yield client


@pytest.fixture
def doomed():
    """A cluster for one test: after many kills, Dask may stop replacing workers."""
    with local_client() as client:
        yield client


@pytest.fixture(params=["pool", "client"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def holding(executor, tmp_path, monkeypatch):
    """Says whether anything is still kept for the workers."""
    if isinstance(executor, ProcessPoolExecutor):
        (folder := tmp_path / "temporary").mkdir()
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        return lambda: any(folder.iterdir())
    return lambda: any(executor.run(lambda dask_worker: len(dask_worker.data)).values())


@pytest.fixture
def on_delivery(monkeypatch):
    """Callbacks for the moment when a task has come back and others are under way."""
    callbacks, deliveries = [], remote.Remote._deliveries

    def watched(*arguments):
        for delivery in deliveries(*arguments):
            for callback in callbacks:
                callback()
            yield delivery

    monkeypatch.setattr(remote.Remote, "_deliveries", watched)
    return callbacks


@pytest.mark.parametrize("name", FUNCTIONS)
def test_results_equal_those_of_threads_and_nothing_stays(name, executor, holding, on_delivery):
    seen, held = [], []
    on_delivery.append(lambda: held or held.append(holding()))
    result = analyse(name, executor=executor, progress=seen.append)
    assert_same(result, on_threads(name))
    assert seen == sorted(seen) and seen[-1] == 1
    assert held == [True] or name == "simulate"
    soon(lambda: not holding())


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "simulate"])
def test_cancel_ends_a_run_and_nothing_stays(name, executor, holding, on_delivery):
    delivered = []
    on_delivery.append(lambda: delivered.append(True))
    with pytest.raises(core.Cancelled) as caught:
        analyse(name, executor=executor, progress=lambda _: bool(delivered))
    soon(lambda: not holding())
    assert caught.traceback  # which keeps the whole run alive


@pytest.mark.parametrize(
    "name, options",
    [
        ("papf", {"match_size": True, "centre": "random"}),
        ("ripleyk", {"correction": "isotropic", "null_model": "csr"}),
        ("ripleyd", {"correction": "border"}),
        ("lisa", {"weights": "kernel", "statistic": "geary"}),
    ],
)
def test_other_paths_travel_too(name, options, pool, strategy):
    assert_same(analyse(name, executor=pool, **options), analyse(name, **options))


@pytest.mark.parametrize("name", ["autocorrelation", "lisa"])
def test_long_sums_do_not_depend_on_the_threads_of_blas(name, client):
    # Dask leaves its workers one such thread, and this process has one for each core.
    values = np.random.default_rng(0).random(700)
    test = partial(run, name, voronoi(700), values, weights="inverse_distance", distance=1e9)
    assert_same(test(permutations=99, executor=client), test(permutations=99))


@pytest.mark.parametrize("name", ["papf", "power"])
def test_the_map_goes_to_each_dask_worker_once(name, client, monkeypatch):
    copies, scatter = Counter(), client.scatter
    centres = on_threads(name).dataset.units.centres.tobytes()

    def counted(crates, workers, **options):
        copies[workers[0]] += crates[0].data.tobytes().count(centres)
        return scatter(crates, workers=workers, **options)

    monkeypatch.setattr(client, "scatter", counted)
    assert_same(analyse(name, executor=client.get_executor()), on_threads(name))
    assert copies == dict.fromkeys(client.nthreads(), 1)
    assert not any(
        client.run(lambda dask_worker: dask_worker.state.transfer_incoming_count_total).values()
    )


def test_the_map_is_written_once_for_a_pool(pool, on_delivery, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    files, centres = {}, on_threads("power").dataset.units.centres.tobytes()
    on_delivery.append(lambda: files.update({p: p.read_bytes() for p in tmp_path.glob("*/*")}))
    analyse("power", executor=pool)
    assert sum(content.count(centres) for content in files.values()) == 1


def test_many_small_items_make_few_tasks_on_all_workers(client, on_delivery):
    tasks = []
    on_delivery.append(lambda: tasks.append(1))
    items, pids = zip(*Job(executor=client).map(lambda k: (k, os.getpid()), range(5000)))
    assert items == tuple(range(5000)) and len(tasks) < 100
    assert set(pids) == set(client.run(os.getpid).values())


def test_an_executor_for_one_dask_worker_uses_no_other(client):
    address, pid = min(client.run(os.getpid).items())
    job = Job(executor=client.get_executor(workers=[address]))
    assert set(job.map(lambda _: os.getpid(), range(20))) == {pid}


def test_cancel_reaches_work_that_is_under_way(executor, tmp_path):
    job = Job(lambda _: any(tmp_path.glob("began*")), executor=executor)

    def endless(item):
        (tmp_path / f"began{item}").touch()
        try:
            soon(job.check, 60)
        finally:
            (tmp_path / f"began{item}").rename(tmp_path / f"ended{item}")

    with pytest.raises(core.Cancelled):
        list(job.map(endless, range(50)))
    soon(lambda: any(tmp_path.glob("ended*")) and not any(tmp_path.glob("began*")))


def test_notes_and_bad_input_reach_the_user_in_their_language(executor, monkeypatch):
    monkeypatch.setattr(text, "_translator", str.upper)
    journal = Journal()

    def work(item):
        if item == 1:
            journal.warn(text.tr("odd"))
        if item == 3:
            raise core.InputError(text.tr("bad"))
        return item

    assert list(Job(executor=executor).map(work, range(3))) == [0, 1, 2]
    assert [note.text for note in journal.notes] == ["ODD"]
    with pytest.raises(core.InputError, match="BAD"):
        list(Job(executor=executor).map(work, range(4)))
    with pytest.raises(ZeroDivisionError):
        list(Job(executor=executor).map(lambda k: 1 / k, range(4)))


def test_a_run_that_fails_between_two_maps_leaves_nothing(executor, holding):
    job, values = Job(executor=executor).split(1, 1)[0], np.arange(1000)
    assert list(job.map(values.item, [1, 2])) == [1, 2] and holding()
    del job
    gc.collect()
    soon(lambda: not holding())


def test_workers_with_other_code_are_refused(executor, monkeypatch):
    monkeypatch.setattr(remote, "edition", lambda: "another")
    with pytest.raises(core.InputError, match="same versions"):
        analyse("papf", executor=executor)


@pytest.mark.parametrize("name, killed", [("papf", 1), ("power", 2)])
def test_killed_dask_workers_change_nothing(name, killed, doomed, on_delivery):
    victims = list(doomed.run(os.getpid).values())[:killed]

    def kill():
        while victims:
            os.kill(victims.pop(), 9)

    on_delivery.append(kill)
    assert_same(analyse(name, executor=doomed), on_threads(name))
    assert not victims


def test_work_that_kills_every_dask_worker_is_given_up(doomed, monkeypatch):
    monkeypatch.setattr("areal_patterns.core.workers.cluster._ATTEMPTS", 1)
    with pytest.raises(BrokenExecutor, match="workers' logs"):
        list(Job(executor=doomed).map(lambda k: k or os._exit(1), [0, 1]))


def test_a_broken_pool_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with spawned_pool() as pool:
        with pytest.raises(BrokenExecutor, match="Make a new one"):
            list(Job(executor=pool).map(os._exit, [1, 1]))
        with pytest.raises(BrokenExecutor, match="Make a new one"):
            analyse("papf", executor=pool)
    assert not any(tmp_path.iterdir())


def test_a_closed_client_is_refused(client):
    with type(client)(client.cluster, set_as_default=False) as closed:
        pass
    with pytest.raises(core.InputError, match="closed"):
        analyse("papf", executor=closed)


def test_threads_load_none_of_this(installed):
    code = """
import sys
from concurrent.futures import ThreadPoolExecutor
from shapely.geometry import box
from areal_patterns.core import papf
cells = [box(k, 0, k + 1, 1) for k in range(99)]
papf(cells, [k < 9 for k in range(99)], executor=ThreadPoolExecutor(2))
print(*sys.modules)"""
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=installed, text=True).split()
    assert "areal_patterns.core.job" in loaded
    assert not {"areal_patterns.core.workers", "multiprocessing", "distributed"} & set(loaded)


def test_the_manuals_script_prints_what_it_says(installed):
    pytest.importorskip("distributed")
    page = (ROOT / "docs" / "python.md").read_text()
    (script,) = [
        code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "Client" in code
    ]
    (installed / "example.py").write_text(script)
    printed = subprocess.check_output([sys.executable, "example.py"], cwd=installed, text=True)
    assert printed.splitlines() == re.findall(r"print.*# (.*)", script)
