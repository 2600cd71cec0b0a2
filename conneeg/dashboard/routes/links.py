"""Making, listing and revoking share links."""

from collections import Counter
from typing import Any

from flask import Blueprint
from pydantic import Field

from conneeg.config import is_loopback
from conneeg.dashboard.access.handles import address, open_handle, owned_entry, services
from conneeg.dashboard.access.login import host_name, listens_on_loopback
from conneeg.dashboard.access.sharing import Offer, share
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.view import Seconds, View, parse_query
from conneeg.errors import ConneegError
from conneeg.store.links import Link

routes = Blueprint("links", __name__, url_prefix="/<handle>/links")


class LinkBody(ViewBody):
    span: tuple[Seconds, Seconds] | None = None
    days: float | None = Field(default=None, gt=0, le=36_500)
    with_marks: bool = False
    with_talk: bool = False
    with_clock: bool = False


@routes.get("/terms")
def terms(handle: str) -> dict[str, Any]:
    """What the Share dialog must say before a link is made."""
    link = open_handle(handle).link
    return {"warning": _reach_warning(), "expires": link and link.terms.expires}


@routes.post("")
def create(handle: str) -> dict[str, Any]:
    body = read_body(LinkBody)
    offer = Offer(body.span, body.days, body.with_marks, body.with_talk, body.with_clock)
    opened = open_handle(handle)
    link, changes = share(opened, View(**stored_fields(opened) | body.view), offer)
    return {**_plain(link), "changes": changes}


@routes.get("")
def links(handle: str) -> dict[str, Any]:
    """The owner's links, each with the number of those that receivers have made from it."""
    found = services().links.of(owned_entry(handle).id)
    made = Counter(link.origin for link in found if link.parent)
    return {
        "links": [
            {**_plain(link), "passed_on": made[link.token], "is_closed": _is_closed(link)}
            for link in found
            if not link.parent
        ]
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
        "created": link.created,
        "expires": link.terms.expires,
    }


def _reach_warning() -> str:
    if services().config.public_url or not is_loopback(host_name()):
        return ""
    if listens_on_loopback():
        return (
            "Only this computer can open these links. For others, start conneeg with “conneeg serve "
            "--host 0.0.0.0” on a network you trust, or use your department's server."
        )
    return (
        f"Only this computer can open an address with “{host_name()}” in it. For others, open conneeg by "
        "this computer's name or network address, and share from there."
    )
