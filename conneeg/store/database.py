"""The SQLite file of cases, recordings, findings, talks and links, with its format version."""

import secrets
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from conneeg.errors import StoreError
from conneeg.refusals import DiskFullError
from conneeg.store.disk import Reserve, is_full
from conneeg.store.migrations import MIGRATIONS
from conneeg.store.spare_room import blank_journal, has_pages_to_give, keep_spare_pages

OLDEST_SQLITE = (3, 24)
# What logging in, logging out and deleting add to.
_WRITTEN_ON_A_FULL_DISK = ("login_attempts", "ended_sessions", "unlisted")
# What deleting a finding adds to.
_HISTORY = ("steps", "revisions")


class Author(NamedTuple):
    """Who is making a change. Without a name, a browser's `tab` lets one be added later."""

    name: str = ""
    tab: str = ""


NOBODY = Author()


def new_token() -> str:
    """128 random bits, safe in addresses and, being of one case, as a file name anywhere."""
    return secrets.token_hex(16)


class _Writer(threading.local):
    connection: sqlite3.Connection | None = None


class Database:
    def __init__(
        self, path: Path, reserve: Reserve | None = None, author: Callable[[], Author] = Author
    ) -> None:
        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            raise StoreError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and conneeg needs "
                f"{'.'.join(map(str, OLDEST_SQLITE))} or later. Install a newer Python."
            )
        self._path = path
        self._reserve = reserve
        self.author = author
        self._writer = _Writer()
        with self._transaction() as (connection, _):
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > len(MIGRATIONS):
                raise StoreError(
                    f"The data folder has format version {version}, and this conneeg knows versions up to "
                    f"{len(MIGRATIONS)}. Install a newer conneeg."
                )
            for number, steps in enumerate(MIGRATIONS[version:], version + 1):
                for step in steps:
                    if isinstance(step, str):
                        connection.execute(step)
                    else:
                        step(connection)
                connection.execute(f"PRAGMA user_version = {number}")

    def query(self, statement: str, *values: object) -> list[sqlite3.Row]:
        writer = self._writer.connection
        with nullcontext(writer) if writer else self._connect() as connection:
            return connection.execute(statement, values).fetchall()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on disk when the block ends. Reading and writing within it join it.

        On a full disk it may delete, but adds nothing that would use up the room kept for that.
        """
        if self._writer.connection:
            yield self._writer.connection
            return
        added_to: set[str | None] = set()

        def note(action: int, table: str | None, *_: str | None) -> int:
            if action in (sqlite3.SQLITE_INSERT, sqlite3.SQLITE_UPDATE):
                added_to.add(table)
            return sqlite3.SQLITE_OK

        with self._transaction() as (connection, is_disk_full):
            connection.set_authorizer(note)
            self._writer.connection = connection
            try:
                yield connection
            finally:
                self._writer.connection = None
            if is_disk_full:
                added_to.difference_update(_HISTORY if has_pages_to_give(connection) else ())
                if added_to.difference(_WRITTEN_ON_A_FULL_DISK):
                    raise DiskFullError

    def secret(self, name: str) -> bytes:
        """Random bytes that are made once and then kept."""
        if not (rows := self.query("SELECT value FROM secrets WHERE name = ?", name)):
            with self.writing() as connection:
                connection.execute(
                    "INSERT OR IGNORE INTO secrets VALUES (?, ?)", (name, secrets.token_bytes(32))
                )
            return self.secret(name)
        return bytes(rows[0]["value"])

    @contextmanager
    def _transaction(self) -> Iterator[tuple[sqlite3.Connection, bool]]:
        """With whether the disk was full when it began."""
        with self._connect() as connection:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("BEGIN IMMEDIATE")
            is_disk_full = is_full(self._path.parent)
            if is_disk_full and self._reserve:
                self._reserve.give_up()
            try:
                yield connection, is_disk_full
                connection.execute("COMMIT")
            finally:
                if is_disk_full and self._reserve:
                    self._reserve.keep()
        self._restore_room()

    def _restore_room(self) -> None:
        """As far as the disk allows."""
        with suppress(StoreError), self._connect() as connection:
            keep_spare_pages(connection)
        with suppress(StoreError, OSError), self._connect() as connection:
            connection.execute("BEGIN IMMEDIATE")
            blank_journal(self._path)
            if self._reserve:
                self._reserve.keep()

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path, timeout=15, isolation_level=None)) as connection:
                connection.row_factory = sqlite3.Row
                connection.execute("PRAGMA journal_mode = PERSIST")
                connection.execute("PRAGMA foreign_keys = ON")
                connection.execute("PRAGMA secure_delete = ON")
                yield connection
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                raise DiskFullError from error
            raise StoreError(
                f"The server's database cannot be used, and nothing was changed: {error}."
            ) from error
