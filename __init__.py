"""Areal Patterns, a QGIS plugin. `areal_patterns.core` also works without QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import ArealPatternsPlugin

    return ArealPatternsPlugin()
