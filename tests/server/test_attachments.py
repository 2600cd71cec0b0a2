"""Links that reach further than one span: to a second seizure, a case, or a talk's other recordings."""

import time
from types import SimpleNamespace

import numpy as np
import pytest

from conneeg.models.demo import write_simulation
from conneeg.models.seizure import simulate_seizure
from conneeg.store import links
from tests.dashboard.client import Tab
from tests.server.people import (
    SECRETS,
    VIEW,
    boot,
    finished,
    mark_change,
    page,
    person,
    seizure_change,
    share,
)

MIXED_ID = "c" * 32

# Whole words, since two letters also turn up in random tokens.
PLANTED = (*SECRETS[:4], "Zzsecond", "Zzother", "Zzcase", "Zzcomment", "Zzmark", "Zzannotation")


@pytest.fixture
def second(store, owner, tmp_path):
    """Another recording of the owner's, with a mark."""
    write_simulation(
        simulate_seizure(3, n_channels=6, duration=90, start=50, end=70), tmp_path / "Zzsecond.edf"
    )
    entry = store.library.add_local(tmp_path / "Zzsecond.edf", "proxy:owner")
    owner.post(f"/api/{entry.id}/marks", json=mark_change("Zzother", onset=50))
    yield entry.id
    if store.library.has(entry.id):
        store.delete(entry)


def seconds_with_samples(client, handle):
    answer = Tab(client, handle, start=0, page=90, high_pass=0).post("traces", bins=90)
    lowest = np.frombuffer(answer.data, "<f4")[:90]
    first, *_, last = np.flatnonzero(np.isfinite(lowest))
    # A bin also has the sample at its right edge.
    return int(first) + bool(first), int(last) + 1


def save_mixed_talk(owner, recording, second, **view):
    slides = [
        {"kind": "title", "title": "<b>Title</b>", "caption": ""},
        {"caption": "Here", "view": VIEW},
        {"kind": "lesson", "source": "pearson", "caption": "A lesson"},
        {
            "source": second,
            "caption": "There",
            "view": {"cursor": 52, "start": 47, "baseline": [30, 40], **view},
        },
    ]
    answer = owner.post(
        f"/api/{recording}/talks", json={"id": MIXED_ID, "version": 0, "title": "Mixed", "slides": slides}
    )
    assert answer.status_code == 200, answer.json


def test_a_link_has_its_title_and_note_as_text_and_tells_how_to_move(recording, owner, stranger):
    token = share(owner, recording, title=" <i>Second</i>  opinion ", note="Look at LA1.\nThanks")
    sent = page(stranger, f"/s/{token}")
    assert all(words in sent for words in ("<i>Second</i> opinion", "Look at LA1.", "move the cursor"))
    assert "Shared recording" not in sent
    assert "Accept one" not in finished(Tab(stranger, token, **VIEW), "consensus").json["finding"]
    assert "move the cursor, and" not in page(owner, f"/r/{recording}")


def test_the_seizure_beside_goes_along_only_if_asked_and_only_as_its_span(recording, second, owner, stranger):
    view = {"origin": 30, "beside": [second, 50]}
    assert boot(stranger, f"/s/{share(owner, recording, view, span=[20, 40])}")["view"]["beside"] is None
    told = Tab(owner, recording, **VIEW).post("links/preview", view, span=[20, 40], with_beside=True).json
    assert told["changes"] == ["“Zzsecond.edf” goes along as “Excerpt 1”, without its marks: 40–60 s."]

    token = share(owner, recording, view, span=[20, 40], with_beside=True, with_marks=True, days=1)
    handle, onset = boot(stranger, f"/s/{token}")["view"]["beside"]
    assert (onset, seconds_with_samples(stranger, handle)) == (50, (40, 60))
    sent = page(stranger, f"/r/{handle}") + "".join(
        stranger.get(f"/api/{handle}/{route}").text for route in ("marks", "annotations")
    )
    assert not [secret for secret in (*PLANTED, "seizure onset", second, recording, token) if secret in sent]
    (attached,) = owner.get(f"/api/{second}/links").json["attached"]
    assert attached["expires"] == owner.get(f"/api/{recording}/links").json["links"][0]["expires"]
    owner.delete(f"/api/{recording}/links/{token}")
    assert stranger.get(f"/api/{handle}/marks").status_code == 404


def test_two_seizures_of_one_recording_are_shared_without_what_lies_between(recording, owner, stranger):
    view = {"cursor": 8, "start": 3, "baseline": [0, 6], "origin": 8, "beside": ["", 48]}
    token = share(owner, recording, view, span=[0, 14], with_beside=True)
    handle, _ = boot(stranger, f"/s/{token}")["view"]["beside"]
    assert [seconds_with_samples(stranger, one) for one in (token, handle)] == [(0, 14), (40, 54)]


