"""Guess from the labels which channels record the brain, and on which electrode they lie."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.kinds import auxiliary_kind, is_midline_site, is_routine_site, is_scalp_site
from conneeg.recordings.channels.parsing import Label, parse_labels, split_contact

_UNNAMED_INPUT = re.compile(r"el[0-9]{2,3}")
_SPARE_INPUT = "X"
_FEWEST_SHAFT_CONTACTS = 3
_FEWEST_SITES_OF_A_MONTAGE = 16
_FEWEST_MIDLINE_SITES_OF_A_CAP = 6


def classify_channels(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Fill `is_brain`, `kind`, `electrode` and `contact`.

    What a reader has already stated stands: a kind, an electrode, or that a channel is not brain.
    """
    labels = parse_labels([channel.name for channel in channels])
    kinds = _auxiliary_kinds(channels, labels)
    candidates = {index: labels[index] for index, kind in enumerate(kinds) if kind == "brain"}
    for index in _scalp_indices(candidates):
        kinds[index] = "scalp"
    eligible = [channel.is_brain and channel.unit == MICROVOLT for channel in channels]
    usable = [(label, kind) for label, kind, is_ok in zip(labels, kinds, eligible, strict=True) if is_ok]
    is_scalp_file = _is_scalp_file(usable)
    return tuple(
        _classified(*described, is_scalp_file)
        for described in zip(channels, labels, kinds, eligible, strict=True)
    )


def _classified(channel: Channel, label: Label, kind: str, is_eligible: bool, is_scalp_file: bool) -> Channel:
    if kind == "brain" and (not is_eligible or (is_scalp_file and label.electrode == _SPARE_INPUT)):
        kind = "other"
    if kind != "brain":
        is_brain = is_eligible and kind == "scalp" and is_scalp_file
        return replace(channel, is_brain=is_brain, kind=kind, electrode="", contact=None)
    if channel.electrode:
        return channel
    return replace(channel, electrode=label.electrode, contact=label.contact)


def _auxiliary_kinds(channels: Sequence[Channel], labels: Sequence[Label]) -> list[str]:
    """The kind of every channel, with "brain" for all that may be intracranial or scalp."""
    contacts = {(label.electrode, label.contact) for label in labels if label.contact is not None}
    sizes = Counter(electrode for electrode, _ in contacts)
    has_named_electrodes = any(size > 1 for electrode, size in sizes.items() if electrode != "el")
    is_referential = sum(label.pair is not None for label in labels) < len(contacts)

    def kind_of(label: Label) -> str:
        if kind := auxiliary_kind(label.text, has_neighbours=sizes[label.electrode] > 1):
            return kind
        if has_named_electrodes and (label.text == "E" or _UNNAMED_INPUT.fullmatch(label.text)):
            return "unused"
        sites = [split_contact(site) for site in label.pair or ()]
        if is_referential and sites and all((site.electrode, site.contact) in contacts for site in sites):
            return "derived"
        return "brain"

    return [
        kind_of(label) if channel.kind == "brain" else channel.kind
        for channel, label in zip(channels, labels, strict=True)
    ]


def _scalp_indices(labels: dict[int, Label]) -> list[int]:
    """C3 is a scalp site among Fz and P4, but a contact between C2 and C7."""
    sites = {index: label.pair or (label.text,) for index, label in labels.items()}
    families = defaultdict(list)
    for site in dict.fromkeys(site for both in sites.values() for site in both):
        families[split_contact(site).electrode.upper() or site].append(site)
    possible = [family for family in families.values() if all(map(is_scalp_site, family))]
    midline_count = sum(is_midline_site(family[0]) for family in possible)
    if not midline_count and not any(all(map(is_routine_site, family)) for family in possible):
        return []
    has_shafts = any(
        len(family) >= _FEWEST_SHAFT_CONTACTS for family in families.values() if family not in possible
    )
    if has_shafts and midline_count < _FEWEST_MIDLINE_SITES_OF_A_CAP:
        possible = [family for family in possible if not _counts_up_from_one(family)]
    scalp = {site for family in possible for site in family}
    return [index for index, both in sites.items() if scalp.issuperset(both)]


def _counts_up_from_one(family: list[str]) -> bool:
    """Shafts are stored in the order of their contacts; scalp sites are not."""
    return [split_contact(site).contact for site in family[:3]] == [1, 2, 3]


def _is_scalp_file(described: list[tuple[Label, str]]) -> bool:
    """A few odd labels beside a scalp montage do not make an implantation."""
    scalp_count = sum(kind == "scalp" for _, kind in described)
    is_full_montage = scalp_count >= _FEWEST_SITES_OF_A_MONTAGE
    others = [
        label
        for label, kind in described
        if kind == "brain" and not (is_full_montage and label.electrode == _SPARE_INPUT)
    ]
    longest = max(Counter(label.electrode for label in others if label.electrode).values(), default=0)
    return scalp_count > len(others) and longest < (_FEWEST_SHAFT_CONTACTS if is_full_montage else 2)
