"""The settings that algorithms share. A name in lower case is the core function's keyword."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ...core import Options
from ...core.limits import MOST_PERMUTATIONS, MOST_RADII
from ...core.text import tr

POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LARGEST_INTEGER = 2**31 - 1


def described(parameter: Parameter, tooltip: str, advanced: bool = True) -> Parameter:
    parameter.setHelp(tooltip)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def added_later(parameter: Parameter) -> Parameter:
    """Make it optional: a saved model that lacks it is otherwise invalid, default or not."""
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def choice(
    name: str, label: str, options: list[str], tooltip: str, advanced: bool = True
) -> Parameter:
    return described(
        QgsProcessingParameterEnum(name, label, options, defaultValue=0), tooltip, advanced
    )


def switch(name: str, label: str, default: bool, tooltip: str) -> Parameter:
    return described(QgsProcessingParameterBoolean(name, label, default), tooltip)


def text(name: str, label: str, tooltip: str, advanced: bool = True) -> Parameter:
    return described(QgsProcessingParameterString(name, label, optional=True), tooltip, advanced)


def number(
    name: str,
    label: str,
    default: float | None,
    limits: tuple[float, float],
    tooltip: str,
    advanced: bool = True,
) -> Parameter:
    """A whole number if the limits are; optional if there is no default."""
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(limits[1], int) else kinds.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, *limits)
    return described(parameter, tooltip, advanced)


def expression(
    name: str, label: str, tooltip: str, optional: bool, advanced: bool = False
) -> Parameter:
    parameter = QgsProcessingParameterExpression(name, label, None, "INPUT", optional)
    return described(parameter, tooltip, advanced)


def layer(points: bool = False) -> Parameter:
    kinds = [POLYGONS, POINTS] if points else [POLYGONS]
    parameter = QgsProcessingParameterFeatureSource(
        "INPUT", tr("All units of the study area"), kinds
    )
    tooltip = tr("Every unit that could have had the trait, not only those that have it.")
    return described(parameter, tooltip, advanced=False)


def positive(optional: bool = False) -> Parameter:
    tooltip = tr(
        "A yes/no field, or an expression such as \"use\" = 'park' or rate > q3(rate). Units where "
        "it is NULL leave the study area."
    )
    if optional:
        tooltip += " " + tr("With the CSR null, leave it empty to test all points.")
    return expression("POSITIVE", tr("Positive units (field or expression)"), tooltip, optional)


def value() -> Parameter:
    tooltip = tr(
        "A number, a date, or 0 and 1, for each unit. Units where it is NULL leave the study area."
    )
    return expression("VALUE", tr("Value (field or expression)"), tooltip, optional=False)


def radii() -> list[Parameter]:
    return [
        text(
            "RADII",
            tr("Radii, such as 500; 1 km"),
            tr(
                "The distances at which to test, with semicolons between them. A bare number is in "
                "the layer's units, or in metres if those are degrees. If it is empty, the radii "
                "run from the typical distance between neighbours to a quarter of the way across "
                "the map."
            ),
            advanced=False,
        ),
        number(
            "RADIUS_COUNT",
            tr("Number of automatic radii"),
            Options.radius_count,
            (1, MOST_RADII),
            tr("Used when no radii are typed."),
        ),
        choice(
            "RADIUS_SPACING",
            tr("Spacing of automatic radii"),
            [tr("Geometric"), tr("Even")],
            tr("Geometric spacing puts more radii at short distances, where most patterns show."),
        ),
    ]


def map_radius(default: str) -> Parameter:
    tooltip = tr(
        "The one distance at which each unit is tested for the map. If you choose it beforehand, "
        "the map is a test and not only exploratory."
    )
    return text("MAP_RADIUS", tr("Radius to map"), f"{tooltip} {default}")


def alternative(sides: list[str] | None = None) -> Parameter:
    """`sides` names both tails together, the upper one and the lower one."""
    return choice(
        "ALTERNATIVE",
        tr("Test for"),
        sides or [tr("Clustering or dispersion"), tr("Clustering"), tr("Dispersion")],
        tr("Keep the default, unless you decided on one direction before you saw the data."),
    )


def permutations(tooltip: str = "") -> Parameter:
    return number(
        "PERMUTATIONS",
        tr("Permutations"),
        Options.permutations,
        (1, MOST_PERMUTATIONS),
        tooltip
        or tr(
            "The number of shuffled maps that yours is compared with. With 999, the smallest "
            "possible p-value is 0.002, or 0.001 if you test for only one direction."
        ),
    )


def alpha() -> Parameter:
    return number(
        "ALPHA",
        tr("Significance level"),
        Options.alpha,
        (0.0, 1.0),
        tr(
            "A result is significant when its p-value is at most this. For single units, the "
            "p-value is first corrected for the number of units tested."
        ),
    )


def seed() -> Parameter:
    return number(
        "SEED",
        tr("Random seed"),
        Options.seed,
        (0, LARGEST_INTEGER),
        tr("Fixes the random choices, so that the same run gives the same result again."),
    )


def population(optional: bool = True) -> Parameter:
    tooltip = tr(
        "The number of people at risk. To allow for age, give the expected cases from “Count cases "
        "into units” instead."
    )
    if optional:
        tooltip += " " + tr(
            "If set, the value is a count of cases, and the test allows for the chance swings of "
            "rates in small populations."
        )
    label = tr("Population, if the value is a count") if optional else tr("Population")
    return expression("POPULATION", label, tooltip, optional)


def strata(tooltip: str = "") -> list[Parameter]:
    """The two ways to give groups. Cases have their own `tooltip`, and the picker in view."""
    of_units = tr(
        "Fields such as the state or the land-use class. Units are shuffled only within each "
        "combination of their values, so the test asks for a pattern beyond what the groups "
        "explain."
    )
    label = tr("Groups to allow for, such as age and sex") if tooltip else tr("Groups to allow for")
    return [
        fields("GROUPS", label, tooltip or of_units, advanced=not tooltip),
        expression(
            "STRATA",
            tr("Groups from an expression"),
            tr(
                "For groups that no field holds as they are, such as floor(age / 10). A field's "
                "name also serves. They are combined with any fields that are picked as groups."
            ),
            optional=True,
            advanced=True,
        ),
    ]


def fields(name: str, label: str, tooltip: str, advanced: bool = True) -> Parameter:
    """A picker for any number of the input's fields."""
    parameter = QgsProcessingParameterField(
        name, label, None, "INPUT", allowMultiple=True, optional=True
    )
    return described(parameter, tooltip, advanced)


