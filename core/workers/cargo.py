"""What workers hold during a run. An array is sent once, however many steps use it."""

from __future__ import annotations

import hashlib
import uuid
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, offsets, spans
from .packing import memory, pack

# Cancel is looked for after each piece.
_PIECE_BYTES = 1 << 24
_ALIGNMENT = 64


@dataclass(eq=False)
class Crate:
    """Blocks of memory end to end, which travel together."""

    data: Array
    name: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(eq=False)
class Shipment:
    """All that one call of `Job.map` needs. The first crate is the work, the others its arrays."""

    crates: list[Crate]

    @property
    def name(self) -> str:
        return self.crates[0].name


class Cargo:
    """Arrays are known by their content, so one that has changed is sent again."""

    def __init__(self) -> None:
        self._places: dict[str, tuple[Crate, slice]] = {}
        self._sources: dict[int, tuple[weakref.ref[Array], str]] = {}

    def ship(self, value: object, pulse: Callable[[], None]) -> Shipment:
        names: dict[int, str] = {}
        blocks: dict[str, Array] = {}

        def stow(array: Array) -> str:
            if id(array) not in names:
                block, digest = memory(array), hashlib.sha256()
                for piece in pieces(block, pulse):
                    digest.update(block[piece].data)
                name = names[id(array)] = digest.hexdigest()
                blocks.setdefault(name, block)
                self._sources[id(array)] = weakref.ref(array), name
                seen.append(array)
            return names[id(array)]

        seen: list[Array] = []  # alive, so that no two share an id
        packed = pack(value, stow)
        self._load({name: b for name, b in blocks.items() if name not in self._places}, pulse)
        places = {name: self._places[name] for name in blocks}
        crates = list(dict.fromkeys(crate for crate, _ in places.values()))
        index = {name: (crates.index(crate), span) for name, (crate, span) in places.items()}
        return Shipment([Crate(np.frombuffer(pack((index, packed)), np.uint8)), *crates])

    def _load(self, blocks: dict[str, Array], pulse: Callable[[], None]) -> None:
        sizes = np.array([len(block) for block in blocks.values()], np.intp)
        starts = offsets(-(-sizes // _ALIGNMENT) * _ALIGNMENT).tolist()
        crate = Crate(np.zeros(starts[-1], np.uint8))
        for (name, block), start in zip(blocks.items(), starts):
            span = slice(start, start + len(block))
            for piece in pieces(block, pulse):
                crate.data[span][piece] = block[piece]
            self._places[name] = crate, span

    def prune(self) -> set[Crate]:
        """Forget the crates whose arrays are all gone from this process, and return the others."""
        self._sources = {k: s for k, s in self._sources.items() if s[0]() is not None}
        names = {name for _, name in self._sources.values()}
        kept = {crate for name, (crate, _) in self._places.items() if name in names}
        self._places = {name: place for name, place in self._places.items() if place[0] in kept}
        return kept


def pieces(block: Array, pulse: Callable[[], None]) -> Iterator[slice]:
    for piece in spans(len(block), _PIECE_BYTES):
        pulse()
        yield piece
