"""QGIS layers for the tests, and a way to run an algorithm on them by its id."""

from maps import grid, marked
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from areal_patterns.algorithms.support.fields import TYPES, plain

# Squares of 1 km on the central meridian of UTM zone 13.
CELLS = grid(5, size=1000, origin=(497_500, 4_400_000))
LABELS = (1 * marked(25, [0, 1, 5, 18])).tolist()


def memory_layer(geometries=CELLS, crs="EPSG:32613", kind="Polygon", name="units", **columns):
    """Geometries are shapely's, WKT or None. By default there is one field, `y`."""
    columns = columns or {"y": LABELS}
    layer = QgsVectorLayer(kind, name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for field, values in columns.items():
        known = next(value for value in values if value is not None)
        layer.dataProvider().addAttributes([QgsField(field, TYPES[type(known)])])
    layer.updateFields()
    for geometry, *attributes in zip(geometries, *columns.values()):
        feature = QgsFeature(layer.fields())
        feature.setAttributes(attributes)
        if geometry is not None:
            feature.setGeometry(QgsGeometry.fromWkt(getattr(geometry, "wkt", geometry)))
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def reprojected(geometries, source, target):
    source, target = map(QgsCoordinateReferenceSystem, (source, target))
    moved = [QgsGeometry.fromWkt(geometry.wkt) for geometry in geometries]
    for geometry in moved:
        geometry.transform(QgsCoordinateTransform(source, target, QgsProject.instance()))
    return [geometry.asWkt() for geometry in moved]


def saved(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return str(path)


def column(layer, name):
    return [plain(feature[name]) for feature in layer.getFeatures()]


class Run(dict):
    """An algorithm's results. Every table and layer is made in memory unless told otherwise."""

    def __init__(self, name, layer, feedback=None, context=None, **parameters):
        registry = QgsApplication.processingRegistry()
        algorithm = registry.createAlgorithmById(f"arealpatterns:{name}")
        self.context, feedback = context or new_context(), feedback or QgsProcessingFeedback()
        sinks = dict.fromkeys(
            ("TABLE", "OUTPUT", "SUMMARY", "CIRCLES", "CLUSTERS", "PAIRS"), "memory:"
        )
        parameters = {"INPUT": layer, **sinks, **parameters}
        sound, message = algorithm.checkParameterValues(parameters, self.context)
        if not sound:
            raise RefusedAtOnce(message)
        results, _ = algorithm.run(parameters, self.context, feedback, catchExceptions=False)
        super().__init__(results)
        self.log = feedback.textLog()

    def layer(self, name):
        return QgsProcessingUtils.mapLayerFromString(self[name], self.context)

    def column(self, name, output="TABLE"):
        return column(self.layer(output), name)

    def summary(self, name):
        return self.column(name, "SUMMARY")[0]


class RefusedAtOnce(QgsProcessingException):
    """The dialog would not have started the run."""


def new_context():
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    # The Toolbox's default: stop at the first invalid shape.
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)
    return context


def run_and_load(algorithm, project, destination="TEMPORARY_OUTPUT", **parameters):
    """As the dialog does: run, then load the outputs and let their post-processors work."""
    for output in algorithm.destinationParameterDefinitions():
        path = destination.format(output.name()[:4])
        parameters[output.name()] = QgsProcessingOutputLayerDefinition(path, project)
    context, feedback = new_context(), QgsProcessingFeedback()
    algorithm.run(parameters, context, feedback, catchExceptions=False)
    loaded = []
    for source in context.layersToLoadOnCompletion():
        layer = QgsProcessingUtils.mapLayerFromString(source, context)
        if processor := context.layerToLoadOnCompletionDetails(source).postProcessor():
            processor.postProcessLayer(layer, context, feedback)
        loaded.append(project.addMapLayer(context.takeResultLayer(layer.id())))
    return loaded


def papf(layer, **parameters):
    defaults = {"POSITIVE": "y", "RADII": "1 km; 2 km", "PERMUTATIONS": 199}
    return Run("papf", layer, **{**defaults, **parameters})


def rules(layer):
    return layer.renderer().rootRule().children()


def colours(layer):
    """The colour that each feature has at its centre, once drawn."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setOutputSize(QSize(1200, 600))
    settings.setExtent(layer.extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    places = (feature.geometry().poleOfInaccessibility(100)[0] for feature in layer.getFeatures())
    pixels = (settings.mapToPixel().transform(place.asPoint()) for place in places)
    return [job.renderedImage().pixelColor(int(p.x()), int(p.y())).name() for p in pixels]
