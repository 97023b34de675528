"""The images: where labels go, and what the host's matplotlib settings may not change."""

import base64
import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from planted import cells, plant
from shapely.geometry import MultiPolygon, Point, box

from areal_patterns import core
from areal_patterns.core.display import Presentation
from areal_patterns.core.geometry.polygons import Polygons
from areal_patterns.core.report import figure_file, html_report, map_file
from areal_patterns.core.report.labels import place_labels

matplotlib = pytest.importorskip("matplotlib")

HOSTILE = {
    "text.usetex": True,
    "text.color": "white",
    "axes.labelcolor": "white",
    "xtick.color": "white",
    "axes.facecolor": "black",
    "axes.grid": True,
    "font.family": ["serif"],
    "font.size": 30.0,
    "figure.autolayout": True,
    "figure.dpi": 40.0,
    "savefig.facecolor": "black",
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "svg.fonttype": "none",
}


@cache
def result():
    labels, title = plant("cluster", "plain").labels, "_Costs of $5 & 6% ≥ $^{"
    return core.papf(cells("grid"), labels, radii=[1.5, 3], permutations=199, title=title)


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


def pixels(figure):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=80)
    buffer.seek(0)
    return matplotlib.image.imread(buffer)[..., :3]


def without_clip_ids(svg):
    """matplotlib 3.3 makes these ids from the last bits of a layout, which differ between runs."""
    return re.sub(rb'(?<=[#"])p[0-9a-f]{10}', b"", svg)


def unpacked(page):
    parts = re.split(r'(?<=svg\+xml;base64,)([^"]+)', page)
    return parts[::2], [without_clip_ids(base64.b64decode(part)) for part in parts[1::2]]


def placed(shapes, radius=1.0):
    return place_labels(Polygons.from_shapes(shapes), radius, np.zeros(2), np.full(2, 100.0))


def test_a_label_lies_within_the_main_part_and_not_on_a_speck_or_in_a_hole():
    ring = box(10, 10, 70, 70).difference(box(20, 20, 60, 60))
    (label,) = placed([MultiPolygon([box(40, 90, 41, 91), ring])])
    assert ring.contains(Point(label.centre).buffer(1)) and (label.centre == label.anchor).all()


def test_a_label_keeps_off_a_cluster_within_its_own():
    outer, inner = Point(50, 50).buffer(30), Point(50, 50).buffer(12)
    first, second = (Point(label.centre) for label in placed([outer, inner]))
    assert outer.contains(first) and not inner.contains(first) and inner.contains(second)


def test_labels_of_crowded_specks_lead_to_them_and_do_not_collide():
    specks = [box(x, y, x + 0.3, y + 0.3) for x in (1, 2, 3, 4) for y in (50, 51, 52)]
    labels = placed(specks)
    assert all(speck.contains(Point(label.anchor)) for speck, label in zip(specks, labels))
    assert all(np.hypot(*(a.centre - b.centre)) >= 2 for a, b in combinations(labels, 2))
    assert all(label.centre[0] >= 1 for label in labels)
    assert all(Point(label.centre).distance(speck) > 1 for label in labels for speck in specks)


def test_the_planted_cluster_carries_its_number(pyplot):
    axes = result().plot_map()
    (label,) = (text for text in axes.texts if text.get_text() == "1")
    assert np.hypot(*np.subtract(label.get_position(), (6.5, 9.5))) < 2


def test_files_are_the_same_under_any_settings_and_in_two_threads():
    def files(_=None):
        return [without_clip_ids(make(result(), "svg")) for make in (figure_file, map_file)]

    plain = files()
    with matplotlib.rc_context(HOSTILE), ThreadPoolExecutor(2) as pool:
        before = repr(dict.copy(matplotlib.rcParams))
        assert list(pool.map(files, range(2))) == [plain, plain]
        assert repr(dict.copy(matplotlib.rcParams)) == before


@pytest.mark.slow
def test_the_report_and_the_notebook_are_the_same_under_any_settings():
    def pages():
        return unpacked(html_report(result())), unpacked(result()._repr_html_())

    plain = pages()
    with matplotlib.rc_context(HOSTILE):
        assert pages() == plain


def test_what_the_host_sets_during_a_drawing_stays_even_after_an_error():
    from areal_patterns.core.report.plot_settings import own_settings

    with matplotlib.rc_context(HOSTILE):
        with pytest.raises(core.Cancelled), own_settings():
            matplotlib.rcParams.update({"font.size": 17.0, "lines.linewidth": 4.0})
            raise core.Cancelled
        kept = [matplotlib.rcParams[key] for key in ("font.size", "lines.linewidth", "text.color")]
        assert kept == [17, 4, "white"]


@pytest.mark.parametrize("method", ["plot", "plot_map"])
def test_a_new_pyplot_figure_looks_the_same_when_it_is_drawn_later(method, pyplot):
    plain = pixels(getattr(result(), method)().figure)
    # How to crop and whether to keep a background are the business of the user's own savefig.
    with matplotlib.rc_context({**HOSTILE, "savefig.bbox": None, "savefig.transparent": False}):
        dark = pixels(getattr(result(), method)().figure)
    assert np.abs(dark - plain)[1:-1, 1:-1].max() < 0.02


@pytest.mark.parametrize("method", ["plot", "plot_map"])
def test_on_dark_axes_of_the_user_the_ink_is_on_white_and_needs_no_tex(method, pyplot):
    with pyplot.style.context(["dark_background", {"text.usetex": True}]):
        figure, axes = pyplot.subplots()
        getattr(result(), method)(axes)
        picture = pixels(figure)[::-1]
    left, bottom, right, top = (axes.get_position().extents * (picture.shape[1::-1] * 2)).astype(
        int
    )
    assert picture[bottom:top, left:right].mean() > 0.6
    assert {text.get_color() for text in axes.get_legend().get_texts()} == {"black"}


def test_the_title_heads_both_images_and_is_never_read_as_mathematics(pyplot):
    bare = replace(result(), presentation=Presentation())
    for method in "plot", "plot_map":
        figure = getattr(result(), method)().figure
        assert ["Costs of" in text.get_text() for text in figure.texts] == [True]
        assert pixels(figure)[:25].min() < 0.3
        assert not getattr(bare, method)().figure.texts
