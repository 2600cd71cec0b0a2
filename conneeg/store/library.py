"""The recordings that the server knows: uploaded, opened in place, or the demo."""

import dataclasses
import json
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from conneeg.analysis.tasks import Source
from conneeg.bundled import DEMO_RECORDING
from conneeg.config import Config
from conneeg.errors import MissingOptionError, NotFoundError, RecordingError
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording
from conneeg.store.admission import check_weight, listed_path
from conneeg.store.database import Database, new_token
from conneeg.store.disk import flush_tree
from conneeg.store.open_recordings import OpenRecordings

Origin = Literal["upload", "local", "folder", "demo"]

NO_RECORDING = "There is no recording at this address. It may have been deleted."
_FORMATS_WITHOUT_HEADER = ("matlab", "numpy", "text", "fieldtrip")


@dataclass(frozen=True)
class Entry:
    """One recording in the library.

    Attributes:
        origin: "local" is a file that the operator named, and "folder" one that a web user found.
        location: Absolute for these two, and relative to the recording's folder for an upload.
        is_confirmed: False while the user has yet to say how the file is to be read.
        last_view: The query string of the view its owner left it in.
    """

    id: str
    owner: str
    name: str
    origin: Origin
    location: str
    options: ReadOptions
    is_confirmed: bool
    summary: str
    last_view: str
    opened: float


class Library:
    def __init__(self, database: Database, data_dir: Path, config: Config) -> None:
        self._database = database
        self._config = config
        self._folder = data_dir / "recordings"
        self._locks = data_dir / "locks"
        self._open = OpenRecordings(config)
        for folder in (self._folder, self._locks):
            folder.mkdir(exist_ok=True)

    def add_local(self, path: Path, owner: str, options: ReadOptions | None = None) -> Entry:
        """List a file where it lies. It is never copied, changed or deleted."""
        path = path.resolve()
        entry = self._find(owner, "local", str(path))
        if entry and options:
            return self.confirm(entry, options)
        return entry or self._add(new_token(), owner, path.name, "local", str(path), options or ReadOptions())

    def add_from_folder(self, path: Path, owner: str) -> Entry:
        """Like `add_local`, for a path that a web user typed."""
        path = listed_path(self._config, path)
        if entry := self._find(owner, "folder", str(path)):
            return entry
        check_weight(path, self._config)
        return self._add(new_token(), owner, path.name, "folder", str(path), ReadOptions())

    def add_demo(self, owner: str) -> Entry:
        return self._find(owner, "demo", "") or self._add(
            new_token(), owner, "Demo seizure", "demo", "", ReadOptions()
        )

    @contextmanager
    def filing(self, identifier: str) -> Iterator[None]:
        """Fill `folder_of(identifier)` within this. Unless it gets listed, it is cleared away later."""
        with self._lock(identifier):
            if not self.has(identifier):
                with self._database.writing() as connection:
                    connection.execute("INSERT OR IGNORE INTO unlisted VALUES (?)", (identifier,))
            yield

    def add_upload(self, identifier: str, owner: str, name: str, location: str) -> Entry:
        """List the files in `folder_of(identifier)`. If they cannot be read, they are removed."""
        try:
            check_weight(self.folder_of(identifier) / location, self._config)
            flush_tree(self.folder_of(identifier))
            return self._add(identifier, owner, name, "upload", location, ReadOptions())
        except RecordingError:
            self.remove_files(identifier)
            raise

    def folder_of(self, identifier: str) -> Path:
        return self._folder / identifier

    def get(self, identifier: str) -> Entry:
        rows = self._database.query("SELECT * FROM recordings WHERE id = ?", identifier)
        if not rows:
            raise NotFoundError(NO_RECORDING)
        return _entry(rows[0])

    def has(self, identifier: str) -> bool:
        return bool(self._database.query("SELECT 1 FROM recordings WHERE id = ?", identifier))

    def recent(self, owner: str) -> list[Entry]:
        rows = self._database.query("SELECT * FROM recordings WHERE owner = ? ORDER BY opened DESC", owner)
        return [_entry(row) for row in rows]

    def open(self, entry: Entry, options: ReadOptions | None = None) -> tuple[Recording, Source]:
        """The recording as its files are now, and how a worker finds it."""
        return self._open.get(self._path(entry), options or entry.options)

    def confirm(self, entry: Entry, options: ReadOptions) -> Entry:
        """From now on, read the file with these options."""
        recording, _ = self.open(entry, options)
        last_view = entry.last_view if options == entry.options else ""
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE recordings SET options = ?, summary = ?, last_view = ?, is_confirmed = 1 "
                "WHERE id = ?",
                (_json(options), _summary(recording), last_view, entry.id),
            )
        return self.get(entry.id)

    def remember_view(self, entry: Entry, query: str) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE recordings SET last_view = ?, opened = ? WHERE id = ?", (query, time.time(), entry.id)
            )

    def unlist(self, entry: Entry) -> None:
        """Forget a recording with its marks, talks and links. `clear_away` does the rest."""
        with self._database.writing() as connection:
            connection.execute("DELETE FROM recordings WHERE id = ?", (entry.id,))
            connection.execute("INSERT OR IGNORE INTO unlisted VALUES (?)", (entry.id,))
        self._open.clear()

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

    def _path(self, entry: Entry) -> Path:
        if entry.origin == "upload":
            return self.folder_of(entry.id) / entry.location
        if entry.origin == "folder":
            return listed_path(self._config, Path(entry.location))
        return DEMO_RECORDING if entry.origin == "demo" else Path(entry.location)

    def _find(self, owner: str, origin: Origin, location: str) -> Entry | None:
        rows = self._database.query(
            "SELECT * FROM recordings WHERE owner = ? AND origin = ? AND location = ?",
            owner,
            origin,
            location,
        )
        return _entry(rows[0]) if rows else None

    def _add(
        self, identifier: str, owner: str, name: str, origin: Origin, location: str, options: ReadOptions
    ) -> Entry:
        entry = Entry(identifier, owner, name, origin, location, options, False, "", "", time.time())
        try:
            recording, _ = self.open(entry)
        except MissingOptionError:
            pass
        else:
            is_bare = recording.format.lower().startswith(_FORMATS_WITHOUT_HEADER)
            is_open_question = is_bare and bool(recording.assumed)
            entry = dataclasses.replace(entry, is_confirmed=not is_open_question, summary=_summary(recording))
        row = {**dataclasses.asdict(entry), "options": _json(options)}
        with self._database.writing() as connection:
            connection.execute(
                f"INSERT INTO recordings ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
                tuple(row.values()),
            )
            connection.execute("DELETE FROM unlisted WHERE id = ?", (identifier,))
        return entry


def _entry(row: sqlite3.Row) -> Entry:
    values = dict(row)
    values["options"] = ReadOptions(**json.loads(row["options"]))
    values["is_confirmed"] = bool(row["is_confirmed"])
    return Entry(**values)


def _json(options: ReadOptions) -> str:
    return json.dumps(dataclasses.asdict(options))


def _summary(recording: Recording) -> str:
    count, seconds = len(recording.channels), recording.duration
    length = f"{seconds:.3g} s" if seconds < 120 else f"{seconds / 60:.3g} min"
    length = length if seconds < 7200 else f"{seconds / 3600:.3g} h"
    return f"{count} channel{'s' * (count != 1)} · {recording.sfreq:.5g} Hz · {length}"