def covariates() -> Parameter:
    return fields(
        "COVARIATES",
        tr("Covariates to allow for"),
        tr(
            "Fields that may explain the pattern, such as slope, income or smoking. Numbers get a "
            "flexible curve, and text is read as groups. Give numbers that are codes, such as "
            "districts, as groups instead. The report shows each one's effect, and the verdict "
            "with and without them."
        ),
    )


def null() -> list[Parameter]:
    return [
        *strata(),
        covariates(),
        switch(
            "MATCH_SIZE",
            tr("Compare with units of similar size"),
            False,
            tr(
                "Shuffles only among units of about the same area. Use it when the positive units "
                "are unusually large or small. With covariates, size becomes one more of them."
            ),
        ),
        permutations(),
        alpha(),
        seed(),
    ]


def study_area() -> Parameter:
    parameter = QgsProcessingParameterFeatureSource(
        "STUDY_AREA", tr("Study area, for a point layer"), [POLYGONS], optional=True
    )
    return described(
        parameter,
        tr(
            "The polygons within which the points were recorded. Without it, the study area is the "
            "points' convex hull."
        ),
    )


def window(tooltip: str) -> Parameter:
    options = [tr("Study area"), tr("Its bounding rectangle"), tr("Its convex hull")]
    return choice("WINDOW", tr("Window"), options, tooltip)


def null_model() -> Parameter:
    return choice(
        "NULL_MODEL",
        tr("Null model"),
        [tr("Areal: shuffle the labels"), tr("Complete spatial randomness (CSR)")],
        tr(
            "What counts as chance. Keep the default unless your layer is points that could have "
            "fallen anywhere. On polygons, CSR finds patterns in random maps."
        ),
    )


def name() -> Parameter:
    tooltip = tr(
        "A field such as the county's name or the address. It is used to name the clusters, and in "
        "messages."
    )
    return expression("NAME", tr("Names of the units"), tooltip, optional=True, advanced=True)
