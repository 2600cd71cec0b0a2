"""Split labels into electrode and contact. The whole list settles what one label leaves open."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from conneeg.recordings.channels.kinds import auxiliary_kind, is_scalp_site

_PREFIX = re.compile(r"^(?:(?:POL|[is]?EEG|ECoG)[ _:]+)+(?=.*[^\W\d_]|\W)", re.IGNORECASE)
_REFERENCE = re.compile(r"(?<=\S) ?[-_] ?(?:ref\d?|avg?|ave|car|le|ar|org|gnd)$", re.IGNORECASE)
_COPY_NUMBER = re.compile(r" \(\d+\)$| ?#\d+$")
_PRIMES = str.maketrans(dict.fromkeys("’′`´‘", "'"))
_CONTACT = re.compile(r"(?P<stem>.*?)[ _.:-]*(?<![0-9])(?P<number>[0-9]{1,6})(?P<prime>'?)")
_NUMBERED_TWICE = re.compile(r"(?P<first>.*[^0-9](?P<left>[0-9]{1,6}))-(?P<right>[0-9]{1,6})")
_JOINED_PAIR = re.compile(r"((\D+)[0-9]+)[_/: ]?(\2[0-9]+)")
_PLACEHOLDER = re.compile(
    r"|#|ch|chn|chan|channel|[is]?eeg|ecog|lfp|csc|raw|sig|signal|elec|electrode|contact|input"
    r"|col|column|row|var|unnamed|trace|exg channel",
    re.IGNORECASE,
)
_MOST_CONTACTS = 20


@dataclass(frozen=True)
class Label:
    """A label taken apart. `pair` holds the two sites of a channel that is stored as a difference."""

    text: str
    electrode: str = ""
    contact: int | None = None
    pair: tuple[str, str] | None = None


def short_label(name: str) -> str:
    """The name without the exporter's "EEG ", "POL " and "-Ref"."""
    copy_number = _COPY_NUMBER.search(name)
    body, tail = (name[: copy_number.start()], copy_number[0]) if copy_number else (name, "")
    return _PREFIX.sub("", _REFERENCE.sub("", body.strip())) + tail or name


def trace_labels(names: Sequence[str], channels: Collection[str]) -> list[str]:
    """Only the names of `channels` are shortened: the "-REF" of a pair such as "LH4-REF" is a channel."""
    return [short_label(name) if name in channels else name for name in names]


def natural_key(text: str) -> tuple[tuple[str | tuple[int, str], ...], str]:
    """Sorts A2 before A10, and A before A' before B, whatever the letter case."""
    parts = re.split(r"([0-9]+)", text.casefold())
    numbers = [(len(part.lstrip("0")), part.lstrip("0")) for part in parts]
    return tuple(numbers[index] if index % 2 else part for index, part in enumerate(parts)), text


def parse_labels(names: Sequence[str]) -> list[Label]:
    """Take every label of one recording apart."""
    texts = [_COPY_NUMBER.sub("", short_label(name)).translate(_PRIMES) for name in names]
    texts = _without_shared_reference([short_label(text) for text in _without_copy_suffixes(texts)])
    abbreviated = _abbreviated_pairs(texts)
    labels = [_as_pair(text, abbreviated) or split_contact(text) for text in texts]
    return _with_stray_primes_dropped(_with_numbered_electrodes(_with_lfp_electrode(labels)))


def split_contact(text: str) -> Label:
    """Read one label as an electrode's name followed by a contact number."""
    match = _CONTACT.fullmatch(text)
    if not match or _PLACEHOLDER.fullmatch(match["stem"]):
        return Label(text)
    return Label(text, match["stem"] + match["prime"], int(match["number"]))


def input_number(name: str) -> int | None:
    """The number in a label that names no electrode: 7 for "Ch 7"."""
    match = _CONTACT.fullmatch(short_label(name))
    return int(match["number"]) if match and _PLACEHOLDER.fullmatch(match["stem"]) else None


def _with_lfp_electrode(labels: list[Label]) -> list[Label]:
    """Beside named electrodes LFP is one too; alone, it only says "local field potential"."""
    sizes = Counter(
        label.electrode
        for label in labels
        if label.electrode and not auxiliary_kind(label.text, has_neighbours=True)
    )
    if max(sizes.values(), default=0) < 2:
        return labels
    matches = (_CONTACT.fullmatch(label.text) for label in labels)
    return [
        Label(label.text, match["stem"] + match["prime"], int(match["number"]))
        if match and match["stem"].upper() == "LFP"
        else label
        for label, match in zip(labels, matches, strict=True)
    ]


