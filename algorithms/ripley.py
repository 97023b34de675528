"""Ripley's K and D."""

from __future__ import annotations

from .. import core
from ..core.statistics.ripley import RipleyD, RipleyK
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class RipleyKAlgorithm(AnalysisAlgorithm):
    METHOD = RipleyK()
    GROUP = "centres"
    FUNCTION = core.ripleyk
    READING_SHARE = 0.2

    def keywords(self) -> str:
        return tr("ripley,k function,l function,multi-distance,dispersion,points")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Tests whether there are more pairs of positive units or points within each radius "
                "than chance would give. It uses the centres of polygons, so choose it when their "
                "number matters and their area does not."
            ),
            tr(
                "The figure shows the count of pairs in its usual form, L(r) − r. A curve above "
                "the pale band (the global envelope) means clustered at that radius, and below it "
                "means dispersed. Compare the curve with that band, and not with zero. The "
                "p-values are right without an edge correction."
            ),
        )

    def settings(self) -> list[Parameter]:
        return _settings(shared.positive(optional=True), shared.null_model())


class RipleyDAlgorithm(AnalysisAlgorithm):
    METHOD = RipleyD()
    GROUP = "centres"
    FUNCTION = core.ripleyd
    READING_SHARE = 0.2

    def keywords(self) -> str:
        return tr("ripley,diggle,chetwynd,case control,case-control,disease,points")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Tests whether the positives are more clustered than the other units or points. It "
                "is the classic way to compare cases with controls."
            ),
            tr(
                "Go by the verdict in the finding, and not by the figure alone. The curve D(r) is "
                "Ripley's K of the positives minus that of the others. A curve above the pale band "
                "(the global envelope) means clustered at that radius, and below it means "
                "dispersed. But a pattern among the others moves the curve too, and the verdict "
                "counts only what the positives themselves show."
            ),
        )

    def settings(self) -> list[Parameter]:
        return _settings(shared.positive())


def _settings(positive: Parameter, *own: Parameter) -> list[Parameter]:
    corrections = [tr("None"), tr("Isotropic"), tr("Border"), tr("Translation"), tr("Periodic")]
    return [
        shared.layer(points=True),
        positive,
        *shared.radii(),
        shared.choice(
            "CORRECTION",
            tr("Edge correction"),
            corrections,
            tr(
                "Allows for the neighbours that are missing beyond the edge of the map. You need "
                "one only to compare K with other studies. Translation and periodic need the "
                "bounding rectangle as the window, and isotropic is slow."
            ),
        ),
        shared.window(
            tr(
                "The region that K refers to. Its area scales K, and the edge corrections use its "
                "boundary."
            )
        ),
        *own,
        shared.study_area(),
        shared.alternative(),
        *shared.null(),
        outputs.table(),
        outputs.output(),
        *outputs.summary_and_report(),
    ]
