"""What the onset scan needs of the samples, computed a minute at a time."""

import math

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.settings import MONTAGE_FIELDS, Settings
from conneeg.analysis.signals import EXCERPT_SAMPLES, Signals
from conneeg.errors import MeasureError
from conneeg.measures.onset.features import FEATURES, FRAME, LOWEST_SFREQ, MARGIN, onset_features
from conneeg.recordings.recording import Recording, Run

CHUNK_FRAMES = 240

ONSET_FIELDS = MONTAGE_FIELDS
"""The scan has bands of its own, so the filters of the display do not change it."""


def onset_chunks(recording: Recording) -> list[int]:
    """The chunks, a minute each, that hold a whole frame."""
    spans = filter(None, (_frames_in(run, recording.sfreq) for run in recording.runs))
    return sorted(
        {chunk for span in spans for chunk in range(span[0] // CHUNK_FRAMES, span[-1] // CHUNK_FRAMES + 1)}
    )


def onset_chunk(recording: Recording, settings: Settings, chunk: int) -> NDArray[np.float16]:
    """Frames x features x traces of one chunk; NaN in gaps and where a trace is flat."""
    signals, sfreq = scanned_signals(recording, settings), recording.sfreq
    first, margin = chunk * CHUNK_FRAMES, round(MARGIN * sfreq)
    features = np.full((CHUNK_FRAMES, FEATURES, len(signals.names)), np.nan, np.float16)
    at_once = max(1, EXCERPT_SAMPLES // round(4 * CHUNK_FRAMES * FRAME * sfreq))
    for run in recording.runs_between(_sample(first, sfreq), _sample(first + CHUNK_FRAMES, sfreq)):
        frames = _frames_in(run, sfreq)
        bounds = [(_sample(frame, sfreq), _sample(frame + 1, sfreq)) for frame in frames]
        for row in range(0, len(signals.names), at_once) if frames else ():
            excerpt = signals.excerpt(bounds, signals.analysed[row : row + at_once], margin)
            edges = np.array([excerpt.bounds[0][0], *(end for _, end in excerpt.bounds)])
            values = np.where(
                excerpt.unusable[:, None], np.nan, onset_features(excerpt.samples, sfreq, edges)
            )
            features[frames.start - first : frames.stop - first, :, row : row + at_once] = values
    return features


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
