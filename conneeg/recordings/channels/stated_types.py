"""Channel types as BIDS, EEGLAB and MNE state them, and positions."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.kinds import auxiliary_kind

_INTRACRANIAL = {"seeg", "ecog", "dbs"}
_OTHER = {
    "bio",
    "adc",
    "dac",
    "pd",
    "ppg",
    "pupil",
    "eyegaze",
    "sysclock",
    "other",
    "mag",
    "grad",
    "ica",
    "source",
}


def with_stated_types(channels: Sequence[Channel], types: Sequence[str]) -> list[Channel]:
    """Set aside what the types call non-brain.

    They never make a channel brain, since data sets often type an ECG lead as SEEG. "EEG" means
    scalp only beside intracranial types, and types that would leave no brain channel are defaults.
    """
    plain = [stated.strip().lower() for stated in types]
    has_intracranial = not _INTRACRANIAL.isdisjoint(plain)
    kinds = [_kind(stated, has_intracranial) for stated in plain]
    if all(kind in ("other", None) for kind in kinds) and not any(
        channel.is_brain and kind is None for channel, kind in zip(channels, kinds, strict=True)
    ):
        return list(channels)
    return [
        _set_aside(channel, kind, stated) if kind else channel
        for channel, kind, stated in zip(channels, kinds, plain, strict=True)
    ]


def valid_position(coordinates: Iterable[float | None]) -> tuple[float, float, float] | None:
    """x, y, z, or None where one is missing or all are zero, which writers use for "unknown"."""
    known = [float(value) for value in coordinates if value is not None and math.isfinite(value)]
    return (known[0], known[1], known[2]) if len(known) == 3 and any(known) else None


def _kind(stated: str, has_intracranial: bool) -> str | None:
    if stated == "eeg":
        return "scalp" if has_intracranial else None
    if stated in _OTHER or stated.startswith("meg"):
        return "other"
    kind = auxiliary_kind(stated, has_neighbours=False)
    return None if kind == "unused" else kind


def _set_aside(channel: Channel, kind: str, stated: str) -> Channel:
    if kind == "other" and channel.kind not in ("brain", "scalp"):
        kind = channel.kind
    return replace(channel.set_aside(f"of the type {stated.upper():.20}", kind), electrode="", contact=None)
