"""How to add a Python package that is missing."""

from __future__ import annotations

import os
import shlex
import sys
from pathlib import Path

import numpy as np

from .text import tr


def how_to_install(package: str) -> str:
    app = os.environ.get("FLATPAK_ID")
    if not app or "qgis" not in sys.modules:
        return tr(
            "On Linux install your distribution's python3-{package} (a wheel from pip can crash "
            "QGIS); in OSGeo4W select python3-{package} in the installer. Then restart QGIS. "
            "Outside QGIS, use pip."
        ).format(package=package)
    # Only the Flatpak's SDK has pip. What `--user` installs is not always found, unlike what is in
    # the profile. A newer numpy there would hide the one that QGIS was built with.
    wanted = ["--upgrade", "--target", _profile_folder(), package, f"numpy=={np.__version__}"]
    return tr(
        "This QGIS is a Flatpak. In a terminal run “{sdk}” and then “{pip}”, and restart QGIS."
    ).format(
        sdk=f"flatpak install flathub $(flatpak info --show-sdk {app})",
        pip=f"flatpak run --devel --command=pip3 {app} install {shlex.join(wanted)}",
    )


def _profile_folder() -> str:
    """QGIS puts the Python folder of the user's profile on the path."""
    data = os.environ.get("XDG_DATA_HOME", "")
    usual = os.path.join(data, "QGIS/QGIS3/profiles/default/python")
    return next((folder for folder in sys.path if Path(folder).match("profiles/*/python")), usual)
