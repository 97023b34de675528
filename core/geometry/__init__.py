"""Shapes as flat arrays, and what can be measured on them without knowing the labels."""
