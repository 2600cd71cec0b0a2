"""Reading, changing, importing and exporting the user's marks."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, request
from pydantic import Field

from conneeg.dashboard.access.handles import Opened, open_handle, owned_entry, services
from conneeg.dashboard.access.visible import file_marks, marks_listing, marks_revision, own_marks
from conneeg.dashboard.exports.names import sidecar_name
from conneeg.dashboard.findings import decide, stored_fields
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.errors import StoreError
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.readers.bids.events import Axis
from conneeg.store.events import describe_events, read_event_table, write_events
from conneeg.store.findings import MAX_FINDINGS
from conneeg.store.history import recorded
from conneeg.store.marks import MAX_MARKS, Change, Mark

routes = Blueprint("marks", __name__, url_prefix="/<handle>/marks")


class ChangeBody(Body):
    id: str = Field(pattern=r"^[0-9a-f]{32}$")
    version: str = ""
    mark: Mark | None


class ChangesBody(Body):
    changes: list[ChangeBody] = Field(max_length=MAX_MARKS)


@routes.get("")
def marks(handle: str) -> dict[str, Any]:
    """The marks, unless they are still at the revision that the asker has."""
    opened = open_handle(handle)
    is_known = request.args.get("revision") == marks_revision(opened)
    return {} if is_known else marks_listing(opened)


@routes.post("")
def change(handle: str) -> dict[str, Any]:
    entry, opened = owned_entry(handle), open_handle(handle)
    stored, changes = own_marks(opened), []
    for asked, sent in zip(
        read_body(ChangesBody).changes, request.get_json(force=True)["changes"], strict=True
    ):
        mark = asked.mark
        # A program that knows nothing of seizures must not turn one into a plain mark.
        if mark and asked.id in stored and "seizure" not in sent["mark"]:
            mark = replace(mark, seizure=stored[asked.id].seizure)
        length = opened.recording.duration
        if mark and length < mark.onset <= services().marks.latest_onset(entry.id, asked.id):
            length = mark.onset
        changes.append(Change(asked.id, asked.version, mark and mark.checked(length)))
    return {"undo": _plain(services().marks.change(entry.id, changes)), **marks_listing(opened)}


@routes.post("/events")
def import_events(handle: str) -> dict[str, Any]:
    entry, opened = owned_entry(handle), open_handle(handle)
    log = ReadLog(entry.options)
    read, dismissed = read_event_table(request.get_data(), opened.recording.duration, log, _axis(opened))
    in_file = set(file_marks(opened))
    with recorded(services().database, "import"):
        undo = services().marks.add_missing(entry.id, [mark for mark in read if mark not in in_file])
        before = {"verdicts": stored_fields(opened)["verdicts"]}
        verdicts = dict(before["verdicts"]) | dict.fromkeys(dismissed, "dismissed")
        if len(verdicts) > MAX_FINDINGS:
            raise StoreError(
                f"Nothing was imported, because a recording can have {MAX_FINDINGS:,} dismissed candidates, "
                f"and this would make {len(verdicts):,}."
            )
        undo_findings = decide(opened, before, {"verdicts": list(verdicts.items())})
    known = f"; {len(read) - len(undo):,} already there" if len(undo) < len(read) else ""
    also = [f"{counted(len(dismissed), 'candidate')} dismissed."] if dismissed else []
    message = " ".join([f"{counted(len(undo), 'mark')} imported{known}.", *also, *log.notices])
    return {
        "undo": _plain(undo),
        "undo_findings": undo_findings if dismissed else None,
        "message": message,
        **marks_listing(opened),
    }


@routes.get("/events")
def export_events(handle: str) -> dict[str, Any]:
    opened = open_handle(handle)
    stored = own_marks(opened).values()
    # A seizure that was brought back overrules its candidate's dismissal, as it does on screen.
    accepted = {mark.seizure.proposal for mark in stored if mark.seizure}
    verdicts = stored_fields(opened)["verdicts"]
    dismissed = [start for start, verdict in verdicts if verdict == "dismissed" and start not in accepted]
    text = write_events(stored, dismissed, _axis(opened))
    description = {"name": sidecar_name(opened, "events.json"), "text": describe_events(text)}
    return {"name": sidecar_name(opened, "events.tsv"), "text": text, "description": description}


def _axis(opened: Opened) -> Axis:
    return Axis(opened.recording.runs, opened.recording.sfreq)


def _plain(changes: list[Change]) -> list[dict[str, Any]]:
    return [
        {**vars(change), "mark": change.mark and {"seizure": None} | change.mark.plain()}
        for change in changes
    ]
