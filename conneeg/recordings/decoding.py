"""Text, numbers and dates as exporters write them."""

import codecs
import math
import re
import unicodedata
from datetime import date, datetime, time

from conneeg.errors import RecordingError
from conneeg.recordings.log import ReadLog

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]|,(?=\d{3}\.)|\.(?=\d{3},))\d{3}([.,]\d*)?$")
_COMMON_CHINESE = re.compile(rb"(?:[\x00-\x7f]|[\xa1-\xa9\xb0-\xd7][\xa1-\xfe])*+")
_COMMON_JAPANESE = re.compile(rb"(?:[\x00-\x7f]|[\x81-\x83\x88-\x98][\x40-\xfc])*+")


def decode_text(data: bytes, log: ReadLog, what: str = "The file's text") -> str:
    """Decode bytes; never fails. See `choose_encoding`."""
    return data.decode(choose_encoding(data, log, what), "replace")


def choose_encoding(data: bytes, log: ReadLog, what: str = "The file's text") -> str:
    """The encoding of `data`: its byte-order mark, else UTF-8, else `encoding=`, else a reported guess.

    For many short fields, choose once from all of them, joined by newlines. `what` starts the notice.
    """
    marked = _unicode_encoding(data) or (None if log.options.encoding else _damaged_utf8(data))
    if marked:
        if not _decodes(data, marked):
            log.note(f"{what} has damaged characters, which are shown as \ufffd.")
        return marked
    if _decodes(data, "utf-8"):
        return "utf-8"
    if log.options.encoding:
        if not _decodes(data, log.options.encoding):
            log.note(f"{what} is not all valid {log.options.encoding}; the rest is shown as \ufffd.")
        return log.options.encoding
    earlier = log.assumed.get("encoding")
    guess = _guess_code_page(data)
    if earlier and guess == "cp1252" and _decodes(data, earlier):
        guess = earlier
    log.assume(
        "encoding",
        guess,
        f"{what} is not UTF-8 and was read as {guess}. If it looks wrong, give the encoding.",
    )
    return guess


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not a text encoding."""
    try:
        b"\xff text ".decode(encoding, "replace")
    except (LookupError, ValueError):
        raise RecordingError(
            f"{encoding!r} is not a known text encoding. Try cp1252, latin-1, cp1251, gbk or shift_jis."
        ) from None


def parse_number(field: str | bytes) -> float | None:
    """A finite header number, or None.

    Takes padding, NULs, decimal commas, Fortran exponents, and thousands marks that can be nothing else.
    """
    text = unicodedata.normalize("NFKC", _field_text(field)).lower().replace("−", "-").replace("d", "e")
    text = re.sub(r"^([+-]) +", r"\1", text)
    if grouped := _GROUPED.match(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def parse_integer(field: str | bytes) -> int | None:
    """A whole header number, also when written "256.0" or "1e3", or None."""
    number = parse_number(field)
    return int(number) if number is not None and number.is_integer() else None


def parse_date(field: str | bytes, *, day_first: bool = True) -> date | None:
    """A date with any separator, or None: 31.12.20, 31-DEC-2020, 2020/12/31, 20201231.

    `day_first` is the format's own order for dates that end in the year. Two-digit years
    run from 1985 to 2084, as in EDF.
    """
    parts = re.findall(r"[0-9]+|[a-z]+", _field_text(field).lower())
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[1].isalpha() or (day_first and parts[0].isdigit()):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        century = 0 if len(year) > 2 else 1900 if int(year) >= 85 else 2000
        month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return date(century + int(year), month_number, int(day))
    except (ValueError, OverflowError):
        return None


def parse_time(field: str | bytes) -> time | None:
    """A time of day with any separator, or None: 10.30.00, 10:30:00.25, 103000, 9:30 PM."""
    text = re.sub(r"^(\d\d)(\d\d)(\d\d)\b", r"\1:\2:\3", _field_text(field).lower())
    match = re.fullmatch(r"(\d\d?)\D+(\d\d?)(?:\D+(\d\d?)(?:[.,](\d+))?)? ?([ap]m)?", text, re.ASCII)
    if not match:
        return None
    hour = int(match[1]) % 12 + 12 * (match[5] == "pm") if match[5] else int(match[1])
    try:
        return time(hour, int(match[2]), int(match[3] or 0), int((match[4] or "").ljust(6, "0")[:6]))
    except ValueError:
        return None


def parse_start(
    date_field: str | bytes, time_field: str | bytes, *, day_first: bool = True
) -> datetime | None:
    """A start from a date and a time field, or None if either is not valid."""
    day, clock = parse_date(date_field, day_first=day_first), parse_time(time_field)
    return None if day is None or clock is None else datetime.combine(day, clock)


def _field_text(field: str | bytes) -> str:
    text = field.decode("latin-1") if isinstance(field, bytes) else field
    return text.lstrip("\0 ").partition("\0")[0].strip()


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by a NUL in every second byte.
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(zeros) >= 4 and zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _damaged_utf8(data: bytes) -> str | None:
    """A stray byte among sound UTF-8 letters is no sign of a code page."""
    text = data.decode(errors="replace")
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return "utf-8" if 0 < 2 * damaged < sound else None


def _guess_code_page(data: bytes) -> str:
    """Statistical detectors need more text than a label or a mark holds, so byte ranges go first."""
    sample = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data)[:2000])
    # Latin scripts seldom have three accented letters in a row; other scripts have little else.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x82\x83][\x40-\x7e]){2}", sample):
        return "cp1252" if _decodes(sample, "cp1252") else "latin-1"
    for pattern, encoding in ((_COMMON_CHINESE, "gbk"), (_COMMON_JAPANESE, "cp932")):
        if pattern.fullmatch(sample) and _decodes(sample, encoding):
            return encoding
    high = [byte for byte in sample if byte >= 0x80]
    if sum(byte >= 0xC0 for byte in high) > 0.9 * len(high):
        return "cp1251"
    if _decodes(sample, "gb2312"):
        return "gbk"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["gbk", "cp932", "big5", "euc_kr", "cp1252", "cp866"]).best()
    return best.encoding if best else "latin-1"
