"""Progress, cancelling and parallel work, for every step of an analysis."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from .arrays import keep_temporaries_on_the_heap
from .errors import Cancelled

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1
# More threads than this only queue for the interpreter lock.
_MOST_THREADS = 8


@dataclass
class _State:
    """What all the parts of one job share."""

    done: float = 0.0
    cancelled: bool = False
    # Only on a worker process, which has to ask whether the caller has cancelled.
    is_abandoned: Callable[[], bool] | None = None


@dataclass(frozen=True)
class Job:
    """A piece of work's stretch of the progress bar, and the threads or processes that do it.

    An analysis makes one job, and uses `split` to give a part of it to each step. A step moves
    the bar with `report`, `each` or `map`. All three raise `Cancelled` once the user cancels.

    Parameters
    ----------
    progress
        Is called with the share of the whole job that is done, from 0 to 1, and always in the
        thread that made the job. It cancels by returning Python's or numpy's True. Any other
        value, such as the count that a file's `write` returns, is ignored.
    threads
        How many threads `map` uses. The default is one for each processor, up to eight.
    executor
        Runs the work of `map` instead: a `concurrent.futures.Executor` or a Dask `Client`.
    start, width, state
        Where this part lies on the bar, and what it shares with the others. Set by `split`.
    """

    progress: Callable[[float], object] | None = None
    threads: int | None = None
    executor: Executor | None = None
    start: float = 0.0
    width: float = 1.0
    state: _State = field(default_factory=_State)

    def split(self, *costs: float) -> list[Job]:
        """Divide this job into consecutive parts, with widths in proportion to `costs`."""
        edges = self.start + self.width * np.cumsum([0.0, *costs]) / (sum(costs) or 1.0)
        return [replace(self, start=a, width=b - a) for a, b in zip(edges, edges[1:])]

    def aside(self) -> Job:
        """Return a part that does not move the bar, for a short step that can be cancelled."""
        return replace(self, width=0.0)

    def here(self) -> Job:
        """Return this job without its executor, so that `map` uses threads of this process.

        This is for work that writes into shared arrays, or that costs more to send than to do.
        """
        return replace(self, executor=None)

    def report(self, share: float) -> None:
        """Say that `share` of this part is done, and raise `Cancelled` if the user has cancelled.

        The bar never moves back. Work that `map` runs must call `check` instead, because the
        progress callback may not be safe in other threads.
        """
        self.state.done = min(1.0, max(self.state.done, float(self.start + share * self.width)))
        answer = self.progress(self.state.done) if self.progress else None
        if answer is True or answer is np.True_:
            self.state.cancelled = True
        self.check()

    def check(self) -> None:
        """Raise `Cancelled` if the user has cancelled. Any thread or worker may call this."""
        if self.state.cancelled or (self.state.is_abandoned and self.state.is_abandoned()):
            raise Cancelled

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Yield the items for an ordinary loop, and report progress as they pass."""
        step = min(len(items) // 200 + 1, 1000)
        for index, item in enumerate(items):
            if index % step == 0:
                self.report(index / len(items))
            yield item
        self.report(1.0)

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """Yield `work(item)` for each item, computed in parallel, and report progress.

        The outcomes come in the order of the items, so that their sum never depends on timing.

        With a process pool or Dask, `work` runs on a copy of all that it refers to, in which the
        arrays are read-only. So it must return all that it finds, and a cache that it fills is
        soon lost. It may be a nested function and may refer to jobs, but not to the user's
        callbacks or to anything else that cannot be pickled.
        """
        if not _runs_on_other_processes(self.executor):
            return self._map_on_threads(work, items)
        if len(items) < 2:
            return self.here().map(work, items)
        from .workers.remote import map_on_workers

        return map_on_workers(self.executor, work, items, self.report, self.aside().call)

    def call(self, work: Callable[[], Outcome]) -> Outcome:
        """Return `work()`, for a long step that cannot look for Cancel itself.

        It runs in another thread, which is left to finish unheeded if the user cancels.
        """
        (outcome,) = self.here().map(lambda _: work(), [None])
        return outcome

    def _map_on_threads(
        self, work: Callable[[Item], Outcome], items: Sequence[Item]
    ) -> Iterator[Outcome]:
        keep_temporaries_on_the_heap()
        threads = self.threads or min(os.cpu_count() or 1, _MOST_THREADS)
        executor = self.executor or ThreadPoolExecutor(threads)
        pending: deque[Future[Outcome]] = deque()
        try:
            for index in range(len(items)):
                # Only a few items are started ahead, so that outcomes do not pile up in memory.
                while len(pending) < 3 * threads and index + len(pending) < len(items):
                    item = items[index + len(pending)]
                    # The context says how messages are spelt in QGIS. It cannot be pickled, and
                    # a caller's executor may do that to all that it is given.
                    if self.executor:
                        pending.append(executor.submit(work, item))
                    else:
                        pending.append(executor.submit(copy_context().run, work, item))
                self.report(index / len(items))
                while not wait([pending[0]], _POLL_SECONDS).done:
                    self.report(index / len(items))
                yield pending.popleft().result()
            self.report(1.0)
        finally:
            for future in pending:
                future.cancel()
            if executor is not self.executor:
                executor.shutdown(wait=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the callback and the executor behind when work is sent to another process."""
        return _job_on_worker, ()


def _job_on_worker() -> Job:
    from .workers.task import abandonment_check

    return Job(threads=1, state=_State(is_abandoned=abandonment_check.get()))


def _runs_on_other_processes(executor: object) -> bool:
    # Nothing is imported to find out: whoever holds such an executor has loaded its module.
    return any(
        isinstance(executor, getattr(sys.modules.get(module), name, ()))
        for module, name in [
            ("concurrent.futures.process", "ProcessPoolExecutor"),
            ("distributed.client", "Client"),
            ("distributed.cfexecutor", "ClientExecutor"),
        ]
    )
