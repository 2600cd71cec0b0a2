"""A page counts seconds and µV as its file was read when it was loaded, so it must not outlive that."""

import hashlib

from flask import request

from conneeg.dashboard.access.handles import owned_entry
from conneeg.refusals import OutdatedError
from conneeg.store.library import Entry


def reading_of(entry: Entry) -> str:
    """What a page sends back in the header `Conneeg-Reading`."""
    return f"{entry.id} {hashlib.blake2b(repr(entry.options).encode(), digest_size=8).hexdigest()}"


def refuse_outdated_pages() -> None:
    """The history takes no times from a page, and is itself a way to change how the file is read."""
    sent = request.headers.get("Conneeg-Reading", "")
    handle = (request.view_args or {}).get("handle")
    is_concerned = sent.partition(" ")[0] == handle and request.blueprint != "api.history"
    if is_concerned and sent != reading_of(owned_entry(handle)):
        raise OutdatedError("Another tab has changed how this file is read. Reload this page.")
