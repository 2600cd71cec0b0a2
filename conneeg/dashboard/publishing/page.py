"""A page to publish: what it will hold, how large it will be, and its text."""

import dataclasses
import time
from contextlib import suppress
from functools import cached_property
from typing import Any

from flask import json

from conneeg.dashboard.access.handles import Opened, open_link
from conneeg.dashboard.access.sharing import Draft, Offer
from conneeg.dashboard.access.visible import marks_listing, talks_of
from conneeg.dashboard.exports.names import safe_stem
from conneeg.dashboard.opening import opening_view
from conneeg.dashboard.outline import annotations_of
from conneeg.dashboard.pages import viewer
from conneeg.dashboard.pages.drawer import TABS_OF_A_PAGE
from conneeg.dashboard.publishing.html import document
from conneeg.dashboard.publishing.results import Series, packed, samples, samples_key, samples_size, series_of
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.talks.slides import plain_talk
from conneeg.dashboard.view import FREE_IN_A_PAGE, SHARED_FINDINGS, View, parse_query
from conneeg.errors import SettingsError
from conneeg.recordings.log import listing
from conneeg.store.talks import Slide, Talk

MAX_BYTES = 50_000_000
MAX_FIGURES = 6000
CANNOT_BE_REVOKED = "A file cannot be revoked: whoever gets it keeps it, and can pass it on."

_HANDLE = "page"
_TURN_SECONDS = 1.0
_LOOKS_AHEAD = 16
_WISH_SECONDS = 5.0
_NO_CASE = "The case does not go along, so the page shows this seizure's own ranking."

Item = tuple[Series, float | None]


