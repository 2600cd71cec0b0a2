"""Data sets as DataLad keeps them: each file is a link into `.git/annex`, and may have no content yet."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from conneeg.errors import RecordingError
from conneeg.recordings.log import listing

WITH_DATALAD = "with `datalad get` in the data set's folder."
"""How every sentence on a file that has not been downloaded ends."""

_OBJECTS = "/annex/objects/"
# All that an unlocked file without content holds, or a link that was copied as a file.
_POINTER = re.compile(rb"(?:(?:\.\./)*\.git)?/annex/objects/[^\n]+\n?")
_LONGEST_POINTER = 1024
_MOST_LINKS = 40


class NotDownloadedError(RecordingError):
    """A file is there by name only."""


def stays_in_data_set(link: Path) -> bool:
    """Whether it leads into the annex of a repository that holds it, or to a place in its own BIDS tree."""
    try:
        target, folder = link.resolve(), link.parent.resolve()
        above = [folder, *folder.parents]
        if _OBJECTS in target.as_posix() and any(target.is_relative_to(one / ".git") for one in above):
            return True
        root = next((one.parent for one in above if one.name.startswith("sub-")), None)
        return bool(root and (root / "dataset_description.json").is_file() and target.is_relative_to(root))
    except (OSError, RuntimeError, ValueError):
        return False


def real_place(path: Path) -> Path:
    """Like `Path.resolve`, but a data set's file keeps the name and the folder that its sidecars go by."""
    target = path.resolve()
    for _ in range(_MOST_LINKS):
        if not path.is_symlink():
            break
        here, path = path.parent.resolve() / path.name, path.parent / path.readlink()
        if path.parent.resolve() != here.parent and stays_in_data_set(here):
            return here
    return target


def is_absent(path: Path) -> bool:
    """Whether it stands for content that has not been downloaded."""
    try:
        if not path.exists():
            return path.is_symlink() and _OBJECTS in path.readlink().as_posix()
        is_small = path.is_file() and path.stat().st_size <= _LONGEST_POINTER
        return is_small and bool(_POINTER.fullmatch(path.read_bytes()))
    except OSError:
        return False


def not_downloaded(paths: Sequence[Path]) -> str:
    """The cause and the way out."""
    names, verb = listing([path.name for path in paths], limit=4), "has" if len(paths) == 1 else "have"
    them = "it" if len(paths) == 1 else "them"
    return f"{names} {verb} not been downloaded. Fetch {them} {WITH_DATALAD}"


def require_content(paths: Iterable[Path]) -> None:
    if absent := list(filter(is_absent, paths)):
        raise NotDownloadedError(not_downloaded(absent))
