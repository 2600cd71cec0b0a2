"""Unpack a zip without trusting it."""

import lzma
import re
import shutil
import stat
import tempfile
import zipfile
import zlib
from pathlib import Path

from conneeg.errors import RecordingError
from conneeg.recordings.companions import base_name, is_inside
from conneeg.recordings.folders import MAX_FILES, is_clutter

_AGAIN = "Zip the recording's own files again, or unpack it yourself and open those."
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# zipfile bounds its output per call for these alone: a few bytes of bzip2 can fill the memory.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def unpack(zip_path: Path, into: Path, *, max_bytes: int) -> list[Path]:
    """Unpack into a folder, which is made if need be, and return the files.

    Refuses paths that lead out of the folder, links, more than `max_bytes` unpacked, too many files
    and names that are taken. After a failure the folder is as it was. Hidden files are left out.
    """
    is_new = not into.exists()
    try:
        into.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unpacking-", dir=into) as staging:
            names = _extract(zip_path, Path(staging), max_bytes)
            _move_in(zip_path.name, Path(staging), into)
    except BaseException as error:
        if is_new:
            shutil.rmtree(into, ignore_errors=True)
        if isinstance(error, RecordingError) or not isinstance(error, Exception):
            raise
        raise RecordingError(f"{zip_path.name} cannot be unpacked: {_cause(error)}. {_AGAIN}") from error
    return [into / name for name in names]


def _cause(error: Exception) -> str:
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "it holds two files of one name"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    is_damage = isinstance(error, zipfile.BadZipFile | zlib.error | lzma.LZMAError | EOFError)
    return "it is damaged or incomplete" if is_damage else "it is not a plain zip file"


def _extract(zip_path: Path, staging: Path, max_bytes: int) -> list[Path]:
    with zipfile.ZipFile(zip_path) as archive:
        if len(archive.infolist()) > MAX_FILES:
            raise RecordingError(f"{zip_path.name} holds over {MAX_FILES:,} files. {_AGAIN}")
        members = [(member, _safe_name(zip_path.name, member)) for member in archive.infolist()]
        wanted = [(member, name) for member, name in members if name]
        # zipfile gives no more than a member's declared size, so the sum is a true bound.
        size = sum(member.file_size for member, _ in wanted)
        if size > max_bytes:
            raise RecordingError(
                f"{zip_path.name} unpacks to {size / 1e6:,.1f} MB, and there is room for "
                f"{max_bytes / 1e6:,.1f} MB. Zip a shorter part of the recording."
            )
        for member, name in wanted:
            if not is_inside(staging / name, staging):
                raise RecordingError(f"{zip_path.name} holds a path that leads out of it. {_AGAIN}")
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, (staging / name).open("xb") as file:
                shutil.copyfileobj(packed, file, 1 << 20)
    return [name for _, name in wanted]


def _safe_name(zip_name: str, member: zipfile.ZipInfo) -> Path | None:
    """Where a member goes, or None for folders and clutter."""
    stated = member.filename.replace("\\", "/")
    parts = [part for part in stated.split("/") if part not in ("", ".")]
    if stated.startswith("/") or ".." in parts or re.match(r"[A-Za-z]:", stated):
        raise RecordingError(f"{zip_name} holds a path that leads out of it. {_AGAIN}")
    if stated.endswith("/") or not parts or any(map(is_clutter, parts)):
        return None
    if stat.S_ISLNK(member.external_attr >> 16):
        raise RecordingError(f"In {zip_name}, {base_name(stated)} is a link and not a file. {_AGAIN}")
    if member.flag_bits & 1:
        raise RecordingError(f"{zip_name} is protected by a password. Unpack it yourself and open its files.")
    if member.compress_type not in _BOUNDED_METHODS:
        raise RecordingError(f"{zip_name} is compressed by another method than the usual Deflate. {_AGAIN}")
    # These would mean a stream or a device on Windows.
    parts = [re.sub(r'[<>:"|?*\x00-\x1f]', "_", part) for part in parts]
    return Path(*(f"_{part}" if _WINDOWS_DEVICE.fullmatch(part) else part for part in parts))


def _move_in(zip_name: str, staging: Path, into: Path) -> None:
    entries = sorted(staging.iterdir())
    for entry in entries:
        if (into / entry.name).exists() or (into / entry.name).is_symlink():
            raise RecordingError(
                f"{zip_name} holds {entry.name}, which is there already. Open the zip by itself."
            )
    for entry in entries:
        entry.rename(into / entry.name)
