"""The folder that holds one recording's results. A file in it is either whole or absent."""

import hashlib
import itertools
import json
import os
import shutil
import sqlite3
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from conneeg.analysis.batch.tables import Part
from conneeg.errors import StoreError

_ORIGIN = "origin.json"
_LOCK = ".lock"
_UNFINISHED = ".unfinished"
_LONGEST_NAME = 60
_CONFLICTS = {
    "content": "the file has changed since",
    "reading": "the file's channels or gaps are now read differently",
    "methods": "they come from a conneeg with other methods",
}
# A folder from before these settings goes on without them, so that the same command continues it.
_ADOPTED = ("auto_sparsity", "auto_smoothness", "reading")
# Raise a measure's number when its results change. Its unfinished parts are then computed again.
_METHOD_VERSIONS = {"dimension": 2, "onsets": 2}


def method_version(measure: str) -> int:
    return _METHOD_VERSIONS.get(measure, 1)


@dataclass(frozen=True)
class ResultFolder:
    path: Path

    def origin(self) -> dict[str, Any]:
        """All that its results depend on."""
        return _read_origin(self.path)

    def result(self, measure: str) -> Path:
        return self.path / f"{measure}.nc"

    def parts(self, measure: str) -> Path:
        return self._parts(measure, method_version(measure))

    def has_part(self, measure: str, number: int) -> bool:
        """Its checksums are tested, so a part that was damaged on the disk is computed again."""
        try:
            with zipfile.ZipFile(self._part(measure, number)) as archive:
                return archive.testzip() is None
        except (OSError, EOFError, zipfile.BadZipFile):
            return False

    def keep_part(self, measure: str, number: int, part: Mapping[str, Any]) -> None:
        self.parts(measure).mkdir(exist_ok=True)
        with appearing_whole(self._part(measure, number)) as unfinished, unfinished.open("wb") as file:
            np.savez(file, **part)

    def part(self, measure: str, number: int) -> Part:
        with np.load(self._part(measure, number)) as arrays:
            return dict(arrays)

    def part_bytes(self, measure: str) -> int:
        return sum(path.stat().st_size for path in self.parts(measure).glob("*.npz"))

    def drop_parts(self, measure: str) -> None:
        self.drop_outdated_parts(measure)
        shutil.rmtree(self.parts(measure), ignore_errors=True)

    def drop_outdated_parts(self, measure: str) -> bool:
        """Those of an earlier method. Tells whether there were any."""
        earlier = (self._parts(measure, version) for version in range(1, method_version(measure)))
        outdated = [path for path in earlier if path.exists()]
        for path in outdated:
            shutil.rmtree(path, ignore_errors=True)
        return bool(outdated)

    def _parts(self, measure: str, version: int) -> Path:
        return self.path / (f".{measure}.parts" if version == 1 else f".{measure}.{version}.parts")

    def _part(self, measure: str, number: int) -> Path:
        return self.parts(measure) / f"{number}.npz"


@contextmanager
def appearing_whole(path: Path) -> Iterator[Path]:
    """Gives another path to write to, which takes the place of `path` once it is safely on the disk."""
    unfinished = path.with_name(f".{path.stem}{_UNFINISHED}")
    try:
        yield unfinished
        with unfinished.open("rb+") as file:
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


@contextmanager
def claim_folder(
    out: Path, recording: Path, origin: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> Iterator[ResultFolder]:
    """The folder of this recording under `out`, for this process alone: its stem, numbered if taken.

    `origin` is all that its results depend on. A folder with results of another origin is refused.
    One that was begun before an entry of `origin` existed has its value from `defaults`.
    """
    # The path itself may name the patient.
    identity = hashlib.sha256(os.fsencode(recording.resolve())).hexdigest()[:32]
    wanted = json.loads(json.dumps({"file": identity, **origin}))
    stem = recording.resolve().name if recording.is_dir() else recording.stem
    stem = stem[:_LONGEST_NAME].strip(". ") or "recording"
    for number in itertools.count(1):
        path = out / (stem if number == 1 else f"{stem}-{number}")
        if not _is_open_to(path, identity):
            continue
        path.mkdir(parents=True, exist_ok=True)
        with _locked(path):
            if _is_open_to(path, identity):
                _settle_origin(path, wanted, json.loads(json.dumps(defaults or {})))
                yield ResultFolder(path)
                return


def _is_open_to(path: Path, identity: str) -> bool:
    if origin := _read_origin(path):
        return bool(origin.get("file") == identity)
    return not path.exists() or (path.is_dir() and not _holds_results(path))


def _holds_results(path: Path) -> bool:
    return any(entry.name not in (_ORIGIN, _LOCK) and entry.suffix != _UNFINISHED for entry in path.iterdir())


def _read_origin(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((path / _ORIGIN).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _settle_origin(path: Path, wanted: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    known = _read_origin(path)
    if known == wanted:
        return
    if _holds_results(path):
        wanted = {name: value for name, value in wanted.items() if name in known or name not in _ADOPTED}
        known = {name: defaults[name] for name in wanted if name in defaults} | known
        if known == wanted:
            return
        raise StoreError(
            f"The results in {path} cannot be continued: {'; '.join(_conflicts(known, wanted))}. "
            "Choose another --out, or delete that folder."
        )
    with appearing_whole(path / _ORIGIN) as unfinished:
        unfinished.write_text(json.dumps(wanted, indent=2), encoding="utf-8")


def _conflicts(known: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    if causes := [cause for name, cause in _CONFLICTS.items() if known.get(name) != wanted.get(name)]:
        return causes
    return [
        f"they have {name} = {json.dumps(known.get(name))}, not {json.dumps(wanted.get(name))}"
        for name in {**known, **wanted}
        if known.get(name) != wanted.get(name)
    ]


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """SQLite's lock works on every system, and ends with its process."""
    try:
        connection = sqlite3.connect(path / _LOCK, timeout=0)
    except sqlite3.Error:
        raise StoreError(f"{path} cannot be written to. Choose another --out.") from None
    with closing(connection):
        try:
            connection.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error:
            raise StoreError(
                f"{path} cannot be locked. If another conneeg analyze is writing there, wait for it to end; "
                "otherwise choose another --out."
            ) from None
        yield
