"""What a report says about the covariates' effects: a table, and a few sentences."""

from __future__ import annotations

from typing import Any

from ..display import Table
from ..result import Result
from ..text import listing, number, ratio_text, tr

_MOST_SENTENCES = 3
_UNCLEAR = ("no clear effect", "not estimable")


def effect_aliases(result: Result) -> dict[str, str]:
    """Readable names for the columns of the table of covariates."""
    measures = {"rate ratio": tr("Ratio of rates"), "odds ratio": tr("Odds ratio")}
    return {
        "covariate": tr("Covariate"),
        "category": tr("Category"),
        "read_as": tr("Read as"),
        "direction": tr("Effect"),
        "at": tr("At"),
        "against": tr("Against"),
        "effect": measures.get(result.settings.get("effects", ""), tr("Difference")),
        "effect_low": tr("95% from"),
        "effect_high": tr("To"),
    }


def covariate_table(result: Result) -> list[Table]:
    """The table of covariates, if the run had any."""
    if "covariate_effects" not in result.values:
        return []
    columns = dict(result.covariate_effects)
    if columns["category"][0] is None:
        del columns["category"]
    remark = tr(
        "Each row compares two values of a covariate while the others stay the same: its upper "
        "and lower quartile, or the two groups that differ most clearly. If a curve does not "
        "clearly bend, the figures are those of a straight line. The intervals treat the units as "
        "independent, so they are too narrow if a pattern is left. An effect is an association "
        "between places, and need not be a cause."
    )
    if any(direction.endswith("in part") for direction in columns["direction"]):
        remark += " " + tr("“In part” means somewhere in its range, but not clearly between these.")
    if "not estimable" in columns["direction"]:
        remark += " " + tr(
            "“Not estimable” means that the other covariates or the strata could have the same "
            "effect, or that there are too few data. The test still allows for it."
        )
    return [Table(tr("Covariates"), columns, remark)]


def effect_sentences(result: Result) -> list[str]:
    """Tell of the first few clear effects, and name the covariates that have none."""
    table = result.values.get("covariate_effects")
    if table is None:
        return []
    rows = [dict(zip(table, row)) for row in zip(*table.values())]
    clear = [row for row in rows if row["direction"] not in _UNCLEAR]
    sentences = [_sentence(result, row) for row in clear[:_MOST_SENTENCES]]
    if len(clear) > _MOST_SENTENCES:
        sentences.append(tr("The report's table of covariates has the other effects."))
    others = {row["covariate"] for row in rows if row["direction"] != "no clear effect"}
    if idle := [f"“{name}”" for name in dict.fromkeys(table["covariate"]) if name not in others]:
        sentences.append(tr("There is no clear effect of {0}.").format(listing(idle, 8)))
    return sentences


def _sentence(result: Result, row: dict[str, Any]) -> str:
    measure = result.settings["effects"]
    subject = {
        "rate ratio": tr("the rate"),
        "difference": tr("the value"),
        "odds ratio": tr("the chance of “{category}”")
        if row["category"] is not None
        else tr("the chance of being positive"),
    }[measure].format(**row)
    shapes = {
        "rises, then falls": tr("As “{covariate}” grows, {subject} rises and then falls."),
        "falls, then rises": tr("As “{covariate}” grows, {subject} falls and then rises."),
        "rises in part": tr("As “{covariate}” grows, {subject} rises over a part of its range."),
        "falls in part": tr("As “{covariate}” grows, {subject} falls over a part of its range."),
    }
    if row["direction"] in shapes:
        return shapes[row["direction"]].format(subject=subject, **row)
    if row["at"] is None:
        text = tr("Between the groups of “{covariate}”, {subject} differs.")
        return text.format(subject=subject, **row)
    figures = [row[name] for name in ("effect", "effect_low", "effect_high")]
    if measure == "difference":
        size = tr("the value is {0} higher") if figures[0] > 0 else tr("the value is {0} lower")
        figures = [abs(figures[0]), *sorted(map(abs, figures[1:]))]
    elif measure == "rate ratio":
        size = tr("the rate is {0} times as high")
    elif row["category"] is None:
        size = tr("the odds of being positive are {0} times as high")
    else:
        size = tr("the odds of “{category}” are {0} times as high")
    # A ratio near 1 needs enough digits to show on which side it lies.
    middle, low, high = (
        ratio_text(figure)
        if measure != "difference" and abs(figure - 1) < 0.1
        else number(figure, 3)
        for figure in figures
    )
    text = tr(
        "Where “{covariate}” is {at} rather than {against}, {size} (95% interval {low} to {high})."
    )
    return text.format(size=size.format(middle, **row), low=low, high=high, **row)


def regression_sentences(result: Result) -> list[str]:
    """The part of the methods paragraph that says how the covariates were allowed for."""
    settings = result.settings
    if "covariates" not in settings:
        return []
    kinds = {"rate ratio": tr("Poisson"), "odds ratio": tr("logistic"), "difference": tr("linear")}
    is_parabola = settings.get("curves") == "parabolas"
    text = tr(
        "The data are fitted on {names} by {kind} regression, each number as {curve} and each "
        "group with a term of its own."
    )
    fitted = text.format(
        names=settings["covariates"],
        kind=kinds[settings["effects"]],
        curve=tr("a parabola") if is_parabola else tr("a spline with knots at its quartiles"),
    )
    if "matched" in settings:
        use = tr(
            "For the draws, a number keeps only the terms that lower the BIC, which leaves {0}."
        ).format(settings["matched"] or tr("no covariate"))
    elif result.record.shuffles:
        use = tr(
            "The test is on the residuals, and the terms are projected out of every draw again "
            "(Freedman and Lane 1983)."
        )
    else:
        use = tr("The fit gives each unit's expected cases.")
    return [fitted, use, tr("The level of the test is therefore approximate.")]
