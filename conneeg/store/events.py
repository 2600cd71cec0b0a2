"""Marks, seizures and dismissed candidates as a BIDS `events.tsv`, with its `events.json`."""

import csv
import io
import json
from collections.abc import Iterable
from typing import NamedTuple

from conneeg.errors import RecordingError, StoreError
from conneeg.recordings.decoding import decode_text, parse_number
from conneeg.recordings.log import ReadLog
from conneeg.recordings.parts import Run
from conneeg.recordings.readers.bids.events import (
    ELAPSED_COLUMNS,
    LINE_SEPARATOR,
    Axis,
    Span,
    event_spans,
    event_texts,
    text_of,
)
from conneeg.recordings.readers.bids.tables import Row, row_of, split_table
from conneeg.spreadsheets import guarded, joined
from conneeg.store.marks import Mark, SeizureNotes

_MISSING = "n/a"
_ON_THE_AXIS = "from the first sample, with the recording's gaps counted"
_DESCRIPTIONS = {
    "onset": {"Description": "From the first sample, counting stored samples only.", "Units": "s"},
    "duration": {"Description": "Counting stored samples only.", "Units": "s"},
    "trial_type": {"Description": "The mark's text. U+2028 stands for a line break."},
    "channel": {"Description": "The mark's channels; of a seizure, its onset channels.", "Delimiter": ","},
    "sample": {"Description": "The onset among the stored samples, counted from 0."},
    "elapsed_onset": {"Description": f"The onset {_ON_THE_AXIS}.", "Units": "s"},
    "elapsed_duration": {"Description": "The duration with the recording's gaps counted.", "Units": "s"},
    "finding": {
        "Description": "What was decided, if the row is more than a mark.",
        "Levels": {"seizure": "A seizure, from its start to its end.", "dismissed": "A dismissed candidate."},
    },
    "comment": {"Description": "The comment on a seizure. U+2028 stands for a line break."},
    "proposal": {"Description": f"The start of the accepted candidate, {_ON_THE_AXIS}.", "Units": "s"},
}


class Events(NamedTuple):
    """`dismissed` are the starts of candidates."""

    marks: list[Mark]
    dismissed: list[float]


def write_events(marks: Iterable[Mark], dismissed: Iterable[float] = (), axis: Axis | None = None) -> str:
    """The columns after `channel` are there only if a row or a gap in the `axis` needs them."""
    entries = [(mark, "seizure" if mark.seizure else "") for mark in marks]
    entries += [(Mark(start, 0.0, "Dismissed candidate"), "dismissed") for start in dismissed]
    gapped = axis if axis and axis.has_unstored_gaps else None
    columns = [
        "onset",
        "duration",
        "trial_type",
        "channel",
        *(("sample", *ELAPSED_COLUMNS) if gapped else ()),
    ]
    if any(finding for _, finding in entries):
        entries.sort(key=lambda entry: entry[0].onset)
        columns += ["finding", "comment", "proposal"]
    rows = [_cells(mark, finding, gapped) for mark, finding in entries]
    return "".join(
        joined(cells, "\t") + "\n" for cells in [columns, *([row[one] for one in columns] for row in rows)]
    )


def describe_events(table: str) -> str:
    """The `events.json` for a table that `write_events` has made."""
    columns = table.partition("\n")[0].split("\t")
    return json.dumps({column: _DESCRIPTIONS[column] for column in columns}, indent=2) + "\n"


def read_events(data: bytes, length: float, log: ReadLog) -> list[Mark]:
    return read_event_table(data, length, log).marks


def read_event_table(data: bytes, length: float, log: ReadLog, axis: Axis | None = None) -> Events:
    """All of it, for a recording of `length` seconds, or an error that names the line at fault.

    Without the recording's `axis`, the onsets are taken as they stand.
    """
    try:
        columns, lines = split_table(decode_text(data, log), "onset")
    except RecordingError as error:
        raise StoreError(f"Nothing was imported, because {error}.") from None
    if not columns:
        raise StoreError(
            "Nothing was imported: the first line must name the columns, such as onset, duration and "
            "trial_type, with times in seconds."
        )
    rows = [row_of(columns, line.cells) for line in lines]
    timed = rows if axis else [row | {"sample": ""} for row in rows]
    spans = event_spans(timed, axis or Axis([Run(0, 0, 1)], 1.0), "the table", log, is_sidecar=False)
    events = Events([], [])
    for line, row, span, text in zip(lines, rows, spans, event_texts(rows), strict=True):
        try:
            if any(line.cells[len(columns) :]):
                raise StoreError(f"It has {len(line.cells)} cells, and there are {len(columns)} columns.")
            mark = _mark(row, span, text).checked(length)
        except StoreError as error:
            raise StoreError(f"Nothing was imported, because of line {line.number}. {error}") from None
        if row.get("finding", "").lower() == "dismissed":
            events.dismissed.append(mark.onset)
        else:
            events.marks.append(mark)
    return events


def _cells(mark: Mark, finding: str, axis: Axis | None) -> Row:
    notes, elapsed = mark.seizure or SeizureNotes(), Span(mark.onset, mark.duration)
    stored = axis.stored(elapsed) if axis else elapsed
    texts = {"trial_type": mark.text, "finding": finding, "comment": notes.comment}
    texts["channel"] = joined(mark.channels, ",")
    numbers = dict(zip(("onset", "duration", *ELAPSED_COLUMNS), (*stored, *elapsed), strict=True))
    return {
        **{column: guarded(text).replace("\n", LINE_SEPARATOR) or _MISSING for column, text in texts.items()},
        **{column: repr(number) for column, number in numbers.items()},
        "sample": str(round(stored.onset * axis.sfreq)) if axis else _MISSING,
        "proposal": _MISSING if notes.proposal is None else repr(notes.proposal),
    }


def _mark(row: Row, span: Span | None, text: str) -> Mark:
    if span is None:
        raise _no_number("onset", row)
    for column in ("duration", "proposal"):
        if row.get(column) and parse_number(row[column]) is None:
            raise _no_number(column, row)
    seizure = None
    if row.get("finding", "").lower() == "seizure":
        seizure = SeizureNotes(text_of(row.get("comment", "")), parse_number(row.get("proposal", "")))
    return Mark(*span, text, _channels(text_of(row.get("channel") or row.get("channels", ""))), seizure)


def _no_number(column: str, row: Row) -> StoreError:
    return StoreError(f"Its {column} must be a number of seconds, not “{row[column]:.40}”.")


def _channels(cell: str) -> tuple[str, ...]:
    return tuple(
        name for row in csv.reader(io.StringIO(cell, newline=""), skipinitialspace=True) for name in row
    )
