"""The request of an algorithm that may read a second layer, of targets."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsVectorLayer

from ....core.job import Job
from ....core.journal import Note
from ..given import is_empty
from .reading import Features, read_features
from .request import Request


class TargetsRequest(Request):
    """The targets reach the core in their own CRS, because it must cut long edges to move them."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: Mapping[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        super().__init__(algorithm, parameters, context)
        self._targets: Request | None = None
        if not is_empty(parameters.get("TARGET_LAYER"), context):
            self._targets = Request(algorithm, parameters, context, "TARGET_LAYER", only=())
            self.keywords["target_layer"] = self._targets.layer

    @property
    def inputs(self) -> list[QgsVectorLayer]:
        return [*super().inputs, *(self._targets.inputs if self._targets else [])]

    def read(self, job: Job, log: Callable[[Note], None]) -> Features:
        if self._targets is None:
            return super().read(job, log)
        sources = self.source, self._targets.source
        own, other = job.split(*(max(source.featureCount(), 1) for source in sources))
        features = super().read(own, log)
        shapes = read_features(self._targets.source, [], other)
        self.keywords["target_layer"] = replace(
            self._targets.layer, geometries=shapes.geometries, ids=shapes.ids
        )
        return features
