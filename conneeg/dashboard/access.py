"""The one way from an address to a recording."""

from dataclasses import dataclass
from typing import cast

from flask import current_app

from conneeg.analysis.tasks import Source
from conneeg.errors import NotFoundError
from conneeg.recordings.recording import Recording
from conneeg.store.library import Entry
from conneeg.store.services import Services

LOCAL_OWNER = ""


@dataclass(frozen=True)
class Opened:
    """A recording as the asker may see it. `handle` is what stands for it in addresses."""

    handle: str
    entry: Entry
    recording: Recording
    source: Source

    @property
    def title(self) -> str:
        return self.entry.name


def services() -> Services:
    return cast(Services, current_app.extensions["conneeg"])


def address(path: str = "") -> str:
    """A path of this application, as the browser must ask for it."""
    return f"{current_app.config['CONNEEG_BASE']}{path}"


def current_owner() -> str:
    return LOCAL_OWNER


def owned_entry(handle: str) -> Entry:
    """The entry, for somebody who may change or delete it."""
    entry = services().library.get(handle)
    if entry.owner != current_owner():
        raise NotFoundError("There is no recording at this address. It may have been deleted.")
    return entry


def open_handle(handle: str) -> Opened:
    entry = owned_entry(handle)
    return Opened(handle, entry, *services().library.open(entry))
