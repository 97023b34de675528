"""How messages name a setting: by its label inside a QGIS algorithm, and otherwise by its id.

Source texts name settings by their ids in capitals, such as MATCH_SIZE. `tr` respells a text before
anything is formatted into it, so the user's own words are never touched, even if a field is called
POPULATION. An id that is only known at run time goes into the placeholder `{setting}`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# QGIS may run several algorithms at once, each in its own thread and with its own labels.
_labels: ContextVar[Mapping[str, str] | None] = ContextVar("labels", default=None)
_ID = re.compile(r"\b[A-Z][A-Z_]+\b")


@contextmanager
def spelt_for_dialog(labels: Mapping[str, str]) -> Iterator[None]:
    """Spell the messages that are made meanwhile for QGIS. `labels` has a label for each id."""
    token = _labels.set(labels)
    try:
        yield
    finally:
        _labels.reset(token)


def is_for_qgis() -> bool:
    """Whether an algorithm is running. If not, the caller is a Python program."""
    return _labels.get() is not None


def respelt(text: str) -> str:
    """Put the dialog's labels into a text of our own. An id follows its label once, in brackets."""
    labels, seen = _labels.get(), set()
    if not labels:
        return text

    def labelled(match: re.Match[str]) -> str:
        name = match[0]
        if name not in labels:
            return name
        is_first = name not in seen
        seen.add(name)
        return f"“{labels[name]}” ({name})" if is_first else f"“{labels[name]}”"

    text = _ID.sub(labelled, text)
    return _TextAboutSetting(text) if "{setting}" in text else text


class _TextAboutSetting(str):
    def format(self, *arguments: object, **named: object) -> str:
        setting = str(named["setting"])
        # Anything but a bare id may hold the user's words.
        named["setting"] = respelt(setting) if _ID.fullmatch(setting) else setting
        return super().format(*arguments, **named)
