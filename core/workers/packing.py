"""Work as bytes: nested functions with all that they refer to, and arrays exactly as they lie."""

from __future__ import annotations

import importlib
import io
import marshal

# Pools and Dask run on pickle themselves. Only what `pack` made in the same run is ever loaded.
import pickle  # nosec B403
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields
from types import CellType, CodeType, FunctionType, GeneratorType
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..arrays import Array
from ..job import Job
from ..journal import Journal
from ..options import Options

# Smaller arrays cost more to look up than to send again.
_LARGE_BYTES = 2048


def pack(value: object, stow: Callable[[Array], str] | None = None) -> bytes:
    """Jobs and journals are left out, and so is each large array that `stow` gives a name."""
    stream = io.BytesIO()
    _Packer(stream, stow).dump(value)
    return stream.getvalue()


def unpack(packed: bytes | Array, left_out: Mapping[str, object]) -> Any:
    """`left_out` has a "job", a "journal" and the memory of each stowed array."""
    return _Unpacker(io.BytesIO(packed), left_out).load()  # type: ignore[arg-type]


def memory(array: Array) -> Array:
    """The bytes from an array's lowest address to its highest, not copied."""
    if array.flags.forc:
        return array.ravel("K").view(np.uint8)
    rising = array[tuple(slice(None, None, -1 if step < 0 else 1) for step in array.strides)]
    size = sum((count - 1) * step for count, step in zip(rising.shape, rising.strides))
    first = as_strided(rising, (1,), (array.itemsize,)).view(np.uint8)
    return as_strided(first, (size + array.itemsize,), (1,))


class _Name(str):
    """Stands for something that is left out."""


class _Packer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, stow: Callable[[Array], str] | None) -> None:
        super().__init__(stream, protocol=5)
        self._stow = stow

    def persistent_id(self, value: object) -> str | None:
        if isinstance(value, _Name):
            return str(value)
        if isinstance(value, Job):
            return "job"
        return "journal" if isinstance(value, Journal) else None

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.size and not value.dtype.hasobject:
            return self._array(value)
        if isinstance(value, FunctionType) and "<" in value.__qualname__:
            return _nested_function(value)
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, Options):
            state = {field.name: getattr(value, field.name) for field in fields(value)}
            state.update(executor=None, progress=None, log=None, _dataset=None)
            return Options, (), state
        if isinstance(value, GeneratorType):
            return iter, ((),)  # a caller's column, which reading has used up
        return NotImplemented

    def _array(self, array: Array) -> Any:
        # The order in which numpy adds depends on the strides, so they must survive the journey.
        block = memory(array)
        source: object
        if self._stow is None:
            source = bytearray(block.data)
        elif len(block) < _LARGE_BYTES:
            source = block.tobytes()
        else:
            owner = array
            while type(owner.base) is np.ndarray and owner.base.flags.forc:
                owner = owner.base
            block, source = memory(owner), _Name(self._stow(owner))
        offset = array.ctypes.data - block.ctypes.data
        return np.ndarray, (array.shape, array.dtype, source, offset, array.strides)


class _Unpacker(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, left_out: Mapping[str, object]) -> None:
        super().__init__(stream)
        self._left_out = left_out

    def persistent_load(self, name: str) -> object:
        return self._left_out[name]


def _nested_function(function: FunctionType) -> Any:
    """Made empty and filled afterwards, because it may refer to itself."""
    captured = {}
    for place, cell in enumerate(function.__closure__ or ()):
        with suppress(ValueError):  # not assigned yet
            captured[place] = cell.cell_contents
    state = captured, function.__defaults__, function.__kwdefaults__
    origin = function.__code__, function.__globals__["__name__"]
    return _empty_function, origin, state, None, None, _fill_function


def _empty_function(code: CodeType, module: str) -> FunctionType:
    cells = tuple(CellType() for _ in code.co_freevars)
    return FunctionType(code, vars(importlib.import_module(module)), closure=cells)


def _fill_function(function: Any, state: Any) -> None:
    captured, function.__defaults__, function.__kwdefaults__ = state
    for place, value in captured.items():
        function.__closure__[place].cell_contents = value
