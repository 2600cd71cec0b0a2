"""Find the recordings in a folder."""

import os
import re
from pathlib import Path

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.annex import NotDownloadedError, is_absent
from conneeg.recordings.companions import is_file_of
from conneeg.recordings.formats import FORMATS, MEF3, NEURALYNX, TEXT, ZIP, Format, identify
from conneeg.recordings.log import listing
from conneeg.recordings.unread_formats import UnreadFormatError

MAX_FILES = 50_000
_PAPERWORK = re.compile(
    r"(readme|licen[cs]e|changes|notes?)(\..*)?|.*\.(json|md|html?|xml|ini|m|py)", re.IGNORECASE
)


def folder_format(folder: Path) -> Format | None:
    """The format, if the folder as a whole is one recording."""
    suffixes = {entry.suffix.lower() for entry in folder.iterdir() if not is_clutter(entry.name)}
    if folder.suffix.lower() in MEF3.suffixes or ".timd" in suffixes:
        return MEF3
    return NEURALYNX if suffixes.intersection(NEURALYNX.suffixes) else None


def is_clutter(name: str) -> bool:
    """Whether a file or folder is hidden, or was added by the operating system."""
    return name.startswith(".") or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def find_recordings(folder: Path, shown_as: str) -> dict[str, tuple[Format, Path]]:
    """The recordings in and below a folder, by their path from it.

    Links that leave both the folder and its data set are passed over. Text files and zips count only where
    there is nothing else, as they are mostly notes and sidecars.
    """
    found: dict[Path, Format] = {}
    failures: list[RecordingError] = []
    for entry in _entries(folder, shown_as):
        try:
            format, main = (folder_format(entry), entry) if entry.is_dir() else identify(entry)
        except RecordingError as error:
            failures.append(error)
        else:
            found |= {main: format} if format else {}
    found = {main: format for main, format in found.items() if format not in (TEXT, ZIP)} or found
    found = {main: format for main, format in found.items() if not describes_study(main)}
    lacking: list[RecordingError] = [
        error for error in failures if isinstance(error, UnreadFormatError | NotDownloadedError)
    ]
    lacking += [error for error in failures if "is missing" in str(error)]
    if lacking and set(found.values()) <= {TEXT}:
        raise lacking[0]
    if not found:
        reason = f" {failures[0]}" if failures else " Add the recording's files to it."
        raise RecordingError(f"There is no recording in {shown_as}.{reason}")
    return {main.relative_to(folder).as_posix(): (found[main], main) for main in sorted(found)}


def describes_study(path: Path) -> bool:
    """Whether it is one of the files that Brainstorm keeps beside its recordings."""
    is_named_so = re.fullmatch(r"(channel(_[a-z]\w*)?|brainstormstudy)\.mat", path.name, re.IGNORECASE)
    return bool(is_named_so) and any(path.parent.glob("data_*.mat"))


def choose_recording(names: list[str], variable: str | None, shown_as: str) -> tuple[str, str | None]:
    """The recording that `variable` names, as "file" or "file:variable", and the variable within it."""
    for name in names:
        if variable == name or (variable or "").startswith(f"{name}:"):
            return name, (variable or "")[len(name) + 1 :] or None
    if len(names) == 1:
        return names[0], variable
    problem = f"has no recording {variable!r}. It " if variable else ""
    raise MissingOptionError(
        f"{shown_as} {problem}holds {len(names)} recordings: {listing([Path(name).name for name in names])}. "
        f"Choose one as the variable, such as {names[0]!r}.",
        "variable",
        tuple(names),
    )


def _is_absent_recording(path: Path) -> bool:
    return any(path.name.lower().endswith(format.suffixes) for format in FORMATS) and is_absent(path)


def _entries(folder: Path, shown_as: str) -> list[Path]:
    """Files, and folders that are one recording."""
    entries: list[Path] = []
    for parent, folders, files in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        if folder_format(here):
            entries.append(here)
            folders.clear()
            continue
        paths = (
            here / name for name in sorted(files) if not is_clutter(name) and not _PAPERWORK.fullmatch(name)
        )
        entries += [path for path in paths if is_file_of(path, folder) or _is_absent_recording(path)]
        if len(entries) > MAX_FILES:
            raise RecordingError(
                f"{shown_as} holds over {MAX_FILES:,} files. Open the recording's own folder."
            )
    return entries
