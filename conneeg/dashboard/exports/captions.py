"""Settings in words, for pictures and the report."""

import json
from collections.abc import Iterable

from conneeg.analysis.settings import Settings
from conneeg.dashboard.access.handles import Opened
from conneeg.dashboard.pages.toolbar import MONTAGES
from conneeg.dashboard.panels.graph.results import MEASURES
from conneeg.dashboard.times import IN_SECONDS, Times
from conneeg.dashboard.view import View
from conneeg.recordings.channels.montage import ChannelEdit

_NAMES = {
    "bad": "bad channels",
    "analysed": "analysed only",
    "edits": "channel edits",
    "grids": "contacts a grid row",
    "high_pass": "high-pass",
    "low_pass": "low-pass",
    "sparsity": "λ",
    "smoothness": "γ",
    "penalty": "temporal penalty",
    "theiler": "Theiler window",
    "min_edge": "weakest edge",
    "embedding": "picked m",
    "radius": "picked r",
    "eigen": "picked rank",
    "channel": "picked channel",
    "pair": "picked pair",
    "candidate": "onset at",
}
_UNITS = {
    **dict.fromkeys(("high_pass", "low_pass", "notch", "band"), " Hz"),
    **dict.fromkeys(("window", "step", "dimension_window", "cursor", "start", "page"), " s"),
    **dict.fromkeys(("candidate", "origin"), " s"),
    "gain": " µV/mm",
}
_AUTOMATIC = ("lag", "theiler", "min_edge", "fit_range", "radius")
_FILTERS = ("high_pass", "low_pass", "notch")
# The words for λ and γ include these.
_SWITCHES = ("auto_sparsity", "auto_smoothness")


def extent(opened: Opened) -> str:
    """The length of a recording, or the span that a link covers."""
    if span := opened.source.span:
        return f"{span[0]:.10g} s to {span[1]:.10g} s of a longer recording"
    return f"{opened.recording.duration:.6g} s"


def settings_line(view: View, fields: Iterable[str], times: Times = IN_SECONDS) -> str:
    """The analysis settings among `fields`, and those others that say anything."""
    wanted = set(fields).difference(_SWITCHES)
    described = [(field, *setting(view, field, times)) for field in View.model_fields if field in wanted]
    return " · ".join(
        f"{name} {value}"
        for field, name, value in described
        if value not in ("none", "no") and (value != "automatic" or field in Settings.model_fields)
    )


def setting(view: View, field: str, times: Times = IN_SECONDS) -> tuple[str, str]:
    """A field's name and its value."""
    name, value = _NAMES.get(field, field.replace("_", " ")), getattr(view, field)
    if field == "sparsity" and view.auto_sparsity:
        return name, "automatic"
    if field == "smoothness":
        value = view.smoothness_in_use
    if value is None or value in ("", ()):
        return name, "automatic" if field in _AUTOMATIC else "none"
    if field in ("baseline", "overview"):
        return name, times.span(*value)
    if field in _FILTERS and not value:
        return name, "off"
    if field in ("montage", "measure"):
        return name, MEASURES[value] if field == "measure" else MONTAGES.get(value, value).lower()
    return name, "all" if (field, value) == ("rows", 0) else _words(value) + _UNITS.get(field, "")


def _words(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case (float(), float()):
            return "–".join(map(_words, value))
        case tuple():
            return ", ".join(
                " ".join(map(_words, part)) if isinstance(part, tuple) else _words(part) for part in value
            )
        case ChannelEdit():
            changed = {key: part for key, part in vars(value).items() if key != "name" and part is not None}
            return f"{value.name} {json.dumps(changed, ensure_ascii=False)}"
    return str(value)
