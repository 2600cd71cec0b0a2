"""FieldTrip's raw-data struct: `label`, `trial`, `time`, `fsample` and `sampleinfo`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.log import ReadLog
from conneeg.recordings.readers.matrix.sources import Matrix, joined, row_source, vector_of
from conneeg.recordings.readers.matrix.table import Table, is_too_small_for_microvolts
from conneeg.recordings.readers.matrix.times import TimeAxis
from conneeg.recordings.readers.matrix.variables import as_matrix, is_numeric, rate_of, texts_of
from conneeg.recordings.units import is_unstated


def is_fieldtrip(value: Any) -> bool:
    return isinstance(value, Mapping) and {"label", "trial"} <= value.keys() and bool(_cells(value["trial"]))


def trial_names(struct: Mapping[str, Any], name: str) -> list[str]:
    return [f"{name}.trial{{{number}}}" for number in range(1, len(_cells(struct["trial"])) + 1)]


def fieldtrip_table(struct: Mapping[str, Any], name: str, file_name: str, log: ReadLog) -> Table:
    """All trials on one time axis, or the one that the `variable` option names."""
    names = trial_names(struct, name)
    trials = [as_matrix(trial, "a trial", file_name) for trial in _cells(struct["trial"])]
    times = [vector_of(as_matrix(time, "time", file_name)) for time in _cells(struct.get("time"))]
    if [len(time) for time in times] != [trial.shape[1] for trial in trials]:
        times = []
    if log.options.variable in names:
        index = names.index(str(log.options.variable))
        trials, times = trials[index : index + 1], times[index : index + 1]
    labels = texts_of(struct["label"]) or []
    if any(trial.shape[0] != len(labels) for trial in trials):
        raise RecordingError(
            f"In {file_name}, the trials do not have one row for each label. Save the struct again."
        )
    matrix = trials[0] if len(trials) == 1 else joined(trials)
    table = Table(
        matrix,
        labels,
        _units(struct, labels, trials[0], log),
        rate_of(struct.get("fsample")),
        is_in_rows=True,
    )
    lengths = [trial.shape[1] for trial in trials]
    firsts = _first_samples(struct.get("sampleinfo"), lengths)
    if len(trials) > 1 and firsts and table.sfreq:
        return replace(table, pieces=([first / table.sfreq for first in firsts], lengths))
    clock = np.concatenate(times) if times else np.empty(0)
    if len(trials) == 1 or (times and (np.diff(clock) > 0).all()):
        return replace(table, times=TimeAxis(clock, 1.0) if times else None)
    raise MissingOptionError(
        f"{file_name} holds {len(trials)} trials that do not follow each other in time. "
        f"Choose one as the variable, such as {names[0]}.",
        "variable",
        tuple(names),
    )


def _cells(value: Any) -> list[Matrix]:
    cells = value if isinstance(value, list) else [value]
    return cells if all(is_numeric(cell) and min(cell.shape, default=0) for cell in cells) else []


def _first_samples(sample_info: Any, lengths: list[int]) -> list[float]:
    """Where each trial began in the original recording, if they follow each other there."""
    if not isinstance(sample_info, np.ndarray) or sample_info.shape != (len(lengths), 2):
        return []
    firsts, lasts = sample_info.astype(np.float64).T
    is_sound = np.array_equal(lasts - firsts + 1, lengths) and (firsts[1:] > lasts[:-1]).all()
    return list(firsts.tolist()) if is_sound else []


def _units(struct: Mapping[str, Any], labels: list[str], trial: Matrix, log: ReadLog) -> list[str]:
    header = struct.get("hdr")
    header = header if isinstance(header, Mapping) else {}
    by_label = dict(
        zip(texts_of(header.get("label")) or (), texts_of(header.get("chanunit")) or (), strict=False)
    )
    units = texts_of(struct.get("chanunit")) or [by_label.get(label, "") for label in labels]
    if log.options.unit or not all(map(is_unstated, units)):
        return units
    if is_too_small_for_microvolts(row_source(trial, True), len(labels), trial.shape[1]):
        log.assume(
            "unit",
            "V",
            "The file states no unit, and its values are so small that V is assumed. "
            "If that is wrong, give the unit.",
        )
        return ["V"]
    return units
