"""Headers of `key=value` lines that describe a plain binary file beside them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.companions import base_name, require_companion
from conneeg.recordings.decoding import decode_text, parse_number
from conneeg.recordings.log import ReadLog, counted

_MOST_CHANNELS = 65_535


def read_sections(path: Path, log: ReadLog) -> dict[str, list[str]]:
    """The lines under each [section], by its name in lower case; those before any are under ""."""
    sections: dict[str, list[str]] = defaultdict(list)
    section = ""
    for line in re.split(r"[\r\n]+", decode_text(path.read_bytes(), log, f"The text of {path.name}")):
        line = line.strip(" \t\0")
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1].strip().lower()
            sections.setdefault(section, [])
        elif line and not line.startswith(";"):
            sections[section].append(line)
    return sections


def fields_of(lines: Iterable[str]) -> dict[str, str]:
    """The values by key in lower case."""
    parts = (line.partition("=") for line in lines)
    return {key.strip().lower(): value.strip() for key, equals, value in parts if equals}


def required_number(fields: Mapping[str, str], key: str, meaning: str, header: Path) -> float:
    """A field that nothing can stand in for. It may be negative, but not zero."""
    number = parse_number(fields.get(key.lower(), ""))
    if not number:
        raise RecordingError(f"{header.name} has no valid {meaning} ({key}). Export the recording again.")
    return number


def stated_rate(rate: float | None, key: str, header: Path, log: ReadLog) -> float:
    """The header's sampling rate, or else the given one."""
    if rate is not None and 1e-6 < rate < 1e9:
        return rate
    if log.options.sfreq is None:
        raise MissingOptionError(
            f"{header.name} has no valid sampling rate ({key}). Give the rate in Hz.", "sfreq"
        )
    log.note(f"{header.name} has no valid sampling rate, so the given {log.options.sfreq:g} Hz is used.")
    return log.options.sfreq


def find_data_file(header: Path, stated: str, suffixes: Iterable[str], log: ReadLog) -> Path:
    """The file that the header names, or after a renaming the one with the header's own stem."""
    found = require_companion(header, stated, *(header.stem + suffix for suffix in suffixes))
    if base_name(stated) and found.name.casefold() != base_name(stated).casefold():
        log.note(f"The data file that {header.name} names is not there, so {found.name} is read instead.")
    return found


def settle_channel_count(stated: int | None, listed: int, n_values: int, header: Path, log: ReadLog) -> int:
    """The number of channels. If the count and the list disagree, the data's size must decide."""
    candidates = {count for count in (stated, listed) if count and 0 < count <= _MOST_CHANNELS}
    if len(candidates) > 1:
        candidates = {count for count in candidates if n_values % count == 0}
    if len(candidates) != 1:
        raise RecordingError(
            f"{header.name} counts {counted(stated or 0, 'channel')} and lists {listed}, and the size of the "
            "data does not tell which is right. Export the recording again."
        )
    count = candidates.pop()
    if listed and stated != listed:
        log.note(
            f"{header.name} counts {counted(stated or 0, 'channel')} but lists {listed}; {count} are read."
        )
    return count


def count_samples(data: Path, n_bytes: int, frame_bytes: int, log: ReadLog, stated: int | None = None) -> int:
    """The whole samples in `n_bytes`. What is left over or differs from the header is reported."""
    count, rest = divmod(max(n_bytes, 0), frame_bytes)
    if not count:
        raise RecordingError(f"{data.name} holds no samples. Export or copy the recording again.")
    if stated and stated != count:
        log.note(f"The header promises {counted(stated, 'sample')}; the {count:,} in {data.name} are read.")
    if rest:
        log.note(f"{data.name} ends inside a sample, so its last {counted(rest, 'byte')} cannot be used.")
    return count
