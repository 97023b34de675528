"""The way in: from parameters and a QGIS layer to the arguments of a core function."""
