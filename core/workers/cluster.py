"""A Dask cluster.

Each worker gets crates under keys of its own, and tasks that are tied to it. Copies under one key
would be thinned out by Dask's memory manager between two steps, and then sent again.
"""

from __future__ import annotations

import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import distributed

from ..arrays import Array
from ..errors import Cancelled, InputError
from ..text import tr
from .cargo import Crate, Shipment
from .task import Delivery, Task, perform

_POLL_SECONDS = 0.1
_ROLL_CALL_SECONDS = 1.0
_ATTEMPTS = 5


class _LostError(Exception):
    """The worker, or what it held, is gone."""


@dataclass(eq=False)
class _Worker:
    address: str
    threads: int
    tasks: int = 0
    held: dict[Crate, Any] = field(default_factory=dict)
    sending: threading.Lock = field(default_factory=threading.Lock)


class Cluster:
    """A thread sees each task through, so that Cancel never waits for the network."""

    def __init__(self, executor: Any) -> None:
        is_client = isinstance(executor, distributed.Client)
        self._client = executor if is_client else executor._client
        given = {} if is_client else executor._kwargs
        self._resources = given.get("resources")
        self._allowed = None if given.get("allow_other_workers") else given.get("workers")
        if self._client.asynchronous or self._client.status != "running":
            raise InputError(
                tr("The Dask client is closed or asynchronous. Pass an open, ordinary Client.")
            )
        self._workers: dict[str, _Worker] = {}
        self._wanted: set[Shipment] = set()
        self._choosing = threading.Lock()
        self._next_roll_call = 0.0

    @property
    def slots(self) -> int:
        return sum(worker.threads for worker in list(self._workers.values())) or 1

    def begin(self, shipment: Shipment, pulse: Callable[[], None]) -> None:
        self._wanted.add(shipment)
        calling = _in_thread(self._present)
        while not calling.done():
            pulse()
            time.sleep(0.002)
        calling.result()

    def submit(self, shipment: Shipment, task: Task) -> Future[Delivery]:
        return _in_thread(lambda: self._see_through(shipment, task))

    def end(self, shipment: Shipment) -> None:
        self._wanted.discard(shipment)

    def keep_only(self, crates: set[Crate]) -> None:
        for worker in list(self._workers.values()):
            for crate in set(worker.held) - crates:
                _let_go(worker, crate)

    def _see_through(self, shipment: Shipment, task: Task) -> Delivery:
        for attempt in range(_ATTEMPTS):
            worker = self._choose(shipment)
            try:
                return self._run(worker, shipment, task)
            # A task that Dask calls off and resumes has stopped itself with `Cancelled`.
            except (_LostError, CancelledError, distributed.KilledWorker, Cancelled) as error:
                if shipment not in self._wanted:
                    raise
                cause = error
                self._write_off(worker)
            finally:
                with self._choosing:
                    worker.tasks -= 1
            time.sleep(_POLL_SECONDS * 2**attempt)
        raise BrokenExecutor(
            tr(
                "A task was lost with its Dask worker {count} times over. See the workers' logs: "
                "each needs areal_patterns installed, and enough memory for the whole map."
            ).format(count=_ATTEMPTS)
        ) from cause

    def _choose(self, shipment: Shipment) -> _Worker:
        """The least busy worker, once there is one."""
        demand = None
        while shipment in self._wanted:
            if workers := self._present():
                with self._choosing:
                    worker = min(workers, key=lambda worker: worker.tasks / worker.threads)
                    worker.tasks += 1
                return worker
            # An adaptive cluster starts workers only for tasks that wait.
            demand = demand or self._client.submit(int, pure=False, resources=self._resources)
            time.sleep(_POLL_SECONDS)
        raise Cancelled

    def _run(self, worker: _Worker, shipment: Shipment, task: Task) -> Delivery:
        crates = [self._send(worker, shipment, crate) for crate in shipment.crates]
        future = self._client.submit(
            _perform,
            task,
            *crates,
            key=f"areal_patterns-{uuid.uuid4().hex}",
            workers=[worker.address],
            resources=self._resources,
        )
        try:
            while not future.done():
                if shipment not in self._wanted:
                    raise Cancelled
                if worker not in self._present():
                    raise _LostError
                with suppress(distributed.TimeoutError):
                    future.exception(_POLL_SECONDS)
            return future.result()
        finally:
            future.release()

    def _send(self, worker: _Worker, shipment: Shipment, crate: Crate) -> Any:
        with worker.sending:
            if shipment not in self._wanted:
                raise Cancelled
            if (future := worker.held.get(crate)) is None:
                try:
                    (future,) = self._client.scatter(
                        [_Aligned(crate.data)], workers=[worker.address], hash=False, timeout=1
                    )
                except Exception as error:  # of many kinds, if the worker dies meanwhile
                    raise _LostError from error
                worker.held[crate] = future
                if shipment not in self._wanted:
                    _let_go(worker, crate)
                    raise Cancelled
            return future

    def _present(self) -> list[_Worker]:
        with self._choosing:
            if time.monotonic() > self._next_roll_call:
                self._roll_call()
            return list(self._workers.values())

    def _roll_call(self) -> None:
        threads = self._client.nthreads()
        if self._allowed or self._resources:
            known = self._client.scheduler_info(n_workers=-1)["workers"]
            threads = {a: n for a, n in threads.items() if a in known and self._suits(a, known[a])}
        self._workers = {a: self._workers.get(a) or _Worker(a, n) for a, n in threads.items()}
        self._next_roll_call = time.monotonic() + _ROLL_CALL_SECONDS

    def _suits(self, address: str, about: dict[str, Any]) -> bool:
        """Whether the arguments of `get_executor` allow this worker."""
        allowed = [self._allowed] if isinstance(self._allowed, (str, int)) else self._allowed
        names = {address, address.partition("://")[2], about["name"], about["host"]}
        needs = (self._resources or {}).items()
        return (not allowed or not names.isdisjoint(allowed)) and all(
            about["resources"].get(resource, 0) >= amount for resource, amount in needs
        )

    def _write_off(self, worker: _Worker) -> None:
        with self._choosing:
            self._workers = {a: w for a, w in self._workers.items() if w is not worker}
            self._next_roll_call = 0.0
        for crate in list(worker.held):
            _let_go(worker, crate)


def _let_go(worker: _Worker, crate: Crate) -> None:
    if (future := worker.held.pop(crate, None)) is not None:
        future.release()


def _in_thread(work: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class _Aligned:
    """Dask delivers bytes at any address, and numpy adds misaligned numbers in another order."""

    def __init__(self, data: Array) -> None:
        self.data = data.copy() if data.ctypes.data % 16 else data

    def __reduce__(self) -> tuple[type, tuple[Array]]:
        return _Aligned, (self.data,)

    def __sizeof__(self) -> int:
        return self.data.nbytes


def _perform(task: Task, *crates: _Aligned) -> Delivery:
    worker = distributed.get_worker()
    own = worker.state.tasks[worker.get_current_task()]
    return perform(task, [crate.data for crate in crates], lambda: own.state == "cancelled")
