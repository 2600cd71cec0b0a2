"""The tasks of an evaluation, and the folder that keeps their results so that a run can resume."""

import hashlib
import json
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from conneeg.analysis.batch.folder import appearing_whole
from conneeg.analysis.onsets.given_start import onset_at
from conneeg.analysis.onsets.sections import scan_section
from conneeg.analysis.settings import Settings
from conneeg.analysis.tasks import Source, Task
from conneeg.errors import ConneegError, MeasureError, StoreError
from conneeg.measures.onset.detector import OnsetSettings
from conneeg.recordings.recording import Recording

Part = dict[str, Any]
"""Plain JSON. With the key "error" the file could not be read, which is not kept."""


def candidates_in(recording: Recording, settings: Settings, section: int, criteria: OnsetSettings) -> Part:
    try:
        found = scan_section(recording, settings, section, criteria)
    except (ConneegError, OSError) as error:
        return {"error": str(error)}
    candidates = [
        {"start": one.start, "end": one.end, "confidence": one.confidence} for one in found.seizures
    ]
    return {"candidates": candidates, "notices": list(found.notices)}


def ranking_at(
    recording: Recording, settings: Settings, start: float, end: float | None, criteria: OnsetSettings
) -> Part:
    try:
        analysis = onset_at(recording, settings, start, end, criteria)
    except MeasureError as error:
        return {"refusal": str(error)}
    except (ConneegError, OSError) as error:
        return {"error": str(error)}
    scores = {one.name: one.score for one in analysis.channels}
    return {"has_onset": analysis.has_onset, "scores": scores, "leading": list(analysis.leading)}


def _place(source: Source) -> str:
    return hashlib.sha256(os.fsencode(source.path)).hexdigest()[:16]


class PartFolder:
    """A part's name holds all that it depends on, so a changed file, setting or method is computed anew."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._refusal(error) from None

    def get(self, source: Source, task: Task[Part]) -> Part | None:
        try:
            return dict(json.loads(self._file(source, task).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def keep(self, source: Source, task: Task[Part], part: Part) -> None:
        if "error" in part:
            return
        try:
            with appearing_whole(self._file(source, task)) as unfinished:
                unfinished.write_text(json.dumps(part), encoding="utf-8")
        except OSError as error:
            raise self._refusal(error) from None

    def count_outdated(self, work: Collection[tuple[Source, Task[Part]]]) -> int:
        """The parts of these recordings that are not of this work. They are left where they are."""
        places, wanted = {_place(source) for source, _ in work}, {self._file(*one) for one in work}
        kept = self.path.glob("*-*.json")
        return sum(file.name.partition("-")[0] in places and file not in wanted for file in kept)

    def _file(self, source: Source, task: Task[Part]) -> Path:
        return self.path / f"{_place(source)}-{task.key(source)}.json"

    def _refusal(self, error: OSError) -> StoreError:
        return StoreError(f"{self.path} cannot be written to ({error.strerror}). Choose another --out.")
