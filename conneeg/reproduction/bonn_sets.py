"""Find, read and filter the Bonn sets F and S (Andrzejak et al. 2001, Phys. Rev. E 64, 061907)."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.measures.correlation import flat_channels
from conneeg.recordings.filters import design_filter
from conneeg.recordings.reading import read_recording

SETS = {"F": "interictal", "S": "ictal"}
SEGMENTS_A_SET = 100
SFREQ = 173.61
SAMPLES = 4097
LOW_PASS_HZ = 60.0

Segments = dict[Path, NDArray[np.float64]]


def read_bonn_sets(folder: Path) -> dict[str, Segments]:
    """The low-passed segments of each set, from the subfolders F and S or from F001.txt, S001.txt, ..."""
    try:
        paths = {name: _segment_paths(folder, name) for name in SETS}
    except OSError as error:
        raise RecordingError(
            f"Cannot list {folder}: {error.strerror}. Give the folder with the unpacked Bonn sets F and S."
        ) from error
    return {name: {path: _read_segment(path) for path in paths[name]} for name in SETS}


def _segment_paths(folder: Path, name: str) -> list[Path]:
    homes = [path for path in folder.iterdir() if path.name.upper() == name and path.is_dir()]
    if len(homes) > 1:
        raise RecordingError(f"{folder} has set {name} twice, as {name} and {name.lower()}. Keep one.")
    # Names that start with a dot are what macOS adds to an archive.
    home, pattern = (homes[0], r"[^.].*\.txt") if homes else (folder, rf"{name}\d+\.txt")
    paths = [path for path in home.iterdir() if re.fullmatch(pattern, path.name, re.IGNORECASE)]
    if len(paths) < 2:
        raise RecordingError(
            f"{folder} holds {'only one segment' if paths else 'no segments'} of the Bonn set {name} "
            f"({SETS[name]}), and at least 2 are needed. Unpack the set there, so that it has "
            f"{Path(name, f'{name}001.txt')} and so on."
        )
    return sorted(paths, key=lambda path: path.name.upper())


def _read_segment(path: Path) -> NDArray[np.float64]:
    try:
        recording = read_recording(path, sfreq=SFREQ)
        samples = recording.read(0, recording.duration)
    except RecordingError as error:
        raise _not_a_segment(path, f"cannot be read ({error})") from error
    # Distances between 1-normalized vectors shrink with the length, so the paper's radii fit no other.
    if samples.shape != (1, SAMPLES):
        raise _not_a_segment(path, f"has {samples.shape[1]} rows of {len(samples)}")
    if not np.isfinite(samples).all() or flat_channels(samples)[0]:
        raise _not_a_segment(path, "is flat or has missing values")
    filtered = np.array(samples, np.float64)
    design_filter(SFREQ, low_pass=LOW_PASS_HZ).apply(filtered)
    return filtered.ravel()


def _not_a_segment(path: Path, reason: str) -> RecordingError:
    return RecordingError(
        f"{path} {reason}. A Bonn segment is {SAMPLES} numbers, one a line: replace the file or move it away."
    )
