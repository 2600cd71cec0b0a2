"""False positives and power of the surrogate tests, on simulated channels that are known to be unrelated.

python -m benchmarks.chance_evaluation [RUNS]
"""

import sys

import numpy as np
from scipy import signal, stats

from conneeg.measures.chance import chance_band, genuine_correlation, window_correlations
from conneeg.measures.surrogates import iaaft_surrogates

SFREQ, SAMPLES, SETTLING = 128, 1024, 1000


def filtered(rng, channels, poles, heavy_tails=False):
    size = (channels, SAMPLES + SETTLING)
    shocks = rng.standard_t(2.5, size) if heavy_tails else rng.standard_normal(size)
    return signal.lfilter([1], np.poly(poles).real, shocks)[:, SETTLING:]


def resonance(hertz, radius):
    return radius * np.exp(2j * np.pi * hertz / SFREQ * np.array([1, -1]))


PROCESSES = {
    "White": lambda rng, channels: filtered(rng, channels, [0]),
    "AR(1), 0.95": lambda rng, channels: filtered(rng, channels, [0.95]),
    "10 Hz rhythm": lambda rng, channels: filtered(rng, channels, resonance(10, 0.95)),
    "Spiky AR(1), 0.8": lambda rng, channels: filtered(rng, channels, [0.8], heavy_tails=True),
    "Drift: AR(1), 0.995": lambda rng, channels: filtered(rng, channels, [0.995]),
    "The same, high-passed at 0.5 Hz": lambda rng, channels: signal.sosfiltfilt(
        signal.butter(2, 0.5, "highpass", fs=SFREQ, output="sos"), filtered(rng, channels, [0.995])
    ),
    "AR(1), all grow fivefold": lambda rng, channels: (
        filtered(rng, channels, [0.9]) * np.geomspace(1, 5, SAMPLES)
    ),
}


def published_test(signals, seed, alpha=0.01):
    """For each pair, whether Mann-Whitney passes on 10 windows against 100 of surrogates."""
    own = np.abs(window_correlations(signals))
    others = np.abs(np.hstack([window_correlations(each) for each in iaaft_surrogates(signals, seed=seed)]))
    return stats.mannwhitneyu(
        own, others, alternative="greater", method="asymptotic", axis=1
    ).pvalue < alpha / len(own)


def verdicts(signals, seed):
    band = chance_band(signals, seed=seed)
    matrix = genuine_correlation(signals, seed=seed).matrix
    return (band.above | band.below).any(), np.triu(matrix, 1).any(), published_test(signals, seed).any()


def false_positives(runs):
    print(
        "| Unrelated channels | Channels | Runs | Band (5%) | Genuine correlation (1%) | Mann-Whitney (1%) |"
    )
    print("|---|---|---|---|---|---|")
    cases = [(name, 16, runs) for name in PROCESSES] + [("AR(1), 0.95", 128, max(1, runs // 5))]
    for name, channels, count in cases:
        rng = np.random.default_rng(1000)
        shares = np.mean([verdicts(PROCESSES[name](rng, channels), seed) for seed in range(count)], axis=0)
        print(
            f"| {name} | {channels} | {count} |",
            " | ".join(f"{share:.1%}" for share in shares),
            "|",
            flush=True,
        )


def power():
    print("\n| Channels | True r | Found by genuine correlation | By Mann-Whitney |\n|---|---|---|---|")
    for channels in (16, 128, 256):
        for true in (0.4, 0.6):
            found = []
            for seed in range(256 // channels):
                signals = filtered(np.random.default_rng(seed), channels, [0.8])
                signals[1::2] = true * signals[::2] + np.sqrt(1 - true**2) * signals[1::2]
                rows, columns = np.triu_indices(channels, 1)
                coupled = (rows % 2 == 0) & (columns == rows + 1)
                ours = genuine_correlation(signals, seed=seed).matrix[rows, columns] > 0
                found.append([ours[coupled].mean(), published_test(signals, seed)[coupled].mean()])
            print(
                f"| {channels} | {true} |",
                " | ".join(f"{share:.0%}" for share in np.mean(found, axis=0)),
                "|",
            )


if __name__ == "__main__":
    false_positives(int(sys.argv[1]) if sys.argv[1:] else 100)
    power()
