"""What the search box of the Toolbox finds."""

import pytest
from qgis.gui import QgsProcessingToolboxProxyModel
from qgis.PyQt.QtCore import QModelIndex

DISEASE = {"countcases", "casescan", "findclusters", "correlogram", "lisa", "near"}
HOT_SPOTS = {"findclusters", "papf", "rkad", "lisa", "correlogram", "scan", "casescan"}


def found(text):
    proxy = QgsProcessingToolboxProxyModel()
    proxy.setFilterString(text)
    names, parents = set(), [QModelIndex()]
    while parents:
        parent = parents.pop()
        for index in (proxy.index(row, 0, parent) for row in range(proxy.rowCount(parent))):
            algorithm = proxy.toolboxModel().algorithmForIndex(proxy.mapToSource(index))
            if algorithm is None:
                parents.append(index)
            elif algorithm.id().startswith("arealpatterns:"):
                names.add(algorithm.name())
    return names


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("cancer", DISEASE),
        ("incidence", DISEASE),
        ("disease cluster", DISEASE),
        ("mortality", {"countcases", "casescan"}),
        ("Bayes", {"countcases", "autocorrelation", "lisa", "correlogram"}),
        ("SMR", {"countcases", "casescan"}),
        ("standardized incidence ratio", {"countcases"}),
        ("age adjusted", {"countcases"}),
        ("join", {"countcases"}),
        ("SaTScan", {"scan", "casescan"}),
        ("hot spot", HOT_SPOTS),
        ("hotspot", HOT_SPOTS),
        ("proximity", {"near"}),
        ("distance to", {"near"}),
        ("easement", {"papf", "findclusters", "near"}),
        ("land use", {"categories", "papf", "findclusters"}),
        ("Moran's I", {"autocorrelation", "lisa", "correlogram"}),
        ("Gi*", {"lisa"}),
        ("Ripley", {"rkad", "ripleyk", "ripleyd"}),
        ("nearest neighbor", {"ann", "gfunction"}),
        ("nearest neighbour", {"ann", "gfunction"}),
    ],
)
def test_a_search_finds_the_right_algorithms_and_few_others(text, wanted):
    names = found(text)
    assert wanted <= names and len(names - wanted) <= 3
