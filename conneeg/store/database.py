"""The SQLite file that lists the recordings, their marks and their links, with its format version."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from conneeg.errors import StoreError
from conneeg.refusals import DiskFullError

# The statements that lead from each format version to the next. A released entry never changes.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE secrets (name TEXT PRIMARY KEY, value BLOB NOT NULL)",
        """CREATE TABLE recordings (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            name TEXT NOT NULL,
            origin TEXT NOT NULL,
            location TEXT NOT NULL,
            options TEXT NOT NULL,
            is_confirmed INTEGER NOT NULL,
            summary TEXT NOT NULL,
            last_view TEXT NOT NULL,
            opened REAL NOT NULL
        )""",
        """CREATE TABLE marks (
            recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
            id TEXT NOT NULL,
            version TEXT NOT NULL,
            onset REAL NOT NULL,
            duration REAL NOT NULL,
            text TEXT NOT NULL,
            channels TEXT NOT NULL,
            PRIMARY KEY (recording, id)
        )""",
        """CREATE TABLE talks (
            recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
            id TEXT NOT NULL,
            version INTEGER NOT NULL,
            title TEXT NOT NULL,
            slides TEXT NOT NULL,
            PRIMARY KEY (recording, id)
        )""",
        """CREATE TABLE links (
            token TEXT PRIMARY KEY,
            recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
            parent TEXT REFERENCES links (token) ON DELETE CASCADE,
            origin TEXT NOT NULL,
            query TEXT NOT NULL,
            options TEXT NOT NULL,
            span TEXT NOT NULL,
            has_marks INTEGER NOT NULL,
            talk TEXT NOT NULL,
            created REAL NOT NULL,
            expires REAL,
            copies TEXT NOT NULL
        )""",
        "CREATE INDEX links_by_parent ON links (parent)",
        # Recordings on their way in or out, whose files and results must not stay.
        "CREATE TABLE unlisted (id TEXT PRIMARY KEY)",
        "CREATE TABLE login_attempts (address TEXT NOT NULL, time REAL NOT NULL)",
    ),
)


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
            for number, statements in enumerate(MIGRATIONS[version:], version + 1):
                for statement in statements:
                    connection.execute(statement)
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
