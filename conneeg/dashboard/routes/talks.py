"""Reading, saving and deleting talks."""

from typing import Any

from flask import Blueprint
from pydantic import Field

from conneeg.dashboard.access.handles import open_handle, owned_entry, services
from conneeg.dashboard.access.visible import talks_of
from conneeg.dashboard.findings import Fields, stored_fields
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.dashboard.view import SHARED_FINDINGS, View, parse_query
from conneeg.store.talks import Slide, Talk

routes = Blueprint("talks", __name__, url_prefix="/<handle>/talks")


class SlideBody(Body):
    caption: str = Field(max_length=1000)
    view: dict[str, Any]


class TalkBody(Body):
    id: str = Field(pattern=r"^[0-9a-f]{32}$")
    version: int = Field(ge=0, le=2**53)
    title: str = Field(max_length=200)
    slides: list[SlideBody] = Field(max_length=200)


@routes.get("")
def talks(handle: str) -> dict[str, Any]:
    opened = open_handle(handle)
    stored = stored_fields(opened)
    return {"talks": [_plain(talk, stored) for talk in talks_of(opened)]}


@routes.post("")
def save(handle: str) -> dict[str, Any]:
    entry, body = owned_entry(handle), read_body(TalkBody)
    slides = tuple(
        Slide(
            slide.caption,
            View(**slide.view).replace(talk="", slide=0).to_query(slide.view.keys() & SHARED_FINDINGS),
        )
        for slide in body.slides
    )
    services().talks.save(entry.id, Talk(body.id, body.version, body.title, slides))
    return talks(handle)


@routes.delete("/<talk>")
def delete(handle: str, talk: str) -> dict[str, Any]:
    services().talks.delete(owned_entry(handle).id, talk)
    return talks(handle)


def _plain(talk: Talk, stored: Fields) -> dict[str, Any]:
    """A slide shows the stored findings, except for those that it names as its `own`."""
    slides = []
    for slide in talk.slides:
        fields = parse_query(slide.query)[1]
        own = [name for name in SHARED_FINDINGS if name in fields]
        slides.append({"caption": slide.caption, "view": View(**stored | fields).plain(), "own": own})
    return {"id": talk.id, "version": talk.version, "title": talk.title, "slides": slides}
