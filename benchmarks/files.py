"""Simulated EDF+ files of any length, made cheaply by repeating the records of one minute."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from conneeg.models.seizure import simulate_seizure
from tests.recordings.edf_files import TEXT_BYTES, edf_header, stamps

MINUTE = 60
SEIZURE = (25, 45)
_QUIET = 20
_LIMIT_MICROVOLTS = 3276.7


def simulated_edf(
    folder: Path, channels: int, sfreq: int, seconds: int, filled: int | None = None, every: int = 1
) -> Path:
    """A file with so many brain channels, and a seizure in the middle one of `every` so many minutes.

    Past `filled` seconds it is sparse: time stamps, and zeros.
    """
    path = folder / f"simulated_{channels}ch_{sfreq}hz_{seconds}s_{every}.edf"
    if path.exists():
        return path
    names, records = _minute(channels, sfreq)
    limits = {"physical": _LIMIT_MICROVOLTS, "digital": 32767}
    ranges = {
        f"{kind}_{end}": [sign * limit] * channels
        for kind, limit in limits.items()
        for end, sign in (("min", -1), ("max", 1))
    }
    counts = {**dict.fromkeys(names, sfreq), "EDF Annotations": TEXT_BYTES // 2}
    origin = "Startdate X X X conneeg-simulated"
    with path.open("wb") as file:
        file.write(edf_header(counts, seconds, signal_fields=ranges, variant="EDF+C", recording=origin))
        for second, stamp in enumerate(stamps(range(seconds), digits=0)):
            if filled is None or second < filled:
                is_seizing = second // MINUTE % every == every // 2
                file.write(records[second % (MINUTE if is_seizing else _QUIET)].data)
            else:
                file.seek(records[0].nbytes, 1)
            file.write(stamp.ljust(TEXT_BYTES, b"\0"))
    return path


@cache
def _minute(channels: int, sfreq: int) -> tuple[list[str], NDArray[np.int16]]:
    """The names, and records x channels x samples with a seizure in the middle."""
    recording = simulate_seizure(
        1, duration=MINUTE, sfreq=sfreq, n_channels=channels, start=SEIZURE[0], end=SEIZURE[1]
    ).recording
    names = [channel.name for channel in recording.channels if channel.is_brain]
    stored = np.rint(recording.read(0, MINUTE).clip(-_LIMIT_MICROVOLTS, _LIMIT_MICROVOLTS) * 10).astype("<i2")
    return names, np.ascontiguousarray(stored.reshape(channels, MINUTE, sfreq).swapaxes(0, 1))
