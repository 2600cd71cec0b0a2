"""Several seizures of one patient: where they start, and whether they agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MeasureError
from conneeg.measures.onset.given_start import ONLY_CONTACTS, OnsetAnalysis
from conneeg.measures.onset.sites import listed

_TRIALS = 2000
_FEWEST_SHARED = 4
# A test at 5% needs so many ways for the seizures to lie apart.
_FEWEST_ROTATIONS = 20
_OTHER_CONTACTS = "do not have each other's onset contacts. Are the montages the same?"


@dataclass(frozen=True, eq=False)
class CaseOnsets:
    """Contacts against seizures, each seizure aligned at its own start.

    A seizure whose onset is not named keeps its column, and takes no part in anything else.

    Attributes:
        contacts: The channel names of all seizures, by falling consensus.
        scores, ranks, delays: Contacts x seizures. NaN where a seizure lacks the contact, and a delay also
            where the contact does not join. Rank 1 is the first.
        consensus: Each contact's mean score over the seizures that have it.
        leads: In how many seizures each contact is among the onset channels.
        pairs: Seizures x seizures: the correlation of their scores over the contacts that both have.
        agreement: The mean of those; None without two seizures that compare.
        chance: What the agreement exceeds in 5% of trials if each seizure's scores are rotated along the
            contacts at random. Unlike a shuffle, that keeps neighbours alike. None with too few contacts.
        groups: The seizures' places in `seizures`, by their onset channels; the largest group first.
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
        """Whether the seizures start in one place, and agree beyond chance where that can be tested."""
        return len(self.groups) == 1 and self.agreement is not None and self.agreement > (self.chance or 0)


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
        raise MeasureError(f"A case needs seizures and a name for each: {len(analyses)} have {len(titles)}.")
    names = list(dict.fromkeys(name for analysis in analyses for name in analysis.names))
    scores, ranks, delays = tables = np.full((3, len(names), len(analyses)), np.nan)
    for column, analysis in enumerate(analyses):
        facts = [(one.score, rank, one.delay) for rank, one in enumerate(analysis.channels, 1)]
        tables[:, [names.index(one.name) for one in analysis.channels], column] = np.array(facts, float).T
    used = [column for column, analysis in enumerate(analyses) if analysis.leading]
    leading = np.array([np.isin(names, analysis.leading) for analysis in analyses]).T
    known = np.isfinite(scores[:, used]).sum(axis=1)
    consensus = np.nansum(scores[:, used], axis=1) / np.where(known, known, np.nan)
    order = np.argsort(-consensus, kind="stable")

    pairs, agreement, chance = _agreement(scores, used)
    groups = _groups(used, analyses)
    shown = np.array([(labels or {}).get(name, name) for name in names], object)
    places = [listed(shown[_place(scores, leading, group)].tolist()) for group in groups]
    # Had one's onset contacts been recorded in the other, that might have started there too.
    is_seen = leading.T @ np.isfinite(scores)
    apart = [pair for pair in combinations(used, 2) if not (is_seen[pair] and is_seen[pair[::-1]])]
    notices = [f"{titles[one]} and {titles[other]} {_OTHER_CONTACTS}" for one, other in apart[:3]]
    for title, one in zip(titles, analyses, strict=True):
        why = f"It cannot be told where {title} starts" if one.has_onset else f"Nothing starts in {title}"
        notices += [f"{why}, so it is left out."] * (not one.leading)
    if partial := int(np.isnan(scores).any(axis=1).sum()):
        notices.append(f"Not every seizure has {partial} of the {len(names)} contacts.")
    agreement, named = None if apart else agreement, [[titles[one] for one in group] for group in groups]
    return CaseOnsets(
        titles,
        tuple(names[row] for row in order),
        scores[order],
        ranks[order],
        delays[order],
        consensus[order],
        leading.sum(axis=1)[order],
        pairs,
        agreement,
        chance,
        groups,
        _finding(named, places, len(titles), agreement, chance),
        (*notices, *[ONLY_CONTACTS] * bool(used)),
    )


