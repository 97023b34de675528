"""How an algorithm presents itself in the Toolbox."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ...core.spelling import spelt_for_dialog
from ...core.text import tr
from .help_pages import help_url

PLUGIN_FOLDER = Path(__file__).parents[2]


def icon(name: str) -> str:
    return str(PLUGIN_FOLDER / "icons" / f"{name}.svg")


class ToolboxEntry(QgsProcessingAlgorithm):
    """`GROUP` names both the user's question and the icon."""

    GROUP = ""

    def __init_subclass__(cls) -> None:
        """Make the messages of every algorithm name its parameters as its dialog does."""
        for name in "checkParameterValues", "processAlgorithm":
            if name in vars(cls):
                setattr(cls, name, _with_labels(vars(cls)[name]))

    def labels(self) -> dict[str, str]:
        """Each parameter's label, without the hint that follows a comma or a bracket."""
        return {
            parameter.name(): re.split(r", | \(", parameter.description())[0]
            for parameter in self.parameterDefinitions()
        }

    def createInstance(self) -> ToolboxEntry:
        return type(self)()

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        # The Toolbox sorts by name, so the numbers keep the starting point first.
        return {
            "sample": tr("1. How do I start?"),
            "areas": tr("2. Yes or no: are the polygons clustered, and how far?"),
            "categories": tr("3. Categories: which cluster, and which lie together?"),
            "values": tr("4. Numbers and dates: are near values alike?"),
            "where": tr("5. Cases with populations: where is the risk high?"),
            "centres": tr("6. Points or centres: are they clustered?"),
            "near": tr("7. Near what: is a trait commoner near something else?"),
            "power": tr("8. What could a test detect?"),
        }[self.GROUP]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon(self.GROUP)

    def helpUrl(self) -> str:
        return help_url(self, PLUGIN_FOLDER)

    def keywords(self) -> str:
        """Search tags, separated by commas."""
        return ""

    def tags(self) -> list[str]:
        return f"{self.keywords()},{tr('cluster,clustering,pattern,areal')}".split(",")


def _with_labels(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def labelled(algorithm: ToolboxEntry, *arguments: Any) -> Any:
        with spelt_for_dialog(algorithm.labels()):
            return method(algorithm, *arguments)

    return labelled
