"""Zero-phase filters whose result does not depend on how a recording is cut into chunks.

They equal SciPy's `butter`, `iirnotch` and `sosfiltfilt`. Importing `scipy.signal` for these few
coefficients would cost every worker more than half a second and 40 MB.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError

NOTCH_WIDTH_HZ = 2.0
NOTCH_HARMONICS = 3
# A margin ends where the slowest pole has decayed to this share.
_RESIDUE = 1e-7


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

        An infinite sample counts as missing (NaN). Stretches between those are filtered each on their own.
        """
        if not len(self.sections) or not samples.size:
            samples[np.isinf(samples)] = np.nan
            return
        # Numba takes a quarter of a second to import, and the onset scan filters nothing.
        from conneeg.recordings.filter_kernel import filter_rows

        mirror = min(self.margin, samples.shape[1] - 1)
        steady_state = _steady_state(self.sections)
        skipped = filter_rows(samples, self.sections, steady_state, mirror * true_start, mirror * true_end)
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
    stages = []
    for order, high, low in ((2, high_pass, low_pass), (4, *band)):
        if high:
            stages += _butterworth(order, high / sfreq, is_high_pass=True)
        if low:
            stages += _butterworth(4, low / sfreq, is_high_pass=False)
    for frequency in notch * np.arange(1, NOTCH_HARMONICS + 1):
        if 0 < frequency < sfreq / 2:
            stages.append(_notch(frequency / sfreq, NOTCH_WIDTH_HZ / sfreq))
    sections = np.reshape(stages, (-1, 6))
    if not len(sections):
        return Filter(sections, 0)
    slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return Filter(sections, math.ceil(math.log(_RESIDUE) / math.log(slowest)))


def _butterworth(order: int, cycles: float, is_high_pass: bool) -> list[list[float]]:
    """The bilinear transform of each pair of poles. `cycles` is the edge, in cycles per sample."""
    edge = math.tan(math.pi * cycles)
    numerator = [1, -2, 1] if is_high_pass else [edge**2, 2 * edge**2, edge**2]
    sections = []
    for pair in range(order // 2):
        damping = 2 * edge * math.cos(math.pi * (2 * pair + 1) / (2 * order))
        denominator = [1 + damping + edge**2, 2 * (edge**2 - 1), 1 - damping + edge**2]
        sections.append([value / denominator[0] for value in (*numerator, *denominator)])
    return sections


def _notch(cycles: float, width: float) -> list[float]:
    gain = 1 / (1 + math.tan(math.pi * width))
    middle = -2 * gain * math.cos(2 * math.pi * cycles)
    return [gain, middle, gain, 1, middle, 2 * gain - 1]


def _steady_state(sections: NDArray[np.float64]) -> NDArray[np.float64]:
    """Sections x 2: the delays after an input that has been 1 for ever."""
    numerators, denominators = sections[:, :3], sections[:, 3:]
    outputs = np.cumprod(numerators.sum(axis=1) / denominators.sum(axis=1))
    inputs = np.concatenate([[1.0], outputs[:-1]])
    far = numerators[:, 2] * inputs - denominators[:, 2] * outputs
    return np.stack([outputs - numerators[:, 0] * inputs, far], axis=1)
