"""Readable names for the columns that methods share."""

from __future__ import annotations

from ..result import Result
from ..text import tr
from .covariates import effect_aliases


def aliases(result: Result) -> dict[str, str]:
    """A readable name for every column that `result` can write."""
    names = {
        "radius": tr("Radius"),
        "unit": tr("Unit of distance"),
        "observed": tr("Observed"),
        "expected": tr("Expected"),
        "diff": tr("Difference"),
        "z": tr("z score"),
        "lower": tr("Pointwise lower"),
        "upper": tr("Pointwise upper"),
        "g_lower": tr("Global lower"),
        "g_upper": tr("Global upper"),
        "p_cluster": tr("p, clustering"),
        "p_disperse": tr("p, dispersion"),
        "p_value": tr("p-value"),
        "p_adjusted": tr("Adjusted p"),
        "verdict": tr("Verdict"),
        "statistic": tr("Statistic"),
        "cluster": tr("Cluster"),
        "n_units": tr("Units"),
        "n_positive": tr("Positive units"),
        "positive": tr("Positive in the test"),
        "p_local": tr("Local p"),
        "q_local": tr("Local q (false discovery rate)"),
        "pattern": tr("Local pattern"),
        "value": tr("Value in the test"),
        "rate": tr("Crude rate: cases over population"),
        "sir": tr("SIR: cases over those expected"),
        "eb_rate": tr("Smoothed crude rate (empirical Bayes)"),
        "name": tr("Name"),
        "area": tr("Area"),
        "mean": tr("Mean value"),
        "ring": tr("Ring"),
        "ring_exp": tr("Ring, expected"),
        "ring_p": tr("Ring, adjusted p"),
        "llr": tr("Log likelihood ratio"),
        "rel_risk": tr("Relative risk"),
        "lag": tr("Spatial lag of the centred value"),
    }
    return {**names, **effect_aliases(result), **result.record.aliases(result)}
