"""Formats, and runs that fail without leaving anything behind."""

import csv
import json
import resource
import zipfile
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import pytest
from layers import LABELS, RefusedAtOnce, Run, column, memory_layer, new_context, papf, rules, saved
from maps import grid, random_labels
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsVectorLayer,
)

from areal_patterns.algorithms.sample import SampleCounties
from areal_patterns.algorithms.support.outputs.writing import Writer

FORMULA = '=HYPERLINK("x")'


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def destinations(folder, extension):
    paths = {name: f"{folder}/{name}.{extension}" for name in ("TABLE", "OUTPUT", "SUMMARY")}
    return {**paths, "REPORT": f"{folder}/report.html"}


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "csv", "xlsx", "sqlite"])
def test_every_format_holds_the_same_results(extension, tmp_path):
    layer = memory_layer()
    expected, written = papf(layer), papf(layer, **destinations(tmp_path, extension))
    for output, name in ("TABLE", "p_adjusted"), ("OUTPUT", "m_2"), ("SUMMARY", "p_value"):
        found = [float(v) if v not in (None, "") else None for v in written.column(name, output)]
        assert found == pytest.approx(expected.column(name, output))
        assert set(expected.layer(output).fields().names()) <= set(
            written.layer(output).fields().names()
        )


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_running_on_a_previous_output(extension, tmp_path):
    # The style shades units by `m` only if they are significant, so this map has a cluster.
    corner = [int(k // 10 < 4 and k % 10 < 4) for k in range(100)]
    units = memory_layer(grid(10, size=1000, origin=(500_000, 4_000_000)), y=corner)
    first = papf(units, OUTPUT=f"{tmp_path}/first.{extension}")
    second = papf(
        first["OUTPUT"], POSITIVE="positive", RADII="3000", OUTPUT=f"{tmp_path}/second.{extension}"
    )
    assert second.column("m_1", "OUTPUT") == pytest.approx(first.column("m_1", "OUTPUT"))
    assert second.column("m_b", "OUTPUT") == second.column("m_1_b", "OUTPUT")
    reopened = QgsVectorLayer(second["OUTPUT"])
    assert '"m_b"' in rules(reopened)[0].filterExpression()


@pytest.mark.parametrize("table", ["", "|layername=result"])
@pytest.mark.parametrize("fids", [[7] * 25, ["a", "b", "c", "d", "e"] * 5])
def test_a_duplicate_or_text_fid_is_kept(fids, table, tmp_path):
    path = saved(memory_layer(), tmp_path / "map.gpkg")
    result = papf(memory_layer(fid=fids, y=LABELS), OUTPUT=path + table)
    assert result.column("fid", "OUTPUT") == fids


def test_outputs_share_a_geopackage_with_the_input(tmp_path):
    path = saved(memory_layer(), tmp_path / "units.gpkg")
    table = f"ogr:dbname='{path}' table=\"{{}}\" (geom)"
    result = papf(
        f"{path}|layername=units", OUTPUT=table.format("map"), TABLE=table.format("radii")
    )
    assert result.column("positive", "OUTPUT") == LABELS
    assert column(QgsVectorLayer(f"{path}|layername=units"), "y") == LABELS
    with pytest.raises(RefusedAtOnce, match="overwrite an input"):
        papf(f"{path}|layername=units", OUTPUT=table.format("UNITS"))


def test_running_again_into_the_same_table_replaces_it_and_its_style(tmp_path):
    for permutations in 99, 199:
        result = papf(
            memory_layer(),
            PERMUTATIONS=permutations,
            OUTPUT=f"{tmp_path}/all.gpkg|layername=map",
            SUMMARY=f"{tmp_path}/all.gpkg|layername=summary",
        )
    assert result.summary("n_draws") == 199
    assert result.layer("OUTPUT").listStylesInDatabase()[0] == 2


@pytest.mark.parametrize(
    ("given", "extension"),
    [("TEMPORARY_OUTPUT", "svg"), ("{}/figure", "svg"), ("{}/dbname=figure.PNG", "png")],
)
def test_any_file_destination_knows_its_extension_and_takes_bytes(given, extension, tmp_path):
    algorithm = SampleCounties()
    filters = "SVG files (*.svg);;PNG files (*.png)"
    algorithm.addParameter(QgsProcessingParameterFileDestination("FIGURE", "", filters))
    writer = Writer(algorithm, {"FIGURE": given.format(tmp_path)}, new_context())
    assert writer.extension("FIGURE") == extension
    with writer.all_or_nothing():
        writer.file("FIGURE", b"\0\n")
    path = Path(writer.written["FIGURE"])
    assert (path.suffix.lower(), path.read_bytes()) == (f".{extension}", b"\0\n")


def test_the_inputs_own_style_is_left_alone(tmp_path):
    path = saved(memory_layer(), tmp_path / "units.shp")
    assert "no style was saved" in papf(path, OUTPUT=f"{tmp_path}/units.geojson").log
    assert not (tmp_path / "units.qml").exists()


@pytest.mark.parametrize("file", ["", "map.gpkg", "map.shp", "map.geojson", "map.csv"])
def test_nested_attributes_are_kept_as_json(file, tmp_path):
    features = [
        {
            "type": "Feature",
            "geometry": cell.__geo_interface__,
            "properties": {"y": y, "tags": {"a": 1}},
        }
        for cell, y in zip(grid(5, size=0.01), LABELS)
    ]
    path = tmp_path / "units.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = papf(str(path), OUTPUT=str(tmp_path / file) if file else "memory:")
    kept = next(result.layer("OUTPUT").getFeatures())["tags"]
    assert (kept if isinstance(kept, dict) else json.loads(kept)) == {"a": 1}


@pytest.mark.parametrize("size", [1e-8, 1e13])
def test_a_dbf_table_keeps_tiny_and_huge_numbers(size, tmp_path):
    layer = memory_layer(v=[size * k for k in range(25)])
    exact, written = (
        Run("semivariogram", layer, VALUE="v", RADII="1000", TABLE=table).column("observed")
        for table in ("memory:", f"{tmp_path}/table.dbf")
    )
    assert written == pytest.approx(exact, rel=1e-12, abs=0)


def test_text_stays_text_in_spreadsheets_and_the_report(tmp_path):
    layer = memory_layer(name="=<b>x</b>", note=[FORMULA, "-5"] + ["a"] * 23, **{"<i>y": LABELS})
    papf(layer, POSITIVE="<i>y", **destinations(tmp_path, "csv"))
    with (tmp_path / "OUTPUT.csv").open() as file:
        assert [row["note"] for row in csv.DictReader(file)][:2] == ["'" + FORMULA, "-5"]
    assert "'=<b>x</b>" in (tmp_path / "SUMMARY.csv").read_text()
    report = (tmp_path / "report.html").read_text()
    assert "<b>" not in report and "&lt;i&gt;y" in report
    result = papf(layer, POSITIVE="<i>y", OUTPUT=f"{tmp_path}/map.xlsx")
    assert result.column("note", "OUTPUT")[0] == FORMULA
    with zipfile.ZipFile(result["OUTPUT"]) as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"OUTPUT": "units.shp"}, "overwrite an input"),
        ({"TABLE": "units.dbf"}, "overwrite an input"),
        ({"REPORT": "units.shp"}, "overwrite an input"),
        ({"TABLE": "a.gpkg", "OUTPUT": "a.gpkg"}, "same destination"),
        ({"REPORT": "units.shp/report.html"}, "cannot be written"),
    ],
)
def test_bad_destinations_are_refused_before_anything_is_written(parameters, message, tmp_path):
    path = saved(memory_layer(), tmp_path / "units.shp")
    before = files(tmp_path)
    with pytest.raises(RefusedAtOnce, match=message):
        papf(path, **{name: str(tmp_path / file) for name, file in parameters.items()})
    assert files(tmp_path) == before


