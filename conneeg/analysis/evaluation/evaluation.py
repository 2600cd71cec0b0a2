"""From a BIDS folder to its scores."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from conneeg.analysis.batch.runner import Crew
from conneeg.analysis.evaluation.dataset import DataSet, Truth, subject_of
from conneeg.analysis.evaluation.parts import Part, PartFolder, candidates_in, ranking_at
from conneeg.analysis.evaluation.scoring import (
    CONFIDENT,
    Candidate,
    RecordingScore,
    SeizureScore,
    count_events,
    score_zone,
    start_errors,
)
from conneeg.analysis.onsets.chunks import scanned_signals
from conneeg.analysis.onsets.sections import sections_in_order
from conneeg.analysis.settings import Settings
from conneeg.analysis.tasks import Source, Task, fingerprint
from conneeg.errors import ConneegError
from conneeg.measures.onset.detector import OnsetSettings
from conneeg.recordings.annex import is_absent, not_downloaded
from conneeg.recordings.channels.montage import MontageKind
from conneeg.recordings.log import listing
from conneeg.recordings.reading import read_recording


@dataclass(frozen=True)
class _Plan:
    """One recording. For each seizure, `zones` has the analysed traces with a contact in its onset zone.

    `rankings` go by the seizure's number, and leave out those without a zone.
    """

    file: str
    source: Source
    duration: float
    seconds: float
    is_simulated: bool
    truth: Truth
    zones: list[frozenset[str]]
    notices: tuple[str, ...]
    scans: list[Task[Part]]
    rankings: dict[int, Task[Part]]


class Evaluation:
    """Reads the data set's headers and marks at once. `compute` does the rest, and `scores` sums it up.

    Attributes:
        skipped: Why each recording that counts for nothing does, by its path within the data set.
    """

    def __init__(self, folder: Path, out: Path, montage: MontageKind, criteria: OnsetSettings) -> None:
        self._data = DataSet(folder)
        self._folder = PartFolder(out)
        self.skipped = {
            self._name(path): not_downloaded([path]) if is_absent(path) else "Its signals are not there."
            for path in self._data.absent
        }
        self._plans: list[_Plan] = []
        for path in self._data.recordings:
            try:
                self._plans.append(self._plan(path, montage, criteria))
            except (ConneegError, OSError) as error:
                self.skipped[self._name(path)] = str(error)
        self._work = [
            (plan.source, task) for plan in self._plans for task in (*plan.scans, *plan.rankings.values())
        ]
        self._parts = {work: part for work in self._work if (part := self._folder.get(*work)) is not None}

    @property
    def progress(self) -> tuple[int, int]:
        """The parts that are finished, and all."""
        return len(self._parts), len(self._work)

    @property
    def outdated(self) -> int:
        """The kept parts that are of these recordings, but of other methods, settings or files."""
        return self._folder.count_outdated(self._work)

    def compute(self, crew: Crew, advance: Callable[[], object]) -> None:
        def keep(number: int, part: Part) -> None:
            self._folder.keep(*self._work[number], part)
            self._parts[self._work[number]] = part
            advance()

        crew.run_each(
            {number: work for number, work in enumerate(self._work) if work not in self._parts}, keep
        )

    def scores(self) -> list[RecordingScore]:
        """After `compute`. A recording whose samples could not be read joins `skipped`."""
        scores = []
        for plan in self._plans:
            scans = [self._parts[plan.source, task] for task in plan.scans]
            rankings = {number: self._parts[plan.source, task] for number, task in plan.rankings.items()}
            if errors := [part["error"] for part in (*scans, *rankings.values()) if "error" in part]:
                self.skipped[plan.file] = errors[0]
            else:
                scores.append(_score(plan, scans, rankings))
        return scores

    def _name(self, path: Path) -> str:
        return path.relative_to(self._data.folder).as_posix()

    def _plan(self, path: Path, montage: MontageKind, criteria: OnsetSettings) -> _Plan:
        recording = read_recording(path)
        truth = self._data.truth(path, recording)
        settings = Settings(montage=montage, bad=tuple(one.name for one in recording.channels if one.is_bad))
        signals = scanned_signals(recording, settings)
        traces = [signals.traces[row] for row in signals.analysed]
        zones = [
            frozenset(one.name for one in traces if zone.intersection(one.sources)) for zone in truth.zones
        ]
        notices = list(truth.notices)
        if unranked := sorted(set().union(*truth.zones).difference(*(trace.sources for trace in traces))):
            notices.append(f"In the onset zone, but bad or not analysed, so not ranked: {listing(unranked)}.")
        notices += [
            f"No mark ends the seizure at {seizure.start:g} s, so it counts for up to 5 minutes."
            for seizure in truth.seizures
            if seizure.end is None
        ]
        return _Plan(
            file=self._name(path),
            source=Source(path.absolute(), recording.options, fingerprint(recording.files)),
            duration=recording.duration,
            seconds=sum(stop - start for start, stop in recording.segments),
            is_simulated=recording.is_simulated,
            truth=truth,
            zones=zones,
            notices=tuple(notices),
            scans=[Task(candidates_in, settings, (one, criteria)) for one in sections_in_order(recording)],
            rankings={
                number: Task(ranking_at, settings, (one.start, one.end, criteria))
                for number, one in enumerate(truth.seizures)
                if zones[number]
            },
        )


def _score(plan: _Plan, scans: list[Part], rankings: dict[int, Part]) -> RecordingScore:
    candidates = [Candidate(**candidate) for part in scans for candidate in part["candidates"]]
    confident = [candidate for candidate in candidates if candidate.confidence >= CONFIDENT]
    marked = plan.truth.seizures
    errors = start_errors(marked, candidates, plan.duration)
    notices = [*plan.notices, *(notice for part in scans for notice in part["notices"])]
    notices += [f"Not ranked: {part['refusal']}" for part in rankings.values() if "refusal" in part]
    return RecordingScore(
        file=plan.file,
        subject=subject_of(plan.source.path),
        seconds=plan.seconds,
        is_simulated=plan.is_simulated,
        events=count_events(marked, candidates, plan.duration),
        confident_events=count_events(marked, confident, plan.duration),
        seizures=tuple(
            _seizure_score(plan, number, error, rankings.get(number, {}))
            for number, error in enumerate(errors)
        ),
        candidates=tuple(candidates),
        notices=tuple(dict.fromkeys(notices)),
    )


def _seizure_score(plan: _Plan, number: int, error: float | None, part: Part) -> SeizureScore:
    seizure, caveats, ranking = plan.truth.seizures[number], plan.truth.caveats[number], None
    if "scores" in part:
        ranking = score_zone(part["scores"], plan.zones[number], part["has_onset"], part["leading"])
    if plan.truth.zones[number] and not ranking:
        caveats = (*caveats, "not_ranked")
    return SeizureScore(seizure.start, seizure.end, seizure.text, error, ranking, caveats)
