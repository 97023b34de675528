"""Find clusters of any shape."""

from __future__ import annotations

from .. import core
from ..core.statistics.findclusters_report import FindClusters
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter
from .support.toolbox import icon


class FindClustersAlgorithm(AnalysisAlgorithm):
    METHOD = FindClusters()
    GROUP = "sample"
    FUNCTION = core.findclusters

    def svgIconPath(self) -> str:
        return icon("where")

    def keywords(self) -> str:
        return tr(
            "find,hot spot,hotspot,cold spot,coldspot,zone,shape,where,moran,number,rates,date,"
            "cases,points,start,disease,cancer,incidence,mortality,epidemiology,parcels,easement,"
            "land use"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Start here to learn whether something is clustered, and where. It takes yes or "
                "no, a number, a date, or cases with a population, on polygons or points. It finds "
                "clusters of any shape, and every unit counts the same. Decide before you run: if "
                "you ask how strongly and how far, use PAPF for yes or no, or the area correlogram "
                "for a number."
            ),
            tr(
                "The finding gives one verdict for the whole map, and then the clusters. Each "
                "cluster has a p-value of its own, which allows for having searched everywhere. "
                "That p-value holds for the cluster as a whole, and its exact edge is uncertain. A "
                "map can be clustered without any single cluster standing out. For numbers, dates "
                "and rates, you get clusters of low values (cold spots) as well as of high ones "
                "(hot spots)."
            ),
        )

    def settings(self) -> list[Parameter]:
        value = tr(
            "A yes/no field, a number, a date, or an expression such as \"use\" = 'park'. With a "
            "population, it is a count of cases. Units where it is NULL leave the study area."
        )
        clusters = tr("Each significant cluster, best first, with its name, size and p-value.")
        return [
            shared.layer(points=True),
            shared.described(shared.value(), value, advanced=False),
            shared.population(),
            *shared.radii(),
            shared.alternative(),
            shared.study_area(),
            *shared.null(),
            shared.name(),
            outputs.table(),
            outputs.output(),
            shared.described(outputs.clusters(), clusters, advanced=False),
            *outputs.summary_and_report(),
        ]

    def values(self) -> dict[str, str]:
        return {**super().values(), "N_CLUSTERS": tr("Number of clusters")}
