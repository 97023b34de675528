"""Take the cure out of a message, as a reader would."""

import re
from pathlib import Path

import pytest
from layers import Run
from qgis.core import QgsProcessingException, QgsProcessingFeedback

CASES = Path(__file__).parent / "data" / "cases"


class _Listener(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, text):
        self.warnings.append(text)
        super().pushWarning(text)

    def reportError(self, text, fatalError=False):
        self.pushWarning(text)


def run(name, layer, **parameters):
    """A quick run, with its `warnings`. `layer` may be the name of one of the cases."""
    if isinstance(layer, str) and layer.isidentifier():
        layer = str(CASES / f"{layer}.geojson")
    listener = _Listener()
    result = Run(name, layer, listener, **{"PERMUTATIONS": 99, "OUTPUT": None, **parameters})
    result.warnings = list(dict.fromkeys(listener.warnings))
    return result


def refusal(name, layer, **parameters):
    with pytest.raises(QgsProcessingException) as error:
        run(name, layer, **parameters)
    return str(error.value)


def warning(result, words):
    (text,) = [text for text in result.warnings if words in text and ", but " + words not in text]
    return text


def cure(message):
    """What ends the message, after its last colon."""
    return message.rsplit(": ", 1)[1]


def cures(message):
    """What ends each line of a message that offers several cures."""
    return [cure(line) for line in message.splitlines() if ", use this expression" in line]


def moran(result):
    return result.column("observed")[0]


def links(result):
    return int(re.search(r"([\d,]+) links", result.log)[1].replace(",", ""))
