"""The final drawings of several panels at once."""

from collections.abc import Iterable

from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import Drawing, Panel
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError


def visible_panels(view: View) -> list[Panel]:
    return [
        panel
        for panel in PANELS.values()
        if (view.drawer == panel.id if panel.is_in_drawer else _is_in_grid(view, panel))
    ]


def _is_in_grid(view: View, panel: Panel) -> bool:
    if view.enlarged:
        return view.enlarged == panel.id
    return (panel.layout == "onset") == (view.layout == "onset") and panel.id not in view.hidden_parts


def draw_all(scene: Scene, panels: Iterable[Panel]) -> list[tuple[Panel, Drawing | str]]:
    """Each panel's drawing, or why there is none. All that is missing is wished for at once."""
    drawn: list[tuple[Panel, Drawing | str]] = []
    progress = []
    for panel in panels:
        try:
            drawn.append((panel, panel.face(scene.view).draw(scene)))
        except MeasureError as error:
            drawn.append((panel, str(error)))
        except PendingError as pending:
            progress.append(pending.progress)
    if progress:
        raise PendingError((len(drawn) + sum(progress)) / (len(drawn) + len(progress)))
    return drawn
