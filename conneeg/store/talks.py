"""Talks: named sequences of slides. Each is kept with one recording, and may show others."""

import dataclasses
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from conneeg.errors import NotFoundError, StoreError
from conneeg.store.database import Database
from conneeg.store.entries import Entry

MAX_TALKS = 100
MAX_SLIDES = 200
_RECORDING_ID = re.compile(r"[0-9a-f]{32}(?![0-9a-f])")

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
    """`find` gives an owner's recording by its identity, for the slides of one that was added again."""

    def __init__(self, database: Database, find: Callable[[str, str], Entry | None] | None = None) -> None:
        self._database = database
        self._find = find

    def of(self, recording: str) -> list[Talk]:
        talks = []
        for row in self._database.query(
            "SELECT talks.*, owner FROM talks JOIN recordings ON recordings.id = recording "
            "WHERE recording = ? ORDER BY talks.rowid",
            recording,
        ):
            slides = [Slide(**one) for one in json.loads(row["slides"])]
            for gone, identity in json.loads(row["shown"]).items():
                if (
                    self._find
                    and self._identity(gone, recording) is None
                    and (heir := self._find(row["owner"], identity))
                ):
                    slides = [_showing(slide, gone, heir.id, recording) for slide in slides]
            talks.append(Talk(row["id"], row["version"], row["title"], tuple(slides)))
        return talks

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
                "INSERT INTO talks VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (recording, id) DO UPDATE "
                "SET version = excluded.version, title = excluded.title, slides = excluded.slides, "
                "shown = excluded.shown",
                (recording, talk.id, talk.version + 1, talk.title, slides, self._shown(recording, talk)),
            )

    def delete(self, recording: str, talk: str) -> None:
        with self._database.writing() as connection:
            connection.execute("DELETE FROM talks WHERE recording = ? AND id = ?", (recording, talk))

    def _shown(self, recording: str, talk: Talk) -> str:
        """The identities of the recordings that the talk names. One that is gone keeps what was known."""
        rows = self._database.query(
            "SELECT shown FROM talks WHERE recording = ? AND id = ?", recording, talk.id
        )
        known = json.loads(rows[0]["shown"]) if rows else {}
        named = {
            one for slide in talk.slides for one in _RECORDING_ID.findall(f"{slide.source} {slide.query}")
        }
        identities = {one: self._identity(one, recording) or known.get(one) for one in sorted(named)}
        return json.dumps({one: identity for one, identity in identities.items() if identity})

    def _identity(self, recording: str, home: str) -> str | None:
        """None unless it is listed, and has the owner of `home`."""
        statement = (
            "SELECT identity FROM recordings WHERE id = ? "
            "AND owner = (SELECT owner FROM recordings WHERE id = ?)"
        )
        rows = self._database.query(statement, recording, home)
        return str(rows[0]["identity"]) if rows else None


def _showing(slide: Slide, gone: str, heir: str, home: str) -> Slide:
    """The query names a recording that is shown beside the slide's own."""
    source = slide.source if slide.source != gone else "" if heir == home else heir
    return dataclasses.replace(slide, source=source, query=slide.query.replace(gone, heir))
