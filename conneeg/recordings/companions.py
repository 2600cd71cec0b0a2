"""The other files of a recording. They are looked for beside the header and nowhere else."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from conneeg.errors import RecordingError

_DESCRIBING_SUFFIXES = {
    *(".ann", ".csv_bi", ".eve", ".event", ".events", ".evt", ".lbl", ".mrk", ".rml", ".seizures", ".tse"),
    *(".tse_bi", ".vmrk", ".bad", ".elp", ".mtg", ".sfp"),
}


def base_name(stated: str) -> str:
    """The last part of a path written in a header, whichever system wrote it."""
    return PureWindowsPath(stated.strip(" \t\r\n\0\"'")).name


def is_inside(path: Path, folder: Path) -> bool:
    """Whether `path`, with all links followed, lies in `folder` or below it."""
    try:
        return path.resolve().is_relative_to(folder.resolve())
    except (OSError, RuntimeError, ValueError):
        return False


def find_companion(header: Path, *names: str) -> Path | None:
    """The first of `names` that is a file in the header's folder, in any letter case, or None.

    A name may be a path as a header states it; only its last part counts. A link that leads out
    of the folder is passed over. For "the header's own stem", pass `header.stem + ".eeg"`.
    """
    entries = sorted(header.parent.iterdir())
    for name in map(base_name, names):
        matches = [entry for entry in entries if _folded(entry.name) == _folded(name)]
        for match in sorted(matches, key=lambda entry: entry.name != name):
            if is_inside(match, header.parent) and match.is_file():
                return match
    return None


def require_companion(header: Path, *names: str, holds: str = "the samples") -> Path:
    """Like `find_companion`, but a missing file is an error that names it and what it `holds`."""
    found = find_companion(header, *names)
    if found:
        return found
    name = next(filter(None, map(base_name, names)), "a second file")
    is_link = any(
        _folded(entry.name) == _folded(name) and entry.is_symlink() for entry in header.parent.iterdir()
    )
    state = "is a link that leads out of the folder" if is_link else "is missing"
    raise RecordingError(
        f"{header.name} needs {name}, which holds {holds} and {state}. "
        "Put the files in one folder, or upload them together."
    )


def unread_companions(main: Path, read: Sequence[Path]) -> list[str]:
    """The names of files beside `main` that share its stem and, by their suffix, hold marks or channels."""
    stems = {_folded(main.stem), _folded(main.name)}
    return [
        entry.name
        for entry in sorted(main.parent.iterdir())
        if entry.suffix.lower() in _DESCRIBING_SUFFIXES and _folded(entry.stem) in stems and entry not in read
    ]


def _folded(name: str) -> str:
    # macOS stores accents decomposed.
    return unicodedata.normalize("NFC", name).casefold()
