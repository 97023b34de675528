"""The client's side: cut a map into coarse tasks, and hand their outcomes on in order."""

from __future__ import annotations

import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any, Protocol

from ..errors import InputError
from ..job import Job
from ..text import tr
from .cargo import Cargo, Crate, Shipment
from .packing import unpack
from .task import Delivery, Task, WrongEditionError, edition

_TASK_SECONDS = 0.5
_MOST_TASKS_PER_SLOT = 48
_PULSE_SECONDS = 0.05


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks run at once."""

    def begin(self, shipment: Shipment, pulse: Callable[[], None]) -> None: ...

    def submit(self, shipment: Shipment, task: Task) -> Future[Delivery]: ...

    def end(self, shipment: Shipment) -> None:
        """Stop its tasks, without waiting for them."""

    def keep_only(self, crates: set[Crate]) -> None: ...


class Remote:
    """One run's use of the workers."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._cargo = Cargo()
        self._active: list[Shipment] = []
        # For a run that fails between two maps.
        weakref.finalize(self, workers.keep_only, set())

    def release(self) -> None:
        """Free all that the workers hold, except for maps that are still under way."""
        self._cargo = Cargo()
        self._tidy()

    def map(self, job: Job, work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        try:
            yield from self._map(job, work, items)
        except BaseException as error:
            self.release()
            _explain(error)
            raise
        job.report(1.0)

    def _map(self, job: Job, work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        job.report(0.0)
        pulse = _pulse(job)
        shipment = self._cargo.ship((work, items), pulse)
        self._active.append(shipment)
        try:
            self._tidy()
            self._workers.begin(shipment, pulse)
            for task, delivery in self._deliveries(job, shipment, len(items)):
                outcomes = unpack(delivery.outcomes, {"job": job.aside()})
                for item in task.items:
                    job.report(item / len(items))
                    if item in outcomes:
                        yield outcomes.pop(item)
                    else:
                        yield job.aside().call(partial(work, items[item]))
        finally:
            self._workers.end(shipment)
            self._active.remove(shipment)
            self._tidy()

    def _deliveries(
        self, job: Job, shipment: Shipment, count: int
    ) -> Iterator[tuple[Task, Delivery]]:
        pending: deque[tuple[Task, Future[Delivery]]] = deque()
        given, latest = 0, None
        while pending or given < count:
            slots = self._workers.slots
            running = [future for _, future in pending if not future.done()]
            # Each slot has its next task waiting, and may get some way ahead of a slow one.
            if given < count and len(running) < 2 * slots and len(pending) < 6 * slots:
                size = _task_size(count, count - given, slots, latest)
                task = Task(range(given, given + size), edition())
                pending.append((task, self._workers.submit(shipment, task)))
                given += size
            elif pending[0][1].done():
                task, future = pending.popleft()
                latest = future.result()
                yield task, latest
            else:
                job.report(pending[0][0].items.start / count)
                wait(running, _PULSE_SECONDS, FIRST_COMPLETED)

    def _tidy(self) -> None:
        in_use = {crate for shipment in self._active for crate in shipment.crates}
        self._workers.keep_only(self._cargo.prune() | in_use)


def _explain(error: BaseException) -> None:
    if isinstance(error, WrongEditionError):
        raise InputError(
            tr(
                "A worker has another version of Python or of Areal Patterns than this process. "
                "Install the same versions everywhere, and restart the workers."
            )
        ) from None
    if isinstance(error, BrokenProcessPool):
        raise BrokenProcessPool(
            tr(
                "A process of the pool has died, and the pool cannot be used again. Make a new "
                "one, with fewer workers if memory ran out. In a script, make it under "
                '`if __name__ == "__main__":`. Each worker must be able to import areal_patterns.'
            )
        ) from error


def _task_size(count: int, left: int, slots: int, latest: Delivery | None) -> int:
    """Long enough to hide what a task costs, but short enough that all slots finish together."""
    least = -(-count // (slots * _MOST_TASKS_PER_SLOT))
    if latest is None:
        return min(least, left)
    seconds = max(_TASK_SECONDS, 10 * latest.unpacking)
    wanted = seconds / max(latest.per_item, 1e-6)
    share = max(left / (2 * slots), min(wanted / 5, count / slots))
    return min(max(least, round(min(wanted, share))), left)


def _pulse(job: Job) -> Callable[[], None]:
    """Looks for Cancel, and is cheap enough to call for every array."""
    due = 0.0

    def pulse() -> None:
        nonlocal due
        if time.monotonic() > due:
            job.report(0.0)
            due = time.monotonic() + _PULSE_SECONDS

    return pulse
