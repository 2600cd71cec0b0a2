"""Where the analysed traces lie: which contacts they show, and which are neighbours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]

_NAMED = 5


@dataclass(frozen=True)
class Site:
    """One trace. `contacts` are the one or two that it shows, and `place` their mean number, if known.

    `columns` is the length of a grid's row, or 0.
    """

    name: str
    label: str
    contacts: tuple[str, ...]
    electrode: str = ""
    place: float | None = None
    is_on_scalp: bool = False
    columns: int = 0

    def touches(self, other: "Site", reach: int = 2) -> bool:
        """Whether the two share a contact, or lie within so many contacts of each other.

        With a reach of 2 or more, the next row of a grid counts too.
        """
        if not set(self.contacts).isdisjoint(other.contacts):
            return True
        if self.place is None or other.place is None or self.electrode != other.electrode:
            return False
        apart = abs(self.place - other.place)
        return apart <= reach or (reach > 1 and abs(apart - self.columns) <= 1)


class Sites:
    def __init__(self, sites: Iterable[Site]) -> None:
        self.all = tuple(sites)
        self.on_scalp = np.array([site.is_on_scalp for site in self.all])
        self._contacts = list(dict.fromkeys(contact for site in self.all for contact in site.contacts))
        shows = [[one in site.contacts for one in self._contacts] for site in self.all]
        self._shows = np.array(shows, np.float32)

    def _is_whole(self, raised: Flags) -> Flags:
        return np.asarray(raised @ self._shows == self._shows.sum(axis=0))

    def contacts_within(self, raised: Flags) -> list[str]:
        """Those whose every trace is among these."""
        return [self._contacts[index] for index in np.flatnonzero(self._is_whole(raised))]

    def contacts_behind(self, raised: Flags) -> NDArray[np.int_]:
        """How many contacts it takes to raise these traces, along the last axis. One can raise two."""
        whole = self._is_whole(raised)
        unexplained = raised & (whole @ self._shows.T == 0)
        return np.asarray(np.minimum(whole.sum(axis=-1) + unexplained.sum(axis=-1), raised.sum(axis=-1)))

    def neighbours(self, row: int) -> list[int]:
        own = self.all[row]
        return [at for at, site in enumerate(self.all) if at != row and own.touches(site, len(own.contacts))]

    def patches(self, rows: Iterable[int]) -> list[list[int]]:
        """These traces, in groups that touch. The first group has the first trace."""
        groups: list[list[int]] = []
        for row in rows:
            near = [one for one in groups if any(self.all[row].touches(self.all[other]) for other in one)]
            for group in near[1:]:
                near[0] += group
                groups.remove(group)
            near[0].append(row) if near else groups.append([row])
        return groups

    def outwards(self, row: int) -> list[int]:
        """This trace and those between it and its electrode's last contact, where the skull is."""
        own = self.all[row]
        return [
            other
            for other, site in enumerate(self.all)
            if site.electrode == own.electrode and (site.place or 0) >= (own.place or 0)
        ]

    def labels(self, rows: Iterable[int]) -> str:
        return listed([self.all[row].label for row in sorted(rows)])


def listed(labels: Sequence[str]) -> str:
    """As in "A1, A2 and A3", with a count in place of a long tail."""
    if len(labels) > _NAMED + 1:
        labels = [*labels[:_NAMED], f"{len(labels) - _NAMED} more"]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))
