"""Fields of binary headers, and samples that are stored in several blocks."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.binary import FlatBinarySource, read_into
from conneeg.recordings.decoding import choose_encoding
from conneeg.recordings.log import ReadLog
from conneeg.recordings.timeline import pieces_between


def layout(size: int, /, **fields: tuple[int, str]) -> np.dtype[np.void]:
    """A record of `size` bytes, of which only the named fields (offset, type) matter."""
    offsets, formats = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "offsets": offsets, "formats": formats, "itemsize": size})


def read_array(file: FileIO, position: int, dtype: DTypeLike, count: int = 1) -> NDArray[Any]:
    """`count` records at `position`. A header that points past the file's end is refused."""
    position, count = int(position), int(count)
    if position + count * np.dtype(dtype).itemsize > os.fstat(file.fileno()).st_size:
        name = Path(str(file.name)).name
        raise RecordingError(f"{name} is cut off, or its header is damaged. Copy or export it again.")
    records = np.empty(count, dtype)
    read_into(file, position, records)
    return records


def decode_fields(fields: Iterable[bytes], log: ReadLog, what: str) -> list[str]:
    """Text fields in one encoding. Whatever follows a NUL is left over from the writer's memory."""
    texts = [field.partition(b"\0")[0] for field in fields]
    encoding = choose_encoding(b"\n".join(texts), log, what)
    return [text.decode(encoding, "replace").strip() for text in texts]


def valid_datetime(*parts: int) -> datetime | None:
    """From year, month, day and so on; None for a date that was blanked."""
    try:
        return datetime(*map(int, parts))  # type: ignore[arg-type]
    except ValueError:
        return None


@dataclass(frozen=True, eq=False)
class BlockSource:
    """Blocks laid out like `block`, each with its first stored sample and its place in the file."""

    block: FlatBinarySource
    firsts: NDArray[np.int64]
    positions: Sequence[int]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        parts = [
            replace(self.block, header_bytes=self.positions[index]).read(channels, low, high)
            for index, low, high in pieces_between(self.firsts, first, end)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
