"""Making a link: fitting a view, and the talk it names, to what the receiver will be able to see."""

import dataclasses
import math
import time
from dataclasses import dataclass

from conneeg.analysis.tasks import cut_to
from conneeg.dashboard.access.handles import Opened, services
from conneeg.dashboard.access.visible import own_marks, talks_of
from conneeg.dashboard.electrodes.positions import only_of
from conneeg.dashboard.times import Times
from conneeg.dashboard.view import SHARED_FINDINGS, View, parse_query
from conneeg.errors import SettingsError
from conneeg.store.links import Link, Span, Terms
from conneeg.store.talks import Slide, Talk

_DAY_SECONDS = 24 * 3600
_SLACK_SECONDS = 1e-6


@dataclass(frozen=True)
class Offer:
    """What the sharer chose. `days` is None for no expiry."""

    span: Span | None
    days: float | None
    with_marks: bool
    with_talk: bool
    with_clock: bool = False


def share(opened: Opened, view: View, offer: Offer) -> tuple[Link, list[str]]:
    """The link, and sentences on how its view differs from the sharer's."""
    span = _samples_in(opened, offer.span)
    talk = next((talk for talk in talks_of(opened) if offer.with_talk and talk.id == view.talk), None)
    fitted, changes = _fitted(
        opened, view if talk else view.replace(talk="", slide=0), span, "The analysis window"
    )
    if view.clock and opened.clock is not None and not offer.with_clock:
        changes.append(
            "The clock time does not go along, so the link shows the time from the recording's start."
        )
    expires = None if offer.days is None else time.time() + offer.days * _DAY_SECONDS
    terms = Terms(
        fitted.to_query(), span, offer.with_marks, talk.id if talk else "", expires, offer.with_clock
    )
    # For a receiver's link, this only refuses views that lie outside its span.
    talk = talk and _fitted_talk(opened, talk, span)
    if opened.link:
        return services().links.pass_on(opened.link, terms), changes
    marks = own_marks(opened) if offer.with_marks else {}
    seal = services().custody.seal(services().library.get(opened.store_id), opened.recording, opened.source)
    return services().links.share(opened.store_id, opened.source.options, terms, marks, talk, seal), changes


def _samples_in(opened: Opened, span: Span | None) -> Span | None:
    """From the first to the last sample that the asker can read in the span."""
    if span is None:
        return opened.source.span
    if span[0] >= span[1]:
        raise SettingsError("The span must end after it starts.")
    recording = cut_to(opened.recording, span)
    return recording.segments[0][0], recording.duration


def _fitted_talk(opened: Opened, talk: Talk, span: Span | None) -> Talk:
    slides = []
    for number, slide in enumerate(talk.slides, 1):
        fields = parse_query(slide.query)[1]
        view, _ = _fitted(opened, View(**fields), span, f"View {number} of the talk")
        slides.append(Slide(slide.caption, view.to_query(fields.keys() & SHARED_FINDINGS)))
    return dataclasses.replace(talk, slides=tuple(slides))


def _fitted(opened: Opened, view: View, span: Span | None, what: str) -> tuple[View, list[str]]:
    changes = []
    view = view.replace(positions=only_of(opened.recording, view.positions))
    if view.beside:
        handle, onset = view.beside
        if handle in ("", opened.handle) and _holds(span, onset):
            view = view.replace(beside=("", onset))
        else:
            view = view.replace(beside=None, origin=None)
            changes.append("The seizure beside this one does not go along: the link does not cover it.")
    if span is None:
        return view, changes
    times = Times(opened.recording.duration, opened.clock if view.clock else None)
    if not _holds(span, view.cursor - view.window / 2, view.cursor + view.window / 2):
        raise SettingsError(
            f"{what}, {view.window:g} s around {times.at(view.cursor)}, lies outside the span. "
            "Widen the span."
        )
    if not _holds(span, *view.baseline):
        view = view.replace(baseline=_baseline_in(span, view.baseline))
        changes.append(
            f"The baseline lay outside the span. The link's is {times.at(view.baseline[0])} to "
            f"{times.at(view.baseline[1])}, so what is compared with it differs from your screen."
        )
    return view.replace(
        start=max(span[0], min(view.start, span[1] - view.page)),
        overview=view.overview if view.overview and _holds(span, *view.overview) else None,
        candidate=view.candidate if view.candidate is not None and _holds(span, view.candidate) else None,
        verdicts=[verdict for verdict in view.verdicts if _holds(span, verdict[0])],
    ), changes


def _baseline_in(span: Span, baseline: Span) -> Span:
    """What is left of it, or else the beginning of the span, as in a recording's first view."""
    start, stop = max(span[0], baseline[0]), min(span[1], baseline[1])
    usual = min(30, max(5, math.floor((span[1] - span[0]) / 4)))
    return (start, stop) if stop - start >= usual else (span[0], min(span[0] + usual, span[1]))


def _holds(span: Span | None, *times: float) -> bool:
    return span is None or all(span[0] - _SLACK_SECONDS <= one <= span[1] + _SLACK_SECONDS for one in times)
