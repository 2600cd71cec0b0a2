"""Between the parts of a recording and an `mne.io.Raw`."""

import json
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.stated_types import valid_position, with_stated_types
from conneeg.recordings.log import ReadLog
from conneeg.recordings.mne_marks import GAP, JOINS, broken_runs, is_break
from conneeg.recordings.parts import Annotation, Run
from conneeg.recordings.settling import ordered_annotations, settled_channels, with_implanted
from conneeg.recordings.units import given_unit_factor

_TYPES = {
    "brain": "seeg",
    "scalp": "eeg",
    "ecg": "ecg",
    "eog": "eog",
    "emg": "emg",
    "respiration": "resp",
    "trigger": "stim",
}
_UNITS = {FIFF.FIFF_UNIT_V: MICROVOLT, FIFF.FIFF_UNIT_T: "T", FIFF.FIFF_UNIT_T_M: "T/m"}
# What MNE has no field for travels in info["description"], which a FIF file keeps.
_DESCRIPTION_START = "conneeg "
# Some of MNE's readers share one file handle.
_READ_LOCK = threading.Lock()


@dataclass(frozen=True, eq=False)
class _RawSource:
    raw: Any
    gains: NDArray[np.float64]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        rows, order = np.unique(channels, return_inverse=True)
        try:
            with _READ_LOCK, np.errstate(invalid="ignore", over="ignore"):
                samples: NDArray[np.float64] = self.raw.get_data(rows, first, end)[order]
                samples *= self.gains[list(channels), None]
        except (OSError, ValueError) as error:
            raise RecordingError(
                "The recording's file is damaged, or has moved or changed since it was opened. Open it again."
            ) from error
        return samples


