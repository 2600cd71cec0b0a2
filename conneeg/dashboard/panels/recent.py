"""The panels that were drawn a moment ago.

Without them, each poll would draw again what is still waiting, and each student the same figure.
"""

import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field

from conneeg.compute.jobs import Job
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.panels.states import State, state_of
from conneeg.dashboard.scene import Scene

_MOST_KEPT = 32
_PENDING_SECONDS = 0.7
_FINAL_SECONDS = 3.0


@dataclass
class _Drawn:
    state: State = field(default_factory=dict)
    part: State | None = None
    lacking: list[Job] = field(default_factory=list)
    until: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)

    def holds(self) -> bool:
        if time.monotonic() > self.until:
            return False
        keys = [job.key for job in self.lacking]
        has_news = any(result is not None for result in services().results.get_many(keys))
        return not has_news and not any(map(services().jobs.trouble, keys))


_recent: OrderedDict[object, _Drawn] = OrderedDict()
_lock = threading.Lock()


def recent_state_of(scene: Scene, panel: Panel) -> tuple[State, State | None]:
    """Like `state_of`, and it adds to the scene's wishes in the same way."""
    key = (scene.opened.handle, scene.opened.source, panel.id, scene.view)
    with _lock:
        drawn = _recent.setdefault(key, _Drawn())
        _recent.move_to_end(key)
        if len(_recent) > _MOST_KEPT:
            _recent.popitem(last=False)
    with drawn.lock:
        if drawn.holds():
            scene.wishes += drawn.lacking
        else:
            before = len(scene.wishes)
            drawn.state, drawn.part = state_of(scene, panel)
            drawn.lacking = scene.wishes[before:]
            drawn.until = time.monotonic() + _lifetime(scene, drawn)
        return dict(drawn.state), drawn.part


def _lifetime(scene: Scene, drawn: _Drawn) -> float:
    """The owner's marks can change at any moment, and some panels show them. A link's cannot."""
    if drawn.state["state"] == "pending":
        return _PENDING_SECONDS if drawn.lacking else -1
    return _FINAL_SECONDS if scene.opened.link and drawn.state["state"] == "final" else -1
