"""Shapes as flat arrays, and what can be measured on them without knowing the labels.

docs/engine.md shows how the modules fit together, and explains their terms.
"""
