"""Whether the store's file is whole. It asks SQLite, so it holds for every format version."""

import sqlite3
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from conneeg.errors import StoreError

STORE = "store.sqlite"
RECORDINGS = "recordings"

_QUICK_SECONDS = 0.05
_REST_FACTOR = 50
# From SQLite's “Database File Format”: a journal's header, and a database's count of its changes.
_JOURNAL_MAGIC = bytes.fromhex("d9d505f920a163d7")
_JOURNAL_HEADER = struct.Struct(">8s5I")
_CHANGE_COUNT = slice(24, 28)


class DamagedStoreError(StoreError):
    def __init__(self, path: Path, damage: str) -> None:
        super().__init__(
            f"The store {path} is damaged ({damage}). Keep the folder as it is, and bring back a backup with "
            "“conneeg restore FILE”, which sets the damaged store aside."
        )
        self.damage = damage


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


@contextmanager
def opened_store(path: Path, known_as: Path | None = None) -> Iterator[sqlite3.Connection]:
    """It is never made or migrated. Errors name it by `known_as`, if it is a copy."""
    try:
        with closing(
            sqlite3.connect(f"{path.as_uri()}?mode=rw", 15, isolation_level=None, uri=True)
        ) as store:
            # Else SQLite would delete the journal, whose room is kept for a full disk.
            store.execute("PRAGMA journal_mode = PERSIST")
            yield store
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if isinstance(error, UnicodeDecodeError) or is_damage(error):
            # SQLite's own words can quote the file's bytes.
            raise DamagedStoreError(known_as or path, "SQLite cannot read it") from None
        raise StoreError(f"The store {known_as or path} cannot be used: {error}.") from None


def check_store(path: Path, known_as: Path | None = None) -> None:
    """Reads every page, and compares every index with its table."""
    with opened_store(path, known_as) as store:
        (verdict,) = store.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise DamagedStoreError(known_as or path, verdict.splitlines()[-1])


def check_data_folder(folder: Path) -> None:
    """A folder without a store is sound: it gets a new one."""
    path = folder / STORE
    if not path.exists():
        return
    # SQLite takes an empty file for a new database.
    if not path.stat().st_size and any((folder / RECORDINGS).glob("*")):
        raise DamagedStoreError(path, "it is empty, though there are uploads")
    check_store(path)


def check_journal(folder: Path) -> None:
    """Refuses a store that is older than the crashed write beside it, before SQLite mixes the two.

    Not for a process that is using the store: closing a file gives up all of its locks on it.
    """
    path = folder / STORE
    with suppress(OSError), Path(f"{path}-journal").open("rb") as journal:
        # Read first: a store that others are writing to can then only be newer.
        size, count = _state_before(journal)
        with path.open("rb") as store:
            own_count = store.read(_CHANGE_COUNT.stop)[_CHANGE_COUNT]
        if path.stat().st_size < size or own_count < count:
            raise DamagedStoreError(path, "it is older than its journal, as when a copy is put back by hand")


def _state_before(journal: BinaryIO) -> tuple[int, bytes]:
    """The store's bytes and count of changes before an unfinished write, as far as its journal tells."""
    size = 0
    while (header := journal.read(_JOURNAL_HEADER.size).ljust(_JOURNAL_HEADER.size)).startswith(
        _JOURNAL_MAGIC
    ):
        _, records, _, pages, sector, page_size = _JOURNAL_HEADER.unpack(header)
        size = pages * page_size
        journal.seek(-journal.tell() % max(sector, 1), 1)
        for _ in range(records):
            if not (record := journal.read(4 + min(page_size, 1 << 16) + 4)):
                break
            if int.from_bytes(record[:4]) == 1:
                return size, record[4:][_CHANGE_COUNT]
        journal.seek(-journal.tell() % max(sector, 1), 1)
    return size, b""


class Watch:
    """Checks a store that is in use. Anybody can ask, so a large one is read 2 % of the time at most."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._due = 0.0
        self._is_damaged = False

    def is_damaged(self) -> bool:
        """As of the last check, if the next is not due or another thread is at it."""
        if time.monotonic() >= self._due and self._lock.acquire(blocking=False):
            began = time.thread_time()
            try:
                check_data_folder(self._folder)
                self._is_damaged = False
            except DamagedStoreError:
                self._is_damaged = True
            finally:
                spent = time.thread_time() - began
                self._due = time.monotonic() + _REST_FACTOR * spent * (spent > _QUICK_SECONDS)
                self._lock.release()
        return self._is_damaged
