"""What the covariates predict for each unit, and what that means for the draws.

Numbers and rates are tested on their residuals, and the fit is repeated in every draw. Labels and
categories must stay what they are, so they trade places among units with a like prediction.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, divide, sums_by
from ..errors import InputError
from ..inference import regression
from ..inference.classes import (
    classes_by_expected_cases,
    classes_by_score,
    classes_by_several_scores,
    deciles,
)
from ..inference.refit import Refit
from ..inference.regression import LEAST_SQUARES, LOGISTIC, POISSON, Model
from ..text import tr
from .covariate_columns import fitted_features, read_covariates
from .data import Data
from .effects import Estimate, effects_table
from .kinds import Categorised
from .rates import Rates, empirical_bayes
from .run import Run
from .terms import Design, check_for_codes, make_design

# Labels are shuffled within a covariate's groups while that leaves so many units to a stratum.
_UNITS_PER_STRATUM = 6
# A class of like predictions is cut finer if the chances of being positive differ by more.
_WIDEST_CLASS = 0.15
# A direction of the fit is repeated in the draws if this share of its evidence lies between units.
_BETWEEN_UNITS = 0.25


class Prediction(NamedTuple):
    """What a regression on the covariates says of each unit. Its arrays have shape (units,)."""

    classes: Array  # the same number for units that may trade places
    expected: Array  # the fitted label, number or cases; for categories, a column for each
    settings: dict[str, str]  # what the result records about the fit
    values: dict[str, Any]  # for the result: the table of effects, and the share explained
    # For numbers and rates, the fit that every draw repeats, and what it leaves of the observed.
    refit: Refit | None = None
    residuals: Array | None = None
    # For cases, shape (units, slopes). Add up the rows of some units: the sum of the squares is the
    # variance that the fitted slopes give to the cases that those units expect.
    leverage: Array | None = None


def predict(run: Run, data: Data, strata: Array) -> Prediction | None:
    """Fit the data on the run's covariates, if it has any. Each stratum gets its own intercept."""
    covariates = read_covariates(run, data)
    if not covariates:
        return None
    if isinstance(data, Rates):
        rows, by_feature = fitted_features(data.dataset), data.feature_strata
        groups = np.zeros(len(rows), np.intp) if by_feature is None else by_feature[rows]
        return _of_cases(run, data, make_design(run, data, covariates, groups), strata, groups)
    design = make_design(run, data, covariates, strata)
    if isinstance(data, Categorised):
        return _of_categories(run, data, design, strata)
    return (_of_numbers if data.n_positive is None else _of_labels)(run, data, design, strata)


def _of_numbers(run: Run, data: Data, design: Design, strata: Array) -> Prediction:
    centred, scale = data.values - data.values.mean(), float(data.values.std())
    model = Model(LEAST_SQUARES, centred / scale, design.basis, strata)
    left = LEAST_SQUARES.deviance(model.y, model.mean)
    _refuse_if_perfect(left < 1e-8 * len(strata), data)
    freedom = _freedom(design.basis.shape[1], strata)
    variance = left / freedom
    check_for_codes(run, design, model, variance)
    explained = 1 - variance * (len(strata) - 1) / len(strata)
    estimate = Estimate(model, model.covariance * variance, freedom, variance, scale)
    settings, values = _account(design, [estimate], explained, "difference")
    refit = Refit(design.basis, strata, np.ones(len(strata)))
    # Skewed numbers vary more where they are high, so those trade places among themselves.
    return Prediction(
        deciles(strata, model.score),
        data.values.mean() + scale * model.mean,
        {**settings, "deciles": "fitted values"},
        values,
        refit,
        refit.residuals(centred[:, None])[:, 0],
    )


