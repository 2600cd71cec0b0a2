"""Samples read from plain binary files.

Every read opens the file anew and asks for just its bytes. So a source can be pickled and shared
between threads, and memory does not grow as a file is swept, as it would with a memory map.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError

BLOCK_BYTES = 1 << 19
"""How much is read and converted at a time: small enough to stay in the processor's cache."""


@contextmanager
def open_samples(path: Path) -> Iterator[FileIO]:
    """Open a file for `read_into`; a failure of the disk becomes a sentence."""
    try:
        with FileIO(path) as file:
            yield file
    except OSError as error:
        raise RecordingError(
            f"{path.name} cannot be read ({error.strerror}). Check that it is still there, and open it again."
        ) from error


def read_into(file: FileIO, position: int, target: NDArray[Any]) -> None:
    """Fill a contiguous array with the bytes at `position`."""
    file.seek(position)
    rest = target.reshape(-1).view(np.uint8).data
    while len(rest):
        count = file.readinto(rest)
        if not count:
            name = Path(str(file.name)).name
            raise RecordingError(f"{name} has become shorter since it was opened. Open it again.")
        rest = rest[count:]


@dataclass(frozen=True, eq=False)
class FlatBinarySource:
    """One matrix of numbers in a file. A value is `stored * gain + offset`.

    Attributes:
        dtype: The NumPy type with its byte order, such as "<i2".
        n_samples: Samples per channel.
        gains: One factor a channel; its length is the number of channels in the file.
        offsets: One term a channel, added after the gain.
        header_bytes: Where the matrix starts.
        is_multiplexed: True if all channels of one instant lie together, False if each whole
            channel does (vectorized).
    """

    path: Path
    dtype: str
    n_samples: int
    gains: NDArray[np.float64]
    offsets: NDArray[np.float64] | None = None
    header_bytes: int = 0
    is_multiplexed: bool = True

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        rows = list(channels)
        samples = np.empty((len(rows), end - first))
        # Stored floats may be any bit pattern.
        with open_samples(self.path) as file, np.errstate(invalid="ignore", over="ignore"):
            (self._read_frames if self.is_multiplexed else self._read_rows)(file, rows, first, samples)
            if self.offsets is not None:
                samples += self.offsets[rows, None]
        return samples

    def _read_frames(self, file: FileIO, rows: list[int], first: int, samples: NDArray[np.float64]) -> None:
        frame_bytes = len(self.gains) * np.dtype(self.dtype).itemsize
        step = max(1, BLOCK_BYTES // frame_bytes)
        block = np.empty((step, len(self.gains)), self.dtype)
        gains = self.gains[rows, None]
        for done in range(0, samples.shape[1], step):
            frames = block[: samples.shape[1] - done]
            read_into(file, self.header_bytes + (first + done) * frame_bytes, frames)
            np.multiply(frames.T[rows], gains, out=samples[:, done : done + step])

    def _read_rows(self, file: FileIO, rows: list[int], first: int, samples: NDArray[np.float64]) -> None:
        stored = np.empty(samples.shape[1], self.dtype)
        for row, target in zip(rows, samples, strict=True):
            read_into(file, self.header_bytes + (row * self.n_samples + first) * stored.itemsize, stored)
            np.multiply(stored, self.gains[row], out=target, dtype=np.float64)
