"""Making a backup, also of a data folder that servers are writing to."""

import os
import shutil
import sqlite3
import tempfile
import time
import zipfile
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from conneeg.errors import StoreError
from conneeg.store.backups.contents import (
    BACKUP_VERSION,
    BLOCK_BYTES,
    EXAMPLES,
    MANIFEST,
    PASSWORD,
    Listed,
    Manifest,
    SavedFile,
    listed_in,
)
from conneeg.store.backups.occupancy import share_folder
from conneeg.store.backups.swap import is_swapping
from conneeg.store.disk import flush, flush_folder
from conneeg.store.soundness import STORE, check_data_folder, check_journal, check_store, opened_store


class Saved(NamedTuple):
    """`missing` are the folders of uploads that the store lists, and that were not there."""

    listed: Listed
    missing: list[str]


def back_up(folder: Path, target: Path, may_replace: bool, report: Callable[[int], object]) -> Saved:
    """`target` appears once it is whole, and only its owner can read it. `report` gets each file's bytes."""
    try:
        _check_places(folder, target, may_replace)
        with (
            closing(share_folder(folder)),
            tempfile.TemporaryDirectory(prefix=".conneeg-partial-", dir=target.parent) as scratch,
        ):
            check_journal(folder)
            check_data_folder(folder)
            partial = Path(scratch) / "backup.zip"
            partial.touch(0o600)
            with partial.open("wb") as file:
                with zipfile.ZipFile(file, "w") as archive:
                    saved = _fill(_Packer(archive, report), folder, Path(scratch) / STORE)
                flush(file)
            partial.replace(target)
            flush_folder(target.parent)
    except OSError as error:
        place = f" ({error.filename})" if error.filename and ".conneeg-partial-" not in error.filename else ""
        raise StoreError(f"No backup was written to {target}: {error.strerror}{place}.") from None
    return saved


def _check_places(folder: Path, target: Path, may_replace: bool) -> None:
    if is_swapping(folder):
        raise StoreError(f"A restore into {folder} is not finished. Run it again, or start the server.")
    if not (folder / STORE).is_file():
        raise StoreError(f"There is no store in {folder}. Name the data folder with --data-dir.")
    if not target.exists():
        return
    if not _is_backup(target):
        raise StoreError(f"{target} exists, and is no backup. Name a new file.")
    if not may_replace:
        raise StoreError(f"{target} is an earlier backup. Name a new file, or add --replace.")


def _is_backup(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return MANIFEST in archive.namelist()
    return False


class _Packer:
    def __init__(self, archive: zipfile.ZipFile, report: Callable[[int], object]) -> None:
        self.archive = archive
        self._report = report
        self._linked: dict[tuple[int, ...], str] = {}

    def add_all(self, folder: Path, part: str) -> dict[str, SavedFile]:
        """A file that is deleted meanwhile is passed over. One that cannot be read is an error."""

        def refuse(error: OSError) -> None:
            if not isinstance(error, FileNotFoundError):
                raise error

        files = {}
        for parent, _, names in os.walk(folder / part, onerror=refuse):
            for path in (Path(parent, name) for name in sorted(names)):
                with suppress(FileNotFoundError):
                    name = path.relative_to(folder).as_posix()
                    files[name] = self.add(path, name)
        return files

    def add(self, path: Path, name: str, compression: int = zipfile.ZIP_STORED) -> SavedFile:
        with path.open("rb") as content:
            state = os.fstat(content.fileno())
            key = (state.st_dev, state.st_ino, state.st_size, state.st_mtime_ns)
            member = self._linked.setdefault(key, name) if state.st_nlink > 1 else name
            if member == name:
                info = zipfile.ZipInfo(name, time.localtime()[:6])
                info.file_size, info.compress_type = state.st_size, compression
                with self.archive.open(info, "w") as packed:
                    shutil.copyfileobj(content, packed, BLOCK_BYTES)
                self._report(state.st_size)
        return SavedFile(member=member, size=state.st_size, changed_ns=state.st_mtime_ns)


def _fill(packer: _Packer, folder: Path, snapshot: Path) -> Saved:
    """An upload's files go only after its row. So one that is listed before and after it is copied is whole.

    The store is therefore copied again until it lists nothing new, and no server waits for the uploads.
    """
    files: dict[str, SavedFile] = {}
    for example in sorted((folder / EXAMPLES).glob("[!.]*")):
        files |= packer.add_all(folder, f"{EXAMPLES}/{example.name}")
    uploads: dict[str, dict[str, SavedFile]] = {}
    while True:
        listed = _copy_store(folder / STORE, snapshot)
        if not (new := [one for one in listed.uploads if one not in uploads]):
            break
        uploads |= {one: packer.add_all(folder, one) for one in new}
    for one in listed.uploads:
        files |= uploads[one]
    if (folder / PASSWORD).is_file():
        files[PASSWORD] = packer.add(folder / PASSWORD, PASSWORD)
    files[STORE] = packer.add(snapshot, STORE, zipfile.ZIP_DEFLATED)
    manifest = Manifest(
        format="conneeg backup",
        version=BACKUP_VERSION,
        made=datetime.now(UTC),
        folder=str(folder),
        files=files,
    )
    packer.archive.writestr(MANIFEST, manifest.model_dump_json(indent=1), zipfile.ZIP_DEFLATED)
    return Saved(listed, [one for one in listed.uploads if not uploads[one]])


def _copy_store(store: Path, snapshot: Path) -> Listed:
    with opened_store(store) as source, closing(sqlite3.connect(snapshot)) as copy:
        # With the read lock taken here, a store that stays locked is an error and not an endless wait.
        source.executescript("BEGIN; SELECT count(*) FROM sqlite_master")
        source.backup(copy)
    check_store(snapshot, store)
    return listed_in(snapshot)
