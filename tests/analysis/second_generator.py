"""Simulated EEG that shares no code with conneeg.models, for testing the onset detector.

The background is autoregressive, and the discharges are band-passed noise, sawteeth and Ricker wavelets.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from conneeg import find_onsets
from conneeg.recordings.assembly import recording_from_array

PATTERNS = ("fast", "spiking", "theta", "alpha")
_FRONT = ("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T3", "C3", "Cz")
SCALP = (*_FRONT, "C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2")


@dataclass(frozen=True)
class Truth:
    start: float
    end: float
    focus: set


class Scene:
    """Channels x samples, in units of each channel's background, to which events are added."""

    def __init__(self, seed, duration, sfreq=250, channels=16, white=0.05, scalp=False):
        self.names = list(SCALP[:channels]) if scalp else [f"G{row + 1}" for row in range(channels)]
        self.rng, self.sfreq, self.duration = np.random.default_rng(seed), sfreq, duration
        shape = (channels, round(duration * sfreq))
        sources = sum(self._relaxation(hertz, shape) / hertz**0.3 for hertz in (1, 4, 16))
        sources += 0.5 * np.roll(sources, 1, axis=0) + 0.3 * sources.mean(axis=0)
        self.samples = sources / sources.std(axis=1, keepdims=True) + white * self.rng.standard_normal(shape)

    def _relaxation(self, hertz, shape):
        pole = np.exp(-2 * np.pi * hertz / self.sfreq)
        return signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], self.rng.standard_normal(shape))

    def _band_noise(self, low, high, length):
        band = signal.butter(2, [low, min(high, 0.45 * self.sfreq)], "bandpass", fs=self.sfreq, output="sos")
        noise = signal.sosfilt(band, self.rng.standard_normal(length))
        return noise / noise.std()

    def _time(self, seconds):
        return np.arange(round(seconds * self.sfreq)) / self.sfreq

    def _add(self, rows, start, wave):
        target = self.samples[rows, round(start * self.sfreq) :][..., : wave.shape[-1]]
        target += wave[..., : target.shape[-1]]

    def _moments(self, per_minute):
        return self.rng.uniform(0, self.duration, max(1, round(per_minute * self.duration / 60)))

    def _neighbours(self, count):
        first = self.rng.integers(len(self.samples) - count + 1)
        return slice(first, first + count)

    def _onset_wave(self, pattern, time):
        if pattern == "fast":
            low = self.rng.uniform(18, min(70, 0.25 * self.sfreq))
            return 1.3 * self._band_noise(low, 1.5 * low, time.size)
        hertz = self.rng.uniform(*{"spiking": (1.5, 3.5), "theta": (4, 7), "alpha": (8, 12)}[pattern])
        cycles = hertz * time * (1 - 0.002 * np.minimum(time, 100))
        if pattern == "spiking":
            return -12 * _ricker((cycles % 1 - 0.15) / hertz, 0.014)
        return 4 * signal.sawtooth(2 * np.pi * cycles, 0.3)

    def add_seizure(self, start, end, pattern, spread=0.5, size=1.0):
        """Two to four channels start, building up over 1 to 4 s; a share `spread` joins 2 to 12 s later."""
        order = self.rng.permutation(len(self.samples))
        focus = order[: self.rng.integers(2, 5)]
        build_up = self.rng.uniform(1, 4)
        for row in order[: max(len(focus), round(spread * len(order)))]:
            delay = self.rng.uniform(0, 0.3) if row in focus else self.rng.uniform(2, 12)
            time = self._time(end - start - delay)
            late = np.clip((time - 8) / 6, 0, 1)
            wave = (1 - late) * self._onset_wave(pattern, time) + late * 4 * self._band_noise(
                3, 14, time.size
            )
            height = size * (1 if row in focus else self.rng.uniform(0.6, 1.1))
            self._add(row, start + delay, height * np.minimum(0.3 + time / build_up, 1) * wave)
            after = self.samples[row, round(end * self.sfreq) :]
            after *= 1 - 0.75 * np.exp(-np.arange(after.size) / self.sfreq / 40)
        return Truth(start, end, {self.names[row] for row in focus})

    def _rows(self, truth, in_focus):
        return [row for row, name in enumerate(self.names) if (name in truth.focus) == in_focus]

    def add_weak_lead(self, truth):
        """One channel outside the focus is about three times as steep from 8 s before the seizure."""
        row, hertz = self.rng.choice(self._rows(truth, False)), self.rng.uniform(14, 22)
        length = self._time(truth.end - truth.start + 8).size
        self._add(
            row, truth.start - 8, self.rng.uniform(0.7, 1.1) * self._band_noise(hertz, hertz + 5, length)
        )

    def add_spiking_lead(self, truth):
        """The focus spikes, 1.5 to 3 times a second, for the 6 to 20 s before the seizure."""
        time, hertz = self._time(self.rng.uniform(6, 20)), self.rng.uniform(1.5, 3)
        wave = -12 * _ricker((hertz * (time - time[-1]) % 1 - 0.7) / hertz, 0.014)
        for row in self._rows(truth, True):
            self._add(row, truth.start - time[-1], self.rng.uniform(0.7, 1.2) * wave)

    def add_muscle_lead(self, truth):
        """Muscle on four channels outside the focus, from 8 to 30 s before the seizure until it starts."""
        seconds = self.rng.uniform(8, 30)
        for row in self.rng.choice(self._rows(truth, False), 4, replace=False):
            wave = self.rng.uniform(1, 3) * self._band_noise(25, 200, self._time(seconds).size)
            self._add(row, truth.start - seconds, wave)

    def add_lingering(self, truth):
        """One channel of the focus goes on with slow spikes for another 40 s. Returns the new truth."""
        wave = -12 * _ricker((self._time(40) * 2.5 % 1 - 0.15) / 2.5, 0.02)
        self._add(self._rows(truth, True)[0], truth.end, wave)
        return Truth(truth.start, truth.end + 40, truth.focus)

    def add_waking(self):
        """Every 20 minutes the background doubles for 12, with a restless spell of 8 s about every minute."""
        for start in range(300, round(self.duration), 1200):
            self.samples[:, start * self.sfreq : (start + 720) * self.sfreq] *= 2
            for spell in start + np.cumsum([0, *self.rng.uniform(40, 80, 8)]):
                self.samples[:, round(spell * self.sfreq) : round((spell + 8) * self.sfreq)] *= 1.7

    def add_alpha(self, per_minute=0.2):
        """The eyes close for 10 to 60 s: 8.5 to 11.5 Hz waxes and wanes on the last 6 channels."""
        hertz = self.rng.uniform(8.5, 11.5)
        for start in self._moments(per_minute):
            wave = self._band_noise(hertz - 0.5, hertz + 0.5, self._time(self.rng.uniform(10, 60)).size)
            self._add(slice(-6, None), start, self.rng.uniform(1.5, 3, (6, 1)) * wave)

    def add_drift(self):
        """The amplitude wanders by about a factor of two, over minutes."""
        knots = np.arange(0, self.duration + 120, 120)
        shared = 0.3 * self.rng.standard_normal(knots.size)
        for row in self.samples:
            own = 0.15 * self.rng.standard_normal(knots.size)
            row *= np.exp(np.interp(self._time(self.duration), knots, shared + own))

    def add_spikes(self, per_minute=12):
        rows = self._neighbours(4)
        for start in self._moments(per_minute):
            self._add(rows, start, -self.rng.uniform(5, 14) * _ricker(self._time(0.3) - 0.1, 0.016))

    def add_spindles(self, per_minute=4):
        for start in self._moments(per_minute):
            time = self._time(self.rng.uniform(0.7, 2))
            self._add(self._neighbours(6), start, 2.5 * np.hanning(time.size) * np.sin(2 * np.pi * 13 * time))

    def add_pops(self, per_minute=6):
        for start in self._moments(per_minute):
            wave = self.rng.uniform(-60, 60) * np.exp(-self._time(3) / self.rng.uniform(0.02, 0.6))
            self._add(self._neighbours(self.rng.integers(1, 3)), start, wave)

    def add_mains(self, per_minute=1):
        hertz = self.rng.choice([50, 60]) + self.rng.uniform(-0.2, 0.2)
        orders = [order for order in (1, 2, 3) if order * hertz < self.sfreq / 2]
        for start in self._moments(per_minute):
            time = self._time(self.rng.uniform(2, 25))
            hum = sum(np.sin(2 * np.pi * order * hertz * time) / order**2 for order in orders)
            self._add(slice(None), start, self.rng.uniform(1, 15, (len(self.samples), 1)) * hum)

    def add_dropouts(self, per_minute=0.5):
        for start in self._moments(per_minute):
            first = round(start * self.sfreq)
            self.samples[self._neighbours(4), first : first + round(self.rng.uniform(5, 90) * self.sfreq)] = 0

    def add_muscle(self, per_minute=0.1):
        for start in self._moments(per_minute):
            length = self._time(self.rng.uniform(1, 10)).size
            self._add(self._neighbours(4), start, 1.5 * self._band_noise(25, 200, length))

    def recording(self):
        return recording_from_array(40 * self.samples, self.sfreq, self.names, is_simulated=True)


