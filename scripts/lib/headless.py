"""The real qgis_process, with the built zip installed in an empty profile."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

# Debian 12's wrapper script passes the program an option that it rejects.
PROGRAM = shutil.which("qgis_process.bin") or "qgis_process"


class Profile:
    def __init__(self, folder: Path) -> None:
        self.archive = folder / "areal_patterns.zip"
        packer = Path(__file__).parents[1] / "package.py"
        subprocess.run(
            [sys.executable, packer, self.archive], check=True, stdout=subprocess.DEVNULL
        )
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        with zipfile.ZipFile(self.archive) as archive:
            archive.extractall(self.plugins)
        # A Python from pyenv or a virtual environment, first on the path, would mislead QGIS's.
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("PYTHON")},
            "PATH": os.defpath,
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
        }
        self.call("plugins", "enable", "areal_patterns")

    def call(self, *arguments: str) -> str:
        done = subprocess.run(
            [PROGRAM, *arguments], env=self.environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        return done.stdout

    def run(self, algorithm: str, **parameters: object) -> dict[str, Any]:
        pairs = [f"{name}={value}" for name, value in parameters.items()]
        return json.loads(self.call("run", algorithm, "--json", "--", *pairs))["results"]
