"""Montages: as recorded, bipolar along each electrode, common or per-electrode average, or the user's own."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, get_args

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.edits import ChannelEdit, apply_edits
from conneeg.recordings.channels.grids import ends_row, guess_grid_columns, measured_neighbours
from conneeg.recordings.channels.parsing import natural_key, parse_labels, short_label
from conneeg.recordings.channels.traces import Derivation, Montage, Trace
from conneeg.recordings.log import listing

__all__ = [
    "AnyMontageKind",
    "ChannelEdit",
    "Montage",
    "MontageKind",
    "Trace",
    "apply_edits",
    "build_montage",
    "guess_grid_columns",
]

MontageKind = Literal["recorded", "bipolar", "average", "electrode_average"]
# "own" needs pairs or a reference besides.
AnyMontageKind = Literal[MontageKind, "own"]

_NAME_CONTACTS = " Give them electrodes and contacts in the channel table."
_SET_COLUMNS = " If that is wrong, set its number of columns."


def without_advice(notice: str) -> str:
    """A montage's notice for someone who cannot correct the channels."""
    return notice.removesuffix(_NAME_CONTACTS).removesuffix(_SET_COLUMNS)


def build_montage(
    channels: Sequence[Channel],
    kind: AnyMontageKind = "recorded",
    *,
    bad: Collection[str] = (),
    edits: Sequence[ChannelEdit] = (),
    grid_columns: Mapping[str, int] | None = None,
    pairs: Sequence[tuple[str, str]] = (),
    reference: Sequence[str] = (),
) -> Montage:
    """Arrange classified channels as traces.

    Args:
        bad: The names of all bad channels; `Channel.is_bad` is not consulted.
        grid_columns: Contacts in a row, by electrode, in place of the guess. 0 is a single row.
        pairs, reference: For "own": the pairs, or without any, the channels whose mean is the reference.
    """
    if kind not in get_args(AnyMontageKind):
        raise RecordingError(f"There is no montage {kind!r}. Choose from {', '.join(get_args(MontageKind))}.")
    if any(columns < 0 for columns in (grid_columns or {}).values()):
        raise RecordingError("A grid cannot have a negative number of columns. Give 0 for a single row.")
    builder = _Builder(apply_edits(channels, edits), frozenset(bad))
    if kind == "recorded":
        return builder.recorded()
    if kind == "own":
        if not (pairs or reference):
            raise RecordingError('The montage "own" needs pairs or a reference.')
        return builder.paired(pairs) if pairs else builder.referred(reference)
    if 2 * len(builder.stored_pairs) > len(builder.brain):
        return builder.recorded("The channels are already bipolar, so they are shown as recorded.")
    if kind == "bipolar":
        return builder.bipolar(grid_columns or {})
    return builder.average(per_electrode=kind == "electrode_average")


