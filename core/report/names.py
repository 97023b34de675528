"""Readable names for methods and columns."""

from __future__ import annotations

from ..result import Result
from ..text import tr


def method_name(method: str) -> str:
    return {
        "papf": tr("Positive area proportion function (PAPF)"),
        "rkad": tr("Ripley's K for areal data (RKAD)"),
        "ann": tr("Average nearest neighbour (ANN)"),
        "ripleyk": tr("Ripley's K and L"),
        "ripleyd": tr("Ripley's D"),
        "gfunction": tr("G function"),
        "scan": tr("Spatial scan statistic"),
        "autocorrelation": tr("Global autocorrelation (Moran, Geary, General G)"),
        "lisa": tr("Local autocorrelation (LISA, Gi*)"),
        "semivariogram": tr("Semivariogram"),
        "simulate": tr("Simulate a pattern"),
        "power": tr("Power study"),
        "moran": tr("Moran's I"),
        "geary": tr("Geary's C"),
        "general_g": tr("General G"),
        "gi_star": tr("Gi*"),
        "ann_csr": tr("Textbook ANN (CSR)"),
        "ripleyk_csr": tr("Textbook K (CSR)"),
    }[method]


def short_name(method: str) -> str:
    short = {"papf": "PAPF", "rkad": "RKAD", "ann": "ANN", "lisa": "LISA", "scan": tr("Scan")}
    short.update(ripleyk=tr("Ripley's K"), autocorrelation=tr("Autocorrelation"))
    short.update(simulate=tr("Simulated"), power=tr("Power"))
    return short.get(method) or method_name(method)


def curve_name(method: str) -> str:
    """What `observed` is in a table by radius."""
    symbols = {"papf": "M(r)", "rkad": "T(r)", "ripleyk": "K(r)", "ripleyd": "D(r)"}
    return {**symbols, "gfunction": "G(r)"}.get(method) or tr("Semivariance")


def unit_symbol(result: Result) -> str:
    """What PAPF and RKAD map for each positive unit."""
    return "M" if result.method == "papf" else "m"


def aliases(result: Result) -> dict[str, str]:
    """A readable name for every column that `result` can write."""
    unit = result.dataset.layer.unit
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
        "m_mean": tr("Mean m"),
        "m_null": tr("Null mean of m"),
        "l": "L(r)",
        "l_minus_r": "L(r) − r",
        "pairs": tr("Pairs"),
        "variance": tr("Variance"),
        "statistic": tr("Statistic"),
        "cluster": tr("Cluster"),
        "n_units": tr("Units"),
        "n_positive": tr("Positive units"),
        "llr": tr("Log likelihood ratio"),
        "method": tr("Method"),
        "rate": tr("Rejection rate"),
        "positive": tr("Positive in the test"),
        "p_local": tr("Local p"),
        "q_local": tr("Local q (false discovery rate)"),
        "pattern": tr("Local pattern"),
        "nn_dist": tr("Nearest positive ({unit})").format(unit=unit.name),
        "neighbours": tr("Neighbours"),
        "value": tr("Value in the test"),
        "lag": tr("Spatial lag of the centred value"),
    }
    if result.method == "power":
        names.update(lower=tr("95% interval, lower"), upper=tr("95% interval, upper"))
    if "map_radius" in result.values:
        symbol = unit_symbol(result)
        at = tr("{symbol} at {radius}")
        for place, radius in enumerate(result.radii, 1):
            names[f"m_{place}"] = at.format(symbol=symbol, radius=unit.show(radius, 6))
        names["m"] = tr("{symbol} at the mapped radius, {radius}").format(
            symbol=symbol, radius=unit.show(result.map_radius, 6)
        )
    return names