def test_nobody_attaches_a_recording_that_is_not_theirs(store, recording, owner, department):
    theirs = store.library.add_demo("proxy:other")
    received = share(person(department.server, "other"), theirs.id, span=[20, 40], days=1)
    for handle in (theirs.id, received):
        answer = Tab(owner, recording, **VIEW).post(
            "links", {"origin": 30, "beside": [handle, 30]}, with_beside=True
        )
        assert answer.status_code == 404
    save_mixed_talk(owner, recording, received)
    answer = Tab(owner, recording, **VIEW).post("links", {"talk": MIXED_ID}, with_talk=True)
    assert "Slide 4 cannot be shown" in answer.json["error"]
    store.delete(theirs)


def test_a_case_goes_along_with_the_owners_numbers_and_without_the_words(
    store, recording, second, owner, stranger
):
    owner.put(f"/api/{recording}/case", json={"name": "Zzcase"})
    owner.put(f"/api/{second}/case", json={"case": store.library.get(recording).case_id})
    for handle, onset in ((recording, 30), (second, 50)):
        owner.post(f"/api/{handle}/marks", json=seizure_change(onset))
    own = finished(Tab(owner, recording, **VIEW), "consensus").json
    token, without = (share(owner, recording, span=[20, 40], with_case=ticked) for ticked in (True, False))
    answer = finished(Tab(stranger, token, **VIEW), "consensus")
    assert (len(own["seizures"]), answer.json["rows"]) == (2, own["rows"])
    assert not finished(Tab(stranger, without, **VIEW), "consensus").json["seizures"]
    handles = [seizure["handle"] for seizure in answer.json["seizures"]]
    sent = answer.text + "".join(
        stranger.get(f"/api/{one}/{route}").text for one in handles for route in ("marks", "annotations")
    )
    assert not [secret for secret in (*PLANTED, recording, second) if secret in sent]
    assert finished(Tab(stranger, handles[0], **VIEW), "consensus").json["rows"] == own["rows"]
    assert not finished(Tab(stranger, share(stranger, token), **VIEW), "consensus").json["seizures"]

    store.delete(store.library.get(second))
    rest = finished(Tab(stranger, token, **VIEW), "consensus").json
    assert (len(rest["seizures"]), rest["notices"][0]) == (1, "No longer shared, and so left out: 1 seizure.")


def test_a_mixed_talk_brings_just_the_spans_of_its_slides(recording, second, owner, stranger):
    save_mixed_talk(owner, recording, second)
    answer = stranger.get(f"/api/{share(owner, recording, {'talk': MIXED_ID}, with_talk=True)}/talks")
    slides = answer.json["talks"][0]["slides"]
    assert [slide["kind"] for slide in slides] == ["title", "view", "lesson", "view"]
    assert seconds_with_samples(stranger, slides[3]["source"]) == (30, 57)
    assert not [secret for secret in (*PLANTED, recording, second) if secret in answer.text]


def test_a_seizure_that_the_span_cuts_gets_no_start_or_end_that_nobody_decided(recording, owner, stranger):
    change = seizure_change(30)
    change["changes"][0]["mark"] |= {"duration": 20, "text": "Seizure"}
    assert owner.post(f"/api/{recording}/marks", json=change).status_code == 200

    def received(span):
        token = share(owner, recording, {"cursor": 38}, span=span, with_marks=True)
        mark = next(one for one in stranger.get(f"/api/{token}/marks").json["marks"] if "Seiz" in one["text"])
        return mark["onset"], mark["duration"], mark["text"], "seizure" in mark

    assert received([20, 60]) == (30, 20, "Seizure", True)
    assert received([20, 40]) == (30, 0, "Seizure (goes on)", True)
    assert received([35, 60]) == (35, 15, "Seizure (began earlier)", False)


