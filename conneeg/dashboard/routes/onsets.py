"""Onset candidates, their ranked channels, and the automatic choice of λ and γ."""

import math
from typing import Any

from flask import Blueprint

from conneeg.analysis.graph import block_of
from conneeg.analysis.penalties import penalties_at
from conneeg.analysis.settings import WINDOW_FIELDS
from conneeg.compute.jobs import Priority
from conneeg.dashboard import onsets
from conneeg.dashboard.access.handles import current_owner, services
from conneeg.dashboard.routes.requests import ViewBody, patiently, read_body
from conneeg.dashboard.scene import Scene

routes = Blueprint("onsets", __name__)

_SCAN_SECONDS = 20.0
_FIRST_CHANNELS = 3
_LEADING_CHANNELS = 10


@routes.post("/<handle>/onsets")
def candidates(handle: str) -> dict[str, Any]:
    body = read_body(ViewBody)
    scene = body.scene(handle)
    found = onsets.candidates(scene, Priority.BACKGROUND)
    scene.send_wishes(f"{body.tab}:onsets", _SCAN_SECONDS)
    listed = [
        {
            "start": one.start,
            "end": one.end,
            "leading": [c.name for c in one.channels[:_LEADING_CHANNELS]],
            "reach": onsets.reach(one),
            "baseline": one.baseline,
            "channels": [c.name for c in one.channels[:_FIRST_CHANNELS]],
        }
        for one in found.seizures
    ]
    return {"candidates": listed, "notices": found.notices, "progress": found.progress}


@routes.post("/<handle>/ranking")
def ranking(handle: str) -> dict[str, Any]:
    """The rows known so far, with `progress` until they are whole."""
    known: dict[str, Any] = {}

    def answer(scene: Scene) -> dict[str, Any]:
        seizure = onsets.picked_seizure(scene)
        rows, pending = onsets.ranking(scene, seizure) if seizure else ([], None)
        known["rows"] = [
            [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows
        ]
        if pending:
            raise pending
        return {}

    return {**patiently(handle, "ranking", answer), **known}


@routes.post("/<handle>/penalties")
def penalties(handle: str) -> dict[str, Any]:
    def answer(scene: Scene) -> dict[str, Any]:
        grid = scene.grid
        block = block_of(grid, grid.index_at(scene.view.cursor))
        fields = (*WINDOW_FIELDS, "band", "measure", "penalty")
        choice = scene.later(scene.task(penalties_at, fields, grid.time(block.start)))
        return {
            "chosen": {"sparsity": choice.sparsity, "smoothness": choice.smoothness},
            "effective_samples": choice.effective_samples,
            "span": [grid.time(block[0]), grid.time(block[-1])],
        }

    return patiently(handle, "penalties", answer)


@routes.get("/recordings")
def recordings() -> dict[str, Any]:
    """The asker's own recordings, for a seizure to be set beside another."""
    entries = services().library.recent(current_owner())
    return {
        "recordings": [{"handle": entry.id, "title": entry.name} for entry in entries if entry.is_confirmed]
    }
