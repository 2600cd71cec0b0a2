"""A page has one recording, no case and no lessons. This takes the rest out of a view and its talk."""

import dataclasses

from conneeg.dashboard.pages.drawer import TABS_OF_A_PAGE
from conneeg.dashboard.view import SHARED_FINDINGS, View, parse_query
from conneeg.recordings.log import listing
from conneeg.store.talks import Slide, Talk

_NO_BESIDE = "A page holds one seizure, so the one beside it does not go along."
_NO_CASE = "The case does not go along, so the page shows this seizure's own ranking."
_NO_SLIDES = "A page holds one recording and no lessons, so these slides are left out: {}."


def what_fits(view: View, talk: Talk | None) -> tuple[View, Talk | None, list[str]]:
    """With sentences on what was taken out."""
    slides = dict(enumerate(talk.slides if talk else ()))
    kept = {at: one for at, one in slides.items() if one.kind != "lesson" and not one.source}
    left_out = [str(at + 1) for at in slides if at not in kept]
    changes = [_NO_SLIDES.format(listing(left_out, 20))] if left_out else []
    if talk and kept:
        talk = dataclasses.replace(talk, slides=tuple(_slide(one, changes) for one in kept.values()))
        place = min(sum(at < view.slide for at in kept), len(kept) - 1)
        if view.slide not in kept and talk.slides[place].kind == "view":
            findings = {name: getattr(view, name) for name in SHARED_FINDINGS}
            view = View(**findings | parse_query(talk.slides[place].query)[1])
        view = view.replace(talk=talk.id, slide=place)
    return _view(view, changes), talk if kept else None, list(dict.fromkeys(changes))


def _slide(slide: Slide, changes: list[str]) -> Slide:
    if slide.kind != "view":
        return slide
    fields = parse_query(slide.query)[1]
    return dataclasses.replace(
        slide, query=_view(View(**fields), changes).to_query(fields.keys() & SHARED_FINDINGS)
    )


def _view(view: View, changes: list[str]) -> View:
    if view.beside:
        changes.append(_NO_BESIDE)
    if view.layout == "onset" and (view.ranking_face == "case" or view.electrodes_face == "consensus"):
        changes.append(_NO_CASE)
    has_tab = view.drawer in TABS_OF_A_PAGE and (view.drawer != "pair" or view.pair)
    return view.replace(
        beside=None,
        origin=None,
        ranking_face="seizure",
        electrodes_face="score" if view.electrodes_face == "consensus" else view.electrodes_face,
        drawer=view.drawer if has_tab else "",
    )
