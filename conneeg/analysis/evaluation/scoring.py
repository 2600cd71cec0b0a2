"""Proposals and rankings against the truth: for one recording, and summed over many."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean, median, pstdev
from typing import Any, Literal, get_args

import numpy as np
from scipy.stats import rankdata
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from conneeg.recordings.onset_marks import MarkedSeizure

CONFIDENT = 0.5

Caveat = Literal["push_button", "clinical", "at_end", "zone_not_downloaded", "not_ranked"]

_RULES = EventScoring.Parameters()
_SFREQ = 10
_LONGEST_CANDIDATE = 600.0


@dataclass(frozen=True)
class Candidate:
    start: float
    end: float | None
    confidence: float


@dataclass(frozen=True)
class Events:
    """Counts by SzCORE's rules, which merge events under 90 s apart and split those over 5 minutes."""

    seizures: int
    found: int
    false_alarms: int


@dataclass(frozen=True)
class ZoneScore:
    """How a ranking places the onset zone's traces. Tied scores share their mean rank.

    Attributes:
        auc: The chance that a trace of the zone scores above one outside it.
        has_onset: False where the analysis found nothing at the mark. Such a ranking counts too.
        leading: The traces that the analysis names as the onset; none where it cannot tell.
        phi: Matthews' correlation between those and the zone. Naming none, or all, gives 0.
        recall: The share of the zone among as many top traces as it has. Ties share the last places.
    """

    auc: float
    ranks: dict[str, float]
    channels: int
    has_onset: bool
    leading: tuple[str, ...] = ()
    phi: float = 0.0
    recall: float = 0.0


@dataclass(frozen=True)
class SeizureScore:
    """`start_error` is the proposal's start less the mark's, or None if the seizure was missed."""

    start: float
    end: float | None
    mark: str
    start_error: float | None
    ranking: ZoneScore | None
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class RecordingScore:
    """`confident_events` counts only the candidates with a confidence of 0.5 or more."""

    file: str
    subject: str
    seconds: float
    is_simulated: bool
    events: Events
    confident_events: Events
    seizures: tuple[SeizureScore, ...]
    candidates: tuple[Candidate, ...]
    notices: tuple[str, ...]


_Counted = Callable[[RecordingScore], Events]


def count_events(
    seizures: Sequence[MarkedSeizure], candidates: Sequence[Candidate], duration: float
) -> Events:
    samples = math.ceil(duration * _SFREQ)
    scoring = EventScoring(
        Annotation(_marked_spans(seizures, duration), _SFREQ, samples),
        Annotation(_proposed_spans(candidates, duration), _SFREQ, samples),
        _RULES,
    )
    return Events(scoring.refTrue, scoring.tp, scoring.fp)


def start_errors(
    seizures: Sequence[MarkedSeizure], candidates: Sequence[Candidate], duration: float
) -> list[float | None]:
    """Of the first candidate that overlaps each seizure, or else the nearest within SzCORE's tolerances."""
    spans = _proposed_spans(candidates, duration)
    errors: list[float | None] = []
    for start, end in _marked_spans(seizures, duration):
        within = [low - start for low, high in spans if low < end and high > start]
        near = [
            low - start
            for low, high in spans
            if low < end + _RULES.toleranceEnd and high > start - _RULES.toleranceStart
        ]
        nearest = sorted(within) or sorted(near, key=abs)
        errors.append(round(nearest[0], 3) if nearest else None)
    return errors


def _marked_spans(seizures: Sequence[MarkedSeizure], duration: float) -> list[tuple[float, float]]:
    """One without an end lasts as long as one event can, or until the next."""
    limits = [seizure.start for seizure in seizures[1:]] + [duration]
    # Just under the longest, which rounding could otherwise split in two.
    longest = _RULES.maxEventDuration - 1 / _SFREQ
    return [
        (max(seizure.start, 0), min(seizure.end or seizure.start + longest, limit))
        for seizure, limit in zip(seizures, limits, strict=False)
    ]


def _proposed_spans(candidates: Sequence[Candidate], duration: float) -> list[tuple[float, float]]:
    limits = [candidate.start for candidate in candidates[1:]] + [duration]
    return [
        (candidate.start, min(candidate.end or candidate.start + _LONGEST_CANDIDATE, limit))
        for candidate, limit in zip(candidates, limits, strict=False)
    ]


def score_zone(
    scores: Mapping[str, float], zone: Collection[str], has_onset: bool, leading: Collection[str] = ()
) -> ZoneScore | None:
    """None unless there are traces both in the zone and outside it."""
    ranks = dict(zip(scores, rankdata([-score for score in scores.values()]).tolist(), strict=True))
    inside = {name: rank for name, rank in ranks.items() if name in zone}
    if not 0 < len(inside) < len(ranks):
        return None
    auc = 1 - (fmean(inside.values()) - (len(inside) + 1) / 2) / (len(ranks) - len(inside))
    phi = _phi(set(leading), set(inside), len(ranks))
    return ZoneScore(auc, inside, len(ranks), has_onset, tuple(leading), phi, _recall(scores, inside))


