"""The montages and filters written out plainly with SciPy, on the whole signal at once."""

import numpy as np
from scipy import signal

from conneeg.recordings.filters import design_filter


def scipy_sections(sfreq, high_pass=0.0, low_pass=0.0, notch=0.0, band=(0.0, 0.0)):
    edges = ((2, high_pass, "high"), (4, low_pass, "low"), (4, band[0], "high"), (4, band[1], "low"))
    stages = [signal.butter(order, edge, kind, fs=sfreq, output="sos") for order, edge, kind in edges if edge]
    harmonics = [number * notch for number in (1, 2, 3) if 0 < number * notch < sfreq / 2]
    return np.vstack(stages + [np.hstack(signal.iirnotch(hum, hum / 2, sfreq)) for hum in harmonics])


def scipy_filtered(samples, sfreq, **edges):
    """Each stretch of finite samples on its own."""
    sections, margin = scipy_sections(sfreq, **edges), design_filter(sfreq, **edges).margin
    filtered = np.full(samples.shape, np.nan)
    for row, trace in enumerate(samples):
        present = np.flatnonzero(np.isfinite(trace))
        for piece in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1) if present.size else ():
            mirror = min(margin, len(piece) - 1)
            filtered[row, piece] = signal.sosfiltfilt(sections, trace[piece], padtype="even", padlen=mirror)
    return filtered


def with_gap(samples, sfreq, gap):
    before, pause = (round(seconds * sfreq) for seconds in gap)
    return np.insert(samples, [before] * pause, np.nan, axis=1)
