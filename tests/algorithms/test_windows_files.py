"""Windows' rules for files, imposed on Linux.

A file counts as open if this process really has it open, be it in Python, QGIS or GDAL.
"""

import errno
import gc
import io
import os
import re
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from layers import LABELS, RefusedAtOnce, memory_layer, papf, saved
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from areal_patterns.algorithms.support.outputs import writing
from areal_patterns.algorithms.support.outputs.staging import Staging


def open_files():
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            yield os.readlink(handle)


@pytest.fixture(autouse=True)
def open_files_stay_put(monkeypatch):
    def guarded(action):
        def act(*paths, **options):
            # Removing a whole folder names each file relative to it.
            within = f"/proc/self/fd/{options['dir_fd']}" if options.get("dir_fd") else ""
            named = {os.path.realpath(os.path.join(within, path)) for path in paths}
            if named & set(open_files()):
                text = "The process cannot access the file because it is being used"
                raise PermissionError(errno.EACCES, text, str(paths[0]))
            return action(*paths, **options)

        return act

    for name in "rename", "replace", "unlink", "remove":
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.fixture
def held():
    """Opens a file as another program would, until `held.close()`."""
    with ExitStack() as stack:
        yield SimpleNamespace(open=lambda path: stack.enter_context(path.open()), close=stack.close)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def at_the_end(action):
    """Acts once all is written, before anything is moved into place."""
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= 100 - 1e-6 and action(feedback))
    return feedback


@pytest.mark.parametrize("exists", [False, True])
def test_a_folder_without_rights_is_refused_without_hanging(exists, tmp_path, monkeypatch):
    """os.access says yes there, so tempfile takes each refusal for a name that is in use."""
    if exists:
        (tmp_path / "report.html").touch()
    attempts = []

    def refusing(action):
        def act(path, *arguments, **options):
            if isinstance(path, (str, Path)) and str(path).startswith(str(tmp_path)):
                attempts.append(path)
                assert len(attempts) < 100, "This would go on two billion times"
                raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return action(path, *arguments, **options)

        return act

    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(io, "open", refusing(io.open))
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
    with pytest.raises(RefusedAtOnce, match="that you may write to"):
        papf(memory_layer(), REPORT=f"{tmp_path}/report.html")
    assert len(attempts) == 1


@pytest.mark.parametrize(
    ("name", "file", "opened"),
    [("TABLE", "a.csv", "a.csv"), ("OUTPUT", "a.shp", "a.dbf"), ("REPORT", "a.html", "a.html")],
)
def test_a_file_open_elsewhere_is_refused_until_it_is_closed(name, file, opened, tmp_path, held):
    output = {name: str(tmp_path / file)}
    papf(memory_layer(), RADII="3 km", **output)
    before = files(tmp_path)
    held.open(tmp_path / opened)
    with pytest.raises(RefusedAtOnce, match="close it in other programs"):
        papf(memory_layer(), **output)
    assert files(tmp_path) == before
    held.close()
    papf(memory_layer(), **output)
    assert files(tmp_path)[opened] != before[opened]


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_a_loaded_result_is_refused_until_its_layer_is_removed(extension, tmp_path, project):
    path = papf(memory_layer(), OUTPUT=f"{tmp_path}/map.{extension}")["OUTPUT"]
    layer = project.addMapLayer(QgsVectorLayer(path))
    with pytest.raises(RefusedAtOnce, match="Remove its layer"):
        papf(memory_layer(), OUTPUT=path)
    project.removeMapLayer(layer)
    assert papf(memory_layer(), OUTPUT=path).column("positive", "OUTPUT") == LABELS


@pytest.mark.parametrize("extension", ["gpkg", "sqlite"])
def test_an_open_database_still_takes_a_table(extension, tmp_path, project):
    path = saved(memory_layer(), tmp_path / f"units.{extension}")
    layer = project.addMapLayer(QgsVectorLayer(f"{path}|layername=units"))
    result = papf(layer, OUTPUT=f"{path}|layername=map")
    assert result.column("positive", "OUTPUT") == LABELS


@pytest.mark.parametrize("extension", ["gpkg", "shp", "csv", "tab", "gml", "sqlite"])
def test_the_run_holds_no_file_open_when_it_fails(extension, tmp_path, monkeypatch):
    path = f"{tmp_path}/map.{extension}"
    papf(memory_layer(), RADII="3 km", OUTPUT=path)
    saver = "save_in_geopackage" if extension == "gpkg" else "save_in_files"
    before, save = files(tmp_path), getattr(writing, saver)

    def save_until_the_disk_is_full(*arguments):
        list(save(*arguments) or [])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writing, saver, save_until_the_disk_is_full)
    with pytest.raises(QgsProcessingException, match="disk has room"):
        papf(memory_layer(), OUTPUT=path)
    assert files(tmp_path) == before


