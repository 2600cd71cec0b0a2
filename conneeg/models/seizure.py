"""A simulated focal seizure on depth electrodes, with its true start, end and spread.

The model draws what such a seizure looks like. It is no model of the tissue that makes one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

import numpy as np

from conneeg.errors import MeasureError
from conneeg.models import interictal
from conneeg.models.ictal import Course, Pattern, background_gain, discharge
from conneeg.models.implant import Implant, implant
from conneeg.models.waveforms import Array, add_transient, ramp
from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.recording import Annotation, Recording

_SHORTEST_SEIZURE = 10.0
_FOCUS_CONTACTS = 3


@dataclass(frozen=True, eq=False)
class SimulatedSeizure:
    """A simulated recording and the truth about it. Times are seconds.

    Attributes:
        start: When the seizure starts; None if the recording has none.
        end: When it ends, which may be after the recording does.
        onset_channels: The contacts of the focus, earliest first.
        recruitment: When each involved channel joins, earliest first.
    """

    recording: Recording
    start: float | None
    end: float | None
    onset_channels: tuple[str, ...]
    recruitment: Mapping[str, float]


def simulate_seizure(
    seed: int = 0,
    *,
    duration: float = 120.0,
    sfreq: float = 256.0,
    n_channels: int = 32,
    start: float | None = None,
    end: float | None = None,
    focus: str | None = None,
    pattern: Pattern | None = "fast",
    spread: float | None = None,
    noise: float = 1.0,
    pops: int = 0,
    mains_bursts: int = 0,
    annotate: bool = True,
) -> SimulatedSeizure:
    """Simulate stereo-EEG with one focal seizure, and an EKG. The seed draws whatever is left at None.

    Args:
        n_channels: The number of depth contacts.
        focus: The first of the three neighbouring contacts where it starts, such as "LH1".
        pattern: Low-voltage "fast" activity, rhythmic "spiking", a "theta" rhythm, or None for no seizure.
        spread: The share of the contacts that the seizure reaches, from 0 (the focus alone) to 1.
        noise: The size of the background, relative to the usual.
        pops: The number of electrode pops.
        mains_bursts: The number of bursts of 50 Hz hum.
        annotate: Whether the recording's annotations give the answer away.
    """
    _check(seed, duration, sfreq, pattern, noise)
    # Separate streams, so that one seed keeps its background whatever is added to it.
    plan_rng, rest_rng, ictal_rng, artifact_rng = np.random.default_rng(seed).spawn(4)
    contacts = implant(n_channels)
    time = np.arange(round(duration * sfreq)) / sfreq
    focus_rows = _focus_rows(plan_rng, contacts, focus)
    field = np.exp(-((contacts.distances(focus_rows[1]) / 9) ** 2))
    samples = noise * interictal.background(rest_rng, contacts, time)
    spikes = np.sort(rest_rng.uniform(0, duration, round(duration / 9)))
    arousal = np.zeros(time.size)
    course = None
    if pattern is not None:
        span = _span(plan_rng, duration, start, end)
        course = _plan(plan_rng, contacts, focus_rows, span, pattern, spread)
        spikes = spikes[(spikes < course.start - 2) | (spikes > course.end + 20)]
        arousal = ramp(time, course.at(0.1), 15) * (1 - ramp(time, course.end, 40))
        _add_seizure(ictal_rng, samples, time, contacts, course, field)
    interictal.add_spikes(rest_rng, samples, time, field, spikes)
    samples += 1.2 * noise * rest_rng.standard_normal(samples.shape)
    interictal.add_pops(artifact_rng, samples, time, pops)
    interictal.add_mains_bursts(artifact_rng, samples, time, mains_bursts)
    samples = np.vstack([samples, interictal.electrocardiogram(rest_rng, time, arousal)])
    recording = recording_from_array(samples, sfreq, [*contacts.names, "EKG"], is_simulated=True)
    if course is None:
        return SimulatedSeizure(recording, None, None, (), {})
    order = np.argsort(course.recruitment)[: np.count_nonzero(course.strength)]
    recruitment = {contacts.names[row]: float(course.recruitment[row]) for row in order}
    if annotate:
        marks = _annotations(contacts, course, focus_rows)
        recording = replace(recording, annotations=tuple(mark for mark in marks if mark.onset < duration))
    return SimulatedSeizure(
        recording, course.start, course.end, tuple(recruitment)[:_FOCUS_CONTACTS], recruitment
    )


def _check(seed: int, duration: float, sfreq: float, pattern: Pattern | None, noise: float) -> None:
    if seed < 0:
        raise MeasureError(f"The seed must be a whole number from 0 up, not {seed}.")
    if not (_SHORTEST_SEIZURE <= duration < np.inf and 128 <= sfreq < np.inf):
        raise MeasureError(
            f"The model needs {_SHORTEST_SEIZURE:g} s and 128 Hz or more, not {duration:g} s at {sfreq:g} Hz."
        )
    if pattern not in (*get_args(Pattern), None):
        raise MeasureError(f"The pattern is one of {', '.join(get_args(Pattern))} or None, not {pattern!r}.")
    if not 0 <= noise < np.inf:
        raise MeasureError(f"The noise is a factor from 0 up, not {noise:g}.")


def _focus_rows(rng: np.random.Generator, contacts: Implant, focus: str | None) -> list[int]:
    rows = [row for label in contacts.labels for row in contacts.rows(label)[: 1 - _FOCUS_CONTACTS]]
    choices = {contacts.names[row]: int(row) for row in rows}
    drawn = int(rng.choice(rows))
    if focus is not None and focus not in choices:
        raise MeasureError(f"The focus must be one of {', '.join(choices)}, not {focus!r}.")
    first = drawn if focus is None else choices[focus]
    return list(range(first, first + _FOCUS_CONTACTS))


def _span(
    rng: np.random.Generator, duration: float, start: float | None, end: float | None
) -> tuple[float, float]:
    drawn_start, drawn_length = rng.uniform(0.2, 0.4) * duration, rng.uniform(0.36, 0.48) * min(duration, 180)
    start = drawn_start if start is None else start
    end = start + max(drawn_length, _SHORTEST_SEIZURE + 1) if end is None else end
    if not (0 <= start < duration and _SHORTEST_SEIZURE <= end - start < np.inf):
        raise MeasureError(
            f"The seizure must start within the {duration:g} s and last {_SHORTEST_SEIZURE:g} s or more, "
            f"not run from {start:g} s to {end:g} s."
        )
    return start, end


def _plan(
    rng: np.random.Generator,
    contacts: Implant,
    focus_rows: list[int],
    span: tuple[float, float],
    pattern: Pattern,
    spread: float | None,
) -> Course:
    """The seizure reaches the nearest contacts, in order of distance."""
    drawn = rng.uniform(0.45, 0.85)
    spread = drawn if spread is None else spread
    if not 0 <= spread <= 1:
        raise MeasureError(f"The spread is a share from 0 to 1, not {spread:g}.")
    start, end = span
    distances = contacts.distances(focus_rows[1])
    others = [row for row in np.argsort(distances, kind="stable") if row not in focus_rows]
    others = others[: max(0, round(spread * distances.size) - _FOCUS_CONTACTS)]
    reach = distances[others] / distances[others].max(initial=1)
    recruitment, strength = np.full(distances.size, np.inf), np.zeros(distances.size)
    recruitment[focus_rows] = start + rng.permutation([0, rng.uniform(0.05, 0.2), rng.uniform(0.2, 0.4)])
    recruitment[others] = start + (end - start) * (
        0.04 + 0.3 * reach**1.5 + rng.uniform(0, 0.02, len(others))
    )
    strength[focus_rows] = rng.uniform(0.9, 1.0, _FOCUS_CONTACTS)
    strength[others] = (0.85 - 0.3 * reach) * rng.uniform(0.8, 1.05, len(others))
    return Course(start, end, pattern, recruitment, strength, 0.0006 * distances)


def _add_seizure(
    rng: np.random.Generator, samples: Array, time: Array, contacts: Implant, course: Course, field: Array
) -> None:
    samples *= background_gain(course, time)
    first, last = np.searchsorted(time, [course.start - 1, course.end + 1])
    samples[:, first:last] += discharge(rng, contacts, course, time[first:last])
    if course.pattern == "fast":
        # The large spike that often heralds fast activity.
        add_transient(samples, time, course.start, 0.5, partial(interictal.field_spike, 420 * field))


def _annotations(contacts: Implant, course: Course, focus_rows: list[int]) -> list[Annotation]:
    names, focus = contacts.names, contacts.electrodes[focus_rows[0]]
    marks = {f"seizure onset ({names[focus_rows[0]]}-{names[focus_rows[-1]]})": course.start}
    elsewhere = np.where(contacts.electrodes == focus, np.inf, course.recruitment)
    if np.isfinite(elsewhere.min()):
        marks[f"spread to {contacts.electrodes[elsewhere.argmin()]}"] = float(elsewhere.min())
    marks |= {"clonic phase": course.clonic_start, "seizure end": course.end}
    return [Annotation(round(onset, 2), 0.0, f"Simulated {text}") for text, onset in marks.items()]
