"""What the receiver of a link gets, and what never."""

import logging
import time

import numpy as np
import pytest

from benchmarks.files import simulated_edf
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.view import View
from conneeg.recordings.options import ReadOptions
from conneeg.store import links
from tests.dashboard.client import Tab, numbers
from tests.recordings.edf_files import simulated
from tests.server.people import (
    SECRETS,
    TALK_ID,
    VIEW,
    boot,
    finished,
    mark_change,
    page,
    seizure_change,
    share,
    talk,
    write_named_recording,
)

WORDS = ("Zzannotation", "Zzmark", "Zzcaption", "Zztalk")
ROUTES = ["outline", "channels", "check", "overview", "courses", "onsets", "ranking", "penalties", "traces"]
ROUTES += ["onset", "consensus"]
EXPORTS = [
    "picture/traces",
    "picture/graph",
    "table/correlation",
    "table/courses",
    "graphml",
    "report",
    "python",
]


def numbers_sent(client, handle):
    tab = Tab(client, handle, **VIEW)
    routes = [*ROUTES, "panels", *(f"export/{name}" for name in EXPORTS)]
    answers = {route: finished(tab, route, bins=200, panels=list(PANELS)) for route in routes}
    assert {route: answer.json for route, answer in answers.items() if answer.status_code != 200} == {}
    return {route: answer.data for route, answer in answers.items()}


def everything_sent(client, handle):
    listed = [
        client.get(f"/api/{handle}/{route}").text
        for route in ("annotations", "marks", "marks/events", "talks", "links/terms")
    ]
    computed = [
        data.decode("latin-1") for route, data in numbers_sent(client, handle).items() if route != "traces"
    ]
    return " ".join([page(client, f"/r/{handle}"), *listed, *computed])


def found(text, *words):
    # Digits turn up in any list of numbers, so a date counts with its separator.
    return [word for word in words if (f"{word}-" if word.isdigit() else word) in text]


def test_a_receiver_gets_no_patient_field_file_name_path_or_date(store, recording, owner, stranger, tmp_path):
    store.library.confirm(store.library.get(recording), ReadOptions(variable="Zzfile.edf"))
    # The same search finds what the owner is shown.
    assert found(everything_sent(owner, recording), "Zzfile", "2021", recording, *WORDS) == [
        "Zzfile",
        "2021",
        recording,
        *WORDS,
    ]
    token = share(owner, recording, {"talk": TALK_ID})
    assert found(everything_sent(stranger, token), *SECRETS, *WORDS, recording, TALK_ID, tmp_path.name) == []
    token = share(owner, recording, {"talk": TALK_ID}, with_marks=True, with_talk=True)
    assert found(everything_sent(stranger, token), *SECRETS, *WORDS, recording, tmp_path.name) == list(WORDS)


def test_errors_and_logs_name_no_file_and_no_token(
    store, recording, owner, stranger, tmp_path, caplog, monkeypatch
):
    caplog.set_level(logging.DEBUG, "conneeg")
    token, path = share(owner, recording, with_marks=True), tmp_path / "Zzfolder" / "Zzfile.edf"
    with monkeypatch.context() as patch:
        patch.setattr(store.links, "marks", lambda link: int(path.name))
        assert stranger.get(f"/api/{token}/marks").status_code == 500
    assert "Traceback of the ValueError" in caplog.text
    path.write_bytes(b"damaged")
    assert "Zzfile" in owner.get(f"/api/{recording}/annotations").text
    told = stranger.get(f"/api/{token}/annotations").text + page(stranger, f"/s/{token}")
    assert told.count("cannot read this recording") == 2
    assert found(told, *SECRETS) == found(caplog.text, *SECRETS, token) == []


