"""The manual as a site, and the Help buttons that open it."""

import inspect
import json
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urldefrag, urljoin

import pytest
from maps import ROOT
from qgis.core import QgsApplication, QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl

from areal_patterns import core
from areal_patterns.algorithms.provider import ALGORITHMS
from areal_patterns.algorithms.support import toolbox
from areal_patterns.core import report

IDS = [kind().name() for kind in ALGORITHMS]


class Page(HTMLParser):
    """The tags, anchors, links and text of an HTML file."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.anchors, self.links, self.text = set(), set(), [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.anchors |= {value for name, value in attributes if name == "id"}
        self.links += [(tag, value) for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def file_at(address):
    url = QUrl(address)
    assert url.isLocalFile() and not url.hasFragment()
    return Path(url.toLocalFile())


def assert_explains(address, name):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"arealpatterns:{name}")
    text = Page(file_at(address)).text
    parts = [algorithm.displayName(), "What to cite"]
    for parameter in algorithm.parameterDefinitions():
        parts += [parameter.name(), parameter.description(), parameter.help()]
    if hasattr(algorithm, "METHOD"):
        parts += [*algorithm.guide(), *algorithm.METHOD.citations]
    assert [part for part in parts if part not in text] == []


@pytest.fixture
def site(profile):
    return profile.plugins / "areal_patterns" / "manual"


@pytest.mark.parametrize("name", IDS)
def test_help_explains_the_algorithm_in_a_clone(name, monkeypatch, tmp_path):
    monkeypatch.setattr(toolbox, "PLUGIN_FOLDER", tmp_path)  # in case the manual has been built
    algorithm = QgsApplication.processingRegistry().algorithmById(f"arealpatterns:{name}")
    assert_explains(algorithm.helpUrl(), name)
    assert Page(file_at(algorithm.helpUrl())).links == [("a", (tmp_path / "docs").as_uri())]


def test_a_clone_that_cannot_write_has_no_help_button(monkeypatch, tmp_path):
    monkeypatch.setattr(toolbox, "PLUGIN_FOLDER", tmp_path)
    monkeypatch.setattr(QgsProcessingUtils, "tempFolder", lambda: str(tmp_path / "missing"))
    assert ALGORITHMS[0]().create().helpUrl() == ""


@pytest.mark.packaging
def test_help_opens_each_algorithms_own_page_of_the_installed_manual(profile, site):
    listed = json.loads(profile.call("list", "--json"))["providers"]["arealpatterns"]["algorithms"]
    for name in IDS:
        address = listed[f"arealpatterns:{name}"]["help_url"]
        assert file_at(address) == site / "docs" / "algorithms" / f"{name}.html"
        assert_explains(address, name)


@pytest.mark.packaging
def test_the_site_works_from_disk_and_loads_nothing_from_a_network(site):
    pages = {path: Page(path) for path in site.rglob("*.html")}
    assert len(pages) > len(IDS) + len(core.__all__)
    for path, page in pages.items():
        assert page.tags.isdisjoint({"script", "style", "iframe", "object"})
        for tag, link in set(page.links):
            if tag == "a" and link.startswith("https://"):
                continue  # It is only followed on a click.
            address, anchor = urldefrag(urljoin(path.as_uri(), link))
            target = file_at(address)
            assert target.is_file() and site in target.parents, (path, link)
            assert not anchor or anchor in pages[target].anchors, (path, link)
    assert not re.search(r"url\(|@import", (site / "manual.css").read_text("utf-8"))


@pytest.mark.packaging
def test_the_python_reference_has_every_word_of_every_docstring(site):
    def words(text):
        return " ".join(re.findall(r"\w+", re.sub("# doctest: .*", "", text)))

    for module in core, report:
        for name in module.__all__:
            page = Page(site / "docs" / "api" / f"{name}.html")
            assert words(inspect.getdoc(getattr(module, name))) in words(page.text), name
    result = Page(site / "docs" / "api" / "Result.html")
    assert words(inspect.getdoc(core.Result.plot)) in words(result.text)


@pytest.mark.packaging
def test_the_asterisk_of_a_name_starts_no_italics(site):
    source = (ROOT / "docs" / "methods.md").read_text("utf-8").replace("\\*", "*")
    text = (site / "docs" / "methods.html").read_text("utf-8").partition("</main>")[0]
    assert text.count("Gi*") == source.count("Gi*") > 1


@pytest.mark.packaging
def test_an_unlisted_page_or_a_broken_link_makes_no_zip(clone, tmp_path):
    (clone / "docs" / "unlisted.md").write_text("# New\n\n[a](gone.md) [b](../README.md#gone)\n")
    command = [sys.executable, clone / "scripts" / "package.py", tmp_path / "plugin.zip"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and not (tmp_path / "plugin.zip").exists()
    assert "3 warnings" in done.stderr and "- docs/unlisted.md" in done.stderr
