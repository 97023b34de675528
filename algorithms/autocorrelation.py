"""Global and local autocorrelation."""

from __future__ import annotations

from .. import core
from ..core.statistics.autocorrelation import Autocorrelation
from ..core.statistics.lisa import Lisa
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class AutocorrelationAlgorithm(AnalysisAlgorithm):
    METHOD = Autocorrelation()
    GROUP = "values"
    FUNCTION = core.autocorrelation
    READING_SHARE = 0.12

    def keywords(self) -> str:
        return tr(
            "moran's i,morans i,geary,getis-ord,general g,spatial autocorrelation,empirical bayes,"
            "rates"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "One verdict for the whole map: do neighbouring units have similar values of a "
                "number, or of 0 and 1?"
            ),
            tr(
                "A high Moran's I or a low Geary's C means that neighbours are alike (clustered). "
                "The General G is built for high values that lie together, but a cold spot can "
                "move it either way. The verdict is Moran's."
            ),
        )

    def settings(self) -> list[Parameter]:
        table = outputs.table(tr("A row each for Moran's I, Geary's C and the General G."))
        return [
            shared.layer(points=True),
            shared.value(),
            shared.population(),
            *_weights_and_null(),
            table,
            outputs.output(),
            *outputs.summary_and_report(),
        ]


class LisaAlgorithm(AnalysisAlgorithm):
    METHOD = Lisa()
    GROUP = "values"
    FUNCTION = core.lisa

    def keywords(self) -> str:
        return tr(
            "lisa,anselin,local moran's i,local morans i,local geary,getis-ord,gi*,hot spot,"
            "hotspot,cold spot,coldspot,outlier,empirical bayes,rates,disease,cancer,incidence"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr("Maps the hot spots, cold spots and outliers of a number."),
            tr(
                "High-high and low-low units are like their neighbours; high-low and low-high "
                "ones are outliers. Only units that pass the false discovery rate are coloured. "
                "Islands get no result. The global p-value and verdict are those of Moran's I, "
                "whichever statistic is mapped."
            ),
        )

    def settings(self) -> list[Parameter]:
        statistic = shared.choice(
            "STATISTIC",
            tr("Statistic"),
            [tr("Local Moran"), tr("Local Geary"), tr("Getis-Ord Gi*")],
            tr(
                "Gi* gives hot and cold spots. Tested on one side, clustering means hot spots only "
                "and dispersion cold spots only."
            ),
            advanced=False,
        )
        return [
            shared.layer(points=True),
            shared.value(),
            shared.population(),
            statistic,
            *_weights_and_null(),
            shared.name(),
            outputs.output(),
            outputs.clusters(),
            *outputs.summary_and_report(),
        ]


def _weights_and_null() -> list[Parameter]:
    defaults = core.Neighbourhood
    weights = [
        tr("Queen: any contact"),
        tr("Rook: a shared border"),
        tr("Nearest neighbours"),
        tr("Distance band"),
        tr("Inverse distance"),
        tr("Kernel"),
    ]
    return [
        shared.choice(
            "WEIGHTS",
            tr("Neighbours"),
            weights,
            tr("Which units count as neighbours. Points need one that uses distance."),
            advanced=False,
        ),
        shared.number(
            "NEIGHBOURS",
            tr("Number of nearest neighbours"),
            defaults.neighbours,
            (1, 1_000_000),
            tr("Units that tie for the last place all count."),
        ),
        shared.text(
            "DISTANCE",
            tr("Distance, such as 2 km (empty: automatic)"),
            tr(
                "The reach of the band, the inverse distance or the kernel. By default, just "
                "enough to give every unit a neighbour."
            ),
        ),
        shared.number(
            "POWER",
            tr("Power of the inverse distance"),
            defaults.power,
            (0.0, 10.0),
            tr("Weights fall as 1 over distance to this power."),
        ),
        shared.choice(
            "KERNEL",
            tr("Kernel"),
            [tr("Gaussian"), tr("Uniform"), tr("Triangular")],
            tr("The distance is the kernel's bandwidth, and also where it is cut off."),
        ),
        shared.text(
            "TOLERANCE",
            tr("Gap to bridge, such as 20 m"),
            tr("Queen and rook neighbours may lie this far apart, as across a road."),
        ),
        shared.switch(
            "STANDARDISE",
            tr("Standardise rows"),
            True,
            tr("Make each unit's weights add up to 1. The General G and Gi* do not use it."),
        ),
        shared.study_area(),
        shared.alternative(),
        *shared.null(),
    ]
