"""`events.json`: the words that the codes of an events table stand for."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from conneeg.recordings.decoding import parse_number
from conneeg.recordings.onset_marks import bounds_seizure, is_onset_mark
from conneeg.recordings.readers.bids.events import TEXT_COLUMNS, event_texts
from conneeg.recordings.readers.bids.tables import Row

_WORD = re.compile(r"[^\W\d_]{2}")


def described_texts(rows: Sequence[Row], descriptions: Mapping[str, Any]) -> list[str]:
    """Like `event_texts`, with each code replaced by its level.

    A word stays, since its level is often a whole sentence, unless only the level shows a seizure.
    """
    fields = {column.lower(): field for column, field in descriptions.items()}
    levels = {column: _levels(fields.get(column)) for column in TEXT_COLUMNS}
    rows = [
        row
        | {column: _spelled_out(row[column], own) for column, own in levels.items() if own and column in row}
        for row in rows
    ]
    seizure_values = set(filter(bounds_seizure, levels["value"].values()))
    return [
        f"{text}/{row['value']}" if row.get("value") in seizure_values and not _tells(text) else text
        for row, text in zip(rows, event_texts(rows), strict=True)
    ]


def _levels(field: Any) -> dict[str | float, str]:
    stated = field.get("Levels") if isinstance(field, dict) else None
    words = {
        _key(code): level.get("Description") if isinstance(level, dict) else level
        for code, level in (stated.items() if isinstance(stated, dict) else ())
    }
    return {code: text.strip() for code, text in words.items() if isinstance(text, str) and text.strip()}


def _key(code: str) -> str | float:
    """A table that has been through pandas has 1.0 for 1."""
    number = parse_number(code)
    return code if number is None else number


def _spelled_out(cell: str, levels: Mapping[str | float, str]) -> str:
    level = levels.get(_key(cell), cell)
    return level if not _WORD.search(cell) or (bounds_seizure(level) and not _tells(cell)) else cell


def _tells(text: str) -> bool:
    return is_onset_mark(text) or bounds_seizure(text)
