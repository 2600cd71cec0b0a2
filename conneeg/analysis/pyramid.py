"""A min/max pyramid over the time courses, so that an overview costs the same at every zoom."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.courses import CHUNK_WINDOWS, EigenCourse, chunks_between
from conneeg.analysis.windows import WindowGrid

FAN_OUT = 8
SERIES = ("amplitude", "strength")

Node = NDArray[np.float32]
"""(minimum, maximum) x SERIES x CHUNK_WINDOWS bins. A bin at level n spans FAN_OUT ** n windows."""


class Shelf(Protocol):
    """Where finished chunks and nodes are kept."""

    def chunks(self, numbers: Sequence[int]) -> list[EigenCourse | None]: ...

    def node(self, level: int, number: int) -> Node | None: ...

    def keep_node(self, level: int, number: int, node: Node) -> None: ...


@dataclass(frozen=True, eq=False)
class Overview:
    """The extremes of the time courses in equal bins.

    Attributes:
        start: Where the first bin begins, in seconds.
        bin_seconds: The length of a bin.
        extremes: (minimum, maximum) x SERIES x bins; NaN in gaps and where chunks are missing.
        missing: The chunks that have yet to be computed.
    """

    start: float
    bin_seconds: float
    extremes: NDArray[np.float32]
    missing: list[int]


def overview(grid: WindowGrid, shelf: Shelf, start: float, stop: float, max_bins: int) -> Overview:
    """The finest level that covers `start` to `stop` seconds in about `max_bins` bins."""
    first, last = round(start / grid.step), round(stop / grid.step)
    level = max(0, math.ceil(math.log(max(1, last - first) / max_bins, FAN_OUT)))
    width = CHUNK_WINDOWS * FAN_OUT**level
    numbers = range(first // width, last // width + 1)
    missing: list[int] = []
    extremes = np.concatenate(_nodes(grid, shelf, level, numbers, missing), axis=2)
    return Overview((numbers.start * width - 0.5) * grid.step, FAN_OUT**level * grid.step, extremes, missing)


def _nodes(grid: WindowGrid, shelf: Shelf, level: int, numbers: range, missing: list[int]) -> list[Node]:
    if level > 0:
        return [_inner_node(grid, shelf, level, number, missing) for number in numbers]
    wanted = chunks_between(grid, range(numbers.start * CHUNK_WINDOWS, numbers.stop * CHUNK_WINDOWS))
    leaves = np.full((len(numbers), 2, len(SERIES), CHUNK_WINDOWS), np.nan, np.float32)
    for number, chunk in zip(wanted, shelf.chunks(wanted), strict=True):
        if chunk is None:
            missing.append(number)
            continue
        bins = np.rint(chunk.times / grid.step).astype(int) % CHUNK_WINDOWS
        leaves[number - numbers.start][:, :, bins] = [getattr(chunk, name) for name in SERIES]
    return list(leaves)


def _inner_node(grid: WindowGrid, shelf: Shelf, level: int, number: int, missing: list[int]) -> Node:
    if (kept := shelf.node(level, number)) is not None:
        return kept
    missing_before = len(missing)
    children = _nodes(grid, shelf, level - 1, range(number * FAN_OUT, (number + 1) * FAN_OUT), missing)
    low, high = np.concatenate(children, axis=2).reshape(2, len(SERIES), CHUNK_WINDOWS, FAN_OUT)
    node: Node = np.stack([np.fmin.reduce(low, axis=-1), np.fmax.reduce(high, axis=-1)])
    if len(missing) == missing_before:
        shelf.keep_node(level, number, node)
    return node