def test_a_finished_run_lets_go_of_its_results(tmp_path):
    gc.disable()
    try:
        papf(memory_layer(), OUTPUT=f"{tmp_path}/map.gpkg").layer("OUTPUT")
        assert not [file for file in open_files() if file.startswith(str(tmp_path))]
    finally:
        gc.enable()


def test_a_file_that_is_opened_during_the_run_stops_all_from_being_replaced(tmp_path, held):
    outputs = {"TABLE": f"{tmp_path}/table.csv", "OUTPUT": f"{tmp_path}/map.tab"}
    papf(memory_layer(), RADII="3 km", **outputs)
    before, feedback = files(tmp_path), at_the_end(lambda _: held.open(tmp_path / "map.map"))
    with pytest.raises(QgsProcessingException, match=r"map\.tab could not be replaced.*Close it"):
        papf(memory_layer(), feedback=feedback, **outputs)
    assert files(tmp_path) == before


def test_rollback_goes_past_open_files_and_says_where_the_earlier_one_is(
    tmp_path, held, monkeypatch
):
    outputs = {name: f"{tmp_path}/{name}.csv" for name in ("TABLE", "OUTPUT")}
    papf(memory_layer(), RADII="3 km", **outputs)
    before = files(tmp_path)

    def open_two_and_fail(_):
        held.open(tmp_path / "TABLE.csv")
        held.open(tmp_path / "new.csv")
        raise RuntimeError("Refused.")

    # This step comes once the files have been moved into place.
    monkeypatch.setattr(Staging, "_replace_tables", open_two_and_fail)
    with pytest.raises(QgsProcessingException, match=r"Refused.*new\.csv is left over") as error:
        papf(memory_layer(), SUMMARY=f"{tmp_path}/new.csv", **outputs)
    [(path, aside)] = re.findall(r"The earlier (\S+) could .*? safe as (\S+):", str(error.value))
    held.close()
    os.replace(aside, path)
    os.remove(tmp_path / "new.csv")
    assert files(tmp_path) == before


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, held, monkeypatch):
    path = tmp_path / "table.csv"
    path.write_text("earlier")
    monkeypatch.setattr(time, "sleep", lambda seconds: held.close())
    feedback = at_the_end(lambda _: held.open(next(tmp_path.glob(".*/table.csv"))))
    assert len(papf(memory_layer(), feedback=feedback, TABLE=str(path)).column("radius")) == 2
    assert list(files(tmp_path)) == ["table.csv"]


def test_a_draft_that_cannot_be_removed_is_named(tmp_path, held):
    (tmp_path / "table.csv").write_text("earlier")
    feedback = at_the_end(lambda run: (held.open(next(tmp_path.glob(".*/*"))), run.cancel()))
    with pytest.raises(QgsProcessingException, match=r"Cancelled.*\.areal-\w+ is left over"):
        papf(memory_layer(), feedback=feedback, TABLE=f"{tmp_path}/table.csv")
    assert (tmp_path / "table.csv").read_text() == "earlier"


def test_a_backup_that_cannot_be_removed_is_named_and_fails_nothing(tmp_path, held, monkeypatch):
    (tmp_path / "table.csv").write_text("earlier")
    monkeypatch.setattr(
        Staging, "_replace_tables", lambda _: held.open(next(tmp_path.glob(".*.bak")))
    )
    result = papf(memory_layer(), TABLE=f"{tmp_path}/table.csv")
    assert ".bak is left over" in result.log and len(result.column("radius")) == 2


@pytest.mark.parametrize("extension", ["tab", "gml", "xlsx", "sqlite", "sqlite|layername=map"])
def test_no_draft_is_open_when_it_is_moved(extension, tmp_path):
    for _ in range(2):
        assert "left over" not in papf(memory_layer(), OUTPUT=f"{tmp_path}/map.{extension}").log
    assert not list(tmp_path.glob(".*"))


def test_a_spatialite_draft_that_qgis_keeps_open_is_in_nobodys_way(tmp_path):
    path = tmp_path / "all.sqlite"
    gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, 0, ["SPATIALITE=YES"])
    result = papf(memory_layer(), OUTPUT=f"spatialite://dbname='{path}' table=\"map\" (geom)")
    assert "left over" not in result.log and list(tmp_path.iterdir()) == [path]
    drafts = Path(QgsProcessingUtils.tempFolder()).glob(".areal-*/all.sqlite")
    assert sum(draft.stat().st_size for draft in drafts) == 0
