"""A column of clock times, with or without dates."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.decoding import parse_date
from conneeg.recordings.log import ReadLog
from conneeg.recordings.readers.matrix.times import TimeAxis

CLOCK = re.compile(
    r"(?:(?P<day>\d{1,4}[./ -]\w{1,9}[./ -]\d{1,4})[T ]+)?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d\d?):(?P<seconds>\d\d)"
    r"(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)?(?:Z|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?"
)
_HOUR, _DAY = 3600, 86_400
# Each country repeats one of these when its summer time ends.
_REPEATED_HOURS = (23, 0, 1, 2, 3)
_LONGEST_PAUSE = 2.0


def clock_times(
    cells: Sequence[str], name: str, log: ReadLog | None = None
) -> tuple[TimeAxis, datetime | None]:
    """Seconds since the first row, and the start if its date can be read in one way only."""
    whole, fractions, zones, local_hours = np.empty((4, len(cells)))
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
        local_hours[row] = hour if hours and not (zone or cell.endswith("Z")) else np.nan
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
    seconds_since = whole - whole[0] + fractions - fractions[0]
    seconds_since += _HOUR * _after_clock_change(seconds_since, local_hours, name, log or ReadLog())
    return TimeAxis(seconds_since.round(9), 1.0), start


def _after_clock_change(
    times: NDArray[np.float64], hours: NDArray[np.float64], name: str, log: ReadLog
) -> NDArray[np.bool_]:
    """The rows after local time has gone from the end of an hour of the night back to its start."""
    steps, rows = np.diff(times), np.arange(len(times))
    falls = np.flatnonzero(steps < 0)
    at = int(falls[0]) if len(falls) == 1 else None
    if at is None or hours[at] != hours[at + 1] or hours[at] not in _REPEATED_HOURS or steps[at] < -_HOUR:
        return rows < 0
    if steps[at] + _HOUR > _LONGEST_PAUSE:
        raise RecordingError(
            f"In {name}, the clock goes back by {-steps[at]:.6g} s at sample {at + 2:,}. If summer time "
            "ended there, add the offset from UTC to the times, or save the later rows in a file of their "
            "own. Otherwise put the rows in order."
        )
    log.note(
        f"The clock goes back by an hour at sample {at + 2:,}, which is taken as the end of summer time. "
        "The samples go on without a break, so later clock times are shown an hour ahead of the file's."
    )
    return rows > at


def _readings(days: Sequence[str]) -> list[dict[str, date]]:
    """The dates with the day first and with the month first, where valid; the shorter span first."""
    distinct = set(days)
    readings = [
        {day: found for day in distinct if (found := parse_date(day, day_first=is_day_first))}
        for is_day_first in (True, False)
    ]
    valid = [reading for reading in readings if len(reading) == len(distinct)]
    return sorted(valid, key=lambda reading: max(reading.values()) - min(reading.values()))
