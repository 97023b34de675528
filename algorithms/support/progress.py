"""The core's progress callback and notes, passed on to Processing's feedback."""

from __future__ import annotations

import time

from qgis.core import QgsProcessingFeedback

from ...core.journal import Note
from ...core.text import tr

# The first estimate comes after so many seconds, or later if little of the work is done by then.
_FIRST_SECONDS, _SURER_SECONDS = 3.0, 10.0


class Progress:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._began = time.monotonic()  # when the bar left zero
        self._cautions: list[str] = []
        self._promised: tuple[float, float] | None = None

    def __call__(self, done: float) -> bool:
        self._feedback.setProgress(100 * done)
        now = time.monotonic()
        if not done:
            self._began = now
        elif now - self._began >= _FIRST_SECONDS:
            self._estimate(now, (1 - done) / done * (now - self._began))
        return bool(self._feedback.isCanceled())

    def _estimate(self, now: float, left: float) -> None:
        """Log the time left early, and again whenever that figure has become misleading."""
        if self._promised:
            said_at, said_left = self._promised
            error = abs(left - (said_left - (now - said_at)))
            if now - said_at < 10 or error < max(15, left / 2):
                return
        elif left > 20 * (now - self._began) and now - self._began < _SURER_SECONDS:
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
