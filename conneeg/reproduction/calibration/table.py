"""The trials, and their rates as rows for a CSV file and as text."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from conneeg.reproduction.calibration.claims import BASELINE, EDGES, LEVELS
from conneeg.reproduction.calibration.signals import CONTACTS, MONTAGES, SECONDS, Signal
from conneeg.reproduction.tables import Row, aligned

# Hundreds of rates are judged, so a rate must be this unlikely at its level to count as missing it.
_UNLIKELY = 0.001


class Case(NamedTuple):
    signal: Signal
    montage: str
    seed: int


class Outcome(NamedTuple):
    signal: str
    has_effect: bool
    montage: str
    claims: dict[str, float]


def cases(signals: Sequence[Signal], seeds: Iterable[int]) -> list[Case]:
    """For each seed, each signal in one of its montages, which take turns."""
    return [
        Case(signal, signal.montages[(number + seed) % len(signal.montages)], seed)
        for seed in seeds
        for number, signal in enumerate(signals)
    ]


def outcome_of(case: Case) -> Outcome:
    signal, montage, seed = case
    return Outcome(signal.name, signal.has_effect, montage, signal.claims_in(montage, seed))


def calibration_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    """Every claim, for each signal in each montage."""
    return [
        {
            "signal": _plain(signal),
            "montage": montage,
            "claim": claim,
            "kind": "power" if has_effect else "false positives",
            "trials": len(values),
            "rate": float(np.mean(values)),
            "level": "" if has_effect else LEVELS[claim],
        }
        for has_effect in (False, True)
        for (signal, montage), claims in _grouped(outcomes, has_effect, _both).items()
        for claim, values in claims.items()
    ]


def misses(outcomes: Sequence[Outcome]) -> list[str]:
    """The false-positive rates above their level: of a signal, of a montage, or of the one in the other."""
    return [
        f"{claim} on {_plain(' / '.join(key))}: {np.mean(values):.1%} in {len(values)} trials"
        for grouping in (_signal, _montage, _both)
        for key, claims in _grouped(outcomes, False, grouping).items()
        for claim, values in claims.items()
        if _exceeds_level(claim, values)
    ]


def calibration_text(outcomes: Sequence[Outcome]) -> str:
    level = ["Level", "", *(f"{100 * level:g}" for level in LEVELS.values())]
    missed = misses(outcomes)
    return "\n".join(
        [
            f"Calibration: {CONTACTS} contacts, {SECONDS} s, default settings, {BASELINE[1]:g} s baseline",
            f"In %: of the pairs from {EDGES[0]} to {EDGES[-1]}, else of the trials. "
            "The signals are simulated unless called real.",
            *aligned([["False positives", "Trials", *LEVELS], level, *_lines(outcomes, False, _signal)]),
            *aligned([["The same, by montage", "Trials", *LEVELS], *_lines(outcomes, False, _montage)]),
            *aligned([["Power", "Trials", *LEVELS], *_lines(outcomes, True, _both)]),
            "",
            "Above their level:" if missed else "No rate is shown to lie above its level.",
            *(f"  {miss}" for miss in missed),
        ]
    )


Key = tuple[str, ...]


def _signal(outcome: Outcome) -> Key:
    return (outcome.signal,)


def _montage(outcome: Outcome) -> Key:
    return (outcome.montage,)


def _both(outcome: Outcome) -> Key:
    return outcome.signal, outcome.montage


def _grouped(
    outcomes: Sequence[Outcome], has_effect: bool, key: Callable[[Outcome], Key]
) -> dict[Key, dict[str, list[float]]]:
    signals = list(dict.fromkeys(one.signal for one in outcomes))
    groups: dict[Key, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for one in sorted(outcomes, key=lambda one: (signals.index(one.signal), MONTAGES.index(one.montage))):
        for claim, value in one.claims.items() if one.has_effect == has_effect else ():
            groups[key(one)][claim].append(value)
    return groups


def _exceeds_level(claim: str, values: list[float]) -> bool:
    if claim in EDGES:
        return bool(np.mean(values) > LEVELS[claim])
    return bool(stats.binom.sf(sum(values) - 1, len(values), LEVELS[claim]) < _UNLIKELY)


def _lines(outcomes: Sequence[Outcome], has_effect: bool, key: Callable[[Outcome], Key]) -> list[list[str]]:
    def percent(claim: str, values: list[float] | None) -> str:
        digits = 2 if claim in EDGES and not has_effect else 0
        return f"{100 * np.mean(values):.{digits}f}" if values else "-"

    return [
        [
            _plain(" / ".join(names)),
            str(max(map(len, claims.values()))),
            *(percent(claim, claims.get(claim)) for claim in LEVELS),
        ]
        for names, claims in _grouped(outcomes, has_effect, key).items()
    ]


def _plain(name: str) -> str:
    return name.replace("²", "^2")
