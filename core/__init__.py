"""Tests for clustering and dispersion of areal units. Needs numpy and shapely, not QGIS.

Each test is a function that takes geometries and a value for each, and returns a `Result`.
Start with `findclusters` to learn whether and where anything is clustered. For how strongly and how
far, use `papf` on a yes/no trait and `correlogram` on a number. `casescan` finds circles of high
risk. To run several tests on one map, read it once with `StudyArea`.
"""

from .analysis.neighbourhood import Neighbourhood
from .errors import Cancelled, DataWarning, InputError
from .options import Options
from .result import Result
from .statistics.ann import ann
from .statistics.autocorrelation import autocorrelation
from .statistics.casescan import casescan
from .statistics.categories import categories
from .statistics.correlogram import correlogram
from .statistics.countcases import countcases
from .statistics.findclusters import findclusters
from .statistics.gfunction import gfunction
from .statistics.lisa import lisa
from .statistics.near import near
from .statistics.papf import papf
from .statistics.ripley import ripleyd, ripleyk
from .statistics.rkad import rkad
from .statistics.scan import scan
from .statistics.semivariogram import semivariogram
from .study.power import power
from .study.scenarios import Scenario
from .study.simulate import simulate
from .study_area import StudyArea
from .version import __version__ as __version__

__all__ = [
    "Cancelled",
    "DataWarning",
    "InputError",
    "Neighbourhood",
    "Options",
    "Result",
    "Scenario",
    "StudyArea",
    "ann",
    "autocorrelation",
    "casescan",
    "categories",
    "correlogram",
    "countcases",
    "findclusters",
    "gfunction",
    "lisa",
    "near",
    "papf",
    "power",
    "ripleyd",
    "ripleyk",
    "rkad",
    "scan",
    "semivariogram",
    "simulate",
]
