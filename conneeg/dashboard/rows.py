"""The traces of a montage as the rows that a view arranges them in."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from conneeg.dashboard.view import View
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.traces import Trace


@dataclass(frozen=True)
class Row:
    """One trace, or those of a folded electrode over each other. `traces` are indices into the montage."""

    label: str
    traces: tuple[int, ...]
    is_folded: bool = False


@dataclass(frozen=True)
class Arrangement:
    """`order` has the indices of all traces, also of those that are left out."""

    order: list[int]
    scrolling: list[Row]
    pinned: list[Row]

    def in_sight(self, view: View) -> list[Row]:
        count = min(view.rows or len(self.scrolling), len(self.scrolling))
        first = min(view.first_row, len(self.scrolling) - count)
        return [*self.scrolling[first : first + count], *self.pinned]


def arrange(traces: Sequence[Trace], channels: Sequence[Channel], view: View) -> Arrangement:
    order = _ordered(traces, channels, view)
    hidden, selection = set(view.hidden), set(view.selection)
    if leading := {trace.name for trace in traces}.intersection(view.leading):
        hidden.update(trace.name for trace in traces if trace.name not in leading)
    folded = () if leading else view.folded
    groups: dict[object, list[int]] = defaultdict(list)
    pinned = []
    for index in order:
        trace = traces[index]
        if trace.name in view.pinned:
            pinned.append(Row(trace.label, (index,)))
        elif trace.name in selection if view.only_selection and selection else trace.name not in hidden:
            groups[trace.electrode if trace.electrode and trace.electrode in folded else index].append(index)
    scrolling = [
        Row(f"{key} ({len(some)})", tuple(some), True)
        if isinstance(key, str)
        else Row(traces[some[0]].label, tuple(some))
        for key, some in groups.items()
    ]
    return Arrangement(order, scrolling, pinned)


def _ordered(traces: Sequence[Trace], channels: Sequence[Channel], view: View) -> list[int]:
    order = list(range(len(traces)))
    if view.order == "file":
        stored = {channel.name: place for place, channel in enumerate(channels)}
        order.sort(key=lambda index: stored[traces[index].sources[0]])
    if view.electrode_order:
        rank = {name: place for place, name in enumerate(view.electrode_order)}
        order.sort(key=lambda index: rank.get(traces[index].electrode, len(rank)))
    # The traces that were moved change places among themselves, and leave the others where they are.
    index_of = {trace.name: index for index, trace in enumerate(traces)}
    moved = list(dict.fromkeys(index_of[name] for name in view.trace_order if name in index_of))
    next_moved, is_moved = iter(moved), set(moved)
    return [next(next_moved) if index in is_moved else index for index in order]
