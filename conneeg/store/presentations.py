"""Where the presenter of a talk is just now. It is in the database, which all server processes share."""

import sqlite3
import time
from typing import NamedTuple

from conneeg.errors import NotFoundError
from conneeg.store.database import Database

SILENCE_SECONDS = 30
"""A presenter who has not been heard from for this long has left."""


class Presented(NamedTuple):
    """A slide of that `version` of the talk, and in `query` what the presenter has made of it."""

    version: int
    slide: int
    query: str


class Presentations:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, recording: str, talk: str, presented: Presented) -> None:
        with self._database.writing() as connection:
            try:
                connection.execute(
                    "INSERT OR REPLACE INTO presentations VALUES (?, ?, ?, ?, ?, ?)",
                    (recording, talk, *presented, time.time()),
                )
            except sqlite3.IntegrityError:
                raise NotFoundError("The talk has been deleted.") from None

    def end(self, recording: str, talk: str) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "DELETE FROM presentations WHERE recording = ? AND talk = ?", (recording, talk)
            )

    def get(self, recording: str, talk: str) -> Presented | None:
        rows = self._database.query(
            "SELECT version, slide, query FROM presentations WHERE recording = ? AND talk = ? AND time > ?",
            recording,
            talk,
            time.time() - SILENCE_SECONDS,
        )
        return Presented(*rows[0]) if rows else None
