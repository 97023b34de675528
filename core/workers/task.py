"""One task, as a worker performs it. Nothing but the crates stays from one task to the next."""

from __future__ import annotations

import hashlib
import sys
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ..arrays import Array
from ..errors import Cancelled, InputError
from ..job import Job
from ..journal import Journal, Note
from .heap import roomy_heap
from .packing import pack, unpack


class Task(NamedTuple):
    items: range
    edition: str  # the client's


class Delivery(NamedTuple):
    outcomes: bytes  # by item; one that is missing is the client's to do
    unpacking: float  # seconds
    per_item: float


class WrongEditionError(Exception):
    """The worker's code is not the client's."""


class _NoteError(Exception):
    """The work made a note, which only the client can pass on."""


class _WorkerJob(Job):
    """Stands in for every job inside the work. Its `progress` only says whether to stop."""

    def check(self) -> None:
        if self.progress and self.progress(0.0):
            raise Cancelled


@cache
def edition() -> str:
    """Differs between processes that would not compute alike."""
    digest = hashlib.sha256(str(sys.version_info[:2]).encode())
    for text in sorted(path.read_text("utf-8") for path in Path(__file__).parents[1].rglob("*.py")):
        digest.update(text.encode())
    return digest.hexdigest()


@roomy_heap()
def perform(task: Task, crates: Sequence[Array], stopped: Callable[[], bool]) -> Delivery:
    if task.edition != edition():
        raise WrongEditionError
    job = _WorkerJob(lambda _: stopped(), threads=1)
    began = time.perf_counter()
    work, items = _unload(crates, job)
    unpacked = time.perf_counter()
    outcomes = {}
    for item in task.items:
        job.check()
        try:
            outcomes[item] = work(items[item])
        except (InputError, _NoteError):
            continue  # the client has the journal, and the user's language
    per_item = (time.perf_counter() - unpacked) / len(task.items)
    return Delivery(pack(outcomes), unpacked - began, per_item)


def _unload(crates: Sequence[Array], job: Job) -> Any:
    index, packed = unpack(crates[0], {})
    blocks = {name: crates[1 + crate][span] for name, (crate, span) in index.items()}
    for block in blocks.values():
        # Whatever work wrote here would never reach the client.
        block.flags.writeable = False
    return unpack(packed, {**blocks, "job": job, "journal": _NoJournal()})


class _NoJournal(Journal):
    def _add(self, note: Note) -> None:
        raise _NoteError
