"""Guess from the labels which channels record the brain, and on which electrode they lie."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.kinds import (
    auxiliary_kind,
    is_cap_site,
    is_midline_site,
    is_muscle_lead,
    is_routine_site,
    is_scalp_site,
    reason_for,
)
from conneeg.recordings.channels.parsing import Label, parse_labels, split_contact

_UNNAMED_INPUT = re.compile(r"el[0-9]{2,3}")
_NATUS_INPUTS = {"TRIG", "OSAT", "PR", "Pleth"}
_LETTERED = re.compile(r"[A-WYZ]['p]?", re.IGNORECASE)
_PRIMED = re.compile(r"[A-Z]+['p]")
_SPARE_INPUT = "X"
_STATED = "no brain signal, by the file's word"
_FEWEST_SHAFT_CONTACTS = 3
_FEWEST_SITES_OF_A_MONTAGE = 16
_FEWEST_MIDLINE_SITES_OF_A_CAP = 6
_FEWEST_ROUTINE_SITES = 6
_LONGEST_SHAFT = 18
_MOST_MISSING_CONTACTS = 9


class _Guess(NamedTuple):
    kind: str
    reason: str = ""


def classify_channels(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    """Fill `is_brain`, `kind`, `reason`, `electrode` and `contact`.

    What a reader has already stated stands: a kind, an electrode, or that a channel is not brain.
    """
    labels = parse_labels([channel.name for channel in channels])
    guesses = _auxiliary_kinds(channels, labels)
    candidates = {index: labels[index] for index, guess in enumerate(guesses) if guess.kind == "brain"}
    for index in _scalp_indices(candidates):
        guesses[index] = _Guess("scalp", "a scalp site beside intracranial electrodes")
    is_scalp_file = _is_scalp_file(
        [
            (label, guess.kind)
            for channel, label, guess in zip(channels, labels, guesses, strict=True)
            if channel.is_brain and channel.unit == MICROVOLT
        ]
    )
    return tuple(
        _classified(*described, is_scalp_file) for described in zip(channels, labels, guesses, strict=True)
    )


def _classified(channel: Channel, label: Label, guess: _Guess, is_scalp_file: bool) -> Channel:
    if channel.unit != MICROVOLT:
        channel = channel.set_aside(f"in {channel.unit}, which is no voltage")
    unplaced = replace(channel, electrode="", contact=None)
    if guess.kind == "scalp" and is_scalp_file and channel.is_brain:
        return replace(unplaced, kind="scalp")
    if guess.kind != "brain":
        return unplaced.set_aside(guess.reason, guess.kind)
    if not channel.is_brain:
        return unplaced.set_aside(_STATED, "other")
    if is_scalp_file and label.electrode == _SPARE_INPUT:
        return unplaced.set_aside("a spare input beside a scalp montage", "other")
    if channel.electrode:
        return channel
    return replace(channel, electrode=label.electrode, contact=label.contact)


def _auxiliary_kinds(channels: Sequence[Channel], labels: Sequence[Label]) -> list[_Guess]:
    """The kind of every channel, with "brain" for all that may be intracranial or scalp."""
    contacts = {(label.electrode, label.contact) for label in labels if label.contact is not None}
    sizes = Counter(electrode for electrode, _ in contacts)
    has_named_electrodes = any(size > 1 for electrode, size in sizes.items() if electrode != "el")
    is_referential = sum(label.pair is not None for label in labels) < len(contacts)
    unnamed = _unnamed_natus_inputs(labels)

    def guess(label: Label) -> _Guess:
        if kind := auxiliary_kind(label.text, has_neighbours=sizes[label.electrode] > 1):
            return _Guess(kind, reason_for(kind))
        if label.contact in (1, 2) and is_muscle_lead(label.electrode, sizes[label.electrode]):
            return _Guess("emg", reason_for("emg"))
        is_default = label.text == "E" or _UNNAMED_INPUT.fullmatch(label.text) or label in unnamed
        if has_named_electrodes and is_default:
            return _Guess("unused", "an amplifier input that was not given a name")
        sites = [split_contact(site) for site in label.pair or ()]
        if is_referential and sites and all((site.electrode, site.contact) in contacts for site in sites):
            return _Guess("derived", "the difference of two stored contacts")
        return _Guess("brain")

    return [
        guess(label) if channel.kind == "brain" else _Guess(channel.kind, _STATED)
        for channel, label in zip(channels, labels, strict=True)
    ]


def _unnamed_natus_inputs(labels: Sequence[Label]) -> set[Label]:
    """Natus calls input 23 C23 until it is given a name. Some exports put an event channel first."""
    inputs = labels[1:] if labels and "event" in labels[0].text.lower() else labels
    places = [place for place, label in enumerate(inputs, 1) if label.text == f"C{place}"]
    # C1 begins an electrode of that name, and C3 and C4 are scalp sites.
    places = [] if 1 in places else [place for place in places if place > 6]
    is_natus = len(_NATUS_INPUTS.intersection(label.text for label in labels)) > 1
    if not places:
        return _far_along(labels) if is_natus else set()
    # After T32, C33 goes on counting: there, all labels count inputs.
    counts_on = inputs[places[0] - 2].contact == places[0] - 1
    is_unnamed = is_natus or (not counts_on and (len(places) > 3 or places[-1] > _LONGEST_SHAFT))
    return {inputs[place - 1] for place in places} if is_unnamed else set()


def _far_along(labels: Sequence[Label]) -> set[Label]:
    """The inputs C<n> whose numbers lie far beyond those of an electrode C, if there is one."""
    numbered = {label.contact: label for label in labels if label.electrode == "C" and label.contact}
    for before, number in pairwise([0, *sorted(numbered)]):
        if number > _LONGEST_SHAFT and number - before > _MOST_MISSING_CONTACTS:
            return {label for contact, label in numbered.items() if contact >= number}
    return set()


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
    others = [family for family in families.values() if family not in possible]
    on_caps = [family for family in others if all(is_cap_site(one) or is_scalp_site(one) for one in family)]
    electrodes = [family for family in others if family not in on_caps and split_contact(family[0]).electrode]
    is_cap = midline_count >= _FEWEST_MIDLINE_SITES_OF_A_CAP
    has_shafts = bool(electrodes) or (not midline_count and any(map(_counts_up_from_one, others)))
    if is_cap or not has_shafts:
        possible += on_caps
    elif any(len(family) >= _FEWEST_SHAFT_CONTACTS for family in others):
        possible = [family for family in possible if not _counts_up_from_one(family)]
    if not is_cap:
        possible = _without_lettered_shafts(possible, electrodes, has_midline=midline_count > 0)
    scalp = {site for family in possible for site in family}
    return [index for index, both in sites.items() if scalp.issuperset(both)]


def _without_lettered_shafts(
    possible: list[list[str]], electrodes: list[list[str]], *, has_midline: bool
) -> list[list[str]]:
    """Where shafts are called A, B, Ap and Bp, Cp1 and Fp2 are contacts, unless a montage is there."""
    names = [split_contact(family[0]).electrode for family in electrodes]
    lettered = [name for name in names if _LETTERED.fullmatch(name)]
    routine_count = sum(is_routine_site(site) for family in possible for site in family)
    if routine_count >= _FEWEST_ROUTINE_SITES:
        return possible
    # A shaft's p stands for a prime. Beside Cz, a plain C3 is on the scalp.
    endings = {"p"} if not has_midline and any(map(_PRIMED.fullmatch, names)) else set()
    if len(lettered) >= max(2, len(names) / 2):
        endings |= {name[1:].lower() for name in lettered} - {""} | (set() if has_midline else {""})

    def is_shaft(name: str) -> bool:
        return bool(name) and name[1:].lower() in endings

    return [family for family in possible if not is_shaft(split_contact(family[0]).electrode)]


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
