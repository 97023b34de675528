import gc
import shutil

import pytest
from headless import Profile
from maps import ROOT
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


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """A profile of QGIS with the zip installed, in a folder whose name needs quoting in a URL."""
    folder = tmp_path_factory.mktemp("profile") / "José #1"
    folder.mkdir()
    return Profile(folder)


@pytest.fixture
def clone(tmp_path):
    """A copy of the source, in a folder that is not named as the package is."""
    unwanted = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "my-clone", ignore=unwanted)
