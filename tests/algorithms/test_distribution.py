"""What users install: the zip through the real qgis_process, and the core through pip."""

import configparser
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from headless import Profile
from maps import CAROLINA, REFERENCE, ROOT
from qgis.core import QgsVectorLayer

from areal_patterns import core


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("profile"))


def test_the_zip_runs_in_an_empty_profile(profile, tmp_path):
    results = profile.run(
        "arealpatterns:papf",
        INPUT=CAROLINA,
        POSITIVE="positive",
        RADII="30000,50000,80000,120000",
        TABLE=tmp_path / "table.gpkg",
        REPORT=tmp_path / "report.html",
    )
    table = QgsVectorLayer(results["TABLE"])
    observed = [feature["observed"] for feature in table.getFeatures()]
    assert observed == pytest.approx(REFERENCE["papf"]["observed"], 1e-5)
    assert "<figure>" in Path(results["REPORT"]).read_text()


def test_the_zip_holds_only_what_users_need(profile):
    with zipfile.ZipFile(profile.archive) as archive:
        paths = [Path(name) for name in archive.namelist()]
    assert {path.parts[:2] for path in paths} == {
        ("areal_patterns", name)
        for name in (
            *("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
            *("algorithms", "core", "icons", "samples"),
        )
    }
    assert {path.suffix for path in paths} == {"", ".py", ".txt", ".md", ".svg", ".gpkg", ".model3"}


def test_the_zip_passes_bandit(profile):
    command = [sys.executable, "-m", "bandit", "-q", "-r", profile.plugins]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_metadata_has_the_cores_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert metadata["general"]["version"] == core.__version__


def test_pip_installs_the_whole_core(tmp_path):
    clone, target = tmp_path / "my-clone", tmp_path / "site"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, clone]
    subprocess.run(pip, check=True)
    installed = target / "areal_patterns"
    modules = [{p.relative_to(top) for p in top.glob("core/**/*.py")} for top in (installed, ROOT)]
    assert modules[0] == modules[1]
    code = "import sys; sys.modules['qgis'] = None; from areal_patterns.core import papf"
    subprocess.run([sys.executable, "-c", code], cwd=target, check=True)
