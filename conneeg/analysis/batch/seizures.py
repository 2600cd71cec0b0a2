"""The proposed seizures of a whole recording, as a table."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from conneeg.analysis.batch.tables import Axis, Part, Plan, Table, Variable
from conneeg.analysis.onsets.chunks import scanned_signals
from conneeg.analysis.onsets.sections import frame_count, scan_section, sections_in_order
from conneeg.analysis.settings import Settings
from conneeg.analysis.tasks import Task
from conneeg.errors import MeasureError
from conneeg.measures.onset.detector import OnsetSettings, Seizure
from conneeg.measures.onset.features import FRAME
from conneeg.recordings.recording import Recording

_EACH = ("seizure", "channel")
_INVOLVEMENT = {
    "recruitment": Variable(_EACH, "when the channel joins; NaN if it does not", "s", np.float64),
    "delay": Variable(_EACH, "recruitment less the start of the seizure", "s", np.float64),
    "rise": Variable(_EACH, "amplitude just after recruitment, as a multiple of its usual height"),
    "early_rise": Variable(_EACH, "the same in the first 2 s of the seizure"),
    "epileptogenicity": Variable(_EACH, "Epileptogenicity Index"),
    "score": Variable(_EACH, "what the channels are ranked by"),
    "is_onset": Variable(_EACH, "1 for onset, 0 for spread; NaN if not involved, or if that cannot be told"),
}
_VARIABLES = {
    "start": Variable(("seizure",), "start of the proposed seizure", "s", np.float64),
    "end": Variable(("seizure",), "its end; NaN if none was found", "s", np.float64),
    "confidence": Variable(("seizure",), "from 0 to 1, for reading the list from the top; no probability"),
    "order": Variable(_EACH, "place among the involved channels, 1 for the first; NaN if not involved"),
    **_INVOLVEMENT,
    "slope_rise": Variable(("time", "channel"), "amplitude as a multiple of its usual height"),
}


def plan_onsets(recording: Recording, settings: Settings) -> Plan:
    names, frames = scanned_signals(recording, settings).names, frame_count(recording)
    if not frames:
        raise MeasureError(f"Finding onsets needs at least {FRAME:g} s without a gap.")
    tasks = [Task(_section_part, settings, (section,)) for section in sections_in_order(recording)]
    return Plan(_table(names, frames, 0), tasks, partial(_counted, names, frames))


def _section_part(recording: Recording, settings: Settings, section: int) -> Part:
    found = scan_section(recording, settings, section, OnsetSettings())
    rows = [_seizure_part(seizure, found.names) for seizure in found.seizures]
    seizures = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]} if rows else {}
    return {**seizures, "slope_rise": found.rise, "notices": np.array(found.notices, str)}


def _counted(
    names: Sequence[str], frames: int, parts: Callable[[], Iterable[Part]]
) -> tuple[Table, Iterable[Part]]:
    """The table's size is known only once every section is."""
    seizures = 0
    notices: dict[str, None] = {}
    for part in parts():
        seizures += len(part.get("start", ()))
        notices |= dict.fromkeys(part["notices"].tolist())
    rows = ({name: part[name] for name in _VARIABLES if name in part} for part in parts())
    return _table(names, frames, seizures, tuple(notices)), rows


def _seizure_part(seizure: Seizure, names: Sequence[str]) -> Part:
    part = {name: np.full((1, len(names)), np.nan) for name in ("order", *_INVOLVEMENT)}
    for place, channel in enumerate(seizure.channels, 1):
        facts = {"order": place, "is_onset": channel.role and channel.role == "onset", **asdict(channel)}
        for name, values in part.items():
            values[0, names.index(channel.name)] = facts[name]
    return part | {name: np.array([getattr(seizure, name)], float) for name in ("start", "end", "confidence")}


def _table(names: Sequence[str], frames: int, seizures: int, notices: tuple[str, ...] = ()) -> Table:
    axes = {
        "seizure": Axis(np.arange(seizures) + 1, "number of the proposal, in order of time"),
        "channel": Axis(names, "channel"),
        "time": Axis((np.arange(frames) + 0.5) * FRAME, "centre of the frame, from the first sample", "s"),
    }
    criteria = {"onset_settings": json.dumps(asdict(OnsetSettings()))}
    return Table("Proposed seizures, to be checked on the traces", axes, _VARIABLES, notices, criteria)
