"""A Dask cluster. Dask places the tasks, moves the data, and repeats what a dead worker held."""

from __future__ import annotations

import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from typing import Any

import distributed

from ..arrays import Array
from ..errors import InputError
from ..text import tr
from .packing import ALIGNMENT
from .task import Task, TaskResult, perform


@contextmanager
def share(
    dask: Any, block: Array, result_of: Callable[[Future[Any]], Any]
) -> Iterator[tuple[Callable[[Task], Future[TaskResult]], int]]:
    """Offer `block` to a cluster. Yield a function that submits a task, and the number of threads.

    `dask` is a `Client`, or the executor of one, which applies its own `workers` and `resources`.
    `result_of` waits for a future in a way that the user can cancel.
    """
    is_client = isinstance(dask, distributed.Client)
    if is_client and (dask.asynchronous or dask.status != "running"):
        raise _unusable_client()
    executor = dask.get_executor() if is_client else dask
    # The block is the result of a task, on which all the others depend. Scattered data would be
    # lost with its workers, but this stays with the scheduler, which can hand it out again.
    key = _new_key("areal_patterns_work")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "(Sending large graph|Large object)")
            held = dask.submit(_Aligned, block, key=key)
    # Older versions of Dask raise a plain Exception.
    except getattr(distributed.client, "ClosedClientError", Exception) as error:
        raise _unusable_client() from error
    del block
    # An executor hides both its client and Dask's futures, so the key has to stand for the block.
    shared = held if is_client else distributed.Future(key)

    def submit(task: Task) -> Future[TaskResult]:
        return executor.submit(_perform, shared, task, key=_new_key("areal_patterns"))

    try:
        if is_client:
            threads = sum(dask.nthreads().values())
        else:
            threads = result_of(executor.submit(_count_threads, pure=False))
        yield submit, max(threads, 1)
    except distributed.KilledWorker as error:
        raise BrokenExecutor(
            tr(
                "Several Dask workers have died on the same task. See the workers' logs: each "
                "needs areal_patterns installed, and enough memory for the whole map."
            )
        ) from error
    finally:
        held.cancel()
        del held  # An executor's finished future cannot be cancelled, only dropped.


def _unusable_client() -> InputError:
    return InputError(
        tr("The Dask client is closed or asynchronous. Pass an open, ordinary Client.")
    )


def _new_key(name: str) -> str:
    return f"{name}-{uuid.uuid4().hex}"


class _Aligned:
    """A block that moves to an aligned address on arrival, because Dask delivers at any address.

    Its size is deliberately not told to Dask, which would weigh one transfer of the block against
    one short task, and leave idle the workers that do not have it yet.
    """

    def __init__(self, block: Array) -> None:
        self.block = block.copy() if block.ctypes.data % ALIGNMENT else block

    def __reduce__(self) -> tuple[type, tuple[Array]]:
        return _Aligned, (self.block,)


def _count_threads() -> int:
    return sum(distributed.get_client().nthreads().values())


def _perform(shared: _Aligned, task: Task) -> TaskResult:
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def is_wanted() -> bool:
        # Dask cannot interrupt a cancelled task, but its scheduler no longer lists it.
        return key in distributed.get_client().processing([worker.address])[worker.address]

    return perform(task, shared.block, is_wanted)
