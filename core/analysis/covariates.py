"""What the covariates predict for each unit. Units with a like prediction then trade places."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ..arrays import Array, divide
from ..errors import InputError
from ..inference import regression
from ..inference.classes import (
    classes_by_expected_cases,
    classes_by_score,
    classes_by_several_scores,
    deciles,
)
from ..inference.refit import Refit
from ..reading import dates
from ..reading.cells import tidied
from ..reading.groups import group
from ..reading.layer import Column
from ..reading.notation import has_leading_zero, is_number
from ..text import tr
from .data import Data, numbers_in
from .kinds import Categorised
from .rates import Rates, empirical_bayes
from .run import Run

_MOST_GROUPS = 60
# Units of the rarer kind for each term of the fit: to bend at the quartiles, and at the least.
_FOR_KNOTS, _AT_LEAST = 5, 3


class Prediction(NamedTuple):
    """What a regression on the covariates says of each unit. Its arrays have shape (units,)."""

    classes: Array  # the same number for units that may trade places
    expected: Array  # the fitted label, number or cases; for categories, a column for each
    settings: dict[str, str]  # what the result records about the fit
    # For numbers and rates, the fit that every draw repeats, and what it leaves of the observed.
    refit: Refit | None = None
    residuals: Array | None = None


class _Design(NamedTuple):
    basis: Array  # shape (units, terms), with orthonormal columns
    settings: dict[str, str]


def predict(run: Run, data: Data, strata: Array) -> Prediction | None:
    """Fit the data on the run's covariates, if it has any. Each stratum gets its own intercept."""
    given = run.options.covariates
    columns = {} if given is None else run.layer.columns(given, "COVARIATES")
    if not columns:
        return None
    covariates = {name: _by_unit(run, data, name, column) for name, column in columns.items()}
    count, fit = len(strata), _of_numbers
    evidence, of_what = count, tr("units")
    if isinstance(data, Rates):
        fit, evidence, of_what = _of_cases, min(count, int(data.cases.sum())), tr("units and cases")
    elif data.n_positive is not None:
        fit, evidence = _of_labels, min(data.n_positive, count - data.n_positive)
        of_what = tr("positive units, and as many others")
    elif isinstance(data, Categorised):
        fit = _of_categories
    design = _design(run, data, covariates, strata, evidence, of_what)
    prediction = fit(data, design.basis, strata)
    return prediction._replace(settings={**design.settings, **prediction.settings})


def _of_labels(data: Data, basis: Array, strata: Array) -> Prediction:
    score = regression.fit(regression.LOGISTIC, 1.0 * data.values, basis, strata)
    auc, chance = (
        regression.area_under_curve(score, data.values > 0),
        regression.LOGISTIC.mean(score),
    )
    _refuse_if_perfect(auc > 1 - 1e-9, data)
    quality = tr("predict the trait with an AUC of {0:.2f}, where 0.5 is chance and 1 is perfect")
    settings = {"fit": quality.format(auc)}
    if data.is_labels:
        return Prediction(classes_by_score(strata, score, chance, 0.15), chance, settings)
    spread = np.sqrt(regression.LOGISTIC.variance(chance))
    refit = Refit(basis, strata, spread)
    residuals = refit.residuals(((data.values - chance) / spread)[:, None])[:, 0]
    settings["deciles"] = "fitted values"
    return Prediction(deciles(strata, score), chance, settings, refit, residuals)


def _of_numbers(data: Data, basis: Array, strata: Array) -> Prediction:
    y = (data.values - data.values.mean()) / data.values.std()
    score = regression.fit(regression.LEAST_SQUARES, y, basis, strata)
    left = float(np.std(y - score))
    _refuse_if_perfect(left < 1e-4, data)
    quality = tr("account for {0:.0%} of the variance").format(1 - left**2)
    refit = Refit(basis, strata, np.ones(len(y)))
    residuals = refit.residuals((data.values - data.values.mean())[:, None])[:, 0]
    settings = {"fit": quality, "deciles": "fitted values"}
    return Prediction(deciles(strata, score), score, settings, refit, residuals)


