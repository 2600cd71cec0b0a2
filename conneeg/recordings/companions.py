"""The other files of a recording. They are looked for beside the header and nowhere else."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from conneeg.errors import RecordingError
from conneeg.recordings.annex import is_absent, require_content, stays_in_data_set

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


def belongs_to(entry: Path, folder: Path) -> bool:
    """Whether an entry of the folder is no link, or one that leaves neither the folder nor its data set."""
    return is_inside(entry, folder) or stays_in_data_set(entry)


def is_file_of(entry: Path, folder: Path) -> bool:
    return belongs_to(entry, folder) and entry.is_file() and not is_absent(entry)


def is_permitted(file: Path, within: Path | None) -> bool:
    """A data set may reach further than `within`, and its links are then not followed there."""
    return within is None or is_inside(file, file.parent) or is_inside(file, within)


def namesakes(header: Path, *names: str) -> list[Path]:
    """The entries beside the header that bear these names in any letter case, the best match first."""
    entries = sorted(header.parent.iterdir())
    return [
        entry
        for name in map(base_name, names)
        for entry in sorted(
            (one for one in entries if _folded(one.name) == _folded(name)), key=lambda one: one.name != name
        )
    ]


def find_companion(header: Path, *names: str) -> Path | None:
    """The first of `names` that is a file in the header's folder, in any letter case, or None.

    A name may be a path as a header states it; only its last part counts. A link that leads out of the folder
    and its data set is passed over. For "the header's own stem", pass `header.stem + ".eeg"`.
    """
    return next((entry for entry in namesakes(header, *names) if is_file_of(entry, header.parent)), None)


def require_companion(header: Path, *names: str, holds: str = "the samples") -> Path:
    """Like `find_companion`, but a missing file is an error that names it and what it `holds`."""
    require_content(namesakes(header, *names)[:1])
    if found := find_companion(header, *names):
        return found
    name = next(filter(None, map(base_name, names)), "a second file")
    is_link = any(entry.is_symlink() for entry in namesakes(header, name))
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
        if entry.suffix.lower() in _DESCRIBING_SUFFIXES
        and _folded(entry.stem) in stems
        and entry not in read
        and not is_absent(entry)
    ]


def _folded(name: str) -> str:
    # macOS stores accents decomposed.
    return unicodedata.normalize("NFC", name).casefold()
