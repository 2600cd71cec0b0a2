"""The stored seizures of a case, each analysed from its own start, and what they agree on."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

from conneeg.dashboard.access.handles import Opened, open_handle, services
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.onsets.picked import analysis_at, is_start_of, stored_seizures
from conneeg.dashboard.onsets.ranking import known
from conneeg.dashboard.onsets.ticks import ticked_elsewhere, ticks_on
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import ConneegError, MeasureError
from conneeg.measures.onset.case import CaseOnsets, compare_onsets
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.recordings.log import counted, listing
from conneeg.spreadsheets import Rows
from conneeg.store.marks import Mark

MAX_SEIZURES = 200
NO_SEIZURE = (
    "No seizure of this case is stored yet. Accept one in each recording, and they are compared here."
)
NO_SHARED_SEIZURE = "No seizure came with this link."
CASE_KEY = (
    "A cell has the channel's score in that seizure and, if it joins, its delay from that seizure's start. "
    "The consensus is its mean score. It leads where it is among the onset channels. The agreement is "
    f"the mean correlation of the seizures' scores. Up to {MAX_SEIZURES} seizures are compared."
)


class CaseSeizure(NamedTuple):
    """`scene` is of its own recording, and `number` counts from 1."""

    number: int
    scene: Scene
    mark: Mark
    analysis: OnsetAnalysis

    @property
    def ticked(self) -> dict[str, str]:
        return ticks_on(self.scene.traces, self.mark.channels)


class Cell(NamedTuple):
    """A contact in one seizure. All is None if the seizure lacks the contact, or no onset is named."""

    score: float | None
    rank: float | None
    delay: float | None
    is_ticked: bool


class Members(NamedTuple):
    """`recordings` has each one's handle, its title, and whether it has seizures."""

    title: str
    recordings: list[tuple[str, str, bool]]
    notices: list[str]


class ContactRow(NamedTuple):
    name: str
    label: str
    consensus: float | None
    leads: int
    cells: list[Cell]


@dataclass(frozen=True)
class CaseAnalysis:
    """`unmarked` has the handle and the title of each recording in which no seizure is stored.

    `caveats` say what the user has stored and the table does not hold as it was stored.
    """

    title: str
    seizures: list[CaseSeizure]
    unmarked: list[tuple[str, str]]
    comparison: CaseOnsets | None
    caveats: list[str]
    lack: str = NO_SEIZURE

    @property
    def notices(self) -> list[str]:
        return [*self.caveats, *(self.comparison.notices if self.comparison else ())]

    @property
    def finding(self) -> str:
        return self.comparison.finding if self.comparison else self.lack

    @property
    def rows(self) -> list[ContactRow]:
        if not (found := self.comparison):
            return []
        labels, ticked = _labels(self.seizures), [set(seizure.ticked) for seizure in self.seizures]

        def cell(row: int, column: int) -> Cell:
            has_onset = bool(self.seizures[column].analysis.leading)
            score, rank, delay = (
                known(table[row, column]) if has_onset else None
                for table in (found.scores, found.ranks, found.delays)
            )
            return Cell(score, rank, delay, found.contacts[row] in ticked[column])

        return [
            ContactRow(
                name,
                labels[name],
                known(found.consensus[row]),
                int(found.leads[row]),
                [cell(row, column) for column in range(len(self.seizures))],
            )
            for row, name in enumerate(found.contacts)
        ]


def scene_of(scene: Scene, handle: str, **changes: Any) -> Scene:
    """The view on a recording that the asker may open, with that one's findings. "" is this recording."""
    is_own = handle in ("", scene.opened.handle)
    opened = scene.opened if is_own else open_handle(handle)
    other = Scene(opened, scene.view.replace(**({} if is_own else stored_fields(opened)) | changes))
    other.wishes = scene.wishes
    return other


def case_analysis(scene: Scene) -> CaseAnalysis:
    title, members, notices = members_of_case(scene.opened)
    stored: list[tuple[Scene, Mark]] = []
    unmarked = []
    for handle, name, has_seizures in members:
        try:
            own = scene_of(scene, handle) if has_seizures else None
        except ConneegError as error:
            notices.append(f"{name} is left out. {error}")
            continue
        stored += [(own, mark) for mark in stored_seizures(own)] if own else []
        unmarked += [] if own else [(handle, name)]
    stored = _each_once(stored, notices)
    if len(stored) > MAX_SEIZURES:
        last, mark = stored[MAX_SEIZURES]
        notices.append(
            f"A case is compared in up to {MAX_SEIZURES} seizures, and this one has {len(stored)}. Those "
            f"from {last.opened.title} at {last.times.at(mark.onset)} on are left out."
        )
    seizures = _analysed(stored[:MAX_SEIZURES], notices)
    if not seizures:
        return CaseAnalysis(
            title, [], unmarked, None, notices, NO_SHARED_SEIZURE if scene.opened.link else NO_SEIZURE
        )
    comparison = compare_onsets([seizure.analysis for seizure in seizures], labels=_labels(seizures))
    return CaseAnalysis(title, seizures, unmarked, comparison, notices + _on_other_montages(seizures))