def _of_labels(run: Run, data: Data, design: Design, strata: Array) -> Prediction:
    """Labels, or numbers that are all 0 or 1. Only the latter can be refitted."""
    estimate = _logistic(run, design, 1.0 * data.values, strata)
    model = estimate.model
    _refuse_if_perfect(regression.area_under_curve(model.score, model.y > 0) > 1 - 1e-9, data)
    settings, values = _account(design, [estimate], _logistic_share([estimate]), "odds ratio")
    if data.is_labels:
        cells, (simpler,), names = _matching(design, [model], strata)
        classes = classes_by_score(cells, simpler.score, simpler.mean, _WIDEST_CLASS)
        return Prediction(classes, model.mean, {**settings, "matched": names}, values)
    spread = np.sqrt(model.weights)
    refit = Refit(design.basis, strata, spread)
    # By the chance and not by its variance, because rare ones and rare zeros lean opposite ways.
    return Prediction(
        deciles(strata, model.score),
        model.mean,
        {**settings, "deciles": "fitted values"},
        values,
        refit,
        refit.residuals(((model.y - model.mean) / spread)[:, None])[:, 0],
    )


def _of_categories(run: Run, data: Categorised, design: Design, strata: Array) -> Prediction:
    """No one score ranks them, so the units are halved again and again where they differ most."""
    estimates = [
        _logistic(run, design, 1.0 * (data.values == code), strata)._replace(category=name)
        for code, name in enumerate(data.names)
    ]
    models = [estimate.model for estimate in estimates]
    chances = np.column_stack([model.mean for model in models])
    _refuse_if_perfect(bool(np.all(chances.argmax(axis=1) == data.values)), data)
    settings, values = _account(design, estimates, _logistic_share(estimates), "odds ratio")
    cells, simpler, names = _matching(design, models, strata)
    classes = classes_by_several_scores(cells, np.sqrt(np.column_stack([m.mean for m in simpler])))
    return Prediction(classes, chances, {**settings, "matched": names}, values)


def _of_cases(run: Run, data: Rates, design: Design, strata: Array, groups: Array) -> Prediction:
    """Fit the features, whose strata are the `groups`, and add up what each stack expects."""
    rows, count = fitted_features(data.dataset), len(strata)
    unit_of, offset = data.dataset.unit_of[rows], np.log(data.feature_population[rows])
    model = Model(POISSON, data.feature_cases[rows], design.basis, groups, offset)
    expected = data.against(sums_by(unit_of, model.mean, count)).expected
    # How each unit's expected cases move with each slope, with shape (units, slopes).
    gradient = np.column_stack(
        [sums_by(unit_of, model.mean * column, count) for column in model.centred_basis.T]
    )
    variances, axes = np.linalg.eigh(model.covariance)
    leverage = gradient @ (axes * np.sqrt(np.maximum(variances, 0.0)))
    terms = _between_units(leverage, expected)
    freedom = _freedom(terms.shape[1], strata)
    pearson = float(np.sum((data.cases - expected) ** 2 / expected))
    dispersion = max(pearson / freedom, 1.0)
    check_for_codes(run, design, model, dispersion)

    # If the units' own risks vary beyond the covariates, the slopes are less certain.
    moved = gradient @ model.covariance
    unfitted = np.sum(expected) - np.sum(moved * gradient)
    risk_variance = divide(max(pearson - freedom, 0.0), unfitted, 0.0)
    covariance = model.covariance + risk_variance * moved.T @ moved
    estimate = Estimate(model, covariance, freedom, dispersion)
    crude = data.population * data.cases.sum() / data.population.sum()
    left = POISSON.deviance(data.cases, expected) + dispersion * (count - 1 - freedom)
    explained = 1 - float(divide(left, POISSON.deviance(data.cases, crude), 1.0))
    settings, values = _account(design, [estimate], explained, "rate ratio")

    rates = empirical_bayes(data.cases, expected)
    refit = Refit(terms, strata, 1 / rates.deviation)
    classes = classes_by_expected_cases(strata, expected)
    if run.method.shuffles and len(np.unique(classes)) > len(np.unique(strata)):
        settings["deciles"] = "expected cases"
    residuals = refit.residuals(rates.standardised[:, None])[:, 0]
    return Prediction(classes, expected, settings, values, refit, residuals, leverage)