class _Builder:
    """Channels are referred to by their stored index throughout."""

    def __init__(self, channels: Sequence[Channel], bad: frozenset[str]) -> None:
        self.channels = channels
        self.labels = _unique_labels(channels)
        self.bad = {index for index, channel in enumerate(channels) if channel.name in bad}
        brain = [index for index, channel in enumerate(channels) if channel.is_brain]
        self.brain = sorted(brain, key=self._display_order)
        self.parsed = parsed = parse_labels([channel.name for channel in channels])
        self.stored_pairs = {
            index for index in brain if parsed[index].pair and channels[index].contact is None
        }

    def recorded(self, *notices: str) -> Montage:
        return self._montage([self._single(index) for index in self.brain], notices)

    def average(self, *, per_electrode: bool) -> Montage:
        groups = defaultdict(list)
        for index in self.brain:
            electrode = self.channels[index].electrode
            if index not in self.stored_pairs and (electrode or not per_electrode):
                groups[electrode if per_electrode else ""].append(index)
        references: dict[int, tuple[int, ...]] = {}
        for members in groups.values():
            good = tuple(index for index in members if index not in self.bad)
            references.update(dict.fromkeys(members if len(good) > 1 else (), good))
        if not references:
            where = " on one electrode" if per_electrode else ""
            return self.recorded(f"An average needs two good channels{where}, so all are shown as recorded.")
        alone = [index for index in self.brain if index not in references]
        notices = self._naming("Shown as recorded, with no average to refer them to", alone)
        return self._montage(
            [self._single(index, references.get(index, ())) for index in self.brain], notices
        )

    def bipolar(self, grid_columns: Mapping[str, int]) -> Montage:
        guessed = {
            name: size for name, size in guess_grid_columns(self.channels).items() if name not in grid_columns
        }
        # A row length that was set under the labels' name holds for the group that begins there.
        guessed |= {
            one.electrode: grid_columns[label.electrode]
            for one, label in zip(self.channels, self.parsed, strict=True)
            if one.electrode == one.group not in grid_columns
            and label.electrode in grid_columns
            and label.contact == one.contact
        }
        following, apart = self._following_contacts(guessed, grid_columns)
        if not following:
            return self.recorded(
                "No two channels are known to be neighbours on an electrode, so all are shown as recorded."
                + _NAME_CONTACTS
            )
        shown = {*following, *following.values(), *self.stored_pairs}
        notices = [
            f"{name} is taken for a grid with rows of {size} contacts, and no pair crosses a row's end."
            + _SET_COLUMNS
            for name, size in guessed.items()
            if size
        ]
        if apart:
            notices.append(
                f"Not paired, as their positions lie too far apart for neighbours: {listing(apart)}."
            )
        alone = [index for index in self.brain if index not in shown]
        notices += self._naming("Left out of the bipolar montage, with no neighbour to pair with", alone)
        taken = {*self.labels, *(channel.name for channel in self.channels)}
        rows = [
            self._pair(index, following[index], taken) if index in following else self._single(index)
            for index in self.brain
            if index in following or index in self.stored_pairs
        ]
        return self._montage(rows, notices)

    def paired(self, pairs: Sequence[tuple[str, str]]) -> Montage:
        """In the order given. A case's montage may name channels that one of its recordings lacks."""
        index_of = {channel.name: index for index, channel in enumerate(self.channels)}
        taken = {*self.labels, *index_of}
        rows, absent = [], []
        for names in dict.fromkeys(pairs):
            if not all(name in index_of for name in names):
                absent.append(" − ".join(names))
                continue
            first, second = (self.channels[index_of[name]] for name in names)
            if first is second or first.unit != second.unit:
                cause = "a channel minus itself is nothing" if first is second else "their units differ"
                raise RecordingError(f"{first.name} and {second.name} make no pair: {cause}.")
            trace, derivation = self._pair(index_of[first.name], index_of[second.name], taken)
            rows.append((replace(trace, is_brain=first.is_brain and second.is_brain), derivation))
        if not rows:
            return self.recorded(
                "The recording has none of this montage's pairs, so all are shown as recorded."
            )
        return self._montage(rows, [f"Left out, for lack of a channel: {listing(absent)}."] if absent else [])

    def referred(self, names: Sequence[str]) -> Montage:
        usable = tuple(
            index
            for index, channel in enumerate(self.channels)
            if channel.name in names and index not in self.bad and channel.unit == MICROVOLT
        )
        if not usable:
            return self.recorded(
                "No channel of the reference is a good one here, so all are shown as recorded."
            )
        used = [self.channels[index].name for index in usable]
        lacking = [name for name in names if name not in used]
        notices = [f"Every trace holds the reference, {listing(used)}, which makes the traces alike."]
        notices += [f"Bad or absent, and left out of the reference: {listing(lacking)}."] if lacking else []
        rows = [
            self._single(index, () if index in self.stored_pairs else usable)
            for index in self.brain
            if index not in usable
        ]
        return self._montage(rows, notices)

    def _following_contacts(
        self, guessed: Mapping[str, int], given: Mapping[str, int]
    ) -> tuple[dict[int, int], list[str]]:
        """Each contact's partner, and the pairs that only their positions rule out."""
        electrodes: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index in self.brain:
            channel = self.channels[index]
            if channel.electrode and channel.contact is not None:
                electrodes[channel.electrode][channel.contact].append(index)
        stated = {one.electrode: one.grid_columns for one in self.channels if one.grid_columns is not None}
        decided, measured = stated | dict(given), measured_neighbours(self.channels)
        following, apart = {}, []
        for name, contacts in electrodes.items():
            columns = decided.get(name, guessed.get(name, 0))
            for contact, here in contacts.items():
                there = contacts.get(contact + 1, [])
                if not len(here) == len(there) == 1:
                    continue
                is_near = True if decided.get(name) == 0 else measured.get((name, contact))
                if ends_row(contact, columns, min(contacts)) and (name in decided or not is_near):
                    continue
                if is_near is False:
                    apart.append(f"{self.labels[here[0]]}-{self.labels[there[0]]}")
                else:
                    following[here[0]] = there[0]
        return following, apart

    def _display_order(self, index: int) -> tuple[object, ...]:
        """Channels on no electrode come last and keep the file's order."""
        channel = self.channels[index]
        if not channel.electrode:
            return (True, index)
        within = (channel.contact is None, channel.contact or 0, natural_key(self.labels[index]))
        return (False, natural_key(channel.electrode), within)

    def _single(self, index: int, reference: tuple[int, ...] = ()) -> tuple[Trace, Derivation]:
        channel = self.channels[index]
        trace = Trace(
            name=channel.name,
            label=self.labels[index],
            electrode=channel.electrode if channel.is_brain else "",
            is_brain=channel.is_brain,
            is_bad=index in self.bad,
            sources=(channel.name,),
            unit=channel.unit,
            position=channel.position,
        )
        return trace, Derivation(index, reference)

    def _pair(self, first: int, second: int, taken: set[str]) -> tuple[Trace, Derivation]:
        trace, derivation = self._single(first, (second,))
        labels = self.labels[first], self.labels[second]
        name = _claim((" - " if "-" in "".join(labels) else "-").join(labels), taken)
        here, there = trace.position, self.channels[second].position
        midpoint = None
        if here and there:
            midpoint = ((here[0] + there[0]) / 2, (here[1] + there[1]) / 2, (here[2] + there[2]) / 2)
        sources = (trace.name, self.channels[second].name)
        is_bad = trace.is_bad or second in self.bad
        pair = replace(trace, name=name, label=name, is_bad=is_bad, sources=sources, position=midpoint)
        return pair, derivation

    def _naming(self, reason: str, indices: list[int]) -> list[str]:
        return [f"{reason}: {', '.join(self.labels[index] for index in indices)}."] if indices else []

    def _montage(self, brain_rows: list[tuple[Trace, Derivation]], notices: Iterable[str]) -> Montage:
        others = [self._single(index) for index, channel in enumerate(self.channels) if not channel.is_brain]
        rows = brain_rows + others
        return Montage(tuple(row[0] for row in rows), tuple(notices), tuple(row[1] for row in rows))


def _unique_labels(channels: Sequence[Channel]) -> list[str]:
    """Short labels; the full name where two would be the same."""
    labels = [short_label(channel.name) for channel in channels]
    uses = Counter(labels)
    taken: set[str] = set()
    return [
        _claim(label if uses[label] == 1 else channel.name, taken)
        for channel, label in zip(channels, labels, strict=True)
    ]


def _claim(name: str, taken: set[str]) -> str:
    unique, number = name, 1
    while unique in taken:
        number += 1
        unique = f"{name} ({number})"
    taken.add(unique)
    return unique
