"""Automatic against hand-set λ and γ, on Rössler runs that the method was not developed on.

python -m benchmarks.penalty_evaluation [RUNS] [RECORDING]
"""

import sys

import numpy as np

import conneeg

FIRST_SEED = 1000
HAND_SET = (0.1, 0.5)


def compare(seed, is_complex=True, penalty="frobenius"):
    """The automatic choice, its scores, and those of the hand-set values."""
    run = conneeg.rossler_benchmark(seed)
    if is_complex:
        series, matrices = np.exp(1j * np.hstack(run.phases)), list(map(conneeg.phase_synchrony, run.phases))
    else:
        series, matrices = run.signals, list(map(conneeg.correlation_matrix, run.windows(run.signals)))
    choice = conneeg.choose_penalties(series, run.phases.shape[-1], penalty=penalty)
    automatic, hand_set = (
        run.score(conneeg.time_varying_graphical_lasso(matrices, *values, penalty).partial)
        for values in ((choice.sparsity, choice.smoothness), HAND_SET)
    )
    return choice, automatic, hand_set


def main(runs=30):
    print(
        "| Measure, penalty | Median λ, γ | SumNeg: auto | hand-set | Contrast: auto | hand-set |\n"
        + "|---" * 6
        + "|"
    )
    for is_complex, penalty in ((True, "frobenius"), (True, "squared"), (True, "l1"), (False, "frobenius")):
        trials = [compare(FIRST_SEED + seed, is_complex, penalty) for seed in range(runs)]
        sparsity, smoothness = np.median(
            [(choice.sparsity, choice.smoothness) for choice, _, _ in trials], axis=0
        )
        scores = np.array([(a.sum_neg, h.sum_neg, a.contrast, h.contrast) for _, a, h in trials])
        cells = [f"{each.mean():.3f} ± {each.std(ddof=1) / np.sqrt(runs):.3f}" for each in scores.T]
        name = "pPLV" if is_complex else "Partial correlation"
        print(f"| {name}, {penalty} | {sparsity:.2f}, {smoothness:g} |", " | ".join(cells), "|", flush=True)


def on_recording(path):
    """The first 21 s, with the dashboard's default band and windows."""
    recording = conneeg.read_recording(path)
    phasors = conneeg.band_phasors(recording.read(0, 21), recording.sfreq, (13, 30))
    window, step = round(2 * recording.sfreq), round(recording.sfreq)
    choice = conneeg.choose_penalties(phasors, window, step)
    starts = range(0, phasors.shape[1] - window + 1, step)
    matrices = [conneeg.phasor_synchrony(phasors[:, start : start + window]) for start in starts]
    print(f"\nA window is worth {choice.effective_samples:.0f} samples.")
    for values in ((choice.sparsity, choice.smoothness), (0.3, 1.0)):
        weights = conneeg.time_varying_graphical_lasso(matrices, *values).partial
        share = np.mean(weights[:, *np.triu_indices(len(phasors), 1)] > 0)
        print(f"λ, γ = {values}: {share:.0%} of the pairs are edges")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
    for path in sys.argv[2:]:
        on_recording(path)
