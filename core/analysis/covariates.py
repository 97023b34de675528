"""What the covariates predict for each unit. Units with a like prediction then trade places."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide, sums_by
from ..errors import InputError
from ..inference import regression
from ..inference.classes import classes_by_score, classes_by_several_scores
from ..reading import dates
from ..reading.cells import tidied
from ..reading.notation import has_leading_zero, is_number
from ..text import tr
from .data import Data, read_column, read_groups
from .rates import Rates

_MOST_GROUPS = 60
# Units of the rarer kind for each term of the fit: to bend at the quartiles, and at the least.
_FOR_KNOTS, _AT_LEAST = 5, 3


class Prediction(NamedTuple):
    classes: Array  # the same number for units that may trade places
    expected: Array  # the fitted label, number or cases
    quality: str  # a clause on how well they fit


def predict(data: Data, groups: Array) -> Prediction | None:
    """None without covariates. `groups` are the strata, each of which gets a level of its own."""
    run = data.run
    given = (
        {} if run.options.covariates is None else run.columns(run.options.covariates, "COVARIATES")
    )
    if not given:
        return None
    prediction = _fitted(
        data, {name: _by_unit(data, name, raw) for name, raw in given.items()}, groups
    )
    run.settings["fit"] = prediction.quality
    return prediction


def _fitted(data: Data, covariates: dict[str, Array], groups: Array) -> Prediction:
    design = partial(_design, data, covariates, groups)
    if isinstance(data, Rates):
        return _of_cases(
            data, design(min(len(groups), int(data.cases.sum())), tr("units and cases")), groups
        )
    if data.n_positive is not None:
        rarer = min(data.n_positive, len(groups) - data.n_positive)
        return _of_labels(data, design(rarer, tr("positive units, and as many others")), groups)
    by_kind = _of_categories if data.values.dtype.kind == "i" else _of_numbers
    return by_kind(data, design(len(groups), tr("units")), groups)


def _of_labels(data: Data, basis: Array, groups: Array) -> Prediction:
    score = regression.fit(regression.LOGISTIC, 1.0 * data.values, basis, groups)
    auc, chance = (
        regression.area_under_curve(score, data.values > 0),
        regression.LOGISTIC.mean(score),
    )
    _refuse_if_perfect(auc > 1 - 1e-9, data)
    quality = tr("predict the trait with an AUC of {0:.2f}, where 0.5 is chance and 1 is perfect")
    return Prediction(classes_by_score(groups, score, chance, 0.15), chance, quality.format(auc))


def _of_numbers(data: Data, basis: Array, groups: Array) -> Prediction:
    y = (data.values - data.values.mean()) / data.values.std()
    score = regression.fit(regression.LEAST_SQUARES, y, basis, groups)
    left = float(np.std(y - score))
    _refuse_if_perfect(left < 1e-4, data)
    quality = tr("account for {0:.0%} of the variance").format(1 - left**2)
    return Prediction(classes_by_score(groups, score, score, left / 2), score, quality)


def _of_cases(data: Rates, basis: Array, groups: Array) -> Prediction:
    cases, offset = data.cases, np.log(data.expected)
    score = regression.fit(regression.POISSON, cases, basis, groups, offset)
    fitted = regression.POISSON.mean(score + offset)
    plain = data.population * cases.sum() / data.population.sum()
    left, before = (cases @ np.log(np.maximum(cases, 1e-300) / e) for e in (fitted, plain))
    quality = tr("account for {0:.0%} of the Poisson deviance").format(
        1 - divide(left, before, 1.0)
    )
    return Prediction(classes_by_score(groups, score, score, np.inf), fitted, quality)


def _of_categories(data: Data, basis: Array, groups: Array) -> Prediction:
    """No one score ranks them, so the units are halved again and again where they differ most."""
    belongs = 1.0 * (data.values == np.arange(data.values.max() + 1)[:, None])
    chances = np.column_stack(
        [
            regression.LOGISTIC.mean(regression.fit(regression.LOGISTIC, y, basis, groups))
            for y in belongs
        ]
    )
    right = float(np.mean(chances.argmax(axis=1) == data.values))
    _refuse_if_perfect(right == 1, data)
    text = tr(
        "predict {0:.0%} of the categories, against {1:.0%} for always guessing the commonest"
    )
    return Prediction(
        classes_by_several_scores(groups, np.sqrt(chances)),
        chances,
        text.format(right, belongs.mean(axis=1).max()),
    )


def _refuse_if_perfect(perfect: bool, data: Data) -> None:
    if perfect:
        raise InputError(
            tr(
                "COVARIATES predict {variable} perfectly, so no units can trade places and nothing "
                "is left to test. One of them is probably what it was computed from: remove that "
                "one."
            ).format(variable=data.dataset.layer.variable)
        )


def _by_unit(data: Data, name: str, raw: list[Any]) -> Array:
    """Numbers with NaN for unknown, or as integers the codes of groups."""
    run, dataset = data.run, data.dataset
    distinct = set(tidied(raw)) - {None}
    texts = {cell for cell in distinct if isinstance(cell, str)}
    words = [text for text in texts if not is_number(text)]
    if has_leading_zero(texts) or (
        2 * len(words) > len(distinct) and not dates.are_dates(words, len(distinct))
    ):
        values = dataset.commonest_by_unit(read_groups(run, raw, "COVARIATES", name).codes)
        unknown = values == 0
        if (count := len(np.unique(values))) > _MOST_GROUPS:
            text = tr(
                "COVARIATES: “{name}” is text, so it is read as groups, and it has {count:,} of "
                "them; the limit is {most}. Give it as STRATA instead."
            )
            raise InputError(text.format(name=name, count=count, most=_MOST_GROUPS))
    else:
        numbers = read_column(run, raw, "COVARIATES", name, counts=True).values
        used = (dataset.unit_of >= 0) & (numbers == numbers)
        sums, counts = (
            sums_by(dataset.unit_of[used], x[used], len(data.units)) for x in (numbers, 1.0 * used)
        )
        values = divide(sums, counts)
        unknown = counts == 0
    if not unknown.all():
        text = tr(
            "Features without a value of the covariate “{0}”, which stay in the test as a group of "
            "their own"
        )
        dataset.tally.record(dataset.by_feature(unknown) == 1, text.format(name))
    return values


def _design(
    data: Data, given: dict[str, Array], groups: Array, evidence: int, of_what: str
) -> Array:
    """The terms of the fit: flexible ones, if the `evidence` bears them."""
    run = data.run
    size = [np.log(data.units.areas)] * run.options.match_size if data.units.polygons else []
    for knots, needed in (True, _FOR_KNOTS), (False, _AT_LEAST):
        basis, widths = np.zeros((len(groups), 0)), [0]
        for values in [*given.values(), *size]:
            basis = regression.new_directions(basis, _terms(values, knots), groups)
            widths.append(basis.shape[1])
        if basis.shape[1] * needed <= evidence:
            break
    else:
        text = tr(
            "COVARIATES need {terms} terms, which takes at least {needed} {what}; there are "
            "{count}. Use fewer covariates, or text fields with fewer groups."
        )
        raise InputError(
            text.format(
                terms=widths[-1], needed=widths[-1] * _AT_LEAST, what=of_what, count=evidence
            )
        )
    used = [name for name, added in zip(given, np.diff(widths)) if added]
    if not used:
        raise InputError(
            tr(
                "COVARIATES leave nothing to adjust for: they are constant, NULL or the same as "
                "the strata. Choose fields that vary, or none."
            )
        )
    for name in (name for name in given if name not in used):
        constant = np.ptp(np.nan_to_num(given[name])) == 0
        reason = (
            tr("it is constant or NULL.")
            if constant
            else tr("the other covariates or the strata already say the same.")
        )
        run.unused(tr("The covariate “{0}”").format(name), reason)
    if not knots:
        run.settings["curves"] = "parabolas"
        run.journal.info(
            tr("The data are too few for flexible curves: each covariate gets a parabola.")
        )
    run.settings["covariates"] = ", ".join(
        [f"“{name}”" for name in used] + [tr("size")] * len(size)
    )
    return basis


def _terms(values: Array, knots: bool) -> list[Array]:
    if values.dtype.kind == "i":
        return [1.0 * (values == code) for code in np.unique(values)]
    return [] if np.isnan(values).all() else regression.curve_terms(values, knots)
