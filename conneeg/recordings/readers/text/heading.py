"""What stands above a text table: a title, the sampling rate, the names of the columns and their units."""

import math
import re
from collections.abc import Mapping, Sequence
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
_INTERVAL = re.compile(
    r"(?:\bsampl(?:ing|e)[ _]?(?:interval|period)|^\W*interval(?==))(?:[ _]*[(\[]([muµμ]?s)(?:ec)?[)\]])?"
    r"[\s:=,;|\"]+(\d+(?:[.,]\d+)?(?:e-?\d+)?)(?: ?([muµμ]?s)(?:ec(?:onds?)?)?\b)?",
    re.IGNORECASE,
)
_BINS = re.compile(r"\bBins/uV= *(\d+(?:[.,]\d+)?)", re.IGNORECASE)
# LabChart begins each line of its heading with a key.
_KEYED_ROW = re.compile(
    r'\W*(?:Input )?(ChannelTitle|UnitName|Range|TopValue|BottomValue)(?: *=|(?<=range) *:? *(?=["\t,;|]))',
    re.IGNORECASE,
)
_OTHER_UNITS = {"%", "bpm", "mmhg", "°c", "degc"}
_PLAIN_UNITS = re.compile(r"[(\[]?(1|#|samples?|h+:mm?:ss?(\.\w+)?)[)\]]?", re.IGNORECASE)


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
    keyed = {match[1].lower(): line for line in above if (match := _KEYED_ROW.match(line))}
    above = [line for line in above if not _KEYED_ROW.match(line)]
    blank = [""] * layout.n_columns
    units = layout.fitted(above[-1].lstrip("#")) if above else None
    if (
        units
        and _are_units(units)
        and (_are_only_units(units) or (len(above) > 1 and _cells(above[-2], layout)))
    ):
        above.pop()
    else:
        units = _keyed_units(keyed, layout)
    if "channeltitle" in keyed:
        names: list[str] | None = _keyed_cells(keyed["channeltitle"], layout)
    elif names := _cells(above[-1], layout) if above else None:
        above.pop()
    if above:
        missing = "" if names else " None names the columns, so the channels are numbered."
        log.note(f"Taken as a title: {counted(len(above), 'line')} above the table.{missing}")
    stated = (match[1] for line in above for match in _UNIT.finditer(line) if microvolts_per_unit(match[1]))
    bins = (parse_number(match[1]) for line in above for match in _BINS.finditer(line))
    common = next(stated, "") or next((f"{1 / count:.12f} µV" for count in bins if count), "")
    pairs = [name_and_unit(*pair) for pair in zip(names or blank, units or blank, strict=True)]
    rates = [rate for line in above for rate in _rates(line)] or _interval_rates(above, log)
    sfreq = only_rate(rates, name, log)
    if units and not pairs[0][0] and seconds_per_unit(f"time {units[0]}"):
        pairs[0] = (f"time {units[0]}", "")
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
    return label, "" if _PLAIN_UNITS.fullmatch(unit) else unit.strip("()[]")


def _are_units(cells: Sequence[str]) -> bool:
    if any(map(microvolts_per_unit, cells)):
        return True
    return all(_is_unit(cell) or _PLAIN_UNITS.fullmatch(cell) for cell in cells) and not all(
        map(str.isdigit, cells)
    )


def _is_unit(cell: str) -> bool:
    is_known = microvolts_per_unit(cell) or seconds_per_unit(f"time {cell}") or is_unstated(cell)
    return bool(is_known) or cell.strip("()[]").lower() in _OTHER_UNITS


def _are_only_units(cells: Sequence[str]) -> bool:
    """Such a row names no columns, even if none above it does. But V alone may be a name."""
    return all(map(_is_unit, cells)) and sum(map(bool, cells)) > 1


def _keyed_cells(line: str, layout: Layout) -> list[str]:
    """The key stands in front even where the table has no column of times."""
    cells = layout.split(line)[1:]
    while cells and not cells[-1]:
        cells.pop()
    n_before = max(layout.numeric[-1] + 1 - len(cells), 0)
    before = [*["time"] * n_before][:1] + [""] * (n_before - 1)
    return [*before, *cells, *[""] * layout.n_columns][: layout.n_columns]


def _keyed_units(keyed: Mapping[str, str], layout: Layout) -> list[str] | None:
    """A range is the input's full scale, so only its unit counts. Under UnitName, * stands for that one."""
    if not keyed.keys() & {"range", "unitname"}:
        return None
    ranges, named = (_keyed_cells(keyed.get(key, ""), layout) for key in ("range", "unitname"))
    units = [
        re.sub(r"^.*[\d.,] *", "", full_scale) if unit in ("", "*", "time") else unit
        for full_scale, unit in zip(ranges, named, strict=True)
    ]
    return ["" if unit == "time" else unit for unit in units]


def _interval_rates(lines: Sequence[str], log: ReadLog) -> list[float]:
    """An interval has few digits, so 1.953 ms stands for 512 Hz. One without a unit is passed over."""
    rates = []
    for before, digits, after in (found for line in lines for found in _INTERVAL.findall(line)):
        unit, interval = seconds_per_unit(f"time {before or after}"), parse_number(digits)
        if not (unit and interval):
            continue
        exact = float(f"{1 / (interval * unit):.12g}")
        significant = re.sub(r"\D", "", digits.lower().partition("e")[0]).lstrip("0")
        doubt = 0.51 / int(significant) if len(significant) > 2 and not exact.is_integer() else 0.0
        usual = (2.0 ** round(math.log2(exact)), round(exact, -2), round(exact, -1), round(exact, 0))
        rates.append(next((rate for rate in usual if math.isclose(rate, exact, rel_tol=doubt)), exact))
        if rates[-1] != exact:
            log.note(f"The interval of {digits} {before or after} is taken as rounded from {rates[-1]:g} Hz.")
    return rates


def _first_row(lines: Sequence[str], layout: Layout, name: str, log: ReadLog) -> int:
    rows = (
        index
        for index, line in enumerate(lines)
        if layout.is_row(line) and not _is_stated_rate(line) and not _is_keyed(line)
    )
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


def _is_keyed(line: str) -> bool:
    return re.match(r'"?[A-Za-z]+=', line) is not None


def _is_stated_rate(line: str) -> bool:
    return any(pattern.search(line[:200]) for pattern in (_RATE, _INTERVAL))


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
        cells = None if is_comment(line) or _is_stated_rate(line) or _is_keyed(line) else layout.fitted(line)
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
