"""Zero-phase filters whose result does not depend on how a recording is cut into chunks."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from conneeg.errors import RecordingError

NOTCH_WIDTH_HZ = 2.0
NOTCH_HARMONICS = 3
# A margin ends where the slowest pole has decayed to this share.
_RESIDUE = 1e-7
# Channels filtered side by side, which lets the compiler use vector instructions.
_LANES = 32


@dataclass(frozen=True, eq=False)
class Filter:
    """Second-order sections, run forwards and backwards.

    Attributes:
        sections: SciPy's `sos` array; empty for no filter.
        margin: Samples to read on either side of a chunk for it to equal the whole-signal result.
    """

    sections: NDArray[np.float64]
    margin: int

    def apply(self, samples: NDArray[np.float64], true_start: bool = True, true_end: bool = True) -> None:
        """Filter channels x samples in place, mirroring at the signal's true ends.

        Stretches between missing (NaN) samples are filtered each on their own.
        """
        if not len(self.sections) or not samples.size:
            return
        mirror = min(self.margin, samples.shape[1] - 1)
        steady_state = signal.sosfilt_zi(self.sections)
        skipped = _filter_rows(samples, self.sections, steady_state, mirror * true_start, mirror * true_end)
        for row in np.flatnonzero(skipped):
            present = np.isfinite(samples[row])
            samples[row, ~present] = np.nan
            for first, end in np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2):
                self.apply(samples[row : row + 1, first:end])


@lru_cache(maxsize=64)
def design_filter(
    sfreq: float,
    high_pass: float = 0.0,
    low_pass: float = 0.0,
    notch: float = 0.0,
    band: tuple[float, float] = (0.0, 0.0),
) -> Filter:
    """Butterworth high-pass (order 2) and low-pass (order 4), and notches at `notch` and two harmonics.

    Frequencies are in Hz, and 0 leaves a stage out. `band` adds a further fourth-order stage at each edge.
    """
    if high_pass and low_pass and high_pass >= low_pass:
        raise RecordingError(
            f"The high-pass ({high_pass:g} Hz) must lie below the low-pass ({low_pass:g} Hz)."
        )
    for frequency in (high_pass, low_pass, notch, *band):
        if frequency >= sfreq / 2:
            raise RecordingError(
                f"A filter at {frequency:g} Hz is impossible at a sampling rate of {sfreq:g} Hz: "
                f"choose one below {sfreq / 2:g} Hz."
            )
    stages = [np.empty((0, 6))]
    for order, high, low in ((2, high_pass, low_pass), (4, *band)):
        if high:
            stages.append(signal.butter(order, high, "highpass", fs=sfreq, output="sos"))
        if low:
            stages.append(signal.butter(4, low, "lowpass", fs=sfreq, output="sos"))
    for frequency in notch * np.arange(1, NOTCH_HARMONICS + 1):
        if 0 < frequency < sfreq / 2:
            stages.append(np.concatenate(signal.iirnotch(frequency, frequency / NOTCH_WIDTH_HZ, sfreq))[None])
    sections = np.vstack(stages)
    if not len(sections):
        return Filter(sections, 0)
    slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return Filter(sections, math.ceil(math.log(_RESIDUE) / math.log(slowest)))


@numba.njit(cache=True, nogil=True)
def _filter_rows(
    samples: NDArray[np.float64],
    sections: NDArray[np.float64],
    steady_state: NDArray[np.float64],
    before: int,
    after: int,
) -> NDArray[np.bool_]:
    """Filter in place; rows with a sample that is not finite are left alone, and flagged."""
    rows, length = samples.shape
    skipped = np.zeros(rows, np.bool_)
    work = np.zeros((before + length + after, min(_LANES, rows)))
    for top in range(0, rows, _LANES):
        lanes = min(_LANES, rows - top)
        for first in range(0, length, 64):
            for lane in range(lanes):
                for time in range(first, min(first + 64, length)):
                    work[before + time, lane] = samples[top + lane, time]
        for offset in range(1, before + 1):
            work[before - offset] = work[before + offset]
        for offset in range(1, after + 1):
            work[before + length - 1 + offset] = work[before + length - 1 - offset]
        _sweep(work, sections, steady_state, 0, 1)
        _sweep(work, sections, steady_state, len(work) - 1, -1)
        for lane in range(lanes):
            skipped[top + lane] = not np.isfinite(work[0, lane])
        for first in range(0, length, 64):
            for lane in range(lanes):
                if not skipped[top + lane]:
                    for time in range(first, min(first + 64, length)):
                        samples[top + lane, time] = work[before + time, lane]
    return skipped


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _sweep(
    work: NDArray[np.float64],
    sections: NDArray[np.float64],
    steady_state: NDArray[np.float64],
    origin: int,
    direction: int,
) -> None:
    length, lanes = work.shape
    near = np.outer(steady_state[:, 0], work[origin])
    far = np.outer(steady_state[:, 1], work[origin])
    for step in range(length):
        time = np.uint64(origin + direction * step)
        for index in range(len(sections)):
            b0, b1, b2 = sections[index, 0], sections[index, 1], sections[index, 2]
            a1, a2 = sections[index, 4], sections[index, 5]
            for lane in range(lanes):
                given = work[time, lane]
                filtered = b0 * given + near[index, lane]
                near[index, lane] = b1 * given - a1 * filtered + far[index, lane]
                far[index, lane] = b2 * given - a2 * filtered
                work[time, lane] = filtered
