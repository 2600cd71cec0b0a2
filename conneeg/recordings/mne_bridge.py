"""To and from `mne.io.Raw`, as functions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from conneeg.recordings.log import ReadLog
from conneeg.recordings.mne_raw import fields_of_raw
from conneeg.recordings.recording import Recording

from_mne = Recording.from_mne


def recording_from_raw(raw: Any, log: ReadLog, format: str, files: Sequence[Path]) -> Recording:
    """Like `from_mne`, for a reader that owns `raw`."""
    return Recording(**fields_of_raw(raw, log, format, files))


def to_mne(recording: Recording) -> Any:
    return recording.to_mne()
