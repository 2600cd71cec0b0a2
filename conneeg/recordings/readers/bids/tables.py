"""Sidecar tables, also as spreadsheets save them."""

import csv
import io
import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.parsing import short_label
from conneeg.recordings.decoding import decode_text
from conneeg.recordings.log import ReadLog, listing

MAX_LINES = 50_000
# A detector's events can be far more than anybody would import as marks.
_MAX_SIDECAR_EVENTS = 1_000_000
_CELLS_A_LINE = 40
_LONGEST_TITLE = 20
_LONGEST_HEADER = 100_000
_SECONDS = re.compile(r"\s*[(\[]s(ec(onds)?)?[)\]]$")

Row = dict[str, str]


class Line(NamedTuple):
    number: int
    cells: list[str]


def read_table(content: bytes, name: str, key: str, log: ReadLog) -> list[Row]:
    """Rows by column name, with "n/a" as "". A channel may well be called N/A."""
    most_lines = _MAX_SIDECAR_EVENTS if key == "onset" else MAX_LINES
    try:
        columns, lines = split_table(decode_text(content, log, f"The text of {name}"), key, most_lines)
    except RecordingError as error:
        log.note(f"In {name}, {error}, so it is not used.")
        return []
    if not columns:
        log.note(f'{name} has no column "{key}", so it is not used.')
    if overlong := [str(line.number) for line in lines if any(line.cells[len(columns) :])]:
        log.note(f"Not used, for having more cells than {name} has columns: line {listing(overlong)}.")
    return [row_of(columns, line.cells) for line in lines if not any(line.cells[len(columns) :])]


def read_fields(content: bytes, name: str, log: ReadLog) -> dict[str, Any]:
    """Those of a JSON sidecar."""
    try:
        return dict(json.loads(decode_text(content, log, f"The text of {name}")))
    except (ValueError, TypeError, RecursionError):
        log.note(f"{name} is not valid JSON, so it is not used.")
        return {}


def row_of(columns: Sequence[str], cells: Sequence[str]) -> Row:
    return {
        column: "" if (cell if column == "name" else cell.lower()) == "n/a" else cell
        for column, cell in zip(columns, [*cells, *[""] * len(columns)], strict=False)
    }


def split_table(text: str, key: str, most_lines: int = MAX_LINES) -> tuple[list[str], list[Line]]:
    """The columns of the line that names `key`, and the filled lines below it. Neither if no line does.

    Too large a table is refused before it is split, which takes hundreds of bytes for each line.
    """
    # Spreadsheets save empty rows at the end.
    text = text[: _line_end(text, len(text.rstrip("\r\n\t ;,|")))]
    if (count := text.count("\n") + text.count("\r") - text.count("\r\n")) > most_lines:
        raise RecordingError(f"there are {count:,} lines below the first, and up to {most_lines:,} are read")
    lines = io.StringIO(text, newline="").readlines()
    filled = [number for number, line in enumerate(lines) if line.strip()]
    for first, separator in product(filled[:_LONGEST_TITLE], "\t;,|"):
        columns = [_column(cell) for cell in _cells(lines[first][:_LONGEST_HEADER], separator)]
        if key in columns:
            cells, most_cells = (
                max(len(columns) * len(filled), text.count(separator)),
                _CELLS_A_LINE * most_lines,
            )
            if cells > most_cells:
                raise RecordingError(f"there are {cells:,} cells, and up to {most_cells:,} are read")
            below = _lines_below(lines[first + 1 :], first + 2, separator, len(columns))
            return columns, [line for line in below if any(line.cells)]
    return [], []


def _line_end(text: str, place: int) -> int:
    return min(
        (end for end in (text.find("\r", place), text.find("\n", place)) if end >= 0), default=len(text)
    )


def _column(cell: str) -> str:
    return re.sub(r"\s+", "_", _SECONDS.sub("", cell.lower()))


def _lines_below(lines: list[str], first: int, separator: str, n_columns: int) -> list[Line]:
    """A line break inside quotes is text. But many programs leave a text's own quotes as they are."""
    one_by_one = [Line(number, _cells(line, separator)) for number, line in enumerate(lines, first)]
    if separator == "\t" and all(len(line.cells) == n_columns > 1 for line in one_by_one if any(line.cells)):
        return one_by_one
    try:
        return list(_quoted_lines(lines, first, separator))
    except RecordingError:
        if separator != "\t":
            raise
        return one_by_one


def _quoted_lines(lines: list[str], first: int, separator: str) -> Iterator[Line]:
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=separator != "\t")
    number = first
    try:
        for cells in reader:
            yield Line(number, [cell.strip() for cell in cells])
            number = first + reader.line_num
    except csv.Error as error:
        raise RecordingError(f"line {number} cannot be read ({error})") from None


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(_quoted_lines([line], 0, separator)).cells
    except RecordingError:
        return [cell.strip() for cell in line.split(separator)]


def rows_by_channel(channels: Sequence[Channel], rows: list[Row]) -> list[Row]:
    """Each channel's row, or an empty one. A name that differs counts only where it is unambiguous."""
    exact = {row["name"]: row for row in rows}
    matched = [exact.pop(channel.name, {}) for channel in channels]
    spellings: tuple[Callable[[str], str], ...] = (short_label, _bare, lambda name: _bare(name).casefold())
    for spelling in spellings:
        names = defaultdict(list)
        indices: dict[str, list[int]] = defaultdict(list)
        for name in exact:
            names[spelling(name)].append(name)
        for index, channel in enumerate(channels):
            indices[spelling(channel.name)] += [] if matched[index] else [index]
        for plain, same in names.items():
            if len(same) == len(indices[plain]) == 1:
                matched[indices[plain][0]] = exact.pop(same[0])
    return matched


def _bare(name: str) -> str:
    """Without the exporter's "POL " and "-Ref", spaces, leading zeros and typographic primes."""
    plain = unicodedata.normalize("NFKC", re.sub("[’′`´‘]", "'", short_label(name)))
    return re.sub(r"(?<!\d)0+(?=\d)|(?<!\d)[\s_]+|[\s_]+(?!\d)", "", plain)
