import gc

import pytest
from qgis.core import QgsProject

import areal_patterns


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing):
    plugin = areal_patterns.classFactory(None)
    plugin.initProcessing()
    yield plugin
    plugin.unload()
    # A layer that a traceback keeps alive would crash QGIS after its exit.
    gc.collect()


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()
