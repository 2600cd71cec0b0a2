"""After a correction of the sampling rate, findings and slides stay with their samples."""

import json
import math
import sqlite3
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, urlencode

from conneeg.errors import StoreError
from conneeg.recordings.readers.bids.events import Axis, Span
from conneeg.recordings.recording import Recording
from conneeg.store.findings import VERDICT
from conneeg.store.history import MARK, as_text
from conneeg.store.identity import stored_samples
from conneeg.store.marks import Mark, marks_in, write_mark

Retiming = Callable[[Span], Span]

# What a view can hold.
_LATEST_SECONDS = 1e8
_LONGEST_BASELINE = 600


def retiming_between(old: Recording, new: Recording) -> Retiming | None:
    """None if the seconds stay, as they do when channels of another rate are chosen."""
    if old.sfreq == new.sfreq or stored_samples(old) != stored_samples(new):
        return None

    def scaled(span: Span) -> Span:
        moved = Span(*(_tidy(seconds * old.sfreq / new.sfreq) for seconds in span))
        if max(map(abs, moved)) > _LATEST_SECONDS:
            raise StoreError(f"At {new.sfreq:g} Hz your findings would lie years apart. Check the rate.")
        return moved

    if old.runs == new.runs:
        return scaled
    return lambda span: Axis(new.runs, new.sfreq).elapsed(scaled(Axis(old.runs, old.sfreq).stored(span)))


def retime(connection: sqlite3.Connection, recording: str, retiming: Retiming) -> None:
    """The history's times move too, so that what is brought back lies on its samples."""

    def moment(seconds: float) -> float:
        return retiming(Span(seconds, 0.0)).onset

    def moved(mark: dict[str, Any]) -> dict[str, Any]:
        if (seizure := mark.get("seizure")) and seizure["proposal"] is not None:
            mark = mark | {"seizure": seizure | {"proposal": moment(seizure["proposal"])}}
        return mark | retiming(Span(mark["onset"], mark["duration"]))._asdict()

    def rows(table: str, kind: str) -> list[sqlite3.Row]:
        statement = f"SELECT * FROM {table} WHERE recording = ? AND kind = ?"
        return connection.execute(statement, (recording, kind)).fetchall()

    for identifier, mark in marks_in(connection, recording).items():
        write_mark(connection, recording, identifier, Mark.of(**moved(mark.plain())))
    verdicts = [(repr(moment(float(row["name"]))), row["value"]) for row in rows("findings", VERDICT)]
    connection.execute("DELETE FROM findings WHERE recording = ? AND kind = ?", (recording, VERDICT))
    connection.executemany(
        "INSERT OR REPLACE INTO findings (recording, kind, name, value) VALUES (?, ?, ?, ?)",
        [(recording, VERDICT, *verdict) for verdict in verdicts],
    )
    for row in rows("revisions", VERDICT):
        name = repr(moment(float(row["name"])))
        connection.execute("UPDATE revisions SET name = ? WHERE id = ?", (name, row["id"]))
    for row in rows("revisions", MARK):
        states = (as_text(mark and moved(mark)) for mark in map(json.loads, (row["old"], row["new"])))
        connection.execute("UPDATE revisions SET old = ?, new = ? WHERE id = ?", (*states, row["id"]))
    _retime_talks(connection, recording, moment)


def _retime_talks(connection: sqlite3.Connection, recording: str, moment: Callable[[float], float]) -> None:
    statement = "SELECT * FROM talks WHERE recording = ?1 OR instr(slides, ?1)"
    for talk in connection.execute(statement, (recording,)).fetchall():
        slides = json.loads(talk["slides"])
        for slide in (one for one in slides if one.get("kind", "view") == "view"):
            shown = slide.get("source") or talk["recording"]
            view = dict(parse_qsl(slide["query"], keep_blank_values=True))
            moved = _moved_times(view, moment) if shown == recording else {}
            if (beside := json.loads(view.get("beside", "null"))) and (beside[0] or shown) == recording:
                moved["beside"] = [beside[0], moment(beside[1])]
            slide["query"] = urlencode(
                view | {name: json.dumps(one) for name, one in moved.items()}, safe=","
            )
        connection.execute(
            "UPDATE talks SET slides = ?, version = version + 1 WHERE recording = ? AND id = ?",
            (json.dumps(slides), talk["recording"], talk["id"]),
        )


def _moved_times(view: dict[str, str], moment: Callable[[float], float]) -> dict[str, Any]:
    def given(*names: str) -> dict[str, Any]:
        return {name: json.loads(view[name]) for name in names if view.get(name, "null") != "null"}

    moved: dict[str, Any] = {
        name: moment(time) for name, time in given("cursor", "start", "candidate", "origin").items()
    }
    moved |= {name: list(map(moment, span)) for name, span in given("baseline", "overview").items()}
    moved |= {name: [[moment(time), word] for time, word in ones] for name, ones in given("verdicts").items()}
    if baseline := moved.get("baseline"):
        baseline[1] = min(baseline[1], math.floor(baseline[0]) + _LONGEST_BASELINE)
    return moved


def _tidy(seconds: float) -> float:
    """Without the last digits' noise, so that correcting the rate back gives the seconds that were typed."""
    rounded = round(seconds, 6)
    return rounded if math.isclose(rounded, seconds, rel_tol=1e-14) else seconds
