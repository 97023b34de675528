"""What users install: the zip through the real qgis_process, and the core through pip."""

import configparser
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from maps import CAROLINA, REFERENCE, ROOT
from qgis.core import QgsVectorLayer
from tools import run_tool

from areal_patterns import core
from areal_patterns.core.geometry import shapes


@pytest.mark.packaging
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


@pytest.mark.packaging
def test_the_zip_holds_only_what_users_need(profile):
    with zipfile.ZipFile(profile.archive) as archive:
        paths = [Path(name) for name in archive.namelist()]
    assert {path.parts[:2] for path in paths} == {
        ("areal_patterns", name)
        for name in (
            *("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
            *("algorithms", "core", "icons", "manual", "samples"),
        )
    }
    kinds = {"", ".py", ".txt", ".md", ".svg", ".csv", ".gpkg", ".model3"}
    assert {path.suffix for path in paths} == kinds | {".html", ".css", ".png", ".cff"}


@pytest.mark.packaging
def test_the_zip_is_small_and_has_nothing_hidden_or_executable(profile):
    assert profile.archive.stat().st_size < 25_000_000  # the plugin repository's limit
    with zipfile.ZipFile(profile.archive) as archive:
        assert not [name for name in archive.namelist() if "/." in name]
        assert {entry.external_attr >> 16 for entry in archive.infolist()} == {0o100644}


@pytest.mark.packaging
def test_the_zip_passes_bandit(profile):
    command = [sys.executable, "-m", "bandit", "-q", "-r", profile.plugins]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.packaging
def test_the_zip_passes_detect_secrets(profile, tmp_path):
    folder = shutil.copytree(profile.plugins, tmp_path / "plugins")
    # One finding is planted, to show that the scan reaches the manual.
    planted = "areal_patterns/manual/planted.html"
    (folder / planted).write_text('password = "made up"')
    scan = "scan", "--all-files", "--no-verify", "."
    done = run_tool(
        "detect_secrets", ["detect-secrets>=1.5,<2"], *scan, cwd=folder, capture_output=True
    )
    assert list(json.loads(done.stdout)["results"]) == [planted]


@pytest.mark.packaging
def test_a_clone_of_any_name_and_age_gives_the_same_zip(profile, clone, tmp_path):
    # MkDocs takes today's date from this variable. -S hides all installed packages.
    environment = {**os.environ, "SOURCE_DATE_EPOCH": "86400", "PATH": "", "LC_ALL": "C"}
    command = [sys.executable, "-S", clone / "scripts" / "package.py", "again.zip"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "again.zip").read_bytes() == profile.archive.read_bytes()


def test_the_metadata_and_the_citation_have_the_cores_version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert metadata["general"]["version"] == core.__version__
    assert f"version: {core.__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()


def packed(target, **contacts):
    options = [f"--{name}={value}" for name, value in contacts.items()]
    command = [ROOT / "scripts" / "package", target, *options]
    return subprocess.run(command, capture_output=True, text=True)


def metadata_in(path):
    metadata = configparser.ConfigParser()
    with zipfile.ZipFile(path) as archive:
        metadata.read_string(archive.read("areal_patterns/metadata.txt").decode())
    return dict(metadata["general"])


@pytest.mark.packaging
def test_the_publishers_addresses_go_into_the_zip(tmp_path):
    contacts = {name: f"https://example.org/a%20{name}" for name in ("homepage", "tracker")}
    target, contacts["email"] = tmp_path / "plugin.zip", "owner@example.org"
    assert packed(target).stdout.strip() == str(target)
    plain = metadata_in(target)
    assert "requires --repository." in packed(target, **contacts).stderr
    contacts["repository"] = "https://example.org/code"
    assert not packed(target, **contacts).stderr
    assert metadata_in(target) == {**plain, **contacts} and not set(plain) & set(contacts)


@pytest.mark.packaging
@pytest.mark.parametrize(
    "contact", [{"email": "owner"}, {"tracker": "example.org"}, {"homepage": "https://a\nname=b"}]
)
def test_a_malformed_address_makes_no_zip(contact, tmp_path):
    assert packed(tmp_path / "plugin.zip", **contact).returncode == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.packaging
def test_the_zip_has_every_sample(profile):
    installed = profile.plugins / "areal_patterns"
    samples = [{p.name for p in top.glob("samples/*")} for top in (installed, ROOT)]
    assert samples[0] == samples[1] != set()


@pytest.mark.packaging
def test_the_advice_for_a_flatpak_installs_where_qgis_looks(tmp_path, monkeypatch):
    """Runs the command's pip half. Flatpak itself is not here."""
    folder = tmp_path / "profiles" / "my profile" / "python"
    monkeypatch.setenv("FLATPAK_ID", "org.qgis.qgis")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(shapes, "INSTALLED", False)
    with pytest.raises(core.InputError, match="shapely is missing") as error:
        shapes.require_shapely()
    command = shlex.split(re.findall("“(.*?)”", str(error.value))[1])
    assert command[:5] == ["flatpak", "run", "--devel", "--command=pip3", "org.qgis.qgis"]
    subprocess.run([sys.executable, "-m", "pip", *command[5:], "-q", "--no-compile"], check=True)
    code = "import numpy, shapely.validation; print(numpy.__version__)"
    found = subprocess.check_output([sys.executable, "-S", "-c", code], cwd=folder, text=True)
    assert found.strip() == np.__version__


@pytest.mark.packaging
def test_pip_installs_the_whole_core(clone, tmp_path):
    target = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, clone]
    subprocess.run(pip, check=True)
    installed = target / "areal_patterns"
    modules = [{p.relative_to(top) for p in top.glob("core/**/*.py")} for top in (installed, ROOT)]
    assert modules[0] == modules[1]
    assert (installed / "py.typed").exists()
    code = """
import sys; sys.modules["qgis"] = None
import areal_patterns
assert "numpy" not in sys.modules
from areal_patterns import papf"""
    subprocess.run([sys.executable, "-c", code], cwd=target, check=True)
