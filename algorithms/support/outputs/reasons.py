"""Put the errors of the system, of GDAL and of databases into words for a message."""

from __future__ import annotations

import re

from ....core.text import tr

_PASSWORD = re.compile(r"password='(\\.|[^'])*'")
# GDAL quotes the whole statement, which can be pages long, before SQLite's answer.
_STATEMENT = re.compile(r"(In \w+\(\): )?sqlite3_\w+\(.*\)( failed)?:", re.S)
# Newer versions leave the brackets empty, and put the statement on the lines after the answer.
_TRAILING_STATEMENT = re.compile(r"(sqlite3_\w+\(\): [^\n]*)\n.*", re.S)


def reason(error: Exception) -> str:
    """Return an error's text without any password or SQL, to stand inside a sentence."""
    text = str(getattr(error, "strerror", None) or error)
    text = _TRAILING_STATEMENT.sub(r"\1", _PASSWORD.sub("", text))
    return " ".join(_STATEMENT.sub("", text).split()).rstrip(".")


def left_over(what: object, error: OSError) -> str:
    text = tr("{what} is left over and could not be removed ({error}). Delete it yourself.")
    return text.format(what=what, error=reason(error))
