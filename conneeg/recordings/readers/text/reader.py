"""Tables of numbers in CSV, TSV and other text, as people and spreadsheets save them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from conneeg.recordings.decoding import choose_encoding
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.matrix.table import MAX_CHANNELS, Table, recording_from_table
from conneeg.recordings.readers.text.clock import CLOCK, clock_times
from conneeg.recordings.readers.text.heading import Heading, name_and_unit, read_heading
from conneeg.recordings.readers.text.layout import find_layout
from conneeg.recordings.readers.text.rows import Rows
from conneeg.recordings.recording import Recording

_BLOCK_BYTES = 1 << 18
_JUDGED_LINES = 400
_QUOTED = re.compile(r'(?<![^,;|\t\n])"(?:[^"]|""){0,500}+"(?![^,;|\t\n])')


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    with path.open(encoding=_encoding(path, log), errors="replace") as file:
        head = _read_lines(file, 16 * _BLOCK_BYTES)
        layout = find_layout(head[:_JUDGED_LINES], path.name)
        heading = read_heading(head[:_JUDGED_LINES], layout, path.name, log)
        if layout.n_columns == 1 and layout.decimal == ",":
            log.note("The comma is taken as a decimal mark, so the file has one column and not two.")
        rows = Rows(layout, path.name, heading.n_lines)
        step = max(1, _BLOCK_BYTES // len(head[heading.n_lines]))
        for first in range(heading.n_lines, len(head), step):
            rows.add(head[first : first + step])
        while lines := _read_lines(file, _BLOCK_BYTES):
            rows.add(lines)
    return recording_from_table(_table(rows, heading, log), path, "Text", log, read)


def _read_lines(file: TextIO, size: int) -> list[str]:
    """Whole lines of about `size` characters in all. A line break inside quotes becomes a space."""
    lines = file.readlines(size) + list(islice(file, 4))
    if not any(line.count('"') % 2 for line in lines if '"' in line):
        return lines
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), "".join(lines))
    return [f"{line}\n" for line in text.removesuffix("\n").split("\n")]


def _encoding(path: Path, log: ReadLog) -> str:
    """Judge by the first block that is not plain ASCII."""
    with path.open("rb") as file:
        block = file.read(_BLOCK_BYTES)
        while block and block.isascii() and b"\0" not in block:
            block = file.read(_BLOCK_BYTES)
        # The block must not end inside a character.
        return choose_encoding(block if b"\0" in block else block + file.readline(_BLOCK_BYTES), log)


def _table(rows: Rows, heading: Heading, log: ReadLog) -> Table:
    numbers, columns = rows.finish(log), list(rows.layout.numeric)
    words = {column: cells for column, cells in sorted(rows.words.items()) if cells}
    if _ends_in_total(words.get(0, {}), rows.count):
        log.note("The last row has no time and is not read.")
        rows.count -= 1
        numbers = numbers[:-1]
        words = {
            column: {row: cell for row, cell in cells.items() if row < rows.count}
            for column, cells in words.items()
        }
    table = Table(numbers, sfreq=heading.sfreq)
    row_names = list(words.get(0, {}).values())
    is_wide = len(columns) > rows.count or log.options.orientation == "channels_in_rows"
    if is_wide and row_names and len(row_names) >= rows.count - 1 and not CLOCK.fullmatch(row_names[-1]):
        pairs = [name_and_unit(words[0].get(row, "")) for row in range(rows.count)]
        units = [unit or heading.units[-1] for _, unit in pairs]
        return replace(table, labels=[label for label, _ in pairs], units=units, is_in_rows=True)

    late = {column: _late_numbers(cells, rows) for column, cells in words.items()}
    for column, values in late.items():
        if values is not None:
            position = int(np.searchsorted(columns, column))
            numbers = np.insert(numbers, position, values, axis=1)
            columns.insert(position, column)
            del words[column]
    empty = [name for column, name in enumerate(heading.names) if name and column not in {*columns, *words}]
    if empty:
        log.note(f"Left out for being empty: {listing(empty)}.")
    table = _with_words(replace(table, matrix=numbers), words, rows, log)
    names = [heading.names[column] for column in columns]
    is_named = any(names) and not (
        len(columns) > min(rows.count, MAX_CHANNELS) and all(map(str.isdigit, names[1:]))
    )
    if is_named or table.times or table.marks:
        return replace(
            table, labels=names, units=[heading.units[column] for column in columns], is_in_rows=False
        )
    return replace(table, units=heading.units[-1:])


def _ends_in_total(first_cells: Mapping[int, str], n_rows: int) -> bool:
    is_timed = [bool(CLOCK.fullmatch(first_cells.get(row, ""))) for row in (n_rows - 2, n_rows - 1)]
    return is_timed == [True, False]


def _late_numbers(cells: Mapping[int, str], rows: Rows) -> NDArray[np.float64] | None:
    """The values of a column that is empty at first and has numbers further down."""
    values = np.full(rows.count, np.nan)
    for row, cell in cells.items():
        value = rows.layout.number(cell)
        if value is None:
            return None
        values[row] = value
    return values


def _with_words(table: Table, words: Mapping[int, Mapping[int, str]], rows: Rows, log: ReadLog) -> Table:
    """A column of clock times gives the time axis, and other text gives annotations."""
    for column, cells in words.items():
        if (
            table.times is None
            and 2 * len(cells) > rows.count
            and CLOCK.fullmatch(next(iter(cells.values())))
        ):
            times, start = clock_times([cells.get(row, "") for row in range(rows.count)], rows.name, log)
            table = replace(table, times=times, start=start)
        elif 2 * len(cells) > rows.count and len(set(cells.values())) not in range(2, rows.count // 10):
            log.note(f"Column {column + 1} holds text and is not read.")
        else:
            log.note(f"Column {column + 1} holds text, which is read as annotations.")
            changes = [(row, text) for row, text in cells.items() if cells.get(row - 1) != text]
            table = replace(table, marks=[*table.marks, *changes])
    return table
