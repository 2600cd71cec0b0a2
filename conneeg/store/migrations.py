"""The steps that lead from each format version of the store to the next. A released step never changes."""

import json
import sqlite3
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, urlencode

Step = str | Callable[[sqlite3.Connection], None]


def _findings_from_last_views(connection: sqlite3.Connection) -> None:
    """Format 1 had the decisions in each recording's last view, and a seizure was a mark like any other."""
    for recording, query in connection.execute("SELECT id, last_view FROM recordings").fetchall():
        view = dict(parse_qsl(query, keep_blank_values=True))
        bad, edits, grids, verdicts = (
            json.loads(view.pop(name, "[]")) for name in ("bad", "edits", "grids", "verdicts")
        )
        of_channels = {("bad", name): True for name in bad} | {("grid", name): size for name, size in grids}
        for edit in edits:
            of_channels |= {
                (kind, edit["name"]): edit[kind]
                for kind in ("is_brain", "electrode", "contact")
                if edit.get(kind) is not None
            }
        rows: list[tuple[Any, ...]] = [(recording, None, *key, value) for key, value in of_channels.items()]
        for start, verdict in dict(verdicts).items():
            if verdict == "dismissed" or not _make_seizure(connection, recording, float(start)):
                rows.append((None, recording, "verdict", repr(float(start)), verdict))
        while _make_seizure(connection, recording, None):
            pass
        connection.executemany(
            "INSERT INTO findings VALUES (?, ?, ?, ?, ?)", [(*row[:4], json.dumps(row[4])) for row in rows]
        )
        if query:
            connection.execute(
                "UPDATE recordings SET last_view = ?, lists_all_bad = 1 WHERE id = ?",
                (urlencode({**view, "v": "2"}, safe=","), recording),
            )


def _make_seizure(connection: sqlite3.Connection, recording: str, proposal: float | None) -> bool:
    """Of a mark that Accept made: the one at the proposal, or any. Its double, if any, stays a mark."""
    row = connection.execute(
        """SELECT id FROM marks AS mark WHERE recording = :recording AND text = 'Seizure' AND seizure = 'null'
        AND (:proposal IS NULL OR :proposal BETWEEN onset - 30 AND onset + duration)
        AND NOT EXISTS (
            SELECT 1 FROM marks WHERE recording = :recording AND seizure != 'null' AND (
                onset = mark.onset OR onset < mark.onset + mark.duration AND mark.onset < onset + duration
            )
        ) ORDER BY abs(onset - :proposal), rowid DESC""",
        {"recording": recording, "proposal": proposal},
    ).fetchone()
    if row:
        details = json.dumps({"comment": "", "proposal": proposal})
        connection.execute(
            "UPDATE marks SET seizure = ? WHERE recording = ? AND id = ?", (details, recording, row[0])
        )
    return bool(row)


def _identities_of_shown_recordings(connection: sqlite3.Connection) -> None:
    identities = connection.execute("SELECT id, identity FROM recordings WHERE identity != ''").fetchall()
    for row, slides in connection.execute("SELECT rowid, slides FROM talks").fetchall():
        shown = {handle: identity for handle, identity in identities if handle in slides}
        connection.execute("UPDATE talks SET shown = ? WHERE rowid = ?", (json.dumps(shown), row))


MIGRATIONS: tuple[tuple[Step, ...], ...] = (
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
    (
        # A lone recording has a case without a name.
        "CREATE TABLE cases (id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL)",
        "INSERT INTO cases SELECT id, owner, '' FROM recordings",
        "ALTER TABLE recordings ADD COLUMN case_id TEXT REFERENCES cases (id)",
        "UPDATE recordings SET case_id = id",
        "ALTER TABLE recordings ADD COLUMN channels TEXT NOT NULL DEFAULT '[]'",
        "ALTER TABLE recordings ADD COLUMN identity TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE recordings ADD COLUMN lists_all_bad INTEGER NOT NULL DEFAULT 0",
        """CREATE TRIGGER drop_case_after_delete AFTER DELETE ON recordings BEGIN
            DELETE FROM cases WHERE id = OLD.case_id
            AND NOT EXISTS (SELECT 1 FROM recordings WHERE case_id = OLD.case_id);
        END""",
        # Each belongs to a case or to a recording.
        """CREATE TABLE findings (
            case_id TEXT REFERENCES cases (id) ON DELETE CASCADE,
            recording TEXT REFERENCES recordings (id) ON DELETE CASCADE,
            kind TEXT NOT NULL,
            name TEXT NOT NULL,
            value TEXT NOT NULL,
            UNIQUE (case_id, kind, name),
            UNIQUE (recording, kind, name)
        )""",
        "ALTER TABLE marks ADD COLUMN seizure TEXT NOT NULL DEFAULT 'null'",
        "ALTER TABLE links ADD COLUMN seal TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE links ADD COLUMN has_clock INTEGER NOT NULL DEFAULT 0",
        "CREATE TABLE ended_sessions (id TEXT PRIMARY KEY, expires REAL NOT NULL)",
        _findings_from_last_views,
    ),
    (
        "ALTER TABLE links ADD COLUMN title TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE links ADD COLUMN note TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE links ADD COLUMN case_link TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE links ADD COLUMN is_live INTEGER NOT NULL DEFAULT 0",
        """CREATE TABLE presentations (
            recording TEXT NOT NULL,
            talk TEXT NOT NULL,
            version INTEGER NOT NULL,
            slide INTEGER NOT NULL,
            query TEXT NOT NULL,
            time REAL NOT NULL,
            PRIMARY KEY (recording, talk),
            FOREIGN KEY (recording, talk) REFERENCES talks (recording, id) ON DELETE CASCADE
        )""",
    ),
    (
        """CREATE TABLE steps (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            time REAL NOT NULL,
            author TEXT NOT NULL,
            tab TEXT NOT NULL,
            action TEXT NOT NULL
        )""",
        """CREATE TABLE revisions (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            step INTEGER NOT NULL REFERENCES steps (id),
            case_id TEXT REFERENCES cases (id) ON DELETE CASCADE,
            recording TEXT REFERENCES recordings (id) ON DELETE CASCADE,
            kind TEXT NOT NULL,
            name TEXT NOT NULL,
            old TEXT NOT NULL,
            new TEXT NOT NULL,
            original INTEGER
        )""",
        "CREATE INDEX revisions_by_step ON revisions (step)",
        "CREATE INDEX revisions_by_case ON revisions (case_id)",
        "CREATE INDEX revisions_by_recording ON revisions (recording, kind, name)",
        """CREATE TRIGGER drop_step_after_delete AFTER DELETE ON revisions BEGIN
            DELETE FROM steps WHERE id = OLD.step
            AND NOT EXISTS (SELECT 1 FROM revisions WHERE step = OLD.step);
        END""",
        # The identity of each other recording that a talk shows, by its id.
        "ALTER TABLE talks ADD COLUMN shown TEXT NOT NULL DEFAULT '{}'",
        _identities_of_shown_recordings,
    ),
)
