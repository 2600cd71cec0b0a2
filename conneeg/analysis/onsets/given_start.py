"""One seizure from a given start: the file's mark, the user's own, or a candidate's."""

import math

from conneeg.analysis.onsets.chunks import CHUNK_FRAMES, joined_chunks, on_scalp, scanned_signals
from conneeg.analysis.onsets.sections import LEAD_CHUNKS
from conneeg.analysis.settings import Settings
from conneeg.errors import MeasureError
from conneeg.measures.onset.detector import LONGEST, OnsetSettings, analyse_onset
from conneeg.measures.onset.features import FRAME, MARGIN
from conneeg.measures.onset.given_start import MAP_FRAMES, OnsetAnalysis
from conneeg.recordings.recording import Recording

_USUAL_SECONDS = 60.0


def onset_at(
    recording: Recording,
    settings: Settings,
    start: float,
    end: float | None = None,
    onset_settings: OnsetSettings | None = None,
) -> OnsetAnalysis:
    """Rank every analysed channel for the seizure that starts at `start` seconds.

    Args:
        settings: The montage and the bad channels.
        end: Channels that join until then are timed; by default for a minute. At least 20 s are looked at,
            and at most ten minutes.
        onset_settings: What counts as a rise, and the test behind the Epileptogenicity Index.
    """
    if not 0 <= start < recording.duration:
        raise MeasureError(
            f"The start must lie between 0 s and {recording.duration:g} s, not at {start:g} s."
        )
    if end is not None and not end > start:
        raise MeasureError(f"The end must come after the start at {start:g} s, not at {end:g} s.")
    signals, chunk_seconds = scanned_signals(recording, settings), CHUNK_FRAMES * FRAME
    seconds = _USUAL_SECONDS if end is None else min(max(end - start, MAP_FRAMES * FRAME), LONGEST * FRAME)
    stop = min(start + seconds, recording.duration)
    chunks = range(max(0, int(start // chunk_seconds) - LEAD_CHUNKS), math.ceil(stop / chunk_seconds))
    origin = chunks.start * chunk_seconds
    features = joined_chunks(recording, settings, chunks, {})[: math.ceil((stop - origin) / FRAME)]
    labels = {signals.traces[row].name: signals.traces[row].label for row in signals.analysed}
    return analyse_onset(
        features, labels, start, onset_settings or OnsetSettings(), on_scalp(signals), origin
    )


def span_behind(start: float) -> tuple[float, float]:
    """All that `onset_at` reads without an `end`, whether or not the recording is that long."""
    chunk_seconds = CHUNK_FRAMES * FRAME
    first, end = start // chunk_seconds - LEAD_CHUNKS, math.ceil((start + _USUAL_SECONDS) / chunk_seconds)
    return first * chunk_seconds - MARGIN, end * chunk_seconds + MARGIN
