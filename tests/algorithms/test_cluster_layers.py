"""In QGIS, the log, the summary, the report, the outlines and their labels count alike."""

import re
from pathlib import Path

import numpy as np
import pytest
from layers import Run, memory_layer
from maps import centroids, grid
from qgis.core import (
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

XY = centroids(grid(20))


def disc(x, y, radius):
    return np.hypot(*(XY - (x, y)).T) <= radius


def planted():
    high, low = disc(4.5, 15.5, 3.2) | disc(15.5, 4.5, 2.3), disc(4.5, 4.5, 2.9)
    values = np.random.default_rng(0).normal(5.0 * high - 5.0 * low)
    cells = grid(20, size=1000, origin=(492_000, 4_400_000))
    return memory_layer(cells, "EPSG:32613", y=(1 * high).tolist(), v=values.tolist())


def drawn_labels(layer, extent):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(600, 600))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    placed = job.takeLabelingResults()
    return sorted(label.labelText for label in placed.labelsWithinRect(extent))


@pytest.mark.parametrize(
    ("name", "count"), [("papf", 2), ("rkad", 2), ("correlogram", 3), ("lisa", 3)]
)
def test_every_output_counts_the_planted_clusters(name, count, tmp_path):
    layer, paths = planted(), {"CLUSTERS": f"{tmp_path}/c.gpkg", "REPORT": f"{tmp_path}/r.html"}
    given = {"POSITIVE": "y", "VALUE": "v", "RADII": "1.5 km", "PERMUTATIONS": 199}
    result = Run(name, layer, **given, **paths)
    numbers, outlines = list(range(1, count + 1)), QgsVectorLayer(result["CLUSTERS"])
    assert f"There are {count} clusters" in result.log and result.summary("n_clusters") == count
    assert [feature["cluster"] for feature in outlines.getFeatures()] == numbers
    assert drawn_labels(outlines, layer.extent().buffered(3000)) == list(map(str, numbers))
    of_units = result.column("cluster", "OUTPUT")
    sizes = [feature["n_units"] for feature in outlines.getFeatures()]
    assert [of_units.count(number) for number in numbers] == sizes
    assert of_units.count(None) == 400 - sum(sizes)
    page = Path(result["REPORT"]).read_text("utf-8")
    table = page.split("<h2>Clusters</h2>")[1].split("</table>")[0]
    assert f"There are {count} clusters" in page
    assert re.findall(r"<tr><td>(\d+)</td>", table) == list(map(str, numbers))


def test_without_evidence_nothing_is_outlined_and_the_log_says_why():
    # No test can see the clusters at a radius that covers the whole map.
    result = Run("papf", planted(), POSITIVE="y", RADII="40 km", MAP_RADIUS="1.5 km")
    assert result["VERDICT"] == "no evidence" and "cluster" in result.column("pattern", "OUTPUT")
    assert result.summary("n_clusters") == result.layer("CLUSTERS").featureCount() == 0
    assert set(result.column("cluster", "OUTPUT")) == {None}
    assert result.log.index("There is no evidence") < result.log.index("Exploratory: ")
