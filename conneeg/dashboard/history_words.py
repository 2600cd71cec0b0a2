"""A revision in plain words: what it is about, and that finding before and after.

A kind of finding that is not named here is shown by its kind, its name and its values as they are.
"""

import json
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from conneeg.dashboard.times import Times
from conneeg.recordings.channels.parsing import short_label, trace_labels
from conneeg.recordings.log import counted, listing
from conneeg.store.findings import POSITIONS, VERDICT
from conneeg.store.history import CASE, CASE_NAME, MARK, NAME, READING, Revision

_MOST_NAMED = 12


class Words(NamedTuple):
    """Each state is a list of phrases, so that those which differ can stand out."""

    subject: str
    before: list[str]
    after: list[str]


class _Kind(NamedTuple):
    subject: str
    absent: str
    state: Callable[[Any], list[str]] = lambda value: [str(value)]


def _time(seconds: float) -> str:
    return Times(seconds).at(seconds, 3)


def _mark(mark: dict[str, Any]) -> list[str]:
    onset, end, seizure = mark["onset"], mark["onset"] + mark["duration"], mark.get("seizure")
    channels = listing(mark["channels"], limit=len(mark["channels"]))
    when = f"from {_time(onset)} to {_time(end)}" if end > onset else f"at {_time(onset)}"
    phrases = [
        "" if seizure and mark["text"] == "Seizure" else f"“{mark['text']}”",
        f"Seizure {when}" if seizure else when,
        channels and f"{'Onset channels' if seizure else 'Channels'}: {channels}",
        seizure and seizure["comment"] and f"Comment: “{seizure['comment']}”",
    ]
    return [phrase for phrase in phrases if phrase]


def _montage(text: str) -> list[str]:
    montage = json.loads(text)
    if pairs := ["–".join(map(short_label, pair)) for pair in montage["pairs"]]:
        return [f"{counted(len(pairs), 'pair')}: {listing(pairs, limit=_MOST_NAMED)}"]
    return [f"against {listing([short_label(name) for name in montage['reference']], limit=_MOST_NAMED)}"]


def _positions(text: str) -> list[str]:
    positions = json.loads(text)
    contacts = positions["contacts"]
    space = f" in {positions['space']}" if positions["space"] else ""
    # Two tables of the same contacts are told apart by their first row.
    first = [
        f"{name} at {', '.join(f'{one:g}' for one in place)} {positions['unit']}"
        for name, place in contacts[:1]
    ]
    return [f"{counted(len(contacts), 'contact')}{space}", *(phrase.strip() for phrase in first)]


def _reading(options: dict[str, Any]) -> list[str]:
    rate = options["sfreq"] and f"{options['sfreq']:.7g} Hz"
    orientation = (options["orientation"] or "").replace("_", " ")
    phrases = (rate, options["unit"], options["variable"], orientation, options["encoding"])
    return [phrase for phrase in phrases if phrase] or ["as the file says"]


_KINDS = {
    "bad": _Kind(
        "Channel {}", "not marked", lambda is_bad: ["bad" if is_bad else "good, though the file says bad"]
    ),
    "is_brain": _Kind(
        "Kind of {}", "as guessed", lambda is_brain: [f"{'a' if is_brain else 'no'} brain channel"]
    ),
    "electrode": _Kind("Electrode of {}", "as guessed", lambda name: [name or "none"]),
    "contact": _Kind("Contact number of {}", "as guessed"),
    "grid": _Kind(
        "Grid {}", "as guessed", lambda size: [f"{size} contacts a row" if size else "a single row"]
    ),
    "montage": _Kind("Montage “{}”", "none", _montage),
    POSITIONS.kind: _Kind("Contact positions", "none added", _positions),
    VERDICT: _Kind("Candidate at {}", "undecided"),
    MARK: _Kind("{}", "none", _mark),
    CASE: _Kind(
        "Moved to another case", "", lambda case: [f"in “{case['name']}”" if case["name"] else "by itself"]
    ),
    CASE_NAME: _Kind("Name of the case", "", lambda name: [f"“{name}”" if name else "none"]),
    NAME: _Kind("Name of the recording", "", lambda name: [f"“{name}”"]),
    READING: _Kind("How the file is read", "", _reading),
}


def in_words(revision: Revision, channels: Collection[str]) -> Words:
    """`channels` are those of the revision's recording."""
    kind = _KINDS.get(revision.kind) or _Kind(f"{revision.kind.capitalize()} {{}}", "none")
    states = [revision.old, revision.new]
    if revision.kind == MARK:
        states = [one and one | {"channels": trace_labels(one["channels"], channels)} for one in states]
    before, after = ([kind.absent] if one is None else kind.state(one) for one in states)
    name = revision.name
    if revision.kind == VERDICT:
        name = _time(float(name))
    elif revision.kind == MARK:
        mark = revision.new or revision.old
        name = f"{'Seizure' if 'seizure' in mark else 'Mark'} at {_time(mark['onset'])}"
    if revision.kind in (MARK, "montage") and revision.new is None:
        after = ["deleted"]
    return Words(kind.subject.format(name).strip(), before, after)
