"""A class follows the presenter. Followers ask often and are answered at once, so none holds a thread."""

from typing import Any

from conneeg.dashboard.access.free_text import own_names
from conneeg.dashboard.access.handles import Opened, open_handle, services
from conneeg.dashboard.access.spans import holds, holds_window, moved_into
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.talks.slides import SlideBody
from conneeg.dashboard.view import View, parse_query
from conneeg.errors import ConneegError
from conneeg.store.links import Link
from conneeg.store.presentations import Presented
from conneeg.store.talks import Slide

# The findings that change a number, so that no follower sees other results than the presenter's.
_FOLLOWED_FINDINGS = ("bad", "edits", "grids")


def present(recording: str, talk: str, version: int, number: int, shown: SlideBody) -> dict[str, int]:
    """How many links follow, how many are older than the talk, and how many lack what is on screen."""
    links = [
        one
        for one in services().links.of(recording)
        if one.terms.is_live and one.terms.talk == talk and not one.parent
    ]
    following = [one for one in links if (copy := services().links.talk(one)) and copy.version == version]
    if following:
        services().presentations.put(
            recording, talk, Presented(version, number, shown.slide(recording).query)
        )
    outside = sum(not _can_follow(link) for link in following)
    return {"following": len(following), "outdated": len(links) - len(following), "outside": outside}


def _can_follow(link: Link) -> bool:
    try:
        return bool(presented_to(open_handle(link.token)).get("shown"))
    except ConneegError:
        return False


def presented_to(opened: Opened) -> dict[str, Any]:
    """Where the presenter is. `slide` is None while nobody presents this version of the talk."""
    link = opened.link
    if not (link and link.terms.is_live and (talk := services().links.talk(link))):
        return {"slide": None}
    presented = services().presentations.get(link.recording, talk.id)
    if not presented or presented.version != talk.version or presented.slide >= len(talk.slides):
        return {"slide": None}
    slide = talk.slides[presented.slide]
    if slide.kind != "view":
        return {"slide": presented.slide, "shown": {"query": presented.query}}
    own = open_handle(slide.source) if slide.source else opened
    return {"slide": presented.slide, "shown": _view_within_rights(own, slide, presented.query)}


def _view_within_rights(opened: Opened, slide: Slide, query: str) -> dict[str, Any] | None:
    """None if the presenter looks at something that the link does not hold."""
    fields, span = parse_query(query)[1], opened.source.span
    findings = stored_fields(opened) | {name: fields[name] for name in _FOLLOWED_FINDINGS if name in fields}
    view, stored = View(**fields | findings), View(**stored_fields(opened))
    as_shared = stored.replace(**parse_query(slide.query)[1])
    beside, recording = as_shared.beside, opened.recording
    is_same_pair = view.beside is None or (beside is not None and beside[1] == view.beside[1])
    if own_names(recording, view) - own_names(recording, stored) - own_names(recording, as_shared):
        return None  # A name that was typed after sharing has not been shown in the Share dialog.
    if not (is_same_pair and holds_window(span, view) and holds(span, *view.baseline)):
        return None
    shown = moved_into(opened, view, span).replace(beside=view.beside and beside, drawer=_drawer(view))
    return {"view": shown.plain(), "own": [name for name in _FOLLOWED_FINDINGS if name in fields]}


def _drawer(view: View) -> str:
    return view.drawer if view.drawer == "pair" else ""
