"""Channel types as BIDS, EEGLAB and MNE state them, and positions."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.kinds import auxiliary_kind, is_midline_site, is_routine_site, reason_for
from conneeg.recordings.channels.parsing import Label, parse_labels

_INTRACRANIAL = {"seeg", "ecog", "dbs"}
# Leads on the skin are left out: they are often typed SEEG, and may have been given a position.
_NAMES_OF_INPUTS = {"dc", "other", "trigger", "oximetry", "respiration"}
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

    Data sets often type an ECG lead as SEEG, so a type makes a channel brain only where its label was a
    weak sign of the scalp. "EEG" means scalp only beside intracranial types, and types that would leave
    no brain channel are defaults.
    """
    plain = [stated.strip().lower() for stated in types]
    has_intracranial = not _INTRACRANIAL.isdisjoint(plain)
    kinds = [_kind(stated, has_intracranial) for stated in plain]
    if all(kind in ("other", None) for kind in kinds) and not any(
        channel.is_brain and kind is None for channel, kind in zip(channels, kinds, strict=True)
    ):
        return list(channels)
    channels = _with_doubtful_sites(channels, plain)
    return [
        _set_aside(channel, kind, stated) if kind else channel
        for channel, kind, stated in zip(channels, kinds, plain, strict=True)
    ]


def _with_doubtful_sites(channels: Sequence[Channel], types: Sequence[str]) -> Sequence[Channel]:
    """Cp1 and Fp2 are contacts if they are typed so, unless Cz, C3 or the like shows a scalp montage."""
    labels = parse_labels([channel.name for channel in channels])
    aside = [index for index, one in enumerate(channels) if one.kind == "scalp" and not one.is_brain]
    sure = [labels[index] for index in aside if labels[index].electrode.upper() != "FP"]
    if any(is_midline_site(label.text) or is_routine_site(label.text) for label in sure):
        return channels
    placed = list(channels)
    for index in aside:
        if types[index] in _INTRACRANIAL and channels[index].unit == MICROVOLT:
            placed[index] = _as_contact(channels[index], labels[index])
    return placed


def implanted_despite_label(channels: Sequence[Channel], types: Sequence[str]) -> dict[int, Channel]:
    """By index and as contacts, those that are named like inputs but typed and placed like an electrode.

    It takes several positions on one electrode, as some writers give every unplaced channel the same one.
    """
    labels = parse_labels([channel.name for channel in channels])
    doubted = [
        index
        for index, channel in enumerate(channels)
        if channel.kind in _NAMES_OF_INPUTS
        and (channel.reason, channel.unit) == (reason_for(channel.kind), MICROVOLT)
        and types[index].strip().lower() in _INTRACRANIAL
        and channel.position
        and labels[index].electrode
    ]
    places = Counter(
        electrode for electrode, _ in {(labels[i].electrode, channels[i].position) for i in doubted}
    )
    return {i: _as_contact(channels[i], labels[i]) for i in doubted if places[labels[i].electrode] > 1}


def _as_contact(channel: Channel, label: Label) -> Channel:
    return replace(
        channel, is_brain=True, kind="brain", reason="", electrode=label.electrode, contact=label.contact
    )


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
