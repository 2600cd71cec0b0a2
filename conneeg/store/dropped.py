"""Lists what was uploaded together: one recording, or several as a case."""

import dataclasses
import os
import re
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path, PurePosixPath

from conneeg.config import Config
from conneeg.errors import RecordingError
from conneeg.recordings.folders import find_recordings, folder_format
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.bids.finding import find_sidecars
from conneeg.store.admission import check_weight
from conneeg.store.database import new_token
from conneeg.store.disk import flush_tree, link_tree
from conneeg.store.entries import Entry
from conneeg.store.library import Library

MAX_RECORDINGS = 250
_SHARED_CHANNELS = 0.8
_SUBJECT = re.compile(r"(?:^|/)(sub-[a-z0-9]+)[_/.]", re.IGNORECASE)


def add_dropped(
    library: Library, config: Config, identifier: str, owner: str, name: str, location: str
) -> Entry:
    """List the files in `library.folder_of(identifier)`. The first recording keeps that id."""
    folder = library.folder_of(identifier)
    try:
        is_single = location != "." or folder_format(folder) is not None
        locations = [] if is_single else list(find_recordings(folder, name))
        if len(locations) < 2:
            return library.add_upload(identifier, owner, name, location)
        if len(locations) > MAX_RECORDINGS:
            raise RecordingError(
                f"These are {len(locations)} recordings. Drop up to {MAX_RECORDINGS} at a time."
            )
        check_weight(folder, config)
        flush_tree(folder)
        drafts = _drafts(library, identifier, owner, locations)
    except RecordingError:
        library.remove_files(identifier)
        raise
    return _add_apart(library, drafts, name)


def _drafts(library: Library, identifier: str, owner: str, locations: list[str]) -> dict[Entry, set[Path]]:
    """Each with the files that it reads. One that cannot be read is listed last, with the reason."""
    readable, damaged, errors = {}, {}, []
    names = [Path(location).name for location in locations]
    for location, name in zip(locations, names, strict=True):
        name = name if names.count(name) == 1 else location
        files = {library.folder_of(identifier) / location}
        try:
            draft = library.draft(owner, name, "upload", location, identifier=identifier)
            readable[draft] = files.union(_files_of(library, draft))
        except RecordingError as error:
            errors.append(error)
            entry = Entry(
                identifier, owner, name, "upload", location, ReadOptions(), False, str(error), "", time.time()
            )
            damaged[entry] = files
    if not readable:
        raise errors[0]
    return readable | damaged


def _files_of(library: Library, draft: Entry) -> Iterable[Path]:
    """One that waits for an answer keeps its sidecars too, though others may share them."""
    if draft.summary:
        return library.open(draft)[0].files
    return chain.from_iterable(find_sidecars(library.path_of(draft), ReadLog()).values())


def _add_apart(library: Library, drafts: dict[Entry, set[Path]], name: str) -> Entry:
    """Each recording gets a folder without the others' files, so that removing it removes its own."""
    first, *others = drafts
    folder = library.folder_of(first.id)
    files = {path for path in folder.rglob("*") if path.is_file()}
    # Sharing the start of its id, all are covered by the lock that the upload holds.
    identifiers = [first.id, *(first.id[:3] + new_token()[3:] for _ in others)]
    cases: dict[str, str] = {}
    implantations = _implantations(drafts)
    kept = {draft: set(own) for draft, own in drafts.items()}
    for file in files.difference(*drafts.values()):
        for draft in _keepers(PurePosixPath(file.relative_to(folder).as_posix()), implantations):
            kept[draft].add(file)
    entries = []
    with ExitStack() as stack:
        for draft, identifier in zip(drafts, identifiers, strict=True):
            if identifier != first.id:
                library.expect(identifier)
                stack.callback(_unless_listed, library, identifier)
                link_tree(folder, library.folder_of(identifier), leaving_out=files - kept[draft])
            case = cases.setdefault(implantations[draft], identifier)
            entries.append(dataclasses.replace(draft, id=identifier, case_id=case))
        usual = _case_name(name, [draft.location for draft in drafts])
        library.add(*entries, case_names={case: own or usual for own, case in cases.items()})
    for file in files - kept[first]:
        file.unlink()
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir() and not any(path.iterdir()):
            path.rmdir()
    return entries[0]


def _keepers(file: PurePosixPath, cases: dict[Entry, str]) -> list[Entry]:
    """Of a file that no recording reads, such as an MRI: the recordings of the patient whose it is.

    That is the subject that it names, or else the one case that lies nearest. A file above several patients
    may list them all, so none keeps it, but for a data set's JSON files.
    """
    if len(set(cases.values())) == 1 and not _subject(file.as_posix()):
        return list(cases)
    if subject := _subject(file.as_posix()).lower():
        return [draft for draft in cases if _subject(draft.location).lower() == subject]
    near = next(
        below
        for folder in file.parents
        if (below := [one for one in cases if _lies_in(one.location, folder)])
    )
    if len(own := {cases[draft] for draft in near}) == 1:
        return [draft for draft, case in cases.items() if case in own]
    if file.suffix.lower() == ".json" and _lies_in(near[0].location, file.parent):
        return near
    # What a recording reads is not known before it has been read.
    return [one for one in near if not one.channels and PurePosixPath(one.location).parent == file.parent]


def _lies_in(location: str, folder: PurePosixPath) -> bool:
    return PurePosixPath(location).is_relative_to(folder)


def _subject(path: str) -> str:
    return found[1] if (found := _SUBJECT.search(path)) else ""


def _implantations(drafts: Iterable[Entry]) -> dict[Entry, str]:
    """A name for each one's case, or "" for the usual one.

    A BIDS subject is a patient. Within that, folders whose channels differ much are other implantations.
    """
    folders: dict[str, dict[str, set[str]]] = defaultdict(dict)
    places = {}
    for draft in drafts:
        subject = _subject(draft.location)
        folder, known, own = (
            PurePosixPath(draft.location).parent.as_posix(),
            folders[subject],
            set(draft.channels),
        )
        if folder not in known:
            alike = (name for name, channels in known.items() if _are_alike(channels, own))
            folder = next(alike, folder)
        known.setdefault(folder, own)
        places[draft] = subject, folder
    return {
        draft: folder if len(folders[subject]) > 1 and folder != "." else subject
        for draft, (subject, folder) in places.items()
    }


def _are_alike(one: set[str], other: set[str]) -> bool:
    """Also if either is not known."""
    return len(one & other) >= _SHARED_CHANNELS * min(len(one), len(other))


def _unless_listed(library: Library, identifier: str) -> None:
    if not library.has(identifier):
        library.remove_files(identifier)


def _case_name(upload: str, locations: list[str]) -> str:
    """The folder's or the zip's name, or else what the files' names begin with."""
    stems = [Path(location).stem for location in locations]
    if upload not in stems:
        return upload.removesuffix(".zip")
    common = os.path.commonprefix(stems).rstrip("0123456789 _-.(")  # noqa: RUF071 (these are no paths)
    return common if len(common) > 2 else f"{stems[0]} and others"
