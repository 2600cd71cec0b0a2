"""The onset scan in sections, so that its memory does not grow with the recording."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.onsets.chunks import CHUNK_FRAMES, onset_chunk, onset_chunks, scanned_signals
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.measures.onset.detector import OnsetSettings, Seizure, detect_onsets
from conneeg.measures.onset.features import FRAME
from conneeg.recordings.recording import Recording

# In chunks, a minute each.
SECTION_CHUNKS = 20
_LEAD = 6  # for the baseline, and to know of a seizure that has just ended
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


def onset_sections(recording: Recording) -> list[int]:
    """The sections that hold a whole frame."""
    return sorted({chunk // SECTION_CHUNKS for chunk in onset_chunks(recording)})


def frame_count(recording: Recording) -> int:
    return math.floor(recording.duration / FRAME)


def sections_in_order(recording: Recording) -> range:
    """Every section up to the recording's end, those within a gap too."""
    return range(max(1, math.ceil(frame_count(recording) / SECTION_FRAMES)))


def scan_section(
    recording: Recording, settings: Settings, section: int, onset_settings: OnsetSettings
) -> OnsetSection:
    """Scan from `section * SECTION_SECONDS` on. Sections are independent of each other."""
    first, end = section * SECTION_CHUNKS, (section + 1) * SECTION_CHUNKS
    existing = [chunk for chunk in onset_chunks(recording) if first - _LEAD <= chunk < end + _TAILS[-1]]
    origin, names = max(0, first - _LEAD), scanned_signals(recording, settings).names
    frames = min(SECTION_FRAMES, frame_count(recording) - section * SECTION_FRAMES)
    rise = np.full((frames, len(names)), np.nan, np.float16)
    if not any(first <= chunk < end for chunk in existing):
        notices = () if onset_chunks(recording) else ("Nothing was scanned: the recording is too short.",)
        return OnsetSection((), names, rise, notices)
    computed: dict[int, NDArray[np.float16]] = {}
    for tail in _TAILS:
        wanted = [chunk for chunk in existing if chunk < end + tail]
        for chunk in wanted[len(computed) :]:
            report_progress(len(computed) / len(wanted))
            computed[chunk] = onset_chunk(recording, settings, chunk)
        gap = np.full_like(computed[wanted[0]], np.nan)
        features = np.concatenate([computed.get(chunk, gap) for chunk in range(origin, wanted[-1] + 1)])
        found = detect_onsets(features, names, onset_settings)
        seizures = [_shifted(seizure, origin * CHUNK_FRAMES * FRAME) for seizure in found.seizures]
        seizures = [seizure for seizure in seizures if seizure.start // SECTION_SECONDS == section]
        if all(seizure.end is not None for seizure in seizures):
            break
    known = found.rise.T[(first - origin) * CHUNK_FRAMES :][:frames]
    rise[: len(known)] = known
    return OnsetSection(tuple(seizures), names, rise, found.notices)


def _shifted(seizure: Seizure, seconds: float) -> Seizure:
    channels = tuple(
        dataclasses.replace(
            channel,
            recruitment=channel.recruitment + seconds,
            fast_time=None if channel.fast_time is None else channel.fast_time + seconds,
        )
        for channel in seizure.channels
    )
    return dataclasses.replace(
        seizure,
        start=seizure.start + seconds,
        end=None if seizure.end is None else seizure.end + seconds,
        channels=channels,
        baseline=(seizure.baseline[0] + seconds, seizure.baseline[1] + seconds),
    )
