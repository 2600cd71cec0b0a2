"""The onset scan in sections, so that its memory does not grow with the recording."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.onsets.chunks import (
    CHUNK_FRAMES,
    is_stimulated,
    joined_chunks,
    onset_chunks,
    scanned_signals,
    sites_of,
)
from conneeg.analysis.settings import Settings
from conneeg.measures.onset.detector import OnsetSettings, Scanner, Seizure, SetAside
from conneeg.measures.onset.features import FRAME
from conneeg.recordings.recording import Recording

# In chunks, a minute each.
SECTION_CHUNKS = 20
LEAD_CHUNKS = 6  # for the baseline, and to know of a seizure that has just ended
_TAILS = (1, 11)  # the longer one only if a seizure outlasts the shorter

SECTION_FRAMES = SECTION_CHUNKS * CHUNK_FRAMES
SECTION_SECONDS = SECTION_FRAMES * FRAME


@dataclass(frozen=True, eq=False)
class OnsetSection:
    """The seizures that start in a section, and `rise`, its frames x traces of evidence."""

    seizures: tuple[Seizure, ...]
    names: tuple[str, ...]
    rise: NDArray[np.float16]
    notices: tuple[str, ...]
    set_aside: tuple[SetAside, ...] = ()
    noisy: tuple[str, ...] = ()


def onset_sections(recording: Recording) -> list[int]:
    """The sections that hold a whole frame."""
    return sorted({chunk // SECTION_CHUNKS for chunk in onset_chunks(recording)})


def frame_count(recording: Recording) -> int:
    return math.floor(recording.duration / FRAME)


def sections_in_order(recording: Recording) -> range:
    """Every section up to the recording's end, those within a gap too."""
    return range(max(1, math.ceil(frame_count(recording) / SECTION_FRAMES)))


def scan_section(
    recording: Recording,
    settings: Settings,
    section: int,
    onset_settings: OnsetSettings,
    computed: dict[int, NDArray[np.float16]] | None = None,
) -> OnsetSection:
    """Scan from `section * SECTION_SECONDS` on. Sections are independent of each other.

    Neighbours overlap, so one `computed` for all of them, taken in order, spares a quarter of the work.
    """
    first, end = section * SECTION_CHUNKS, (section + 1) * SECTION_CHUNKS
    existing = [chunk for chunk in onset_chunks(recording) if first - LEAD_CHUNKS <= chunk < end + _TAILS[-1]]
    signals = scanned_signals(recording, settings)
    origin, names = max(0, first - LEAD_CHUNKS), signals.names
    frames = min(SECTION_FRAMES, frame_count(recording) - section * SECTION_FRAMES)
    rise = np.full((frames, len(names)), np.nan, np.float16)
    if not any(first <= chunk < end for chunk in existing):
        notices = () if onset_chunks(recording) else ("Nothing was scanned: the recording is too short.",)
        return OnsetSection((), names, rise, notices)
    computed = {} if computed is None else computed
    for chunk in [chunk for chunk in computed if chunk < origin]:
        del computed[chunk]
    sites, stimulated = sites_of(signals, settings), partial(is_stimulated, recording)
    for tail in _TAILS:
        last = max(chunk for chunk in existing if chunk < end + tail)
        features = joined_chunks(recording, settings, range(origin, last + 1), computed)
        scanner = Scanner(features, sites, onset_settings, origin * CHUNK_FRAMES * FRAME, stimulated)
        found = scanner.scan_all()
        seizures = [seizure for seizure in found.seizures if seizure.start // SECTION_SECONDS == section]
        if all(seizure.end is not None for seizure in seizures):
            break
    known = found.rise.T[(first - origin) * CHUNK_FRAMES :][:frames]
    rise[: len(known)] = known
    set_aside = tuple(one for one in found.set_aside if one.start // SECTION_SECONDS == section)
    return OnsetSection(tuple(seizures), names, rise, found.notices, set_aside, found.noisy)
