"""Several seizures of one patient: where they start, and whether they agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from conneeg.errors import MeasureError
from conneeg.measures.onset.given_start import OnsetAnalysis, listed
from conneeg.measures.onset.rises import runs

_TRIALS = 2000
_FEWEST_SHARED = 4
_ALIKE = 0.5
_SHARED_LEADERS = 1 / 3
_LATER_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class CaseOnsets:
    """Contacts against seizures, each seizure aligned at its own start.

    A seizure without an onset keeps its column, and takes no part in anything else.

    Attributes:
        contacts: The channel names of all seizures, by falling consensus.
        scores, ranks, delays: Contacts x seizures. NaN where a seizure lacks the contact, and a delay also
            where the contact does not join. Rank 1 is the first.
        consensus: Each contact's mean score over the seizures that have it.
        leads: In how many seizures each contact is among the leading ones.
        pairs: Seizures x seizures: the correlation of their scores over the contacts that both have.
        agreement: The mean of those; None without two seizures that compare.
        chance: What the agreement exceeds in 5% of trials if each seizure's scores are rotated along the
            contacts at random. Unlike a shuffle, that keeps neighbours alike.
        groups: The seizures' places in `seizures`, by where they start; the largest group first.
        finding: The result in plain words.
    """

    seizures: tuple[str, ...]
    contacts: tuple[str, ...]
    scores: NDArray[np.float64]
    ranks: NDArray[np.float64]
    delays: NDArray[np.float64]
    consensus: NDArray[np.float64]
    leads: NDArray[np.int_]
    pairs: NDArray[np.float64]
    agreement: float | None
    chance: float | None
    groups: tuple[tuple[int, ...], ...]
    finding: str
    notices: tuple[str, ...]

    @property
    def agrees(self) -> bool:
        """Whether the seizures start in one place, and agree beyond chance."""
        return len(self.groups) == 1 and (self.agreement or 0) > (1 if self.chance is None else self.chance)


def compare_onsets(
    analyses: Sequence[OnsetAnalysis],
    seizures: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> CaseOnsets:
    """Set the seizures of one patient side by side. Channels are matched by name.

    Args:
        seizures: What to call each; by default "seizure 1" and so on.
        labels: What to call the channels in the sentences, where not by their names.
    """
    titles = tuple(seizures or (f"seizure {number + 1}" for number in range(len(analyses))))
    if not analyses or len(titles) != len(analyses):
        raise MeasureError(
            f"A case needs seizures and a name for each: {len(analyses)} have {len(titles)} names."
        )
    names = list(dict.fromkeys(name for analysis in analyses for name in analysis.names))
    scores, ranks, delays = _tables(analyses, names)
    used = [column for column, analysis in enumerate(analyses) if analysis.has_onset]
    leading = np.array([np.isin(names, analysis.leading) for analysis in analyses]).T
    consensus = (
        np.ma.masked_invalid(scores[:, used]).mean(axis=1).filled(np.nan) if used else ranks[:, 0] * np.nan
    )
    order = np.argsort(-consensus, kind="stable")

    pairs, agreement, chance = _agreement(scores, used)
    earliest = np.array([_earliest(*columns) for columns in zip(leading.T, delays.T, strict=True)]).T
    groups = _groups(used, np.isfinite(scores), leading, earliest, pairs)
    shown = np.array([(labels or {}).get(name, name) for name in names], object)
    places = [
        listed(shown[_place(scores, leading if len(groups) == 1 else earliest, group)].tolist())
        for group in groups
    ]
    notices = [
        f"Nothing starts at the given time in {titles[column]}, so it is left out."
        for column in range(len(titles))
        if column not in used
    ]
    notices += [
        f"{titles[one]} and {titles[other]} share too few contacts to compare. Are the montages the same?"
        for one, other in combinations(used, 2)
        if np.isnan(pairs[one, other])
    ]
    if partial := int(np.isnan(scores).any(axis=1).sum()):
        notices.append(f"Not every seizure has {partial} of the {len(names)} contacts.")
    return CaseOnsets(
        titles,
        tuple(names[row] for row in order),
        scores[order],
        ranks[order],
        delays[order],
        consensus[order],
        leads=leading.sum(axis=1)[order],
        pairs=pairs,
        agreement=agreement,
        chance=chance,
        groups=groups,
        finding=_finding(
            [[titles[column] for column in group] for group in groups], places, agreement, chance
        ),
        notices=tuple(notices),
    )


def _tables(analyses: Sequence[OnsetAnalysis], names: list[str]) -> NDArray[np.float64]:
    rows = {name: row for row, name in enumerate(names)}
    tables = np.full((3, len(names), len(analyses)), np.nan)
    for column, analysis in enumerate(analyses):
        for rank, channel in enumerate(analysis.channels, 1):
            tables[:, rows[channel.name], column] = np.array([channel.score, rank, channel.delay], float)
    return tables


def _agreement(
    scores: NDArray[np.float64], used: list[int]
) -> tuple[NDArray[np.float64], float | None, float | None]:
    pairs = np.full((scores.shape[1],) * 2, np.nan)
    pairs[used, used] = 1
    turns = np.random.default_rng(0).random((scores.shape[1], _TRIALS))
    found, trials = [], []
    for one, other in combinations(used, 2):
        both = scores[np.isfinite(scores[:, [one, other]]).all(axis=1)][:, [one, other]].T
        if both.shape[1] >= _FEWEST_SHARED and np.ptp(both, axis=1).all():
            first, second = (both - both.mean(axis=1, keepdims=True)) / both.std(axis=1, keepdims=True)
            rotated = np.array([(first * np.roll(second, by)).mean() for by in range(len(first))])
            pairs[one, other] = pairs[other, one] = rotated[0]
            found.append(rotated[0])
            trials.append(rotated[np.subtract(*(turns[[one, other]] * len(first)).astype(int))])
    if not found:
        return pairs, None, None
    chance = np.quantile(np.mean(trials, axis=0), 0.95, method="higher")
    return pairs, round(float(np.mean(found)), 9), round(float(chance), 9)


def _earliest(leading: NDArray[np.bool_], delays: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The leading contacts, less the runs of neighbours that join later. One contact's time is too unsure."""
    patches = [slice(*run) for run in runs(leading)]
    times = [float(np.median(delays[patch])) for patch in patches]
    sure = [time for time, patch in zip(times, patches, strict=True) if patch.stop - patch.start > 1]
    earliest = leading.copy()
    for time, patch in zip(times, patches, strict=True):
        earliest[patch] = not (sure and time >= min(sure) + _LATER_SECONDS)
    return earliest


