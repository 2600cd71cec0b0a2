"""The onset detector on simulations that it was not tuned on.

python -m benchmarks.onset_evaluation [SEIZURES_A_ROW] [HOURS_A_ROW]
"""

import sys

import numpy as np

from benchmarks.second_generator import PATTERNS, Scene
from conneeg import find_onsets

FIRST_SEED = 100_000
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
    "Discharge of a quarter of the size": {"size": 0.25},
}
QUIET_CASES = {
    "Drift, spikes and spindles": {"extras": ("drift", "spikes", "spindles")},
    "Drift, pops, mains bursts and flat spells": {"extras": ("drift", "pops", "mains", "dropouts")},
    "Six muscle bursts an hour, of 1 to 10 s": {"extras": ("muscle",)},
    "Scalp, the same muscle bursts": {"extras": ("muscle",), "scalp": True},
    "Scalp, the eyes close 12 times an hour": {"extras": ("alpha",), "scalp": True},
    "Three wakings an hour, each with nine restless spells": {"extras": ("waking",)},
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


def seizure_row(trials):
    errors, end_errors, firsts, shares, extra = [], [], [], [], 0
    for truth, seizures in trials:
        hits = [each for each in seizures if each.start < truth.end and (each.end or np.inf) > truth.start]
        extra += len(seizures) - bool(hits)
        for hit in hits[:1]:
            names = [channel.name for channel in hit.channels]
            errors.append(hit.start - truth.start)
            end_errors.append(abs((hit.end or np.inf) - truth.end))
            firsts.append(names[0] in truth.focus)
            shares.append(len(truth.focus & set(names[: len(truth.focus)])) / len(truth.focus))
    if not errors:
        return f"{len(trials)} | {extra} |" + " |" * 4
    return (
        f"{len(trials) - len(errors)} | {extra} | {np.median(errors):+.1f} | "
        f"{np.quantile(np.abs(errors), 0.9):.1f} | "
        f"{np.median(end_errors):.1f} | {np.mean(firsts):.0%} | {np.mean(shares):.0%}"
    )


def main(count=40, hours=10):
    print(
        "| Simulated case | Missed | Extra | Start error, median (s) | Its size, 90th percentile (s) ", end=""
    )
    print("| End error, median (s) | First channel in focus | Focus on top |\n" + "|---" * 8 + "|")
    for row, (name, case) in enumerate(SEIZURE_CASES.items(), 1):
        trials = [seizure_trial(row * FIRST_SEED + seed, **case) for seed in range(count)]
        print(f"| {name} | {seizure_row(trials)} |", flush=True)
    print("\n| Simulated, with no seizure | Hours | False alarms | Per hour |\n|---|---|---|---|")
    for name, case in QUIET_CASES.items():
        alarms = sum(false_alarms(FIRST_SEED + seed, **case) for seed in range(hours))
        print(f"| {name} | {hours} | {alarms} | {alarms / hours:.1f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
