"""The onset candidates of a scene, and the evidence on their channels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.dimension import integrals_at
from conneeg.analysis.onsets.chunks import ONSET_FIELDS
from conneeg.analysis.onsets.sections import SECTION_SECONDS, OnsetSection, onset_sections, scan_section
from conneeg.analysis.tasks import Task
from conneeg.compute.jobs import Priority
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.access.visible import own_marks
from conneeg.dashboard.panels.correlation import correlation_in
from conneeg.dashboard.panels.dimension.comparison import now_and_baseline
from conneeg.dashboard.panels.graph.results import MEASURES, graph_in
from conneeg.dashboard.panels.panel import Rows
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError
from conneeg.measures.eigen import eigen_spectrum
from conneeg.measures.onset.detector import Seizure

EVIDENCE_SECONDS = 5.0
EVIDENCE_EMBEDDING = 10
_SECTIONS_WISHED = 8
_DECISION_SLACK_SECONDS = 3.0


@dataclass(frozen=True)
class Candidates:
    """What the scan has found so far; `progress` reaches 1 when it is whole."""

    seizures: list[Seizure]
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
    keys = {section: f"{scene.key(task)}:findings" for section, task in tasks.items()}
    findings = dict(zip(sections, results.get_many(list(keys.values())), strict=True))
    for section in [section for section, found in findings.items() if found is None]:
        if scanned := scene.peek([tasks[section]])[0]:
            findings[section] = (scanned.seizures, scanned.notices)
            results.put(keys[section], findings[section])
    missing = [section for section, found in findings.items() if found is None]
    nearest = sorted(missing, key=lambda section: abs(section + 0.5 - scene.view.cursor / SECTION_SECONDS))
    scene.wish([tasks[section] for section in nearest[:_SECTIONS_WISHED]], priority)
    running = sum(services().jobs.progress(job.key) for job in scene.wishes)
    known = [found for found in findings.values() if found is not None]
    return Candidates(
        [seizure for seizures, _ in known for seizure in seizures],
        list(dict.fromkeys(notice for _, notices in known for notice in notices)),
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


def picked_seizure(scene: Scene) -> Seizure | None:
    """The view's candidate, or else the one nearest to the cursor, in its section, that was not dismissed."""
    view = scene.view
    time = view.cursor if view.candidate is None else view.candidate
    section = int(time // SECTION_SECONDS)
    if view.hide_marks or section not in onset_sections(scene.recording):
        return None
    seizures = [
        seizure
        for seizure in scene.later(section_task(scene, section)).seizures
        if seizure.start == view.candidate or verdict_on(scene, seizure) != "dismissed"
    ]
    return min(seizures, key=lambda seizure: abs(seizure.start - time), default=None)


def ranking_table(scene: Scene) -> Rows:
    """The picked candidate's channels, best first, under a header; `PendingError` until all is known."""
    try:
        seizure = picked_seizure(scene)
    except MeasureError:
        return []
    if seizure is None:
        return []
    rows, pending = ranking(scene, seizure)
    if pending:
        raise pending
    strength = f"{MEASURES[scene.view.measure]} strength"
    header = ["channel", "epileptogenicity index", f"delay from {seizure.start:.10g} s", strength]
    return [
        [*header, "weight in the leading eigenvector", "change in effective dimension (an index)"],
        *([scene.traces[str(name)].label, *values] for name, *values in rows),
    ]


def ranking(scene: Scene, seizure: Seizure) -> tuple[list[list[str | float]], PendingError | None]:
    """Name, index, delay, strength, weight and change in dimension; NaN for what is unknown or on its way."""
    columns, pending = [], None
    span = (seizure.start, seizure.start + max(EVIDENCE_SECONDS, scene.view.window + scene.view.step))
    for measure in (_strength, _leading_weight, _dimension_change):
        column = np.full(len(scene.signals.names), np.nan)
        try:
            column = measure(scene, seizure, span)
        except PendingError as error:
            pending = pending or error
        except MeasureError:
            pass  # One channel has no graph, and a cut-off seizure no whole window; the other columns stand.
        columns.append(dict(zip(scene.signals.names, column.tolist(), strict=True)))
    rows: list[list[str | float]] = [
        [
            channel.name,
            channel.epileptogenicity,
            channel.delay or 0.0,
            *(column[channel.name] for column in columns),
        ]
        for channel in seizure.channels
    ]
    return rows, pending


def _strength(scene: Scene, seizure: Seizure, span: tuple[float, float]) -> NDArray[np.float64]:
    graph = graph_in(scene, span)
    weights = np.where(graph.shared, 0, np.abs(graph.weights)).astype(np.float64)
    strength: NDArray[np.float64] = np.nansum(weights, axis=1) - np.diag(weights)
    return strength


def _leading_weight(scene: Scene, seizure: Seizure, span: tuple[float, float]) -> NDArray[np.float64]:
    matrix = correlation_in(scene, span).matrix
    kept, weights = np.isfinite(np.diag(matrix)), np.full(len(matrix), np.nan)
    weights[kept] = eigen_spectrum(matrix[np.ix_(kept, kept)]).vectors[:, 0]
    return weights


def _dimension_change(scene: Scene, seizure: Seizure, span: tuple[float, float]) -> NDArray[np.float64]:
    length = span[1] - span[0]
    baseline = (max(seizure.baseline[0], seizure.baseline[1] - length), seizure.baseline[1])
    during, before, _ = now_and_baseline(scene, integrals_at, sum(span) / 2, baseline, EVIDENCE_EMBEDDING)
    return during.effective_dimension - before.effective_dimension
