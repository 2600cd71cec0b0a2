"""The recordings that the server knows: uploaded, opened in place, or the demo."""

import dataclasses
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from conneeg.analysis.tasks import Source
from conneeg.bundled import DEMO_RECORDING
from conneeg.config import Config
from conneeg.errors import ConneegError, MissingOptionError, NotFoundError, RecordingError, StoreError
from conneeg.recordings.annex import real_place
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording
from conneeg.store.admission import check_weight, listed_folder, listed_path
from conneeg.store.cases import add_case
from conneeg.store.database import Database, new_token
from conneeg.store.disk import flush_tree, link_tree
from conneeg.store.entries import Entry, Origin, checked_name, entry_of
from conneeg.store.history import CASE, CASE_NAME, NAME, READING, Holder, recorded
from conneeg.store.identity import has_identity, identity_of
from conneeg.store.open_recordings import OpenRecordings
from conneeg.store.retiming import retime, retiming_between

__all__ = ["NO_RECORDING", "Entry", "Library", "Origin"]

NO_RECORDING = "There is no recording at this address. It may have been deleted."
_FORMATS_WITHOUT_HEADER = ("matlab", "numpy", "text", "fieldtrip")
_UNITS = (None, "µV", "mV", "V", "nV")


class Library:
    def __init__(self, database: Database, data_dir: Path, config: Config) -> None:
        self._database = database
        self._config = config
        self._folder = data_dir / "recordings"
        self._locks = data_dir / "locks"
        self._open = OpenRecordings(config)
        self._identities: dict[tuple[str, str], set[str]] = {}
        for folder in (self._folder, self._locks):
            folder.mkdir(exist_ok=True)

    def add_local(self, path: Path, owner: str, options: ReadOptions | None = None) -> Entry:
        """List a file where it lies. It is never copied, changed or deleted."""
        path = real_place(path)
        entry = self._find_in_place(owner, "local", path)
        if entry and options:
            return (
                entry
                if (entry.options, entry.is_confirmed) == (options, True)
                else self.confirm(entry, options)
            )
        return entry or self.add(self.draft(owner, path.name, "local", str(path), options))

    def add_from_folder(self, path: Path, owner: str) -> Entry:
        """Like `add_local`, for a path that a web user typed."""
        path = listed_path(self._config, path)
        check_weight(path, self._config)
        return self._find_in_place(owner, "folder", path) or self.add(
            self.draft(owner, path.name, "folder", str(path))
        )

    def add_demo(self, owner: str) -> Entry:
        known = (entry for entry in self.recent(owner) if entry.origin == "demo")
        return next(known, None) or self.add(self.draft(owner, "Demo seizure", "demo", ""))

    def draft(
        self,
        owner: str,
        name: str,
        origin: Origin,
        location: str,
        options: ReadOptions | None = None,
        identifier: str = "",
    ) -> Entry:
        """An entry for a file that can be read, or could be after a question. `add` lists it."""
        identifier, options = identifier or new_token(), options or ReadOptions()
        entry = Entry(
            identifier, owner, name, origin, location, options, False, "", "", time.time(), identifier
        )
        try:
            recording, _ = self.open(entry)
        except MissingOptionError:
            return entry
        is_bare = recording.format.lower().startswith(_FORMATS_WITHOUT_HEADER)
        is_open = (is_bare and recording.assumed) or "sfreq" in recording.assumed
        return dataclasses.replace(entry.describing(recording), is_confirmed=not is_open)

    def add(self, *entries: Entry, case_names: Mapping[str, str] | None = None) -> Entry:
        """List all or none, and return the first. `case_names` name new cases, by their ids."""
        with self._database.writing() as connection:
            for entry in entries:
                add_case(connection, entry.case_id, entry.owner, (case_names or {}).get(entry.case_id, ""))
                row = entry.row()
                connection.execute(
                    f"INSERT INTO recordings ({', '.join(row)}) VALUES (:{', :'.join(row)})", row
                )
                connection.execute("DELETE FROM unlisted WHERE id = ?", (entry.id,))
        return entries[0]

    def amend(self, entry: Entry, changed: Entry) -> Entry:
        """Store what differs between the two, and so leave alone what others have changed meanwhile."""
        row = dict(changed.row().items() - entry.row().items())
        if row:
            with self._database.writing() as connection:
                assignments = ", ".join(f"{name} = :{name}" for name in row)
                connection.execute(
                    f"UPDATE recordings SET {assignments} WHERE id = :id", {**row, "id": entry.id}
                )
        return self.get(entry.id)

    def rename(self, entry: Entry, name: str) -> None:
        with recorded(self._database) as step:
            entry = self.get(entry.id)
            renamed = self.amend(entry, dataclasses.replace(entry, name=checked_name(name)))
            step.note(Holder("recording", entry.id), NAME, "", entry.name, renamed.name)

    def has_findings(self, entry: Entry) -> bool:
        """Whether anything was decided or shared that another recording must not come into."""
        tables = ("marks", "talks", "links", "findings")
        owned = " UNION ".join(f"SELECT 1 FROM {table} WHERE recording = ?1" for table in tables)
        return bool(
            self._database.query(
                f"{owned} UNION SELECT 1 FROM findings WHERE case_id = ?2 "
                "UNION SELECT 1 FROM recordings WHERE case_id = ?2 AND id != ?1 "
                "UNION SELECT 1 FROM revisions WHERE (recording = ?1 OR case_id = ?2) "
                "AND kind NOT IN (?3, ?4, ?5, ?6)",
                *(entry.id, entry.case_id, NAME, CASE_NAME, CASE, READING),
            )
        )

    @contextmanager
    def filing(self, identifier: str) -> Iterator[None]:
        """Fill `folder_of(identifier)` within this. Unless it gets listed, it is cleared away later."""
        with self._lock(identifier):
            self.expect(identifier)
            yield

    def expect(self, identifier: str) -> None:
        """Note that files are on their way in, so that they do not stay if they never get listed."""
        if not self.has(identifier):
            with self._database.writing() as connection:
                connection.execute("INSERT OR IGNORE INTO unlisted VALUES (?)", (identifier,))

    def add_upload(self, identifier: str, owner: str, name: str, location: str) -> Entry:
        """List the files in `folder_of(identifier)`. If they cannot be read, they are removed."""
        try:
            check_weight(self.folder_of(identifier) / location, self._config)
            flush_tree(self.folder_of(identifier))
            return self.add(self.draft(owner, name, "upload", location, identifier=identifier))
        except RecordingError:
            self.remove_files(identifier)
            raise

    def folder_of(self, identifier: str) -> Path:
        return self._folder / identifier

    def get(self, identifier: str) -> Entry:
        rows = self._database.query("SELECT * FROM recordings WHERE id = ?", identifier)
        if not rows:
            raise NotFoundError(NO_RECORDING)
        return entry_of(rows[0])

    def has(self, identifier: str) -> bool:
        return bool(self._database.query("SELECT 1 FROM recordings WHERE id = ?", identifier))

    def recent(self, owner: str) -> list[Entry]:
        rows = self._database.query("SELECT * FROM recordings WHERE owner = ? ORDER BY opened DESC", owner)
        return [entry_of(row) for row in rows]

    def open(self, entry: Entry, options: ReadOptions | None = None) -> tuple[Recording, Source]:
        """The recording as its files are now, and how a worker finds it."""
        path, options = self.path_of(entry), options or entry.options
        within = listed_folder(self._config, path) if entry.origin == "folder" else None
        try:
            recording, source = self._open.get(path, options, within)
            if _was_listed_as_matrix(entry, recording):
                variable = f"{options.variable}:F" if options.variable else "F"
                return self._open.get(path, dataclasses.replace(options, variable=variable), within)
            return recording, source
        except RecordingError as error:
            # An upload's folder is named by its id, which means nothing to the user.
            error.args = (str(error).replace(entry.id, entry.name),)
            raise

    def is_known(self, entry: Entry) -> bool:
        """Whether its file can be read, and holds the recording that the entry was made for."""
        try:
            return bool(entry.identity) and has_identity(self.open(entry)[0], entry.identity)
        except ConneegError:
            return False

    def find(self, owner: str, identity: str) -> Entry | None:
        """The owner's recording with these samples, in whichever unit it is read; the last used one."""
        length = identity.partition(":")[0] + ":"
        alike = [one for one in self.recent(owner) if one.is_confirmed and one.identity.startswith(length)]
        return next((one for one in alike if one.identity == identity), None) or next(
            (one for one in alike if identity in self._identities_in_other_units(one)), None
        )

    def confirm(self, entry: Entry, options: ReadOptions) -> Entry:
        """From now on, read the file with these options. Another recording in it gets its own entry."""
        self.open(entry, options)
        if self._would_be_another(entry, options):
            return self._add_sibling(entry, options)
        return self.reread(entry, options)

    def reread(self, entry: Entry, options: ReadOptions) -> Entry:
        """Read the same recording with these options. Its marks and verdicts stay with their samples."""
        recording, retiming = self.open(entry, options)[0], None
        if self._would_be_another(entry, options):
            raise StoreError(f"Read like that, {entry.name} is another recording than its findings are on.")
        with suppress(RecordingError):
            retiming = retiming_between(self.open(entry)[0], recording)
        last_view = entry.last_view if options == entry.options else ""
        changed = dataclasses.replace(entry, options=options, last_view=last_view, is_confirmed=True)
        changed = changed.describing(recording)
        with recorded(self._database) as step:
            if (stored := self.get(entry.id)).options == options != entry.options:
                return stored
            if stored.options != entry.options:
                raise StoreError(
                    "Nothing was changed, because another tab has changed how this file is read."
                )
            if retiming:
                retime(step.connection, entry.id, retiming)
            if entry.is_confirmed or retiming:
                states = map(dataclasses.asdict, (entry.options, options))
                step.note(Holder("recording", entry.id), READING, "", *states)
            return self.amend(entry, changed)

    def remember_view(self, entry: Entry, query: str) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE recordings SET last_view = ?, opened = ? WHERE id = ?", (query, time.time(), entry.id)
            )

    def unlist(self, entry: Entry, with_its_case: bool = False) -> list[str]:
        """Forget recordings with their findings, history, talks and links. `clear_away` does the rest."""
        chosen = ("case_id", entry.case_id) if with_its_case else ("id", entry.id)
        with self._database.writing() as connection:
            rows = self._database.query(f"SELECT id FROM recordings WHERE {chosen[0]} = ?", chosen[1])
            connection.executemany("DELETE FROM recordings WHERE id = ?", rows)
            connection.executemany("INSERT OR IGNORE INTO unlisted VALUES (?)", rows)
        self._open.clear()
        self._identities.clear()
        return [row["id"] for row in rows]

    def unlisted(self) -> list[str]:
        return [row["id"] for row in self._database.query("SELECT id FROM unlisted")]

    def clear_away(self, identifier: str, clear: Callable[[], None]) -> None:
        """Call `clear` for an unlisted recording, unless some process is filing it just now."""
        with suppress(Timeout), self._lock(identifier).acquire(blocking=False):
            if not self.has(identifier):
                clear()
            with self._database.writing() as connection:
                connection.execute("DELETE FROM unlisted WHERE id = ?", (identifier,))

    def remove_files(self, identifier: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.folder_of(identifier))

    def _lock(self, identifier: str) -> FileLock:
        """Lock files cannot be removed safely, so the recordings share a fixed set of them."""
        return FileLock(self._locks / f"filing-{identifier[:3]}.lock")

    def path_of(self, entry: Entry) -> Path:
        if entry.origin == "upload":
            return self.folder_of(entry.id) / entry.location
        if entry.origin == "folder":
            return listed_path(self._config, Path(entry.location))
        return DEMO_RECORDING if entry.origin == "demo" else Path(entry.location)

    def _identities_in_other_units(self, entry: Entry) -> set[str]:
        if (identities := self._identities.get((entry.id, entry.identity))) is None:
            identities = set()
            for unit in _UNITS:
                with suppress(ConneegError):
                    recording, _ = self.open(entry, dataclasses.replace(entry.options, unit=unit))
                    identities.add(identity_of(recording))
            self._identities[entry.id, entry.identity] = identities
        return identities

    def _would_be_another(self, entry: Entry, options: ReadOptions) -> bool:
        return entry.is_confirmed and self.has_findings(entry) and not self._stays_the_same(entry, options)

    def _stays_the_same(self, entry: Entry, options: ReadOptions) -> bool:
        if entry.is_in_place and entry.identity and not self.is_known(entry):
            return False
        if options.variable == entry.options.variable:
            return True
        return self.is_known(dataclasses.replace(entry, options=options))

    def _add_sibling(self, entry: Entry, options: ReadOptions) -> Entry:
        identifier = new_token()
        name = f"{entry.name}: {options.variable}" if options.variable else entry.name
        with self.filing(identifier):
            if entry.origin == "upload":
                link_tree(self.folder_of(entry.id), self.folder_of(identifier))
            sibling = self.draft(entry.owner, name, entry.origin, entry.location, options, identifier)
            return self.add(dataclasses.replace(sibling, is_confirmed=True))

    def _find_in_place(self, owner: str, origin: Origin, path: Path) -> Entry | None:
        """The entry of the recording at `path`: made there, or made where its file no longer is."""
        entries = [entry for entry in self.recent(owner) if entry.is_in_place]
        here = [entry for entry in entries if (entry.origin, entry.location) == (origin, str(path))]
        for entry in (*here, *(entry for entry in entries if not Path(entry.location).exists())):
            moved = dataclasses.replace(entry, origin=origin, location=str(path))
            if self.is_known(moved):
                return self.amend(entry, moved)
        return next(iter(here), None) or self._take_from_annex(entries, origin, path)

    def _take_from_annex(self, entries: list[Entry], origin: Origin, path: Path) -> Entry | None:
        """Earlier releases listed a DataLad file by its content. Gaining sidecars would close its links."""
        content = path.resolve()
        for entry in (one for one in entries if (one.origin, one.location) == (origin, str(content))):
            name = path.name if entry.name == content.name else entry.name
            moved = dataclasses.replace(entry, name=name, location=str(path))
            is_shared = self._database.query("SELECT 1 FROM links WHERE recording = ?", entry.id)
            if not is_shared and self.is_known(moved):
                return self.amend(entry, moved)
        return None


def _was_listed_as_matrix(entry: Entry, recording: Recording) -> bool:
    """Version 0.1.0 did not read Brainstorm's channel file, so findings and links say Ch1, Ch2 and so on."""
    is_named = recording.format.endswith("(Brainstorm)") and recording.channels[0].name != "Ch1"
    return is_named and bool(entry.summary) and entry.channels[:1] in ((), ("Ch1",))
