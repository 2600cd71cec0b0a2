"""The panels' figures.

A route, not a Dash callback, because the browser must be able to fetch figures ahead of the cursor,
keep them, and cancel a request.
"""

from typing import Literal

from flask import Blueprint
from pydantic import Field

from conneeg.compute.jobs import Job, Priority
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.panels.recent import recent_state_of
from conneeg.dashboard.panels.states import State, preview_of
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.scene import Scene

routes = Blueprint("panels", __name__)

LOOKS_AHEAD = 7
_POLL_SECONDS = 0.15
_WISH_SECONDS = 2.0


class PanelsBody(ViewBody):
    """Asks for some panels.

    Attributes:
        ahead: 0 for the view on screen, else which of the tab's looks ahead this is.
        if_pending: What to do about results that are not there. A tab first takes what there is, then
            asks for previews while it draws that, and then waits for news.
    """

    panels: list[str] = Field(max_length=len(PANELS))
    ahead: int = Field(default=0, ge=0, le=LOOKS_AHEAD)
    if_pending: Literal["tell", "preview", "wait"] = "tell"


@routes.post("/<handle>/panels")
def panels(handle: str) -> dict[str, State]:
    body = read_body(PanelsBody)
    scene = body.scene(handle)
    asked = [panel for name, panel in PANELS.items() if name in body.panels]
    states = _attempt(scene, asked, body)
    if body.if_pending == "wait" and all(state["state"] == "pending" for state in states.values()):
        services().jobs.wait(_POLL_SECONDS)
        states = _attempt(scene, asked, body)
    if body.if_pending == "preview":
        for panel in asked:
            if states[panel.id]["state"] == "pending":
                states[panel.id] |= preview_of(scene, panel)
    return states


def _attempt(scene: Scene, asked: list[Panel], body: PanelsBody) -> dict[str, State]:
    scene.wishes.clear()
    states: dict[str, State] = {}
    finishing: list[Job] = []
    for panel in asked:
        before = len(scene.wishes)
        states[panel.id], part = recent_state_of(scene, panel)
        if part:
            finishing += scene.wishes[before:]
            del scene.wishes[before:]
        if part and body.if_pending != "wait":
            states[panel.id] |= part
    has_jumped = any(job.priority == Priority.HEAVY for job in scene.wishes)
    # A panel that shows nothing yet comes before one that lacks a part.
    scene.wishes += finishing
    if body.ahead:
        scene.wishes[:] = [Job(job.key, job.source, job.task, Priority.AHEAD) for job in scene.wishes]
    elif has_jumped:
        # What lay ahead of the old place is of no use.
        for look in range(1, LOOKS_AHEAD + 1):
            services().jobs.wish(f"{body.tab}:panels:{look}", [], 0, scene.opened.person)
    scene.send_wishes(f"{body.tab}:panels:{body.ahead}", _WISH_SECONDS)
    return states
