"""Import the clone as `areal_patterns`, whatever its folder is called, and mark quick tests."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest
import windows_integers

_spec = importlib.util.spec_from_file_location(
    "areal_patterns", Path(__file__).parents[1] / "__init__.py"
)
sys.modules["areal_patterns"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["areal_patterns"])

# Not an option of pytest's, which would come after the other conftest.py has imported the core.
if os.environ.get("WINDOWS_INTEGERS"):
    windows_integers.emulate("areal_patterns")

THOROUGH = {"error_rates", "workers", "postgis", "packaging", "slow"}


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: every test without one of the other markers")
    # Many tests use odd data on purpose, and check the result's own warnings.
    config.addinivalue_line("filterwarnings", "ignore::areal_patterns.DataWarning")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if THOROUGH.isdisjoint(marker.name for marker in item.iter_markers()):
            item.add_marker("quick")


@pytest.fixture(autouse=True)
def no_arithmetic_in_32_bits():
    yield
    lines = sorted(windows_integers.risks)
    windows_integers.risks.clear()
    if lines:
        pytest.fail(f"These can overflow on Windows. Give them dtype=np.intp: {lines}", False)
