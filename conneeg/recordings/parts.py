"""What a recording is made of, besides its channels: marks, gap-free runs and a source of samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, overload

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Annotation:
    """A mark stored with the recording. Times are seconds from the first sample."""

    onset: float
    duration: float
    text: str


class LazyAnnotations(Sequence[Annotation]):
    """Marks that are spread through a large file, read on first use and then kept.

    `load` is picklable, and gives the marks in order of time and the notices on them.
    """

    def __init__(self, load: Callable[[], tuple[tuple[Annotation, ...], tuple[str, ...]]]) -> None:
        self._load = load
        self._loaded: tuple[tuple[Annotation, ...], tuple[str, ...]] | None = None

    @property
    def is_loaded(self) -> bool:
        return self._loaded is not None

    def load(self) -> tuple[tuple[Annotation, ...], tuple[str, ...]]:
        if self._loaded is None:
            self._loaded = self._load()
        return self._loaded

    @overload
    def __getitem__(self, index: int) -> Annotation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Annotation]: ...
    def __getitem__(self, index: int | slice) -> Annotation | Sequence[Annotation]:
        return self.load()[0][index]

    def __iter__(self) -> Iterator[Annotation]:
        return iter(self.load()[0])

    def __len__(self) -> int:
        return len(self.load()[0])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __repr__(self) -> str:
        return repr(tuple(self)) if self.is_loaded else "<annotations, read on first use>"


class Run(NamedTuple):
    """Consecutive stored samples with no gap between them."""

    first: int
    """Index of the first sample on the time axis, gaps counted."""
    stored: int
    """Index of that sample among the stored ones, gaps left out."""
    length: int

    @property
    def end(self) -> int:
        return self.first + self.length


class SampleSource(Protocol):
    """Reads stored samples on demand. Picklable, and safe to call from several threads."""

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        """Stored samples `first` to `end` (exclusive), channels x samples, at the recording's rate."""
        ...
