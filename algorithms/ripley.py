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
                "Counts the pairs of positive centres, or of points, within each radius. Use it "
                "when the number of units matters and their area does not."
            ),
            tr(
                "The report plots L(r) − r. Above the global envelope means clustered at that "
                "radius; below it, dispersed. Compare with the envelope, not with zero. The test "
                "is exact without an edge correction."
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
                "The classic case-control test: are the positives more clustered than the other "
                "units or points?"
            ),
            tr(
                "D(r) is K of the positives minus K of the others. Above the global envelope means "
                "clustered at that radius; below it, dispersed. But the others' own pattern moves "
                "D too, so go by the verdict, which counts only what the positives' K bears out."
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
                "Translation and periodic need the bounding rectangle as the window. Isotropic is "
                "slow."
            ),
        ),
        shared.window(tr("The region whose area scales K and whose boundary the corrections use.")),
        *own,
        shared.study_area(),
        shared.alternative(),
        *shared.null(),
        outputs.table(),
        outputs.output(),
        *outputs.summary_and_report(),
    ]