def test_followers_get_the_presenters_view_only_within_the_link_and_only_if_it_is_live(
    recording, second, owner, stranger
):
    save_mixed_talk(owner, recording, second)
    live, still = (
        share(owner, recording, {"talk": MIXED_ID}, with_talk=True, is_live=flag) for flag in (True, False)
    )
    path = f"/api/{recording}/talks/{MIXED_ID}/live"

    def present(slide, version=1, **shown):
        told = owner.put(
            path, json={"version": version, "slide": slide, "shown": {"caption": "", **shown}}
        ).json
        return told, stranger.get(f"/api/{live}/live").json

    assert stranger.get(f"/api/{live}/live").json == {"slide": None}
    told, heard = present(1, view={**VIEW, "cursor": 44, "bad": ["LA3"], "drawer": "marks"})
    assert told == {"following": 1, "outdated": 0, "outside": 0}
    assert [heard["shown"]["view"][name] for name in ("cursor", "bad", "drawer")] == [44, ["LA3"], ""]
    renamed = {"edits": [{"name": "LA1", "electrode": "Zzlater"}]}
    assert present(1, view=VIEW | renamed)[1] == {"slide": 1, "shown": None}
    present(1, view={**VIEW, "cursor": 44})
    passed_on = share(stranger, live, {"talk": MIXED_ID}, with_talk=True, is_live=True, span=[15, 40])
    assert stranger.get(f"/api/{passed_on}/live").json == {"slide": 1, "shown": None}
    forged = share(stranger, still, {"talk": MIXED_ID}, with_talk=True, is_live=True)
    assert [stranger.get(f"/api/{one}/live").json for one in (still, forged)] == [{"slide": None}] * 2

    inside = {"cursor": 50, "baseline": [30, 40]}
    assert present(3, source=second, view=inside)[1]["shown"]["view"]["cursor"] == 50
    for outside in ({"cursor": 80}, {"baseline": [0, 10]}, {"origin": 50, "beside": [recording, 30]}):
        told, heard = present(3, source=second, view=inside | outside)
        assert (told["outside"], heard) == (1, {"slide": 3, "shown": None})
    assert "part=pair" in present(2, kind="lesson", source="pearson")[1]["shown"]["query"]
    assert present(1, version=2, view=VIEW)[0] == {"following": 0, "outdated": 1, "outside": 0}
    owner.delete(path)
    assert stranger.get(f"/api/{live}/live").json == {"slide": None}


def excerpts_of(client, token):
    """The handles that a link gives away: beside its view, in its talk, and in its case."""
    beside = boot(client, f"/s/{token}")["view"]["beside"]
    slide = client.get(f"/api/{token}/talks").json["talks"][0]["slides"][3]
    seizures = finished(Tab(client, token, **VIEW), "consensus").json["seizures"]
    return [beside[0], slide["source"], *(seizure["handle"] for seizure in seizures)]


def test_the_excerpts_of_a_link_that_is_passed_on_end_with_it(
    store, recording, second, owner, stranger, monkeypatch
):
    save_mixed_talk(owner, recording, second)
    owner.post(f"/api/{recording}/marks", json=seizure_change(30))
    everything = {"with_talk": True, "with_beside": True, "with_case": True}

    def link_from(client, handle, beside, **more):
        view = {"talk": MIXED_ID, "slide": 1, "origin": 30, "beside": [beside, 80]}
        return share(client, handle, view, span=[20, 40], **everything, **more)

    def statuses(handles):
        return [stranger.get(f"/api/{handle}/marks").status_code for handle in handles]

    first = link_from(owner, recording, second)
    firsts = excerpts_of(stranger, first)
    lasting, brief = (link_from(stranger, first, firsts[0], days=days) for days in (None, 1))
    lastings, briefs = excerpts_of(stranger, lasting), excerpts_of(stranger, brief)
    furthers = excerpts_of(stranger, link_from(stranger, brief, briefs[0]))
    of_a_seizure = finished(
        Tab(stranger, share(stranger, firsts[2], with_case=True, days=1)), "consensus"
    ).json
    assert "No longer shared" not in str(of_a_seizure["notices"])
    ending = [*briefs, *furthers, of_a_seizure["seizures"][0]["handle"]]
    for handles in (lastings, briefs, furthers):
        assert [seconds_with_samples(stranger, one) for one in handles] == [(70, 90), (30, 57), (0, 60)]
    assert boot(stranger, f"/r/{briefs[1]}")["view"] == boot(stranger, f"/r/{firsts[1]}")["view"]
    assert len(owner.get(f"/api/{second}/links").json["attached"]) == 2

    later = time.time() + 2 * 86400
    with monkeypatch.context() as patch:
        patch.setattr(links, "time", SimpleNamespace(time=lambda: later))
        assert statuses(ending) == [404] * 7
        assert statuses([*firsts, *lastings]) == [200] * 6
    owner.delete(f"/api/{second}/links/{firsts[1]}")
    assert statuses([*lastings, *furthers]) == [200, 404, 200] * 2
    owner.delete(f"/api/{recording}/links/{first}")
    assert statuses([*lastings, *ending]) == [404] * 10


def test_a_receiver_puts_no_other_link_beside_one_that_is_passed_on(recording, second, owner, stranger):
    view = {"origin": 30, "beside": [share(owner, second), 50]}
    token = share(stranger, share(owner, recording), view, with_beside=True)
    assert boot(stranger, f"/s/{token}")["view"]["beside"] is None
