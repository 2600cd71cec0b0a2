"""What may be brought to the server, judged before any of it is loaded."""

import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from conneeg.config import Config
from conneeg.errors import NotFoundError, RecordingError
from conneeg.recordings.annex import real_place
from conneeg.recordings.companions import is_inside
from conneeg.recordings.folders import find_recordings, folder_format
from conneeg.recordings.formats import EEGLAB, MATLAB, NUMPY, TEXT, ZIP, Format, identify
from conneeg.recordings.readers.matlab.brainstorm import channel_files

_BLOCK_BYTES = 1 << 22
_MAT5_HEADER_BYTES = 128
_MAT5_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MAT5_COMPRESSED = 15


def listed_path(config: Config, path: Path) -> Path:
    """The real place of `path`, if that lies in a folder that the operator has listed."""
    data_dir = config.data_dir.expanduser()
    is_listed = path.is_absolute() and any(
        _holds(folder.expanduser(), path) for folder in config.open_folders
    )
    # The data folder holds other users' uploads.
    if not is_listed or is_inside(path, data_dir) or is_inside(data_dir, path):
        raise NotFoundError("This path is not in one of the folders that the server's operator has opened.")
    return real_place(path)


def _holds(folder: Path, path: Path) -> bool:
    """A data set's link counts with its own place too, as its sidecars are read from there."""
    return is_inside(path, folder) and real_place(path).is_relative_to(folder.resolve())


def listed_folder(config: Config, path: Path) -> Path:
    """The outermost of the operator's folders that holds a `listed_path`."""
    folders = (folder.expanduser().resolve() for folder in config.open_folders)
    return min(
        (folder for folder in folders if is_inside(path, folder)), key=lambda folder: len(folder.parts)
    )


def check_weight(place: Path, config: Config) -> None:
    """Refuse a file or folder that would fill the memory, or be unpacked outside the data folder."""
    for format, main in _recordings_at(place):
        if format is ZIP:
            raise RecordingError(f"{main.name} is a zip. Unpack it, or upload it by itself.")
        _check_loaded_bytes(format, main, config)


def check_file_weight(path: Path, config: Config) -> bool:
    """Refuse a file that would fill the memory. False for what cannot be judged unread, such as a zip."""
    try:
        format, main = identify(path) if path.is_file() else (ZIP, path)
    except (RecordingError, OSError):
        return False  # The reader says what is wrong with it.
    _check_loaded_bytes(format, main, config)
    return format is not ZIP


def _check_loaded_bytes(format: Format, main: Path, config: Config) -> None:
    limit = int(config.max_in_memory_gb * 1e9)
    if _loaded_bytes(format, main, limit) > limit:
        way_out = "Save it with numpy.savez" if format is NUMPY else "Export it as EDF+ or MATLAB 7.3"
        raise RecordingError(
            f"{main.name} can only be read whole, and the server takes up to {config.max_in_memory_gb:g} GB "
            f"of such data. {way_out}, to be read piece by piece, or raise CONNEEG_MAX_IN_MEMORY_GB."
        )


def _recordings_at(place: Path) -> list[tuple[Format, Path]]:
    if place.is_file():
        return [identify(place)]
    if place.is_dir() and not folder_format(place):
        return list(find_recordings(place, "the folder").values())
    return []


def _loaded_bytes(format: Format, main: Path, limit: int) -> int:
    if format in (MATLAB, EEGLAB):
        # Brainstorm's channel file is loaded along with its samples.
        return max(_mat5_bytes(file, limit) for file in (main, *channel_files(main)))
    if format is NUMPY:
        return _npz_bytes(main)
    if format.module == "brainvision":
        with main.open("rb") as file:
            if re.search(rb"(?i)DataFormat\s*=\s*ASCII", file.read(_BLOCK_BYTES)):
                return max(path.stat().st_size for path in main.parent.iterdir() if path.is_file())
    return main.stat().st_size if format is TEXT else 0


def _npz_bytes(path: Path) -> int:
    """Of the compressed arrays, unpacked. `zipfile` yields no more of a member than its stated size."""
    try:
        with zipfile.ZipFile(path) as archive:
            return sum(one.file_size for one in archive.infolist() if one.compress_type != zipfile.ZIP_STORED)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return 0  # A plain .npy, or else the reader says what is wrong with it.


def _mat5_bytes(path: Path, limit: int) -> int:
    """Unpacked, counted no further than the limit. 0 for MATLAB 7.3."""
    with path.open("rb") as file:
        header = file.read(_MAT5_HEADER_BYTES)
        if not (order := _MAT5_BYTE_ORDERS.get(header[-4:])):
            return 0 if header.startswith(b"MATLAB 7.3") else path.stat().st_size
        total = 0
        for size in _mat5_pieces(file, order):
            if (total := total + size) > limit:
                break
        return max(total, path.stat().st_size)


def _mat5_pieces(file: BinaryIO, order: str) -> Iterator[int]:
    """The sizes that a file states cannot be trusted, so it is unpacked, a block at a time."""
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(f"{order}II", tag)
        end, unpacker = file.tell() + length, zlib.decompressobj()
        if kind != _MAT5_COMPRESSED:
            yield min(length, os.fstat(file.fileno()).st_size)
        while kind == _MAT5_COMPRESSED and not unpacker.eof:
            packed = unpacker.unconsumed_tail or file.read(min(_BLOCK_BYTES, end - file.tell()))
            if not packed:
                break
            try:
                yield len(unpacker.decompress(packed, _BLOCK_BYTES))
            except zlib.error:
                return  # The reader says what is wrong with it.
        file.seek(end)