def _between_units(leverage: Array, expected: Array) -> Array:
    """Return the terms that the fit has taken out of the units' rates, with shape (units, some).

    Those are all its terms, unless some are estimated among the rows of a stack, as age is. Such a
    term leaves the differences between units as they were, and so must the draws.
    """
    shares, directions = np.linalg.eigh((leverage.T / expected) @ leverage)
    return leverage @ directions[:, shares > _BETWEEN_UNITS] / expected[:, None]


def _logistic(run: Run, design: Design, y: Array, strata: Array) -> Estimate:
    model = Model(LOGISTIC, y, design.basis, strata)
    check_for_codes(run, design, model, 1.0)
    return Estimate(model, model.covariance, _freedom(design.basis.shape[1], strata))


def _logistic_share(estimates: list[Estimate]) -> float:
    """The share of the deviance that is explained, less 1 for each term, which chance gives."""
    left = total = 0.0
    for estimate in estimates:
        y, mean = estimate.model.y, estimate.model.mean
        left += LOGISTIC.deviance(y, mean) + len(y) - 1 - estimate.freedom
        total += LOGISTIC.deviance(y, np.full(len(y), y.mean()))
    return 1 - left / total


def _matching(design: Design, models: list[Model], strata: Array) -> tuple[Array, list[Model], str]:
    """Choose what units must share to trade labels: cells, and a like score of simpler `models`.

    A smooth covariate without an effect still fits a part of any pattern, and matching on it would
    keep that part in the draws. So each number gets only the terms that it earns. Groups always
    stay, and they divide the strata into cells where there are units enough. The last result names
    the covariates that are left.
    """
    pairs = list(zip(design.covariates, design.terms))
    cells, fixed = strata, []
    for covariate, terms in sorted(pairs, key=lambda pair: -len(pair[1])):
        if covariate.is_groups:
            crossed = cells * (covariate.values.max() + 1) + covariate.values
            crossed = np.unique(crossed, return_inverse=True)[1]
            if (crossed.max() + 1) * _UNITS_PER_STRATUM <= len(cells):
                cells = crossed
            else:
                fixed += terms
        elif covariate.column is None:
            # The user has asked for sizes to be matched.
            fixed += terms
    optional = [(c, terms) for c, terms in pairs if not c.is_groups and c.column]
    basis = regression.new_directions(np.zeros((len(cells), 0)), fixed, cells)
    curves = [terms for _, terms in optional]
    simpler, entered = zip(
        *(regression.chosen_by_bic(Model(LOGISTIC, m.y, basis, cells), curves) for m in models)
    )
    idle = {c.label for (c, _), in_models in zip(optional, zip(*entered)) if not any(in_models)}
    names = ", ".join(c.label for c in design.covariates if c.label not in idle)
    return cells, list(simpler), names


def _freedom(terms: int, strata: Array) -> int:
    return max(len(strata) - len(np.unique(strata)) - terms, 1)


def _account(
    design: Design, estimates: list[Estimate], explained: float, measure: str
) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the settings and the values that a result records about a fit."""
    fit = (
        tr("account for {0:.0%} of the variation between units, beyond what chance would")
        if explained >= 0.005
        else tr("account for no more of the variation between units than chance would")
    )
    values = {
        "covariate_effects": effects_table(design, estimates),
        "explained": max(explained, 0.0),
    }
    return {**design.settings, "effects": measure, "fit": fit.format(explained)}, values


def _refuse_if_perfect(perfect: bool, data: Data) -> None:
    if perfect:
        raise InputError(
            tr(
                "COVARIATES predict {variable} perfectly, so no units can trade places and nothing "
                "is left to test. One of them is probably what it was computed from: remove that "
                "one."
            ).format(variable=data.dataset.layer.variable)
        )
