"""Where the analysed traces lie: which contacts they show, and which are neighbours."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]

_NAMED = 5


@dataclass(frozen=True)
class Site:
    """One trace. `contacts` are the one or two that it shows, and `place` their mean number, if known."""

    name: str
    label: str
    contacts: tuple[str, ...]
    electrode: str = ""
    place: float | None = None
    is_on_scalp: bool = False
    grid_columns: int = 0

    def touches(self, other: "Site", reach: int = 2) -> bool:
        """Whether the two share a contact, or lie within so many. From 2, a grid's next row counts too."""
        if not set(self.contacts).isdisjoint(other.contacts):
            return True
        if self.place is None or other.place is None or self.electrode != other.electrode:
            return False
        apart = abs(self.place - other.place)
        return apart <= reach or (reach > 1 and abs(apart - self.grid_columns) <= 1)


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

    def patches(self, rows: list[int]) -> list[list[int]]:
        """These traces, in groups that touch. Each group keeps their order."""
        group = {row: row for row in rows}
        for one, other in combinations(rows, 2):
            if self.all[one].touches(self.all[other]):
                group = {row: group[one] if own == group[other] else own for row, own in group.items()}
        return [[row for row in rows if group[row] == own] for own in set(group.values())]

    def outwards(self, row: int) -> list[int]:
        """This trace and those between it and its electrode's last contact, where the skull is."""
        along = (at for at, site in enumerate(self.all) if site.electrode == self.all[row].electrode)
        return [at for at in along if (self.all[at].place or 0) >= (self.all[row].place or 0)]

    def labels(self, rows: Iterable[int]) -> str:
        return listed([self.all[row].label for row in sorted(rows)])


def listed(labels: Sequence[str]) -> str:
    """As in "A1, A2 and A3", with a count in place of a long tail."""
    if len(labels) > _NAMED + 1:
        labels = [*labels[:_NAMED], f"{len(labels) - _NAMED} more"]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))
