"""Making, listing and revoking share links."""

from collections import Counter
from dataclasses import fields
from typing import Any

from flask import Blueprint
from pydantic import Field

from conneeg.config import is_loopback
from conneeg.dashboard.access.handles import Opened, address, open_handle, owned_entry, services
from conneeg.dashboard.access.login import host_name, listens_on_loopback
from conneeg.dashboard.access.sharing import Draft, Offer, share, talk_in
from conneeg.dashboard.access.spans import span_to_offer
from conneeg.dashboard.access.visible import talks_of
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.onsets.case import members_of_case
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.view import Seconds, View, parse_query
from conneeg.errors import ConneegError
from conneeg.store.links import MAX_NOTE, MAX_TITLE, Link

routes = Blueprint("links", __name__, url_prefix="/<handle>/links")


class LinkBody(ViewBody):
    span: tuple[Seconds, Seconds] | None = None
    days: float | None = Field(default=None, gt=0, le=36_500)
    with_marks: bool = False
    with_talk: bool = False
    with_clock: bool = False
    with_beside: bool = False
    with_case: bool = False
    is_live: bool = False
    title: str = Field(default="", max_length=MAX_TITLE)
    note: str = Field(default="", max_length=MAX_NOTE)

    def offer(self) -> Offer:
        return Offer(**{field.name: getattr(self, field.name) for field in fields(Offer)})

    def shown(self, opened: Opened) -> View:
        """Under a slide that covers the viewer, the talk's first view of this recording stands for it."""
        view = View(**stored_fields(opened) | self.view)
        slides = next((talk.slides for talk in talks_of(opened) if talk.id == view.talk), ())
        own = [slide for slide in slides if slide.kind == "view" and not slide.source]
        if not own or view.slide >= len(slides) or slides[view.slide] in own:
            return view
        fields = parse_query(own[0].query)[1] | {"talk": view.talk, "slide": view.slide}
        return View(**stored_fields(opened) | fields)


@routes.get("/terms")
def terms(handle: str) -> dict[str, Any]:
    """What the Share dialog must say before a link is made."""
    link = open_handle(handle).link
    return {"warning": _reach_warning(), "expires": link and link.terms.expires}


@routes.post("/choices")
def choices(handle: str) -> dict[str, Any]:
    """What there is to choose for a view, and the span that holds all of it and of its talk."""
    opened = open_handle(handle)
    view = read_body(LinkBody).shown(opened)
    slides = next((talk.slides for talk in talks_of(opened) if talk.id == view.talk), ())
    views = [(slide.source, View(**parse_query(slide.query)[1])) for slide in slides if slide.kind == "view"]
    start, stop = span_to_offer(view, *(one for source, one in views if not source))
    recording, link = opened.recording, opened.link
    has_seizures = any(has_any for _, _, has_any in members_of_case(opened).recordings)
    return {
        "span": [max(start, recording.segments[0][0]), min(stop, recording.duration)],
        "has_beside": any(one.beside for one in (view, *(one for _, one in views))),
        "has_case": bool(link.terms.case_link) if link else has_seizures,
    }


@routes.post("/preview")
def preview(handle: str) -> dict[str, Any]:
    """What making this link would say, without making it."""
    opened, body = open_handle(handle), read_body(LinkBody)
    view, offer = body.shown(opened), body.offer()
    return {"changes": Draft(opened, view, offer, talk_in(opened, view, offer)).changes}


@routes.post("")
def create(handle: str) -> dict[str, Any]:
    opened, body = open_handle(handle), read_body(LinkBody)
    link, changes = share(opened, body.shown(opened), body.offer())
    return {**_plain(link), "changes": changes}


@routes.get("")
def links(handle: str) -> dict[str, Any]:
    """The owner's links, each with the number of those that receivers have made from it.

    `attached` are the spans of this recording that go along with links to others.
    """
    found = services().links.of(owned_entry(handle).id)
    made = Counter(link.origin for link in found if link.token != link.origin)
    own = {link.token for link in found}

    def listed(link: Link) -> dict[str, Any]:
        return {**_plain(link), "passed_on": made[link.token], "is_closed": _is_closed(link)}

    return {
        "links": [listed(link) for link in found if not link.parent],
        "attached": [
            listed(link)
            for link in found
            if link.is_attached and not link.is_relayed and link.parent not in own
        ],
    }


@routes.delete("/<token>")
def revoke(handle: str, token: str) -> dict[str, Any]:
    services().links.revoke(owned_entry(handle).id, token)
    return links(handle)


def _is_closed(link: Link) -> bool:
    """Whether its files are not there as they were shared."""
    try:
        open_handle(link.token)
    except ConneegError:
        return True
    return False


def _plain(link: Link) -> dict[str, Any]:
    return {
        "token": link.token,
        "address": f"{services().config.public_url or address()}s/{link.token}",
        "cursor": parse_query(link.terms.query)[1].get("cursor", 0),
        "span": link.terms.span,
        "with_marks": link.terms.has_marks,
        "with_talk": bool(link.terms.talk),
        "with_clock": link.terms.has_clock,
        "with_case": bool(link.terms.case_link),
        "is_live": link.terms.is_live,
        "title": link.terms.title,
        "created": link.created,
        "expires": link.terms.expires,
    }


def _reach_warning() -> str:
    if services().config.public_url or not is_loopback(host_name()):
        return ""
    if listens_on_loopback():
        return (
            "Only this computer can open these links. For others, save a page; or start conneeg with "
            "“conneeg serve --host 0.0.0.0” on a network you trust, or use your department's server."
        )
    return (
        f"Only this computer can open an address with “{host_name()}” in it. For others, open conneeg by "
        "this computer's name or network address, and share from there."
    )
