"""How often the dimension panel makes each claim, on simulated 256 Hz signals and on real ones.

python -m benchmarks.dimension_evaluation [--runs 100] [--seed 0] [--bonn FOLDER] [--recording FILE]
"""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

import conneeg
from conneeg.analysis.dynamics import index_change, indices_at, indices_over, surrogate_test_at
from conneeg.models.attractors import lorenz
from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.recording import Recording

Array = NDArray[np.float64]
Maker = Callable[[np.random.Generator], Array]

SFREQ, CURSOR, BASELINES = 256, 36, (5, 30)
# Seconds from the cursor.
TIME = np.arange(42 * SFREQ) / SFREQ - CURSOR
SETTINGS = conneeg.Settings()
# A dimension costs more than all the rest, so only every so many runs get one.
DIMENSION_EVERY = 4


def coloured(rng: np.random.Generator, exponent: float = 1) -> Array:
    spectrum = np.fft.rfft(rng.normal(size=4 * len(TIME)))
    noise = np.fft.irfft(spectrum * np.arange(1, len(spectrum) + 1) ** (-exponent / 2))[: len(TIME)]
    return np.asarray((noise - noise.mean()) / noise.std())


def rhythm(rng: np.random.Generator, low: float, high: float) -> Array:
    sections = butter(2, (low, high), "bandpass", fs=SFREQ, output="sos")
    noise = sosfilt(sections, rng.normal(size=2 * len(TIME)))[len(TIME) :]
    return np.asarray(noise / noise.std())


STATIONARY: dict[str, Maker] = {
    "White noise": lambda rng: coloured(rng, 0),
    "1/f": coloured,
    "1/f²": lambda rng: coloured(rng, 2),
    "1/f with offset and drift": lambda rng: coloured(rng) + 100 + 2 * TIME,
    "9-11 Hz rhythm on 1/f": lambda rng: rhythm(rng, 9, 11) + 0.3 * coloured(rng),
    "1-3 Hz rhythm": lambda rng: rhythm(rng, 1, 3),
    "Sine on 1/f": lambda rng: np.sin(44 * TIME) + 0.3 * coloured(rng),
    "1/f, cubed": lambda rng: coloured(rng) ** 3,
    "1/f through tanh": lambda rng: np.tanh(2 * coloured(rng)),
    "Lorenz, 25 samples a turn": lambda rng: lorenz(len(TIME), 0.03, int(rng.integers(2**31)))[0],
}
CHANGING: dict[str, Maker] = {
    "1/f, fading tenfold": lambda rng: coloured(rng) * 0.1 ** np.clip(TIME / 10 + 0.5, 0, 1),
    "1/f, dropping tenfold": lambda rng: coloured(rng) * np.where(rng.uniform(-4, 4) < TIME, 0.1, 1),
    "1/f in fourfold bursts": lambda rng: coloured(rng) * np.where((TIME + rng.random()) % 2 < 0.5, 4, 1),
    "Rhythm, waxing and waning": lambda rng: rhythm(rng, 8, 12) * (1 + 0.6 * np.sin(3 * TIME)),
    "1/f turning into a rhythm": lambda rng: np.where(
        rng.uniform(-3, 3) < TIME, rhythm(rng, 8, 12), coloured(rng)
    ),
}


def one_channel(samples: Array, sfreq: float = SFREQ) -> Recording:
    return recording_from_array(50 * samples[None], sfreq, ["A1"], is_simulated=True)


def report(
    name: str, recordings: Iterable[Recording], cursor: float, baselines: Iterable[float] = ()
) -> None:
    fits, nonlinear, changed = [], [], []
    for run, recording in enumerate(recordings):
        if run % DIMENSION_EVERY == 0 or name.startswith("Lorenz"):
            integral = conneeg.integral_at(recording, SETTINGS, cursor, "A1").integral
            fits.append(conneeg.correlation_dimension(integral))
        nonlinear.append(surrogate_test_at(recording, SETTINGS, cursor, "A1").differs is True)
        now = indices_at(recording, SETTINGS, cursor, "A1")
        before = [indices_over(recording, SETTINGS, 0, stop, "A1") for stop in baselines]
        changed.append([index_change(now, baseline).directions.any() for baseline in before])
    found = [fit.dimension for fit in fits if fit.dimension is not None]
    cells = [
        name,
        f"{len(found)} of {len(fits)}" + (f" ({min(found):.2f} to {max(found):.2f})" if found else ""),
        f"{np.mean([bool(fit.unsteadiness) for fit in fits]):.0%}",
        f"{np.mean(nonlinear):.0%}",
        " / ".join(f"{share:.0%}" for share in np.mean(changed, axis=0)),
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def randomized(recording: Recording, rng: np.random.Generator, runs: int) -> Iterable[Recording]:
    """Channels of the first minute with random phases, mirrored first so that their ends meet."""
    start, stop = recording.segments[0]
    settings = conneeg.default_settings(recording)
    channels = conneeg.Signals(recording, settings).read(start, min(stop, start + 60))
    for run in range(runs):
        spectrum = np.fft.rfft(np.pad(channels[run % len(channels)], (0, channels.shape[1]), "symmetric"))
        phases = np.exp(2j * np.pi * rng.random(len(spectrum)))
        yield one_channel(np.fft.irfft(spectrum * phases) / 50, recording.sfreq)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--bonn", type=Path, help="the folder with the Bonn sets F and S")
    parser.add_argument("--recording", type=Path, help="at least 21 s, to be phase-randomized")
    given = parser.parse_args()
    rng = np.random.default_rng(given.seed)
    print("| Signal | Gets a dimension | Called unsteady | Differs from linear noise | Changed |")
    for name, make in (STATIONARY | CHANGING).items():
        recordings = (one_channel(make(rng)) for _ in range(given.runs))
        report(name, recordings, CURSOR, BASELINES if name in STATIONARY else BASELINES[:1])
    if given.recording:
        copies = randomized(conneeg.read_recording(given.recording), rng, given.runs)
        report("Real channels, phase-randomized", copies, CURSOR, BASELINES)
    for name in "FS" if given.bonn else "":
        paths = sorted((given.bonn / name).iterdir())[: given.runs]
        report(f"Bonn {name}", (one_channel(np.loadtxt(path) / 50, 173.61) for path in paths), 12)


if __name__ == "__main__":
    main()
