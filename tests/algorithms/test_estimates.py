"""The time left, as the log estimates it."""

from types import SimpleNamespace

from qgis.core import QgsProcessingFeedback

from areal_patterns.algorithms.support import progress


def logged(monkeypatch, done_at, seconds):
    now, feedback = 0, QgsProcessingFeedback()
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now))
    report = progress.Progress(feedback)
    for now in range(1, seconds):
        report(done_at(now))
    return feedback.textLog().splitlines()


def test_a_wait_before_the_bar_moves_does_not_count(monkeypatch):
    lines = logged(monkeypatch, lambda now: max(0, now - 8) / 310, 318)
    assert lines == ["Estimated time left: about 5 minutes."]


def test_an_estimate_that_proves_wrong_is_corrected(monkeypatch):
    lines = logged(monkeypatch, lambda now: min(now, 5) / 50 + max(now - 5, 0) / 600, 545)
    assert lines[0] == "Estimated time left: about 47 seconds."
    assert any("minutes" in line for line in lines[1:])
