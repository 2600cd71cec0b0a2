"""What the simulated electrodes record between seizures, in µV."""

from functools import partial

import numpy as np

from conneeg.models.implant import Implant
from conneeg.models.waveforms import (
    Array,
    add_transient,
    bump,
    coloured_noise,
    interval,
    rhythm,
    spike_and_wave,
)

MAINS_HZ = 50.0


def _one_over_f(hertz: Array) -> Array:
    """Power falls as 1/f above 1 Hz and as 1/f³ above 15 Hz; the amplifier cuts below 0.5 Hz."""
    return np.asarray(hertz / np.hypot(hertz, 0.5) / np.sqrt(1 + hertz) / np.hypot(1, hertz / 15))


def background(rng: np.random.Generator, implant: Implant, time: Array) -> Array:
    """Broadband activity and each site's rhythm, shared along its shaft, over a common reference."""
    size = implant.contacts.size
    sources = coloured_noise(rng, size, time, _one_over_f)
    for label in implant.labels:
        rows = implant.rows(label)
        centre = implant.rhythms[rows[0]]
        strength = 0.6 if centre < 12 else 0.3
        sources[rows] += strength * rhythm(rng, rows.size, time, centre, 0.08 * centre)
    sources *= np.exp(0.12 * rhythm(rng, size, time, 0, 0.1))
    mixed = implant.shaft_mixing(1.0) @ sources + 0.3 * coloured_noise(rng, 1, time, _one_over_f)
    return np.asarray(rng.uniform(26, 38, (size, 1)) * mixed)


def field_spike(field: Array, time: Array) -> Array:
    """One spike and wave, as high on each contact as `field` says."""
    return np.outer(field, spike_and_wave(time))


def add_spikes(rng: np.random.Generator, samples: Array, time: Array, field: Array, times: Array) -> None:
    for start in times:
        add_transient(samples, time, start, 0.5, partial(field_spike, rng.uniform(230, 380) * field))


def _pop(height: float, decay: float, time: Array) -> Array:
    return height * np.exp(-time / decay)


def add_pops(rng: np.random.Generator, samples: Array, time: Array, count: int) -> None:
    """A contact jumps, and the amplifier recovers."""
    for start in rng.uniform(0, time[-1], count):
        decay = rng.uniform(0.05, 0.4)
        shape = partial(_pop, rng.choice([-1, 1]) * rng.uniform(400, 1500), decay)
        add_transient(samples[rng.integers(len(samples))], time, start, 10 * decay, shape)


def _hum(heights: Array, time: Array) -> Array:
    return np.outer(heights, np.sin(2 * np.pi * MAINS_HZ * time))


def add_mains_bursts(rng: np.random.Generator, samples: Array, time: Array, count: int) -> None:
    """Hum on every contact, for 3 to 15 s."""
    for start in rng.uniform(0, time[-1], count):
        shape = partial(_hum, rng.uniform(20, 150, len(samples)))
        add_transient(samples, time, start, rng.uniform(3, 15), shape)


def _heartbeat(time: Array) -> Array:
    waves = (
        (70, 0.08, 0.022),
        (-70, 0.205, 0.008),
        (620, 0.23, 0.009),
        (-150, 0.256, 0.009),
        (160, 0.45, 0.04),
    )
    return np.asarray(sum(height * bump(time, centre, width) for height, centre, width in waves))


def electrocardiogram(rng: np.random.Generator, time: Array, arousal: Array) -> Array:
    """A heart that speeds up from 68 to 112 beats a minute as `arousal` goes from 0 to 1."""
    rate = (68 + 44 * arousal + 2 * np.sin(2 * np.pi * 0.25 * time)) / 60
    beats = np.cumsum(rate) * interval(time)
    trace = 15 * rhythm(rng, 1, time, 0, 0.3)[0] + 3 * rng.standard_normal(time.size)
    for start in np.interp(np.arange(0.3, beats[-1]), beats, time):
        add_transient(trace, time, start, 0.65, _heartbeat)
    return np.asarray(trace)
