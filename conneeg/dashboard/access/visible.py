"""The marks and talks that the asker may see. Whatever shows or exports them takes them from here."""

from operator import attrgetter
from typing import Any

from conneeg.dashboard.access.handles import Opened, services
from conneeg.dashboard.access.receivers import own_within
from conneeg.store.marks import Mark
from conneeg.store.talks import Talk


def own_marks(opened: Opened) -> dict[str, Mark]:
    """The marks made in conneeg, by their ids."""
    if not (link := opened.link):
        return services().marks.of(opened.store_id)
    shared = services().links.marks(link).items()
    return {identifier: part for identifier, mark in shared if (part := own_within(mark, link.terms.span))}


def marks_revision(opened: Opened) -> str:
    """Changes whenever `own_marks` does, which for a link is never."""
    return "frozen" if opened.link else services().marks.revision(opened.store_id)


def marks_listing(opened: Opened) -> dict[str, Any]:
    # The revision is read first: a change in between then only causes one more fetch.
    revision = marks_revision(opened)
    listed = [
        {"id": identifier, "version": mark.version, **mark.plain()}
        for identifier, mark in own_marks(opened).items()
    ]
    return {"revision": revision, "marks": listed}


def file_marks(opened: Opened) -> list[Mark]:
    return [Mark(mark.onset, mark.duration, mark.text) for mark in opened.recording.annotations]


def all_marks(opened: Opened) -> list[Mark]:
    return sorted([*file_marks(opened), *own_marks(opened).values()], key=attrgetter("onset"))


def talks_of(opened: Opened) -> list[Talk]:
    if not opened.link:
        return services().talks.of(opened.store_id)
    return [talk] if (talk := services().links.talk(opened.link)) else []
