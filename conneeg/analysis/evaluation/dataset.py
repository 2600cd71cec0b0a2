"""A BIDS data set's recordings, and what it says about each: its seizures and its onset zone."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from conneeg.analysis.evaluation.scoring import Caveat
from conneeg.analysis.evaluation.zones import (
    ONSET_COLUMN,
    WORKBOOK,
    channels_named,
    contacts_in,
    contacts_listed,
    listed_events,
    onset_cell,
    plain,
    zone_in_sidecar,
    zones_in_workbook,
)
from conneeg.errors import RecordingError
from conneeg.recordings.annex import WITH_DATALAD, is_absent, not_downloaded
from conneeg.recordings.log import listing
from conneeg.recordings.onset_marks import (
    MarkedSeizure,
    is_clinical,
    is_onset_mark,
    is_push_button,
    marked_seizures,
)
from conneeg.recordings.recording import Recording

__all__ = ["DataSet", "Truth", "contacts_in", "subject_of"]

_SIGNALS = re.compile(r"(sub-.+_i?eeg)\.(edf|bdf|vhdr|set|mefd|nwb)", re.IGNORECASE)
_SIDECAR = re.compile(r"(sub-.+_task-.+_i?eeg)\.json", re.IGNORECASE)
_ICTAL_TASK = re.compile(r"_task-(ictal|seizure|sz)\d*_", re.IGNORECASE)
# The ranking looks this far beyond a start for the channels that rise.
_VERY_END_SECONDS = 10.0
_REMARKS: dict[Caveat, str] = {
    "push_button": "is only a push-button mark, which may be far from the start on the EEG",
    "clinical": "is only a clinical mark, which may be far from the start on the EEG",
    "at_end": "lies at the file's very end, so there may be too little of the seizure to find or rank",
}


@dataclass(frozen=True)
class Truth:
    """What a data set says about one recording.

    Attributes:
        zone: The stored channels in the patient's onset zone.
        zones: Those of each seizure: its own onset channels, or else `zone`.
        caveats: For each seizure, what weakens its scores.
    """

    seizures: tuple[MarkedSeizure, ...]
    zone: frozenset[str]
    notices: tuple[str, ...]
    zones: tuple[frozenset[str], ...] = ()
    caveats: tuple[tuple[Caveat, ...], ...] = ()


class DataSet:
    """Attributes:
    recordings: The signal files, in order.
    absent: The recordings of which only sidecars, or links and pointers without content, are there.
    """

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise RecordingError(f"{folder} is no folder. Give the one that holds the sub-* folders.")
        self.folder = folder
        entries = sorted(entry for place in self._places() for entry in place.iterdir())
        signals = [entry for entry in entries if _SIGNALS.fullmatch(entry.name)]
        self.recordings = [entry for entry in signals if entry.exists() and not is_absent(entry)]
        stems = {entry.with_suffix("") for entry in signals}
        self.absent = sorted(set(signals).difference(self.recordings)) + [
            entry
            for entry in entries
            if _SIDECAR.fullmatch(entry.name) and entry.with_suffix("") not in stems
        ]
        if not self.recordings:
            found = f"{len(self.absent)} recordings have sidecars only: download their signals"
            found += ", as with `datalad get`" * any(map(is_absent, self.absent))
            raise RecordingError(
                f"{folder} holds no signals. "
                + (found if self.absent else "BIDS keeps them as sub-*/[ses-*/]ieeg/*_ieeg.edf or the like")
                + "."
            )

    def _places(self) -> Iterator[Path]:
        subjects = (
            [self.folder] if self.folder.resolve().name.startswith("sub-") else self.folder.glob("sub-*")
        )
        for subject in subjects:
            for pattern in ("ieeg", "eeg", "ses-*/ieeg", "ses-*/eeg"):
                yield from filter(Path.is_dir, subject.glob(pattern))

    def truth(self, path: Path, recording: Recording) -> Truth:
        """Raises if one of its files is lacking, or it is said to hold a seizure that no mark places."""
        if lacking := [notice for notice in recording.notices if notice.endswith(WITH_DATALAD)]:
            raise RecordingError(" ".join(lacking))
        is_ictal = bool(_ICTAL_TASK.search(path.name))
        marked = marked_seizures(recording.annotations, is_ictal)
        seizures = tuple(seizure for seizure in marked if seizure.start < recording.duration)
        events = listed_events(recording)
        late = {one.onset for one in events if one.onset > recording.duration and is_onset_mark(one.text)}
        notices = [
            f"The start at {start:g} s lies at the file's very end or beyond, so it is not scored."
            for start in sorted(late.union(seizure.start for seizure in marked[len(seizures) :]))
        ]
        if is_ictal and not seizures:
            if any(is_push_button(mark.text) for mark in recording.annotations) and not notices:
                notices.append("It has only a push-button mark.")
            refusal = (
                f"Its task says that it holds a seizure, but no mark within its {recording.duration:g} s "
                "gives a start. A right proposal would count as a false alarm."
            )
            raise RecordingError(" ".join([refusal, *notices]))
        own = [_own_zone(one, onset_cell(one, events), recording, notices) for one in seizures]
        zone = frozenset() if all(own) else self._patients_zone(path, recording, notices)
        zones = tuple(channels or zone for channels in own)
        caveats = [_doubts(seizure, recording) for seizure in seizures]
        for seizure, channels, doubts in zip(seizures, zones, caveats, strict=True):
            notices += [f"The start at {seizure.start:g} s {_REMARKS[doubt]}." for doubt in doubts]
            if not channels and is_absent(self._workbook):
                doubts.append("zone_not_downloaded")
        return Truth(seizures, zone, tuple(notices), zones, tuple(map(tuple, caveats)))

    def _patients_zone(self, path: Path, recording: Recording, notices: list[str]) -> frozenset[str]:
        if zone := zone_in_sidecar(recording):
            return zone
        if is_absent(self._workbook):
            notices.append(f"Not ranked, for lack of the onset zone: {not_downloaded([self._workbook])}")
            return frozenset()
        listed = self._zones.get(plain(subject_of(path).removeprefix("sub-")), [])
        zone, unknown = channels_named(listed, recording)
        if unknown:
            notices.append(f"In the onset zone of {WORKBOOK.name}, but no channel here: {listing(unknown)}.")
        return zone

    @property
    def _workbook(self) -> Path:
        place = self.folder.resolve()
        return (place.parent if place.name.startswith("sub-") else place) / WORKBOOK

    @cached_property
    def _zones(self) -> dict[str, list[str]]:
        return zones_in_workbook(self._workbook) if self._workbook.is_file() else {}


def subject_of(path: Path) -> str:
    return path.name.partition("_")[0]


def _own_zone(seizure: MarkedSeizure, cell: str, recording: Recording, notices: list[str]) -> frozenset[str]:
    zone, unknown = channels_named(contacts_listed(cell, recording), recording)
    where = f"{ONSET_COLUMN} of the seizure at {seizure.start:g} s"
    if cell and not zone:
        notices.append(
            f"In {where}, “{cell:.40}” names no channel here, so the patient's zone is looked for."
        )
    elif unknown:
        notices.append(f"In {where}, but no channel here: {listing(unknown)}.")
    return zone


def _doubts(seizure: MarkedSeizure, recording: Recording) -> list[Caveat]:
    is_button = is_push_button(seizure.text)
    holds: dict[Caveat, bool] = {
        "push_button": is_button,
        "clinical": is_clinical(seizure.text) and not is_button,
        "at_end": recording.duration - seizure.start < _VERY_END_SECONDS,
    }
    return [doubt for doubt, is_so in holds.items() if is_so]
