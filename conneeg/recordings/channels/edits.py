"""The user's corrections to what was guessed about the channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel


@dataclass(frozen=True)
class ChannelEdit:
    """Overrides for the channel called `name`. None keeps the guess; electrode "" means none."""

    name: str
    is_brain: bool | None = None
    electrode: str | None = None
    contact: int | None = None


def apply_edits(channels: Sequence[Channel], edits: Sequence[ChannelEdit]) -> tuple[Channel, ...]:
    """The channels with the edits made, in order."""
    edited = list(channels)
    index_by_name = {channel.name: index for index, channel in enumerate(channels)}
    brain_rate = next((channel.sfreq for channel in channels if channel.is_brain), None)
    for edit in edits:
        if edit.name not in index_by_name:
            raise RecordingError(
                f"The recording has no channel {edit.name!r}. Remove the edit that names it."
            )
        index = index_by_name[edit.name]
        if edit.is_brain:
            brain_rate = brain_rate or channels[index].sfreq
            _check_can_be_brain(channels[index], brain_rate)
        edited[index] = _edited(edited[index], edit)
    return tuple(edited)


def edits_between(guessed: Sequence[Channel], decided: Sequence[Channel]) -> list[ChannelEdit]:
    """The edits that make `decided` of `guessed`."""
    edits = []
    for old, new in zip(guessed, decided, strict=True):
        differing = {
            name: getattr(new, name)
            for name in ("is_brain", "electrode", "contact")
            if getattr(new, name) != getattr(old, name)
        }
        edits += [ChannelEdit(new.name, **differing)] if differing else []
    return edits


def _check_can_be_brain(channel: Channel, brain_rate: float) -> None:
    if channel.unit != MICROVOLT:
        raise RecordingError(
            f"{channel.name} cannot be a brain channel: its unit, {channel.unit!r}, is not a voltage. "
            "Leave it as a non-brain channel."
        )
    if channel.sfreq != brain_rate:
        raise RecordingError(
            f"{channel.name} cannot be a brain channel: it is sampled at {channel.sfreq:g} Hz and the "
            f"brain channels at {brain_rate:g} Hz. Leave it as a non-brain channel."
        )


def _edited(channel: Channel, edit: ChannelEdit) -> Channel:
    if edit.is_brain is not None and edit.is_brain != channel.is_brain:
        kind = "scalp" if channel.kind == "scalp" else "brain" if edit.is_brain else "other"
        reason = "" if edit.is_brain else "decided by a person"
        channel = replace(channel, is_brain=edit.is_brain, kind=kind, reason=reason)
    if edit.electrode is not None:
        electrode = edit.electrode.strip()
        channel = replace(channel, electrode=electrode, contact=channel.contact if electrode else None)
    return channel if edit.contact is None else replace(channel, contact=edit.contact)
