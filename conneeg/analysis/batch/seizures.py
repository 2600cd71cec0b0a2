"""The proposed seizures of a whole recording, as a table."""

import json
import math
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from conneeg.analysis.batch.tables import Axis, Part, Plan, Table, Variable
from conneeg.analysis.onsets import CHUNK_FRAMES, onset_chunk, onset_chunks
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.tasks import Task
from conneeg.errors import MeasureError
from conneeg.measures.onset import OnsetSettings, Seizure, detect_onsets
from conneeg.measures.onset_features import FEATURES, FRAME
from conneeg.recordings.recording import Recording

_EACH = ("seizure", "channel")
_INVOLVEMENT = {
    "recruitment": Variable(_EACH, "when the channel joins; NaN if it does not", "s", np.float64),
    "delay": Variable(_EACH, "recruitment less the start of the seizure", "s", np.float64),
    "rise": Variable(_EACH, "slope just after recruitment, as a multiple of the baseline"),
    "epileptogenicity": Variable(_EACH, "Epileptogenicity Index"),
    "score": Variable(_EACH, "what the channels are ranked by"),
}
_VARIABLES = {
    "start": Variable(("seizure",), "start of the proposed seizure", "s", np.float64),
    "end": Variable(("seizure",), "its end; NaN if none was found", "s", np.float64),
    "order": Variable(_EACH, "place among the involved channels, 1 for the first; NaN if not involved"),
    **_INVOLVEMENT,
    "slope_rise": Variable(("time", "channel"), "slope as a multiple of its baseline"),
}


def plan_onsets(recording: Recording, settings: Settings) -> Plan:
    names, chunks = Signals(recording, settings).names, onset_chunks(recording)
    if not chunks:
        raise MeasureError(f"Finding onsets needs at least {FRAME:g} s without a gap.")
    onset_chunk(recording, settings, -1)  # It reads nothing, but refuses a recording that cannot be scanned.
    shape = (math.floor(recording.duration / FRAME), FEATURES, len(names))
    tasks = [Task(_features_part, settings, (chunk,)) for chunk in chunks]
    feature_bytes = 2 * (shape[0] + CHUNK_FRAMES) * FEATURES * len(names)
    return Plan(_table(names, shape[0], 0), tasks, partial(_scan, names, shape), 2 * feature_bytes)


def _features_part(recording: Recording, settings: Settings, chunk: int) -> Part:
    found = onset_chunk(recording, settings, chunk)
    return {"first": np.array(found.first), "features": found.features}


def _scan(
    names: Sequence[str], shape: tuple[int, int, int], parts: Iterable[Part], scratch: Path
) -> tuple[Table, Iterable[Part]]:
    # A week of features would not fit in memory.
    with tempfile.TemporaryFile(dir=scratch) as file:
        features = np.memmap(file, np.float16, "w+", shape=shape)
        features[:] = np.nan
        for part in parts:
            first = int(part["first"])
            features[first : first + CHUNK_FRAMES] = part["features"][: len(features) - first]
        onsets = detect_onsets(features, names, OnsetSettings())
    rise = onsets.rise.T
    rows = [_seizure_part(seizure, names) for seizure in onsets.seizures]
    rows += [
        {"slope_rise": rise[first : first + CHUNK_FRAMES]} for first in range(0, len(rise), CHUNK_FRAMES)
    ]
    return _table(names, len(rise), len(onsets.seizures), onsets.notices), rows


def _seizure_part(seizure: Seizure, names: Sequence[str]) -> Part:
    part = {name: np.full((1, len(names)), np.nan) for name in ("order", *_INVOLVEMENT)}
    for place, channel in enumerate(seizure.channels, 1):
        facts = {"order": place, **asdict(channel)}
        for name, values in part.items():
            values[0, names.index(channel.name)] = facts[name]
    return {**part, "start": np.array([seizure.start]), "end": np.array([seizure.end], float)}


def _table(names: Sequence[str], frames: int, seizures: int, notices: tuple[str, ...] = ()) -> Table:
    axes = {
        "seizure": Axis(np.arange(seizures) + 1, "number of the proposal, in order of time"),
        "channel": Axis(names, "channel"),
        "time": Axis((np.arange(frames) + 0.5) * FRAME, "centre of the frame, from the first sample", "s"),
    }
    criteria = {"onset_settings": json.dumps(asdict(OnsetSettings()))}
    return Table("Proposed seizures, to be checked on the traces", axes, _VARIABLES, notices, criteria)
