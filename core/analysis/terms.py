"""The terms that the covariates get in a regression, and what the run says about them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..inference import regression
from ..reading.cures import as_groups
from ..text import tr
from .covariate_columns import MOST_GROUPS, Covariate
from .data import Data
from .rates import Rates
from .run import Run

# The evidence that each term of the fit needs: for curves that bend at the quartiles, and at least.
_FOR_KNOTS, _AT_LEAST = 5, 3


class Design(NamedTuple):
    """The covariates that add something to the fit, with their terms."""

    covariates: list[Covariate]
    terms: list[list[Array]]  # for each covariate, arrays of shape (rows,)
    basis: Array  # shape (rows, columns): orthonormal, with the span of all terms
    has_knots: bool  # otherwise each number has only a parabola

    @property
    def settings(self) -> dict[str, str]:
        names = ", ".join(covariate.label for covariate in self.covariates)
        return {**({} if self.has_knots else {"curves": "parabolas"}), "covariates": names}

    def read_as(self, covariate: Covariate) -> str:
        """Say in a word or two how a covariate enters the fit."""
        values = covariate.values
        count = len(np.unique(values[values == values]))
        if covariate.is_groups:
            return tr("{0} groups").format(count)
        if count <= 2:
            return tr("two values")
        return tr("a curve") if self.has_knots else tr("a parabola")


def make_design(run: Run, data: Data, covariates: list[Covariate], groups: Array) -> Design:
    """Make flexible curves if the data can support them, and otherwise parabolas.

    Each of the `groups`, of shape (rows,), will have an intercept of its own.
    """
    for knots, needed in (True, _FOR_KNOTS), (False, _AT_LEAST):
        terms = [_terms(covariate, knots) for covariate in covariates]
        basis, widths = np.zeros((len(groups), 0)), []
        for each in terms:
            wider = regression.new_directions(basis, each, groups)
            widths.append(wider.shape[1] - basis.shape[1])
            basis = wider
        if not (shortage := _shortage(data, covariates, widths, needed)):
            break
    else:
        raise InputError(shortage)
    if not any(width and covariate.column for covariate, width in zip(covariates, widths)):
        raise InputError(
            tr(
                "COVARIATES leave nothing to adjust for: they are constant, NULL or the same as "
                "the strata. Choose fields that vary, or none."
            )
        )
    for covariate, width in zip(covariates, widths):
        if covariate.column and not width:
            reason = (
                tr("it is constant or NULL.")
                if np.ptp(np.nan_to_num(covariate.values)) == 0
                else tr("the other covariates or the strata already say the same.")
            )
            run.unused(tr("The covariate “{0}”").format(covariate.name), reason)
    if not knots and not all(covariate.is_groups for covariate in covariates):
        run.journal.info(
            tr("The data are too few for flexible curves: each covariate gets a parabola.")
        )
    used = np.flatnonzero(widths)
    design = Design([covariates[k] for k in used], [terms[k] for k in used], basis, knots)
    readings = (tr("{0} as {1}").format(c.label, design.read_as(c)) for c in design.covariates)
    run.journal.info(tr("Covariates are read as follows: {0}.").format("; ".join(readings)))
    return design


def _terms(covariate: Covariate, knots: bool) -> list[Array]:
    if covariate.is_groups:
        return _indicators(covariate.values)
    is_unknown = np.isnan(covariate.values).all()
    return [] if is_unknown else regression.curve_terms(covariate.values, knots)


def _indicators(values: Array) -> list[Array]:
    return [1.0 * (values == value) for value in np.unique(values[values == values])]


def _shortage(data: Data, covariates: list[Covariate], widths: list[int], needed: int) -> str:
    """Say what there is too little of, if each term has `needed` of it. Empty if nothing."""
    count, terms = len(data.units), sum(widths)
    if isinstance(data, Rates):
        # A covariate such as age is estimated within the units, so their number does not limit it.
        between = sum(w for c, w in zip(covariates, widths) if not c.splits_stacks)
        limits = [(between, count, tr("units")), (terms, int(data.cases.sum()), tr("cases"))]
    elif data.n_positive is not None:
        rarer = min(data.n_positive, count - data.n_positive)
        limits = [(terms, rarer, tr("positive units, and as many others"))]
    else:
        limits = [(terms, count, tr("units"))]
    text = tr(
        "COVARIATES need {terms} terms, which takes at least {needed} {what}; there are "
        "{count}. Use fewer covariates, or give those that are groups as GROUPS."
    )
    for terms, count, what in limits:
        if terms * needed > count:
            return text.format(terms=terms, needed=terms * needed, what=what, count=count)
    return ""


def check_for_codes(run: Run, design: Design, model: regression.Model, dispersion: float) -> None:
    """Caution against a curve through whole numbers that fit far better as groups.

    `dispersion` is how many times as much the data vary around the `model` as its family says.
    """
    for covariate, terms in zip(design.covariates, design.terms):
        values = covariate.values
        distinct = np.unique(values[values == values])
        if covariate.is_groups or not covariate.column:
            continue
        if len(distinct) > MOST_GROUPS or (distinct % 1).any():
            continue
        missed, columns = model.gain(_indicators(values))
        if not columns or missed < dispersion * regression.critical_gain(columns, 0.001):
            continue
        # On a large map even a true amount strays from its curve, but the curve gets most of it.
        caught = model.with_basis(model.basis[:, :0]).gain(terms)[0]
        if missed > caught / 10:
            fact = tr(
                "The covariate “{name}” is read as a number and gets a smooth curve, but its "
                "{count} values fit far better as separate groups. They may be codes, such as the "
                "numbers of districts. What the curve misses can then look like a pattern."
            )
            run.journal.caution(
                fact.format(name=covariate.name, count=len(distinct)),
                tr("“{0}” may hold codes, and was read as a number").format(covariate.name),
                as_groups(covariate.column),
            )
