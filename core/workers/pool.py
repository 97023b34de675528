"""A process pool. Its processes share the packed work as one file that each maps into memory."""

from __future__ import annotations

import gc
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..text import tr
from .task import Task, TaskResult, perform


@contextmanager
def share(
    pool: ProcessPoolExecutor, block: Array, result_of: Callable[[Future[Any]], Any]
) -> Iterator[tuple[Callable[[Task], Future[TaskResult]], int]]:
    """Offer `block` to the pool. Yield a function that submits a task, and the pool's size."""
    folder = Path(tempfile.mkdtemp(prefix="areal-patterns-"))  # Only this user can open it.
    try:
        (folder / "work").write_bytes(block.data)
        del block
        # Tasks go on for as long as this exists. Windows cannot remove "work" while it is mapped.
        (folder / "wanted").touch()
        size = getattr(pool, "_max_workers", None) or os.cpu_count() or 1
        yield lambda task: pool.submit(_perform, folder, task), size
    except BrokenProcessPool as error:
        raise BrokenProcessPool(
            tr(
                "A process of the pool has died, and the pool cannot be used again. Make a new "
                "one, with fewer workers if memory ran out. In a script, make it under "
                '`if __name__ == "__main__":`. Each worker must be able to import areal_patterns.'
            )
        ) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists():  # On Windows, until the cancelled tasks have stopped.
            threading.Timer(3.0, shutil.rmtree, (folder, True)).start()


def _perform(folder: Path, task: Task) -> TaskResult:
    block = np.memmap(folder / "work", mode="r")
    mapping = weakref.ref(block)
    try:
        return perform(task, block, (folder / "wanted").exists)
    finally:
        del block
        if mapping() is not None:
            gc.collect()  # Work that refers to itself would hold the file while the worker idles.
