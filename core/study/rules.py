"""The tests that a power study compares."""

from ..method import Method
from ..statistics.ann import Ann
from ..statistics.autocorrelation import Autocorrelation
from ..statistics.findclusters_report import FindClusters
from ..statistics.gfunction import GFunction
from ..statistics.papf import Papf
from ..statistics.ripley import RipleyD, RipleyK
from ..statistics.rkad import Rkad
from ..statistics.scan import Scan

# In the order of the METHODS parameter, so new ones go last.
_FIRST: tuple[type[Method], ...] = Papf, Rkad, Ann, RipleyK, RipleyD, GFunction, Scan
_RULES = (
    *(m.power[0] for m in _FIRST),
    *Autocorrelation.power,
    Ann.power[1],
    RipleyK.power[1],
    Papf.power[1],
    *FindClusters.power,
)
RULES = {rule.id: rule for rule in _RULES}
