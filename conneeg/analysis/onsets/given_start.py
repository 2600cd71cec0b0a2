"""One seizure from a given start: the file's mark, the user's own, or a candidate's."""

import math
from dataclasses import replace
from functools import partial

from conneeg.analysis.onsets.chunks import (
    CHUNK_FRAMES,
    is_stimulated,
    joined_chunks,
    scanned_signals,
    sites_of,
)
from conneeg.analysis.onsets.sections import LEAD_CHUNKS
from conneeg.analysis.onsets.verdict import analyse, doubted
from conneeg.analysis.settings import Settings
from conneeg.errors import MeasureError
from conneeg.measures.onset.detector import LONGEST, OPENING, OnsetSettings, Scanner
from conneeg.measures.onset.features import FRAME, MARGIN
from conneeg.measures.onset.given_start import MAP_FRAMES, OnsetAnalysis
from conneeg.measures.onset.sites import listed
from conneeg.recordings.recording import Recording

_USUAL_SECONDS = 60.0
_LONG_SEIZURE = 120.0
_CLEAR_LEAD = 1.0


def onset_at(
    recording: Recording,
    settings: Settings,
    start: float,
    end: float | None = None,
    onset_settings: OnsetSettings | None = None,
) -> OnsetAnalysis:
    """Rank every analysed channel for the seizure that starts at `start` seconds.

    An onset is named only if a second montage, bipolar or else the recorded one, does not contradict it.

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
    seconds = _USUAL_SECONDS if end is None else min(max(end - start, MAP_FRAMES * FRAME), LONGEST * FRAME)
    in_montage = partial(_in_montage, recording, start, seconds, onset_settings or OnsetSettings())
    analysis = in_montage(settings)
    # What is widespread in one montage may be on its reference, and have a place in the other.
    if not (analysis.leading or "widespread" in analysis.finding):
        return analysis
    other = settings.replace(montage="recorded" if settings.montage in ("bipolar", "own") else "bipolar")
    try:
        if scanned_signals(recording, other).names != analysis.names:
            return _beside(
                analysis, in_montage(other), "in bipolar" if other.montage == "bipolar" else "as recorded"
            )
    except MeasureError:
        pass  # Bad contacts can leave the other montage without a trace.
    return analysis


def _in_montage(
    recording: Recording, start: float, seconds: float, criteria: OnsetSettings, settings: Settings
) -> OnsetAnalysis:
    sites, chunk_seconds = sites_of(scanned_signals(recording, settings), settings), CHUNK_FRAMES * FRAME
    stop, last = start + seconds, min(max(start + seconds, _opening(start)), recording.duration)
    chunks = range(max(0, int(start // chunk_seconds) - LEAD_CHUNKS), math.ceil(last / chunk_seconds))
    origin = chunks.start * chunk_seconds
    features = joined_chunks(recording, settings, chunks, {})[: math.ceil((last - origin) / FRAME)]
    return analyse(Scanner(features, sites, criteria, origin, partial(is_stimulated, recording)), start, stop)


def _opening(start: float) -> float:
    """Until when the scan looks to tell whether a seizure that is under way at `start` opened the file."""
    return OPENING * FRAME if start < _LONG_SEIZURE else 0


def _beside(analysis: OnsetAnalysis, other: OnsetAnalysis, montage: str) -> OnsetAnalysis:
    """A montage in which it starts clearly later has only missed the beginning."""
    own, others = analysis.onset_sites, other.onset_sites
    if not others or any(one.touches(site) for one in own for site in others):
        return analysis
    there = f"{montage} it starts on {listed([site.label for site in others])}"
    if own and _first_time(other) < _first_time(analysis) + _CLEAR_LEAD:
        return doubted(
            analysis, f"it hangs on the montage. Here {listed([s.label for s in own])} came first; {there}"
        )
    later = " That is later, so that montage misses the beginning." * bool(own)
    return replace(analysis, notices=(f"{there[0].upper()}{there[1:]}.{later}", *analysis.notices))


def _first_time(analysis: OnsetAnalysis) -> float:
    return min(one.recruitment for one in analysis.channels if one.role and one.recruitment is not None)


def span_behind(start: float) -> tuple[float, float]:
    """All that `onset_at` reads without an `end`, whether or not the recording is that long."""
    chunk_seconds, last = CHUNK_FRAMES * FRAME, max(start + _USUAL_SECONDS, _opening(start))
    first, end = start // chunk_seconds - LEAD_CHUNKS, math.ceil(last / chunk_seconds)
    return first * chunk_seconds - MARGIN, end * chunk_seconds + MARGIN
