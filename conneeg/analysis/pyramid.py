"""A min/max pyramid over the time courses, so that an overview costs the same at every zoom."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.courses import CHUNK_WINDOWS, EigenCourse, chunks_between
from conneeg.analysis.windows import WindowGrid

FAN_OUT = 8
SERIES = ("amplitude", "strength")

Node = NDArray[np.float32]
"""(low, high) x (SERIES, then each trace's slope) x CHUNK_WINDOWS bins of FAN_OUT ** level windows."""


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
        slopes: (usual, highest) x traces x bins. The highest has lasted for half of FAN_OUT windows,
            so that a seizure counts and a spike does not.
    """

    start: float
    bin_seconds: float
    extremes: NDArray[np.float32]
    missing: list[int]
    slopes: NDArray[np.float32] = field(default_factory=lambda: np.empty((2, 0, 0), np.float32))


def overview(grid: WindowGrid, shelf: Shelf, start: float, stop: float, max_bins: int) -> Overview:
    """The finest level that covers `start` to `stop` seconds in about `max_bins` bins."""
    first, last = round(start / grid.step), round(stop / grid.step)
    level = max(0, math.ceil(math.log(max(1, last - first) / max_bins, FAN_OUT)))
    width = CHUNK_WINDOWS * FAN_OUT**level
    numbers = range(first // width, last // width + 1)
    missing: list[int] = []
    whole = _joined(_nodes(grid, shelf, level, numbers, missing))
    extremes, slopes = np.split(whole, [len(SERIES)], axis=1)
    return Overview(
        (numbers.start * width - 0.5) * grid.step, FAN_OUT**level * grid.step, extremes, missing, slopes
    )


def quantile(values: NDArray[np.float32], share: float) -> NDArray[np.float32]:
    """Along the last axis, of the values that are there. Quicker than NumPy's, and silent where none is."""
    last = np.maximum(np.isfinite(values).sum(axis=-1, keepdims=True) - 1, 0)
    return np.take_along_axis(np.sort(values), np.rint(share * last).astype(int), axis=-1)[..., 0]


def _joined(nodes: Sequence[Node | None]) -> Node:
    """None stands for a node of which nothing is known."""
    rows = next((node.shape[1] for node in nodes if node is not None), len(SERIES))
    blank = np.full((2, rows, CHUNK_WINDOWS), np.nan, np.float32)
    return np.concatenate([blank if node is None else node for node in nodes], axis=2)


def _nodes(
    grid: WindowGrid, shelf: Shelf, level: int, numbers: range, missing: list[int]
) -> list[Node | None]:
    if level > 0:
        return [_inner_node(grid, shelf, level, number, missing) for number in numbers]
    wanted = chunks_between(grid, range(numbers.start * CHUNK_WINDOWS, numbers.stop * CHUNK_WINDOWS))
    chunks = dict(zip(wanted, shelf.chunks(wanted), strict=True))
    missing += [number for number, chunk in chunks.items() if chunk is None]
    return [_leaf(grid, chunk) if (chunk := chunks.get(number)) else None for number in numbers]


def _leaf(grid: WindowGrid, chunk: EigenCourse) -> Node:
    rows = [*(getattr(chunk, name) for name in SERIES), *chunk.slopes.T]
    leaf = np.full((2, len(rows), CHUNK_WINDOWS), np.nan, np.float32)
    leaf[:, :, np.rint(chunk.times / grid.step).astype(int) % CHUNK_WINDOWS] = rows
    return leaf


def _inner_node(grid: WindowGrid, shelf: Shelf, level: int, number: int, missing: list[int]) -> Node | None:
    if (kept := shelf.node(level, number)) is not None:
        return kept
    missing_before = len(missing)
    children = _nodes(grid, shelf, level - 1, range(number * FAN_OUT, (number + 1) * FAN_OUT), missing)
    if all(child is None for child in children):
        return None
    low, high = _joined(children).reshape(2, -1, CHUNK_WINDOWS, FAN_OUT)
    node: Node = np.stack([np.fmin.reduce(low, axis=-1), np.fmax.reduce(high, axis=-1)])
    # Just above the windows, the highest slope is their median too.
    node[: 2 if level == 1 else 1, len(SERIES) :] = quantile(low[len(SERIES) :], 0.5)
    if len(missing) == missing_before:
        shelf.keep_node(level, number, node)
    return node
