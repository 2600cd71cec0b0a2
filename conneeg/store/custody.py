"""Keeps findings and links with the recording that they were made on, whatever happens to its file."""

import dataclasses
import threading
from pathlib import Path

from conneeg.analysis.tasks import Source
from conneeg.errors import RecordingError
from conneeg.recordings.readers.bids.sidecars import main_entry
from conneeg.recordings.recording import Recording
from conneeg.store.entries import Entry, Origin, summary_of
from conneeg.store.findings import Findings, Subject
from conneeg.store.identity import has_identity, own_files, seal_of
from conneeg.store.library import Library
from conneeg.store.links import Link, Links

_REMEMBERED = 1024
_SIDECAR_SUFFIXES = (".tsv", ".json")


class ChangedFileError(RecordingError):
    """The file holds another recording than the one that the findings were made on."""


class MissingFileError(RecordingError):
    """The file is no longer where it was opened."""


class Custody:
    def __init__(self, library: Library, findings: Findings, links: Links) -> None:
        self._library = library
        self._findings = findings
        self._links = links
        self._recognised: set[tuple[Source, str]] = set()
        self._seals: dict[Source, str] = {}
        self._sealing = threading.Lock()

    def open(self, entry: Entry) -> tuple[Recording, Source]:
        """For its owner. Raises rather than lay the findings over another recording."""
        if entry.is_in_place and not self._library.path_of(entry).exists():
            raise MissingFileError(f"{entry.name} is no longer where it was opened. Your findings are kept.")
        recording, source = self._library.open(entry)
        if entry.identity and (not entry.is_in_place or (source, entry.identity) in self._recognised):
            return recording, source
        if self._is_recording_of(entry, recording):
            entry = entry if entry.identity else self._meet_first(entry, recording, source)
        elif self._library.has_findings(entry):
            raise ChangedFileError(_change_in_words(entry, recording))
        else:
            entry = self._library.amend(entry, entry.describing(recording))
        if len(self._recognised) > _REMEMBERED:
            self._recognised.clear()
        self._recognised.add((source, entry.identity))
        return recording, source

    def vouch_for(self, entry: Entry) -> Entry:
        """The owner says that the changed file is the same recording. Its links stay closed."""
        recording, source = self._library.open(entry)
        if not entry.identity:
            return self._meet_first(entry, recording, source)
        return self._library.amend(entry, entry.describing(recording))

    def start_anew(self, entry: Entry) -> Entry:
        """List what the file holds now. The old entry keeps its findings, and waits for its own file."""
        name = Path(entry.location).name
        return self._library.add(self._library.draft(entry.owner, name, entry.origin, entry.location))

    def point_to(self, entry: Entry, origin: Origin, path: Path) -> Entry:
        moved = dataclasses.replace(entry, origin=origin, location=str(path))
        recording, source = self._library.open(moved)
        if not (has_identity(recording, entry.identity) if entry.identity else self._fits(entry, recording)):
            raise RecordingError(f"{path.name} holds another recording. Yours has {entry.summary}.")
        moved = self._library.amend(entry, moved)
        return moved if moved.identity else self._meet_first(moved, recording, source)

    def seal(self, entry: Entry, recording: Recording, source: Source) -> str:
        """What a link to the files as they are now must find again; "" for files that only conneeg writes."""
        if not entry.is_in_place:
            return ""
        # A class that opens one link at the same moment has the files read once.
        if (seal := self._seals.get(source)) is None:
            with self._sealing:
                if len(self._seals) > _REMEMBERED:
                    self._seals.clear()
                seal = self._seals[source] = self._seals.get(source) or seal_of(recording)
        return seal

    def is_as_shared(self, entry: Entry, link: Link, recording: Recording, source: Source) -> bool:
        if not entry.is_in_place:
            return True
        seal = self.seal(entry, recording, source)
        if link.seal:
            return link.seal == seal
        # A link of format 1 has no seal, and gets one if the files show no change since it was made.
        states = [file.stat() for file in own_files(recording)]
        changed = max(max(state.st_mtime, state.st_ctime) for state in states)
        is_untouched = changed <= self._links.get(link.origin).created
        if is_untouched:
            self._links.set_seal(link.origin, seal)
        return is_untouched

    def _meet_first(self, entry: Entry, recording: Recording, source: Source) -> Entry:
        """Finish what the migration from format 1 could not do without reading the file."""
        if entry.lists_all_bad and not _inherits_channel_table(recording):
            stored = self._findings.of(entry.id)
            in_file = [Subject("bad", channel.name) for channel in recording.channels if channel.is_bad]
            good = {key: False for key in in_file if key not in stored}
            self._findings.change(entry.id, good, {}, "upgrade")
        for link in self._links.of(entry.id):
            if not link.parent and link.options == entry.options:
                self.is_as_shared(entry, link, recording, source)
        return self._library.amend(
            entry, dataclasses.replace(entry.describing(recording), lists_all_bad=False)
        )

    def _is_recording_of(self, entry: Entry, recording: Recording) -> bool:
        if entry.identity:
            return has_identity(recording, entry.identity)
        if not (entry.is_in_place and entry.summary):
            return True
        # Format 1 kept no digest. A file that nothing has touched is the same, however it is read today.
        states = [file.stat() for file in own_files(recording) if file.suffix not in _SIDECAR_SUFFIXES]
        if all(max(state.st_mtime, state.st_ctime) <= entry.opened for state in states):
            return True
        return all(state.st_mtime <= entry.opened for state in states) and self._fits(entry, recording)

    def _fits(self, entry: Entry, recording: Recording) -> bool:
        """All that can be asked without a digest: its size, and the channels that the findings name."""
        named = {subject.name for subject in self._findings.of(entry.id) if subject.is_of_channel}
        is_named = named <= {channel.name for channel in recording.channels}
        return is_named and entry.summary in ("", summary_of(recording))


def _inherits_channel_table(recording: Recording) -> bool:
    """Version 0.1.0 read no sidecar of a higher folder, so nobody has overruled its bad channels."""
    main = main_entry(recording)
    tables = [file for file in recording.files if file.name.lower().endswith("channels.tsv")]
    return any(main and table.parent != main.parent for table in tables)


def _change_in_words(entry: Entry, recording: Recording) -> str:
    if entry.summary == summary_of(recording):
        how = "Its samples, labels or date differ" if entry.identity else "It has been written to since"
        details = f"{how}, though it still has {entry.summary}."
    else:
        details = f"It was {entry.summary}, and is now {summary_of(recording)}."
    verdict = "no longer holds" if entry.identity else "may no longer hold"
    return f"{entry.name} {verdict} the signals that your findings were made on. {details}"
