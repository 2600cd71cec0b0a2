"""The rows of a text table. NumPy's C parser reads each block; one that it refuses is read cell by cell."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.readers.text.layout import Layout, is_comment, is_empty

_LONGEST_FOOTER = 20
_TRAILING_COMMENT = re.compile(r"\t#(?:\*|\d+) ")
# People put in an empty row or two; a longer stretch of empty cells is a program's way to write a gap.
_SHORTEST_EMPTY_GAP = 3


@dataclass
class Rows:
    """Collects a table block by block.

    Attributes:
        line: The number of lines read so far.
        words: For each column that is not numeric, its filled cells by row.
    """

    layout: Layout
    name: str
    line: int
    count: int = 0
    words: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    _blocks: list[NDArray[np.float64]] = field(default_factory=list)
    _faults: list[str] = field(default_factory=list)
    _empty_cell_rows: int = 0
    _blank_lines: int = 0
    _skipped: int = 0

    def add(self, lines: Sequence[str]) -> None:
        filled = [line for line in lines if line != "\n"]
        if self._faults or self._empty_cell_rows or not self._add_quickly(filled):
            self._add_carefully(lines)
        else:
            trailing = next(count for count, line in enumerate(reversed(lines)) if line != "\n")
            self._skipped += self._blank_lines + len(lines) - len(filled) - trailing
            self._blank_lines = trailing
        self.line += len(lines)

    def finish(self, log: ReadLog) -> NDArray[np.float64]:
        """The numeric columns, rows x columns."""
        if self._skipped:
            log.note(
                f"Skipped between the rows, and not taken as a gap: {counted(self._skipped, 'empty line')}."
            )
        if self._faults:
            log.note(f"Not read: {counted(len(self._faults), 'line')} at the end, since {self._faults[0]}.")
        numbers = np.empty((self.count, len(self.layout.numeric)))
        # Blocks are let go one by one, so that the table is never in memory twice.
        end = self.count
        while self._blocks:
            block = self._blocks.pop()
            numbers[end - len(block) : end] = block
            end -= len(block)
        return numbers

    def _add_quickly(self, lines: Sequence[str]) -> bool:
        layout, text = self.layout, "".join(lines)
        others = sorted(set(range(layout.n_columns)).difference(layout.numeric))
        delimiter = None if layout.separator == " " else layout.separator
        if is_empty(text) or (layout.decimal == "," and ("." in text or delimiter == ",")):
            return False
        # With chosen columns, NumPy does not notice rows that are too long.
        if others and len(lines) * layout.n_columns != (
            text.count(delimiter) + len(lines) if delimiter else len(text.split())
        ):
            return False
        pointed = [line.replace(",", ".") for line in lines] if layout.decimal == "," else lines
        try:
            numbers = _load(pointed, np.float64, delimiter, layout.numeric if others else None)
            words = _load(lines, np.object_, delimiter, others) if others else np.empty((0, 0))
        except ValueError:
            return False
        if numbers.shape != (len(lines), len(layout.numeric)):
            return False
        for column, cells in zip(others, words.T.tolist(), strict=True):
            filled = enumerate(map(str.strip, cells), self.count)
            self.words[column] |= {row: cell for row, cell in filled if cell}
        self._blocks.append(numbers)
        self.count += len(numbers)
        return True

    def _add_carefully(self, lines: Sequence[str]) -> None:
        rows: list[Sequence[float | None]] = []
        others = set(range(self.layout.n_columns)).difference(self.layout.numeric)
        for number, line in enumerate(lines, self.line + 1):
            # In a single column, an empty cell in quotes is how programs write a missing value.
            if (is_empty(line) and line.strip() != '""') or is_comment(line):
                has_cells = (
                    is_empty(line) and bool(line.strip(" \r\n")) and self.layout.fitted(line) is not None
                )
                self._empty_cell_rows += has_cells
                self._blank_lines += not has_cells
                continue
            # LabChart puts a comment behind its sample.
            line, *comment = _TRAILING_COMMENT.split(line, maxsplit=1)
            cells = self.layout.fitted(line)
            values = self.layout.values(cells) if cells else [None]
            if cells is None or None in values:
                self._faults.append(self._fault(number, line, cells))
            if self._faults:
                self._refuse_unless_footer(is_row=None not in values)
            elif cells:
                rows += self._pending_gap()
                for column in (column for column in others if cells[column]):
                    self.words[column][self.count + len(rows)] = cells[column]
                if comment:
                    self.words[self.layout.n_columns][self.count + len(rows)] = comment[0].strip()
                rows.append(values)
        self._blocks.append(np.array(rows, dtype=np.float64).reshape(len(rows), len(self.layout.numeric)))
        self.count += len(rows)

    def _pending_gap(self) -> list[list[float]]:
        length = self._empty_cell_rows if self._empty_cell_rows >= _SHORTEST_EMPTY_GAP else 0
        self._skipped += self._blank_lines + self._empty_cell_rows - length
        self._blank_lines = self._empty_cell_rows = 0
        return [[np.nan] * len(self.layout.numeric)] * length

    def _fault(self, number: int, line: str, cells: list[str] | None) -> str:
        # The cell is not quoted: a footer may name the patient.
        if cells is None:
            found = counted(len(self.layout.split(line)), "cell")
            return f"line {number:,} has {found} where the table has {self.layout.n_columns:,}"
        column = self.layout.numeric[self.layout.values(cells).index(None)]
        return f"line {number:,} has text where column {column + 1} needs a number"

    def _refuse_unless_footer(self, *, is_row: bool) -> None:
        if is_row or len(self._faults) > _LONGEST_FOOTER:
            raise RecordingError(
                f"In {self.name}, {self._faults[0]}. Correct that line, or write NaN for a missing value."
            )


def _load(
    lines: Sequence[str], dtype: type[np.generic], delimiter: str | None, columns: Sequence[int] | None
) -> NDArray[Any]:
    return np.loadtxt(
        lines, dtype, comments=None, delimiter=delimiter, usecols=columns, ndmin=2, quotechar='"'
    )
