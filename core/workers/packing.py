"""Work as one block of bytes, from which every task can unpickle it without copying its arrays."""

from __future__ import annotations

import importlib
import io
import marshal

# Pools and Dask run on pickle themselves. Only what the same run has pickled is ever loaded.
import pickle  # nosec B403
from contextlib import suppress
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from ..arrays import Array, offsets

# numpy is slow on numbers whose address is not a multiple of their size.
ALIGNMENT = 16


def pack(value: object) -> Array:
    """Pickle `value` into an array of bytes.

    Its parts are the pickle itself and the memory of each contiguous array. The block begins
    with their number and their sizes, as 64-bit integers.
    """
    stream = io.BytesIO()
    buffers: list[pickle.PickleBuffer] = []
    _Pickler(stream, protocol=5, buffer_callback=buffers.append).dump(value)
    parts = [stream.getbuffer(), *(buffer.raw() for buffer in buffers)]
    header = np.array([len(parts), *map(len, parts)], np.int64)
    starts = _starts(header[1:])
    block = np.zeros(starts[-1], np.uint8)
    block[: header.nbytes] = header.view(np.uint8)
    for start, part in zip(starts, parts):
        block.data[start : start + len(part)] = part
    return block


def unpack(block: Array) -> Any:
    """Return the value that was packed. Its contiguous arrays are read-only views of `block`."""
    memory = block.data.toreadonly()
    (count,) = np.frombuffer(memory, np.int64, 1)
    sizes = np.frombuffer(memory, np.int64, count, offset=8)
    pickled, *buffers = (memory[at : at + size] for at, size in zip(_starts(sizes), sizes))
    return pickle.loads(pickled, buffers=buffers)  # nosec B301


def _starts(sizes: Array) -> list[int]:
    """Return where each part begins, after the header, and where the block ends."""
    with_header = np.append(8 * (1 + len(sizes)), sizes)
    return offsets(-(-with_header // ALIGNMENT) * ALIGNMENT)[1:].tolist()


class _Pickler(pickle.Pickler):
    """Also pickles lambdas and nested functions, from modules that the workers can import.

    cloudpickle does this too, but a process pool has to work with only numpy and shapely.
    """

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if not (isinstance(value, FunctionType) and "<" in value.__qualname__):
            return NotImplemented
        captured = {}
        for place, cell in enumerate(value.__closure__ or ()):
            with suppress(ValueError):  # The variable has not been assigned yet.
                captured[place] = cell.cell_contents
        # The function is made empty and filled afterwards, because it may refer to itself.
        origin = value.__code__, value.__globals__["__name__"]
        state = captured, value.__defaults__, value.__kwdefaults__
        return _empty_function, origin, state, None, None, _fill_function


def _empty_function(code: CodeType, module: str) -> FunctionType:
    cells = tuple(CellType() for _ in code.co_freevars)
    return FunctionType(code, vars(importlib.import_module(module)), closure=cells)


def _fill_function(function: Any, state: Any) -> None:
    captured, function.__defaults__, function.__kwdefaults__ = state
    for place, value in captured.items():
        function.__closure__[place].cell_contents = value
