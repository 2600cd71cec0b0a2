"""The one way from an address to a recording. A handle is a recording's id, or the token of a link."""

import dataclasses
from dataclasses import dataclass

from flask import current_app, has_request_context, request

from conneeg.analysis.tasks import Source, cut_to
from conneeg.dashboard.access.login import LOCAL_OWNER, asking_user, current_owner, services
from conneeg.dashboard.access.receivers import discreetly, stripped
from conneeg.dashboard.times import clock_of
from conneeg.errors import NotFoundError
from conneeg.recordings.recording import Recording
from conneeg.store.library import NO_RECORDING, Entry
from conneeg.store.links import Link, is_token

__all__ = ["LOCAL_OWNER", "Opened", "address", "current_owner", "open_handle", "owned_entry", "services"]

SHARED_TITLE = "Shared recording"


@dataclass(frozen=True)
class Opened:
    """A recording as the asker may see it: for a receiver, already stripped and cut to the link's span.

    Attributes:
        handle: What stands for it in addresses.
        link: What the receiver came by; None for the owner.
        source, store_id: For the workers and the store. Neither is ever sent.
        person: Whose share of the workers the asker uses.
        clock: The first sample's seconds since midnight, if they are known and the asker may know them.
        is_published: Whether it is for a page that works without the server.
    """

    handle: str
    title: str
    recording: Recording
    link: Link | None
    is_demo: bool
    source: Source
    store_id: str
    person: str
    clock: float | None = None
    is_published: bool = False


def address(path: str = "") -> str:
    """A path of this application, as the browser must ask for it."""
    return f"{current_app.config['CONNEEG_BASE']}{path}"


def owned_entry(handle: object) -> Entry:
    """The entry, for somebody who may change or delete it."""
    owner = current_owner()
    entry = services().library.get(str(handle))
    if entry.owner != owner:
        raise NotFoundError(NO_RECORDING)
    return entry


def is_askers(entry: Entry) -> bool:
    user = asking_user()
    return user is not None and user.owner == entry.owner


def open_handle(handle: str) -> Opened:
    """Judged once for each request."""
    opened: dict[str, Opened] = (
        request.environ.setdefault("conneeg.opened", {}) if has_request_context() else {}
    )
    if handle not in opened:
        opened[handle] = open_link(services().links.get(handle)) if is_token(handle) else _for_owner(handle)
    return opened[handle]


def _for_owner(handle: str) -> Opened:
    entry = owned_entry(handle)
    recording, source = services().custody.open(entry)
    is_demo = entry.origin == "demo"
    return Opened(
        handle,
        entry.name,
        recording,
        None,
        is_demo,
        source,
        entry.id,
        f"user {entry.owner}",
        clock_of(recording),
    )


def open_link(link: Link) -> Opened:
    entry = services().library.get(link.recording)
    with discreetly():
        whole, source = services().library.open(entry, link.options)
        is_as_shared = services().custody.is_as_shared(entry, link, whole, source)
    if not is_as_shared:
        raise NotFoundError("The recording has changed since this link was made. Ask for a new link.")
    recording = stripped(cut_to(whole, link.terms.span), link.terms)
    source = dataclasses.replace(source, span=link.terms.span)
    is_demo = entry.origin == "demo"
    clock = clock_of(whole) if link.terms.has_clock else None
    title = link.terms.title or SHARED_TITLE
    return Opened(link.token, title, recording, link, is_demo, source, entry.id, f"link {link.origin}", clock)
