"""The SQLite file of cases, recordings, findings, talks and links, with its format version."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from conneeg.errors import StoreError
from conneeg.refusals import DiskFullError
from conneeg.store.migrations import MIGRATIONS


def new_token() -> str:
    """128 random bits, safe in addresses and, being of one case, as a file name anywhere."""
    return secrets.token_hex(16)


class Database:
    def __init__(self, path: Path) -> None:
        self._path = path
        with self.writing() as connection:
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
        with self._connect() as connection:
            return connection.execute(statement, values).fetchall()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on disk when the block ends."""
        with self._connect() as connection:
            # A commit is the removal of the journal, and only EXTRA waits for that to last.
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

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
    def _connect(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path, timeout=15, isolation_level=None)) as connection:
                connection.row_factory = sqlite3.Row
                connection.execute("PRAGMA foreign_keys = ON")
                connection.execute("PRAGMA secure_delete = ON")
                yield connection
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                raise DiskFullError from error
            raise StoreError(
                f"The server's database cannot be used, and nothing was changed: {error}."
            ) from error