def _ricker(time, width):
    return (1 - (time / width) ** 2) * np.exp(-0.5 * (time / width) ** 2)


ARTIFACTS = ("spikes", "pops", "mains")
SEIZURE_CASES = {
    "Fast activity": {"pattern": "fast"},
    "Rhythmic spiking": {"pattern": "spiking"},
    "Theta rhythm": {"pattern": "theta"},
    "Alpha rhythm": {"pattern": "alpha"},
    "No spread": {"spread": 0},
    "8 channels, all involved, 5 s before": {"channels": 8, "spread": 1, "start": 5},
    "128 channels": {"channels": 128},
    "128 Hz": {"sfreq": 128},
    "2048 Hz": {"sfreq": 2048, "channels": 8},
    "Spikes, pops and mains bursts": {"extras": ARTIFACTS},
    "White noise as large as the background": {"white": 1.0},
    "One weak channel, 8 s ahead": {"around": "weak_lead"},
    "Spiking before fast activity": {"pattern": "fast", "around": "spiking_lead"},
    "Muscle until the start": {"around": "muscle_lead"},
    "Scalp": {"scalp": True},
    "Scalp, muscle until the start": {"scalp": True, "around": "muscle_lead"},
    "One channel goes on for 40 s": {"around": "lingering"},
    "Discharge of half the size": {"size": 0.5},
}
QUIET_CASES = {
    "Drift, spikes and spindles": {"extras": ("drift", "spikes", "spindles")},
    "Drift, pops, mains bursts and flat spells": {"extras": ("drift", "pops", "mains", "dropouts")},
    "Six muscle bursts an hour, of 1 to 10 s": {"extras": ("muscle",)},
    "Scalp, the same muscle bursts": {"extras": ("muscle",), "scalp": True},
    "Scalp, the eyes close 12 times an hour": {"extras": ("alpha",), "scalp": True},
}


def seizure_trial(
    seed, pattern=None, spread=0.5, size=1.0, start=None, extras=(), around=None, **scene_options
):
    """The truth and the proposals for one seizure. By default the patterns take turns."""
    start = start or (60 if around else 20) + seed * 7.3 % 60
    scene = Scene(seed, start + (100 if around else 60), **scene_options)
    truth = scene.add_seizure(start, start + 40, pattern or PATTERNS[seed % 4], spread, size)
    if around:
        truth = getattr(scene, f"add_{around}")(truth) or truth
    for extra in extras:
        getattr(scene, f"add_{extra}")()
    return truth, find_onsets(scene.recording()).seizures


def false_alarms(seed, extras, duration=3600, **scene_options):
    scene = Scene(seed, duration, **scene_options)
    for extra in extras:
        getattr(scene, f"add_{extra}")()
    return len(find_onsets(scene.recording()).seizures)
