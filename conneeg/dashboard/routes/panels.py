"""The panels' figures.

A route, not a Dash callback, because the browser must be able to fetch figures ahead of the cursor,
keep them, and cancel a request.
"""

import logging
from typing import Any, Literal

from flask import Blueprint
from pydantic import Field

from conneeg.compute.jobs import Job, Priority
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import Drawing, Panel, PartlyDrawnError
from conneeg.dashboard.routes.failures import FAULT
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import ConneegError, MeasureError
from conneeg.logs import log_fault

routes = Blueprint("panels", __name__)
logger = logging.getLogger(__name__)

LOOKS_AHEAD = 7
_POLL_SECONDS = 0.15
_WISH_SECONDS = 2.0

State = dict[str, Any]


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
                states[panel.id] |= _preview(scene, panel)
    return states


def _attempt(scene: Scene, asked: list[Panel], body: PanelsBody) -> dict[str, State]:
    scene.wishes.clear()
    states: dict[str, State] = {}
    finishing: list[Job] = []
    for panel in asked:
        before = len(scene.wishes)
        states[panel.id], part = _state(scene, panel)
        if part:
            finishing += scene.wishes[before:]
            del scene.wishes[before:]
        if part and body.if_pending != "wait":
            states[panel.id] |= {"is_partial": True, "warnings": _warnings(scene, part), **_content(part)}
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


def _state(scene: Scene, panel: Panel) -> tuple[State, Drawing | None]:
    """With a pending state comes as much of the drawing as there is."""
    try:
        drawing = panel.face(scene.view).draw(scene)
    except PendingError as pending:
        part = pending.drawing if isinstance(pending, PartlyDrawnError) else None
        return {"state": "pending", "progress": pending.progress}, part
    except ConneegError as error:
        return {"state": "failed", "reason": str(error), "is_lasting": isinstance(error, MeasureError)}, None
    except Exception as error:
        log_fault(logger, f"The {panel.id} panel failed.", error)
        return {"state": "failed", "reason": FAULT, "is_lasting": False}, None
    final = {"state": "final", "cursor": scene.view.cursor, "warnings": _warnings(scene, drawing)}
    return final | _content(drawing), None


def _warnings(scene: Scene, drawing: Drawing) -> list[str]:
    limited = f"Only the selection: {len(scene.signals.names)} of {len(scene.traces)} traces."
    return [limited, *drawing.warnings] if scene.view.analysed else list(drawing.warnings)


def _preview(scene: Scene, panel: Panel) -> State:
    preview = panel.face(scene.view).preview
    try:
        return {"state": "preview", **_content(preview(scene))} if preview else {}
    except ConneegError:
        return {}  # The final result will tell what is wrong, if anything is.


def _content(drawing: Drawing) -> State:
    return {name: getattr(drawing, name) for name in ("figure", "finding", "summary", "extras")}
