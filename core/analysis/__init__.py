"""The steps of a test. Each returns what the next takes: run, data, null, result."""
