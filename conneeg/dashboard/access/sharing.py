"""Making a link: deciding what of a view, its talk and its case the receiver will get."""

import dataclasses
import time
from dataclasses import dataclass

from conneeg.dashboard.access.attachments import Attachments, open_own, owners_link
from conneeg.dashboard.access.free_text import told_texts
from conneeg.dashboard.access.handles import Opened, services
from conneeg.dashboard.access.spans import fitted, holds, samples_in, span_on_show, span_to_offer
from conneeg.dashboard.access.visible import own_marks, talks_of
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.view import SHARED_FINDINGS, View, parse_query
from conneeg.errors import ConneegError, SettingsError
from conneeg.recordings.recording import Recording
from conneeg.store.links import Copies, Link, Span, Terms, new_link_token
from conneeg.store.talks import Slide, Talk

_DAY_SECONDS = 24 * 3600
_NO_CLOCK = "The clock time does not go along, so times count from the recording's start."
_NO_BESIDE = "The seizure beside this one does not go along."
_AS_RECEIVED = "The other excerpts go along as you got them, whatever your span. They end with your link."


@dataclass(frozen=True)
class Offer:
    """What the sharer chose. `days` is None for no expiry."""

    span: Span | None
    days: float | None
    with_marks: bool
    with_talk: bool
    with_clock: bool = False
    with_beside: bool = False
    with_case: bool = False
    is_live: bool = False
    title: str = ""
    note: str = ""


def share(opened: Opened, view: View, offer: Offer) -> tuple[Link, list[str]]:
    """The link, and sentences on how it differs from the sharer's screen and on what else goes along."""
    draft = Draft(opened, view, offer, talk_in(opened, view, offer))
    if opened.link:
        return services().links.pass_on(opened.link, draft.terms), draft.changes
    link = draft.link()
    return services().links.add(link, *draft.attachments.links(link)), draft.changes


def talk_in(opened: Opened, view: View, offer: Offer) -> Talk | None:
    return next((talk for talk in talks_of(opened) if offer.with_talk and talk.id == view.talk), None)


class Draft:
    """A link as it would be."""

    def __init__(self, opened: Opened, view: View, offer: Offer, talk: Talk | None) -> None:
        self._opened, self._offer, self._token = opened, offer, new_link_token()
        self.attachments = Attachments()
        self.changes: list[str] = []
        self._shown: list[tuple[Recording, View]] = []
        span = opened.source.span if offer.span is None else samples_in(opened, offer.span)
        view = view.replace(drawer="") if view.drawer == "talks" else view
        shown = self._fitted(
            opened, view if talk else view.replace(talk="", slide=0), span, "The analysis window"
        )
        if view.clock and opened.clock is not None and not offer.with_clock:
            self.changes.append(_NO_CLOCK)
        self._talk = talk and dataclasses.replace(
            talk, slides=tuple(self._slide(number, one, span) for number, one in enumerate(talk.slides, 1))
        )
        if offer.with_case and not opened.link:
            self.attachments.cover_case(opened, shown)
        has_case = bool(opened.link.terms.case_link if opened.link else self.attachments.seizures)
        if opened.link and offer.with_case and has_case:
            self.changes.append(_AS_RECEIVED)
        self.changes = [*dict.fromkeys(self.changes), *self.attachments.sentences()]
        if not opened.link:
            self.changes += told_texts([*self._shown, *self.attachments.shown])
        self.terms = Terms(
            shown.to_query(),
            span,
            offer.with_marks,
            talk.id if talk else "",
            None if offer.days is None else time.time() + offer.days * _DAY_SECONDS,
            offer.with_clock,
            " ".join(offer.title.split()),
            offer.note.strip(),
            self._token if offer.with_case and has_case else "",
            offer.is_live and talk is not None,
        )

    def link(self) -> Link:
        """Of the owner."""
        marks = own_marks(self._opened) if self._offer.with_marks else {}
        copies = Copies(marks, self._talk, self.attachments.seizures)
        return owners_link(self._token, self._opened, self.terms, copies)

    def _slide(self, number: int, slide: Slide, span: Span | None) -> Slide:
        if slide.kind != "view":
            return slide
        opened, source, fields = self._opened, "", parse_query(slide.query)[1]
        what = f"Slide {number} of the talk"
        if opened.link:
            # The talk stays as its owner shared it, so this only refuses a span that leaves a slide out.
            view = View(**fields) if slide.source else fitted(opened, View(**fields), span, what)[0]
            self.changes += [_AS_RECEIVED] if slide.source or (view.beside and view.beside[0]) else []
            return slide
        if slide.source:
            try:
                opened = open_own(slide.source)
            except ConneegError as error:
                raise SettingsError(
                    f"Slide {number} cannot be shown, so remove it from the talk. {error}"
                ) from None
        view = View(**stored_fields(opened) | fields)
        if slide.source:
            span = samples_in(opened, span_to_offer(view))
            source = self.attachments.cover(opened, view, span)
        view = self._fitted(opened, view, span, what, f"Slide {number}: ")
        return dataclasses.replace(slide, query=view.to_query(fields.keys() & SHARED_FINDINGS), source=source)

    def _fitted(self, opened: Opened, view: View, span: Span | None, what: str, lead: str = "") -> View:
        view, changes = fitted(opened, view, span, what)
        self._shown.append((opened.recording, view))
        if beside := view.beside:
            handle = self._handle_beside(opened, view, *beside, span)
            if handle is None:
                view, changes = view.replace(beside=None, origin=None), [*changes, _NO_BESIDE]
            else:
                view = view.replace(beside=(handle, beside[1]))
        self.changes += [lead + change for change in changes]
        return view

    def _handle_beside(
        self, opened: Opened, view: View, handle: str, onset: float, span: Span | None
    ) -> str | None:
        """Under which the receiver finds the other seizure, if at all."""
        is_own = handle in ("", opened.handle)
        shift = onset - (view.cursor if view.origin is None else view.origin)
        start, stop = (time + shift for time in span or span_on_show(view))
        may_attach = self._offer.with_beside and not opened.link
        needed = [time + shift for time in span_on_show(view)] if may_attach else [onset]
        if is_own and holds(span, *needed):
            return ""
        if self._offer.with_beside and opened.link and handle in services().links.excerpts(opened.link):
            self.changes.append(_AS_RECEIVED)
            return handle
        if not may_attach:
            return None
        other = opened if is_own else open_own(handle)
        findings = {} if is_own else stored_fields(other)
        place = {"cursor": view.cursor + shift, "start": view.start + shift, "candidate": onset}
        return self.attachments.cover(other, view.replace(**findings, **place), (start, stop))
