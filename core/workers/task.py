"""One task, as a worker process performs it."""

from __future__ import annotations

import hashlib
import pickle  # nosec B403
import sys
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ..arrays import Array
from ..errors import Cancelled, InputError
from .heap import roomy_heap
from .packing import unpack

# A job that is unpickled inside a task finds here how to ask whether the task is still wanted.
abandonment_check: ContextVar[Callable[[], bool] | None] = ContextVar("abandoned", default=None)

# Asking takes a message to Dask's scheduler, or a look at a file.
_SECONDS_BETWEEN_CHECKS = 0.25


class Task(NamedTuple):
    """Which items to work on, and the `code_fingerprint` of the caller."""

    indices: range
    fingerprint: str


class TaskResult(NamedTuple):
    """The outcomes of a task, and the times from which the size of later tasks is chosen."""

    # A list, pickled here so that the caller gets writable arrays with memory of their own.
    # If it is shorter than the task, the caller does the remaining items itself.
    outcomes: bytes
    seconds_to_unpack: float
    seconds_per_item: float


class DifferentCodeError(Exception):
    """The worker has another Python, or another version of this package, than the caller."""


@roomy_heap()
def perform(task: Task, block: Array, is_wanted: Callable[[], bool]) -> TaskResult:
    """Unpack the work and the items from `block`, and do those of `task` while it is wanted."""
    if task.fingerprint != code_fingerprint():
        raise DifferentCodeError
    began = asked = time.perf_counter()
    abandoned = False

    def is_abandoned() -> bool:
        nonlocal asked, abandoned
        if not abandoned and time.perf_counter() > asked + _SECONDS_BETWEEN_CHECKS:
            abandoned, asked = not is_wanted(), time.perf_counter()
        return abandoned

    token = abandonment_check.set(is_abandoned)
    try:
        work, items = unpack(block)
    finally:
        abandonment_check.reset(token)
    unpacked = time.perf_counter()
    outcomes = []
    # The caller meets an InputError again, and words it in the user's language. Cancelled is no
    # error either, because Dask may call a task off and then want its result after all.
    with suppress(InputError, Cancelled):
        for index in task.indices:
            if is_abandoned():
                break
            outcomes.append(work(items[index]))
    per_item = (time.perf_counter() - unpacked) / len(task.indices)
    return TaskResult(pickle.dumps(outcomes, protocol=4), unpacked - began, per_item)


@cache
def code_fingerprint() -> str:
    """Return a hash of Python's version and of the source of `core`, in a folder or a zip file."""
    core: Any = Path(__file__).parents[1]
    if archive := getattr(sys.modules[__name__].__loader__, "archive", None):
        core = zipfile.Path(archive, core.relative_to(archive).as_posix() + "/")
    return hashlib.sha256(repr((sys.version_info[:2], sorted(_sources(core)))).encode()).hexdigest()


def _sources(folder: Any) -> Iterator[str]:
    for path in folder.iterdir():
        if path.is_dir():
            yield from _sources(path)
        elif path.name.endswith(".py"):
            yield path.read_text(encoding="utf-8")
