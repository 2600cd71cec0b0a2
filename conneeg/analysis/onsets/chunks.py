"""What the onset scan needs of the samples, computed a minute at a time."""

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import MONTAGE_FIELDS, Settings
from conneeg.analysis.signals import EXCERPT_SAMPLES, Signals
from conneeg.errors import MeasureError
from conneeg.measures.onset.features import ALL_FEATURES, CLIPPED, FRAME, LOWEST_SFREQ, MARGIN, frame_features
from conneeg.measures.onset.sites import Site, Sites
from conneeg.measures.parallel import map_in_threads
from conneeg.recordings.channels.edits import apply_edits
from conneeg.recordings.channels.grids import guess_grid_columns
from conneeg.recordings.channels.parsing import parse_labels
from conneeg.recordings.recording import Recording, Run

CHUNK_FRAMES = 240

ONSET_FIELDS = MONTAGE_FIELDS
"""The scan has bands of its own, so the filters of the display do not change it."""

_STIMULATION = re.compile(r"stim(?!ul(us|i)\b)|\b(spes|ccep)\b|closed relay|\d ?mA\b", re.IGNORECASE)


def onset_chunks(recording: Recording) -> list[int]:
    """The chunks, a minute each, that hold a whole frame."""
    spans = filter(None, (_frames_in(run, recording.sfreq) for run in recording.runs))
    return sorted(
        {chunk for span in spans for chunk in range(span[0] // CHUNK_FRAMES, span[-1] // CHUNK_FRAMES + 1)}
    )


def onset_chunk(recording: Recording, settings: Settings, chunk: int) -> NDArray[np.float16]:
    """Frames x features x traces of one chunk; NaN in gaps and where a trace is flat."""
    signals, sfreq = scanned_signals(recording, settings), recording.sfreq
    first = chunk * CHUNK_FRAMES
    features = np.full((CHUNK_FRAMES, ALL_FEATURES, len(signals.names)), np.nan, np.float16)
    at_once = max(1, EXCERPT_SAMPLES // round(2 * CHUNK_FRAMES * FRAME * sfreq))
    for run in recording.runs_between(_sample(first, sfreq), _sample(first + CHUNK_FRAMES, sfreq)):
        frames = _frames_in(run, sfreq)
        edges = np.array([_sample(frame, sfreq) for frame in range(frames.start, frames.stop + 1)])
        for row in range(0, len(signals.names), at_once) if frames else ():
            values = _features(signals, signals.analysed[row : row + at_once], edges)
            features[frames.start - first : frames.stop - first, :, row : row + at_once] = values
    return features


def joined_chunks(
    recording: Recording, settings: Settings, chunks: range, computed: dict[int, NDArray[np.float16]]
) -> NDArray[np.float16]:
    """The features of consecutive chunks, cut at the recording's end. `computed` gains the missing ones."""
    chunks = range(chunks.start, min(chunks.stop, math.ceil(recording.duration / FRAME / CHUNK_FRAMES)))
    missing = [chunk for chunk in chunks if chunk not in computed]
    found = map_in_threads(partial(onset_chunk, recording, settings), missing)
    for done, (chunk, features) in enumerate(zip(missing, found, strict=True), 1):
        computed[chunk] = features
        report_progress(done / len(missing))
    return np.concatenate([computed[chunk] for chunk in chunks])


def _features(signals: Signals, rows: Sequence[int], edges: NDArray[np.int_]) -> NDArray[np.float16]:
    """Reads past the filters of `Signals`, whose margins and passes would double the scan's time."""
    recording, run = signals.recording, signals.run_at(edges[0])
    margin, inputs = round(MARGIN * recording.sfreq), signals.montage.inputs(rows)
    first, end = max(run.first, int(edges[0]) - margin), min(run.end, int(edges[-1]) + margin)
    stored, edges = recording.read_samples(first, end, inputs), edges - first
    samples = np.asarray(signals.montage.derive(stored, rows), np.float64)
    unusable, probes = _flat(samples, _probes(samples, edges), edges), _probes(stored, edges)
    names = [recording.channels[index].name for index in inputs]
    # An average reference would lend a dead channel a signal.
    dead = dict(zip(names, _flat(stored, probes, edges), strict=True))
    at_limit = dict(zip(names, _clipped(stored, probes, edges), strict=True))
    features = frame_features(samples, recording.sfreq, edges)
    for index, sources in enumerate(signals.traces[row].sources for row in rows):
        unusable[index] |= np.all([dead[name] for name in sources], axis=0)
        features[:, CLIPPED, index] = np.any([at_limit[name] for name in sources], axis=0)
        if not np.isfinite(samples[index]).all():
            missing = np.flatnonzero(~np.isfinite(samples[index]))
            before, after = np.searchsorted(missing, [edges[:-1] - margin, edges[1:] + margin])
            unusable[index] |= after > before
    return np.where(unusable.T[:, None], np.nan, features)


def _probes(samples: NDArray[np.float64], edges: NDArray[np.int_]) -> NDArray[np.float64]:
    """Rows x 5 x frames: enough of each frame to tell which rows are worth a full look."""
    return samples.take(edges[:-1] + (np.diff(edges) - 1) * np.arange(5)[:, None] // 4, axis=1)


def _flat(
    samples: NDArray[np.float64], probes: NDArray[np.float64], edges: NDArray[np.int_]
) -> NDArray[np.bool_]:
    """Rows x frames: true where a row does not change within a frame."""
    starts = edges[:-1]
    flat: NDArray[np.bool_] = (probes == probes[:, :1]).all(axis=1)
    for row in np.flatnonzero(flat.any(axis=1)):
        values = samples[row, : edges[-1]]
        flat[row] = np.minimum.reduceat(values, starts) == np.maximum.reduceat(values, starts)
    return flat


def _clipped(
    samples: NDArray[np.float64], probes: NDArray[np.float64], edges: NDArray[np.int_]
) -> NDArray[np.bool_]:
    """Rows x frames: true where three samples running lie at a row's highest or lowest value."""
    clipped, probes = np.zeros((len(samples), len(edges) - 1), bool), probes.reshape(len(samples), -1)
    for limits in (probes.max(axis=1), probes.min(axis=1)):
        for row in np.flatnonzero(np.count_nonzero(probes == limits[:, None], axis=1) > 3):
            if limits[row] in (samples[row].max(), samples[row].min()):
                at = samples[row, edges[0] : edges[-1]] == limits[row]
                places = edges[0] + np.flatnonzero(at[:-2] & at[1:-1] & at[2:])
                clipped[row, np.searchsorted(edges, places, "right") - 1] = True
    return clipped


def sites_of(signals: Signals, settings: Settings) -> Sites:
    """Of the analysed traces. A channel that is stored as a pair has two contacts too."""
    channels = apply_edits(signals.recording.channels, settings.edits)
    labels = parse_labels([channel.name for channel in channels])
    stored = {channel.name: (channel, label.pair) for channel, label in zip(channels, labels, strict=True)}
    columns, sites = guess_grid_columns(channels) | dict(settings.grids), []
    for trace in (signals.traces[row] for row in signals.analysed):
        (first, pair), last = stored[trace.sources[0]], stored[trace.sources[-1]][0]
        place = None if first.contact is None else first.contact + 0.5 * bool(pair or first is not last)
        contacts = pair if pair and first is last else trace.sources
        facts = (first.electrode, place, first.kind == "scalp", columns.get(first.electrode, 0))
        sites.append(Site(trace.name, trace.label, contacts, *facts))
    return Sites(sites)


def is_stimulated(recording: Recording, time: float) -> bool:
    """Whether a mark of stimulation lies there. Marks are typed by hand, so a few seconds may part them."""
    near = (mark for mark in recording.annotations if -5 <= time - mark.onset <= mark.duration + 5)
    return any(_STIMULATION.search(mark.text) for mark in near)


def scanned_signals(recording: Recording, settings: Settings) -> Signals:
    """Raises if the recording cannot be scanned."""
    if recording.sfreq < LOWEST_SFREQ:
        raise MeasureError(
            f"Finding onsets needs a sampling rate of {LOWEST_SFREQ:g} Hz or more, and this recording has "
            f"{recording.sfreq:g} Hz."
        )
    signals = Signals(recording, settings.only(ONSET_FIELDS))
    if not signals.analysed:
        raise MeasureError("Finding onsets needs a good brain channel, and the recording has none.")
    return signals


def _sample(frame: int, sfreq: float) -> int:
    return round(frame * FRAME * sfreq)


def _frames_in(run: Run, sfreq: float) -> range:
    """The frames that lie wholly within a run."""
    first, end = math.floor(run.first / sfreq / FRAME), math.ceil(run.end / sfreq / FRAME)
    return range(first + (_sample(first, sfreq) < run.first), end - (_sample(end, sfreq) > run.end))
