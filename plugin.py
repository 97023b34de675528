"""Adds the provider to QGIS, and takes it out again."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication, QgsProject

from .algorithms.provider import Provider
from .algorithms.support import results_viewer, reuse


class ArealPatternsPlugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None
        self._undo: list[Callable[[], object]] = []

    def initProcessing(self) -> None:
        if self.provider is None:
            provider = Provider()
            if QgsApplication.processingRegistry().addProvider(provider):
                self.provider = provider
                cleared = QgsProject.instance().cleared
                cleared.connect(reuse.forget)
                self._undo += [reuse.forget, lambda: cleared.disconnect(reuse.forget)]

    def initGui(self) -> None:
        self.initProcessing()
        self._undo.append(results_viewer.install())

    def unload(self) -> None:
        while self._undo:
            self._undo.pop()()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self.provider = None
