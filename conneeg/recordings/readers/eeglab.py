"""EEGLAB: a .set file of any MATLAB version, with its samples inside or in a .fdt beside it.

Repaired: a renamed data file, a wrong sample count, a cut-off end. A boundary event opens a gap as
long as what was removed; without a length it ends the span. Refused: epochs, a missing .fdt.
Samples inside a .set older than MATLAB 7.3 are held in memory.
"""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from pymatreader import read_mat

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import ArraySource, assemble_recording
from conneeg.recordings.binary import FlatBinarySource
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.stated_types import valid_position, with_stated_types
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.hdf5_files import TimeMajorSource, refuse_outside_links
from conneeg.recordings.readers.key_value_headers import count_samples, find_data_file, stated_rate
from conneeg.recordings.readers.mat5_checks import check_mat5
from conneeg.recordings.readers.matrix.sources import ReloadingSource, file_version
from conneeg.recordings.recording import Annotation, Recording, SampleSource
from conneeg.recordings.settling import with_implanted
from conneeg.recordings.timeline import Timeline, build_timeline
from conneeg.recordings.units import channels_with_gains

_FIELDS = ["data", "nbchan", "pnts", "trials", "srate", "chanlocs", "event"]
_LARGE_UNUSED_FIELDS = ["times", "icaact", "urevent", "urchanlocs", "epoch", "etc"]
_BOUNDARY_TYPES = ("boundary", "-99")
_MOST_CHANNELS = 65_535


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    fields = _read_fields(path)
    if "data" not in fields or not 1 <= _number(fields.get("nbchan")) <= _MOST_CHANNELS:
        raise RecordingError(f"{path.name} holds no EEGLAB data set. Save it again with pop_saveset.")
    if _number(fields.get("trials")) > 1:
        raise RecordingError(
            f"{path.name} is epoched: it holds {_number(fields['trials']):g} separate trials, not a "
            "continuous recording. Open the data set from before it was cut into epochs."
        )
    sfreq = stated_rate(_number(fields.get("srate")), "srate", path, log)
    channels, types, gains = _channels(_rows(fields.get("chanlocs")), int(fields["nbchan"]), sfreq, log)
    source, n_samples, data_file = _open_samples(path, fields, gains, log)
    events = [
        (_number(row.get("latency")) - 1, _number(row.get("duration")), _text(row.get("type")))
        for row in _rows(fields.get("event"))
    ]
    timeline = _timeline(events, n_samples, sfreq, log)
    recording = assemble_recording(
        channels,
        sfreq,
        timeline.runs,
        source,
        log,
        format="EEGLAB",
        files=[path, data_file],
        annotations=[Annotation(timeline.at_stored(at), length / sfreq, text) for at, length, text in events],
    )
    settled = with_implanted(recording.channels, types, sfreq, log, as_labelled=recording.channels)
    return replace(recording, channels=settled, notices=tuple(log.notices))


def _read_fields(path: Path) -> dict[str, Any]:
    """The data set's fields. Samples inside an HDF5 file stay there, and "data" is their name and shape."""
    inside = None
    if h5py.is_hdf5(path):
        with h5py.File(path, "r", locking=False) as file:
            refuse_outside_links(file, path)
            data = file.get("EEG/data", file.get("data"))
            if isinstance(data, h5py.Dataset) and data.dtype.kind == "f":
                inside = (data.name, data.shape)
    check_mat5(path)
    with warnings.catch_warnings():
        # pymatreader warns of MATLAB objects, which none of these fields hold.
        warnings.simplefilter("ignore", UserWarning)
        loaded = read_mat(
            path, ["EEG", *_FIELDS[bool(inside) :]], _LARGE_UNUSED_FIELDS + ["data"] * bool(inside)
        )
    fields = loaded["EEG"] if isinstance(loaded.get("EEG"), dict) else loaded
    return {**fields, "data": inside} if inside else fields


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float | np.number) else math.nan


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if math.isnan(_number(value)) else f"{value:.15g}"


def _rows(struct: Any) -> list[dict[str, Any]]:
    """pymatreader gives a struct array as lists by field, and a single struct as plain values."""
    if not isinstance(struct, dict) or not struct:
        return []
    lengths = {len(column) if isinstance(column, list) else 0 for column in struct.values()}
    if len(lengths) > 1 or lengths == {0}:
        return [] if all(np.size(column) == 0 for column in struct.values()) else [struct]
    return [dict(zip(struct, values, strict=True)) for values in zip(*struct.values(), strict=True)]


def _channels(
    locations: list[dict[str, Any]], count: int, sfreq: float, log: ReadLog
) -> tuple[list[Channel], list[str], NDArray[np.float64]]:
    if locations and len(locations) != count:
        log.note(f"The file has {len(locations)} labels for {count} channels, so the labels are not used.")
    rows = locations if len(locations) == count else [{}] * count
    names = [_text(row.get("labels")) or f"EEG {index:03d}" for index, row in enumerate(rows)]
    # EEGLAB stores no unit and means µV, but a given unit may correct that.
    channels, gains = channels_with_gains(names, ["" if log.options.unit else MICROVOLT] * count, sfreq, log)
    placed = [
        replace(channel, position=valid_position(_number(row.get(axis)) for axis in "XYZ"))
        for channel, row in zip(channels, rows, strict=True)
    ]
    types = [_text(row.get("type")) for row in rows]
    return with_stated_types(placed, types), types, gains


def _open_samples(
    path: Path, fields: dict[str, Any], gains: NDArray[np.float64], log: ReadLog
) -> tuple[SampleSource, int, Path]:
    data, count = fields["data"], len(gains)
    if isinstance(data, str):
        file = find_data_file(path, data, (".fdt", ".dat"), log)
        stated = int(fields["pnts"]) if _number(fields.get("pnts")) > 0 else None
        n_samples = count_samples(file, file.stat().st_size, 4 * count, log, stated)
        # The old .dat layout is channel by channel.
        is_multiplexed = file.suffix.lower() != ".dat"
        if is_multiplexed or n_samples == stated:
            return (
                FlatBinarySource(file, "<f4", n_samples, gains, is_multiplexed=is_multiplexed),
                n_samples,
                file,
            )
    elif isinstance(data, tuple):
        name, shape = data
        if shape[1:] == (count,):
            return TimeMajorSource(path, name, gains), shape[0], path
    elif (samples := np.atleast_2d(data)).dtype.kind in "iuf" and samples.shape[:-1] == (count,):
        source = ReloadingSource(path, log.options, file_version(path), ArraySource(samples, gains), read)
        return source, samples.shape[1], path
    raise RecordingError(
        f"The samples of {path.name} do not fit its {count} channels. Save it again from EEGLAB."
    )


def _timeline(events: list[tuple[float, float, str]], n_samples: int, sfreq: float, log: ReadLog) -> Timeline:
    """A boundary lies half a sample before the first sample after the cut."""
    removed: dict[int, float] = {}
    for at, length, text in events:
        if text.lower() in _BOUNDARY_TYPES and 0 < at <= n_samples - 1:
            # Importers give a boundary of unknown length the duration 0, 1 or NaN.
            removed[math.ceil(at)] = removed.get(math.ceil(at), 0.0) + (
                length if 1 < length < math.inf else 0.0
            )
    firsts = np.array([0, *sorted(removed)])
    times = (firsts + np.cumsum([removed.get(first, 0.0) for first in firsts.tolist()])) / sfreq
    return build_timeline(firsts, times, n_samples, sfreq, log, is_always_interrupted=True)
