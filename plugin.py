"""Adds the provider to QGIS, and takes it out again."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.provider import Provider


class ArealPatternsPlugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            provider = Provider()
            if QgsApplication.processingRegistry().addProvider(provider):
                self.provider = provider

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(Provider.ID)
            self.provider = None