class Page:
    """It is made from a link that is never stored, so it holds what that link's receiver would get."""

    def __init__(self, owned: Opened, view: View, offer: Offer, talk: Talk | None) -> None:
        self.changes: list[str] = []
        view, talk = self._what_fits(view, talk)
        offer = dataclasses.replace(offer, days=None, with_beside=False, with_case=False, is_live=False)
        draft = Draft(owned, view, offer, talk)
        self.changes = [*dict.fromkeys(self.changes), *draft.changes]
        self._opened = dataclasses.replace(
            open_link(draft.link()), handle=_HANDLE, person=owned.person, is_published=True
        )
        self._talks = [plain_talk(self._opened, one) for one in talks_of(self._opened)]
        slides = [
            View(**one["view"]) for own in self._talks for one in own["slides"] if one["kind"] == "view"
        ]
        self._scenes = [Scene(self._opened, one) for one in (opening_view(self._opened, "")[0], *slides)]
        self._sampled = {samples_key(scene.view): scene for scene in self._scenes}
        self._check_size(sum(map(samples_size, self._sampled.values())), "Its traces alone")
        self._series = [list(series_of(scene)) for scene in self._scenes]
        self._distinct = {(one.name, one.key): one for some in reversed(self._series) for one in some}
        self._items = self._in_order_of_time()
        self._waiting = Scene(self._opened, view)
        self._packed: dict[tuple[str, str, float | None], str] = {}

    @property
    def name(self) -> str:
        start, stop = self._opened.recording.segments[0][0], self._opened.recording.duration
        return f"{safe_stem(self._opened.title, 'page')}_{start:.0f}-{stop:.0f}s.html"

    @property
    def count(self) -> int:
        """Of the results to compute."""
        return len(self._items)

    def size(self) -> int:
        """In bytes, taking the figures at every cursor to be as large as those at the view's own."""
        total, pending = self._fixed_size, None
        for series in self._distinct.values():
            nearest = min(series.cursors, key=lambda one: abs((one or 0) - series.view.cursor), default=None)
            try:
                total += len(series.cursors) * len(self._answer(series, nearest)) if series.cursors else 0
            except PendingError as error:
                pending = error
        if pending:
            raise pending
        self._check_size(total, "This page")
        return total

    def advance(self, done: int) -> int:
        """Goes on for a moment after the first `done` results, and returns how many are there now."""
        deadline = time.monotonic() + _TURN_SECONDS
        while done < self.count and time.monotonic() < deadline:
            try:
                self._answer(*self._items[done])
            except PendingError:
                for item in self._items[done + 1 : done + _LOOKS_AHEAD]:
                    with suppress(PendingError):
                        self._answer(*item)
                break
            done += 1
        return done

    def send_wishes(self, asker: str) -> bool:
        """Whether there were any."""
        self._waiting.send_wishes(asker, _WISH_SECONDS)
        had_any = bool(self._waiting.wishes)
        self._waiting.wishes = []
        return had_any

    def text(self) -> str:
        """Raises `PendingError` until `advance` has come to its end."""
        series, sampled = list(self._distinct), list(self._sampled)
        content = {
            "views": [
                {
                    "fields": scene.view.model_dump(mode="json", exclude=set(FREE_IN_A_PAGE)),
                    "samples": sampled.index(samples_key(scene.view)),
                    "series": {one.name: series.index((one.name, one.key)) for one in own},
                }
                for scene, own in zip(self._scenes, self._series, strict=True)
            ],
            "series": [
                [[cursor, self._answer(one, cursor)] for cursor in one.cursors]
                for one in self._distinct.values()
            ],
            "samples": [samples(scene) for scene in self._sampled.values()],
            "listings": self._listings(),
        }
        text = self._document(content)
        self._check_size(len(text), "This page")
        return text

    def _what_fits(self, view: View, talk: Talk | None) -> tuple[View, Talk | None]:
        """A page has one recording, no case and no lessons."""
        if talk is None:
            return self._view_that_fits(view), None
        slides = dict(enumerate(talk.slides))
        kept = {at: one for at, one in slides.items() if one.kind != "lesson" and not one.source}
        if left_out := [str(at + 1) for at in slides if at not in kept]:
            self.changes.append(
                "A page holds one recording and no lessons, so these slides are left out: "
                f"{listing(left_out, 20)}."
            )
        if not kept:
            return self._view_that_fits(view), None
        place = sum(at < view.slide for at in kept)
        fitting = dataclasses.replace(talk, slides=tuple(map(self._slide_that_fits, kept.values())))
        if view.slide not in kept:
            place = min(place, len(kept) - 1)
            shown = parse_query(fitting.slides[place].query)[1]
            view = View(**{name: getattr(view, name) for name in SHARED_FINDINGS} | shown) if shown else view
        return self._view_that_fits(view.replace(talk=talk.id, slide=place)), fitting

    def _slide_that_fits(self, slide: Slide) -> Slide:
        if slide.kind != "view":
            return slide
        fields = parse_query(slide.query)[1]
        query = self._view_that_fits(View(**fields)).to_query(fields.keys() & SHARED_FINDINGS)
        return dataclasses.replace(slide, query=query)

    def _view_that_fits(self, view: View) -> View:
        if view.beside:
            self.changes.append("A page holds one seizure, so the one beside it does not go along.")
        if view.layout == "onset" and (view.ranking_face == "case" or view.electrodes_face == "consensus"):
            self.changes.append(_NO_CASE)
        return view.replace(
            beside=None,
            origin=None,
            ranking_face="seizure",
            electrodes_face="score" if view.electrodes_face == "consensus" else view.electrodes_face,
            drawer=view.drawer
            if view.drawer in TABS_OF_A_PAGE and (view.drawer != "pair" or view.pair)
            else "",
        )

    def _in_order_of_time(self) -> list[Item]:
        """So that the workers have several kinds of result to compute at once."""
        items = [(series, cursor) for series in self._distinct.values() for cursor in series.cursors]
        if len(items) > MAX_FIGURES:
            raise SettingsError(
                f"This page would need {len(items):,} figures, and a page holds up to {MAX_FIGURES:,}. "
                "Choose a shorter span or a longer step, or hide panels."
            )
        return sorted(items, key=lambda item: -1e9 if item[1] is None else item[1])

    def _answer(self, series: Series, cursor: float | None) -> str:
        key = (series.name, series.key, cursor)
        if key not in self._packed:
            scene = Scene(self._opened, series.view if cursor is None else series.view.replace(cursor=cursor))
            scene.wishes = self._waiting.wishes
            self._packed[key] = packed(series.answer(scene))
        return self._packed[key]

    def _listings(self) -> dict[str, Any]:
        return {
            "marks": marks_listing(self._opened),
            "annotations": annotations_of(self._opened.recording),
            "talks": {"talks": self._talks, "lessons": []},
        }

    def _document(self, content: object) -> str:
        return document(self._opened.title, viewer.layout(self._opened, ""), json.dumps(content))

    @cached_property
    def _fixed_size(self) -> int:
        return len(self._document(self._listings())) + sum(map(samples_size, self._sampled.values()))

    def _check_size(self, size: int, what: str) -> None:
        if size <= MAX_BYTES:
            return
        recording = self._opened.recording
        seconds = recording.duration - recording.segments[0][0]
        raise SettingsError(
            f"{what} would take {size / 1e6:,.0f} MB, and a page can have {MAX_BYTES / 1e6:.0f} MB. "
            f"Choose a shorter span than these {seconds:,.0f} s, or make a link."
        )
