"""One module per test."""
