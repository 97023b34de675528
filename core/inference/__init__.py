"""Null draws, p-values and envelopes, written once for every test."""
