"""How a text table is written: its separator, its numbers, and where its rows begin."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from conneeg.errors import RecordingError
from conneeg.recordings.readers.text.clock import CLOCK

_SEPARATORS = ("\t", ";", "|", ",", " ")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--", "?", ".", "#num!", "#div/0!"}
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,'’ \xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.'’ \xa0\u202f]\d{3})+(?:,\d*)?"),
}
_GROUP_MARKS = {".": re.compile(r"[^\d.+-]"), ",": re.compile(r"[^\d,+-]")}
_JUDGED_ROWS = 100
_JUDGED_CELLS = 40


@dataclass(frozen=True)
class Layout:
    """`separator` " " stands for any white space. `numeric` are the columns that hold numbers."""

    separator: str
    decimal: str = "."
    n_columns: int = 0
    numeric: tuple[int, ...] = ()

    def split(self, line: str) -> list[str]:
        if self.separator == " ":
            return (
                [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
                if '"' in line
                else line.split()
            )
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        ]

    def number(self, cell: str) -> float | None:
        """The value of a cell: NaN if it is missing, None if it is text."""
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = _GROUP_MARKS[self.decimal].sub("", cell)
        elif "_" in cell or (self.decimal == "," and "." in cell[1:]):
            return None
        try:
            return float(cell.replace(self.decimal, "."))
        except ValueError:
            return math.nan if cell.lower() in _MISSING else None

    def fitted(self, line: str) -> list[str] | None:
        """The cells of a line, if it has the table's. Text cells may be left off its end."""
        cells = self.split(line)
        if any(cells[self.n_columns :]) or len(cells) <= self.numeric[-1]:
            return None
        return [*cells, *[""] * self.n_columns][: self.n_columns]

    def values(self, cells: Sequence[str]) -> list[float | None]:
        return [self.number(cells[column]) for column in self.numeric]

    def is_row(self, line: str) -> bool:
        cells = self.fitted(line)
        if cells is None or None in self.values(cells):
            return False
        # A padded title or a row of dashes has no value either, but is no sample.
        return any(re.search(r"\d|nan|inf|^na$", cells[column], re.IGNORECASE) for column in self.numeric)


def is_empty(line: str) -> bool:
    return not line.strip(' \t\r\n\xa0,;|"\x1a\0')


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//")) and not line.lstrip().upper().startswith(("#N", "#DIV"))


def find_layout(lines: Sequence[str], name: str) -> Layout:
    """Judge by the last of a file's first lines, which are past any title."""
    filled = [line for line in lines if not is_empty(line) and not is_comment(line)]
    rows = filled[len(filled) // 4 :][-_JUDGED_ROWS:]
    scores = {separator: _score(Layout(separator), rows) for separator in _SEPARATORS}
    separator = max(scores, key=scores.__getitem__)
    if not scores[separator][0]:
        raise RecordingError(
            f"{name} holds no table of numbers. Save one column a channel and one row a sample, as CSV."
        )
    if separator == "," and _is_one_column_with_decimal_commas(filled):
        separator = ";"
    layout = Layout(separator)
    table = [layout.split(line) for line in rows]
    table = [cells for cells in table if any(map(_may_be_number, cells[:_JUDGED_CELLS]))]
    layout = replace(layout, decimal=_decimal_mark([cell for cells in table for cell in cells[:500]], name))
    n_columns = Counter(map(len, table)).most_common(1)[0][0]
    table = [cells for cells in table if len(cells) >= n_columns]
    numeric = tuple(
        column for column in range(n_columns) if _is_numeric(layout, [cells[column] for cells in table])
    )
    if not numeric:
        raise RecordingError(f"No column of {name} holds only numbers. Save the signals as plain numbers.")
    return replace(
        layout, n_columns=max(n_columns, _named_columns(layout, filled, n_columns)), numeric=numeric
    )


def _may_be_number(cell: str) -> bool:
    return re.fullmatch(
        r"[+−-]?[.,]?\d[\d.,'’\xa0\u202f]*(?: \d{3}[\d.,]*)*(?:[eE][+−-]?\d+)?", cell
    ) is not None and any(Layout(";", decimal).number(cell) is not None for decimal in ".,")


def _score(layout: Layout, rows: Sequence[str]) -> tuple[float, bool]:
    """The share of cells that make sense, and whether the separator occurs at all."""
    table = [layout.split(line[:2000])[:_JUDGED_CELLS] for line in rows]
    numbers = sum(sum(map(_may_be_number, cells)) for cells in table)
    # A wrong separator leaves several numbers in one cell.
    jumbled = sum(
        not _may_be_number(cell)
        and not CLOCK.fullmatch(cell)
        and bool(re.search(r"\d[\t;|, ]+[+−-]?\d|[\t;|]|,$", cell))
        for cells in table
        for cell in cells[: None if len(cells) < _JUDGED_CELLS else -1]
    )
    is_used = 2 * sum(len(cells) > 1 for cells in table) > len(table)
    # "12 345" is two numbers rather than one, unless another separator is in use.
    return round(numbers / (numbers + jumbled), 1) if numbers else 0.0, is_used


def _is_one_column_with_decimal_commas(lines: Sequence[str]) -> bool:
    """Tell 12,5 from two whole numbers: by a 12,05, by lone numbers, or by one digit after every comma."""
    cells = [line.strip() for line in lines]
    rows = [cell for cell in cells if re.fullmatch(r"[+−-]?\d+(,\d+)?([eE][+-]?\d+)?", cell)]
    others = [cell for cell in cells if not _may_be_number(cell)]
    if 2 * len(rows) < len(cells) or any(re.fullmatch(r"[\d\s.,+−eE-]+", cell) for cell in others):
        return False
    if any(re.fullmatch(r"\S+( \S+)?, ?\S+( \S+)?", cell) for cell in cells[: cells.index(rows[0])][-1:]):
        return False
    return (
        any(re.search(r",0\d|^-0,|[eE]", row) for row in rows)
        or sum("," not in row for row in rows[1:-1]) > 1
        or all(re.fullmatch(r"[^,]+(,\d)?", row) for row in rows)
    )


def _decimal_mark(cells: Sequence[str], name: str) -> str:
    numbers = [cell for cell in cells if _may_be_number(cell)]
    if not any("," in cell for cell in numbers):
        return "."
    misfits = {mark: sum(Layout(";", mark).number(cell) is None for cell in numbers) for mark in ",."}
    is_all_marked = all("," in cell for cell in numbers)
    if misfits[","] == misfits["."] and not is_all_marked:
        example = next(cell for cell in numbers if "," in cell)
        raise RecordingError(
            f"In {name}, the comma in {example} could mark decimals or thousands. "
            "Save the numbers without thousands separators, and with one kind of decimal mark."
        )
    return min(misfits, key=misfits.__getitem__)


def _is_numeric(layout: Layout, cells: Sequence[str]) -> bool:
    values = [layout.number(cell) for cell in cells if cell]
    return 2 * sum(value is not None for value in values) > len(values)


def _named_columns(layout: Layout, lines: Sequence[str], n_columns: int) -> int:
    """A heading may name one last column, of marks, that most rows leave off."""
    has_extra = layout.separator != " " and len(layout.split(lines[0])) == n_columns + 1
    extras = (
        [cells[-1] for cells in map(layout.split, lines[1:]) if len(cells) == n_columns + 1]
        if has_extra
        else []
    )
    return n_columns + any(layout.number(cell) is None for cell in extras)
