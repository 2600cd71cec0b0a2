"""Checks on a MEF3 folder before its C library sees it, since that library trusts every size."""

from pathlib import Path

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.binary import open_samples
from conneeg.recordings.companions import is_inside
from conneeg.recordings.readers.binary_headers import layout, read_array

_HEADER = layout(1024, kind=(8, "S4"), version=(13, "u1"), entries=(32, "<i8"), password=(868, "V32"))
_METADATA = layout(16_384, samples=(8920, "<i8"), blocks=(8928, "<i8"), largest_block=(8944, "<u4"))
_BLOCK_INDEX = layout(56, position=(0, "<i8"), first=(16, "<i8"), samples=(24, "<u4"), size=(28, "<u4"))
_RECORD_HEADER = layout(24, size=(12, "<u4"))
_RECORD_INDEX_BYTES = 24


def checked_files(session: Path) -> list[Path]:
    """The session's metadata, index, sample and record files, once their sizes are found to agree."""
    entries = sorted(session.rglob("*"))
    if not all(is_inside(entry, session) for entry in entries if entry.is_symlink()):
        raise RecordingError(f"{session.name} holds a link that leads out of it. Copy the files themselves.")
    files = []
    for channel in session.glob("*.timd"):
        if not any(channel.glob("*.segd")):
            raise RecordingError(
                f"{channel.name} is empty. Copy the whole folder again, or take that channel out."
            )
    for segment in sorted(session.glob("*.timd/*.segd")):
        files += _checked_segment(
            *(segment / (segment.stem + suffix) for suffix in (".tmet", ".tidx", ".tdat"))
        )
    if not files:
        raise RecordingError(f"{session.name} holds no samples. Copy the whole folder again.")
    for records in sorted(
        {entry.with_suffix(".rdat") for entry in entries if entry.suffix in (".rdat", ".ridx")}
    ):
        files += _checked_records(records, records.with_suffix(".ridx"))
    return files


def _require(is_sound: object, path: Path) -> None:
    if not is_sound:
        raise RecordingError(f"{path.name} is cut off or damaged. Copy the whole .mefd folder again.")


def _entry_count(path: Path) -> int:
    if not path.is_file():
        raise RecordingError(f"{path.name} is missing. Copy the whole .mefd folder again.")
    with open_samples(path) as file:
        header = read_array(file, 0, _HEADER)[0]
    _require(header["kind"] == path.suffix[1:].encode() and header["version"] == 3, path)
    if any(header["password"].tobytes()):
        raise RecordingError(f"{path.name} is encrypted. Export the recording without a password.")
    return int(header["entries"])


def _checked_segment(metadata: Path, index: Path, data: Path) -> list[Path]:
    _, n_blocks, _ = (_entry_count(path) for path in (metadata, index, data))
    with open_samples(metadata) as file:
        stated = read_array(file, 0, _METADATA)[0]
    _require(n_blocks > 0 and n_blocks == stated["blocks"], index)
    with open_samples(index) as file:
        blocks = read_array(file, _HEADER.itemsize, _BLOCK_INDEX, n_blocks)
    lengths, sizes = blocks["samples"].astype(np.int64), blocks["size"].astype(np.int64)
    _require(lengths.sum() == stated["samples"] and lengths.max() <= stated["largest_block"], metadata)
    _require((np.diff(blocks["first"]) == lengths[:-1]).all(), index)
    _require((blocks["position"] == _HEADER.itemsize + np.cumsum(sizes) - sizes).all(), index)
    _require(_HEADER.itemsize + sizes.sum() <= data.stat().st_size, data)
    return [metadata, index, data]


def _checked_records(records: Path, index: Path) -> list[Path]:
    count, position = _entry_count(records), _HEADER.itemsize
    _require(_entry_count(index) == count >= 0, index)
    _require(_HEADER.itemsize + count * _RECORD_INDEX_BYTES <= index.stat().st_size, index)
    with open_samples(records) as file:
        for _ in range(count):
            position += _RECORD_HEADER.itemsize + int(read_array(file, position, _RECORD_HEADER)[0]["size"])
    _require(position <= records.stat().st_size, records)
    return [records, index]
