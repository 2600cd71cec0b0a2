"""Tables as text in which no cell can become a spreadsheet's formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

# Apostrophes count too, so that `unguarded` can tell the added one from a text's own.
_RISKY = re.compile(r"""['"\s]*[=+\-@＝＋－＠]|'*n/a\Z""", re.IGNORECASE)

Rows = Iterable[Sequence[object]]


def guarded(text: str) -> str:
    """Text, behind an apostrophe if it would be read as a formula or as a missing value."""
    return f"'{text}" if _RISKY.match(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell, 1) else cell


def to_csv(rows: Iterable[Sequence[object]]) -> str:
    """NaN and None are empty cells. The byte-order mark makes Excel read the file as UTF-8."""
    lines = (",".join(map(_cell, row)) for row in rows)
    return "\ufeff" + "".join(f"{line}\r\n" for line in lines)


def joined(cells: Iterable[str], delimiter: str) -> str:
    """One row, with quotes only where they are needed."""
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value)) if value > -math.inf else "'-inf"
    if value is None or isinstance(value, int | np.integer):
        return "" if value is None else str(value)
    # Where lists are separated by semicolons, a spreadsheet starts a new cell after one, or after a break.
    text = "".join(map(guarded, re.split(r"(?<=[;\t\r\n])", str(value))))
    return '"' + text.replace('"', '""') + '"'
