"""GeoPandas objects in, data frames out."""

import pickle

import numpy as np
import pytest
from maps import grid, points, random_labels
from numpy.testing import assert_allclose
from shapely.geometry import box

from areal_patterns import core
from areal_patterns.core.reading.layer import as_layer

geopandas = pytest.importorskip("geopandas")

CELLS, LABELS = grid(6, size=1000, origin=(497_000, 4_400_000)), random_labels(36, 9, 0)
PLAIN = core.papf(CELLS, LABELS, radii=[1300, 2100], permutations=99)


@pytest.fixture
def frame():
    columns = {"y": LABELS, "v": np.arange(36) * 7 % 11, "zone": ["a", "b"] * 18}
    index = [f"lot {k}" for k in range(36)]
    return geopandas.GeoDataFrame(columns, index, geometry=CELLS, crs=32613)


def papf(geometries, positive="y", **options):
    return core.papf(geometries, positive, radii="1.3 km; 2.1 km", permutations=99, **options)


@pytest.mark.parametrize(
    ("crs", "projected", "radius"),
    [
        (32613, False, 1300),
        ("+proj=utm +zone=13 +datum=WGS84 +units=us-ft", False, 1300 * 3937 / 1200),
        (4326, True, 1300),
        (3857, True, 1300),
    ],
)
def test_a_crs_gives_the_unit_and_the_plane(frame, crs, projected, radius):
    result = papf(frame.geometry.to_crs(crs), LABELS)
    # UTM's own scale on its meridian is 0.9996.
    assert_allclose(result.observed, PLAIN.observed, 1e-3)
    assert result.radii[0] == pytest.approx(radius) and result.warnings == PLAIN.warnings
    assert any("equal-area" in note.text for note in result.notes) == projected
    assert pickle.loads(pickle.dumps(result)).p_value == result.p_value


def test_a_missing_or_wrong_crs(frame):
    with pytest.raises(core.InputError, match="no CRS"):
        papf(geopandas.GeoSeries(CELLS), LABELS)
    with pytest.raises(core.InputError, match="too large for that"):
        papf(frame.set_crs(4326, allow_override=True))
    degrees = frame.to_crs(4326).set_crs(32613, allow_override=True)
    assert "look like degrees" in core.papf(degrees, "y", permutations=99).warnings[0]


def test_the_world_by_contiguity():
    world = geopandas.GeoSeries(grid(12, 5, size=30, origin=(-180, -75)), crs=4326)
    assert core.lisa(world, np.arange(60) % 7, weights="rook").neighbours.sum() == 2 * (60 + 48)


def test_a_study_area_in_another_crs():
    xy = np.random.default_rng(0).uniform(0, 6000, (50, 2)) + (497_000, 4_400_000)
    events = geopandas.GeoSeries(points(xy), crs=32613)
    west = geopandas.GeoSeries([box(497_000, 4_400_000, 500_000, 4_406_000)], crs=32613)
    same, other = (
        core.ripleyk(events, None, null_model="csr", study_area=area, permutations=39)
        for area in (west, west.to_crs(4326))
    )
    assert other.n_units == np.count_nonzero(xy[:, 0] < 500_000)
    assert_allclose(other.observed, same.observed, 1e-6)


def test_a_series_is_aligned_on_the_index(frame):
    assert_allclose(papf(frame, frame.y.sort_values()).observed, PLAIN.observed)
    part = frame.iloc[6:]
    assert_allclose(papf(part.geometry, frame.y).observed, papf(part).observed)


def test_a_series_that_cannot_be_aligned_is_refused_with_cures_that_work(frame):
    cures = {}
    for name, values in ("short", frame.y.iloc[1:]), ("numbered", frame.y.reset_index(drop=True)):
        with pytest.raises(core.InputError, match=r"POSITIVE lacks labels.*lot 0") as error:
            papf(frame, values)
        offered = [text.split(". ")[0].rstrip(".") for text in str(error.value).split("pass ")[1:]]
        cures[name] = eval(offered[name == "numbered"], {"values": values, "geometries": frame})
    assert papf(frame, cures["short"]).n_units == 35
    assert_allclose(papf(frame, cures["numbered"]).observed, PLAIN.observed)
    repeated = frame.set_index("zone")
    assert_allclose(papf(repeated, repeated.y).observed, PLAIN.observed)
    with pytest.raises(core.InputError, match="labels repeat"):
        papf(repeated, repeated.y.sort_index())


def test_columns_go_by_name(frame):
    named = papf(frame, strata="zone", name="zone")
    assert_allclose(named.expected, papf(frame.geometry, LABELS, strata=list(frame.zone)).expected)
    assert (named.dataset.layer.title, named.settings["strata"]) == ("y", '"zone"')
    with pytest.raises(core.InputError, match=r"STRATA: “state”.*y, v, zone"):
        papf(frame, strata="state")
    with pytest.raises(core.InputError, match="only a GeoDataFrame has columns"):
        papf(frame.geometry)


def test_several_columns_in_any_form(frame):
    def cells(given):
        columns = as_layer(frame).columns(given, "COVARIATES")
        return {name: column.cells for name, column in columns.items()}

    backwards, expected = frame.iloc[::-1], {"v": list(frame.v), "zone": list(frame.zone)}
    for given in ["v", "zone"], backwards[["v", "zone"]], {"v": backwards.v, "zone": "zone"}:
        assert cells(given) == expected
    for given in "v", backwards.v:
        assert cells(given) == {"v": expected["v"]}


def test_an_index_serves_as_values_by_position(frame):
    by_zone = frame.set_index("zone")
    result = papf(by_zone, strata=by_zone.index, name=frame.index)
    assert result.expected.tolist() == papf(frame, strata="zone").expected.tolist()


def test_a_result_from_a_projected_frame_is_pickled(frame):
    result = papf(frame.to_crs(4326))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_frame().equals(result.to_frame()) and copy.finding == result.finding


def test_pandas_types_and_messages_by_label(frame):
    frame["v"] = frame.v.astype("Int64").mask(frame.index == "lot 3")
    frame["sold"] = np.datetime64("2020-01-01") + frame.v.astype(float).astype("timedelta64[s]")
    numbers, dates = (core.autocorrelation(frame, name) for name in ("v", "sold"))
    assert "1 (row lot 3)" in numbers.warnings[0] and dates.dataset.show(18262) == "2020-01-01"
    assert_allclose(dates.observed[0], numbers.observed[0], 1e-5)


def test_results_are_frames_with_the_callers_index(frame):
    result = papf(frame.iloc[::-1])
    joined = frame.join(result.to_frame())
    assert_allclose(joined.m, PLAIN.m)
    table = result.table_frame()
    table.loc[0, "observed"] = 0
    assert table.radius.tolist() == [1300, 2100] and result.observed[0] > 0


def test_a_notebook_shows_the_finding_and_the_figure(frame):
    frame["<b>"] = frame.v.mask(frame.v == 0, -999)
    page = core.autocorrelation(frame, "<b>")._repr_html_()
    assert "36 units" in page and "data:image/png" in page
    assert "<b>" not in page and "&lt;b&gt;" in page


@pytest.mark.parametrize("index_parts", [False, True])
def test_exploded_rows_are_known_by_their_index(frame, index_parts):
    frame.geometry = [cell - box(cell.centroid.x, 0, cell.centroid.x + 9, 9e6) for cell in CELLS]
    parts = frame[["y", "geometry"]].explode(index_parts=index_parts)
    assert "parts of one feature" in " ".join(papf(parts).warnings)
