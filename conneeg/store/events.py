"""Marks, seizures and dismissed candidates as a BIDS `events.tsv`."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from conneeg.errors import StoreError
from conneeg.recordings.decoding import decode_text, parse_number
from conneeg.recordings.log import ReadLog
from conneeg.spreadsheets import guarded, joined, unguarded
from conneeg.store.marks import Mark, SeizureNotes

_MISSING = "n/a"
_TEXT_COLUMNS = ("trial_type", "value", "description", "label", "text", "annotation")

Line = tuple[int, list[str]]


class Events(NamedTuple):
    """`dismissed` are the starts of candidates."""

    marks: list[Mark]
    dismissed: list[float]


def write_events(marks: Iterable[Mark], dismissed: Iterable[float] = ()) -> str:
    """The columns after `channel` are there only if a row needs them."""
    entries = [(mark, "seizure" if mark.seizure else "") for mark in marks]
    entries += [(Mark(start, 0.0, "Dismissed candidate"), "dismissed") for start in dismissed]
    has_findings = any(finding for _, finding in entries)
    rows = [["onset", "duration", "trial_type", "channel", "finding", "comment", "proposal"]]
    for mark, finding in sorted(entries, key=lambda entry: entry[0].onset) if has_findings else entries:
        notes = mark.seizure or SeizureNotes()
        texts = (mark.text, joined(mark.channels, ","), finding, notes.comment)
        proposal = _MISSING if notes.proposal is None else repr(notes.proposal)
        rows.append(
            [repr(mark.onset), repr(mark.duration), *(guarded(one) or _MISSING for one in texts), proposal]
        )
    return "".join(joined(row if has_findings else row[:4], "\t") + "\n" for row in rows)


def read_events(data: bytes, length: float, log: ReadLog) -> list[Mark]:
    return read_event_table(data, length, log).marks


def read_event_table(data: bytes, length: float, log: ReadLog) -> Events:
    """All of it, for a recording of `length` seconds, or an error that names the line at fault."""
    lines = _lines(decode_text(data, log))
    columns = (
        [re.sub(r"\s*[(\[]s(ec(onds)?)?[)\]]$", "", cell.lower()) for cell in lines[0][1]] if lines else []
    )
    if "onset" not in columns:
        raise StoreError(
            "Nothing was imported: the first line must name the columns, such as onset, duration and "
            "trial_type, with times in seconds."
        )
    events = Events([], [])
    for number, cells in lines[1:]:
        try:
            row = _row(columns, cells)
            mark = _mark(row).checked(length)
        except StoreError as error:
            raise StoreError(f"Nothing was imported, because of line {number}. {error}") from None
        if row.get("finding", "").lower() == "dismissed":
            events.dismissed.append(mark.onset)
        else:
            events.marks.append(mark)
    return events


def _lines(text: str) -> list[Line]:
    """The lines that hold anything, with their numbers. Spreadsheets also save with commas or semicolons."""
    header = re.split(r"[\r\n]", text.lstrip(), maxsplit=1)[0]
    delimiter = next((sign for sign in "\t;," if sign in header), "\t")
    try:
        return list(_split(text, delimiter, has_quoting=True))
    except StoreError:
        if delimiter != "\t":
            raise
        # Many programs write tabs between cells and leave a text's own quotes as they are.
        return list(_split(text, delimiter, has_quoting=False))


def _split(text: str, delimiter: str, has_quoting: bool) -> Iterator[Line]:
    quote = '"' if has_quoting else None
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, quotechar=quote, strict=True)
    number = 1
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise StoreError(f"Nothing was imported, because line {number} cannot be read ({error}).") from None


def _row(columns: list[str], cells: list[str]) -> dict[str, str]:
    if any(cells[len(columns) :]):
        raise StoreError(f"It has {len(cells)} cells, and there are {len(columns)} columns.")
    return {
        name: cell for name, cell in zip(columns, cells, strict=False) if cell.lower() not in ("", _MISSING)
    }


def _mark(row: dict[str, str]) -> Mark:
    seizure = None
    if row.get("finding", "").lower() == "seizure":
        proposal = _seconds("proposal", row["proposal"]) if "proposal" in row else None
        seizure = SeizureNotes(unguarded(row.get("comment", "")), proposal)
    text = next((row[name] for name in _TEXT_COLUMNS if name in row), "event")
    return Mark(
        _seconds("onset", row.get("onset", "")),
        _seconds("duration", row.get("duration", "0")),
        unguarded(text),
        _channels(unguarded(row.get("channel") or row.get("channels", ""))),
        seizure,
    )


def _seconds(column: str, cell: str) -> float:
    if (seconds := parse_number(cell)) is None:
        raise StoreError(f"Its {column} must be a number of seconds, not “{cell:.40}”.")
    return seconds


def _channels(cell: str) -> tuple[str, ...]:
    return tuple(
        name for row in csv.reader(io.StringIO(cell, newline=""), skipinitialspace=True) for name in row
    )
