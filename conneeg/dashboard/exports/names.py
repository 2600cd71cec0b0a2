"""Names for downloaded files."""

import re

from conneeg.dashboard.access.handles import Opened
from conneeg.recordings.readers.bids.sidecars import main_entry, sidecar_stem


def file_name(opened: Opened, ending: str) -> str:
    """The recording's name and `ending`."""
    return f"{safe_stem(sidecar_stem(opened.title), 'recording')}_{ending}"


def safe_stem(words: str, fallback: str) -> str:
    """In characters that every system allows."""
    stem = re.sub(r"[^\w-]+", "_", words).strip("_-")
    return stem.encode()[:150].decode(errors="ignore") or fallback


def sidecar_name(opened: Opened, ending: str) -> str:
    """The name under which it is found beside the recording's file. A receiver is not told that one."""
    main = main_entry(opened.recording)
    return f"{sidecar_stem(main.name)}_{ending}" if main else file_name(opened, ending)
