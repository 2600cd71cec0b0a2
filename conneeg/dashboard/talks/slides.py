"""Slides as the browser sends them, and as it gets them."""

from typing import Any

from pydantic import Field

from conneeg.dashboard.access.handles import Opened, open_handle
from conneeg.dashboard.findings import Fields, stored_fields
from conneeg.dashboard.first_view import first_view
from conneeg.dashboard.lessons import LESSONS
from conneeg.dashboard.lessons.inputs import lesson_query
from conneeg.dashboard.lessons.page import read_address
from conneeg.dashboard.routes.requests import Body
from conneeg.dashboard.view import SHARED_FINDINGS, Handle, View, parse_query
from conneeg.errors import ConneegError, SettingsError
from conneeg.store.talks import Slide, SlideKind, Talk

MAX_CAPTION = 1000
MAX_TITLE = 200
_MAX_LESSON_QUERY = 4000


class SlideBody(Body):
    """A view has its `view`, or else begins as its recording does. A lesson has its `query`."""

    caption: str = Field(max_length=MAX_CAPTION)
    view: dict[str, Any] | None = None
    kind: SlideKind = "view"
    source: Handle = ""
    title: str = Field(default="", max_length=MAX_TITLE)
    query: str = Field(default="", max_length=_MAX_LESSON_QUERY)

    def slide(self, home: str) -> Slide:
        """For a talk that is kept with the recording `home`."""
        if self.kind == "title":
            return Slide(self.caption, "", "title", title=self.title)
        if self.kind == "lesson":
            return Slide(self.caption, checked_lesson_query(self.source, self.query), "lesson", self.source)
        source = "" if self.source == home else self.source
        if self.view is None:
            return Slide(
                self.caption, first_view(open_handle(source or home).recording).to_query(()), source=source
            )
        return Slide(self.caption, slide_query(self.view), source=source)


def slide_query(fields: Fields) -> str:
    """Of the findings, only those among `fields` become the slide's own."""
    return View(**fields).replace(talk="", slide=0).to_query(fields.keys() & SHARED_FINDINGS)


def checked_lesson_query(name: str, query: str) -> str:
    _, part, values, _ = read_address(name, query)
    if values.get("recording") or not part.is_for_talks:
        raise SettingsError(
            "A slide cannot hold a homework on your own recording. Give the class its address."
        )
    return lesson_query(part.name, values)


def lesson_parts() -> list[dict[str, str]]:
    """Those that a talk can show."""
    return [
        {"source": lesson.name, "query": lesson_query(part.name, {}), "name": lesson.title_of(part)}
        for lesson in LESSONS.values()
        for part in lesson.parts
        if part.is_for_talks
    ]


def plain_talk(opened: Opened, talk: Talk) -> dict[str, Any]:
    sources = {slide.source for slide in talk.slides if slide.kind == "view"}
    recordings = {source: _recording(opened, source) for source in sources}
    slides = [
        {
            **vars(slide),
            **(_plain_view(slide.query, *recordings[slide.source]) if slide.kind == "view" else {}),
        }
        for slide in talk.slides
    ]
    return {"id": talk.id, "version": talk.version, "title": talk.title, "slides": slides}


def _recording(opened: Opened, source: str) -> tuple[Fields, dict[str, str]]:
    """Its findings; and its name, or why it cannot be shown."""
    try:
        own = open_handle(source) if source else opened
    except ConneegError as error:
        return {}, {"name": "Missing recording", "problem": str(error)}
    return stored_fields(own), {"name": own.title}


def _plain_view(query: str, stored: Fields, words: dict[str, str]) -> dict[str, Any]:
    """A slide shows the stored findings, except for those that it names as its `own`."""
    fields = parse_query(query)[1]
    own = [name for name in SHARED_FINDINGS if name in fields]
    return {"view": View(**stored | fields).plain(), "own": own, "query": "", **words}
