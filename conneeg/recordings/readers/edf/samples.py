"""The samples of an EDF or BDF file, decoded a few records at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import FileIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.recordings.binary import BLOCK_BYTES, open_samples, read_into
from conneeg.recordings.readers.edf.header import Layout

_SEEK_BYTES = 1 << 15
"""One more read call costs about as much as reading this much more."""
_LARGEST_WHOLE_RECORD = 1 << 25


@dataclass(frozen=True, eq=False)
class EdfSource:
    """Gives every channel at `count` samples per record. The arrays have one entry a channel."""

    layout: Layout
    count: int
    counts: NDArray[np.int64]
    positions: NDArray[np.int64]
    gains: NDArray[np.float64]
    offsets: NDArray[np.float64]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        wanted = np.asarray(channels, dtype=np.intp)
        rows_by_count = defaultdict(list)
        for row, count in enumerate(self.counts[wanted].tolist()):
            rows_by_count[count].append(row)
        with open_samples(self.layout.path) as file:
            if list(rows_by_count) == [self.count]:
                return self._read_stored(file, wanted, first, end)
            samples = np.empty((len(wanted), end - first))
            for rows in rows_by_count.values() if end > first else ():
                samples[rows] = self._read_on_axis(file, wanted[rows], first, end)
        return samples

    def _read_on_axis(
        self, file: FileIO, channels: NDArray[np.intp], first: int, end: int
    ) -> NDArray[np.float64]:
        """Channels of one rate, at the recording's: slower ones hold each value, faster ones are averaged."""
        count = int(self.counts[channels[0]])
        if count == self.count:
            return self._read_stored(file, channels, first, end)
        edges = np.arange(first, end + 1) * count // self.count
        low, high = int(edges[0]), int(max(edges[-1], edges[-2] + 1))
        stored = self._read_stored(file, channels, low, high)
        if count < self.count:
            return stored[:, edges[:-1] - low]
        return np.asarray(np.add.reduceat(stored, edges[:-1] - low, axis=1) / np.diff(edges))

    def _read_stored(
        self, file: FileIO, channels: NDArray[np.intp], first: int, end: int
    ) -> NDArray[np.float64]:
        """Channels of one rate; `first` and `end` count their own samples."""
        layout, count = self.layout, int(self.counts[channels[0]])
        samples = np.empty((len(channels), end - first))
        gains, offsets = self.gains[channels, None, None], self.offsets[channels, None, None]
        positions = self.positions[channels]
        piecemeal_cost = len(channels) * (_SEEK_BYTES + min(count, end - first) * layout.sample_bytes)
        is_piecemeal = layout.record_bytes > min(piecemeal_cost, _LARGEST_WHOLE_RECORD)
        step = 1 if is_piecemeal else max(1, BLOCK_BYTES // layout.record_bytes)
        stretches = _stretches(positions, count)
        done = 0
        for record, n_records, low, high in _blocks(first, end, count, step):
            length = n_records * (high - low)
            target = samples[:, done : done + length].reshape(len(channels), n_records, high - low)
            if is_piecemeal:
                for row, position in enumerate(positions.tolist()):
                    stored = self._fetch(file, layout.locate(record, position + low), high - low)
                    np.multiply(stored, gains[row], out=target[row])
            else:
                n_values = n_records * layout.record_bytes // layout.sample_bytes
                block = self._fetch(file, layout.locate(record), n_values).reshape(n_records, -1)
                for rows, columns in stretches:
                    stored = block[:, columns].reshape(n_records, -1, count)[..., low:high].swapaxes(0, 1)
                    np.multiply(stored, gains[rows], out=target[rows])
            if offsets.any():
                target += offsets
            done += length
        return samples

    def _fetch(self, file: FileIO, position: int, n_values: int) -> NDArray[np.signedinteger[Any]]:
        if self.layout.sample_bytes == 2:
            values = np.empty(n_values, "<i2")
            read_into(file, position, values)
            return values
        # Each 24-bit value is the top of a 32-bit one that starts a byte earlier.
        padded = np.zeros(3 * n_values + 1, np.uint8)
        read_into(file, position, padded[1:])
        return np.ndarray(n_values, "<i4", padded.data, strides=(3,)) >> 8


def _stretches(positions: NDArray[np.int64], count: int) -> list[tuple[slice, slice]]:
    """Rows whose signals follow each other in a record, and the part of the record that they fill."""
    heads = [0, *(np.flatnonzero(np.diff(positions) != count) + 1).tolist()]
    return [
        (slice(head, end), slice(positions[head], positions[end - 1] + count))
        for head, end in zip(heads, [*heads[1:], len(positions)], strict=True)
    ]


def _blocks(first: int, end: int, count: int, step: int) -> Iterator[tuple[int, int, int, int]]:
    """Cover a span with (first record, records, from sample, to sample): whole records, or part of one."""
    while first < end:
        record, low = divmod(first, count)
        high = min(count, low + end - first)
        n_records = min(step, (end - first) // count) if high - low == count else 1
        yield record, n_records, low, high
        first += n_records * (high - low)
