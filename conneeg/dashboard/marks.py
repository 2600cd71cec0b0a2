"""The marks that the asker may see. Whatever shows or exports marks takes them from here."""

from operator import attrgetter

from conneeg.dashboard.access import Opened, services
from conneeg.store.marks import Mark


def own_marks(opened: Opened) -> dict[str, Mark]:
    """The marks made in conneeg, by their ids."""
    return services().marks.of(opened.entry.id)


def file_marks(opened: Opened) -> list[Mark]:
    return [Mark(mark.onset, mark.duration, mark.text) for mark in opened.recording.annotations]


def all_marks(opened: Opened) -> list[Mark]:
    return sorted([*file_marks(opened), *own_marks(opened).values()], key=attrgetter("onset"))
