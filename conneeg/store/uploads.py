"""Uploads that arrive in chunks, go straight to disk, and can be resumed."""

import errno
import json
import os
import re
import shutil
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from conneeg.config import Config
from conneeg.errors import NotFoundError, RecordingError, StoreError
from conneeg.recordings.archives import unpack
from conneeg.refusals import DiskFullError
from conneeg.store.database import new_token
from conneeg.store.disk import flush, flush_tree
from conneeg.store.dropped import add_dropped
from conneeg.store.library import Entry, Library

MAX_FILES = 20_000
MAX_UNFINISHED = 200
ABANDONED_AFTER_SECONDS = 2 * 24 * 3600
_COPY_BYTES = 1 << 20
_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f\x7f-\x9f\ud800-\udfff\\:*?"<>|]')


class Announced(NamedTuple):
    """A file that the browser is about to send; `path` is relative, with forward slashes."""

    path: str
    size: int


class Uploads:
    """What has arrived of a file is its size on disk, so an upload survives a restart of either side.

    Its id becomes that of the recording, so finishing it twice gives one recording.
    """

    def __init__(self, library: Library, folder: Path, config: Config) -> None:
        self._library = library
        self._config = config
        self._folder = folder
        self._max_bytes = int(config.max_upload_gb * 1e9)
        self._spare_bytes = int(config.spare_disk_gb * 1e9)
        folder.mkdir(exist_ok=True)

    def begin(self, owner: str, files: Sequence[Announced]) -> str:
        self.remove_abandoned()
        _check_names(files)
        if len(list(self._folder.iterdir())) >= MAX_UNFINISHED:
            raise StoreError(
                f"The server holds {MAX_UNFINISHED} unfinished uploads, each for two days. Try again later."
            )
        total = sum(file.size for file in files)
        if total > self._max_bytes:
            raise StoreError(
                f"This upload has {total / 1e9:.3g} GB, "
                f"and the server takes up to {self._max_bytes / 1e9:.3g} GB."
            )
        if total > self._room():
            raise StoreError(
                f"This upload needs {total / 1e9:.3g} GB, and the server's disk has room for "
                f"{self._room() / 1e9:.3g} GB. Delete a recording first."
            )
        identifier = new_token()
        folder = self._folder / identifier
        try:
            _prepare(folder, owner, files)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return identifier

    def received(self, identifier: str, owner: str) -> list[int]:
        """The bytes that have arrived of each file."""
        folder, files = self._find(identifier, owner)
        return [(folder / "files" / file.path).stat().st_size for file in files]

    def write(self, identifier: str, owner: str, index: int, offset: int, chunk: IO[bytes]) -> int:
        """Store a chunk, which may repeat bytes already there. Returns how much of the file is on disk."""
        folder, files = self._find(identifier, owner)
        if not 0 <= index < len(files):
            raise NotFoundError("The upload has no such file.")
        target = folder / "files" / files[index].path
        if not 0 <= offset <= target.stat().st_size:
            raise StoreError("A part of the upload is missing. Drop the same files again to resume it.")
        with target.open("r+b") as file:
            file.seek(offset)
            while block := chunk.read(_COPY_BYTES):
                if file.tell() + len(block) > files[index].size:
                    raise StoreError(f"{target.name} is larger than it was announced to be. Upload it again.")
                if len(block) > self._room():
                    raise DiskFullError
                file.write(block)
            flush(file)
        os.utime(folder)
        return target.stat().st_size

    def finished(self, identifier: str, owner: str) -> Entry | None:
        """The recording that this upload has become, if it has."""
        with suppress(NotFoundError):
            if (entry := self._library.get(identifier)).owner == owner:
                return entry
        return None

    def finish(self, identifier: str, owner: str) -> Entry:
        """Hand a whole upload to the library. One that cannot be read leaves nothing behind."""
        if entry := self.finished(identifier, owner):
            return entry
        folder, files = self._find(identifier, owner, must_have_files=False)
        with self._library.filing(identifier):
            try:
                entry = self.finished(identifier, owner) or self._file(identifier, owner, files)
            except RecordingError:
                shutil.rmtree(folder)
                raise
            except (StoreError, OSError):
                self.take_back(identifier)
                raise
            shutil.rmtree(folder, ignore_errors=True)
        return entry

    def take_back(self, identifier: str) -> None:
        """Undo a `finish` that was cut short, so that it can be repeated."""
        folder, moved = self._folder / identifier, self._library.folder_of(identifier)
        if moved.is_dir() and folder.is_dir() and not (folder / "files").exists():
            moved.rename(folder / "files")
        self._library.remove_files(identifier)
        shutil.rmtree(folder / "unpacked", ignore_errors=True)

    def cancel(self, identifier: str, owner: str) -> None:
        shutil.rmtree(self._find(identifier, owner)[0], ignore_errors=True)

    def remove_abandoned(self) -> None:
        """Also what a crash left of an upload that had already been listed."""
        for folder in self._folder.iterdir():
            with suppress(FileNotFoundError):
                is_old = time.time() - folder.stat().st_mtime > ABANDONED_AFTER_SECONDS
                if is_old or self._library.has(folder.name):
                    shutil.rmtree(folder, ignore_errors=True)

    def _file(self, identifier: str, owner: str, files: Sequence[Announced]) -> Entry:
        self.take_back(identifier)
        if self.received(identifier, owner) != [file.size for file in files]:
            raise StoreError("The upload is not complete. Drop the same files again to resume it.")
        folder = self._folder / identifier
        content, location = folder / "files", files[0].path if len(files) == 1 else "."
        if _is_archive(content / location):
            self._unpack(content / location, folder / "unpacked")
            content, location = folder / "unpacked", "."
        content.rename(self._library.folder_of(identifier))
        return add_dropped(self._library, self._config, identifier, owner, _display_name(files), location)

    def _unpack(self, archive: Path, into: Path) -> None:
        try:
            unpack(archive, into, max_bytes=min(self._max_bytes, self._room()))
        except RecordingError as error:
            if getattr(error.__cause__, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise DiskFullError from error
            raise

    def _room(self) -> int:
        return max(0, shutil.disk_usage(self._folder).free - self._spare_bytes)

    def _find(
        self, identifier: str, owner: str, must_have_files: bool = True
    ) -> tuple[Path, Sequence[Announced]]:
        folder = self._folder / identifier
        needed = folder / ("files" if must_have_files else "manifest.json")
        if re.fullmatch("[0-9a-f]{32}", identifier) and needed.exists():
            sender, files = _manifest(folder)
            if sender == owner:
                return folder, files
        raise NotFoundError("The server no longer has this upload. Drop the files again.")


@lru_cache(maxsize=8)
def _manifest(folder: Path) -> tuple[str, Sequence[Announced]]:
    """It never changes, and each of thousands of files asks for it."""
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    return manifest["owner"], tuple(Announced(*file) for file in manifest["files"])


def _prepare(folder: Path, owner: str, files: Sequence[Announced]) -> None:
    for file in files:
        target = folder / "files" / file.path
        target.parent.mkdir(parents=True, exist_ok=True)
        target.touch()
    (folder / "manifest.json").write_text(json.dumps({"owner": owner, "files": files}), encoding="utf-8")
    flush_tree(folder)


def _check_names(files: Sequence[Announced]) -> None:
    if not 0 < len(files) <= MAX_FILES:
        raise StoreError(f"An upload holds 1 to {MAX_FILES} files, not {len(files)}.")
    for path, size in files:
        parts = path.split("/")
        is_odd = any(not part.strip(". ") or len(part.encode(errors="replace")) > 255 for part in parts)
        if is_odd or len(path) > 1000 or _UNSAFE_IN_NAMES.search(path) or size < 0:
            raise StoreError(f"{path!r:.80} cannot be a file's name here. Rename it and upload it again.")
    paths = {PurePosixPath(file.path.casefold()) for file in files}
    if len(paths) < len(files) or any(parent in paths for path in paths for parent in path.parents):
        raise StoreError("Two of the files have the same name. Rename one, or drop their folders.")


def _is_archive(path: Path) -> bool:
    """A zip of recordings, as opposed to NumPy's own zip of arrays."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return not all(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return False


def _display_name(files: Sequence[Announced]) -> str:
    paths = [PurePosixPath(file.path) for file in files]
    if len(paths) == 1 or len({path.parts[0] for path in paths}) == 1:
        return paths[0].parts[0]
    return paths[max(range(len(files)), key=lambda index: files[index].size)].stem
