"""NumPy's .npy and .npz files. Nothing is ever unpickled; uncompressed arrays stay on disk."""

import math
import struct
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from conneeg.errors import RecordingError
from conneeg.recordings.binary import FlatBinarySource
from conneeg.recordings.decoding import decode_text
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.matrix.sources import SMALL_VALUES, StoredMatrix
from conneeg.recordings.readers.matrix.table import recording_from_table
from conneeg.recordings.readers.matrix.variables import choose_variable, signal_names, table_of
from conneeg.recordings.recording import Recording, SampleSource

MAX_INFLATED_BYTES = 1 << 31
_LOCAL_HEADER = struct.Struct("<26xHH")


@dataclass(frozen=True)
class _NpyMatrix(StoredMatrix):
    path: Path
    offset: int
    is_fortran: bool

    def rows(self, is_in_rows: bool) -> SampleSource:
        n_channels, n_samples = self.shape[:: 1 if is_in_rows else -1]
        is_multiplexed = is_in_rows == self.is_fortran
        return FlatBinarySource(
            self.path, self.dtype.str, n_samples, np.ones(n_channels), None, self.offset, is_multiplexed
        )


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    with path.open("rb") as file:
        is_single = file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX
        file.seek(0)
        variables = (
            {"array": _array(file, path, path.stat().st_size, 0, log)}
            if is_single
            else _members(file, path, log)
        )
    names, likely = signal_names(variables)
    pickled = [name for name, value in variables.items() if value is None]
    if pickled and not likely:
        raise RecordingError(
            f"{path.name} holds pickled Python objects, which are not safe to open. "
            "Save the signals as a plain array of numbers."
        )
    if pickled:
        log.note(
            f"Never opened, as pickled objects are not safe: {listing(pickled)}. Save texts with dtype=str."
        )
    table = table_of(variables, choose_variable(names, likely, path.name, log), path.name, log)
    return recording_from_table(table, path, "NumPy", log, read)


def _members(file: IO[bytes], path: Path, log: ReadLog) -> dict[str, Any]:
    variables = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        packed = [member for member in members if member.compress_type != zipfile.ZIP_STORED]
        is_deflated = all(member.compress_type == zipfile.ZIP_DEFLATED for member in packed)
        if not is_deflated or sum(member.file_size for member in packed) > MAX_INFLATED_BYTES:
            raise RecordingError(f"{path.name} is too large to inflate in memory. Save it with numpy.savez.")
        for member in members:
            file.seek(member.header_offset)
            start = (
                file.tell() + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size)))
            )
            with archive.open(member) as stream:
                array = _array(stream, path, member.file_size, None if member in packed else start, log)
            variables[member.filename.removesuffix(".npy")] = array
    return variables


def _array(stream: IO[bytes], path: Path, size: int, start: int | None, log: ReadLog) -> Any:
    """An array, a list of texts, or None for a pickle. `start` places a plain stream in the file."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(stream)
    if dtype.hasobject:
        return None
    if not dtype.itemsize or stream.tell() + math.prod(shape) * dtype.itemsize > size:
        raise RecordingError(f"{path.name} is cut short: it lacks part of its array. Copy or save it again.")
    if start is not None and dtype.kind in "iuf" and math.prod(shape) > SMALL_VALUES:
        return _NpyMatrix(shape, dtype, path, start + stream.tell(), is_fortran)
    stream.seek(0)
    array = npy.read_array(stream, allow_pickle=False)
    if dtype.kind not in "SU":
        return array
    texts = array.ravel().tolist()
    texts = decode_text(b"\n".join(texts), log).split("\n") if dtype.kind == "S" else texts
    return texts if shape else texts[0]
