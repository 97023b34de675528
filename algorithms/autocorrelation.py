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
                "Tests whether neighbouring units have similar values, and gives one verdict for "
                "the whole map. The value can be a number, or 0 and 1."
            ),
            tr(
                "The verdict comes from Moran's I. If it is higher than chance would give, "
                "neighbours are alike (clustered), and if it is lower, they are unlike "
                "(dispersed). Geary's C runs the other way, so a low one means alike. The General "
                "G is meant to detect high values that lie together, but a cluster of low values "
                "can move it either way."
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
            tr(
                "Tests each unit against its neighbours, to map the hot spots, cold spots and "
                "outliers of a number."
            ),
            tr(
                "A high-high unit is a high value among high ones, and a low-low unit is a low "
                "value among low ones. High-low and low-high units are outliers. A unit is "
                "coloured only if it stands out after allowing for the many units that were "
                "tested. A unit without a neighbour gets no result. The verdict for the whole map "
                "always comes from Moran's I, whichever statistic you map."
            ),
        )

    def settings(self) -> list[Parameter]:
        statistic = shared.choice(
            "STATISTIC",
            tr("Statistic"),
            [tr("Local Moran"), tr("Local Geary"), tr("Getis-Ord Gi*")],
            tr(
                "Local Moran finds clusters and outliers. Local Geary finds units that are very "
                "like or unlike their neighbours. Gi* finds hot and cold spots: only hot ones if "
                "you test for clustering alone, and only cold ones if you test for dispersion "
                "alone."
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
            tr(
                "The rule that says which units are neighbours. Points do not touch, so choose one "
                "of the last four for them."
            ),
            advanced=False,
        ),
        shared.number(
            "NEIGHBOURS",
            tr("Number of nearest neighbours"),
            defaults.neighbours,
            (1, 1_000_000),
            tr("Used with nearest neighbours. Units that tie for the last place all count."),
        ),
        shared.text(
            "DISTANCE",
            tr("Distance, such as 2 km (empty: automatic)"),
            tr(
                "How far neighbours may lie, for a distance band, an inverse distance or a kernel. "
                "If it is empty, it is just enough to give every unit a neighbour."
            ),
        ),
        shared.number(
            "POWER",
            tr("Power of the inverse distance"),
            defaults.power,
            (0.0, 10.0),
            tr(
                "How quickly a neighbour's weight falls with distance. With 1, a neighbour twice "
                "as far away counts half as much. With 2, it counts a quarter."
            ),
        ),
        shared.choice(
            "KERNEL",
            tr("Kernel"),
            [tr("Gaussian"), tr("Uniform"), tr("Triangular")],
            tr(
                "The curve by which a neighbour's weight falls with distance. The distance that "
                "you give is its bandwidth, and units beyond it do not count."
            ),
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
            tr(
                "Makes the weights of each unit's neighbours add up to 1, so that a unit with many "
                "neighbours counts no more than one with few. The General G and Gi* do not use it."
            ),
        ),
        shared.study_area(),
        shared.alternative(),
        *shared.null(),
    ]
