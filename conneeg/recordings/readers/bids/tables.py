"""Sidecar tables, also as spreadsheets save them."""

import csv
import re
from collections.abc import Sequence
from itertools import product

from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.parsing import short_label
from conneeg.recordings.decoding import decode_text
from conneeg.recordings.log import ReadLog

_LONGEST_TITLE = 20

Row = dict[str, str]


def read_table(content: bytes, name: str, key: str, log: ReadLog) -> list[Row]:
    """Rows by column name, with "n/a" as "". A channel may well be called N/A."""
    text = decode_text(content, log, f"The text of {name}")
    lines = [line for line in re.split(r"[\r\n]+", text) if line.strip()]
    header, *rows = _from_header_on(lines, key)
    if not header:
        log.note(f'{name} has no column "{key}", so it is not used.')
    columns = [column.lower().replace(" ", "_") for column in header]
    return [
        {
            column: "" if cell == "n/a" else cell
            for column, cell in zip(columns, row + [""] * len(columns), strict=False)
        }
        for row in rows
    ]


def _from_header_on(lines: list[str], key: str) -> list[list[str]]:
    """The cells of the line that names `key` and of those below. Spreadsheets change the separator."""
    for first, separator in product(range(min(len(lines), _LONGEST_TITLE)), "\t;,"):
        if key in map(str.lower, _cells(lines[first], separator)):
            return [_cells(line, separator) for line in lines[first:]]
    return [[]]


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, strict=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def rows_by_channel(channels: Sequence[Channel], rows: list[Row]) -> list[Row]:
    """Each channel's row, or an empty one. Sidecars often drop the exporter's "POL " and "-Ref"."""
    exact = {row["name"]: row for row in rows}
    short = {short_label(row["name"]): row for row in rows}
    return [exact.get(channel.name) or short.get(short_label(channel.name), {}) for channel in channels]
