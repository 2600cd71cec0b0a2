"""What stands above a text table: a title, the sampling rate, the names of the columns and their units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from conneeg.errors import RecordingError
from conneeg.recordings.decoding import parse_number
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.readers.matrix.times import is_time_name, seconds_per_unit
from conneeg.recordings.readers.matrix.variables import RATE_NAME, only_rate
from conneeg.recordings.readers.text.clock import CLOCK
from conneeg.recordings.readers.text.layout import Layout, is_comment, is_empty
from conneeg.recordings.units import is_unstated, microvolts_per_unit

_RATE = re.compile(
    # "SF 1" is a contact, not a rate.
    rf"\b(?!(?:fs|sr|sf) \d\d?\b(?![.,]?\d* ?k?hz))(?:{RATE_NAME})"
    r"(?:[ _]*[(\[]?(k?hz)[)\]]?)?[\s:=,;|\"]+"
    r"(\d(?:\d|[.,'’/]\d|[ \xa0\u202f]\d{3})*+(?:e\+?\d+)?) ?([^\W\d_][\w/]*)?",
    re.IGNORECASE,
)
_KILOHERTZ = re.compile(r"k(hz|sa?/s|sps|ilo\w+)?|кгц", re.IGNORECASE)
_NOT_HERTZ = re.compile(r"[muµμ]?s(ec\w*)?|m(illi|icro)\w+|mhz", re.IGNORECASE)
_UNIT = re.compile(
    r"(?:^\W*|[,;] *)(?:units?\s*[:=,;\t]|(?:data|values|amplitudes?) in (?=\w*v(?:olts?)?\W*$))"
    r"[\s\"]*([^\s,;\"]+)",
    re.IGNORECASE,
)
_NAME_AND_UNIT = re.compile(r"(.+?)(?:\s*[(\[（]([^()\[\]]+)[)\]）]|(?:_| in | ?/ ?| )(\w{1,2}V|\w+volts?))")
_OTHER_UNITS = {"%", "bpm", "mmhg", "°c", "degc"}


@dataclass(frozen=True)
class Heading:
    """`names` and `units` have one entry a column, "" where there is none."""

    n_lines: int
    names: list[str]
    units: list[str]
    sfreq: float | None


def read_heading(lines: Sequence[str], layout: Layout, name: str, log: ReadLog) -> Heading:
    n_lines = _first_row(lines, layout, name, log)
    _refuse_damaged_rows(lines[:n_lines], layout, name)
    above = [line for line in lines[:n_lines] if not is_empty(line)]
    blank = [""] * layout.n_columns
    units = layout.fitted(above[-1].lstrip("#")) if len(above) > 1 else None
    if units and _are_units(units) and _cells(above[-2], layout):
        above.pop()
    else:
        units = None
    names = _cells(above[-1], layout) if above else None
    if names:
        above.pop()
    if above:
        missing = "" if names else " None names the columns, so the channels are numbered."
        log.note(f"Taken as a title: {counted(len(above), 'line')} above the table.{missing}")
    stated = (match[1] for line in above for match in _UNIT.finditer(line) if microvolts_per_unit(match[1]))
    common = next(stated, "")
    pairs = [name_and_unit(*pair) for pair in zip(names or blank, units or blank, strict=True)]
    sfreq = only_rate([rate for line in above for rate in _rates(line)], name, log)
    return Heading(n_lines, [label for label, _ in pairs], [unit or common for _, unit in pairs], sfreq)


def name_and_unit(label: str, unit: str = "") -> tuple[str, str]:
    """Take the unit out of "LA1 (mV)". A time keeps its unit in its name."""
    label = re.sub(r"^'(.+)'$", r"\1", label)
    if is_time_name(label):
        return (f"time {unit}" if seconds_per_unit(f"time {unit}") else label), ""
    match = _NAME_AND_UNIT.fullmatch(label)
    inside = (match[2] or match[3]) if match else ""
    if match and (microvolts_per_unit(inside) or inside.lower() in _OTHER_UNITS):
        return match[1], inside
    return label, unit.strip("()[]")


def _are_units(cells: Sequence[str]) -> bool:
    if any(map(microvolts_per_unit, cells)):
        return True
    return all(is_unstated(cell) or seconds_per_unit(f"time {cell}") for cell in cells)


def _first_row(lines: Sequence[str], layout: Layout, name: str, log: ReadLog) -> int:
    rows = (index for index, line in enumerate(lines) if layout.is_row(line) and not _is_stated_rate(line))
    first = next(rows, None)
    if first is None:
        raise RecordingError(f"No line of {name} is a whole row of numbers. Save the table again as CSV.")
    second = next(rows, None)
    if second is None or _is_named(lines[:first], layout):
        return first
    # Data frames number their columns where they have no names.
    cells, following = ([cell for cell in layout.split(lines[index]) if cell] for index in (first, second))
    is_numbering = any(cells == [str(n) for n in range(low, low + len(cells))] for low in (0, 1))
    if (
        is_numbering
        and (len(cells) > 3 or not all(cell.lstrip("-").isdigit() for cell in following))
        and len(cells) > 1
    ):
        log.note("The first row counts the columns, so it is taken as their names.")
        return first + 1
    return first


def _is_named(above: Sequence[str], layout: Layout) -> bool:
    filled = [line for line in above if not is_empty(line)]
    return bool(filled and _cells(filled[-1], layout))


def _is_stated_rate(line: str) -> bool:
    return _RATE.search(line[:200]) is not None


def _cells(line: str, layout: Layout) -> list[str] | None:
    """One heading a column, or None if the line is something else."""
    if _is_stated_rate(line) or _UNIT.match(line) or re.fullmatch(r'"?sep=.?"?\s*', line):
        return None
    line = (
        line.lstrip(" #%/")
        if is_comment(line) and not line.startswith(f"#{layout.separator.strip() or ','}")
        else line
    )
    options = [layout.split(line)]
    if layout.separator == " ":
        options += [re.split(r"\s{2,}|\t", line.strip()), re.findall(r"\S+(?: [(\[]\S+)?", line)]
    for cells in options:
        if layout.numeric[-1] < len(cells) and not any(cells[layout.n_columns :]):
            cells = [*cells, *[""] * layout.n_columns][: layout.n_columns]
            return None if _is_title(cells, layout) else cells
    # R leaves the column of row names without a heading.
    return ["", *options[0]] if len(options[0]) == layout.n_columns - 1 and line.startswith('"') else None


def _is_title(cells: list[str], layout: Layout) -> bool:
    """A spreadsheet pads a title with empty cells; "Patient: X" is no name either."""
    is_padded = layout.numeric[-1] > 0 and bool(cells[0]) and not any(cells[1:])
    return is_padded or len(cells[0].split()) > 3 or re.search(r":( |$)", cells[0]) is not None


def _refuse_damaged_rows(above: Sequence[str], layout: Layout, name: str) -> None:
    """A first row with a faulty cell must not pass for a title or for names."""
    for number, line in enumerate(above, 1):
        cells = None if is_comment(line) or _is_stated_rate(line) else layout.fitted(line)
        if not cells or any(map(is_time_name, cells)):
            continue
        numerals = [
            cells[column] for column in layout.numeric if re.fullmatch(r"\W*\d[\W\d]*", cells[column])
        ]
        is_mostly_values = 2 * len(numerals) > len(layout.numeric) > 1 and not all(map(str.isdigit, numerals))
        if is_mostly_values or (numerals and CLOCK.fullmatch(cells[0])):
            raise RecordingError(
                f"In {name}, line {number:,} mixes text and values. Correct or remove that line."
            )


def _rates(line: str) -> list[float]:
    """A rate such as "1,000" or "1.024" is passed over unless it is in kHz: its mark could mean thousands."""
    rates = []
    for before, number, after in _RATE.findall(line):
        is_kilo = any(map(_KILOHERTZ.fullmatch, (before, after)))
        is_ambiguous = not is_kilo and re.fullmatch(r"\d\d?[.,]\d{3}", number)
        rate = (parse_number(number) or 0) * (1000 if is_kilo else 1)
        if 1e-6 < rate < 1e9 and not is_ambiguous and not _NOT_HERTZ.fullmatch(after):
            rates.append(rate)
    return rates
