"""The names of a run's group, layers and report, which tell it from every other run."""

from __future__ import annotations

import sys
from collections.abc import Iterator

from qgis.core import QgsLayerTreeGroup, QgsProject

from ...core import Result
from ...core.report.presentation import run_details, shortened, title_of
from ...core.text import tr


class RunName:
    """Makes names such as "obesity: PAPF map (allowing for income; counties; run 2)"."""

    def __init__(self, result: Result) -> None:
        subject, method = shortened(title_of(result), 60), tr(result.record.short_name)
        self._stem = f"{subject}: {method}" if subject else method
        # A title is the user's own way to say which data these are.
        source = "" if result.presentation.title else result.dataset.layer.name
        self._details = [shortened(text, 50) for text in (*run_details(result), source) if text]
        self._number = 0  # until it is settled

    def name(self, output: str = "") -> str:
        """Return the name of the run, or of one of its outputs, such as "map"."""
        details = [*self._details, *[tr("run {0}").format(self._number)] * (self._number > 1)]
        stem = f"{self._stem} {output}".rstrip()
        return f"{stem} ({'; '.join(details)})" if details else stem

    def settle(self, project: QgsProject) -> None:
        """Give the run a number, if a group in the project or a listed report has its name.

        Call this on the main thread, before anything is listed. Only the first call counts.
        """
        if self._number:
            return
        names = (*_group_names(project.layerTreeRoot()), *_report_names())
        taken = set(map(for_results_viewer, names))
        self._number = 1
        while for_results_viewer(self.name()) in taken:
            self._number += 1


def for_results_viewer(name: str) -> str:
    """The viewer shows a name both as text and as HTML, so neither "<" nor "&lt;" would do."""
    return name.replace("<", "\N{FULLWIDTH LESS-THAN SIGN}")


def _group_names(parent: QgsLayerTreeGroup) -> Iterator[str]:
    for group in parent.findGroups():
        yield group.name()
        yield from _group_names(group)


def _report_names() -> list[str]:
    # If Processing's windows were never loaded, there is no list.
    module = sys.modules.get("processing.core.ProcessingResults")
    return [entry.name for entry in module.resultsList.getResults()] if module else []
