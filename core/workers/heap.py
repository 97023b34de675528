"""Dask has glibc hand freed memory back at once, which doubles the time of work on small arrays."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..arrays import keep_temporaries_on_the_heap

# The numbers of mallopt's settings, and the default of the second.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _DEFAULT_MMAP_BYTES = -1, -3, 128 << 10

_counting = threading.Lock()
_tasks = 0


@contextmanager
def roomy_heap() -> Iterator[None]:
    """Suspend that setting for as long as any task of ours runs in this process."""
    keep_temporaries_on_the_heap()
    _count(+1)
    try:
        yield
    finally:
        _count(-1)


def _count(change: int) -> None:
    global _tasks
    theirs = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    if sys.platform != "linux" or not theirs.isdigit():
        return
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        with _counting:
            _tasks += change
            mallopt(_TRIM_THRESHOLD, 60 << 20 if _tasks else int(theirs))
            mallopt(_MMAP_THRESHOLD, 30 << 20 if _tasks else _DEFAULT_MMAP_BYTES)
