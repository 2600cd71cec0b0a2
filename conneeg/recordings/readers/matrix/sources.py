"""Matrices in memory or on disk, and the sample source over them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import ArraySource
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording, SampleSource

SMALL_VALUES = 4096
"""Arrays up to this size are loaded at once: they are mostly rates and lists, not signals."""


@dataclass(frozen=True)
class StoredMatrix(ABC):
    """An array that stays in its file."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @abstractmethod
    def rows(self, is_in_rows: bool) -> SampleSource:
        """Its unscaled rows, or else its columns, as channels."""


Matrix: TypeAlias = NDArray[Any] | StoredMatrix
Reader: TypeAlias = Callable[[Path, ReadOptions], Recording]


def joined(matrices: Sequence[Matrix]) -> Matrix:
    """Matrices with channels in rows, one after the other."""
    arrays = [matrix for matrix in matrices if isinstance(matrix, np.ndarray)]
    if len(arrays) == len(matrices):
        return np.concatenate(arrays, axis=1)
    ends = tuple(accumulate(matrix.shape[1] for matrix in matrices))
    parts = tuple(row_source(matrix, True) for matrix in matrices)
    return _JoinedMatrix((matrices[0].shape[0], ends[-1]), matrices[0].dtype, parts, ends)


@dataclass(frozen=True)
class _JoinedMatrix(StoredMatrix):
    parts: tuple[SampleSource, ...]
    ends: tuple[int, ...]

    def rows(self, is_in_rows: bool) -> SampleSource:
        return self

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        blocks = [
            part.read(channels, max(first, low) - low, min(end, high) - low)
            for part, (low, high) in zip(self.parts, pairwise((0, *self.ends)), strict=True)
            if low < end and first < high
        ]
        return np.concatenate(blocks, axis=1)


def row_source(matrix: Matrix, is_in_rows: bool) -> SampleSource:
    if isinstance(matrix, StoredMatrix):
        return matrix.rows(is_in_rows)
    return ArraySource(matrix if is_in_rows else matrix.T)


def vector_of(matrix: Matrix) -> NDArray[Any]:
    """All values of a matrix that has one row or one column."""
    if isinstance(matrix, StoredMatrix):
        return matrix.rows(matrix.shape[0] == 1).read([0], 0, max(matrix.shape)).ravel().astype(matrix.dtype)
    return matrix.ravel()


@dataclass(frozen=True, eq=False)
class MatrixSource:
    """Some rows of a matrix, each with a gain. Infinite values come out as NaN."""

    stored: SampleSource
    rows: Sequence[int]
    gains: NDArray[np.float64]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        samples = self.stored.read([self.rows[channel] for channel in channels], first, end)
        gains = self.gains[list(channels), None]
        if (gains != 1).any():
            with np.errstate(over="ignore", invalid="ignore"):
                samples *= gains
        np.copyto(samples, np.nan, where=np.isinf(samples))
        return samples


@dataclass(frozen=True, eq=False)
class ReloadingSource:
    """Samples that had to be loaded whole.

    Given the `reader`, a pickle holds only the file's name, and each process loads it once.
    """

    path: Path
    options: ReadOptions
    version: tuple[int, int]
    loaded: SampleSource | None
    reader: Reader | None = None

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        source = self.loaded or _reload(self.reader, self.path, self.options, self.version)
        return source.read(channels, first, end)

    def __getstate__(self) -> dict[str, Any]:
        return vars(replace(self, loaded=None) if self.reader else self)


def file_version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@lru_cache(maxsize=2)
def _reload(reader: Reader, path: Path, options: ReadOptions, version: tuple[int, int]) -> SampleSource:
    try:
        source = reader(path, options).source
    except Exception as error:
        raise RecordingError(
            f"{path.name} has moved or changed since it was opened. Open it again."
        ) from error
    if file_version(path) != version:
        raise RecordingError(f"{path.name} has changed since it was opened. Open it again.")
    return source
