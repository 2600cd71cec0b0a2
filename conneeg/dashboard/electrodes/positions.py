"""The contacts' positions, from the recording's files or added to the case, and what space they are in."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard.view import MAX_CONTACTS, Positions, View
from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.stated_types import valid_position
from conneeg.recordings.channels.traces import Trace
from conneeg.recordings.decoding import decode_text, parse_number
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.readers.bids.tables import read_table, rows_by_channel
from conneeg.recordings.recording import Recording

Position = tuple[float, float, float]

# BIDS's names for the adult templates that lie within millimetres of the outlines' MNI152.
_TEMPLATE = re.compile(
    r"MNI(152(Lin|NLin(2009[abc]|6)(Sym|Asym))?|305|Colin27)?|fsaverage(Sym|[3-6])?|ICBM452(Air|Warp5)Space|IXI549Space",
    re.IGNORECASE,
)
_OWN_SPACES = ("ACPC", "ScanRAS", "Pixels", "CapTrak", "Talairach", "individual", "T1w")
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
# A head in a template, in mm. A factor of ten moves any implant out of it, or into its very middle.
_HEAD = ((-100, -130, -90), (100, 100, 110))
_LEAST_REACH_MM = 14


@dataclass(frozen=True)
class Placement:
    """`to_template_mm` is the factor that gives template millimetres, or None if nothing does."""

    space: str
    to_template_mm: float | None
    notices: Sequence[str]


def plain_space(stated: str) -> str:
    """A known name, "Other" or "". Free text could name the patient, and this goes along with links."""
    if _TEMPLATE.fullmatch(stated := stated.strip()):
        return stated
    return next((name for name in _OWN_SPACES if name.lower() == stated.lower()), stated and "Other")


def plain_unit(stated: str) -> str:
    return unit if (unit := stated.strip().lower()) in _MILLIMETRES else ""


@lru_cache(maxsize=32)
def matched(channels: tuple[Channel, ...], positions: Positions) -> dict[str, Position]:
    """By the names of these channels."""
    listed = dict(positions.contacts)
    rows = rows_by_channel(channels, [{"name": name} for name in listed])
    return {channel.name: listed[row["name"]] for channel, row in zip(channels, rows, strict=True) if row}


def only_of(recording: Recording, positions: Positions | None) -> Positions | None:
    """Without the contacts that only the case's other recordings have."""
    if positions is None or not (own := matched(recording.channels, positions)):
        return None
    return positions.model_copy(update={"contacts": tuple(own.items())})


def with_positions(traces: Sequence[Trace], recording: Recording, view: View) -> Sequence[Trace]:
    """The case's positions take the place of all the file's, which may be in another space."""
    if view.positions is None or not (known := matched(recording.channels, view.positions)):
        return traces

    def midpoint(trace: Trace) -> Position | None:
        ends = [known[name] for name in trace.sources if name in known]
        x, y, z = np.mean(ends, axis=0).tolist() if len(ends) == len(trace.sources) else (None,) * 3
        return valid_position((x, y, z))

    return [replace(trace, position=midpoint(trace)) for trace in traces]


def placement(recording: Recording, view: View) -> Placement | None:
    """None if no brain channel has a position."""
    unit: str
    if view.positions and (known := matched(recording.channels, view.positions)):
        space, unit = view.positions.space, view.positions.unit
    else:
        known = {channel.name: channel.position for channel in recording.channels if channel.position}
        space, unit = recording.position_space, recording.position_unit
    placed = [channel for channel in recording.channels if channel.is_brain and channel.name in known]
    return _judged(placed, known, plain_space(space), plain_unit(unit)) if placed else None