def files_of_raw(raw: Any) -> list[Path]:
    """The files that its samples are still to be read from."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise RecordingError(f"Give continuous data as an mne.io.Raw, not {type(raw).__name__}.")
    return [Path(name) for name in raw.filenames if name is not None and not raw.preload]


def fields_of_raw(raw: Any, log: ReadLog, format: str, files: Sequence[Path]) -> dict[str, Any]:
    """The fields of a `Recording` that owns `raw`."""
    if raw.n_times and np.iscomplexobj(raw.get_data([0], 0, 1)):
        raise RecordingError(
            "The samples are complex numbers. Give the signals before the Hilbert transform."
        )
    extras = _extras(raw.info["description"])
    channels, gains = _channels(raw, extras.get("channels", {}), log)
    stored = raw.annotations
    marks = [
        Annotation(float(onset - raw.first_time), float(duration), str(text))
        for onset, duration, text in zip(stored.onset, stored.duration, stored.description, strict=True)
    ]
    start, sfreq = raw.info["meas_date"], float(raw.info["sfreq"])
    runs = broken_runs([Run(0, 0, int(raw.n_times))], filter(is_break, marks), sfreq, log)
    settled = settled_channels(channels, sfreq, runs, files, log)
    settled = with_implanted(settled, raw.get_channel_types(), sfreq, log, as_labelled=settled)
    marks = [mark for mark in marks if not is_break(mark)]
    return {
        "channels": settled,
        "sfreq": sfreq,
        "runs": runs,
        "source": _RawSource(raw, gains),
        "annotations": ordered_annotations(marks, runs[-1].end / sfreq, log),
        "notices": tuple(log.notices),
        "assumed": dict(log.assumed),
        "format": format,
        "files": tuple(dict.fromkeys(file.absolute() for file in files)),
        "options": log.options,
        "start": start and start.replace(tzinfo=None) + timedelta(seconds=raw.first_time),
        "mains": raw.info["line_freq"] or None,
        "is_simulated": bool(extras.get("is_simulated")),
    }


def build_raw(
    channels: Sequence[Channel],
    sfreq: float,
    samples: NDArray[np.float64],
    marks: Sequence[Annotation],
    start: datetime | None,
    mains: float | None,
    is_simulated: bool,
) -> Any:
    types = [_mne_type(channel.kind) for channel in channels]
    # One odd label must not turn a scalp recording into an implantation.
    if any(channel.is_brain and channel.kind == "scalp" for channel in channels):
        types = ["eeg" if stated == "seeg" else stated for stated in types]
    info = mne.create_info([channel.name for channel in channels], sfreq, types)
    is_voltage = [channel.unit == MICROVOLT and channel.kind != "trigger" for channel in channels]
    for channel, described, is_in_volts in zip(channels, info["chs"], is_voltage, strict=True):
        described["unit"] = FIFF.FIFF_UNIT_V if is_in_volts else FIFF.FIFF_UNIT_NONE
        described["loc"][:3] = channel.position or np.nan
    info["bads"] = [channel.name for channel in channels if channel.is_bad]
    info["line_freq"] = mains
    aside = {channel.name: [channel.kind, channel.unit] for channel in channels if not channel.is_brain}
    extras = {"channels": aside, "is_simulated": is_simulated}
    info["description"] = _DESCRIPTION_START + json.dumps(extras)
    raw = mne.io.RawArray(samples * np.where(is_voltage, 1e-6, 1.0)[:, None], info, verbose="error")
    if start:
        raw.set_meas_date(start.replace(tzinfo=UTC))
    columns = [[getattr(mark, name) for mark in marks] for name in ("onset", "duration", "text")]
    return raw.set_annotations(mne.Annotations(*columns), emit_warning=False)


def _mne_type(kind: str) -> str:
    return _TYPES.get(kind, "misc")


def _extras(description: str | None) -> dict[str, Any]:
    if not description or not description.startswith(_DESCRIPTION_START + "{"):
        return {}
    try:
        return dict(json.loads(description.removeprefix(_DESCRIPTION_START)))
    except ValueError:
        return {}


def _channels(
    raw: Any, aside: dict[str, list[str]], log: ReadLog
) -> tuple[list[Channel], NDArray[np.float64]]:
    types = raw.get_channel_types()
    units = [
        "" if stated == "stim" else _UNITS.get(described["unit"], "")
        for described, stated in zip(raw.info["chs"], types, strict=True)
    ]
    gains = [1e6 if unit == MICROVOLT else 1.0 for unit in units]
    is_untyped = not any(units) and "misc" in types and not aside
    if is_untyped:
        gains = [given_unit_factor(log.options.unit or "V") if stated == "misc" else 1.0 for stated in types]
        units = [MICROVOLT if stated == "misc" and not log.options.unit else "" for stated in types]
        types = ["" if stated == "misc" else stated for stated in types]
        if not log.options.unit:
            log.assume(
                "unit", "V", "The channels have no type or unit, so volts are assumed, as usual in MNE."
            )
    channels = [
        Channel(
            name,
            raw.info["sfreq"],
            is_brain=unit == MICROVOLT or is_untyped,
            unit=unit,
            stated_unit="V" if unit == MICROVOLT else "",
            is_bad=name in raw.info["bads"],
            position=valid_position(described["loc"][:3]),
        )
        for name, unit, described in zip(raw.ch_names, units, raw.info["chs"], strict=True)
    ]
    channels = with_stated_types(channels, types)
    for index, (channel, stated) in enumerate(zip(channels, types, strict=True)):
        kind, unit = aside.get(channel.name, ("", ""))
        # A type that was changed in MNE since then goes first.
        if kind and _mne_type(kind) == stated:
            channels[index] = replace(channel.set_aside("set aside when it was saved", kind), unit=unit)
    return channels, np.array(gains)


def gap_marks(runs: Sequence[Run], sfreq: float) -> list[Annotation]:
    marks, end = [], 0
    for run in runs:
        if run.first > end:
            marks.append(Annotation(end / sfreq, (run.first - end) / sfreq, GAP))
        elif end:
            marks += [Annotation(end / sfreq, 0.0, text) for text in JOINS]
        end = run.end
    return marks
