"""Names for downloaded files."""

import re

from conneeg.dashboard.access.handles import Opened

_SUFFIXES = re.compile(r"(_i?eeg)?(\.[a-z][a-z0-9]{0,4})?(\.gz)?$", re.IGNORECASE)


def file_name(opened: Opened, ending: str) -> str:
    """The recording's name and `ending`, in characters that every system allows."""
    stem = re.sub(r"[^\w-]+", "_", _SUFFIXES.sub("", opened.title)).strip("_-")
    return f"{stem.encode()[:150].decode(errors='ignore') or 'recording'}_{ending}"
