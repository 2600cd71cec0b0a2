"""Findings as a view holds them: the fields in `FINDING_FIELDS`, from the store or from a link."""

import dataclasses
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from conneeg.dashboard.access.handles import Opened, services
from conneeg.dashboard.access.visible import own_marks
from conneeg.dashboard.view import FINDING_FIELDS, View, parse_query
from conneeg.errors import RecordingError, SettingsError
from conneeg.recordings.channels.edits import ChannelEdit, apply_edits
from conneeg.recordings.log import counted, listing
from conneeg.store.findings import POSITIONS, VERDICT, Decisions, Subject, Value, described

Fields = dict[str, Any]

_EDITED = ("is_brain", "electrode", "contact")


def stored_fields(opened: Opened) -> Fields:
    """The findings that hold for the asker: the owner's as they are now, or a link's as they were shared."""
    if opened.link:
        return _picked(View(**parse_query(opened.link.terms.query)[1]), FINDING_FIELDS)
    return _fields(_applicable(opened)[0])


def unused_findings(opened: Opened) -> list[str]:
    """Sentences on the findings that cannot apply to this recording."""
    if opened.link:
        return []
    notices, length = _applicable(opened)[1], opened.recording.duration
    if late := services().marks.count_after(opened.store_id, length * (1 + 1e-12)):
        notices.append(
            f"Beyond the recording's end at {length:g} s: {counted(late, 'mark')}. If the sampling rate was "
            "corrected with an earlier release, the marks kept their seconds: check all of them."
        )
    return notices


def decide(
    opened: Opened, before: Mapping[str, Any], after: Mapping[str, Any], is_checked: bool = True
) -> Fields:
    """Store what differs between the two, and return the `before` and `after` that undo it.

    With `is_checked`, nothing is stored if one of those values is neither as `before` nor as `after` has it.
    """
    old, new = (_decisions(_picked(View(**_only_findings(one)), after)) for one in (before, after))
    wanted = _changes(old, new)
    names = {channel.name for channel in opened.recording.channels}
    if unknown := [name for kind, name in new.keys() & wanted if kind == "bad" and name not in names]:
        raise SettingsError(f"The recording has no channel {listing(unknown)}.")
    apply_edits(opened.recording.channels, View(edits=after.get("edits", ())).edits)
    in_file = _bad_in_file(opened)
    # That a channel is good needs saying only where its file says otherwise.
    stored = {key: False if value is None and key in in_file else value for key, value in wanted.items()}
    expected = {key: old.get(key) for key in wanted if is_checked and key.kind != "bad"}
    found = services().findings.change(opened.store_id, stored, expected)
    previous = {key: in_file.get(key) if value is None else value for key, value in found.items()}
    return {"before": _fields(wanted), "after": _fields(previous)}


def differences(opened: Opened, fields: Mapping[str, Any]) -> list[str]:
    """What these findings say that the stored ones do not, each in a few words."""
    given = _picked(View(**_only_findings(fields)), fields)
    stored = stored_fields(opened)
    changes = _changes(_decisions({name: stored[name] for name in given}), _decisions(given))
    accepted = {mark.seizure.proposal for mark in own_marks(opened).values() if mark.seizure}
    return described(
        {
            key: value
            for key, value in changes.items()
            if value != "accepted" or key.kind != VERDICT or float(key.name) not in accepted
        }
    )


def beyond_the_file(opened: Opened) -> list[str]:
    """What the findings say that the file does not, each in a few words."""
    return described(_changes(_bad_in_file(opened), _decisions(stored_fields(opened))))


def _applicable(opened: Opened) -> tuple[dict[Subject, Value], list[str]]:
    channels = opened.recording.channels
    names = {channel.name for channel in channels}
    decisions: dict[Subject, Value] = dict(_bad_in_file(opened))
    notices, absent = [], set()
    for subject, value in services().findings.of(opened.store_id).items():
        if subject.is_of_channel and subject.name not in names:
            absent.add(subject.name)
            continue
        try:
            if subject.kind == "is_brain" and value:
                apply_edits(channels, [ChannelEdit(subject.name, is_brain=True)])
        except RecordingError as error:
            notices.append(f"A finding of the case does not apply here. {error}")
        else:
            decisions[subject] = value
    if absent:
        notices.append(
            f"The case has findings on channels that this recording lacks: {listing(sorted(absent))}."
        )
    return decisions, notices + _leave_out_surplus_grids(decisions)


def _leave_out_surplus_grids(decisions: dict[Subject, Value]) -> list[str]:
    """Earlier releases let a case gather more than a view can hold. The store keeps all of them."""
    (most,) = (rule.max_length for rule in View.model_fields["grids"].metadata)
    names = sorted(subject.name for subject in decisions if subject.kind == "grid")
    for name in names[most:]:
        del decisions[Subject("grid", name)]
    notice = (
        f"The case has {len(names)} grids, and {most} can be in use. These are kept, and return as others "
        f"are deleted: {listing(names[most:])}."
    )
    return [notice] if names[most:] else []


def _bad_in_file(opened: Opened) -> dict[Subject, Value]:
    return {Subject("bad", channel.name): True for channel in opened.recording.channels if channel.is_bad}


def _only_findings(fields: Mapping[str, Any]) -> Mapping[str, Any]:
    if others := [name for name in fields if name not in FINDING_FIELDS]:
        raise SettingsError(f"{others[0]!r:.60} is no finding. These are: {', '.join(FINDING_FIELDS)}.")
    return fields


def _picked(view: View, names: Iterable[str]) -> Fields:
    return view.model_dump(mode="json", include=set(names))


def _changes(old: Decisions, new: Decisions) -> dict[Subject, Value]:
    return {key: new.get(key) for key in sorted({*old, *new}) if old.get(key) != new.get(key)}


def _decisions(fields: Mapping[str, Any]) -> dict[Subject, Value]:
    decisions: dict[Subject, Value] = {Subject("bad", name): True for name in fields.get("bad", ())}
    for edit in fields.get("edits", ()):
        decisions |= {Subject(kind, edit["name"]): edit[kind] for kind in _EDITED if edit[kind] is not None}
    decisions |= {Subject("montage", one["name"]): json.dumps(one) for one in fields.get("montages", ())}
    decisions |= {Subject("grid", name): columns for name, columns in fields.get("grids", ())}
    if positions := fields.get("positions"):
        decisions[POSITIONS] = json.dumps(positions)
    return decisions | {
        Subject(VERDICT, repr(float(time))): word for time, word in fields.get("verdicts", ())
    }


def _fields(decisions: Decisions) -> Fields:
    """In one order whatever the order of deciding, so that equal findings share their cached results."""
    by_kind: dict[str, dict[str, Any]] = defaultdict(dict)
    for (kind, name), value in sorted(decisions.items(), key=lambda item: item[0]):
        if value is not None:
            by_kind[kind][name] = value
    edited = sorted({name for kind in _EDITED for name in by_kind[kind]})
    return {
        "bad": [name for name, is_bad in by_kind["bad"].items() if is_bad],
        "edits": [
            dataclasses.asdict(ChannelEdit(name, *(by_kind[kind].get(name) for kind in _EDITED)))
            for name in edited
        ],
        "grids": [[name, columns] for name, columns in by_kind["grid"].items()],
        "montages": [json.loads(text) for text in by_kind["montage"].values()],
        "positions": json.loads(by_kind[POSITIONS.kind].get(POSITIONS.name, "null")),
        "verdicts": sorted([float(time), word] for time, word in by_kind[VERDICT].items()),
    }