def _with_numbered_electrodes(labels: list[Label]) -> list[Label]:
    """PLF11 to PLF19 and PLF110 are contacts 1 to 10 of PLF1."""
    families = defaultdict(set)
    for label in labels:
        if label.contact is not None and label.text.endswith(f"{label.electrode}{label.contact}"):
            families[label.electrode].add(str(label.contact))
    split = {name for name, numbers in families.items() if _begin_with_electrode_digit(numbers)}
    return [
        Label(label.text, label.electrode + digits[0], int(digits[1:]))
        if label.electrode in split and (digits := str(label.contact)) in families[label.electrode]
        else label
        for label in labels
    ]


def _begin_with_electrode_digit(numbers: set[str]) -> bool:
    """Plain counting would pass through 20 or 100, and would not leap from 19 to 110."""
    contacts = defaultdict(set)
    for number in numbers:
        contacts[number[0]].add(int(number[1:] or 0))
    if not all(0 < min(some) <= max(some) <= _MOST_CONTACTS for some in contacts.values()):
        return False
    leaps = any(len(one) == 2 and f"{one[0]}{late}" in numbers for one in numbers for late in (10, 11, 12))
    return leaps or (len(contacts) > 1 and all(some >= {1, 2, 3} for some in contacts.values()))


def _without_copy_suffixes(texts: list[str]) -> list[str]:
    """MNE turns a repeated A1 into A1-0 and A1-1. A shaft so numbered would have more contacts."""
    suffixes = defaultdict(list)
    for text in texts:
        body, _, suffix = text.rpartition("-")
        suffixes[body].append(suffix)
    repeated = {
        body for body, found in suffixes.items() if body and sorted(found) in (["0", "1"], ["0", "1", "2"])
    }
    return [body if (body := text.rpartition("-")[0]) in repeated else text for text in texts]


def _without_shared_reference(texts: list[str]) -> list[str]:
    """A1-G2, A2-G2, A3-G2 are contacts against one reference, not bipolar pairs."""
    halves = [_halves(text) for text in texts]
    uses = Counter(pair[1] for pair in set(halves) if pair)
    return [pair[0] if pair and uses[pair[1]] > 2 else text for text, pair in zip(texts, halves, strict=True)]


def _halves(text: str) -> tuple[str, str] | None:
    """The two sites in "A1-A2" or "Fz-Cz". "RB-M1" and "RAF1-2" have none."""
    for hyphen in re.finditer(r" ?[-–] ?", text):
        sites = text[: hyphen.start()], short_label(text[hyphen.end() :])
        if all(map(_is_site, sites)):
            return sites
    return None


def _is_site(text: str) -> bool:
    match = _CONTACT.fullmatch(text)
    return bool(match and match["stem"]) or is_scalp_site(text)


def _abbreviated_pairs(texts: list[str]) -> dict[str, tuple[str, str]]:
    """A1-2, A2-3 are pairs if every label of that stem counts on by one; RAF1-1, RAF1-2 are contacts."""
    families = defaultdict(list)
    for text in texts:
        if match := _NUMBERED_TWICE.fullmatch(text):
            families[text[: match.start("left")]].append(match)
    return {
        match[0]: (match["first"], stem + match["right"])
        for stem, matches in families.items()
        if all(int(match["right"]) == int(match["left"]) + 1 for match in matches)
        for match in matches
    }


def _as_pair(text: str, abbreviated: dict[str, tuple[str, str]]) -> Label | None:
    joined = _JOINED_PAIR.fullmatch(text)
    sites = abbreviated.get(text) or _halves(text) or (joined and (joined[1], joined[3]))
    if not sites:
        return None
    first, second = (split_contact(site).electrode for site in sites)
    return Label(text, first if first == second else "", pair=sites)


def _with_stray_primes_dropped(labels: list[Label]) -> list[Label]:
    """A lone PT3' fills the hole in PT1 to PT6. A1', A2' are an electrode of their own."""
    sizes = Counter(label.electrode for label in labels)
    taken = {(label.electrode, label.contact) for label in labels}

    def is_stray(label: Label) -> bool:
        plain = label.electrode[:-1]
        is_lone = label.text.endswith("'") and label.contact is not None and sizes[label.electrode] == 1
        return is_lone and sizes[plain] > 0 and (plain, label.contact) not in taken

    return [replace(label, electrode=label.electrode[:-1]) if is_stray(label) else label for label in labels]