def _of_cases(data: Data, basis: Array, strata: Array) -> Prediction:
    data = cast(Rates, data)
    cases, offset = data.cases, np.log(data.expected)
    score = regression.fit(regression.POISSON, cases, basis, strata, offset)
    fitted = regression.POISSON.mean(score + offset)
    crude = data.population * cases.sum() / data.population.sum()
    left, before = (cases @ np.log(np.maximum(cases, 1e-300) / e) for e in (fitted, crude))
    quality = tr("account for {0:.0%} of the Poisson deviance").format(
        1 - divide(left, before, 1.0)
    )
    adjusted = data.against(fitted)
    rates = empirical_bayes(cases, adjusted.expected)
    refit = Refit(basis, strata, 1 / rates.deviation)
    residuals = refit.residuals(rates.standardised[:, None])[:, 0]
    classes = classes_by_expected_cases(strata, adjusted.expected)
    settings = {"fit": quality, "deciles": "expected cases"}
    return Prediction(classes, fitted, settings, refit, residuals)


def _of_categories(data: Data, basis: Array, strata: Array) -> Prediction:
    """No one score ranks them, so the units are halved again and again where they differ most."""
    belongs = 1.0 * (data.values == np.arange(data.values.max() + 1)[:, None])
    chances = np.column_stack(
        [
            regression.LOGISTIC.mean(regression.fit(regression.LOGISTIC, y, basis, strata))
            for y in belongs
        ]
    )
    right = float(np.mean(chances.argmax(axis=1) == data.values))
    _refuse_if_perfect(right == 1, data)
    text = tr(
        "predict {0:.0%} of the categories, against {1:.0%} for always guessing the commonest"
    )
    return Prediction(
        classes_by_several_scores(strata, np.sqrt(chances)),
        chances,
        {"fit": text.format(right, belongs.mean(axis=1).max())},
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


def _by_unit(run: Run, data: Data, name: str, column: Column) -> Array:
    """Read one covariate, with shape (units,): floats with NaN for unknown, or codes of groups."""
    dataset = data.dataset
    distinct = set(tidied(column.cells)) - {None}
    texts = {cell for cell in distinct if isinstance(cell, str)}
    words = [text for text in texts if not is_number(text)]
    if has_leading_zero(texts) or (
        2 * len(words) > len(distinct) and not dates.are_dates(words, len(distinct))
    ):
        values = dataset.commonest_by_unit(
            group(column.cells, column.expression, run.journal).codes
        )
        unknown = values == 0
        if (count := len(np.unique(values))) > _MOST_GROUPS:
            text = tr(
                "COVARIATES: “{name}” is text, so it is read as groups, and it has {count:,} of "
                "them; the limit is {most}. Give it as GROUPS or STRATA instead."
            )
            raise InputError(text.format(name=name, count=count, most=_MOST_GROUPS))
    else:
        numbers = numbers_in(run, column, counts=True).values
        counts = dataset.sum_by_unit(1.0 * ~np.isnan(numbers))
        values = divide(dataset.sum_by_unit(np.nan_to_num(numbers)), counts)
        unknown = counts == 0
    if not unknown.all():
        text = tr(
            "Features without a value of the covariate “{0}”, which stay in the test as a group of "
            "their own"
        )
        dataset.warn_of(unknown, text.format(name), run.journal)
    return values


def _design(
    run: Run, data: Data, given: dict[str, Array], strata: Array, evidence: int, of_what: str
) -> _Design:
    """Make the terms of the fit: flexible ones if there is enough `evidence`, else parabolas.

    The evidence is the number of whatever limits the fit, and `of_what` names that for a message.
    """
    size = [np.log(data.units.areas)] * run.options.match_size if data.units.polygons else []
    for knots, needed in (True, _FOR_KNOTS), (False, _AT_LEAST):
        basis, widths = np.zeros((len(strata), 0)), [0]
        for values in [*given.values(), *size]:
            basis = regression.new_directions(basis, _terms(values, knots), strata)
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
        run.journal.info(
            tr("The data are too few for flexible curves: each covariate gets a parabola.")
        )
    names = ", ".join([f"“{name}”" for name in used] + [tr("size")] * len(size))
    return _Design(basis, {**({} if knots else {"curves": "parabolas"}), "covariates": names})


def _terms(values: Array, knots: bool) -> list[Array]:
    if values.dtype.kind == "i":
        return [1.0 * (values == code) for code in np.unique(values)]
    return [] if np.isnan(values).all() else regression.curve_terms(values, knots)
