"""Bringing a backup back. All of it is unpacked and checked before anything in the data folder moves."""

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from pydantic import ValidationError

from conneeg.errors import StoreError
from conneeg.store.backups.contents import (
    BACKUP_VERSION,
    BLOCK_BYTES,
    EXAMPLES,
    MANIFEST,
    PASSWORD,
    Heading,
    Listed,
    Manifest,
    listed_in,
)
from conneeg.store.backups.occupancy import take_folder
from conneeg.store.backups.swap import finish_swap, is_swapping, swap_in
from conneeg.store.database import Database
from conneeg.store.disk import flush_tree, link_tree
from conneeg.store.migrations import MIGRATIONS
from conneeg.store.soundness import RECORDINGS, STORE, DamagedStoreError, check_store, opened_store

_STAGED = "restore-unpacking"
_SQLITE_MAGIC = b"SQLite format 3\0"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError)

Report = Callable[[int], object]


class Restored(NamedTuple):
    """`missing` are the folders of listed uploads that it lacked. `kept` holds what was there before."""

    made: datetime
    listed: Listed
    missing: list[str]
    kept: list[Path]


class _UnusableError(Exception):
    """What is wrong with the backup, to follow its name."""


def restore(folder: Path, file: Path, report: Report) -> Restored:
    """`file` is a backup, or a copy of the store alone. `report` gets each file's bytes."""
    if not file.is_file():
        raise StoreError(f"There is no file {file}. Nothing was changed.")
    staged = folder / _STAGED
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(take_folder(folder)):
            earlier = finish_swap(folder)
            shutil.rmtree(staged, ignore_errors=True)
            try:
                staged.mkdir(mode=0o700)
                made = _stage(file, folder, staged, report)
                listed = listed_in(staged / STORE)
                missing = [one for one in listed.uploads if not (staged / one).is_dir()]
                Path(f"{staged / STORE}-journal").unlink(missing_ok=True)
                flush_tree(staged)
                kept = swap_in(folder, staged)
            finally:
                shutil.rmtree(staged, ignore_errors=True)
    except _UnusableError as error:
        raise StoreError(f"{file} {error}. Nothing was changed.") from None
    except OSError as error:
        state = "Mend that, and run it again" if is_swapping(folder) else "Nothing was changed"
        raise StoreError(f"{file} cannot be restored into {folder}: {error.strerror}. {state}.") from None
    return Restored(made, listed, missing, [one for one in (earlier, kept) if one])


def _stage(file: Path, folder: Path, staged: Path, report: Report) -> datetime:
    """Returns when the backup was made."""
    with file.open("rb") as content:
        if content.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC:
            return _stage_bare_store(file, folder, staged)
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = _manifest(archive)
            _check_room(manifest, folder)
            _unpack(archive, manifest, folder, staged, report)
    except _ZIP_FAULTS:
        raise _UnusableError("is no backup that conneeg has made, or it is damaged or cut short") from None
    _check_opens(staged / STORE)
    _follow_examples(staged / STORE, manifest.folder, folder)
    return manifest.made


def _stage_bare_store(file: Path, folder: Path, staged: Path) -> datetime:
    """Its uploads are looked for beside it, and then in the data folder."""
    with suppress(FileNotFoundError), Path(f"{file}-journal").open("rb") as journal:
        if journal.read(1).strip(b"\0"):
            raise _UnusableError(
                "has a journal beside it, so it was in the middle of a change. "
                "Run “conneeg backup” with --data-dir on its folder, and restore that"
            )
    shutil.copyfile(file, staged / STORE)
    _check_opens(staged / STORE)
    for upload in listed_in(staged / STORE).uploads:
        _check_name(upload)
        if source := next(
            (one / upload for one in (file.parent, folder) if any((one / upload).glob("*"))), None
        ):
            link_tree(source, staged / upload)
    return datetime.fromtimestamp(file.stat().st_mtime, UTC)


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    text = archive.read(MANIFEST)
    try:
        if Heading.model_validate_json(text).version > BACKUP_VERSION:
            raise _UnusableError("was made by a newer conneeg. Install that one")
        manifest = Manifest.model_validate_json(text)
    except ValidationError:
        raise _UnusableError("is damaged: its list of files cannot be read") from None
    for name in manifest.files:
        _check_name(name)
    if STORE not in manifest.files:
        raise _UnusableError("holds no store")
    return manifest


