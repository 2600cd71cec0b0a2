"""Who is using a data folder: any number of servers and backups, or else one restore.

The locks are SQLite's, on an empty file. They can be shared on every system, and end with their process.
"""

import sqlite3
from pathlib import Path

from conneeg.errors import StoreError

_WAIT_SECONDS = 1


def share_folder(folder: Path) -> sqlite3.Connection:
    """Keeps a restore out, until it is closed."""
    refusal = f"A backup is being restored into {folder}. Try again when that is done."
    return _locked(folder, "BEGIN; SELECT count(*) FROM sqlite_master", refusal)


def take_folder(folder: Path) -> sqlite3.Connection:
    """Keeps all others out, until it is closed."""
    refusal = (
        f"A conneeg server is running on {folder}, or another backup or restore is. "
        "Stop it, then restore. Nothing was changed."
    )
    return _locked(folder, "PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE", refusal)


def _locked(folder: Path, script: str, refusal: str) -> sqlite3.Connection:
    path, lock = folder / "locks" / "in-use.sqlite", None
    try:
        path.parent.mkdir(exist_ok=True)
        lock = sqlite3.connect(path, _WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        lock.executescript(script)
    except (OSError, sqlite3.Error) as error:
        if lock:
            lock.close()
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise StoreError(refusal) from None
        raise StoreError(f"The lock {path} cannot be used: {getattr(error, 'strerror', error)}.") from None
    return lock
