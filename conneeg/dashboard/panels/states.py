"""A panel as the browser gets it: final, pending or failed."""

import logging
from typing import Any

from conneeg.dashboard.panels.panel import Drawing, Panel, PartlyDrawnError
from conneeg.dashboard.routes.failures import FAULT
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import ConneegError, MeasureError
from conneeg.logs import log_fault

logger = logging.getLogger(__name__)

State = dict[str, Any]


def state_of(scene: Scene, panel: Panel) -> tuple[State, State | None]:
    """With a pending state comes as much of the drawing as there is."""
    try:
        drawing = panel.face(scene.view).draw(scene)
    except PendingError as pending:
        part = _partial(scene, pending.drawing) if isinstance(pending, PartlyDrawnError) else None
        return {"state": "pending", "progress": pending.progress}, part
    except ConneegError as error:
        return {"state": "failed", "reason": str(error), "is_lasting": isinstance(error, MeasureError)}, None
    except Exception as error:
        log_fault(logger, f"The {panel.id} panel failed.", error)
        return {"state": "failed", "reason": FAULT, "is_lasting": False}, None
    final = {"state": "final", "cursor": scene.view.cursor, "warnings": _warnings(scene, drawing)}
    return final | _content(drawing), None


def _partial(scene: Scene, part: Drawing) -> State:
    return {"is_partial": True, "warnings": _warnings(scene, part), **_content(part)}


def _warnings(scene: Scene, drawing: Drawing) -> list[str]:
    limited = f"Only the selection: {len(scene.signals.names)} of {len(scene.traces)} traces."
    return [limited, *drawing.warnings] if scene.view.analysed else list(drawing.warnings)


def preview_of(scene: Scene, panel: Panel) -> State:
    preview = panel.face(scene.view).preview
    try:
        return {"state": "preview", **_content(preview(scene))} if preview else {}
    except ConneegError:
        return {}  # The final result will tell what is wrong, if anything is.


def _content(drawing: Drawing) -> State:
    return {name: getattr(drawing, name) for name in ("figure", "finding", "summary", "extras")}
