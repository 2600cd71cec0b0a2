"""Reading, saving and deleting talks; their files; presenting and following them."""

from typing import Any

from flask import Blueprint, request
from pydantic import Field

from conneeg.dashboard.access.handles import address, current_owner, open_handle, owned_entry, services
from conneeg.dashboard.access.visible import talks_of
from conneeg.dashboard.exports.names import safe_stem
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.dashboard.talks import live
from conneeg.dashboard.talks.files import find_recordings, read_talk_file, talk_file, talk_path
from conneeg.dashboard.talks.slides import MAX_TITLE, SlideBody, lesson_parts, plain_talk
from conneeg.errors import NotFoundError
from conneeg.store.database import new_token
from conneeg.store.talks import MAX_SLIDES, Talk

routes = Blueprint("talks", __name__)


class TalkBody(Body):
    id: str = Field(pattern=r"^[0-9a-f]{32}$")
    version: int = Field(ge=0, le=2**53)
    title: str = Field(max_length=MAX_TITLE)
    slides: list[SlideBody] = Field(max_length=MAX_SLIDES)


class PresentedBody(Body):
    """`shown` is what the presenter has made of that slide."""

    version: int = Field(ge=0, le=2**53)
    slide: int = Field(ge=0, lt=MAX_SLIDES)
    shown: SlideBody


@routes.get("/<handle>/talks")
def talks(handle: str) -> dict[str, Any]:
    opened = open_handle(handle)
    return {"talks": [plain_talk(opened, talk) for talk in talks_of(opened)], "lessons": lesson_parts()}


@routes.post("/<handle>/talks")
def save(handle: str) -> dict[str, Any]:
    entry, body = owned_entry(handle), read_body(TalkBody)
    slides = tuple(slide.slide(entry.id) for slide in body.slides)
    services().talks.save(entry.id, Talk(body.id, body.version, body.title, slides))
    return talks(handle)


@routes.delete("/<handle>/talks/<talk>")
def delete(handle: str, talk: str) -> dict[str, Any]:
    services().talks.delete(owned_entry(handle).id, talk)
    return talks(handle)


@routes.get("/<handle>/talks/<talk>/file")
def export(handle: str, talk: str) -> dict[str, Any]:
    entry = owned_entry(handle)
    found = next((one for one in services().talks.of(entry.id) if one.id == talk), None)
    if found is None:
        raise NotFoundError("The talk has been deleted.")
    file = talk_file(entry.id, found)
    return {
        "name": f"{safe_stem(found.title, 'talk')}.talk.json",
        "text": file.model_dump_json(indent=1, exclude_defaults=True),
        "recordings": [one.name for one in file.recordings],
    }


@routes.post("/talks")
def load() -> dict[str, Any]:
    """Stores a talk's file. If it lacks recordings, it only says so, unless it is asked to go `without`."""
    file = read_talk_file(request.get_data())
    for one in file.recordings:
        # It may be read in another unit here, or since the file was saved.
        if entry := services().library.find(current_owner(), one.identity):
            one.identity = entry.identity
    takes_part = "without" in request.args
    home, slides, missing = find_recordings(file, current_owner(), takes_part=takes_part)
    if missing and not (slides and takes_part):
        needed = [f"{one.name} ({one.summary})" for one in missing]
        return {"missing": needed, "slides": len(file.slides), "shown": len(slides)}
    talk = Talk(new_token(), 0, file.title, slides)
    services().talks.save(home.id, talk)
    return {"address": address(talk_path(home, talk))}


@routes.put("/<handle>/talks/<talk>/live")
def present(handle: str, talk: str) -> dict[str, int]:
    body = read_body(PresentedBody)
    return live.present(owned_entry(handle).id, talk, body.version, body.slide, body.shown)


@routes.delete("/<handle>/talks/<talk>/live")
def end_presenting(handle: str, talk: str) -> dict[str, Any]:
    services().presentations.end(owned_entry(handle).id, talk)
    return {}


@routes.get("/<handle>/live")
def follow(handle: str) -> dict[str, Any]:
    return live.presented_to(open_handle(handle))
