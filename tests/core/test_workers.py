"""Every function on real worker processes: a spawned pool, and a Dask cluster on loopback."""

import multiprocessing
import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest
from maps import ROOT, copy_core, random_labels, voronoi
from test_interface import FUNCTIONS, run

from areal_patterns import core
from areal_patterns.core import text
from areal_patterns.core.job import Job
from areal_patterns.core.workers import remote

pytestmark = pytest.mark.workers

WITH_EXECUTOR = [name for name in FUNCTIONS if name != "countcases"]
# The others accept an executor, but have no step that is worth sending to another process.
SENDING_WORK = [name for name in WITH_EXECUTOR if name not in ("near", "simulate")]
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
    assert (result.verdict, result.notes) == (expected.verdict, expected.notes)
    for part in "p_value", "table", "columns", "values":
        assert_close(getattr(result, part), getattr(expected, part))


def assert_close(found, expected):
    if isinstance(expected, Mapping):
        assert list(found) == list(expected)
        for name in expected:
            assert_close(found[name], expected[name])
    elif isinstance(expected, (float, np.ndarray)) and np.asarray(expected).dtype.kind == "f":
        np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-12)
    else:
        np.testing.assert_equal(found, expected)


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
    copy_core(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield folder


@pytest.fixture(scope="module")
def pool():
    with spawned_pool() as pool:
        yield pool


@contextmanager
def local_client(**options):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(**{"n_workers": 2, **local, **options}) as cluster,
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


@pytest.fixture
def clients_executor(client):
    return client.get_executor()


EVERY_KIND = pytest.mark.parametrize(
    "executor", ["pool", "client", "clients_executor"], indirect=True
)


@pytest.fixture(params=["pool", "client"])
def executor(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def holding(executor, request, tmp_path, monkeypatch):
    """Says whether anything is still kept for the workers."""
    if isinstance(executor, ProcessPoolExecutor):
        (folder := tmp_path / "temporary").mkdir()
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        return lambda: any(folder.iterdir())
    client = request.getfixturevalue("client")
    return lambda: bool(client.cluster.scheduler.tasks) or held_by_workers(client)


def held_by_workers(client):
    return any(client.run(lambda dask_worker: len(dask_worker.data)).values())


@pytest.fixture
def on_delivery(monkeypatch):
    """Callbacks for the moment when a task has come back and others are under way."""
    callbacks = []

    def loads(outcomes):
        for callback in callbacks:
            callback()
        return pickle.loads(outcomes)

    monkeypatch.setattr(remote, "pickle", SimpleNamespace(loads=loads))
    return callbacks


@pytest.mark.parametrize("name", WITH_EXECUTOR)
def test_results_equal_those_of_threads_and_nothing_stays(name, executor, holding, on_delivery):
    seen, held = [], []
    on_delivery.append(lambda: held or held.append(holding()))
    result = analyse(name, executor=executor, progress=seen.append)
    assert_same(result, on_threads(name))
    assert seen == sorted(seen) and seen[-1] == 1
    assert held == ([True] if name in SENDING_WORK else [])
    soon(lambda: not holding())


@pytest.mark.parametrize("name", SENDING_WORK)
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
def test_a_clients_executor_gives_the_same_results(name, clients_executor):
    assert_same(analyse(name, executor=clients_executor), on_threads(name))


@pytest.mark.parametrize("kind", ["client", "clients_executor"])
def test_large_data_goes_to_each_dask_worker_once_and_without_a_warning(kind, client, request):
    def received(dask_worker):
        return sum(transfer["total"] for transfer in dask_worker.transfer_incoming_log)

    values, before = np.arange(2e6), sum(client.run(received).values())

    def work(k):
        time.sleep(0.05)
        return values[k], values.flags.aligned, (os.getpid(), values.ctypes.data)

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        job = Job(executor=request.getfixturevalue(kind))
        found, aligned, copies = zip(*job.map(work, range(60)))
    assert found == tuple(range(60)) and all(aligned)
    assert len(set(copies)) == 2
    assert sum(client.run(received).values()) - before < 1.1 * values.nbytes


def test_a_pool_shares_one_copy_of_the_data(pool, on_delivery, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    files, values = {}, np.arange(1000.0)
    on_delivery.append(lambda: files.update({p: p.read_bytes() for p in tmp_path.glob("*/*")}))
    assert list(Job(executor=pool).map(lambda k: values[k], range(50))) == list(range(50))
    assert sum(content.count(values.tobytes()) for content in files.values()) == 1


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


def test_an_executor_with_resources_waits_for_a_worker_that_has_them():
    with local_client(n_workers=1) as client:
        (without,) = client.run(os.getpid).values()
        client.cluster.new_spec["options"] = {
            **client.cluster.new_spec["options"],
            "resources": {"licence": 1},
        }
        job = Job(
            lambda _: client.cluster.scale(2) and None,
            executor=client.get_executor(resources={"licence": 1}),
        )
        pids = set(job.map(lambda _: os.getpid(), range(20)))
        assert pids == set(client.run(os.getpid).values()) - {without}


def test_a_run_without_workers_can_be_cancelled():
    with local_client(n_workers=0) as client:
        for executor in client, client.get_executor():
            answers = iter([False] * 5 + [True])
            job = Job(lambda _, answers=answers: next(answers), executor=executor)
            with pytest.raises(core.Cancelled):
                list(job.map(abs, range(20)))
            soon(lambda: not client.cluster.scheduler.tasks)


@EVERY_KIND
def test_cancel_reaches_work_that_is_under_way(executor, holding, tmp_path):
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
    soon(lambda: not holding())


def test_bad_input_reaches_the_user_in_their_language(executor, monkeypatch):
    monkeypatch.setattr(text, "_translator", str.upper)

    def work(item):
        if item == 3:
            raise core.InputError(text.tr("bad"))
        return item

    assert list(Job(executor=executor).map(work, range(3))) == [0, 1, 2]
    with pytest.raises(core.InputError, match="BAD"):
        list(Job(executor=executor).map(work, range(4)))
    with pytest.raises(ZeroDivisionError):
        list(Job(executor=executor).map(lambda k: 1 / k, range(4)))


@EVERY_KIND
def test_nothing_stays_between_two_maps_or_after_an_error(executor, holding, request):
    job, values = Job(executor=executor).split(1, 1)[0], np.arange(1000)
    assert list(job.map(values.item, [1, 2])) == [1, 2]
    soon(lambda: not holding())
    with pytest.raises(IndexError) as caught:
        list(job.map(values.item, range(990, 1050)))
    if type(executor).__name__ == "ClientExecutor":
        # Dask's executor never forgets a task that has failed, so the scheduler keeps its input.
        distributed = pytest.importorskip("distributed")
        client = request.getfixturevalue("client")
        soon(lambda: not held_by_workers(client))
        client.cancel([distributed.Future(key, client) for key in list(client.futures)])
    soon(lambda: not holding())
    assert caught.traceback  # which keeps the whole run alive


def test_workers_with_other_code_are_refused(executor, monkeypatch):
    monkeypatch.setattr(remote, "code_fingerprint", lambda: "another")
    with pytest.raises(core.InputError, match="same versions"):
        analyse("papf", executor=executor)


@pytest.mark.parametrize(
    "name, killed, as_executor", [("papf", 1, False), ("power", 2, False), ("papf", 2, True)]
)
def test_killed_dask_workers_change_nothing(name, killed, as_executor, doomed, on_delivery):
    victims = list(doomed.run(os.getpid).values())[:killed]

    def kill():
        while victims:
            os.kill(victims.pop(), 9)

    on_delivery.append(kill)
    executor = doomed.get_executor() if as_executor else doomed
    assert_same(analyse(name, executor=executor), on_threads(name))
    assert not victims


def test_work_that_kills_every_dask_worker_is_given_up():
    with (
        local_client(scheduler_kwargs={"allowed_failures": 1}) as client,
        pytest.raises(BrokenExecutor, match="workers' logs"),
    ):
        list(Job(executor=client).map(lambda k: k or os._exit(1), [0, 1]))


def pause(client, address):
    """Make the worker find its memory too full, which is when Dask pauses it."""

    def lower_the_limit(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-9

    client.run(lower_the_limit, workers=[address])
    soon(lambda: client.cluster.scheduler.workers[address].status.name == "paused")


def give_up_after(seconds):
    deadline = time.monotonic() + seconds
    return lambda _: time.monotonic() > deadline


def test_a_dask_worker_that_is_paused_from_the_start_changes_nothing(doomed):
    pause(doomed, min(doomed.nthreads()))
    for executor in doomed, doomed.get_executor():
        result = analyse("papf", executor=executor, progress=give_up_after(90))
        assert_same(result, on_threads("papf"))


def test_tasks_that_wait_on_a_paused_dask_worker_are_done_by_another(doomed, tmp_path):
    paused = tmp_path / "paused"

    def work(_):
        # Dask chooses the order, so it is whichever task starts first that pauses its worker.
        with suppress(FileExistsError):
            with open(paused, "x") as file:
                file.write(str(os.getpid()))
            sys.modules["distributed"].get_worker().memory_manager.memory_pause_fraction = 1e-9
            time.sleep(1)
        return os.getpid()

    # Without stealing, Dask is sure to leave the tasks there. With it, it does so only at times.
    doomed.sync(doomed.cluster.scheduler.extensions["stealing"].stop)
    done_by = list(Job(give_up_after(45), executor=doomed).map(work, range(3)))
    assert len(done_by) == 3 and done_by.count(int(paused.read_text())) <= 1


UPLOADING = """
import sys
from distributed import Client, LocalCluster

if __name__ == "__main__":
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        sys.path.insert(0, sys.argv[1])  # Only now, so that the workers do not inherit it.
        from shapely.geometry import box
        from areal_patterns.core import papf

        cells = [box(x, y, x + 1, y + 1) for x in range(20) for y in range(20)]
        corner = [x < 6 and y < 6 for x in range(20) for y in range(20)]
        for name in "areal_patterns.zip", "other.py":
            client.upload_file(name)
            print(papf(cells, corner, executor=client).p_value == papf(cells, corner).p_value)
        name = "areal_patterns.core.workers.task"
        print(*(".zip" in f for f in client.run(lambda: sys.modules[name].__file__).values()))
"""


def test_workers_can_get_the_package_and_other_files_by_upload(installed, tmp_path):
    pytest.importorskip("distributed")
    with zipfile.ZipFile(tmp_path / "areal_patterns.zip", "w") as archive:
        for path in [ROOT / "__init__.py", *(ROOT / "core").rglob("*.py")]:
            archive.write(path, "areal_patterns" / path.relative_to(ROOT))
    (tmp_path / "other.py").write_text("ANSWER = 42")
    (tmp_path / "script.py").write_text(UPLOADING)
    command = [sys.executable, "script.py", installed]
    environment = {**os.environ, "PYTHONPATH": ""}
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert printed.split() == ["True"] * 4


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
        its_executor = closed.get_executor()
    for executor in closed, its_executor:
        with pytest.raises(core.InputError, match="closed"):
            analyse("papf", executor=executor)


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
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    (script,) = [
        code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "Client" in code
    ]
    (installed / "example.py").write_text(script, "utf-8")
    printed = subprocess.check_output([sys.executable, "example.py"], cwd=installed, text=True)
    assert printed.splitlines() == re.findall(r"print.*# (.*)", script)
