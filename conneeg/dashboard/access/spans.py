"""Fitting a view into the span that a receiver will be able to see."""

import math

from conneeg.analysis.tasks import cut_to
from conneeg.dashboard.access.free_text import without_stray_names
from conneeg.dashboard.access.handles import Opened
from conneeg.dashboard.times import Times
from conneeg.dashboard.view import View
from conneeg.errors import SettingsError
from conneeg.store.links import Span

_SLACK_SECONDS = 1e-6
_LONGEST_OFFERED = 180
# Before and after an onset that is on show: room for its baseline, and for the channels that join late.
_AROUND_ONSET = (-60, 60)


def samples_in(opened: Opened, span: Span) -> Span:
    """From the first to the last sample that the asker can read in the span."""
    if span[0] >= span[1]:
        raise SettingsError("The span must end after it starts.")
    recording = cut_to(opened.recording, span)
    return recording.segments[0][0], recording.duration


def span_on_show(*views: View) -> Span:
    """In whole seconds, all that these views show or compare with."""
    times: list[float] = []
    for view in views:
        half = max(view.window, view.dimension_window) / 2
        times += [view.start, view.start + view.page, view.cursor - half, view.cursor + half, *view.baseline]
        if view.layout == "onset" and view.candidate is not None:
            times += [view.candidate + offset for offset in _AROUND_ONSET]
    return math.floor(min(times)), math.ceil(max(times))


def span_to_offer(*views: View) -> Span:
    """A baseline that lies far off is given up for the time before the page."""
    start, stop = span_on_show(*views)
    if stop - start <= _LONGEST_OFFERED:
        return start, stop
    return span_on_show(*(view.replace(baseline=(view.start - 30, view.start)) for view in views))


def holds(span: Span | None, *times: float) -> bool:
    return span is None or all(span[0] - _SLACK_SECONDS <= one <= span[1] + _SLACK_SECONDS for one in times)


def holds_window(span: Span | None, view: View) -> bool:
    return holds(span, view.cursor - view.window / 2, view.cursor + view.window / 2)


def fitted(opened: Opened, view: View, span: Span | None, what: str) -> tuple[View, list[str]]:
    """The view within the span, and sentences on what had to change. `what` names the view."""
    times, changes = Times(opened.recording.duration, opened.clock if view.clock else None), []
    if not holds_window(span, view):
        raise SettingsError(
            f"{what}, {view.window:g} s around {times.at(view.cursor)}, lies outside the span. "
            "Widen the span."
        )
    inside = moved_into(opened, view, span)
    if inside.baseline != view.baseline:
        changes.append(
            f"The baseline lay outside the span. It becomes {times.at(inside.baseline[0])} to "
            f"{times.at(inside.baseline[1])}, so what is compared with it differs from your screen."
        )
    if view.layout == "onset" and inside.candidate != view.candidate:
        changes.append("The onset that is ranked lies outside the span, so its ranking does not go along.")
    return inside, changes


def moved_into(opened: Opened, view: View, span: Span | None) -> View:
    """With no time outside the span, and no contact or electrode of another recording."""
    view = without_stray_names(opened.recording, view)
    if span is None:
        return view
    return view.replace(
        cursor=view.cursor if holds_window(span, view) else (span[0] + span[1]) / 2,
        start=max(span[0], min(view.start, span[1] - view.page)),
        baseline=view.baseline if holds(span, *view.baseline) else _baseline_in(span, view.baseline),
        overview=view.overview if view.overview and holds(span, *view.overview) else None,
        candidate=view.candidate if view.candidate is not None and holds(span, view.candidate) else None,
        verdicts=[verdict for verdict in view.verdicts if holds(span, verdict[0])],
    )


def _baseline_in(span: Span, baseline: Span) -> Span:
    """What is left of it, or else the beginning of the span, as in a recording's first view."""
    start, stop = max(span[0], baseline[0]), min(span[1], baseline[1])
    usual = min(30, max(5, math.floor((span[1] - span[0]) / 4)))
    return (start, stop) if stop - start >= usual else (span[0], min(span[0] + usual, span[1]))
