"""The one form of a check's outcome: a fact, what it does to the verdict, and its cures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .arrays import Array
from .errors import InputError
from .spelling import is_for_qgis
from .text import tr


class Cure(NamedTuple):
    """One thing that the user can do. It prints as a sentence for the front end that is running.

    `qgis` and `python` complete the sentence that `purpose` begins. What is to be copied comes
    last, after a colon and without a full stop. `reading/cures.py` makes the cures for columns.
    """

    purpose: str  # such as "To leave them out"
    qgis: str  # such as "use this expression: nullif(x, 0)"
    python: str  # such as "pass: match_size=True"
    # Masks of shape (features,) that `python` refers to, as result.flagged["slivers"].
    flagged: Mapping[str, Array] = {}

    def __str__(self) -> str:
        return f"{self.purpose}, {self.qgis if is_for_qgis() else self.python}"


def switch(purpose: str, setting: str, on: bool = True) -> Cure:
    """The cure of switching a setting, such as MATCH_SIZE, on or off."""
    text = tr("switch on {setting}.") if on else tr("switch off {setting}.")
    return Cure(purpose, text.format(setting=setting), passing(setting, repr(on)))


def set_to(purpose: str, setting: str, value: object, shown: str = "") -> Cure:
    """The cure of giving a setting this value. `shown` is the dialog's name for a choice."""
    text = tr("set {setting} to: {value}").format(setting=setting, value=shown or value)
    return Cure(purpose, text, passing(setting, repr(value)))


def passing(setting: str, code: str) -> str:
    """Tell a Python caller to pass `code` for a setting."""
    return tr("pass: {0}").format(f"{keyword_of(setting)}={code}")


def keyword_of(setting: str) -> str:
    """The core's keyword for a parameter's id."""
    return "values" if setting == "VALUE" else setting.lower()


class Concern(NamedTuple):
    """What a check found. Give it to `Journal.tell`, or raise its `refusal`."""

    fact: str  # whole sentences: what is odd, where, and why it matters
    # A clause that follows the verdict and a “but”. Leave it empty unless the verdict could change.
    brief: str = ""
    cures: Sequence[Cure | str] = ()  # plain text for advice that is the same in QGIS and Python

    @property
    def text(self) -> str:
        """Each cure ends its line, so that it is clear how much to copy."""
        return " ".join([self.fact, "\n".join(map(str, self.cures))]).strip()

    @property
    def flagged(self) -> dict[str, Array]:
        cures = (cure for cure in self.cures if isinstance(cure, Cure))
        return {name: mask for cure in cures for name, mask in cure.flagged.items()}

    def refusal(self) -> InputError:
        return InputError(self.text)
