"""Puts the layers of a run into one group of the layer tree.

Newer versions of QGIS can group layers by `LayerDetails.groupName`, but they would put two runs of
one name into one group, and a model may overwrite that name. So each layer is moved after it has
loaded, which works alike in every version.
"""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsSettings,
    QgsVectorLayer,
)

from ..run_names import RunName
from .sheets import Sheet

# The plugin repository's scan would take the name of this setting for a password.
_RESULTS_GROUP = "Processing/Configuration/RESULTS_GROUP_NAME"  # pragma: allowlist secret


class RunGroup:
    """Receives a run's layers as QGIS loads them, which is after the run has ended.

    It also logs the `finding` again, because by then the dialog has printed many lines below it.
    """

    def __init__(self, run: RunName, finding: Sequence[str]) -> None:
        self._run, self._unsaid = run, " ".join(finding)
        self._expected = 0
        self._ranks: dict[str, int] = {}  # by the id of each layer moved; the lowest is on top

    def expect(self, name: str, label: str, sheet: Sheet) -> Sheet:
        """Return the sheet of the output `name`, set up to join the group when it loads."""
        self._expected += 1
        # Outlines lie on top, then comes the map, and then the tables in the order of the dialog.
        rank = self._expected if sheet.crs is None else 0 if name == "OUTPUT" else -1
        provisional_name = self._run.name(label)

        def on_load(
            layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
        ) -> None:
            if self._unsaid:
                feedback.pushInfo(f"\n{self._unsaid}\n")
                self._unsaid = ""
            if (project := layer.project()) is None:
                return
            self._run.settle(project)
            # A name from the user, from a file or from a model stays.
            if layer.name() == provisional_name:
                layer.setName(self._run.name(label))
            if not _has_group_from_model(context):
                self._move(project.layerTreeRoot(), layer, rank)

        return sheet._replace(look=sheet.look._replace(on_load=on_load))

    def _move(self, root: QgsLayerTreeGroup, layer: QgsVectorLayer, rank: int) -> None:
        node = root.findLayer(layer.id())
        if node is None:
            return
        group, place = self._group_in(root), 0
        # QGIS may have loaded this layer into the group already, so look at what is really there.
        for position, child in enumerate(group.children(), 1):
            if QgsLayerTree.isLayer(child) and self._ranks.get(child.layerId(), rank + 1) <= rank:
                place = position
        # The copy comes first, because a layer that has no node is removed from the project.
        group.insertChildNode(place, node.clone())
        node.parent().removeChildNode(node)
        self._ranks[layer.id()] = rank

    def _group_in(self, root: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
        """Find or make the group: at the top, or in the group that Processing's options name."""
        name, for_results = self._run.name(), QgsSettings().value(_RESULTS_GROUP)
        parent = root.findGroup(for_results) if for_results else None
        parent = root if parent is None else parent
        group = parent.findGroup(name)
        return parent.insertGroup(0, name) if group is None else group


def _has_group_from_model(context: QgsProcessingContext) -> bool:
    """Whether the author of a model has chosen a group for its outputs, as newer versions allow."""
    loading = context.layersToLoadOnCompletion().values()
    return any(getattr(details, "groupName", "") for details in loading)
