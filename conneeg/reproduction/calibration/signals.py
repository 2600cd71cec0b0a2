"""Signals of which it is known which claims are false, or true."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from conneeg.analysis.settings import default_settings
from conneeg.analysis.signals import Signals
from conneeg.errors import RecordingError
from conneeg.measures.surrogates import iaaft_surrogates
from conneeg.models.attractors import lorenz
from conneeg.models.unrelated import UNRELATED, Samples, on_electrodes
from conneeg.recordings.recording import Recording
from conneeg.reproduction.calibration.claims import (
    COUPLING,
    COUPLING_CHANGE,
    DYNAMICS,
    INDEX_CHANGE,
    LEVELS,
    Trial,
    claims_made,
)

MONTAGES = ("recorded", "bipolar", "average", "electrode_average")
CONTACTS, SECONDS = 32, 21
_SFREQ, _MICROVOLTS = 256, 50.0
_ONSET = 7 * _SFREQ
# The dimension's 10 s around each of them lie after the onset.
_CURSORS = (13, 14, 15, 16)
# Two on each electrode. Their signs alternate, so that no average spreads their source to the others.
_COUPLED = range(1, CONTACTS, 4)
_FEWEST_REAL_CONTACTS, _MOST_REAL_CONTACTS = 4, 128


@dataclass(frozen=True)
class Signal:
    """`claims` are all true of it if it `has_effect`, and else all false."""

    name: str
    make: Callable[[np.random.Generator], Samples]
    claims: tuple[str, ...]
    has_effect: bool = False
    montages: tuple[str, ...] = MONTAGES
    sfreq: float = _SFREQ

    def claims_in(self, montage: str, seed: int) -> dict[str, float]:
        """One trial, at the default settings."""
        rng = np.random.default_rng([seed, *self.name.encode()])
        recording = on_electrodes(self.make(rng), self.sfreq)
        settings = default_settings(recording).replace(montage=montage)
        coupled = [recording.channels[row].name for row in _COUPLED] if self.has_effect else []
        return claims_made(Trial(recording, settings, float(rng.choice(_CURSORS)), coupled), self.claims, rng)


def simulated_signals() -> list[Signal]:
    signals = []
    for kind in UNRELATED:
        is_steady = not any(word in kind for word in ("swelling", "flattening", "speeding", "slowing"))
        claims = tuple(claim for claim in LEVELS if is_steady or claim not in INDEX_CHANGE)
        montages = MONTAGES[1:] if kind == "common reference" else MONTAGES
        signals.append(Signal(kind, partial(_unrelated, kind), claims, montages=montages))
    return [
        *signals,
        Signal("steady coupling", _steadily_coupled, COUPLING_CHANGE),
        Signal("coupling, r = 0.5", partial(_coupled, 1.0, _ONSET), (*COUPLING, *COUPLING_CHANGE), True),
        Signal("coupling, r = 0.8", partial(_coupled, 2.0, _ONSET), (*COUPLING, *COUPLING_CHANGE), True),
        Signal("Lorenz", _with_lorenz, (*DYNAMICS, *INDEX_CHANGE), True),
    ]


def uncoupled_copies(recording: Recording) -> list[Signal]:
    """Of the good brain contacts as stored, at the start of the longest part without a gap."""
    start, stop = max(recording.segments, key=lambda span: span[1] - span[0])
    if stop - start < SECONDS:
        raise RecordingError(
            f"The calibration needs {SECONDS} s without a gap, and this recording has {stop - start:.3g} s."
        )
    signals = Signals(recording, default_settings(recording).replace(high_pass=0, notch=0))
    rows = signals.analysed[:: max(1, -(-len(signals.analysed) // _MOST_REAL_CONTACTS))]
    samples = signals.read(start, start + SECONDS, rows) if rows else np.empty((0, 1))
    samples = samples[np.ptp(samples, axis=1) > 0]
    if len(samples) < _FEWEST_REAL_CONTACTS:
        raise RecordingError(
            f"The calibration needs {_FEWEST_REAL_CONTACTS} good brain channels with a signal from "
            f"{start:g} s to {start + SECONDS:g} s, and this recording has {len(samples)}."
        )
    of_coupling = (*COUPLING, *COUPLING_CHANGE)
    return [
        Signal("real, surrogates", partial(_surrogates, samples), tuple(LEVELS), sfreq=recording.sfreq),
        # Each contact keeps its own dynamics and their changes, so nothing is known of those.
        Signal("real, shifted", partial(_shifted, samples), of_coupling, sfreq=recording.sfreq),
    ]


def _unrelated(kind: str, rng: np.random.Generator, contacts: int = CONTACTS) -> Samples:
    return _MICROVOLTS * UNRELATED[kind](rng, (contacts, SECONDS * _SFREQ), _SFREQ)


def _coupled(gain: float, onset: int, rng: np.random.Generator) -> Samples:
    """From the sample `onset`, some contacts share a source. They correlate by `gain² / (1 + gain²)`."""
    samples, source = _unrelated("1/f", rng), _unrelated("1/f", rng, 1)[0]
    samples[_COUPLED, onset:] += gain * np.outer((-1) ** np.arange(len(_COUPLED)), source[onset:])
    return samples


def _steadily_coupled(rng: np.random.Generator) -> Samples:
    """From weak to strong. In between, edges come and go the most."""
    return _coupled(rng.uniform(0.7, 2), 0, rng)


def _with_lorenz(rng: np.random.Generator) -> Samples:
    """The first contact turns chaotic, with 25 samples a turn, over noise of a hundredth of its size."""
    samples = _unrelated("1/f", rng) / 100
    flow = lorenz(samples.shape[1] - _ONSET, 0.03, int(rng.integers(2**31)))[0]
    samples[0, _ONSET:] += _MICROVOLTS * flow / flow.std()
    return samples


def _surrogates(samples: Samples, rng: np.random.Generator) -> Samples:
    copy: Samples = iaaft_surrogates(_some(samples, rng), 1, seed=int(rng.integers(2**31)))[0]
    return copy


def _shifted(samples: Samples, rng: np.random.Generator) -> Samples:
    """Each contact runs forwards and then backwards, which leaves no step, from a start of its own."""
    loops = np.pad(_some(samples, rng), ((0, 0), (0, samples.shape[1])), "symmetric")
    shifts = (np.arange(len(loops)) + rng.random()) * loops.shape[1] / len(loops)
    return np.array([np.roll(loop, int(shift)) for loop, shift in zip(loops, shifts, strict=True)])[
        :, : samples.shape[1]
    ]


def _some(samples: Samples, rng: np.random.Generator) -> Samples:
    return samples[rng.permutation(len(samples))[:CONTACTS]]
