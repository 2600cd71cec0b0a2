"""What a link shows beyond its own span: a second seizure, a case's seizures, a talk's other recordings.

Each is a link of its own to one span, without the recording's marks, and ends when the first link does.
"""

import time
from collections import defaultdict
from dataclasses import dataclass, field

from conneeg.analysis.onsets.given_start import span_behind
from conneeg.dashboard.access.handles import Opened, open_handle, owned_entry, services
from conneeg.dashboard.access.spans import moved_into, samples_in
from conneeg.dashboard.access.visible import own_marks
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.onsets.case import MAX_SEIZURES, members_of_case
from conneeg.dashboard.times import Times
from conneeg.dashboard.view import View
from conneeg.errors import ConneegError, SettingsError
from conneeg.recordings.log import counted
from conneeg.recordings.recording import Recording
from conneeg.store.database import new_token
from conneeg.store.links import Copies, Link, Span, Terms, new_link_token
from conneeg.store.marks import Mark, SeizureNotes


@dataclass(eq=False)
class _Attachment:
    opened: Opened
    view: View
    span: Span
    seizure: Mark | None = None
    token: str = field(default_factory=new_link_token)


def owners_link(
    token: str, opened: Opened, terms: Terms, copies: Copies, attached_to: str | None = None
) -> Link:
    """Not yet stored."""
    seal = services().custody.seal(services().library.get(opened.store_id), opened.recording, opened.source)
    options = opened.source.options
    return Link(token, opened.store_id, attached_to, token, options, time.time(), terms, seal, copies)


def open_own(handle: str) -> Opened:
    """What somebody has only received is not theirs to attach."""
    return open_handle(owned_entry(handle).id)


class Attachments:
    def __init__(self) -> None:
        self._all: list[_Attachment] = []

    @property
    def seizures(self) -> int:
        return sum(one.seizure is not None for one in self._all)

    @property
    def shown(self) -> list[tuple[Recording, View]]:
        return [(one.opened.recording, one.view) for one in self._all]

    def cover(self, opened: Opened, view: View, span: Span) -> str:
        """The handle under which the receiver will find this span."""
        start, stop = samples_in(opened, span)
        for one in self._all:
            is_touching = one.span[0] <= stop and start <= one.span[1]
            if one.opened.store_id == opened.store_id and not one.seizure and is_touching:
                one.span = min(start, one.span[0]), max(stop, one.span[1])
                return one.token
        self._all.append(_Attachment(opened, view, (start, stop)))
        return self._all[-1].token

    def cover_case(self, opened: Opened, view: View) -> None:
        """Each stored seizure, with what its ranking is computed from, and without its words."""
        for handle, name, has_seizures in members_of_case(opened).recordings:
            if not has_seizures:
                continue
            try:
                own = open_own(handle)
            except ConneegError as error:
                raise SettingsError(f"The case cannot be shared without {name}. {error}") from None
            for mark in (one for one in own_marks(own).values() if one.seizure):
                place = {
                    "cursor": round(mark.onset),
                    "start": mark.onset - view.page / 2,
                    "candidate": mark.onset,
                }
                shown = view.replace(**stored_fields(own), **place)
                seizure = Mark(mark.onset, mark.duration, "Seizure", mark.channels, SeizureNotes())
                self._all.append(_Attachment(own, shown, samples_in(own, span_behind(mark.onset)), seizure))
        if self.seizures > MAX_SEIZURES:
            raise SettingsError(
                f"A link can carry a case of up to {MAX_SEIZURES} seizures, not {self.seizures}."
            )

    def links(self, link: Link) -> list[Link]:
        """Those that go with `link`."""
        return [self._link(one, link) for one in self._all]

    def sentences(self) -> list[str]:
        """What the sharer must know of them."""
        told = [
            f"“{one.opened.title}” goes along as “{self._title(one)}”, without its marks: "
            f"{Times(one.opened.recording.duration).span(*one.span, 0)}."
            for one in self._all
            if not one.seizure
        ]
        spans = defaultdict(list)
        for one in self._all:
            if one.seizure:
                spans[one.opened.title].append(Times(one.opened.recording.duration).span(*one.span, 0))
        if spans:
            listed = "; ".join(f"“{title}” {', '.join(own)}" for title, own in spans.items())
            told.append(
                f"The case goes along as {counted(self.seizures, 'seizure')}, with the ticked channels and "
                f"without comments. Whatever span you chose, their rankings need these signals: {listed}."
            )
        return told

    def _title(self, attachment: _Attachment) -> str:
        return f"Excerpt {self._all.index(attachment) + 1}"

    def _link(self, one: _Attachment, link: Link) -> Link:
        alone = one.view.replace(beside=None, origin=None, talk="", slide=0)
        terms = Terms(
            moved_into(one.opened, alone, one.span).to_query(),
            one.span,
            expires=link.terms.expires,
            has_clock=link.terms.has_clock,
            title=self._title(one),
            case_link=link.token if one.seizure else "",
        )
        copies = Copies({new_token(): one.seizure} if one.seizure else {})
        return owners_link(one.token, one.opened, terms, copies, link.token)
