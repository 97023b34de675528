"""Workers, progress and cancelling."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .errors import Cancelled

if TYPE_CHECKING:
    from .workers.remote import Remote

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.1
# More threads than this only queue for the interpreter lock.
_MOST_THREADS = 8


@dataclass
class _State:
    done: float = 0.0
    cancelled: bool = False
    remote: Remote | None = None


@dataclass(frozen=True)
class Job:
    """A stretch of the progress bar and the workers that fill it.

    `progress` gets the share of all work done, 0 to 1, and cancels by returning True.
    """

    progress: Callable[[float], object] | None = None
    threads: int | None = None
    executor: Executor | None = None
    start: float = 0.0
    width: float = 1.0
    state: _State = field(default_factory=_State)

    def split(self, *costs: float) -> list[Job]:
        """Consecutive parts of this job, as wide as their expected costs."""
        edges = self.start + self.width * np.cumsum([0.0, *costs]) / (sum(costs) or 1.0)
        return [replace(self, start=a, width=b - a) for a, b in zip(edges, edges[1:])]

    def aside(self) -> Job:
        """A part that can be cancelled but is too short to move the bar."""
        return replace(self, width=0.0)

    def here(self) -> Job:
        """On our own threads, for work that fills arrays or costs more to send than to do."""
        return replace(self, executor=None)

    def report(self, share: float) -> None:
        """Tell the caller how far this part is. Only for the thread that owns the job."""
        self.state.done = min(1.0, max(self.state.done, float(self.start + share * self.width)))
        if self.progress and self.progress(self.state.done) is True:
            self.state.cancelled = True
        if self.state.remote and (self.state.cancelled or self.state.done > 1 - 1e-12):
            self.state.remote.release()
        self.check()

    def check(self) -> None:
        """Stop here if the job was cancelled. Safe in any thread."""
        if self.state.cancelled:
            raise Cancelled

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        """Iterate in this thread, reporting as the items pass."""
        step = min(len(items) // 200 + 1, 1000)
        for index, item in enumerate(items):
            if index % step == 0:
                self.report(index / len(items))
            yield item
        self.report(1.0)

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """Run `work` on the workers and yield in order, so that sums never depend on timing.

        On another process, `work` has a read-only copy of what it refers to: it must return all
        that it finds, and a cache that it fills lasts for one task.
        """
        if not _is_remote(self.executor):
            return self._map_on_threads(work, items)
        if len(items) < 2:
            return self.here().map(work, items)
        if self.state.remote is None:
            self.state.remote = _connect(self.executor)
        return self.state.remote.map(self, work, items)

    def _map_on_threads(
        self, work: Callable[[Item], Outcome], items: Sequence[Item]
    ) -> Iterator[Outcome]:
        keep_temporaries_on_the_heap()
        threads = self.threads or min(os.cpu_count() or 1, _MOST_THREADS)
        executor = self.executor or ThreadPoolExecutor(threads)
        pending: deque[Future[Outcome]] = deque()
        try:
            for index in range(len(items)):
                while len(pending) < 3 * threads and index + len(pending) < len(items):
                    pending.append(executor.submit(work, items[index + len(pending)]))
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

    def call(self, work: Callable[[], Outcome]) -> Outcome:
        """Run one step that cannot be interrupted, and walk away from it on Cancel."""
        (outcome,) = self.here().map(lambda _: work(), [None])
        return outcome


def _is_remote(executor: object) -> bool:
    return _is_pool(executor) or (
        _is_a(executor, "distributed.client", "Client")
        or _is_a(executor, "distributed.cfexecutor", "ClientExecutor")
    )


def _is_pool(executor: object) -> bool:
    return _is_a(executor, "concurrent.futures.process", "ProcessPoolExecutor")


def _is_a(value: object, module: str, name: str) -> bool:
    """Imports nothing: whoever holds such a value has loaded its module."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _connect(executor: Any) -> Remote:
    from .workers.remote import Remote

    if _is_pool(executor):
        from .workers.pool import Pool

        return Remote(Pool(executor))
    from .workers.cluster import Cluster

    return Remote(Cluster(executor))


def keep_temporaries_on_the_heap() -> None:
    # After freeing one large block, glibc stops returning smaller ones to the system,
    # which would cost a page fault for every 4 kB of every temporary array.
    np.empty(30 << 20, np.uint8)
