"""PAPF for categories."""

from __future__ import annotations

from .. import core
from ..core.analysis.kinds import MOST_CATEGORIES
from ..core.statistics.categories_report import Categories
from ..core.text import tr
from .support import parameters as shared
from .support.algorithm import AnalysisAlgorithm
from .support.outputs import parameters as outputs
from .support.parameters import Parameter


class CategoriesAlgorithm(AnalysisAlgorithm):
    METHOD = Categories()
    GROUP = "categories"
    FUNCTION = core.categories
    READING_SHARE = 0.03

    def keywords(self) -> str:
        return tr(
            "papf,categories,categorical,land use,landuse,land cover,zoning,parcels,classes,"
            "co-location,colocation,association"
        )

    def guide(self) -> tuple[str, str]:
        return (
            tr(
                "For polygons with a class each, such as a land use. Tests which categories "
                "cluster, and which lie near or apart from which, at what distance."
            ),
            tr(
                "Each entry of the matrix is how much of one category lies around the units of "
                "another, over what shuffling gives. The diagonal is each category's own PAPF. An "
                "entry off it means more or less than if the categories were shuffled, which one "
                "clustered category alone can cause. To test whether a category is commoner near "
                "another, use the algorithm “near”. The map colours the units that lie where their "
                "clustered category is thickest. Heed a warning about size."
            ),
        )

    def settings(self) -> list[Parameter]:
        return [
            shared.layer(),
            shared.expression(
                "CATEGORY",
                tr("Category (field or expression)"),
                tr(
                    "Text or codes. Rare categories are pooled, so that at most {0} are tested. "
                    "Units where it is NULL leave the study area."
                ).format(MOST_CATEGORIES),
                optional=False,
            ),
            *shared.radii(),
            shared.alternative(),
            *shared.null(),
            outputs.table(tr("A row for each radius and pair of categories.")),
            outputs.sink(
                "PAIRS",
                tr("Pairs"),
                outputs.NO_GEOMETRY,
                tr("A row for each pair, at its strongest radius."),
            ),
            outputs.output(),
            *outputs.summary_and_report(),
        ]

    def values(self) -> dict[str, str]:
        return {**super().values(), "P_SIZE": tr("p-value for the categories' total areas")}
