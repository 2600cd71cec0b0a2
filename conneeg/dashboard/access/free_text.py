"""Text that goes along beside the channels' labels. It could name a person, so it is told or left out."""

import dataclasses
from collections.abc import Iterable, Sequence

from conneeg.dashboard.electrodes.positions import only_of, plain_space
from conneeg.dashboard.view import View
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.parsing import parse_labels
from conneeg.recordings.recording import Recording

_STATED_TYPE = "of the type "


def discreet_channel(channel: Channel) -> Channel:
    """Without a group that names no electrode, and without the file's own word for its type."""
    is_typed = channel.reason.startswith(_STATED_TYPE)
    return dataclasses.replace(
        channel,
        group=channel.group if channel.group in channel.electrode else "",
        reason=_STATED_TYPE + channel.kind.upper() if is_typed else channel.reason,
    )


def without_stray_names(recording: Recording, view: View) -> View:
    """Without contacts and electrodes that are not this recording's, such as one that was renamed since."""
    known = {"", *_labelled(recording.channels), *_electrodes(recording.channels, view)}
    positions = only_of(recording, view.positions)
    return view.replace(
        positions=positions and positions.model_copy(update={"space": plain_space(positions.space)}),
        grids=[grid for grid in view.grids if grid[0] in known],
        folded=[name for name in view.folded if name in known],
        electrode_order=[name for name in view.electrode_order if name in known],
    )


def own_names(recording: Recording, view: View) -> set[str]:
    """The electrodes' names that the labels do not give: a file's groups, and those that were typed."""
    return _electrodes(recording.channels, view) - {"", *_labelled(recording.channels)}


def told_texts(shown: Sequence[tuple[Recording, View]]) -> list[str]:
    names = {name for recording, view in shown for name in own_names(recording, view)}
    channels = (channel for recording, _ in shown for channel in recording.channels)
    return [*_told("electrode names", names), *told_units(channels)]


def told_units(channels: Iterable[Channel]) -> list[str]:
    return _told("units", {channel.unit for channel in channels} - {MICROVOLT})


def _told(what: str, texts: set[str]) -> list[str]:
    """All of them, however many."""
    quoted = ", ".join(f"“{text}”" for text in sorted(texts))
    return [f"These {what} go along. Check that none names a person: {quoted}."] if texts else []


def _electrodes(channels: Sequence[Channel], view: View) -> set[str]:
    return {one.electrode for one in channels} | {(edit.electrode or "").strip() for edit in view.edits}


def _labelled(channels: Sequence[Channel]) -> set[str]:
    return {label.electrode for label in parse_labels([one.name for one in channels])}
