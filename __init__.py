"""Areal Patterns: tests for clustering and dispersion of areal units.

This folder is a QGIS plugin. Everything that `areal_patterns.core` exports also works without
QGIS, and can be imported from here: `from areal_patterns import papf`.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any


def classFactory(iface: Any) -> Any:
    """QGIS calls this to load the plugin."""
    from .plugin import ArealPatternsPlugin

    return ArealPatternsPlugin()


def _load(name: str) -> Any:
    """Load the core on first use, so that importing the package costs nothing."""
    # Tools probe modules for special names, and that should not count as a use.
    if not name.startswith("_") or name in ("__all__", "__version__"):
        core = importlib.import_module(".core", __name__)
        if name in (*core.__all__, "__all__", "__version__"):
            return getattr(core, name)
        if name == "core":
            return core
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_load("__all__")})


# A type checker that saw the lazy loader would accept any misspelt name.
if TYPE_CHECKING:
    from .core import *  # noqa: F403
else:
    __getattr__ = _load
