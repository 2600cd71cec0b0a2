"""Checks on a MEF3 folder before its C library sees it, since that library trusts every size."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.annex import require_content
from conneeg.recordings.binary import open_samples
from conneeg.recordings.companions import belongs_to
from conneeg.recordings.readers.binary_headers import layout, read_array

_HEADER = layout(1024, kind=(8, "S4"), version=(13, "u1"), entries=(32, "<i8"), password=(868, "V32"))
_METADATA = layout(
    16_384,
    sfreq=(8720, "<f8"),
    first=(8912, "<i8"),
    samples=(8920, "<i8"),
    blocks=(8928, "<i8"),
    largest_block=(8944, "<u4"),
)
_BLOCK_INDEX = layout(
    56, position=(0, "<i8"), time=(8, "<i8"), first=(16, "<i8"), samples=(24, "<u4"), size=(28, "<u4")
)
_RECORD_HEADER = layout(24, size=(12, "<u4"))
_RECORD_INDEX_BYTES = 24
_LATEST_TIME = 1e16
_LARGEST_BLOCK = 1 << 26


def checked_files(session: Path) -> list[Path]:
    """The session's metadata, index, sample and record files, once their sizes are found to agree."""
    entries = sorted(session.rglob("*"))
    require_content(entries)
    if not all(belongs_to(entry, session) for entry in entries if entry.is_symlink()):
        raise RecordingError(f"{session.name} holds a link that leads out of it. Copy the files themselves.")
    files = [file for channel in sorted(session.glob("*.timd")) for file in _checked_channel(channel)]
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


def _checked_channel(channel: Path) -> list[Path]:
    files: list[Path] = []
    n_samples, last_time = 0, -1.0
    for segment in sorted(channel.glob("*.segd")):
        metadata, index, data = (segment / (segment.stem + suffix) for suffix in (".tmet", ".tidx", ".tdat"))
        blocks = _checked_blocks(metadata, index, data, n_samples)
        # Times are stored negated where an offset hides the date.
        times = np.abs(blocks["time"].astype(np.float64))
        _require((np.diff(times, prepend=last_time) > 0).all() and times[-1] < _LATEST_TIME, index)
        n_samples, last_time = n_samples + int(blocks["samples"].sum()), times[-1]
        files += [metadata, index, data]
    if not files:
        raise RecordingError(
            f"{channel.name} is empty. Copy the whole folder again, or take that channel out."
        )
    return files


def _checked_blocks(metadata: Path, index: Path, data: Path, first: int) -> NDArray[Any]:
    _, n_blocks, _ = (_entry_count(path) for path in (metadata, index, data))
    with open_samples(metadata) as file:
        stated = read_array(file, 0, _METADATA)[0]
    _require(n_blocks > 0 and n_blocks == stated["blocks"], index)
    with open_samples(index) as file:
        blocks = read_array(file, _HEADER.itemsize, _BLOCK_INDEX, n_blocks)
    lengths, sizes = blocks["samples"].astype(np.int64), blocks["size"].astype(np.int64)
    _require((stated["first"], stated["samples"]) == (first, lengths.sum()), metadata)
    _require(
        lengths.max() <= stated["largest_block"] < _LARGEST_BLOCK and 1e-6 < stated["sfreq"] < 1e9, metadata
    )
    # Some writers count from the segment's first sample, and others from the channel's.
    counted = np.cumsum(lengths) - lengths
    _require(any((blocks["first"] == counted + origin).all() for origin in (0, first)), index)
    _require((blocks["position"] == _HEADER.itemsize + np.cumsum(sizes) - sizes).all(), index)
    _require(_HEADER.itemsize + sizes.sum() <= data.stat().st_size, data)
    return blocks


def _checked_records(records: Path, index: Path) -> list[Path]:
    count, position = _entry_count(records), _HEADER.itemsize
    _require(_entry_count(index) == count >= 0, index)
    _require(_HEADER.itemsize + count * _RECORD_INDEX_BYTES <= index.stat().st_size, index)
    with open_samples(records) as file:
        for _ in range(count):
            position += _RECORD_HEADER.itemsize + int(read_array(file, position, _RECORD_HEADER)[0]["size"])
    _require(position <= records.stat().st_size, records)
    return [records, index]
