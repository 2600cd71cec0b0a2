"""The onset candidates of a scene."""

from collections.abc import Sequence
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
_OVERLAP_SLACK_SECONDS = 3.0
# Two candidates start at least 13 s apart: 5 s of one, and a pause of 8 s.
_START_SLACK_SECONDS = 12.0


@dataclass(frozen=True)
class Candidates:
    """What the scan has found so far; `progress` reaches 1 when it is whole."""

    seizures: list[Seizure]
    set_aside: list[SetAside]
    notices: list[str]
    progress: float
    noisy: Sequence[str] = ()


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
            findings[section] = (scanned.seizures, scanned.set_aside, scanned.notices, scanned.noisy)
            results.put(keys[section], findings[section])
    missing = [section for section, found in findings.items() if found is None]
    nearest = sorted(missing, key=lambda section: abs(section + 0.5 - scene.view.cursor / SECTION_SECONDS))
    scene.wish([tasks[section] for section in nearest[:_SECTIONS_WISHED]], priority)
    running = sum(services().jobs.progress(job.key) for job in scene.wishes)
    known = [found for found in findings.values() if found is not None]
    return Candidates(
        [seizure for seizures, *_ in known for seizure in seizures],
        [rise for _, rises, *_ in known for rise in rises],
        list(dict.fromkeys(notice for *_, notices, _ in known for notice in notices)),
        min((len(known) + running) / len(sections), 0.99 if missing else 1.0),
        list(dict.fromkeys(contact for *_, noisy in known for contact in noisy)),
    )


def extent(candidate: Seizure) -> tuple[float, float]:
    """A stored seizure that overlaps this span is the candidate."""
    last = candidate.end or max((one.recruitment or 0 for one in candidate.channels), default=0)
    return candidate.start - _OVERLAP_SLACK_SECONDS, max(last, candidate.start) + _OVERLAP_SLACK_SECONDS


def reach(candidate: Seizure) -> tuple[float, float]:
    """A decision names a start, which moves with the montage and the method. In here it is this one's."""
    latest = max(extent(candidate)[1], candidate.start + _START_SLACK_SECONDS)
    return candidate.start - _START_SLACK_SECONDS, latest


def verdict_on(scene: Scene, candidate: Seizure) -> str:
    """Is "accepted" if a stored seizure lies there, "dismissed", or "" while it is undecided."""
    (first, last), (start, end) = reach(candidate), extent(candidate)
    for mark in own_marks(scene.opened).values():
        if notes := mark.seizure:
            is_from_it = notes.proposal is not None and first <= notes.proposal <= last
            if is_from_it or (mark.onset <= end and mark.onset + mark.duration >= start):
                return "accepted"
    return next((verdict for time, verdict in scene.view.verdicts if first <= time <= last), "")


def candidates_near(scene: Scene, time: float) -> tuple[Seizure, ...]:
    """Those of the section that holds `time`."""
    section = int(time // SECTION_SECONDS)
    if scene.view.hide_marks or section not in onset_sections(scene.recording):
        return ()
    return scene.later(section_task(scene, section)).seizures