def case_table(scene: Scene) -> Rows:
    """Contacts against seizures, under a header. A row for each of the case's caveats follows."""
    case = case_analysis(scene)
    if not case.seizures:
        raise MeasureError(" ".join([case.finding, *case.notices]))
    header = ["channel", "consensus", "seizures that it leads in"]
    for number, own, mark, _ in case.seizures:
        which = f"seizure {number} ({own.opened.title} at {own.times.at(mark.onset)})"
        header += [f"{what} in {which}" for what in ("score", "rank", "delay (s)", "ticked")]
    lines: list[list[object]] = [list(header)]
    ticks = [seizure.ticked for seizure in case.seizures]
    for row in case.rows:
        parts = [(*cell[:3], own.get(row.name, "")) for cell, own in zip(row.cells, ticks, strict=True)]
        lines.append([row.label, row.consensus, row.leads, *(part for cell in parts for part in cell)])
    return lines + [[f"Note: {caveat}", *[None] * (len(header) - 1)] for caveat in case.caveats]


def members_of_case(opened: Opened) -> Members:
    """A receiver's case is the seizures that are attached to the link, or else the shared recording."""
    if opened.link and opened.link.terms.case_link:
        links, ended = services().links.case(opened.link)
        notices = [f"No longer shared, and so left out: {counted(ended, 'seizure')}."] if ended else []
        return Members(opened.title, [(link.token, link.terms.title, True) for link in links], notices)
    if opened.link:
        return Members(opened.title, [(opened.handle, opened.title, True)], [])
    entry = services().library.get(opened.store_id)
    case, marked = services().cases.get(entry.owner, entry.case_id), services().marks.seizures_of(entry.owner)
    recordings = [(one.id, one.name, one.id in marked) for one in case.recordings]
    return Members(case.name or opened.title, recordings, [])


def _each_once(stored: list[tuple[Scene, Mark]], notices: list[str]) -> list[tuple[Scene, Mark]]:
    """Of a seizure that is stored in several copies of one recording, the first."""
    handles = {own.opened.store_id for own, _ in stored}
    identities = {handle: services().library.get(handle).identity or handle for handle in handles}
    kept, by_identity = [], defaultdict[str, list[tuple[Scene, Mark]]](list)
    for own, mark in stored:
        alike = by_identity[identities[own.opened.store_id]]
        if first := next((one[0] for one in alike if _is_copy(own, mark, *one)), None):
            notices.append(
                f"The seizure at {own.times.at(mark.onset)} of {own.opened.title} is left out: it is also "
                f"stored in {first.opened.title}, which holds the same recording."
            )
        else:
            alike.append((own, mark))
            kept.append((own, mark))
    return kept


def _is_copy(scene: Scene, mark: Mark, other: Scene, original: Mark) -> bool:
    ratio = scene.recording.sfreq / other.recording.sfreq
    return scene.opened.store_id != other.opened.store_id and is_same_seizure(mark, original, ratio)


def is_same_seizure(mark: Mark, original: Mark, rate_ratio: float) -> bool:
    """In two copies of a recording, of which `mark`'s is read at `rate_ratio` times the other's rate."""
    end = original.onset + original.duration if original.duration else None
    return is_start_of(mark.onset * rate_ratio, original.onset, end)


def _on_other_montages(seizures: list[CaseSeizure]) -> list[str]:
    names = [name for one in seizures for name in ticked_elsewhere(one.scene.traces, one.mark.channels)]
    sentence = (
        f"Ticked in another montage: {listing(list(dict.fromkeys(names)), limit=40)}. Here a contact's tick "
        "shows on its pairs, and a pair's on its two contacts if the montage has both."
    )
    return [sentence] if names else []


def _analysed(stored: list[tuple[Scene, Mark]], notices: list[str]) -> list[CaseSeizure]:
    """All that is missing is wished for at once."""
    seizures: list[CaseSeizure] = []
    progress = []
    for own, mark in stored:
        try:
            seizures.append(CaseSeizure(len(seizures) + 1, own, mark, analysis_at(own, mark.onset)))
        except PendingError as pending:
            progress.append(pending.progress)
        except ConneegError as error:
            notices.append(
                f"The seizure at {own.times.at(mark.onset)} of {own.opened.title} is left out. {error}"
            )
    if progress:
        raise PendingError((len(seizures) + sum(progress)) / len(stored))
    return seizures


def _labels(seizures: list[CaseSeizure]) -> dict[str, str]:
    return {name: trace.label for seizure in seizures for name, trace in seizure.scene.traces.items()}
