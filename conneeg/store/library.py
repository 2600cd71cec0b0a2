"""The recordings that the server knows: uploaded, opened in place, or the demo."""

import dataclasses
import json
import shutil
import sqlite3
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from conneeg.analysis.tasks import Source, fingerprint
from conneeg.bundled import DEMO_RECORDING
from conneeg.errors import MissingOptionError, NotFoundError, RecordingError
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Recording
from conneeg.store.database import Database, new_token

Origin = Literal["upload", "local", "demo"]

_KEPT_OPEN = 16
_FORMATS_WITHOUT_HEADER = ("matlab", "numpy", "text", "fieldtrip")


@dataclass(frozen=True)
class Entry:
    """One recording in the library.

    Attributes:
        location: Absolute for a local file, and relative to the recording's folder for an upload.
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
    def __init__(self, database: Database, folder: Path) -> None:
        self._database = database
        self._folder = folder
        self._open: OrderedDict[tuple[Path, ReadOptions], tuple[Recording, Source]] = OrderedDict()
        self._lock = threading.Lock()
        folder.mkdir(exist_ok=True)

    def add_local(self, path: Path, owner: str, options: ReadOptions | None = None) -> Entry:
        """List a file where it lies. It is never copied, changed or deleted."""
        path = path.resolve()
        entry = self._find(owner, "local", str(path))
        if entry and options:
            return self.confirm(entry, options)
        return entry or self._add(new_token(), owner, path.name, "local", str(path), options or ReadOptions())

    def add_demo(self, owner: str) -> Entry:
        return self._find(owner, "demo", "") or self._add(
            new_token(), owner, "Demo seizure", "demo", "", ReadOptions()
        )

    def add_upload(self, identifier: str, owner: str, name: str, location: str) -> Entry:
        """List the files in `folder_of(identifier)`. If they cannot be read, they are removed."""
        try:
            return self._add(identifier, owner, name, "upload", location, ReadOptions())
        except RecordingError:
            shutil.rmtree(self.folder_of(identifier))
            raise

    def folder_of(self, identifier: str) -> Path:
        return self._folder / identifier

    def get(self, identifier: str) -> Entry:
        rows = self._database.query("SELECT * FROM recordings WHERE id = ?", identifier)
        if not rows:
            raise NotFoundError("There is no recording at this address. It may have been deleted.")
        return _entry(rows[0])

    def recent(self, owner: str) -> list[Entry]:
        rows = self._database.query("SELECT * FROM recordings WHERE owner = ? ORDER BY opened DESC", owner)
        return [_entry(row) for row in rows]

    def open(self, entry: Entry, options: ReadOptions | None = None) -> tuple[Recording, Source]:
        """The recording as its files are now, and how a worker finds it."""
        key = (self._path(entry), options or entry.options)
        with self._lock:
            known = self._open.pop(key, None)
            if known:
                self._open[key] = known
        if known and _is_unchanged(*known):
            return known
        recording = read_recording(key[0], **dataclasses.asdict(key[1]))
        opened = recording, Source(*key, fingerprint(recording.files))
        with self._lock:
            self._open[key] = opened
            while len(self._open) > _KEPT_OPEN:
                self._open.popitem(last=False)
        return opened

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

    def remove(self, entry: Entry) -> None:
        """Forget a recording with its marks, and delete its files if they were uploaded."""
        with self._database.writing() as connection:
            connection.execute("DELETE FROM recordings WHERE id = ?", (entry.id,))
        with self._lock:
            self._open.clear()
        shutil.rmtree(self.folder_of(entry.id), ignore_errors=True)

    def _path(self, entry: Entry) -> Path:
        if entry.origin == "upload":
            return self.folder_of(entry.id) / entry.location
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
        return entry


def _entry(row: sqlite3.Row) -> Entry:
    values = dict(row)
    values["options"] = ReadOptions(**json.loads(row["options"]))
    values["is_confirmed"] = bool(row["is_confirmed"])
    return Entry(**values)


def _json(options: ReadOptions) -> str:
    return json.dumps(dataclasses.asdict(options))


def _is_unchanged(recording: Recording, source: Source) -> bool:
    try:
        return fingerprint(recording.files) == source.fingerprint
    except OSError:
        return False


def _summary(recording: Recording) -> str:
    count, seconds = len(recording.channels), recording.duration
    length = f"{seconds:.3g} s" if seconds < 120 else f"{seconds / 60:.3g} min"
    length = length if seconds < 7200 else f"{seconds / 3600:.3g} h"
    return f"{count} channel{'s' * (count != 1)} · {recording.sfreq:.5g} Hz · {length}"
