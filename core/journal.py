"""What an analysis has to tell its user besides the numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple


class Note(NamedTuple):
    text: str
    warning: bool = False
    caution: bool = False  # a warning that changes what the verdict means


class Caution(Note):
    """A warning that undermines the verdict, so that the finding repeats it in `brief`."""

    brief: str


class Journal:
    """Collects notes for the result and passes each to `log` as it is made."""

    def __init__(self, log: Callable[[Note], object] | None = None) -> None:
        self.notes: list[Note] = []
        self._log = log

    def info(self, text: str) -> None:
        self._add(Note(text))

    def warn(self, text: str) -> None:
        self._add(Note(text, True))

    def caution(self, text: str, brief: str) -> None:
        """`brief` is a clause that can follow the verdict and a “but”."""
        note = Caution(text, True, True)
        note.brief = brief
        self._add(note)

    def _add(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)
            if self._log:
                self._log(note)
