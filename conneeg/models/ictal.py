"""The discharge of the simulated seizure, in µV: onset pattern, tonic rhythm, clonic bursts."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from conneeg.models.implant import Implant
from conneeg.models.waveforms import Array, add_transient, bump, interval, ramp, rhythm

Pattern = Literal["fast", "spiking", "theta"]


@dataclass(frozen=True, eq=False)
class Course:
    """When each thing happens, in seconds, and how strongly on each contact.

    Attributes:
        recruitment: When each contact joins; infinite for those that never do.
        strength: The size of the discharge, 1 at the focus and 0 where it does not reach.
        travel: The seconds a discharge needs from the focus to each contact.
    """

    start: float
    end: float
    pattern: Pattern
    recruitment: Array
    strength: Array
    travel: Array

    def at(self, part: float) -> float:
        return self.start + part * (self.end - self.start)

    @property
    def clonic_start(self) -> float:
        return self.at(0.58)


def background_gain(course: Course, time: Array) -> Array:
    """Fast activity flattens the background, and so does the exhaustion after the seizure."""
    joined = ramp(time, course.recruitment[:, None], 0.4)
    flattening = (0.7 if course.pattern == "fast" else 0.2) * course.strength[:, None] ** 2 * joined
    after = ramp(time, course.end - 0.2, 0.4)
    depth = np.where(course.strength > 0, 0.82, 0.25)[:, None]
    suppression = depth * np.exp(-((np.maximum(time - course.end, 0) / 25) ** 2))
    return np.asarray(1 - flattening * (1 - after) - suppression * after)


def discharge(rng: np.random.Generator, implant: Implant, course: Course, time: Array) -> Array:
    """Contacts x samples. Sites oscillate on their own at first, and burst together at the end."""
    joined = course.recruitment[:, None]
    handover = ramp(time, np.minimum(joined + 0.7 * _early_lengths(course), course.at(0.5)), 4.0)
    clonic = ramp(time, course.clonic_start - 2, 3.0)
    early = _early_activity(rng, implant, course, time) * (1 - handover)
    tonic = _tonic_rhythm(rng, implant, course, time) * handover * (1 - clonic)
    envelope = ramp(time, joined, 0.25) * (1 - ramp(time, course.end - 0.2, 0.2))
    own = course.strength[:, None] * envelope * (early + tonic + _clonic_bursts(rng, course, time) * clonic)
    # Volume conduction: a contact also sees a little of its neighbours.
    return np.asarray(implant.shaft_mixing(0.35) @ own)


def _early_lengths(course: Course) -> Array:
    """The focus keeps its onset pattern longest."""
    return np.asarray(0.24 * (course.end - course.start) * course.strength[:, None] ** 2)


def _phases(rng: np.random.Generator, implant: Implant, time: Array, hertz: Array, disorder: float) -> Array:
    """Phases at a given frequency that wander on each electrode, and from one contact to the next."""
    phases = (
        2
        * np.pi
        * np.cumsum(np.broadcast_to(hertz, (implant.contacts.size, time.size)), axis=1)
        * interval(time)
    )
    for label in implant.labels:
        rows = implant.rows(label)
        phases[rows] += 2.5 * rhythm(rng, 1, time, 0, 0.45)
        phases[rows] += disorder * np.cumsum(rhythm(rng, rows.size, time, 0, 1.5), axis=0)
    return np.asarray(phases)


def _sharp_wave(phases: Array, hertz: Array, time: Array, sharpness: float) -> Array:
    """A periodic wave with a pointed negative peak; harmonics that would alias are left out."""
    wave = np.zeros_like(phases)
    for order in range(1, int(np.log(0.04) / np.log(sharpness)) + 2):
        wave -= (
            sharpness ** (order - 1) * (order * hertz * interval(time) < 0.45) * np.cos(order * phases + 0.5)
        )
    return wave * (1 - sharpness)


def _early_activity(rng: np.random.Generator, implant: Implant, course: Course, time: Array) -> Array:
    since = np.clip(time - course.recruitment[:, None], 0, None)
    growth = 1 - np.exp(-since / 5)
    swell = np.exp(0.22 * rhythm(rng, implant.contacts.size, time, 0, 1.5))
    if course.pattern == "fast":
        # The frequency falls as the amplitude grows, and is lower where the seizure arrives later.
        top = min(rng.uniform(76, 90), 0.35 / interval(time))
        lateness = np.clip(course.recruitment[:, None] - course.start - 1, 0, None)
        hertz = 15 + (top - 15) * np.exp(-np.clip(time - course.start, 0, None) / 8 - lateness / 8)
        return np.asarray((16 + 105 * growth**1.5) * swell * np.sin(_phases(rng, implant, time, hertz, 0.7)))
    first, last, sharpness, height = (
        (2.0, 4.5, 0.86, 520) if course.pattern == "spiking" else (8.5, 6.5, 0.3, 240)
    )
    hertz = first + (last - first) * ramp(time, course.start, course.at(0.3) - course.start)
    wave = _sharp_wave(_phases(rng, implant, time, hertz, 0.08), hertz, time, sharpness)
    return np.asarray(height * (0.45 + 0.55 * growth) * swell * wave)


def _tonic_rhythm(rng: np.random.Generator, implant: Implant, course: Course, time: Array) -> Array:
    top = 11.0 if course.pattern == "fast" else 7.0
    hertz = np.interp(time, [course.at(0.15), course.clonic_start], [top, 4.5])
    phases = _phases(rng, implant, time, hertz, 0.35) - 2 * np.pi * hertz * course.travel[:, None]
    height = np.interp(time, [course.at(0.15), course.at(0.45)], [240, 370])
    swell = np.exp(0.2 * rhythm(rng, implant.contacts.size, time, 0, 1.5))
    return np.asarray(height * swell * _sharp_wave(phases, hertz, time, 0.52))


def _burst(peaks: Array, heights: Array, travel: Array, time: Array) -> Array:
    """Polyspikes, then a slow wave."""
    local = time - travel[:, None]
    shape = -0.42 * bump(local, peaks[-1] + 0.15, 0.055)
    for peak, height in zip(peaks, heights.T, strict=True):
        shape += height[:, None] * (0.55 * bump(local, peak + 0.02, 0.012) - bump(local, peak, 0.008))
    return 430 * shape


def _clonic_bursts(rng: np.random.Generator, course: Course, time: Array) -> Array:
    """Bursts that come ever more slowly, counted back from the last one, which ends the seizure."""
    bursts = np.zeros((course.travel.size, time.size))
    start = course.end - 0.6
    while start > course.clonic_start - 2:
        progress = float(np.interp(start, [course.clonic_start, course.end], [0, 1]))
        count = 1 + int(3 * progress + rng.uniform(0, 1.2))
        peaks = np.cumsum(rng.uniform(0.036, 0.056, count))
        heights = rng.uniform(0.75, 1.15, count) * rng.uniform(0.7, 1.25, (course.travel.size, count))
        add_transient(bursts, time, start, 0.7, partial(_burst, peaks, heights, course.travel))
        start -= (0.27 + 0.95 * progress**2) * rng.uniform(0.88, 1.12)
    return bursts
