"""Write a dataset in a hidden folder beside its destination, and move it into place afterwards."""

from __future__ import annotations

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from ....core.text import tr
from .reasons import left_over, reason
from .side_files import dataset_exists, outdated_by


class Draft:
    """The new files for one destination, until they are moved there.

    The draft has the destination's own file name, because drivers put that name into the files,
    as the layer's name or the location of its schema. It lies on the same disk, so that moving
    it is quick and cannot run out of room, unless `parent` names another folder to hold it.
    """

    def __init__(self, destination: Path, parent: Path | None = None) -> None:
        self.destination = destination
        self.replaces_dataset = dataset_exists(destination)
        # Further files that are to go when the draft is moved in, such as earlier styles.
        self.outdated: list[Path] = []
        self.folder = hidden_folder_beside(parent / destination.name if parent else destination)
        self.folder.mkdir()
        self.path = self.folder / destination.name

    def files(self) -> dict[Path, Path]:
        """Map each file that has been written to the place where it belongs.

        A dataset that is itself a folder, such as a file geodatabase, counts as one file. Any
        other folder may exist already and hold the user's things, so its files count one by one.
        """
        found = (path for path in sorted(self.folder.rglob("*")) if self.path not in path.parents)
        return {
            path: self.destination.parent / path.relative_to(self.folder)
            for path in found
            if path == self.path or path.is_file()
        }

    def check_room(self) -> None:
        """Raise OSError if a file cannot grow, for then it may have been cut short.

        Several drivers report no error when the disk fills up under them. SQLite does report it.
        """
        for path in self.folder.rglob("*"):
            if path.is_file() and path.suffix.lower() not in (".gpkg", ".sqlite"):
                size = path.stat().st_size
                try:
                    with path.open("ab") as file:
                        file.write(bytes(1 << 16))
                finally:
                    os.truncate(path, size)


class Moves:
    """Moves drafts into place, and remembers each step so that it can be undone."""

    def __init__(self) -> None:
        self._earlier: dict[Path, Path] = {}  # where each replaced file has been set aside
        self._added: list[Path] = []

    def move_in(self, draft: Draft) -> None:
        files = draft.files()
        for path in (*files.values(), *outdated_by(draft.destination), *draft.outdated):
            is_dataset_folder = path == draft.destination and draft.path.is_dir() and path.is_dir()
            if (path.is_file() or is_dataset_folder) and path not in self._added:
                aside = path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.bak")
                _patiently(partial(os.replace, path, aside))
                self._earlier[path] = aside
        for source, path in files.items():
            for folder in reversed(path.parents):
                if not os.path.exists(folder):
                    folder.mkdir()
                    self._added.append(folder)
            _patiently(partial(os.replace, source, path))
            self._added.append(path)

    def undo(self) -> Iterator[str]:
        """Put everything back, and yield a message about each file for which that fails."""
        for path in reversed(self._added):
            problems = list(remove(path))
            if path not in self._earlier:
                yield from problems
        for path, aside in self._earlier.items():
            try:
                _patiently(partial(os.replace, aside, path))
            except OSError as error:
                yield tr(
                    "The earlier {path} could not be put back ({error}). It is safe as {aside}: "
                    "close the file in other programs, then give that copy its name."
                ).format(path=path, error=reason(error), aside=aside)

    def remove_earlier(self) -> Iterator[str]:
        """Delete the files that were replaced, and yield a message about each that stays."""
        for aside in self._earlier.values():
            yield from remove(aside)


def hidden_folder_beside(path: Path) -> Path:
    """Return an unused name. It is short, because Windows limits a path to 260 characters."""
    # tempfile would try two billion names on Windows, in a folder that may not be written to.
    return path.with_name(f".areal-{secrets.token_hex(4)}")


def remove(path: Path) -> Iterator[str]:
    """Delete a file or a folder, and yield a message if that fails."""
    is_folder = path.is_dir() and not path.is_symlink()
    try:
        _patiently(partial(shutil.rmtree if is_folder else os.unlink, path))
    except FileNotFoundError:
        pass
    except OSError as error:
        yield left_over(path, error)


def _patiently(step: Callable[[], object]) -> None:
    """Try a step a few times, because on Windows a virus scanner holds each new file briefly."""
    for pause in 0.05, 0.15, 0.4:
        try:
            step()
            return
        except PermissionError:
            time.sleep(pause)
    step()
