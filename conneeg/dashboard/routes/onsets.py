"""Onset candidates, the analysis of one onset and of a case, and the automatic choice of λ and γ."""

import math
from typing import Any

from flask import Blueprint

from conneeg.analysis.graph import block_of
from conneeg.analysis.penalties import penalties_at
from conneeg.analysis.settings import WINDOW_FIELDS
from conneeg.analysis.windows import WindowGrid
from conneeg.compute.jobs import Priority
from conneeg.dashboard.access.handles import current_owner, services
from conneeg.dashboard.onsets import released
from conneeg.dashboard.onsets.candidates import candidates as scanned
from conneeg.dashboard.onsets.candidates import extent, reach
from conneeg.dashboard.onsets.case import case_analysis
from conneeg.dashboard.onsets.picked import leading_rows
from conneeg.dashboard.onsets.ranking import picked_ranking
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
    found = scanned(scene, Priority.BACKGROUND)
    scene.send_wishes(f"{body.tab}:onsets", _SCAN_SECONDS)
    listed = [
        {
            "start": one.start,
            "end": one.end,
            "leading": [c.name for c in one.channels[:_LEADING_CHANNELS]],
            "starts_on": one.leading,
            "reach": reach(one),
            "extent": extent(one),
            "baseline": one.baseline,
            "confidence": one.confidence,
            "reason": one.reason,
            "channels": [c.name for c in one.channels[:_FIRST_CHANNELS]],
        }
        for one in found.seizures
    ]
    return {
        "candidates": listed,
        "set_aside": found.set_aside,
        "notices": found.notices,
        "noisy": [name for name in found.noisy if any(one.name == name for one in scene.recording.channels)],
        "progress": found.progress,
    }


@routes.post("/<handle>/onset")
def onset(handle: str) -> dict[str, Any]:
    """The picked onset's channels, with `progress` until every column is there."""
    known: dict[str, Any] = {}

    def answer(scene: Scene) -> dict[str, Any]:
        table, pending = picked_ranking(scene)
        known.update(table)
        if pending:
            raise pending
        return {}

    return {**patiently(handle, "onset", answer), **known}


@routes.post("/<handle>/consensus")
def consensus(handle: str) -> dict[str, Any]:
    def answer(scene: Scene) -> dict[str, Any]:
        case = case_analysis(scene)
        seizures = [
            {
                "handle": own.opened.handle,
                "title": own.opened.title,
                "start": mark.onset,
                "time": own.times.at(mark.onset),
                "room": mark.onset - own.recording.segments[0][0],
                "leading": leading_rows(analysis),
                "finding": analysis.finding,
            }
            for _, own, mark, analysis in case.seizures
        ]
        return {
            "finding": case.finding,
            "notices": case.notices,
            "seizures": seizures,
            "unmarked": case.unmarked,
            "rows": [{**row._asdict(), "cells": [cell._asdict() for cell in row.cells]} for row in case.rows],
        }

    return patiently(handle, "consensus", answer)


@routes.post("/<handle>/ranking")
def ranking(handle: str) -> dict[str, Any]:
    """As in 0.1.0: a candidate's rows so far, with `progress` until they are whole."""
    known: dict[str, Any] = {}

    def answer(scene: Scene) -> dict[str, Any]:
        seizure = released.picked_seizure(scene)
        rows, pending = released.ranking(scene, seizure) if seizure else ([], None)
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
        fields = (*WINDOW_FIELDS, "band", "measure", "penalty")
        grid = WindowGrid(scene.recording, scene.view.only(fields))
        block = block_of(grid, grid.index_at(scene.view.cursor))
        choice = scene.later(scene.task(penalties_at, fields, grid.time(block.start)))
        return {
            "chosen": {"sparsity": choice.sparsity, "smoothness": choice.smoothness},
            "effective_samples": choice.effective_samples,
            "span": [grid.time(block[0]), grid.time(block[-1])],
        }

    return patiently(handle, "penalties", answer)


@routes.get("/recordings")
def recordings() -> dict[str, Any]:
    """The asker's own recordings."""
    entries = services().library.recent(current_owner())
    return {
        "recordings": [{"handle": entry.id, "title": entry.name} for entry in entries if entry.is_confirmed]
    }