def _groups(
    used: list[int],
    recorded: NDArray[np.bool_],
    leading: NDArray[np.bool_],
    earliest: NDArray[np.bool_],
    pairs: NDArray[np.float64],
) -> tuple[tuple[int, ...], ...]:
    """Within a group no two seizures differ, so a widespread onset does not tie two foci together."""

    def differ(one: int, other: int) -> bool:
        both = recorded[:, one] & recorded[:, other]
        first, second = earliest[:, one] & both, earliest[:, other] & both
        # Two that spread to each other's focus have much the same scores.
        if first.any() and second.any() and not (binary_dilation(first) & second).any():
            return True
        first, second = leading[:, one] & both, leading[:, other] & both
        fewer = min(first.sum(), second.sum())
        return bool(pairs[one, other] < _ALIKE and (first & second).sum() < _SHARED_LEADERS * max(fewer, 1))

    groups: list[list[int]] = []
    for column in used:
        fitting = (group for group in groups if not any(differ(column, member) for member in group))
        if (group := next(fitting, None)) is None:
            groups.append([column])
        else:
            group.append(column)
    return tuple(tuple(group) for group in sorted(groups, key=len, reverse=True))


def _place(scores: NDArray[np.float64], leading: NDArray[np.bool_], group: tuple[int, ...]) -> list[int]:
    """The contacts that lead in most of a group's seizures, or else in as many as any does; best first."""
    counts = leading[:, group].sum(axis=1)
    order = np.argsort(-np.nansum(scores[:, group], axis=1), kind="stable")
    return [row for row in order.tolist() if counts[row] >= min(counts.max(), len(group) // 2 + 1)]


def _finding(
    groups: list[list[str]], places: list[str], agreement: float | None, chance: float | None
) -> str:
    count = sum(map(len, groups))
    if count == 0:
        return "No seizure has an onset at its given start, so there is no consensus."
    if count == 1:
        return f"Only one seizure has an onset, on {places[0]}, so there is nothing to compare."
    if agreement is None or chance is None:
        return "The seizures share too few contacts to be compared."
    figures = f"agreement {agreement:.2f}; chance gives up to {chance:.2f}"
    if len(groups) > 1:
        each = "; ".join(f"{listed(group)} on {place}" for group, place in zip(groups, places, strict=True))
        return f"The seizures start in different places: {each}. No one consensus fits them ({figures})."
    if agreement <= chance:
        return f"The {count} seizures lean to {places[0]}, but agree no better than chance ({figures})."
    return f"The {count} seizures start in the same place, on {places[0]} ({figures})."
