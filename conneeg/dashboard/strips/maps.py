"""The maps that can lie under the traces, on their time axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.change.edges import edge_scores
from conneeg.analysis.courses import EigenCourse, chunks_between, course_chunk, join_courses
from conneeg.analysis.graph import blocks_among
from conneeg.analysis.onsets.sections import SECTION_SECONDS, onset_sections
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.analysis.spans import blocks_over
from conneeg.dashboard import figures
from conneeg.dashboard.onsets.candidates import section_task
from conneeg.dashboard.panels.graph.results import block_task, graph_in
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.measures.onset.features import FRAME
from conneeg.measures.spectrogram import spectrogram

_SCORES = (-6, 6)
_LARGEST_RISE = 6
_HEAT = ("#f7f7f7", "#fde3b0", "#f6a13c", "#d2491b", "#7f1010")
_MAGMA = ("#0b0724", "#50127b", "#b6377a", "#fb8761", "#fcfdbf")
_DECIBELS = (-20, 40)
_TOP_HZ = 150.0
_COLUMNS_A_PAGE = 80
_MOST_GRAPH_WINDOWS = 384


@dataclass(frozen=True)
class StripMap:
    """Times x rows of values, with all that it takes to label them.

    Attributes:
        title: Two short lines.
        ends: What the first and the last row stand for.
        rows: A name for each row.
        names: Where the rows are traces, their names: a click then picks one.
        groups: The electrodes of those traces, which label the rows where the traces' labels do not fit.
    """

    times: NDArray[np.float64]
    step: float
    values: NDArray[Any]
    limits: tuple[float, float]
    unit: str
    colours: Sequence[str]
    title: tuple[str, str]
    ends: tuple[str, str]
    rows: Sequence[str]
    names: Sequence[str] = field(default=(), kw_only=True)
    groups: Sequence[figures.Group] = field(default=(), kw_only=True)

    def plain(self) -> dict[str, Any]:
        return {**vars(self), "times": self.times.tolist(), "values": figures.array(self.values)}


def course_between(scene: Scene, *spans: range) -> list[EigenCourse]:
    """The course over each span of window indices."""
    grid = scene.grid
    numbers = [chunks_between(grid, span) for span in spans]
    wanted = list(dict.fromkeys(number for some in numbers for number in some))
    tasks = [scene.task(course_chunk, CORRELATION_FIELDS, number) for number in wanted]
    chunks = dict(zip(wanted, scene.all_later(tasks), strict=True))
    return [
        join_courses([chunks[number] for number in some]).between(
            grid.time(span.start), grid.time(span.stop - 1)
        )
        for span, some in zip(spans, numbers, strict=True)
    ]


def windows_between(scene: Scene, start: float, stop: float) -> range:
    return range(int(start // scene.view.step), int(stop // scene.view.step) + 2)


def _course_and_baseline(scene: Scene, start: float, stop: float) -> tuple[EigenCourse, EigenCourse]:
    scene.signals.require_several()
    course, baseline = course_between(
        scene, windows_between(scene, start, stop), scene.grid.inside(*scene.view.baseline)
    )
    if not len(course.times):
        raise MeasureError(f"No window of {scene.view.window:g} s fits here.")
    return course, baseline


def eigenvalue_map(scene: Scene, start: float, stop: float) -> StripMap:
    course, baseline = _course_and_baseline(scene, start, stop)
    scores = course.ranks_relative_to(baseline)
    ranks = [f"rank {rank}" for rank in range(1, scores.shape[1] + 1)]
    title, ends = ("Eigenvalue", "vs baseline"), ("largest", "smallest")
    return StripMap(
        course.times, scene.view.step, scores, _SCORES, "SD", figures.DIVERGING, title, ends, ranks
    )


def strength_map(scene: Scene, start: float, stop: float) -> StripMap:
    course, baseline = _course_and_baseline(scene, start, stop)
    return _channel_map(scene, course.times, course.strengths_relative_to(baseline), "Summed |r|")


def edge_map(scene: Scene, start: float, stop: float) -> StripMap:
    view = scene.view
    scene.signals.require_several()
    spans = blocks_among(scene.grid, windows_between(scene, start, stop))
    if not spans:
        raise MeasureError(f"No window of {view.window:g} s fits here.")
    if sum(map(len, spans)) > _MOST_GRAPH_WINDOWS:
        raise MeasureError("This takes too many graphs. Choose a shorter page or a longer step.")
    needed = dict.fromkeys([*spans, *blocks_over(scene.grid, *view.baseline)])
    blocks = scene.all_later([block_task(scene, span) for span in needed])[: len(spans)]
    baseline = graph_in(scene, view.baseline)
    scores = np.concatenate([edge_scores(block, baseline, view, view.min_edge) for block in blocks])
    return _channel_map(scene, np.concatenate([block.times for block in blocks]), scores, "Summed edges")


def _channel_map(
    scene: Scene, times: NDArray[np.float64], scores: NDArray[np.float64], title: str
) -> StripMap:
    names = scene.signals.names
    labels = scene.labels(names)
    return StripMap(
        times,
        scene.view.step,
        scores,
        _SCORES,
        "SD",
        figures.DIVERGING,
        (title, "vs baseline"),
        (labels[0], labels[-1]),
        labels,
        names=names,
        groups=figures.electrode_groups(scene.traces, names),
    )


def recruitment_map(scene: Scene, start: float, stop: float) -> StripMap:
    numbers = [
        number
        for number in onset_sections(scene.recording)
        if start // SECTION_SECONDS <= number <= stop // SECTION_SECONDS
    ]
    if not numbers:
        raise MeasureError("There is nothing to scan here.")
    sections = scene.all_later([section_task(scene, number) for number in numbers])
    times = np.concatenate(
        [
            number * SECTION_SECONDS + FRAME * np.arange(0.5, len(one.rise))
            for number, one in zip(numbers, sections, strict=True)
        ]
    )
    inside = (times > start) & (times < stop)
    rise = np.concatenate([section.rise for section in sections])[inside]
    names = sections[0].names
    labels, groups = scene.labels(names), figures.electrode_groups(scene.traces, names)
    title, ends = ("Rise over its", "usual height"), (labels[0], labels[-1])
    return StripMap(
        times[inside],
        FRAME,
        rise,
        (1, _LARGEST_RISE),
        "×",
        _HEAT,
        title,
        ends,
        labels,
        names=names,
        groups=groups,
    )


def spectrogram_map(scene: Scene, start: float, stop: float) -> StripMap:
    sfreq, page = scene.recording.sfreq, scene.view.page
    window, step = min(max(page / 20, 0.25), 2.0), max(1, round(page / _COLUMNS_A_PAGE * sfreq)) / sfreq
    first = round(start * sfreq)
    signal = scene.signals.read_samples(first, round(stop * sfreq), [scene.signals.row_of(scene.channel)])[0]
    result = spectrogram(signal, sfreq, window, step)
    shown = (result.frequencies > 0) & (result.frequencies <= _TOP_HZ)
    frequencies = result.frequencies[shown][::-1]
    decibels = 10 * np.log10(np.maximum(result.power[shown][::-1].T, 1e-30))
    title, ends = (
        ("Power, µV²/Hz", scene.traces[scene.channel].label),
        (f"{frequencies[0]:.0f} Hz", f"{frequencies[-1]:.2g} Hz"),
    )
    rows = [f"{frequency:.3g} Hz" for frequency in frequencies]
    return StripMap(first / sfreq + result.times, step, decibels, _DECIBELS, "dB", _MAGMA, title, ends, rows)


STRIP_MAPS: dict[str, Callable[[Scene, float, float], StripMap]] = {
    "eigenvalues": eigenvalue_map,
    "strength": strength_map,
    "edges": edge_map,
    "recruitment": recruitment_map,
    "spectrogram": spectrogram_map,
}