def _agreement(
    scores: NDArray[np.float64], used: list[int]
) -> tuple[NDArray[np.float64], float | None, float | None]:
    pairs = np.full((scores.shape[1],) * 2, np.nan)
    pairs[used, used] = 1
    turns = np.random.default_rng(0).random((scores.shape[1], _TRIALS))
    found, trials, fewest = [], np.zeros(_TRIALS), len(scores)
    for one, other in combinations(used, 2):
        both = scores[np.isfinite(scores[:, [one, other]]).all(axis=1)][:, [one, other]].T
        if (count := both.shape[1]) >= _FEWEST_SHARED and np.ptp(both, axis=1).all():
            first, second = np.fft.rfft((both.T - both.mean(axis=1)) / both.std(axis=1), axis=0).T
            rotated = np.fft.irfft(first * second.conj(), count) / count
            pairs[one, other] = pairs[other, one] = rotated[0]
            found.append(rotated[0])
            by, fewest = np.subtract(*(turns[[one, other]] * count).astype(int)), min(fewest, count)
            trials += np.where(by, rotated[by], np.nan if len(used) == 2 else rotated[0])
    if not found:
        return pairs, None, None
    # Two seizures that are not rotated are the case itself, and no trial.
    chance = round(float(np.nanquantile(trials / len(found), 0.95, method="higher")), 9)
    can_test = fewest ** (len(used) - 1) > _FEWEST_ROTATIONS
    return pairs, round(float(np.mean(found)), 9), chance if can_test else None


def _groups(used: list[int], analyses: Sequence[OnsetAnalysis]) -> tuple[tuple[int, ...], ...]:
    """Within a group every two onsets meet, so a wide onset does not tie two foci together."""

    def meet(one: int, other: int) -> bool:
        narrow, wide = sorted((analyses[one].onset_sites, analyses[other].onset_sites), key=len)
        return 3 * sum(any(site.touches(near, 1) for near in wide) for site in narrow) >= len(narrow)

    groups: list[list[int]] = []
    for column in used:
        if group := next((group for group in groups if all(meet(column, one) for one in group)), None):
            group.append(column)
        else:
            groups.append([column])
    return tuple(tuple(group) for group in sorted(groups, key=len, reverse=True))


def _place(scores: NDArray[np.float64], leading: NDArray[np.bool_], group: tuple[int, ...]) -> list[int]:
    """The contacts that lead in most of a group's seizures, or else in as many as any does; best first."""
    counts = leading[:, group].sum(axis=1)
    order = np.argsort(-np.nansum(scores[:, group], axis=1), kind="stable")
    return [row for row in order.tolist() if counts[row] >= min(counts.max(), len(group) // 2 + 1)]


def _finding(
    groups: list[list[str]], places: list[str], total: int, agreement: float | None, chance: float | None
) -> str:
    count = sum(map(len, groups))
    if count == 0:
        return "No seizure has an onset that can be placed, so there is no consensus."
    if count == 1:
        others = f" The other {total - 1} cannot be placed." if total > 1 else " There is nothing to compare."
        return f"One seizure starts on {places[0]}.{others}"
    if agreement is None:
        return "The seizures share too few contacts to be compared."
    which = f"The {count} seizures" if count == total else f"Of {total} seizures, the {count} placed ones"
    if len(groups) > 1:
        each = "; ".join(f"{listed(group)} on {place}" for group, place in zip(groups, places, strict=True))
        return f"{which} start in different places: {each}."
    if chance is None:
        return f"{which} start in the same place, on {places[0]}. The contacts are too few for a test."
    figures = f"agreement {agreement:.2f}; chance gives up to {chance:.2f}"
    if agreement <= chance:
        return f"{which} start in places that meet, around {places[0]}, but are not alike ({figures})."
    return f"{which} start in the same place, on {places[0]} ({figures})."
