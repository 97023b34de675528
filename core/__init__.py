"""Tests for clustering and dispersion of areal units. Needs numpy and shapely, not QGIS.

result = papf(geometries, positive, radii=[500, 1000], permutations=999, seed=1)
result.observed, result.p_value, result.verdict
"""

from .analysis.neighbourhood import Neighbourhood
from .errors import Cancelled, InputError
from .options import Options
from .result import Result
from .statistics.ann import ann
from .statistics.autocorrelation import autocorrelation
from .statistics.casescan import casescan
from .statistics.categories import categories
from .statistics.correlogram import correlogram
from .statistics.gfunction import gfunction
from .statistics.lisa import lisa
from .statistics.papf import papf
from .statistics.ripley import ripleyd, ripleyk
from .statistics.rkad import rkad
from .statistics.scan import scan
from .statistics.semivariogram import semivariogram
from .study.power import power
from .study.scenarios import Scenario
from .study.simulate import simulate
from .version import __version__ as __version__

__all__ = [
    "Cancelled",
    "InputError",
    "Neighbourhood",
    "Options",
    "Result",
    "Scenario",
    "ann",
    "autocorrelation",
    "casescan",
    "categories",
    "correlogram",
    "gfunction",
    "lisa",
    "papf",
    "power",
    "ripleyd",
    "ripleyk",
    "rkad",
    "scan",
    "semivariogram",
    "simulate",
]
