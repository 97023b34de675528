"""The way out: from a result to styled layers and files, all of them or none."""
