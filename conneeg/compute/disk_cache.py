"""A Flask-Caching backend on disk, limited in bytes, that evicts the least recently used."""

import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache

# Values have a table of their own, so that noting a use does not rewrite megabytes.
_SCHEMA = """
    PRAGMA auto_vacuum = FULL;
    PRAGMA journal_mode = WAL;
    PRAGMA journal_size_limit = 16000000;
    PRAGMA synchronous = NORMAL;
    PRAGMA secure_delete = ON;
    CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, size INTEGER, used INTEGER, expires REAL);
    CREATE TABLE IF NOT EXISTS contents (key TEXT PRIMARY KEY, value BLOB);
    CREATE TABLE IF NOT EXISTS total (id INTEGER PRIMARY KEY, size INTEGER);
    CREATE INDEX IF NOT EXISTS by_use ON entries (used);
    CREATE TRIGGER IF NOT EXISTS added AFTER INSERT ON entries BEGIN
        INSERT INTO total VALUES (0, new.size) ON CONFLICT (id) DO UPDATE SET size = size + new.size;
    END;
    CREATE TRIGGER IF NOT EXISTS removed AFTER DELETE ON entries BEGIN
        UPDATE total SET size = size - old.size;
        DELETE FROM contents WHERE key = old.key;
    END;
"""
_IS_LIVE = "key = ? AND (expires IS NULL OR expires > ?)"
_NEXT_USE = "(SELECT coalesce(max(used), 0) + 1 FROM entries)"


class DiskCache(BaseCache):
    """Keeps bytes in one SQLite file, which several processes may share.

    Flask-Caching's own file backend limits the number of items, not their size. Failures raise
    `sqlite3.Error`; a damaged file is replaced by an empty one.
    """

    def __init__(self, path: Path, max_bytes: int, spare_bytes: int = 0) -> None:
        """It leaves `spare_bytes` of the disk to what cannot be computed again."""
        super().__init__(default_timeout=0)
        self._path = path
        self._max_bytes = max_bytes
        self._spare_bytes = spare_bytes
        self._lock = threading.Lock()
        self._connection: sqlite3.Connection | None = None

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "DiskCache":
        path = Path(config["CACHE_DIR"]) / "cache.sqlite"
        return cls(path, config["CACHE_MAX_BYTES"], config["CACHE_SPARE_BYTES"])

    def get(self, key: str) -> bytes | None:
        return self.get_many(key)[0]

    def get_many(self, *keys: str) -> list[bytes | None]:
        query = f"SELECT value FROM entries JOIN contents USING (key) WHERE {_IS_LIVE}"
        with self._connected() as connection:
            rows = [connection.execute(query, (key, time.time())).fetchone() for key in keys]
        if found := [(key,) for key, row in zip(keys, rows, strict=True) if row]:
            try:
                with self._writing() as connection:
                    connection.executemany(f"UPDATE entries SET used = {_NEXT_USE} WHERE key = ?", found)
            except sqlite3.OperationalError:
                pass  # A full disk must not hide what is already on it.
        return [row[0] if row else None for row in rows]

    def has(self, key: str) -> bool:
        with self._connected() as connection:
            return _has(connection, key)

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        if not timeout and shutil.disk_usage(self._path.parent).free - len(value) < self._spare_bytes:
            return False
        with self._writing() as connection:
            return self._insert(connection, key, value, timeout)

    def add(self, key: str, value: bytes, timeout: Any = None) -> bool:
        with self._writing() as connection:
            return not _has(connection, key) and self._insert(connection, key, value, timeout)

    def delete(self, key: str) -> bool:
        with self._writing() as connection:
            return connection.execute("DELETE FROM entries WHERE key = ?", (key,)).rowcount > 0

    def delete_prefix(self, prefix: str) -> None:
        with self._writing() as connection:
            connection.execute("DELETE FROM entries WHERE substr(key, 1, ?) = ?", (len(prefix), prefix))
        with self._connected() as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def clear(self) -> bool:
        self.delete_prefix("")
        return True

    def close(self) -> None:
        with self._lock:
            self._disconnect()

    def _insert(self, connection: sqlite3.Connection, key: str, value: bytes, timeout: Any) -> bool:
        connection.execute("DELETE FROM entries WHERE key = ?", (key,))
        size = len(key) + len(value)
        if size > self._max_bytes:
            return False
        while connection.execute("SELECT 1 FROM total WHERE size > ?", (self._max_bytes - size,)).fetchone():
            connection.execute("DELETE FROM entries WHERE used = (SELECT min(used) FROM entries)")
        seconds = self._normalize_timeout(timeout)
        expires = time.time() + seconds if seconds else None
        connection.execute(f"INSERT INTO entries VALUES (?, ?, {_NEXT_USE}, ?)", (key, size, expires))
        connection.execute("INSERT INTO contents VALUES (?, ?)", (key, value))
        return True

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._connected() as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                if self._connection is None:
                    self._connection = sqlite3.connect(
                        self._path, timeout=10, isolation_level=None, check_same_thread=False
                    )
                    self._connection.executescript(_SCHEMA)
                yield self._connection
            except sqlite3.Error as error:
                self._disconnect()
                if getattr(error, "sqlite_errorcode", 0) & 0xFF in (
                    sqlite3.SQLITE_CORRUPT,
                    sqlite3.SQLITE_NOTADB,
                ):
                    for suffix in ("", "-wal", "-shm"):
                        Path(f"{self._path}{suffix}").unlink(missing_ok=True)
                raise

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


def _has(connection: sqlite3.Connection, key: str) -> bool:
    return (
        connection.execute(f"SELECT 1 FROM entries WHERE {_IS_LIVE}", (key, time.time())).fetchone()
        is not None
    )
