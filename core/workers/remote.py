"""The caller's side: submit ranges of items as tasks, and yield their outcomes in order."""

from __future__ import annotations

import math
import pickle  # nosec B403
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from functools import partial
from typing import Any

from ..errors import InputError
from ..text import tr
from .packing import pack
from .task import DifferentCodeError, Task, TaskResult, code_fingerprint

_POLL_SECONDS = 0.1
# Dask spends some milliseconds on each task, which is little beside this.
_TASK_SECONDS = 0.5
# Enough that no worker waits for a task, and few enough that outcomes do not pile up in memory.
_TASKS_AHEAD_PER_THREAD = 4
# A task is overdue when the caller has waited this many times as long as tasks should take.
_PATIENCE = 6


def map_on_workers(
    executor: Any,
    work: Callable[[Any], Any],
    items: Sequence[Any],
    report: Callable[[float], None],
    call_here: Callable[[Callable[[], Any]], Any],
) -> Iterator[Any]:
    """Do what `Job.map` says on a process pool, a Dask client or the executor of such a client.

    `report` is given the share of the items that is done, and raises if the user cancels.
    `call_here` runs in this process an item that a worker has left undone.
    """
    is_pool = isinstance(executor, ProcessPoolExecutor)
    if is_pool:
        from .pool import share
    else:
        from .cluster import share  # type: ignore[assignment]
    pending: deque[tuple[Task, Future[TaskResult]]] = deque()
    submitted = done = 0
    latest = None

    def result_of(future: Future[Any], again: Callable[[], Future[Any]] | None = None) -> Any:
        """Wait for `future`, or for a second attempt at it, made by `again` if it is overdue."""
        attempts = [future]
        due = time.monotonic() + _PATIENCE * _task_seconds(latest)
        try:
            while not (finished := wait(attempts, _POLL_SECONDS, FIRST_COMPLETED).done):
                report(done / len(items))
                if again and len(attempts) == 1 and time.monotonic() > due:
                    attempts.append(again())
            return finished.pop().result()
        finally:
            for attempt in attempts:
                attempt.cancel()

    report(0.0)
    with share(executor, pack((work, items)), result_of) as (submit, threads):
        try:
            while done < len(items):
                while submitted < len(items) and len(pending) < _TASKS_AHEAD_PER_THREAD * threads:
                    size = _task_size(len(items), threads, latest)
                    stop = min(submitted + size, len(items))
                    task, submitted = Task(range(submitted, stop), code_fingerprint()), stop
                    pending.append((task, submit(task)))
                task = pending[0][0]
                # Dask may leave a task with a worker that has paused, for as long as that lasts.
                latest = result_of(pending.popleft()[1], None if is_pool else partial(submit, task))
                outcomes = deque(pickle.loads(latest.outcomes))  # nosec B301
                for index in task.indices:
                    report(done / len(items))
                    yield outcomes.popleft() if outcomes else call_here(partial(work, items[index]))
                    done += 1
        except DifferentCodeError:
            raise InputError(
                tr(
                    "A worker has another version of Python or of Areal Patterns than this "
                    "process. Install the same versions everywhere, and restart the workers."
                )
            ) from None
        finally:
            while pending:
                pending.pop()[1].cancel()
    report(1.0)


def _task_size(count: int, threads: int, latest: TaskResult | None) -> int:
    """Return how many of the `count` items go into the next task, judging by the latest one."""
    if latest is None:
        return 1
    # Every thread gets several tasks, so that all finish at about the same time.
    most = count / (_TASKS_AHEAD_PER_THREAD * threads)
    return math.ceil(min(_task_seconds(latest) / max(latest.seconds_per_item, 1e-6), most))


def _task_seconds(latest: TaskResult | None) -> float:
    """Return how long a task should take: one item at least, and far longer than the unpacking."""
    if latest is None:
        return _TASK_SECONDS
    return max(_TASK_SECONDS, latest.seconds_per_item, 10 * latest.seconds_to_unpack)
