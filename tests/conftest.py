"""Import the clone as `areal_patterns`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

_spec = importlib.util.spec_from_file_location(
    "areal_patterns", Path(__file__).parents[1] / "__init__.py"
)
sys.modules["areal_patterns"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["areal_patterns"])