def test_an_extension_that_qgis_would_add_cannot_hide_the_input(tmp_path):
    path = saved(memory_layer(), tmp_path / "parcels.2020.gpkg")
    with pytest.raises(RefusedAtOnce, match="overwrite an input"):
        papf(path, OUTPUT=f"{tmp_path}/parcels.2020")


@pytest.mark.parametrize("percent", [0, 10, 50, 80, 95, 100])
def test_cancel_leaves_earlier_results_as_they_were(percent, tmp_path):
    layer, paths = memory_layer(), destinations(tmp_path, "shp")
    papf(layer, RADII="3 km", OUTPUT=paths["OUTPUT"])
    before, feedback = files(tmp_path), QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done >= percent - 1e-6 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        papf(layer, feedback=feedback, **paths)
    assert files(tmp_path) == before


@contextmanager
def room_for(size):
    """Writes beyond `size` bytes of any file fail, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extension", "share"),
    [
        *product(["shp", "geojson", "csv", "html"], [0.3, 0.9, 0.9995]),
        # A GeoPackage's last pages can go to its log, which is a file with a limit of its own.
        *product(["gpkg"], [0.1, 0.3, 0.6]),
    ],
)
def test_a_full_disk_leaves_nothing(extension, share, tmp_path_factory):
    layer = memory_layer(grid(30, size=1000), "", y=(1 * random_labels(900, 90, 0)).tolist())
    roomy, full = tmp_path_factory.mktemp("roomy"), tmp_path_factory.mktemp("full")
    name = "REPORT" if extension == "html" else "OUTPUT"
    papf(layer, RADII="2000", **{name: f"{roomy}/map.{extension}"})
    needed = max(map(len, files(roomy).values()))
    with (
        room_for(int(share * needed)),
        pytest.raises(QgsProcessingException, match="disk has room"),
    ):
        papf(layer, RADII="2000", TABLE=f"{full}/table.csv", **{name: f"{full}/map.{extension}"})
    assert files(full) == {}
