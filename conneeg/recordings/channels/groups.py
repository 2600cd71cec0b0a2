"""Electrodes from the groups that a file or a sidecar states."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.parsing import input_number

# Such a group holds several electrodes.
_COLLECTIVE = re.compile(
    r"(grid|strip|depth|surface|[si]?eeg|ecog|macro|micro)s?|left|right|[lr]h?emi\w*|[lr]"
)


def names_an_electrode(group: str) -> bool:
    return bool(group) and not _COLLECTIVE.fullmatch(group.lower())


def with_groups(channels: Sequence[Channel], groups: Sequence[str]) -> list[Channel]:
    """A group divides what the labels call one electrode, and places channels whose labels name none.

    It never joins electrodes that the labels tell apart, as many data sets put "depth" there.
    """
    grouped = [replace(one, group=group or one.group) for one, group in zip(channels, groups, strict=True)]
    parts: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, channel in enumerate(grouped):
        if channel.kind == "brain" and groups[index]:
            parts[channel.electrode][channel.group].append(index)
    taken = {channel.electrode for channel in channels}
    for electrode, members in parts.items():
        ungrouped = sum(one.electrode == electrode and not one.group for one in grouped)
        is_divided = len(members) > 1 or (ungrouped > 1 and names_an_electrode(*members))
        if electrode and not is_divided:
            continue
        for group, indices in members.items():
            is_shared = sum(group in others for others in parts.values()) > 1
            is_ambiguous = is_shared or (group != electrode and group in taken)
            name = f"{electrode or 'Group'} {group}" if is_ambiguous else group
            numbers = [grouped[i].contact if electrode else input_number(grouped[i].name) for i in indices]
            if not electrode and (len(members) == 1 or not names_an_electrode(group)):
                numbers = [None] * len(indices)
            # A grid's rows are counted from its own first contact.
            before = min((number for number in numbers if number is not None), default=1) - 1
            if name == electrode and ungrouped:
                # They stay on one electrode with contacts that keep their numbers.
                before = 0
            for index, number in zip(indices, numbers, strict=True):
                contact = None if number is None else number - before
                grouped[index] = replace(grouped[index], electrode=name, contact=contact)
    return grouped
