"""EDF files of simulated noise, in which chosen channels seize at known times."""

import numpy as np
from scipy import signal

from tests.recordings.edf_files import write_edf

CONTACTS = [f"{electrode}{number}" for electrode in ("LA", "LH", "RH") for number in range(1, 7)]


def seizing_samples(names, seconds, sfreq, joins, end, seed=0):
    """`joins` has the time from which each seizing channel carries a rhythm that slows from 22 to 5 Hz."""
    rng, time = np.random.default_rng(seed), np.arange(seconds * sfreq) / sfreq
    samples = signal.lfilter([8], [1, -0.95], rng.standard_normal((len(names), time.size)))
    for name, start in joins.items():
        during = (time >= start) & (time < end)
        since = time[during] - start
        phase = 2 * np.pi * (5 * since + 17 * 8 * (1 - np.exp(-since / 8))) + rng.uniform(0, 7)
        samples[names.index(name), during] += (60 + 240 * (1 - np.exp(-since / 8))) * np.sin(phase)
    return samples


def seizing_edf(path, joins, names=CONTACTS, seconds=60, sfreq=128, end=50, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = seizing_samples(names, seconds, sfreq, joins, end, seed).reshape(len(names), seconds, sfreq)
    return write_edf(path, dict(zip(names, samples, strict=True)))


def spreading(focus, start=30):
    """From contacts 1 and 2 of that electrode along it, and then to LA1."""
    delays = {f"{focus}1": 0, f"{focus}2": 0, f"{focus}3": 4, f"{focus}4": 7, "LA1": 10}
    return {name: start + delay for name, delay in delays.items()}