def _judged(channels: Sequence[Channel], known: Mapping[str, Position], space: str, unit: str) -> Placement:
    if not _TEMPLATE.fullmatch(space):
        why = (
            f"The positions' space ({space}) is no MNI template" if space else "The positions state no space"
        )
        return Placement(space, None, [f"{why}, so no brain is drawn, and no side is named."])
    points = np.array([known[channel.name] for channel in channels])
    if not points[:, 2].any():
        return Placement(space, None, [f"The positions claim {space}, but have no z, so no brain is drawn."])
    fitting = [name for name, factor in _MILLIMETRES.items() if _fits_a_head(points * factor)]
    if not fitting:
        return Placement(
            space,
            None,
            [f"The positions claim {space}, but lie outside that head in any unit, so no brain is drawn."],
        )
    used = unit if unit in fitting else fitting[0]
    notices = []
    if used != unit:
        stated = f"The positions' unit is stated as {unit}" if unit else "The positions state no unit"
        notices.append(f"{stated}, but only {used} fits a head, so {used} is used.")
    return Placement(space, _MILLIMETRES[used], notices + _side_warning(channels, points[:, 0]))


def _fits_a_head(millimetres: NDArray[np.float64]) -> bool:
    is_inside = ((millimetres >= _HEAD[0]) & (millimetres <= _HEAD[1])).all(axis=1)
    return bool(is_inside.mean() >= 0.9 and np.abs(millimetres[is_inside]).max() >= _LEAST_REACH_MM)


def _side_warning(channels: Sequence[Channel], x: NDArray[np.float64]) -> list[str]:
    """One electrode's L may mean "lateral". Most of them on the wrong side mean a flipped axis."""
    electrodes = np.array([channel.electrode for channel in channels])
    sided = [name for name in dict.fromkeys(electrodes.tolist()) if name[:1].upper() in ("L", "R")]
    crossed = [name for name in sided if (np.median(x[electrodes == name]) < 0) != (name[0].upper() == "L")]
    if 2 * len(crossed) <= len(sided):
        return []
    return [f"Check left and right: by their positions, {listing(crossed, 4)} lie opposite to their L or R."]


def read_positions(
    recording: Recording, name: str, table: bytes, system: bytes | None
) -> tuple[Positions, list[str]]:
    """From a BIDS electrodes.tsv called `name`, and its coordsystem.json. Also gives notices."""
    log = ReadLog(recording.options)
    rows = read_table(table, name, "name", log)
    # Positions on a photograph have no z.
    is_flat = all(parse_number(row.get("z", "")) is None for row in rows)
    contacts: dict[str, Position] = {}
    for row in rows:
        cells = (row.get("x", ""), row.get("y", ""), "0" if is_flat else row.get("z", ""))
        if (position := valid_position(map(parse_number, cells))) and contacts.setdefault(
            row["name"], position
        ) != position:
            raise RecordingError(f"{name} gives {row['name']:.60} two positions. Nothing was changed.")
    if not 0 < len(contacts) <= MAX_CONTACTS:
        count = f"{name} must have 1 to {MAX_CONTACTS} rows with a name, x, y and z, and has {len(contacts)}."
        raise RecordingError(" ".join([*log.notices, count]))
    space, unit = _stated_system(name, system, log)
    view = View().replace(positions={"space": space, "unit": unit, "contacts": list(contacts.items())})
    assert view.positions
    if not (own := matched(recording.channels, view.positions)):
        raise RecordingError(f"None of the names in {name} is a channel's: {listing(list(contacts), 4)}.")
    if others := len(contacts) - len(own):
        log.note(f"{others} of its {len(contacts)} contacts are no channel of this recording.")
    return view.positions, log.notices


def _stated_system(table_name: str, system: bytes | None, log: ReadLog) -> tuple[str, str]:
    try:
        fields = dict(json.loads(decode_text(system, log, "The text of coordsystem.json"))) if system else {}
    except (ValueError, TypeError, RecursionError):
        raise RecordingError("The coordsystem.json is not valid JSON. Nothing was changed.") from None
    space, unit = (
        str(fields.get(f"iEEGCoordinate{key}") or fields.get(f"EEGCoordinate{key}") or "").replace("n/a", "")
        for key in ("System", "Units")
    )
    named = match[1] if (match := re.search(r"(?:^|_)space-([A-Za-z0-9]+)_", table_name)) else ""
    if space and named and bool(_TEMPLATE.fullmatch(space)) != bool(_TEMPLATE.fullmatch(named)):
        log.note(
            f"The table's name says {named}, but the coordsystem.json {space:.40}. No template is assumed."
        )
        return "Other", plain_unit(unit)
    return plain_space(space or named), plain_unit(unit)
