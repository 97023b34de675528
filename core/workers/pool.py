"""A process pool. Its workers cannot be addressed, so they share crates as mapped files."""

from __future__ import annotations

import gc
import mmap
import os
import shutil
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from pathlib import Path

import numpy as np

from .cargo import Crate, Shipment, pieces
from .task import Delivery, Task, perform

_LOOK_SECONDS = 0.05


class Pool:
    def __init__(self, executor: Executor) -> None:
        self.slots: int = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        self._executor = executor
        self._folder: Path | None = None
        self._written: set[Crate] = set()
        self._tasks: dict[Shipment, weakref.WeakSet[Future[Delivery]]] = {}

    def begin(self, shipment: Shipment, pulse: Callable[[], None]) -> None:
        if self._folder is None:
            # Only this user can read or write here.
            self._folder = Path(tempfile.mkdtemp(prefix="areal-patterns-"))
        for crate in set(shipment.crates) - self._written:
            self._written.add(crate)
            with self._path(crate.name).open("wb") as file:
                for piece in pieces(crate.data, pulse):
                    file.write(crate.data[piece].data)
            crate.data = np.zeros(0, np.uint8)  # the file is the copy now
        self._flag(shipment).touch()
        self._tasks[shipment] = weakref.WeakSet()

    def submit(self, shipment: Shipment, task: Task) -> Future[Delivery]:
        paths = [self._path(crate.name) for crate in shipment.crates]
        future = self._executor.submit(_perform, task, paths, self._flag(shipment))
        self._tasks[shipment].add(future)
        return future

    def end(self, shipment: Shipment) -> None:
        if shipment in self._tasks:
            self._flag(shipment).unlink(missing_ok=True)
            for future in self._tasks.pop(shipment):
                future.cancel()

    def keep_only(self, crates: set[Crate]) -> None:
        for crate in self._written - crates:
            with suppress(OSError):
                self._path(crate.name).unlink()
        self._written &= crates
        if self._folder and not self._written:
            folder, self._folder = self._folder, None
            shutil.rmtree(folder, ignore_errors=True)
            if folder.exists():
                # Windows keeps a file until the last task has let go of it.
                threading.Timer(3.0, shutil.rmtree, (folder, True)).start()

    def _path(self, name: str) -> Path:
        return Path(self._folder or "", name)

    def _flag(self, shipment: Shipment) -> Path:
        """Tasks go on for as long as this file exists."""
        return self._path(shipment.name + ".wanted")


def _perform(task: Task, paths: list[Path], flag: Path) -> Delivery:
    due, gone = 0.0, False

    def stopped() -> bool:
        nonlocal due, gone
        if time.monotonic() > due:
            due, gone = time.monotonic() + _LOOK_SECONDS, not flag.exists()
        return gone

    maps = weakref.WeakSet[mmap.mmap]()
    try:
        return perform(task, [np.frombuffer(_mapped(p, maps), np.uint8) for p in paths], stopped)
    finally:
        if maps:
            gc.collect()  # work that refers to itself would hold the files while the worker idles


def _mapped(path: Path, maps: weakref.WeakSet[mmap.mmap]) -> mmap.mmap:
    with path.open("rb") as file:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    maps.add(mapped)
    return mapped
