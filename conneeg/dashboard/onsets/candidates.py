"""The onset candidates of a scene."""

from dataclasses import dataclass

from conneeg.analysis.onsets.chunks import ONSET_FIELDS
from conneeg.analysis.onsets.sections import SECTION_SECONDS, OnsetSection, onset_sections, scan_section
from conneeg.analysis.tasks import Task
from conneeg.compute.jobs import Priority
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.access.visible import own_marks
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.measures.onset.detector import Seizure, SetAside

_SECTIONS_WISHED = 8
_DECISION_SLACK_SECONDS = 3.0


@dataclass(frozen=True)
class Candidates:
    """What the scan has found so far; `progress` reaches 1 when it is whole."""

    seizures: list[Seizure]
    set_aside: list[SetAside]
    notices: list[str]
    progress: float


def section_task(scene: Scene, section: int) -> Task[OnsetSection]:
    return scene.task(scan_section, ONSET_FIELDS, section, scene.view.onset_settings)


def candidates(scene: Scene, priority: Priority) -> Candidates:
    """Wishes for the sections that are missing, from the cursor outward."""
    results, sections = services().results, onset_sections(scene.recording)
    if not sections:
        raise MeasureError("The recording is too short to scan for onsets.")
    tasks = {section: section_task(scene, section) for section in sections}
    # A section's evidence is megabytes, so its findings are also kept on their own.
    keys = {section: f"{scene.key(task)}:listed" for section, task in tasks.items()}
    findings = dict(zip(sections, results.get_many(list(keys.values())), strict=True))
    for section in [section for section, found in findings.items() if found is None]:
        if scanned := scene.peek([tasks[section]])[0]:
            findings[section] = (scanned.seizures, scanned.set_aside, scanned.notices)
            results.put(keys[section], findings[section])
    missing = [section for section, found in findings.items() if found is None]
    nearest = sorted(missing, key=lambda section: abs(section + 0.5 - scene.view.cursor / SECTION_SECONDS))
    scene.wish([tasks[section] for section in nearest[:_SECTIONS_WISHED]], priority)
    running = sum(services().jobs.progress(job.key) for job in scene.wishes)
    known = [found for found in findings.values() if found is not None]
    return Candidates(
        [seizure for seizures, _, _ in known for seizure in seizures],
        [rise for _, rises, _ in known for rise in rises],
        list(dict.fromkeys(notice for _, _, notices in known for notice in notices)),
        min((len(known) + running) / len(sections), 0.99 if missing else 1.0),
    )


def reach(candidate: Seizure) -> tuple[float, float]:
    """Where a decision counts as one on this candidate, whose start moves a little with the montage."""
    return candidate.start - _DECISION_SLACK_SECONDS, (
        candidate.end or candidate.start
    ) + _DECISION_SLACK_SECONDS


def verdict_on(scene: Scene, candidate: Seizure) -> str:
    """Is "accepted" if a stored seizure lies there, "dismissed", or "" while it is undecided."""
    first, last = reach(candidate)
    for mark in own_marks(scene.opened).values():
        if notes := mark.seizure:
            is_from_it = notes.proposal is not None and first <= notes.proposal <= last
            if is_from_it or (mark.onset <= last and mark.onset + mark.duration >= first):
                return "accepted"
    return next((verdict for start, verdict in scene.view.verdicts if first <= start <= last), "")


def candidates_near(scene: Scene, time: float) -> tuple[Seizure, ...]:
    """Those of the section that holds `time`."""
    section = int(time // SECTION_SECONDS)
    if scene.view.hide_marks or section not in onset_sections(scene.recording):
        return ()
    return scene.later(section_task(scene, section)).seizures
