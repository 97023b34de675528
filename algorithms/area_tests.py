"""PAPF and RKAD, the tests on areas."""

from __future__ import annotations

from typing import ClassVar

from .. import core
from ..core.method import Method
from ..core.statistics.papf import Papf
from ..core.statistics.rkad import Rkad
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class PapfAlgorithm(AnalysisAlgorithm):
    METHOD: ClassVar[Method] = Papf()
    GROUP = "areas"
    FUNCTION = core.papf

    def keywords(self) -> str:
        return tr(
            "papf,dispersion,hot spot,hotspot,ripley,parcels,counties,polygons,yes/no,binary,"
            "easement,conservation,protected areas,land use,zoning"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Tests whether the polygons with a yes/no trait are clustered or dispersed, how "
                "strongly, and how far that reaches. It measures land, using the polygons' real "
                "shapes. Decide before you run: use this test if you ask how strongly and how far, "
                "and “Find clusters” if you ask only whether and where."
            ),
            tr(
                "Begin with the finding, in the log or the report. The figure's curve M(r) shows "
                "how much of the land around the positive units is positive too, compared with the "
                "whole map. A curve above the pale band (the global envelope) means clustered at "
                "that radius, and below it means dispersed. On the map, orange and red units have "
                "more of the trait around them than chance would give, and purple ones have less. "
                "Heed any warning about size, because large units look dispersed and small ones "
                "clustered."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(),
            shared.positive(),
            *shared.radii(),
            shared.map_radius(
                tr("If it is empty, the radius nearest to the pattern's scale is used.")
            ),
            shared.choice(
                "CENTRE",
                tr("Centre of each unit"),
                [tr("Centroid"), tr("Point on surface"), tr("Random point inside")],
                tr(
                    "Distances are measured from this point. The centroid of a ring or a group of "
                    "islands can lie outside it, while the other two choices always lie inside."
                ),
            ),
            *self.own_settings(),
            shared.alternative(),
            *shared.null(),
            shared.name(),
            outputs.table(),
            outputs.output(),
            outputs.clusters(),
            *outputs.summary_and_report(),
        ]

    def own_settings(self) -> list[Parameter]:
        return []

    def values(self) -> dict[str, str]:
        size = {"P_SIZE": tr("p-value for the positives' total area")}
        return {**super().values(), **size, **self.own_values()}

    def own_values(self) -> dict[str, str]:
        strength = {"PEAK_RATIO": tr("Strength: the highest significant ring over its expectation")}
        return {**outputs.ring_values(), **strength}


class RkadAlgorithm(PapfAlgorithm):
    METHOD = Rkad()
    FUNCTION = core.rkad

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Tests whether the polygons with a yes/no trait are clustered. It works like "
                "Ripley's K, but measures land instead of counting points. It can hardly detect "
                "dispersion at small radii, so use PAPF for that."
            ),
            tr(
                "Go by the verdict in the finding, and not by the figure alone. The curve T(r) "
                "shows how far the share of positive land around each positive unit differs from "
                "what chance gives. A curve above the pale band (the global envelope) means "
                "clustered at that radius, and below it means dispersed. But unusually little "
                "positive land also lifts the curve, and the verdict does not count that as "
                "clustering. The map colours each positive unit by its share."
            ),
        )

    def keywords(self) -> str:
        return tr("rkad,ripley,k function,hot spot,hotspot,polygons,parcels,yes/no,binary,easement")

    def own_settings(self) -> list[Parameter]:
        tooltip = tr(
            "Allows for circles that reach beyond the edge of the map, by counting only the study "
            "area within them."
        )
        return [shared.switch("EDGE_CORRECTION", tr("Edge correction"), True, tooltip)]

    def own_values(self) -> dict[str, str]:
        return {}
