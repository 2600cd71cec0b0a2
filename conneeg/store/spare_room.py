"""Room that the store holds on to, so that logging in and out, revoking and deleting need no free disk.

Even a deletion is first written to SQLite's journal. So the journal stays on disk at full size, and
the database keeps some empty pages. Room that is never given back cannot be taken by anything else.
"""

import sqlite3
from pathlib import Path

_SPARE_PAGES = 64
_BLOCK_BYTES = 1 << 16
_JOURNAL_MARGIN_BYTES = 1 << 18


def keep_spare_pages(connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA freelist_count").fetchone()[0] < _SPARE_PAGES:
        size = 2 * _SPARE_PAGES * connection.execute("PRAGMA page_size").fetchone()[0]
        connection.executescript(
            f"BEGIN IMMEDIATE; CREATE TABLE spare AS SELECT zeroblob({size}); DROP TABLE spare; COMMIT"
        )


def has_pages_to_give(connection: sqlite3.Connection) -> bool:
    """Whether half of the spare pages are left."""
    return bool(connection.execute("PRAGMA freelist_count").fetchone()[0] >= _SPARE_PAGES // 2)


def blank_journal(database: Path) -> None:
    """Wipe what was deleted from the journal, and make it large enough for every page.

    The caller holds the write lock, and has changed nothing under it.
    """
    path, blank = Path(f"{database}-journal"), bytes(_BLOCK_BYTES)
    path.touch(database.stat().st_mode & 0o777)
    with path.open("r+b", buffering=0) as journal:
        used = 0
        while (block := journal.read(_BLOCK_BYTES)).strip(b"\0"):
            used += len(block)
        # From the end, so that a wipe that is cut short is found and finished by the next.
        for start in reversed(range(0, used, _BLOCK_BYTES)):
            journal.seek(start)
            journal.write(blank[: used - start])
        wanted = 1.02 * database.stat().st_size + _JOURNAL_MARGIN_BYTES
        while journal.seek(0, 2) < wanted:
            journal.write(blank)
