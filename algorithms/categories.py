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
                "Takes polygons that each have a category, such as a land use. It tests which "
                "categories are clustered, which lie near or apart from each other, and at what "
                "distance."
            ),
            tr(
                "The figure has a cell for each pair of categories. It shows how much of one lies "
                "around the units of the other, compared with chance. The cells on the diagonal "
                "show whether each category is clustered itself. Be careful with the other cells, "
                "because one clustered category alone can make them stand out. To test whether one "
                "category is commoner near another, use “Nearness to targets”. The map colours the "
                "places where each clustered category lies most thickly. Heed any warning about "
                "size."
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
