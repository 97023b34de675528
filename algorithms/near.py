"""The test of nearness to targets."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFeatureSource

from .. import core
from ..core.job import Job
from ..core.statistics.near_map import near_outlines
from ..core.statistics.near_report import Near
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.inputs.reading import Features
from .support.inputs.request import Request
from .support.inputs.targets import TargetsRequest
from .support.outputs import parameters as outputs
from .support.outputs import sheets
from .support.parameters import Parameter


class NearAlgorithm(AnalysisAlgorithm):
    METHOD = Near()
    GROUP = "near"
    FUNCTION = core.near
    REQUEST = TargetsRequest
    READING_SHARE = 0.2

    def keywords(self) -> str:
        return tr(
            "near,proximity,distance to,distance from,close to,buffer,exposure,pollution,source,"
            "road,association,spillover,time,focused test,easement,conservation,protected areas,"
            "disease,cancer,incidence"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Tests whether a trait is commoner, or a number, date or rate higher, near "
                "something else, such as reserves, roads or a plant. The targets are some units of "
                "the same layer, or the points, lines or polygons of another."
            ),
            tr(
                "The finding compares the units within some distance of the targets with those "
                "farther away. A trait that comes in patches often lies near the targets by luck. "
                "The main p-value allows for that, so report that one, and not the p-value of a "
                "plain shuffle. The test shows that two things go together, but cannot tell you "
                "why."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(points=True),
            shared.expression(
                "VALUE",
                tr("Trait or value (field or expression)"),
                tr(
                    "Yes or no, a number, a date or a count of cases. Units where it is NULL leave "
                    "the study area, unless they are targets."
                ),
                optional=False,
            ),
            shared.population(),
            *_targets(),
            shared.text(
                "RADII",
                tr("Distances from the targets, such as 500; 1 km"),
                tr(
                    "If it is empty, the test tries the distances within which 5, 10, 20, 35 and "
                    "50% of the units lie. A bare number is in the layer's units, or in metres if "
                    "those are degrees. Zero means inside a target."
                ),
                advanced=False,
            ),
            shared.alternative(
                [tr("Higher or lower nearby"), tr("Higher nearby"), tr("Lower nearby")]
            ),
            *shared.null(),
            shared.name(),
            outputs.table(
                tr("A row for each distance: the means within and beyond it, and their tests.")
            ),
            outputs.output(),
            outputs.sink(
                "OUTLINES",
                tr("Outlines"),
                shared.POLYGONS,
                tr("The ground within the strongest distance, and the targets from another layer."),
            ),
            *outputs.summary_and_report(),
        ]

    def values(self) -> dict[str, str]:
        return {
            "P_VALUE": tr("Global p-value"),
            "P_SHUFFLE": tr("p-value of a plain shuffle, which ignores the trait's own clustering"),
            "VERDICT": tr("Verdict"),
            "N_UNITS": tr("Number of units, without the targets"),
        }

    def sheet(
        self, name: str, result: core.Result, request: Request, features: Features, job: Job
    ) -> sheets.Sheet:
        if name != "OUTLINES":
            return super().sheet(name, result, request, features, job)
        # Targets that are units of the layer are on its map already.
        regions = near_outlines(result, job, with_targets="target" not in result.columns)
        return sheets.region_sheet(result, regions, request.source.sourceCrs(), multi=True)


def _targets() -> list[Parameter]:
    other_layer = QgsProcessingParameterFeatureSource(
        "TARGET_LAYER", tr("Targets in another layer"), [outputs.ANY_GEOMETRY], optional=True
    )
    return [
        shared.expression(
            "TARGET",
            tr("Targets in the same layer (field or expression)"),
            tr(
                "A yes/no field, or an expression such as \"use\" = 'reserve'. These units then "
                "take no part in the test. NULL means no. Give either this or another layer."
            ),
            optional=True,
        ),
        shared.described(other_layer, tr("Points, lines or polygons, in any CRS."), advanced=False),
    ]
