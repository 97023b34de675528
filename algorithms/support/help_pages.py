"""The page that an algorithm's Help button opens."""

from __future__ import annotations

from html import escape
from pathlib import Path

from qgis.core import QgsProcessingAlgorithm, QgsProcessingUtils
from qgis.PyQt.QtCore import QUrl

from ...core.text import tr


def help_url(algorithm: QgsProcessingAlgorithm, plugin_folder: Path) -> str:
    """Return the address of the algorithm's page in the manual, or of a stand-in for it.

    Each algorithm has a file of its own, because Windows drops the fragment of a file's address.
    """
    page = plugin_folder / "manual" / "docs" / "algorithms" / f"{algorithm.name()}.html"
    if not page.exists():
        # A clone has only the Markdown, which most computers have no program to open.
        page = Path(QgsProcessingUtils.tempFolder()) / f"areal_patterns_{page.name}"
        try:
            page.write_text(_stand_in(algorithm, plugin_folder / "docs"), encoding="utf-8")
        except OSError:
            return ""  # QGIS asks while it opens the dialog, which must open all the same.
    return _address(page)


def _stand_in(algorithm: QgsProcessingAlgorithm, docs: Path) -> str:
    parameters = "".join(
        f"<dt><b>{escape(parameter.description())}</b> <code>{parameter.name()}</code></dt>"
        f"<dd><p>{escape(parameter.help())}</p></dd>"
        for parameter in algorithm.parameterDefinitions()
    )
    note = tr(
        "This copy of the plugin was not installed from its zip, so it has the manual only as text "
        "files, in {folder}. For the full manual, run {command} and install the zip that it writes."
    ).format(
        folder=f'<a href="{escape(_address(docs))}">{escape(str(docs))}</a>',
        command="<code>python scripts/package.py</code>",
    )
    title = escape(algorithm.displayName())
    return (
        f'<!DOCTYPE html><meta charset="utf-8"><title>{title}</title>'
        '<body style="font: 1rem/1.5 sans-serif; max-width: 46rem; margin: auto; padding: 1rem">'
        f"<h1>{title}</h1><p><i>{note}</i></p>{algorithm.shortHelpString()}"
        f"<h4>{tr('Parameters and outputs')}</h4><dl>{parameters}</dl></body>"
    )


def _address(path: Path) -> str:
    return bytes(QUrl.fromLocalFile(str(path)).toEncoded()).decode("ascii")
