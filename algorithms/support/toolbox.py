"""How an algorithm presents itself in the Toolbox."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ...core.text import tr

PLUGIN_FOLDER = Path(__file__).parents[2]


def icon(name: str) -> str:
    return str(PLUGIN_FOLDER / "icons" / f"{name}.svg")


class ToolboxEntry(QgsProcessingAlgorithm):
    """`GROUP` names both the user's question and the icon."""

    GROUP = ""

    def createInstance(self) -> ToolboxEntry:
        return type(self)()

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return {
            "areas": tr("Are the areas clustered, and at which distances?"),
            "centres": tr("Are the centres or points clustered?"),
            "values": tr("Do nearby units have similar values?"),
            "sample": tr("How do I start?"),
            "power": tr("What could a test detect?"),
            "where": tr("Where are the clusters?"),
        }[self.GROUP]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon(self.GROUP)

    def keywords(self) -> str:
        """Search tags, separated by commas."""
        return ""

    def tags(self) -> list[str]:
        return f"{self.keywords()},{tr('cluster,clustering,pattern,areal')}".split(",")
