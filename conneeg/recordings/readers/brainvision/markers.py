"""The lines of a BrainVision marker file: type, text, position, length, channel and perhaps a date.

Some writers leave commas in the text unescaped, so the numbers are counted from the end.
"""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from conneeg.recordings.decoding import parse_integer, parse_start
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.readers.key_value_headers import read_sections

_NUMBERS = 3
_DATE_DIGITS = 14


class Marker(NamedTuple):
    text: str
    sample: int
    length: int
    starts_segment: bool
    stamp: datetime | None


class _Line(NamedTuple):
    """`numbers` is the last row of them before the date; its first ones may belong to the text."""

    kind: str
    words: list[str]
    numbers: list[str]
    date: str


def read_markers(path: Path, log: ReadLog) -> list[Marker]:
    sections = read_sections(path, log)
    if not sections.keys() & {"marker infos", "common infos"}:
        log.note(f"{path.name} is empty or damaged, so there are no annotations, and pauses cannot be shown.")
    entries = [line.partition("=")[2] for line in sections["marker infos"] if line[:2].lower() == "mk"]
    lines = [line for entry in entries if (line := _split(entry))]
    if len(lines) < len(entries):
        log.note(
            f"Left out, with no position: {counted(len(entries) - len(lines), 'marker')} in {path.name}."
        )
    undated = [line for line in lines if not line.date]
    # Some writers end every marker with channel 0, and another 0 in place of the date.
    width = _NUMBERS + all(
        len(line.numbers) > _NUMBERS and line.numbers[-2:] == ["0", "0"] for line in undated
    )
    if doubtful := sum(len(line.numbers) > width for line in undated):
        log.note(
            f"More numbers than the format has stand in {counted(doubtful, 'marker')} of {path.name}. "
            "The first were taken as part of the text. Check these markers' times."
        )
    return [_marker(line, _NUMBERS if line.date else width) for line in lines]


def _split(entry: str) -> _Line | None:
    kind, *fields = entry.split(",")
    places = [index for index in range(1, len(fields)) if parse_integer(fields[index]) is not None]
    dates = [index for index in places[1:] if len(fields[index].strip()) >= _DATE_DIGITS]
    places = [index for index in places if not dates or index < dates[-1]]
    if not places:
        return None
    first = places[-1]
    while first > places[0] and (first - 1 in places or not fields[first - 1].strip()):
        first -= 1
    first = next(index for index in places if index >= first)
    numbers = fields[first : places[-1] + 1]
    # What follows a blank date is not defined.
    end = numbers.index("", _NUMBERS) if "" in numbers[_NUMBERS:] else len(numbers)
    return _Line(kind.strip(), fields[:first], numbers[:end], fields[dates[-1]].strip() if dates else "")


def _marker(line: _Line, width: int) -> Marker:
    text = ",".join([*line.words, *line.numbers[:-width]]).strip()
    position, length, *_ = [*line.numbers[-width:], ""]
    return Marker(
        (text or line.kind).replace("\\1", ","),
        (parse_integer(position) or 1) - 1,
        parse_integer(length) or 0,
        line.kind.lower() == "new segment",
        parse_start(line.date[:8], f"{line.date[8:14]}.{line.date[14:] or 0}"),
    )
