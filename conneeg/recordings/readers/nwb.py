"""NWB 2: one ElectricalSeries, with its electrodes, time intervals and annotations.

Of several series the first acquired one is read, unless `variable` names another. Time stamps give
the rate and the gaps. A matrix stored channels x time, and links to other files, are refused.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.stated_types import valid_position
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.hdf5_files import TimeMajorSource, refuse_outside_links
from conneeg.recordings.readers.key_value_headers import stated_rate
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline, build_timeline, pieces_from_stamps
from conneeg.recordings.units import channels_with_gains

_LABEL_COLUMNS = ("label", "channel_name", "channel_label", "name", "electrode_name", "origchannel_name")
_TEXT_COLUMNS = ("label", "labels", "trial_type", "description", "condition")
_STAMPS_FOR_THE_RATE = 100_000


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    with h5py.File(path, "r", locking=False) as file:
        refuse_outside_links(file, path)
        groups = _groups_by_type(file)
        series = _choose_series(groups.get("ElectricalSeries", []), path, log)
        data = series["data"]
        electrodes = _electrode_columns(file, series)
        count = data.shape[1] if data.ndim == 2 else 1
        if data.ndim not in (1, 2) or data.dtype.kind not in "iuf" or len(electrodes["id"]) != count:
            raise RecordingError(
                f"The series in {path.name} is not a matrix of time x electrodes. Save it that way."
            )
        timeline = _timeline(series, path, log)
        unit = _text(data.attrs.get("unit", "volts"))
        channels, gains = channels_with_gains(_names(electrodes), [unit] * count, timeline.sfreq, log)
        offset = float(data.attrs.get("offset", 0.0)) * gains[0]
        gains *= float(data.attrs.get("conversion", 1.0))
        if "channel_conversion" in series:
            gains *= series["channel_conversion"][()]
        return assemble_recording(
            [_described(channel, electrodes, row) for row, channel in enumerate(channels)],
            timeline.sfreq,
            timeline.runs,
            TimeMajorSource(path, data.name, gains, offset),
            log,
            format="NWB",
            files=[path],
            annotations=_annotations(groups, timeline),
            start=_start(file, float(timeline.times[0])),
        )


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _groups_by_type(file: Any) -> dict[str, list[Any]]:
    """In order of their paths, which puts /acquisition first."""
    groups: dict[str, list[Any]] = {}

    def collect(_: str, node: Any) -> None:
        if isinstance(node, h5py.Group):
            groups.setdefault(_text(node.attrs.get("neurodata_type")), []).append(node)

    file.visititems(collect)
    return groups


def _choose_series(found: list[Any], path: Path, log: ReadLog) -> Any:
    by_name = {series.name.lstrip("/"): series for series in found if "data" in series}
    if not by_name:
        raise RecordingError(
            f"{path.name} holds no ElectricalSeries, or is not NWB 2. Open a file with continuous signals."
        )
    wanted = log.options.variable
    if wanted is None:
        first, *others = by_name
        if others:
            log.assume(
                "variable", first, f"The series {first} is read. Give the variable to read {listing(others)}."
            )
        return by_name[first]
    matches = [name for name in by_name if f"/{name}".endswith("/" + wanted.lstrip("/"))]
    if len(matches) != 1:
        message = f"{path.name} has no single series {wanted!r}. Choose from {listing(list(by_name))}."
        raise MissingOptionError(message, "variable", tuple(by_name))
    return by_name[matches[0]]


def _columns(table: Any) -> dict[str, NDArray[Any]]:
    """The columns with one plain value a row, by their names in lower case."""
    return {
        name.lower(): column[()]
        for name, column in table.items()
        if isinstance(column, h5py.Dataset)
        and column.shape == table["id"].shape
        and f"{name}_index" not in table
    }


def _electrode_columns(file: Any, series: Any) -> dict[str, NDArray[Any]]:
    rows = series["electrodes"]
    columns = {name: column[rows[()]] for name, column in _columns(file[rows.attrs["table"]]).items()}
    if "group" in columns and "group_name" not in columns:
        columns["group_name"] = np.array([file[one].name.rpartition("/")[2] for one in columns["group"]])
    return columns


def _names(electrodes: dict[str, NDArray[Any]]) -> list[str]:
    for column in _LABEL_COLUMNS:
        if column in electrodes:
            return [_text(label) for label in electrodes[column]]
    return [f"Ch {number}" for number in electrodes["id"]]


def _described(channel: Channel, electrodes: dict[str, NDArray[Any]], row: int) -> Channel:
    values = {name: column[row] for name, column in electrodes.items()}
    is_bad = values.get("bad") == 1 or values.get("good") == 0 or _text(values.get("status")) == "bad"
    position = valid_position(values.get(axis) for axis in "xyz")
    return replace(channel, is_bad=bool(is_bad), position=position, group=_text(values.get("group_name", "")))


def _timeline(series: Any, path: Path, log: ReadLog) -> Timeline:
    n_samples = len(series["data"])
    if "timestamps" not in series:
        begin = series["starting_time"]
        sfreq = stated_rate(float(begin.attrs.get("rate", 0.0)), "rate", path, log)
        return build_timeline([0], np.nan_to_num([begin[()]]), n_samples, sfreq, log)
    stamps = series["timestamps"]
    if len(stamps) != n_samples:
        log.note(f"There are {n_samples:,} samples but {len(stamps):,} time stamps; the rest is left out.")
        n_samples = min(n_samples, len(stamps))

    def read_stamps(first: int, end: int) -> NDArray[np.float64]:
        return np.asarray(stamps[first:end], dtype=np.float64)

    sfreq = stated_rate(_rate_of(read_stamps(0, _STAMPS_FOR_THE_RATE)), "timestamps", path, log)
    firsts, times = pieces_from_stamps(read_stamps, n_samples, sfreq, 0.75 / sfreq)
    return build_timeline(firsts, times, n_samples, sfreq, log)


def _rate_of(stamps: NDArray[np.float64]) -> float | None:
    steps = np.diff(stamps[np.isfinite(stamps)])
    typical = np.quantile(steps, 0.5, method="lower") if len(steps) else 0.0
    if not typical > 1e-9:
        return None
    return float(f"{1 / steps[np.abs(steps - typical) < 0.75 * typical].mean():.9g}")


def _annotations(groups: dict[str, list[Any]], timeline: Timeline) -> list[Annotation]:
    marks: list[tuple[float, float, str]] = []
    for table in groups.get("TimeIntervals", []):
        columns = _columns(table)
        marks += zip(
            columns["start_time"], columns["stop_time"], _interval_texts(table, columns), strict=True
        )
    for series in groups.get("AnnotationSeries", []):
        if "timestamps" in series:
            times = series["timestamps"][()]
            marks += zip(times, times, map(_text, series["data"][()]), strict=False)
    return [Annotation(timeline.at_clock(start), float(stop - start), text) for start, stop, text in marks]


def _interval_texts(table: Any, columns: dict[str, NDArray[Any]]) -> list[str]:
    name = table.name.rpartition("/")[2]
    if column := next((column for column in _TEXT_COLUMNS if column in columns), None):
        return [_text(text) or name for text in columns[column]]
    if "tags_index" in table:
        tags = np.split(table["tags"][()], table["tags_index"][()])[:-1]
        return [", ".join(map(_text, row)) or name for row in tags]
    return [name] * len(columns["id"])


def _start(file: Any, seconds: float) -> datetime | None:
    stated = file.get("timestamps_reference_time") or file.get("session_start_time")
    try:
        return datetime.fromisoformat(_text(stated[()])).replace(tzinfo=None) + timedelta(seconds=seconds)
    except (TypeError, ValueError, OverflowError):
        return None