def test_nothing_that_a_receiver_gets_depends_on_samples_outside_the_span(
    store, recording, owner, stranger, tmp_path
):
    (tmp_path / "loud").mkdir()
    loud = store.library.add_local(
        write_named_recording(tmp_path / "loud", outside_gain=20), "proxy:owner"
    ).id
    # The owners ask first, so their results are in the cache.
    wholes = [numbers_sent(owner, handle) for handle in (recording, loud)]
    assert all(wholes[0][route] != wholes[1][route] for route in ("traces", "overview", "panels"))
    one, other = (numbers_sent(stranger, share(owner, handle, span=[20, 45])) for handle in (recording, loud))
    assert [route for route in one if one[route] != other[route]] == []


def test_a_span_keeps_the_time_axis_and_has_nothing_outside(recording, owner, stranger):
    owner.post(f"/api/{recording}/marks", json=mark_change("long", "e" * 32, onset=10, duration=15))
    token = share(owner, recording, span=[20, 45], with_marks=True)

    def tile(client, handle):
        data = Tab(client, handle, start=0, page=60, high_pass=0).post("traces", bins=60).data
        return np.frombuffer(data, "<f4").reshape(2, 4, 60)

    part = tile(stranger, token)
    assert np.array_equal(part[..., 20:44], tile(owner, recording)[..., 20:44])
    assert np.isnan(part[..., :19]).all()
    assert np.isnan(part[..., 45:]).all()
    assert Tab(stranger, token, cursor=10).panel("correlation")["state"] == "failed"
    assert boot(stranger, f"/s/{token}")["segments"] == [[20, 45]]
    assert [mark["onset"] for mark in stranger.get(f"/api/{token}/annotations").json["annotations"]] == [30]
    marks = stranger.get(f"/api/{token}/marks").json["marks"]
    assert [(mark["onset"], mark["duration"]) for mark in marks] == [(20, 5), (28, 0)]


def test_a_span_far_into_a_recording_has_its_overview_and_its_onsets(store, owner, stranger, tmp_path):
    """Each minute of the file has a seizure from 25 s to 45 s."""
    long = store.library.add_local(simulated_edf(tmp_path, 18, 256, 3000), "proxy:owner").id
    view = {"cursor": 2730, "start": 2725, "baseline": [2700, 2720], "pair": None}
    tab = Tab(stranger, share(owner, long, view, span=[2700, 2760]), **view)
    (candidate,) = finished(tab, "onsets").json["candidates"]
    assert candidate["start"] == pytest.approx(2725, abs=3)
    overview = finished(tab, "overview", bins=100).json
    filled = np.flatnonzero(np.isfinite(numbers(overview["extremes"])).any(axis=(0, 1)))
    times = overview["start"] + overview["bin_seconds"] * (filled + 0.5)
    assert times.tolist() == list(range(2701, 2760))


def test_a_view_is_fitted_to_the_span_aloud_or_refused(recording, owner):
    tab = Tab(owner, recording, **VIEW)
    assert "becomes 28 s to 33 s" in tab.post("links", {"baseline": [0, 9]}, span=[28, 45]).json["changes"][0]
    assert "lies outside the span" in tab.post("links", span=[40, 50]).json["error"]
    assert "no samples from 70 s" in tab.post("links", span=[70, 80]).json["error"]
    owner.post(f"/api/{recording}/talks", json=talk(identifier="f" * 32, cursor=5))
    refusal = tab.post("links", {"talk": "f" * 32}, span=[20, 45], with_talk=True)
    assert "Slide 1 of the talk" in refusal.json["error"]


def test_a_link_is_frozen_with_its_view_words_and_read_options(store, recording, owner, stranger):
    view = {"gain": 20.0, "montage": "bipolar", "talk": TALK_ID}
    owner.post(f"/api/{recording}/talks", json=talk("another talk", "f" * 32))
    token = share(owner, recording, view, with_marks=True, with_talk=True)
    owner.post(f"/api/{recording}/marks", json=mark_change("added later", "e" * 32))
    owner.post(f"/api/{recording}/talks", json={**talk("reworded later"), "version": 1})
    store.library.confirm(store.library.get(recording), ReadOptions(encoding="cp1252"))
    opened = boot(stranger, f"/s/{token}")
    assert (opened["view"], opened["can_edit"]) == (View(**VIEW, **view).plain(), False)
    assert boot(stranger, f"/s/{token}", "?page=5")["view"] == {**opened["view"], "page": 5}
    assert [mark["text"] for mark in stranger.get(f"/api/{token}/marks").json["marks"]] == ["Zzmark"]
    (sent,) = stranger.get(f"/api/{token}/talks").json["talks"]
    assert sent["slides"][0]["caption"] == "Zzcaption"
    assert "cp1252" not in finished(Tab(stranger, token, **VIEW), "export/python").text


