"""Uploads that arrive in chunks, go straight to disk, and can be resumed."""

import json
import os
import re
import shutil
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from conneeg.errors import NotFoundError, RecordingError, StoreError
from conneeg.recordings.archives import unpack
from conneeg.store.database import new_token
from conneeg.store.library import Entry, Library

MAX_FILES = 20_000
ABANDONED_AFTER_SECONDS = 2 * 24 * 3600
_COPY_BYTES = 1 << 20
_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f\\:*?"<>|]')


class Announced(NamedTuple):
    """A file that the browser is about to send; `path` is relative, with forward slashes."""

    path: str
    size: int


class Uploads:
    """What has arrived of a file is its size on disk, so an upload survives a restart of either side."""

    def __init__(self, library: Library, folder: Path, max_bytes: int, spare_bytes: int) -> None:
        self._library = library
        self._folder = folder
        self._max_bytes = max_bytes
        self._spare_bytes = spare_bytes
        folder.mkdir(exist_ok=True)

    def begin(self, owner: str, files: Sequence[Announced]) -> str:
        self._remove_abandoned()
        _check_names(files)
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
        for file in files:
            target = folder / "files" / file.path
            target.parent.mkdir(parents=True, exist_ok=True)
            target.touch()
        with (folder / "manifest.json").open("w", encoding="utf-8") as manifest:
            json.dump({"owner": owner, "files": files}, manifest)
            _flush(manifest)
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
                file.write(block)
            _flush(file)
        os.utime(folder)
        return target.stat().st_size

    def finish(self, identifier: str, owner: str) -> Entry:
        """Hand a whole upload to the library. One that cannot be read leaves nothing behind."""
        folder, files = self._find(identifier, owner)
        if self.received(identifier, owner) != [file.size for file in files]:
            raise StoreError("The upload is not complete. Drop the same files again to resume it.")
        content, location = folder / "files", files[0].path if len(files) == 1 else "."
        try:
            if _is_archive(content / location):
                unpack(content / location, folder / "unpacked", max_bytes=min(self._max_bytes, self._room()))
                content, location = folder / "unpacked", "."
            recording_id = new_token()
            content.rename(self._library.folder_of(recording_id))
            entry = self._library.add_upload(recording_id, owner, _display_name(files), location)
        except RecordingError:
            shutil.rmtree(folder)
            raise
        shutil.rmtree(folder)
        return entry

    def cancel(self, identifier: str, owner: str) -> None:
        shutil.rmtree(self._find(identifier, owner)[0], ignore_errors=True)

    def _room(self) -> int:
        return max(0, shutil.disk_usage(self._folder).free - self._spare_bytes)

    def _find(self, identifier: str, owner: str) -> tuple[Path, list[Announced]]:
        folder = self._folder / identifier
        if re.fullmatch("[0-9a-f]{32}", identifier) and (folder / "files").is_dir():
            manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
            if manifest["owner"] == owner:
                return folder, [Announced(*file) for file in manifest["files"]]
        raise NotFoundError("The server no longer has this upload. Drop the files again.")

    def _remove_abandoned(self) -> None:
        for folder in self._folder.iterdir():
            if time.time() - folder.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def _flush(file: IO[str] | IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def _check_names(files: Sequence[Announced]) -> None:
    if not 0 < len(files) <= MAX_FILES:
        raise StoreError(f"An upload holds 1 to {MAX_FILES} files, not {len(files)}.")
    for path, size in files:
        parts = path.split("/")
        is_odd = any(not part.strip(". ") or len(part.encode(errors="replace")) > 255 for part in parts)
        if is_odd or len(path) > 1000 or _UNSAFE_IN_NAMES.search(path) or not path.isprintable() or size < 0:
            raise StoreError(f"{path!r:.80} cannot be a file's name here. Rename it and upload it again.")
    paths = {PurePosixPath(file.path.casefold()) for file in files}
    if len(paths) < len(files) or any(parent in paths for path in paths for parent in path.parents):
        raise StoreError("Two of the files have the same name. Upload one recording at a time.")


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
