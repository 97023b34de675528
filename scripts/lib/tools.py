"""Python tools that pip fetches on first use, on any system and without touching its Python."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def cache_folder() -> Path:
    """Return the folder that environment.sh uses, or its counterpart on Windows."""
    if chosen := os.environ.get("AREAL_PATTERNS_CACHE"):
        return Path(chosen)
    parent = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(parent or Path.home() / ".cache") / "areal-patterns"


def installed(name: str, requirements: Sequence[str]) -> Path:
    """Return a folder that holds the packages, and install them there if it is new."""
    wanted = repr((sys.version_info[:2], sysconfig.get_platform(), *requirements))
    folder = cache_folder() / f"{name}-{hashlib.sha256(wanted.encode()).hexdigest()[:8]}"
    if folder.exists():
        return folder
    print(f"Installing {name} in {folder}", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The folder gets its name when it is complete, so an interrupted run leaves none.
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        packages = Path(scratch) / "packages"
        pip = [sys.executable, "-m", "pip", "install", "-q", "--no-warn-conflicts"]
        if subprocess.run([*pip, "--target", packages, *requirements], stdout=2).returncode:
            sys.exit(
                f"pip could not install {name}. Check that {sys.executable} has pip, and that it "
                "can reach the internet, which is needed only the first time."
            )
        try:
            packages.rename(folder)
        except OSError:
            if not folder.exists():  # Otherwise a parallel run has just installed the same.
                raise
    return folder


def run_tool(
    module: str, requirements: Sequence[str], *arguments: str | Path, **options: Any
) -> subprocess.CompletedProcess[bytes]:
    """Run `python -m module` with those packages only. `options` go to `subprocess.run`."""
    environment = {**os.environ, "PYTHONPATH": str(installed(module, requirements))}
    command = [sys.executable, "-S", "-m", module, *arguments]
    return subprocess.run(command, env=environment, **options)