def test_the_recording_beside_a_shared_one_is_neither_named_nor_granted(store, recording, owner, stranger):
    second = store.library.add_demo("proxy:owner").id
    beside = {"beside": [second, 40.0], "origin": 30.0}
    owner.post(f"/api/{recording}/talks", json=talk(identifier="f" * 32, **beside))
    token = share(owner, recording, {**beside, "talk": "f" * 32}, with_talk=True)
    assert second not in page(stranger, f"/s/{token}") + stranger.get(f"/api/{token}/talks").text
    token = share(owner, recording, {"beside": [recording, 40.0], "origin": 30.0})
    assert boot(stranger, f"/s/{token}")["view"]["beside"] == ["", 40]


def test_a_receivers_link_never_exceeds_or_outlives_its_parent(store, recording, owner, stranger):
    parent = share(owner, recording, {"talk": TALK_ID}, span=[20, 45], days=1)
    child = share(
        stranger, parent, {"talk": TALK_ID, "gain": 7}, span=[0, 40], days=9, with_marks=True, with_talk=True
    )
    grandchild = share(stranger, child)
    for token in (child, grandchild):
        terms = store.links.get(token).terms
        assert (terms.span, terms.has_marks, terms.talk) == ((20, 40), False, "")
        assert terms.expires == store.links.get(parent).terms.expires
    assert boot(stranger, f"/s/{child}")["view"]["gain"] == 7
    assert [link["passed_on"] for link in owner.get(f"/api/{recording}/links").json["links"]] == [2]
    owner.delete(f"/api/{recording}/links/{parent}")
    assert {stranger.get(f"/api/{token}/marks").status_code for token in (parent, child, grandchild)} == {404}


def test_a_link_expires(recording, owner, stranger):
    lasting, brief = share(owner, recording, days=1), share(owner, recording, days=0.05 / 86400)
    time.sleep(0.06)
    assert [stranger.get(f"/api/{token}/marks").status_code for token in (lasting, brief)] == [200, 404]
    assert [link["token"] for link in owner.get(f"/api/{recording}/links").json["links"]] == [lasting]


@pytest.mark.parametrize("limit", ["MAX_LINKS", "MAX_PASSED_ON"])
def test_links_are_limited_in_number(recording, owner, monkeypatch, limit):
    monkeypatch.setattr(links, limit, 2)
    handle = recording if limit == "MAX_LINKS" else share(owner, recording)
    assert [Tab(owner, handle).post("links").status_code for _ in range(3)] == [200, 200, 400]


def test_a_receivers_case_is_the_shared_recording_alone(store, owner, stranger, recording, tmp_path):
    sibling = store.library.add_local(simulated(tmp_path / "Zzsibling.edf"), "proxy:owner").id
    case = owner.put(f"/api/{recording}/case", json={"name": "Zzcase"})
    owner.put(f"/api/{sibling}/case", json={"case": store.library.get(recording).case_id})
    assert case.status_code == 200
    for handle in (recording, sibling):
        assert owner.post(f"/api/{handle}/marks", json=seizure_change()).status_code == 200

    def sent(client, handle):
        routes = ("consensus", "export/case-report", "export/table/case")
        return " ".join(finished(Tab(client, handle, **VIEW), route).text for route in routes)

    words = ["Zzsibling", "Zzcase", "Zzfile", sibling, "Zzcomment"]
    assert found(sent(owner, recording), *words) == words
    assert found(sent(stranger, share(owner, recording, with_marks=True)), *words) == ["Zzcomment"]
