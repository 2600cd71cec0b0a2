"""The onset scan and the ranking on real iEEG, with simulated seizures planted in it and without.

python -m benchmarks.planted_onsets FOLDER [TRIALS_A_ROW] [SEED]

FOLDER has `background/*.edf` at 256 Hz, and the Bonn set S in `recordings/bonn/S`.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np

import conneeg
from benchmarks.planting import OTHER_PATTERNS, PATTERNS, Array, Background, Plan, plant, real_discharges
from conneeg.measures.onset.given_start import OnsetAnalysis

MONTAGES = ("recorded", "bipolar")
_varied = partial(Plan, patterns=PATTERNS + OTHER_PATTERNS)
PLANS = {
    "As described": Plan(),
    "Five other waveforms": Plan(patterns=OTHER_PATTERNS),
    "A focus of one contact": _varied(contacts=(1, 1)),
    "Only 20 s before it": _varied(before=20),
    "A contact comes loose 2 to 12 s before it": _varied(troubles=("loose contact ahead",)),
    "The given start is 3 to 8 s late": _varied(mark_error=(3, 8)),
    "It lasts 12 s": _varied(length=12),
    "No spread": _varied(delay=None),
    "It builds up over 3 s": _varied(build_up=3),
    "A focus of 2 to 3 times the background": _varied(size=(2, 3)),
    "A focus of 1 to 1.5 times": _varied(size=(1, 1.5)),
    "Spread after 0.25 to 0.75 s": _varied(delay=(0.25, 0.75)),
}
CLAIMS = ("First in focus", "Only the focus named", "Cannot tell", "Wrong place", "Found", "Start within 1 s")
CASE_CLAIMS = ("One focus is named", "Two foci are not called one")
_STARTS_APART = 10


@cache
def _material(folder: Path) -> tuple[list[Background], list[Array]]:
    backgrounds = [Background.read(path) for path in sorted(folder.glob("background/*.edf"))]
    return backgrounds, real_discharges(folder / "recordings/bonn/S")


def trial(folder: Path, plan: Plan, seed: Sequence[int], with_case: bool = False) -> dict[str, bool]:
    """Which of the claims hold for one seizure. The seed's last number takes the waveforms in turn."""
    rng, (backgrounds, donors) = np.random.default_rng(seed), _material(folder)
    background, montage = backgrounds[rng.integers(len(backgrounds))], MONTAGES[rng.integers(2)]
    pattern, trouble = plan.patterns[seed[-1] % len(plan.patterns)], rng.choice(plan.troubles)
    focus, other_focus, spread = background.places(plan, rng)
    settings = conneeg.Settings(montage=montage)

    def planted(rows: list[int], trouble: str = "none") -> tuple[conneeg.Recording, OnsetAnalysis]:
        recording = plant(background, (rows, spread), pattern, trouble, plan, rng, donors)
        given = plan.before + round(4 * rng.uniform(*plan.mark_error)) / 4
        return recording, conneeg.onset_at(recording, settings, given)

    recording, analysis = planted(focus, trouble)
    contacts = {background.names[row] for row in focus}
    inside, named = (
        {site.name for site in analysis.sites if contacts & set(site.contacts)},
        set(analysis.leading),
    )
    errors = [one.start - plan.before for one in conneeg.find_onsets(recording, settings).seizures]
    holds = [
        analysis.has_onset and analysis.channels[0].name in inside,
        bool(named) and named <= inside,
        not named,
        bool(named) and not named & inside,
        any(-10 < error < plan.length for error in errors),
        any(abs(error) <= 1 for error in errors),
    ]
    if with_case:
        one, again, other = (planted(rows)[1] for rows in (focus, focus, other_focus))
        same = conneeg.compare_onsets([one, again])
        holds += [
            same.agrees and same.contacts[0] in inside,
            not conneeg.compare_onsets([again, other]).agrees,
        ]
    return dict(zip(CLAIMS + CASE_CLAIMS, holds, strict=False))


def _quiet_row(path: Path, montage: str) -> str:
    recording, settings = conneeg.read_recording(path), conneeg.Settings(montage=montage)
    onsets = conneeg.find_onsets(recording, settings)
    starts = range(_STARTS_APART, int(recording.duration) - _STARTS_APART, _STARTS_APART)
    named = sum(bool(conneeg.onset_at(recording, settings, start, start + 20).leading) for start in starts)
    alarms = ", ".join(f"{one.confidence:.2f}" for one in onsets.seizures) or "none"
    cells = (path.name, montage, f"{recording.duration / 60:.0f}", alarms, f"{named} of {len(starts)}")
    return f"| {' | '.join(cells)} | {', '.join(onsets.noisy) or 'none'} |"


def main(folder: Path, count: int = 48, seed: int = 0) -> None:
    print(f"| Planted seizures | Trials | {' | '.join(CLAIMS)} |\n" + "|---" * (len(CLAIMS) + 2) + "|")
    with ProcessPoolExecutor() as pool:
        cases, total = Counter[str](), 0
        for row, (title, plan) in enumerate(PLANS.items()):
            trials = count * (1 if row else 4)
            seeds = [(seed, row, number) for number in range(trials)]
            with_case = [not row and number < count for number in range(trials)]
            held = Counter[str]()
            for claims in pool.map(partial(trial, folder, plan), seeds, with_case):
                held.update(claim for claim, holds in claims.items() if holds)
            cases, total = cases + held, total + sum(with_case)
            shares = " | ".join(f"{held[claim] / trials:.0%}" for claim in CLAIMS)
            print(f"| {title} | {trials} | {shares} |", flush=True)
        print("", *(f"{claim}: {cases[claim]} of {total} cases" for claim in CASE_CLAIMS), sep="\n")
        print("\n| Background | Montage | Minutes | False alarms | Starts that get a place | Called noisy |")
        print("|---" * 6 + "|")
        paths = [path for path in sorted(folder.glob("background/*.edf")) for _ in MONTAGES]
        print(*pool.map(_quiet_row, paths, MONTAGES * (len(paths) // 2)), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
