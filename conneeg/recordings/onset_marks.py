"""Which of a file's marks say that a seizure starts or ends. Every centre words them differently."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from conneeg.recordings.recording import Annotation

_SEIZURE = r"(sz|seiz|seizure|ictal)"
_ON_EEG = r"(eeg|el\w*ctrogra\w*)"
_OTHER_MATTERS = re.compile(
    r"\b(no|not|non|pre|post|inter|spread|stim\w*|sleep|rem|trial|task|cue|photic|hv|hyperv\w*|rec|record\w*"
    r"|segment|video|movement|sound|audio|speech|fixation|response|block|art[ei]fact|spect|inject\w*"
    r"|drows\w*|arousal|a?wak\w*|apno?ea|snor\w*|headache|pain)\b"
)
# What follows these describes the seizure: "Sz onset, no clinical signs", "seizure onset from sleep".
_DESCRIPTION = re.compile(r"[,;(]| - |\b(with|without|from|during|in|then)\b", re.IGNORECASE)
_BEGAN_EARLIER, _GOES_ON = " (began earlier)", " (goes on)"
_ONSET = re.compile(
    rf"\bonset\b|\b{_ON_EEG} ons?\b|\b{_SEIZURE}( ?\d+)? (start|begin)|\bsz event\b|\bstart of {_SEIZURE}"
    rf"|^({_ON_EEG} )?{_SEIZURE}( ?\d+)?$|^sz (foc|gen|uo)\b|^(eec|ueo)$"
)
_END = re.compile(
    rf"\boffset\b|\b({_SEIZURE}( \d+)?|{_ON_EEG}|definite) (end\w*|off|over|stop\w*)\b|\bend of {_SEIZURE}"
)
_LOOSE_END = re.compile(r"\b(end|over|ove|stopping|devolution)\b")
_CLINICAL, _BUTTON = r"\bclin", r"\bpb\b|button|\bpatient event\b"
# Each kind is trusted less than those before it.
_DOUBTS = (re.compile(r"\?|\bposs|\bsz event\b"), re.compile(rf"{_CLINICAL}|{_BUTTON}"))

_SAME_SEIZURE_SECONDS = 120.0
_LONGEST_SEIZURE_SECONDS = 600.0


@dataclass(frozen=True)
class MarkedSeizure:
    """Seconds, and the text of the mark that gave the start. `end` is None if no mark gives one."""

    start: float
    end: float | None
    text: str


def is_onset_mark(text: str) -> bool:
    """True for "sz onset", "EEG onset", "AD1-3 onset" or "Seizure 2"; not for "stimulus onset"."""
    if _BEGAN_EARLIER in text:
        return False
    words = _words(_without_description(text.removesuffix(_GOES_ON)))
    return bool(_ONSET.search(words)) and not (_OTHER_MATTERS.search(words) or _END.search(words))


def bounds_seizure(text: str) -> bool:
    """Whether it says, in so many words, that a seizure starts or ends."""
    is_named = re.search(rf"\b{_SEIZURE}\b", _words(text))
    return bool(is_named) and (is_onset_mark(text) or _doubt_as_end(text) == 0)


def is_push_button(text: str) -> bool:
    """True for "SZ EVENT (PB SZ)" and "sz onset (push button)"; not for "sz onset, no push button"."""
    return bool(re.search(_BUTTON, re.split(r"\b(no|before|without|then)\b", _words(text))[0]))


def is_clinical(text: str) -> bool:
    return bool(re.search(_CLINICAL, _words(_without_description(text))))


def cut_note(onset: float, end: float, span: tuple[float, float]) -> str:
    """What to add to the text of a mark that is cut to `span`, lest the cut pass for its start or end."""
    return _BEGAN_EARLIER * (onset < span[0]) + _GOES_ON * (end > span[1])


def marked_seizures(marks: Iterable[Annotation], has_seizure: bool = False) -> list[MarkedSeizure]:
    """One for each seizure, though it may have several marks.

    Of those, the first plain or electrographic one counts, else a tentative one, else a clinical one.

    Args:
        has_seizure: The recording is known to hold one, so a bare "start" will do if nothing else does.
    """
    ordered = sorted(marks, key=lambda mark: mark.onset)
    onsets = [mark for mark in ordered if is_onset_mark(mark.text)]
    if has_seizure and not onsets:
        onsets = [mark for mark in ordered if _words(mark.text) == "start"]
    ends = [(doubt, mark.onset) for mark in ordered if (doubt := _doubt_as_end(mark.text)) is not None]
    firm_ends = [time for doubt, time in ends if not doubt]
    firm_ends += [mark.onset + mark.duration for mark in onsets if mark.duration >= 1]
    groups: list[list[Annotation]] = []
    for mark in onsets:
        first = groups[-1][0].onset if groups else -float("inf")
        reach = _LONGEST_SEIZURE_SECONDS if _doubt(mark.text) else _SAME_SEIZURE_SECONDS
        if mark.onset - first <= reach and not any(first < time <= mark.onset for time in firm_ends):
            groups[-1].append(mark)
        else:
            groups.append([mark])
    limits = [group[0].onset for group in groups[1:]] + [float("inf")]
    return [_seizure(group, ends, limit) for group, limit in zip(groups, limits, strict=False)]


def _seizure(onsets: list[Annotation], ends: list[tuple[int, float]], limit: float) -> MarkedSeizure:
    mark = min(onsets, key=lambda one: _doubt(one.text))
    if mark.duration >= 1:
        return MarkedSeizure(mark.onset, mark.onset + mark.duration, mark.text)
    own = [
        (doubt, time)
        for doubt, time in ends
        if mark.onset < time <= limit and not (doubt and time > mark.onset + _LONGEST_SEIZURE_SECONDS)
    ]
    # A seizure may end on one electrode after another.
    _, end = min(own, key=lambda pair: (pair[0], -pair[1]), default=(0, None))
    return MarkedSeizure(mark.onset, end, mark.text)


def _without_description(text: str) -> str:
    """Only after words that leave no doubt: "onset, stimulus 2" and "seizure in the past" stay whole."""
    head = _DESCRIPTION.split(text)[0]
    is_plain = re.search(rf"\b({_SEIZURE}|{_ON_EEG})( ?\d+)? (onset|start|begin)", _words(head))
    return head if is_plain else text


def _words(text: str) -> str:
    """MNE writes "Comment/" before some marks."""
    return " ".join(re.findall(r"[^\W_]+|\?", text.lower().removeprefix("comment/")))


def _doubt(text: str) -> int:
    return max(
        (rank for rank, kind in enumerate(_DOUBTS, 1) if kind.search(_words(_without_description(text)))),
        default=0,
    )


def _doubt_as_end(text: str) -> int | None:
    words = _words(text)
    if _OTHER_MATTERS.search(words):
        return None
    return _doubt(text) if _END.search(words) else len(_DOUBTS) + 1 if _LOOSE_END.search(words) else None
