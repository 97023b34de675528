"""The Areal Patterns entry in the Toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

from ..core import __version__
from ..core.text import set_translator
from .ann import Ann
from .area_tests import Papf, Rkad
from .autocorrelation import Autocorrelation, Lisa
from .gfunction import GFunction
from .ripley import RipleyD, RipleyK
from .sample import SampleCounties
from .scan import Scan
from .semivariogram import Semivariogram
from .study import Power, Simulate
from .support.toolbox import icon

ALGORITHMS = (
    Papf,
    Rkad,
    Ann,
    RipleyK,
    RipleyD,
    GFunction,
    Scan,
    Autocorrelation,
    Lisa,
    Semivariogram,
    Simulate,
    Power,
    SampleCounties,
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
