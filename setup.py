"""Finds the core's packages, which pyproject.toml cannot do for a package that is the root."""

from setuptools import find_packages, setup

core = find_packages(include=["core", "core.*"])
setup(
    packages=["areal_patterns", *(f"areal_patterns.{name}" for name in core)],
    package_data={"areal_patterns": ["py.typed"]},
)
