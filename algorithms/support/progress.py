"""The core's progress callback and notes, passed on to Processing's feedback."""

from __future__ import annotations

import time
from collections import deque

from qgis.core import QgsProcessingFeedback

from ...core.journal import Note
from ...core.text import tr

_WINDOW_SECONDS = 3.0


class Progress:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._recent = deque([(time.monotonic(), 0.0)])
        self._cautions: list[str] = []
        self._promised: tuple[float, float] | None = None

    def __call__(self, done: float) -> bool:
        self._feedback.setProgress(100 * done)
        now = time.monotonic()
        if now - self._recent[-1][0] > 0.25:
            self._recent.append((now, done))
            self._estimate(now, done)
        return bool(self._feedback.isCanceled())

    def _estimate(self, now: float, done: float) -> None:
        """Log the time left early, and again whenever that figure has become misleading."""
        then, done_then = self._recent[0]
        said_at, said_left = self._promised or (0.0, 0.0)
        if now - then < (
            max(2 * _WINDOW_SECONDS, said_left / 20) if self._promised else _WINDOW_SECONDS
        ):
            return
        self._recent.popleft()
        if done <= done_then:
            return
        left = (1 - done) * (now - then) / (done - done_then)
        promised_left = said_left - (now - said_at)
        if self._promised and (now - said_at < 10 or abs(left - promised_left) < max(15, left / 2)):
            return
        self._promised = now, left
        if left < 100:
            text = tr("Estimated time left: about {0:.0f} seconds.").format(max(left, 2))
        else:
            text = tr("Estimated time left: about {0:.0f} minutes.").format(left / 60)
        self._feedback.pushInfo(text)

    def log(self, note: Note) -> None:
        if note.caution:
            self._cautions.append(note.text)
        else:
            (self._feedback.pushWarning if note.warning else self._feedback.pushInfo)(note.text)

    def log_cautions(self) -> None:
        """These wait for the verdict, to stand beside it."""
        for text in self._cautions:
            self._feedback.pushWarning(text)
