"""Small simulated recordings for the tests of the analyses."""

import dataclasses

import numpy as np

from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.recording import Run


def coupled_noise(channels=5, seconds=40, sfreq=128.0, seed=0):
    """Each channel shares a part with the one before it."""
    noise = np.random.default_rng(seed).normal(size=(channels + 1, round(seconds * sfreq)))
    return 30 * (noise[1:] + 0.8 * noise[:-1])


def made_recording(samples, sfreq=128.0, gap=None):
    """`gap` is the second after which the recording pauses, and for how long."""
    names = [f"LA{number + 1}" for number in range(len(samples))]
    recording = recording_from_array(samples, sfreq, names, is_simulated=True)
    if gap is None:
        return recording
    before, pause = (round(seconds * sfreq) for seconds in gap)
    runs = (Run(0, 0, before), Run(before + pause, before, samples.shape[1] - before))
    return dataclasses.replace(recording, runs=runs)
