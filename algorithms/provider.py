"""The Areal Patterns entry in the Toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from ..core.text import set_translator
from .ann import AnnAlgorithm
from .area_tests import PapfAlgorithm, RkadAlgorithm
from .autocorrelation import AutocorrelationAlgorithm, LisaAlgorithm
from .casescan import CaseScanAlgorithm
from .categories import CategoriesAlgorithm
from .correlogram import CorrelogramAlgorithm
from .countcases import CountCasesAlgorithm
from .findclusters import FindClustersAlgorithm
from .gfunction import GFunctionAlgorithm
from .near import NearAlgorithm
from .ripley import RipleyDAlgorithm, RipleyKAlgorithm
from .sample import SampleCases, SampleCounties, SampleTable
from .scan import ScanAlgorithm
from .semivariogram import SemivariogramAlgorithm
from .study import PowerAlgorithm, SimulateAlgorithm
from .support.toolbox import icon

ALGORITHMS = (
    PapfAlgorithm,
    RkadAlgorithm,
    AnnAlgorithm,
    RipleyKAlgorithm,
    RipleyDAlgorithm,
    GFunctionAlgorithm,
    ScanAlgorithm,
    AutocorrelationAlgorithm,
    LisaAlgorithm,
    SemivariogramAlgorithm,
    CorrelogramAlgorithm,
    CategoriesAlgorithm,
    CaseScanAlgorithm,
    CountCasesAlgorithm,
    FindClustersAlgorithm,
    NearAlgorithm,
    SimulateAlgorithm,
    PowerAlgorithm,
    SampleCounties,
    SampleCases,
    SampleTable,
)


class Provider(QgsProcessingProvider):
    ID = "arealpatterns"

    def __init__(self) -> None:
        super().__init__()
        # pylupdate files the calls of a plain function named tr under this context.
        set_translator(lambda text: QCoreApplication.translate("@default", text.encode()))

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "Areal Patterns"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon("provider")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
