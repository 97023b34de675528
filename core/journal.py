"""What an analysis has to tell its user besides the numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .arrays import Array
from .concerns import Concern, Cure
from .errors import DataWarning, warn_caller


class Note(NamedTuple):
    text: str
    warning: bool = False
    caution: bool = False  # a warning that changes what the verdict means


class Statement(Note):
    """A sentence on what was read, such as the total of the cases. The report opens with these."""


class Advice(Note):
    """A warning from a check."""

    flagged: dict[str, Array]  # the masks of features that its cures refer to


class Caution(Advice):
    """A warning that undermines the verdict, so that the finding repeats it in `brief`."""

    brief: str


Log = Callable[[Note], object]


def raise_cautions(note: Note) -> None:
    """The log of a Python caller who has given none."""
    if note.caution:
        warn_caller(note.text, DataWarning)


class Journal:
    """Collects notes for the result and passes each to `log` as it is made."""

    def __init__(self, log: Log | None = None) -> None:
        self.notes: list[Note] = []
        self._log = log

    def info(self, text: str) -> None:
        self.add(Note(text))

    def state(self, text: str) -> None:
        """Say what was read."""
        self.add(Statement(text))

    def warn(self, text: str) -> None:
        self.add(Note(text, True))

    def caution(self, text: str, brief: str, *cures: Cure | str) -> None:
        """`brief` is a clause that can follow the verdict and a “but”."""
        self.tell(Concern(text, brief, cures))

    def tell(self, concern: Concern | None) -> None:
        """Note what a check found, if anything: as a caution if it has a brief, else a warning."""
        if concern is None:
            return
        note = (Caution if concern.brief else Advice)(concern.text, True, bool(concern.brief))
        note.flagged = concern.flagged
        if isinstance(note, Caution):
            note.brief = concern.brief
        self.add(note)

    def add(self, note: Note) -> None:
        """Keep a note, unless the same one has been made already."""
        if note not in self.notes:
            self.notes.append(note)
            if self._log:
                self._log(note)