def _phi(named: set[str], zone: set[str], channels: int) -> float:
    margins = len(named) * len(zone) * (channels - len(named)) * (channels - len(zone))
    return (channels * len(named & zone) - len(named) * len(zone)) / math.sqrt(margins) if margins else 0.0


def _recall(scores: Mapping[str, float], zone: Collection[str]) -> float:
    """The mean over every order of tied traces, so that the montage's order earns nothing."""
    last = sorted(scores.values(), reverse=True)[len(zone) - 1]
    above = [name in zone for name, score in scores.items() if score > last]
    tied = [name in zone for name, score in scores.items() if score == last]
    return (sum(above) + (len(zone) - len(above)) * fmean(tied)) / len(zone)


def summary_of(recordings: Sequence[RecordingScore]) -> dict[str, Any]:
    """Plain JSON, with None for what the data set gives no way to tell."""
    hours = sum(recording.seconds for recording in recordings) / 3600
    seizures = [seizure for recording in recordings for seizure in recording.seizures]
    return {
        "recordings": len(recordings),
        "subjects": len({recording.subject for recording in recordings}),
        "hours": hours,
        "detection": _pooled_and_mean(recordings, attrgetter("events")),
        "confident_detection": _pooled_and_mean(recordings, attrgetter("confident_events")),
        "start_error": _timing([one.start_error for one in seizures if one.start_error is not None]),
        "ranking": _ranking(recordings),
        "caveats": {caveat: sum(caveat in one.caveats for one in seizures) for caveat in get_args(Caveat)},
    }


def _pooled_and_mean(recordings: Sequence[RecordingScore], events: _Counted) -> dict[str, Any]:
    """SzCORE sums each subject's counts, and averages each figure over the subjects who have it."""
    by_subject = {
        subject: _detection([one for one in recordings if one.subject == subject], events)
        for subject in dict.fromkeys(recording.subject for recording in recordings)
    }
    means: dict[str, float | None] = {}
    for figure in ("sensitivity", "precision", "f1", "false_alarms_per_day"):
        values = [own[figure] for own in by_subject.values() if own[figure] is not None]
        means[figure], means[f"{figure}_std"] = (fmean(values), pstdev(values)) if values else (None, None)
    return _detection(recordings, events) | {"mean_over_subjects": means, "by_subject": by_subject}


def _detection(recordings: Sequence[RecordingScore], events: _Counted) -> dict[str, Any]:
    counts, hours = list(map(events, recordings)), sum(one.seconds for one in recordings) / 3600
    seizures, found = sum(one.seizures for one in counts), sum(one.found for one in counts)
    false_alarms = sum(one.false_alarms for one in counts)
    return {
        "seizures": seizures,
        "found": found,
        "sensitivity": found / seizures if seizures else None,
        "false_alarms": false_alarms,
        "false_alarms_per_hour": false_alarms / hours if hours else None,
        "false_alarms_per_day": 24 * false_alarms / hours if hours else None,
        "precision": found / (found + false_alarms) if found + false_alarms else None,
        "f1": 2 * found / (seizures + found + false_alarms) if seizures + false_alarms else None,
    }


def _timing(errors: Sequence[float]) -> dict[str, Any] | None:
    if not errors:
        return None
    sizes = np.abs(errors)
    return {
        "seizures": len(errors),
        "median": median(errors),
        "median_size": float(np.median(sizes)),
        "size_90th_percentile": float(np.quantile(sizes, 0.9)),
        "within_2_s": int((sizes <= 2).sum()),
        "within_5_s": int((sizes <= 5).sum()),
    }


def _ranking(recordings: Sequence[RecordingScore]) -> dict[str, Any] | None:
    by_subject = defaultdict(list)
    for recording in recordings:
        for seizure in recording.seizures:
            if seizure.ranking:
                by_subject[recording.subject].append(seizure.ranking)
    if not (rankings := [ranking for own in by_subject.values() for ranking in own]):
        return None

    # A patient's seizures resemble each other, so each patient counts once.
    def means(figure: Callable[[ZoneScore], float]) -> dict[str, float]:
        return {subject: fmean(map(figure, own)) for subject, own in by_subject.items()}

    aucs, phis, recalls = (means(attrgetter(figure)) for figure in ("auc", "phi", "recall"))
    named = [one.phi for one in rankings if one.leading]
    return {
        "seizures": len(rankings),
        "without_onset": sum(not one.has_onset for one in rankings),
        "auc": fmean(aucs.values()),
        "auc_by_subject": aucs,
        "phi": fmean(phis.values()),
        "phi_by_subject": phis,
        "median_phi": median(one.phi for one in rankings),
        "without_leading": len(rankings) - len(named),
        "median_phi_where_named": median(named) if named else None,
        "recall": fmean(recalls.values()),
        "recall_by_subject": recalls,
        "recall_by_chance": fmean(means(lambda one: len(one.ranks) / one.channels).values()),
        "median_best_rank": median(min(one.ranks.values()) for one in rankings),
        "median_rank": median(median(one.ranks.values()) for one in rankings),
        "median_channels": median(one.channels for one in rankings),
        "first_in_zone": sum(min(one.ranks.values()) == 1 for one in rankings),
        "first_in_zone_by_chance": sum(len(one.ranks) / one.channels for one in rankings),
    }
