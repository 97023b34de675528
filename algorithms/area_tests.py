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
                "Start here. Tests whether the polygons with some trait are clustered or "
                "dispersed, at which distances, and where, from their real shapes."
            ),
            tr(
                "M(r) is the positive share of the area around positive units, relative to the "
                "whole map. Above the global envelope means clustered at that radius; below it, "
                "dispersed. The rings between the radii give the strength and the scale. The map "
                "shades the significant positive units by their own M: red if it is high, and "
                "purple if it is low. Heed a warning about size: large positives alone look "
                "dispersed."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(),
            shared.positive(),
            *shared.radii(),
            shared.map_radius(tr("Empty means the radius nearest to the scale.")),
            shared.choice(
                "CENTRE",
                tr("Centre of each unit"),
                [tr("Centroid"), tr("Point on surface"), tr("Random point inside")],
                tr("A centroid can lie outside a ring or a group of islands; the others cannot."),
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
                "Ripley's K with areas in place of points: tests whether the polygons with some "
                "trait are clustered. It has almost no power against dispersion at small radii; "
                "use PAPF for that."
            ),
            tr(
                "T(r) is how far the positive share around each positive unit strays from its null "
                "mean. Above the global envelope means clustered at that radius; below it, "
                "dispersed. But T has no sign, so go by the verdict: shares far below their mean "
                "raise it too, and that does not count. The map colours each positive unit by its "
                "share."
            ),
        )

    def keywords(self) -> str:
        return tr("rkad,ripley,k function,hot spot,hotspot,polygons,parcels,yes/no,binary,easement")

    def own_settings(self) -> list[Parameter]:
        tooltip = tr("Divide by the study area within each disc instead of by the whole disc.")
        return [shared.switch("EDGE_CORRECTION", tr("Edge correction"), True, tooltip)]

    def own_values(self) -> dict[str, str]:
        return {}
