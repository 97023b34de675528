"""Simulated patterns and the power to detect them."""
