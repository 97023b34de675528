"""Simulated patterns, and power studies on them."""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsProcessingParameterEnum

from .. import core
from ..core.limits import MOST_REPLICATES
from ..core.method import Method
from ..core.study.power_report import Power
from ..core.study.rules import RULES
from ..core.study.simulate import Simulate
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class SimulateAlgorithm(AnalysisAlgorithm):
    METHOD: ClassVar[Method] = Simulate()
    GROUP = "power"
    FUNCTION = core.simulate
    READING_SHARE = 0.3

    def keywords(self) -> str:
        return tr("simulate,simulation,random,scenario")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Makes some units of your map positive by a known rule, to show what a random, "
                "clustered or dispersed pattern looks like there."
            ),
            tr(
                "The new field “positive” (“positive_b” if that name is taken) is 1 for the "
                "chosen units. Run any test on it, or change the seed for another pattern."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            *_scenario(),
            shared.seed(),
            outputs.output(),
            *outputs.summary_and_report(figure=False),
        ]

    def values(self) -> dict[str, str]:
        return {name: label for name, label in super().values().items() if name.startswith("N_")}


class PowerAlgorithm(SimulateAlgorithm):
    METHOD = Power()
    FUNCTION = core.power
    READING_SHARE = 0.005

    def keywords(self) -> str:
        return tr("power,type i error,false alarm,simulation")

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "Shows how often each test would detect a yes/no pattern of your choice on this "
                "map. Use it before you trust a verdict of “no evidence”. With the random "
                "scenario, it shows how often each test raises a false alarm."
            ),
            tr(
                "The table gives the share of the simulated patterns that each test detected, from "
                "0 to 1, with a 95% interval. The row without a radius is the test of all radii "
                "together. With the random scenario, a sound test stays near the significance "
                "level. The scan cannot detect dispersion, so its rate is NULL for such patterns."
            ),
        )

    def settings(self) -> list[Parameter]:
        methods = QgsProcessingParameterEnum(
            "METHODS",
            tr("Methods"),
            [tr(rule.name) for rule in RULES.values()],
            True,
            list(range(len(RULES))),
        )
        return [
            *_scenario(),
            shared.number(
                "REPLICATES",
                tr("Simulated patterns"),
                500,
                (1, MOST_REPLICATES),
                tr("With 500, a rate is good to about four percentage points."),
            ),
            shared.described(methods, tr("The tests to compare, each with its default settings.")),
            *shared.radii(),
            shared.permutations(
                tr(
                    "The least number of shuffles. All patterns share them, so more are made if "
                    "needed: 20 for each pattern, or 1 divided by the significance level if that "
                    "is more."
                )
            ),
            shared.alpha(),
            shared.seed(),
            outputs.table(
                tr("How often each test was significant, over all radii and at each one.")
            ),
            *outputs.summary_and_report(map_image=False),
        ]


def _scenario() -> list[Parameter]:
    scenarios = [
        tr("Random"),
        tr("Hot region"),
        tr("Seeded clusters"),
        tr("Sequential (dispersed by default)"),
        tr("Mixed"),
        tr("Patches"),
    ]
    counts = (1, shared.LARGEST_INTEGER)
    return [
        shared.layer(),
        shared.choice(
            "SCENARIO",
            tr("Scenario"),
            scenarios,
            tr(
                "The rule that picks the positive units. Hot region favours one region. Seeded "
                "favours the neighbours of a few starting units. Sequential avoids, or favours, "
                "the neighbours of every unit picked so far. Mixed clusters in one region and "
                "disperses in another. Patches takes units together with all their neighbours."
            ),
            advanced=False,
        ),
        shared.number(
            "COUNT",
            tr("Positive units (not set: a tenth)"),
            None,
            counts,
            tr("How many units become positive."),
            advanced=False,
        ),
        shared.number(
            "STRENGTH",
            tr("Strength (not set: 10, or 0.1 if sequential)"),
            None,
            (0.0, 1e9),
            tr(
                "How many times as likely a favoured unit is to be picked. Above 1 attracts, below "
                "1 repels, and 0 forbids."
            ),
        ),
        shared.number(
            "SEEDS",
            tr("Seeds (not set: a tenth of the positives)"),
            None,
            counts,
            tr(
                "The number of starting units. The mixed scenario puts that many in its first "
                "region and three times as many in its second, and there the default is a fifth of "
                "the positives."
            ),
        ),
        shared.expression(
            "REGION",
            tr("Region, for hot region and mixed"),
            tr("An expression that is true for the region's units."),
            optional=True,
        ),
        shared.expression(
            "SECOND_REGION",
            tr("Second region, for mixed"),
            tr("Where the mixed scenario disperses."),
            optional=True,
            advanced=True,
        ),
    ]
