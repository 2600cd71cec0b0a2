"""A column of clock times, with or without dates."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.decoding import parse_date
from conneeg.recordings.readers.matrix.times import TimeAxis

CLOCK = re.compile(
    r"(?:(?P<day>\d{1,4}[./ -]\w{1,9}[./ -]\d{1,4})[T ]+)?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d\d?):(?P<seconds>\d\d)"
    r"(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)?(?:Z|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?"
)
_DAY = 86_400


def clock_times(cells: Sequence[str], name: str) -> tuple[TimeAxis, datetime | None]:
    """Seconds since the first row, and the start if its date can be read in one way only."""
    whole, fractions, zones = np.empty((3, len(cells)))
    days = []
    for row, cell in enumerate(cells):
        match = CLOCK.fullmatch(cell)
        if not match:
            raise RecordingError(
                f"In {name}, sample {row + 1:,} has no valid time. Correct or remove that row."
            )
        day, hours, minutes, seconds, fraction, half, zone, zone_minutes = match.groups("")
        hour = int(hours or 0) % 12 + 12 * (half == "PM") if half else int(hours or 0)
        whole[row] = 3600 * hour + 60 * int(minutes) + int(seconds)
        fractions[row] = float(f"0.{fraction}")
        zones[row] = 3600 * int(zone) + 60 * int(zone[0] + zone_minutes) if zone else 0
        days.append(day)
    readings = _readings(days)
    first_dates = {reading[days[0]] for reading in readings}
    start = None
    if len(first_dates) == 1:
        start = datetime.combine(first_dates.pop(), time()) + timedelta(seconds=whole[0] + fractions[0])
    if readings:
        whole += _DAY * np.array([readings[0][day].toordinal() for day in days]) - zones
    else:
        # Without dates, a fall of over half a day is midnight.
        whole += _DAY * np.cumsum(np.diff(whole, prepend=whole[0]) < -_DAY / 2)
    return TimeAxis((whole - whole[0] + fractions - fractions[0]).round(9), 1.0), start


def _readings(days: Sequence[str]) -> list[dict[str, date]]:
    """The dates with the day first and with the month first, where valid; the shorter span first."""
    distinct = set(days)
    readings = [
        {day: found for day in distinct if (found := parse_date(day, day_first=is_day_first))}
        for is_day_first in (True, False)
    ]
    valid = [reading for reading in readings if len(reading) == len(distinct)]
    return sorted(valid, key=lambda reading: max(reading.values()) - min(reading.values()))
