"""Talks: named sequences of slides. Each is kept with one recording, and may show others."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Literal

from conneeg.errors import NotFoundError, StoreError
from conneeg.store.database import Database

MAX_TALKS = 100
MAX_SLIDES = 200

SlideKind = Literal["view", "lesson", "title"]


@dataclass(frozen=True)
class Slide:
    """A view of a recording, a part of a lesson, or a title with the caption under it.

    Attributes:
        query: The view, or the lesson's controls, as a link carries them, so it opens in every later release.
        source: The lesson's name, or the handle of another recording than the talk's own.
    """

    caption: str
    query: str
    kind: SlideKind = "view"
    source: str = ""
    title: str = ""


@dataclass(frozen=True)
class Talk:
    """`version` counts the saves; 0 is a talk that was never saved."""

    id: str
    version: int
    title: str
    slides: tuple[Slide, ...]


class Talks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, recording: str) -> list[Talk]:
        rows = self._database.query("SELECT * FROM talks WHERE recording = ? ORDER BY rowid", recording)
        return [
            Talk(
                row["id"],
                row["version"],
                row["title"],
                tuple(Slide(**one) for one in json.loads(row["slides"])),
            )
            for row in rows
        ]

    def save(self, recording: str, talk: Talk) -> None:
        """Store the next version of a talk, unless another tab has stored one meanwhile."""
        slides = json.dumps([dataclasses.asdict(slide) for slide in talk.slides])
        with self._database.writing() as connection:
            if not connection.execute("SELECT 1 FROM recordings WHERE id = ?", (recording,)).fetchone():
                raise NotFoundError("The recording has been deleted.")
            versions = dict(
                connection.execute(
                    "SELECT id, version FROM talks WHERE recording = ?", (recording,)
                ).fetchall()
            )
            if versions.get(talk.id, 0) != talk.version:
                raise StoreError(
                    "Nothing was saved, because this talk was changed in another tab. Try again."
                )
            if len({*versions, talk.id}) > MAX_TALKS:
                raise StoreError(f"A recording can have {MAX_TALKS} talks. Delete one first.")
            connection.execute(
                "INSERT INTO talks VALUES (?, ?, ?, ?, ?) ON CONFLICT (recording, id) DO UPDATE "
                "SET version = excluded.version, title = excluded.title, slides = excluded.slides",
                (recording, talk.id, talk.version + 1, talk.title, slides),
            )

    def delete(self, recording: str, talk: str) -> None:
        with self._database.writing() as connection:
            connection.execute("DELETE FROM talks WHERE recording = ? AND id = ?", (recording, talk))
