"""False positives of the eigenvalue and correlation panels and their maps, in cases that are hard for them.

python -m benchmarks.chance_evaluation [RUNS]
"""

import sys

import numpy as np
from scipy import signal, stats

import conneeg
from conneeg.analysis.change.estimates import baseline_estimate, window_estimate
from conneeg.analysis.change.verdicts import correlation_change, spectrum_change
from conneeg.measures.chance import window_correlations
from conneeg.models.unrelated import UNRELATED
from conneeg.recordings.assembly import recording_from_array

MONTAGES = ("recorded", "bipolar", "average", "electrode_average")
SECONDS, CURSOR, BASELINE = 20, 10, (0, 5)
TIMES = np.arange(SECONDS * 256) / 256
COURSES = {
    "drop tenfold": lambda time: np.where(time < 0, 1, 0.1),
    "burst sevenfold": lambda time: 1 + 6 * np.exp(-((4 * time) ** 2)),
    "wax and wane each second": lambda time: 1 + 0.8 * np.sin(2 * np.pi * time),
}


def published_test(signals, seed, alpha=0.01):
    """For each pair, whether Mann-Whitney passes on 10 windows against 100 of surrogates."""
    own = np.abs(window_correlations(signals))
    surrogates = conneeg.iaaft_surrogates(signals, seed=seed)
    others = np.abs(np.hstack([window_correlations(each) for each in surrogates]))
    return stats.mannwhitneyu(
        own, others, alternative="greater", method="asymptotic", axis=1
    ).pvalue < alpha / len(own)


def filtered(rng, channels, poles):
    """8 s at 128 Hz of an autoregressive process that has settled."""
    return signal.lfilter([1], np.poly(poles).real, rng.standard_normal((channels, 2024)))[:, 1000:]


def on_electrodes(samples, sfreq=256):
    names = [f"L{chr(ord('A') + row // 8)}{row % 8 + 1}" for row in range(len(samples))]
    return recording_from_array(50 * samples, sfreq, names, is_simulated=True)


def simulated(kind):
    return lambda rng, channels: on_electrodes(UNRELATED[kind](rng, (channels, SECONDS * 256), 256))


def swelling(course, of_shocks=False):
    """Drifting contacts, whose waves or else whose shocks all follow one of `COURSES` near the cursor."""

    def make(rng, channels):
        gain = COURSES[course](TIMES - CURSOR + rng.uniform(-0.8, 0.8))
        shocks = rng.standard_normal((channels, len(TIMES))) / 10
        drift = signal.lfilter([1], [1, -0.995], shocks * gain**of_shocks)
        return on_electrodes(drift if of_shocks else drift * gain)

    return make


def steadily_coupled(rng, channels):
    mixing = np.eye(channels) + rng.normal(size=(channels, channels)) * (
        rng.random((channels, channels)) < 0.1
    )
    return on_electrodes(mixing @ UNRELATED["mixed"](rng, (channels, len(TIMES)), 256))


def claims(recording, settings):
    """The panels' three claims at the cursor, and the share of each map's cells beyond 3 SD."""
    stop = max(BASELINE[1], 1.6 * settings.window)
    band = conneeg.chance_band_at(recording, settings, CURSOR + stop - BASELINE[1])
    now = window_estimate(recording, settings, CURSOR + stop - BASELINE[1])
    baseline = baseline_estimate(recording, settings, 0, stop)
    course, half = conneeg.eigen_course(recording, settings), settings.window / 2
    before, later = course.between(0, stop - half), course.between(stop + half, SECONDS)
    return (
        (band.above | band.below).any(),
        correlation_change(now, baseline, conneeg.Signals(recording, settings).shared).is_found,
        spectrum_change(now, baseline, band).is_found,
        np.mean(np.abs(later.ranks_relative_to(before)) > 3),
        np.mean(np.abs(later.strengths_relative_to(before)) > 3),
    )


def hard_cases(runs):
    """Each row takes the montages in turn."""
    steep, mixed = simulated("1/f²"), simulated("mixed")
    cases = {"1/f²": (steep, 32, {}), "1/f², derivative": (steep, 32, {"derivative": True})}
    cases |= {f"Mixed, {seconds} s windows": (mixed, 32, {"window": seconds}) for seconds in (1, 5)}
    cases |= {"Mixed, 160 contacts": (mixed, 160, {}), "Steadily coupled": (steadily_coupled, 32, {})}
    cases |= {f"1/f² and 1/f, {kind}": (simulated(kind), 32, {}) for kind in ("speeding", "slowing")}
    for course in COURSES:
        cases[f"Drifts that {course}"] = (swelling(course), 32, {})
        cases[f"Drifts whose shocks {course}"] = (swelling(course, of_shocks=True), 32, {})
    print(
        "| Contacts | Band left | Correlation changed | Eigenvalues changed | Eigenvalue map | Strength map |"
    )
    print("|---" * 6 + "|")
    for seed, (name, (make, channels, fields)) in enumerate(cases.items()):
        rng = np.random.default_rng([1000, seed])
        found = [
            claims(make(rng, channels), conneeg.Settings(montage=MONTAGES[run % 4], **fields))
            for run in range(runs)
        ]
        shares = np.mean(found, axis=0)
        cells = [*(f"{share:.0%}" for share in shares[:3]), *(f"{share:.1%}" for share in shares[3:])]
        print("|", " | ".join([name, *cells]), "|", flush=True)


def against_mann_whitney(runs):
    print("\n| Channels | True r | Genuine correlation | Mann-Whitney |\n|---|---|---|---|")
    for channels, true in ((16, 0), (16, 0.4), (16, 0.6), (128, 0.4), (128, 0.6)):
        rows, columns = np.triu_indices(channels, 1)
        coupled, found = (rows % 2 == 0) & (columns == rows + 1), []
        for seed in range(256 // channels if true else 2 * runs):
            signals = filtered(np.random.default_rng(seed), channels, [0.8])
            signals[1::2] = true * signals[::2] + np.sqrt(1 - true**2) * signals[1::2]
            ours = conneeg.genuine_correlation(signals, seed=seed).matrix[rows, columns] != 0
            both = np.array([ours, published_test(signals, seed)])
            found.append(both[:, coupled].mean(axis=1) if true else both.any(axis=1))
        print(f"| {channels} | {true} |", " | ".join(f"{share:.0%}" for share in np.mean(found, axis=0)), "|")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 40
    hard_cases(count)
    against_mann_whitney(count)
