"""Making files last, and keeping room to delete them."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import IO

_RESERVE_BYTES = 2 << 20
_FULL_BYTES = 1 << 19


def is_full(folder: Path) -> bool:
    usage = shutil.disk_usage(folder)
    # Some network file systems state no size at all.
    return usage.total > 0 and usage.free < _FULL_BYTES


def flush(file: IO[str] | IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def flush_folder(folder: Path) -> None:
    """Make the names in a folder last. Windows has no such call, and needs none."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def flush_tree(folder: Path) -> None:
    """Make a folder last, with all that is in it and its own name."""
    for path in (*folder.rglob("*"), folder, folder.parent):
        if path.is_dir():
            flush_folder(path)
        else:
            with path.open("r+b") as file:
                flush(file)


class Reserve:
    """A file that is given up on a full disk, for file systems that need room even to overwrite."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def keep(self) -> None:
        with suppress(OSError):
            if not self._path.exists() or self._path.stat().st_size < _RESERVE_BYTES:
                # Random, or a file system that compresses would set nothing aside.
                self._path.write_bytes(os.urandom(_RESERVE_BYTES))

    def give_up(self) -> None:
        self._path.unlink(missing_ok=True)


def link_tree(source: Path, target: Path, leaving_out: Collection[Path] = ()) -> None:
    """A lasting copy of a folder, which takes no room where the file system has hard links."""
    for file in source.rglob("*"):
        if file.is_file() and file not in leaving_out:
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            try:
                copy.hardlink_to(file)
            except OSError:
                shutil.copy2(file, copy)
    flush_tree(target)
