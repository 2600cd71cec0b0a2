"""Times as the screen writes them. assets/time/format.mjs does the same in the browser."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from conneeg.recordings.recording import Recording

PLAIN_SECONDS = 900
DAY_SECONDS = 86_400
TICK_SPACINGS = (
    *(0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60, 120, 300, 600, 1800, 3600, 7200, 21_600, DAY_SECONDS),
)


def clock_of(recording: Recording) -> float | None:
    """The first sample's seconds since midnight. After a pause of unknown length the clock would be wrong."""
    start = recording.start
    if start is None or any(one.end == other.first for one, other in pairwise(recording.runs)):
        return None
    return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6


@dataclass(frozen=True)
class Times:
    """Seconds in a short recording, h:mm:ss in a long one, or by the `clock` of its first sample."""

    duration: float
    clock: float | None = None

    @property
    def is_plain(self) -> bool:
        return self.clock is None and self.duration <= PLAIN_SECONDS

    @property
    def title(self) -> str:
        return "time (s)" if self.is_plain else "time" if self.clock is None else "clock time"

    def at(self, seconds: float, decimals: int = 2) -> str:
        unit = 10**decimals
        ticks = math.floor((seconds + (self.clock or 0)) * unit + 0.5)
        if self.is_plain or ticks < 0:
            return f"{ticks / unit:.10g} s"
        whole, fraction = divmod(ticks, unit)
        rest = f"{whole // 60 % 60:02}:{whole % 60:02}" + f".{fraction:0{decimals}}".rstrip("0.")
        if self.clock is None:
            return f"{whole // 3600}:{rest}"
        day = f"Day {whole // DAY_SECONDS + 1} " if self.clock + self.duration > DAY_SECONDS else ""
        return f"{day}{whole // 3600 % 24:02}:{rest}"

    def span(self, start: float, stop: float, decimals: int = 2) -> str:
        first, last = self.at(start, decimals), self.at(stop, decimals)
        return f"{first.removesuffix(' s')}–{last}" if self.is_plain else f"{first} – {last}"

    def ticks(self, start: float, stop: float, most: int = 4) -> dict[str, Any]:
        """For a Plotly axis whose numbers are seconds."""
        if self.is_plain:
            return {"tickformat": "~f"}
        spacing = next((one for one in TICK_SPACINGS if (stop - start) / one <= most), DAY_SECONDS)
        zero = -(self.clock or 0)
        numbers = range(math.ceil((start - zero) / spacing), math.floor((stop - zero) / spacing) + 1)
        places = [zero + number * spacing for number in numbers]
        return {"tickvals": places, "ticktext": [self.at(place) for place in places]}


IN_SECONDS = Times(0)
