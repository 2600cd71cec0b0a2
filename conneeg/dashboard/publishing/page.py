"""A page to publish: what it will hold, how large it will be, and its text."""

import dataclasses
import time
from contextlib import suppress
from functools import cached_property
from typing import Any

from dash.development.base_component import Component
from flask import json

from conneeg.dashboard.access.handles import Opened, open_link
from conneeg.dashboard.access.sharing import Draft, Offer
from conneeg.dashboard.access.visible import marks_listing, talks_of
from conneeg.dashboard.exports.names import safe_stem
from conneeg.dashboard.opening import opening_view
from conneeg.dashboard.outline import annotations_of
from conneeg.dashboard.pages import viewer
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.publishing.checking import check_views
from conneeg.dashboard.publishing.fitting import what_fits
from conneeg.dashboard.publishing.html import document
from conneeg.dashboard.publishing.results import Series, packed, samples, samples_key, samples_size, series_of
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.talks.slides import plain_talk
from conneeg.dashboard.view import FREE_IN_A_PAGE, View
from conneeg.errors import SettingsError
from conneeg.store.talks import Talk

MAX_BYTES = 50_000_000
MAX_FIGURES = 6000
CANNOT_BE_REVOKED = "A file cannot be revoked: whoever gets it keeps it, and can pass it on."

_HANDLE = "page"
# Of the span that would fit if the size were in proportion to it, and already known in full.
_SAFE_SHARE = 0.6
_TURN_SECONDS = 1.0
_LOOKS_AHEAD = 16
_WISH_SECONDS = 5.0

Item = tuple[Series, float | None]


class Page:
    """It is made from a link that is never stored, so it holds what that link's receiver would get."""

    def __init__(self, owned: Opened, view: View, offer: Offer, talk: Talk | None) -> None:
        view, talk, changes = what_fits(view, talk)
        offer = dataclasses.replace(offer, days=None, with_beside=False, with_case=False, is_live=False)
        draft = Draft(owned, view, offer, talk)
        self.changes = [*changes, *draft.changes]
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
        if not all(one.cursors for some in self._series for one in some):
            raise SettingsError(
                "No step of the cursor has a whole analysis window in this span, so the panels would be "
                "empty. Choose a longer span, or a shorter step."
            )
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
            try:
                total += len(series.cursors) * len(self._answer(series, series.first_shown))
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
        check_views(json.loads(getattr(self._layout, "data-boot")), content)
        text = self._document(content)
        self._check_size(len(text), "This page")
        return text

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
            answer = series.answer(scene)
            self._packed[key] = packed(answer)
            if series.name in PANELS and cursor == series.first_shown and answer["state"] == "failed":
                title = PANELS[series.name].title
                told = f"In place of the {title} panel's figure, the page will say: {answer['reason']}"
                self.changes += [told] * (told not in self.changes)
        return self._packed[key]

    def _listings(self) -> dict[str, Any]:
        return {
            "marks": marks_listing(self._opened),
            "annotations": annotations_of(self._opened.recording),
            "talks": {"talks": self._talks, "lessons": []},
        }

    def _document(self, content: object) -> str:
        return document(self._opened.title, self._layout, json.dumps(content))

    @cached_property
    def _layout(self) -> Component:
        return viewer.layout(self._opened, "")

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
            f"Try a span of {max(1, _SAFE_SHARE * seconds * MAX_BYTES / size):,.0f} s, or make a link."
        )