def _check_name(name: str) -> None:
    path = Path(name)
    is_inside = path.parts[:1] in ((RECORDINGS,), (EXAMPLES,)) and ".." not in path.parts
    if not (is_inside or name in (STORE, PASSWORD)):
        raise _UnusableError(f"lists a file that has no place in a data folder, {name!r:.80}")


def _has_size(path: Path, size: int) -> bool:
    return path.is_file() and path.stat().st_size == size


def _check_room(manifest: Manifest, folder: Path) -> None:
    sizes = {
        one.member: one.size for name, one in manifest.files.items() if not _has_size(folder / name, one.size)
    }
    needed, usage = sum(sizes.values()), shutil.disk_usage(folder)
    if usage.total and needed > usage.free:
        raise _UnusableError(
            f"needs {needed / 1e9:.3g} GB, and the disk has room for {usage.free / 1e9:.3g} GB"
        )


def _unpack(archive: zipfile.ZipFile, manifest: Manifest, folder: Path, staged: Path, report: Report) -> None:
    """Every member is read to its end, where `zipfile` compares its checksum.

    An upload that the data folder still has, byte for byte, takes no room a second time.
    """
    unpacked: dict[str, Path] = {}
    for name, saved in manifest.files.items():
        target, twin = staged / name, unpacked.get(saved.member)
        target.parent.mkdir(parents=True, exist_ok=True)
        is_there = not twin and name not in (STORE, PASSWORD) and _has_size(folder / name, saved.size)
        if is_there and _is_same(archive, saved.member, folder / name):
            twin = folder / name
        if not (twin and _link(twin, target)):
            target.touch(0o600)
            with archive.open(saved.member) as packed, target.open("wb") as content:
                shutil.copyfileobj(packed, content, BLOCK_BYTES)
            os.utime(target, ns=(saved.changed_ns, saved.changed_ns))
        if not _has_size(target, saved.size):
            raise _UnusableError("is damaged: a file has another size than its list says")
        unpacked[saved.member] = target
        report(saved.size)


def _is_same(archive: zipfile.ZipFile, member: str, path: Path) -> bool:
    with suppress(OSError), archive.open(member) as packed, path.open("rb") as there:
        while (block := packed.read(BLOCK_BYTES)) == there.read(BLOCK_BYTES):
            if not block:
                return True
    return False


def _link(source: Path, target: Path) -> bool:
    with suppress(OSError):
        target.hardlink_to(source)
        return True
    return False


def _check_opens(store: Path) -> None:
    """The migration is tried on a copy, so that the release which made the backup can still open it."""
    try:
        check_store(store)
    except DamagedStoreError as error:
        raise _UnusableError(f"holds a damaged store ({error.damage})") from None
    with opened_store(store) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        is_ours = connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'recordings'").fetchone()
    if version < 1 or not is_ours:
        raise _UnusableError("holds no store of conneeg's")
    if version > len(MIGRATIONS):
        raise _UnusableError(f"holds a store of format {version}, which needs a newer conneeg")
    with tempfile.TemporaryDirectory(dir=store.parent) as trial:
        Database(Path(shutil.copy(store, trial)))


def _follow_examples(store: Path, saved_folder: str, folder: Path) -> None:
    """Downloaded examples are listed by their whole paths, which another data folder changes."""
    before = (PurePosixPath if saved_folder.startswith("/") else PureWindowsPath)(saved_folder, EXAMPLES)
    with opened_store(store) as connection:
        for old in listed_in(store).in_place:
            if (path := type(before)(old)).is_relative_to(before):
                new = folder.joinpath(EXAMPLES, *path.relative_to(before).parts)
                connection.execute("UPDATE recordings SET location = ? WHERE location = ?", (str(new), old))
