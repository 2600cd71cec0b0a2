"""Saving a span as a file: a page that needs no server, or an EDF+ clip."""

import base64
from typing import Any

from flask import Blueprint
from pydantic import Field

from conneeg.analysis.tasks import cut_to
from conneeg.dashboard.access.free_text import told_units
from conneeg.dashboard.access.handles import Opened, open_handle, services
from conneeg.dashboard.access.sharing import talk_in
from conneeg.dashboard.access.spans import samples_in
from conneeg.dashboard.access.visible import all_marks
from conneeg.dashboard.exports.names import safe_stem
from conneeg.dashboard.publishing.page import Page
from conneeg.dashboard.routes.links import LinkBody
from conneeg.dashboard.routes.requests import read_body
from conneeg.dashboard.scene import PendingError
from conneeg.dashboard.view import Names
from conneeg.errors import SettingsError
from conneeg.recordings.clip import Clip, clip_of
from conneeg.recordings.log import listing
from conneeg.recordings.recording import Annotation
from conneeg.store.marks import Mark

routes = Blueprint("publishing", __name__, url_prefix="/<handle>")

_POLL_SECONDS = 0.2
_MAX_CLIP_SAMPLES = 50_000_000

Answer = dict[str, Any]


class PageBody(LinkBody):
    """`done` is what the last answer said, so that each request goes on from there."""

    done: int = Field(default=0, ge=0)

    def page(self, handle: str) -> Page:
        opened = open_handle(handle)
        view, offer = self.shown(opened), self.offer()
        return Page(opened, view, offer, talk_in(opened, view, offer))


class ClipBody(LinkBody):
    """`channels` are stored ones; None for all."""

    channels: Names | None = None


@routes.post("/page/size")
def page_size(handle: str) -> Answer:
    body = read_body(PageBody)
    page = body.page(handle)
    try:
        return {"bytes": page.size(), "changes": page.changes}
    except PendingError as pending:
        _wait_for(page, body)
        return {"progress": pending.progress, "changes": page.changes}


@routes.post("/page")
def page(handle: str) -> Answer:
    body = read_body(PageBody)
    page = body.page(handle)
    try:
        if body.done == 0:
            page.size()
        done = page.advance(body.done)
        if done >= page.count:
            return {"name": page.name, "text": page.text(), "changes": page.changes}
    except PendingError:
        done = 0  # The first results are on their way, or the cache has dropped some.
    _wait_for(page, body)
    return {"progress": done / page.count, "done": done}


@routes.post("/clip/size")
def clip_size(handle: str) -> Answer:
    clip, changes = _clip(open_handle(handle), read_body(ClipBody))
    return {"bytes": clip.size, "changes": changes}


@routes.post("/clip")
def clip(handle: str) -> Answer:
    opened, body = open_handle(handle), read_body(ClipBody)
    clip, changes = _clip(opened, body)
    with services().sample_budget.spending(clip.samples):
        content, coarse = clip.write(map(_annotation, all_marks(opened) if body.with_marks else ()))
    start, stop = (sample / opened.recording.sfreq for sample in (clip.first, clip.end))
    return {
        "name": f"{safe_stem(body.title, 'clip')}_{start:.0f}-{stop:.0f}s.edf",
        "base64": base64.b64encode(content).decode(),
        "changes": [*changes, *coarse],
    }


def _wait_for(page: Page, body: PageBody) -> None:
    if page.send_wishes(f"{body.tab}:page"):
        services().jobs.wait(_POLL_SECONDS)


def _clip(opened: Opened, body: ClipBody) -> tuple[Clip, list[str]]:
    clip = clip_of(cut_to(opened.recording, body.span and samples_in(opened, body.span)), body.channels)
    if clip.samples > (most := min(_MAX_CLIP_SAMPLES, services().config.max_samples)):
        raise SettingsError(
            f"This clip would take {clip.size / 1e6:,.0f} MB, and a clip can have {2 * most / 1e6:,.0f} MB. "
            "Choose a shorter span, or fewer channels."
        )
    marked = body.shown(opened).bad
    bad = [one.name for one in clip.channels if one.name in marked]
    return clip, [
        *clip.notices,
        *told_units(clip.channels),
        *([f"EDF has no place to say that these are bad: {listing(bad)}."] if bad else []),
    ]


def _annotation(mark: Mark) -> Annotation:
    channels = f" ({', '.join(mark.channels)})" if mark.channels else ""
    comment = f": {mark.seizure.comment}" if mark.seizure and mark.seizure.comment else ""
    return Annotation(mark.onset, mark.duration, mark.text + channels + comment)
