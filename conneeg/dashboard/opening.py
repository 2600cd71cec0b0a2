"""From an address to the view that it opens, with the findings that apply."""

from typing import Any

from conneeg.analysis.signals import Signals
from conneeg.dashboard.access.handles import Opened
from conneeg.dashboard.findings import Fields, differences, stored_fields
from conneeg.dashboard.first_view import view_from_query
from conneeg.dashboard.view import FINDING_FIELDS, View, parse_query


def opening_view(opened: Opened, query: str) -> tuple[View, Fields]:
    """The view, and those of its findings that hold for this visit alone.

    A link opens in its frozen view, which a query changes or, if it is versioned, replaces.
    """
    is_whole, fields = parse_query(query)
    recording = opened.recording
    if is_whole or not opened.link:
        view = view_from_query(recording, query)
    else:
        view = view_from_query(recording, opened.link.terms.query).replace(**fields)
        if "cursor" in fields and "start" not in fields:
            view = view.replace(start=max(recording.segments[0][0], view.cursor - view.page / 2))
    view, visit = with_findings(opened, view, fields)
    is_first_view = not (is_whole or opened.link or "channel" in fields)
    if is_first_view and view.channel not in (names := Signals(recording, view).names):
        view = view.replace(channel=names[0] if names else "")
    return view, visit


def with_findings(opened: Opened, view: View, given: dict[str, Any]) -> tuple[View, Fields]:
    """The stored findings fill in for those that are not `given`; those given that differ make a visit."""
    plain = view.plain()
    own = {name: plain[name] for name in FINDING_FIELDS if name in given}
    visit = {name: value for name, value in own.items() if differences(opened, {name: value})}
    return view.replace(**{**stored_fields(opened), **visit}), visit
