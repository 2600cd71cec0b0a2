"""Putting a checked backup in the place of what a data folder holds.

Every step is a rename, and the folders' names say how far it has come. So whoever comes next can finish it.
"""

import os
import time
from itertools import count
from pathlib import Path

from conneeg.errors import StoreError
from conneeg.store.backups.contents import EXAMPLES, PASSWORD
from conneeg.store.disk import flush_folder
from conneeg.store.soundness import RECORDINGS, STORE

_CHECKED, _ENTERING, _LEAVING = "restore-checked", "restore-entering", "restore-leaving"
# A journal leaves with its own store: SQLite would replay it into any file of that name.
_REPLACED = (
    *(name + ending for name in (STORE, "cache.sqlite") for ending in ("", "-journal", "-wal", "-shm")),
    *(RECORDINGS, "uploads"),
)
# These stay, unless the backup has its own.
_KEPT = (EXAMPLES, PASSWORD)


def is_swapping(folder: Path) -> bool:
    return any((folder / name).exists() for name in (_CHECKED, _ENTERING, _LEAVING))


def swap_in(folder: Path, staged: Path) -> Path | None:
    """Returns where that which was there is kept, as a data folder of its own."""
    if mounted := [name for name in (*_REPLACED, *_KEPT) if os.path.ismount(folder / name)]:
        raise StoreError(
            f"{folder / mounted[0]} is a mount point, so it cannot be set aside. "
            "Restore into a new folder. Nothing was changed."
        )
    staged.rename(folder / _CHECKED)
    flush_folder(folder)
    return finish_swap(folder)


def finish_swap(folder: Path) -> Path | None:
    """Does nothing unless a swap was begun."""
    checked, entering, leaving = folder / _CHECKED, folder / _ENTERING, folder / _LEAVING
    if checked.exists():
        leaving.mkdir(mode=0o700, exist_ok=True)
        _move([*_REPLACED, *(name for name in _KEPT if (checked / name).exists())], folder, leaving)
        checked.rename(entering)
        flush_folder(folder)
    if entering.exists():
        _move([path.name for path in entering.iterdir()], entering, folder)
        entering.rmdir()
    if not leaving.exists():
        return None
    if not any(leaving.iterdir()):
        leaving.rmdir()
        return None
    stem = time.strftime("replaced-%Y-%m-%d-%H%M%S")
    places = (folder / f"{stem}{f'-{number}' * (number > 1)}" for number in count(1))
    kept = leaving.rename(next(place for place in places if not place.exists()))
    flush_folder(folder)
    return kept


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        if (source / name).exists():
            (source / name).rename(target / name)
    flush_folder(target)
    flush_folder(source)
