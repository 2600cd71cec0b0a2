"""A talk as a file, on another machine; and the talk that ships with conneeg."""

import json
import re
import shutil
from urllib.parse import urlsplit

import pytest

from conneeg.bundled import DEMO_TALK
from conneeg.dashboard.talks.files import read_talk_file
from conneeg.dashboard.view import View
from conneeg.store.talks import MAX_SLIDES
from tests.server.people import VIEW, boot, page, write_named_recording
from tests.server.test_versions import SAVED

TALK_ID = "c" * 32


def loaded_talk(client, answer):
    address = urlsplit(answer.json["address"])
    opened = boot(client, address.path, address.query)
    talks = client.get(f"/api/{opened['handle']}/talks").json["talks"]
    return next(one for one in talks if one["id"] == opened["view"]["talk"])


def test_a_talk_is_loaded_on_another_machine_once_its_recordings_are_there(start, tmp_path):
    path = write_named_recording(tmp_path)
    here, there = (start(data_dir=tmp_path / name) for name in ("here", "there"))
    library, client = here.extensions["conneeg"].library, here.test_client()
    own, demo = library.add_local(path, "").id, library.add_demo("").id
    client.post(f"/api/{own}/findings", json={"before": {}, "after": {"bad": ["LA4"]}})
    slides = [
        {"kind": "title", "title": "Título", "caption": ""},
        {"caption": "Own", "view": VIEW},
        {"kind": "lesson", "source": "eigenvalues", "query": "part=repulsion", "caption": "Lesson"},
        {"source": demo, "caption": "Demo"},
        {"source": demo, "caption": "Both", "view": {"origin": 35, "beside": [own, 30]}},
    ]
    client.post(f"/api/{own}/talks", json={"id": TALK_ID, "version": 0, "title": "A/b", "slides": slides})
    file = client.get(f"/api/{own}/talks/{TALK_ID}/file").json
    assert (file["name"], file["recordings"]) == ("A_b.talk.json", ["Zzfile.edf", "Demo seizure"])
    assert own not in file["text"]

    client = there.test_client()
    lack = client.post("/api/talks", data=file["text"]).json
    assert lack == {"missing": ["Zzfile.edf (4 channels · 128 Hz · 60 s)"], "slides": 5, "shown": 3}
    partial = loaded_talk(client, client.post("/api/talks?without", data=file["text"]))
    assert [slide["caption"] for slide in partial["slides"]] == ["", "Lesson", "Demo"]

    renamed = there.extensions["conneeg"].library.add_local(shutil.copy(path, tmp_path / "other.edf"), "").id
    title, view, lesson, demo_view, both = loaded_talk(client, client.post("/api/talks", data=file["text"]))[
        "slides"
    ]
    assert (title["title"], view["name"], demo_view["name"]) == ("Título", "other.edf", "Demo seizure")
    assert (view["view"]["cursor"], view["view"]["bad"], both["view"]["beside"]) == (
        30,
        ["LA4"],
        [renamed, 30],
    )
    assert "part=repulsion" in lesson["query"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": "other"}, "not a talk that conneeg has saved"),
        ({"version": 2, "slides": "new"}, "saved by a newer conneeg"),
        ({"slides": [{"kind": "view", "source": "7"}]}, "Slide 1 of this talk cannot be read"),
        (
            {"slides": [{"kind": "view", "source": "0", "query": "beside=3"}]},
            "Slide 1 of this talk cannot be read",
        ),
        ({"slides": [{"kind": "lesson", "source": "absent"}]}, "There is no lesson"),
        (
            {"slides": [{"kind": "lesson", "source": "homework", "query": "part=own"}]},
            "cannot hold a homework",
        ),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(store, owner, change, reason):
    answer = owner.post("/api/talks", data=json.dumps(json.loads(DEMO_TALK.read_bytes()) | change))
    assert reason in answer.json["error"]
    assert not store.talks.of(store.library.add_demo("proxy:owner").id)


def test_a_saved_file_of_version_1_loads(start):
    client = start().test_client()
    talk = loaded_talk(client, client.post("/api/talks", data=(SAVED / "talk-1.json").read_bytes()))
    title, view, lesson = talk["slides"]
    assert (talk["title"], title["title"], lesson["source"]) == ("Saved", "A title", "pearson")
    assert (view["caption"], view["view"]["cursor"], view["view"]["bad"]) == ("The onset", 38, ["LA1"])


def test_the_ready_talk_is_listed_once_and_keeps_the_owners_changes(start):
    server = start()
    client, store = server.test_client(), server.extensions["conneeg"]
    first = page(client, "/talk")
    demo = store.library.add_demo("").id
    (talk,) = client.get(f"/api/{demo}/talks").json["talks"]
    assert {slide["kind"] for slide in talk["slides"]} == {"title", "view", "lesson"}
    assert client.post(f"/api/{demo}/talks", json=talk | {"title": "Mine"}).status_code == 200
    assert page(client, "/talk") == first
    assert [one.title for one in store.talks.of(demo)] == ["Mine"]


def with_slides(*slides, **more):
    return json.dumps(json.loads(DEMO_TALK.read_bytes()) | {"slides": slides} | more).encode()


@pytest.mark.parametrize(
    "make",
    [
        lambda: with_slides(*[{}] * 1_000_000),
        lambda: with_slides({"kind": "title"}, unknown=[[]] * 1_000_000),
        lambda: with_slides({"kind": "view", "source": "0", "query": "bad=" + "%5B%5D," * 600_000}),
        lambda: with_slides({"kind": "view", "source": "0", "query": "a&" * 100_000}),
        lambda: with_slides({"kind": "view", "source": "0", "query": f"bad=[{'[],' * 100_000}0]"}),
    ],
)
def test_a_file_of_very_many_parts_is_refused_before_it_is_taken_apart(owner, make):
    assert re.search("far more|at most", owner.post("/api/talks", data=make()).json["error"])


def test_the_longest_talk_with_many_positions_and_odd_captions_is_read():
    contacts = [[f"LA{number}", [-12.345678, 23.456789, 34.567891]] for number in range(2048)]
    query = View(positions={"contacts": contacts}).to_query()
    slide = {"kind": "view", "source": "0", "query": query, "caption": '\\"[{,' * 200}
    assert len(read_talk_file(with_slides(*[slide] * MAX_SLIDES)).slides) == MAX_SLIDES


def test_a_talk_that_is_not_loaded_lists_no_demo(start):
    server = start()
    parts, good = server.extensions["conneeg"], {"kind": "view", "source": "0"}
    refused = server.test_client().post("/api/talks", data=with_slides(good, good | {"query": "gain=-1"}))
    assert "Slide 2" in refused.json["error"]
    lacking = [{"name": "a.edf", "summary": "", "identity": "1:absent"}]
    assert server.test_client().post("/api/talks", data=with_slides(good, recordings=lacking)).json["missing"]
    both = [*json.loads(DEMO_TALK.read_bytes())["recordings"], *lacking]
    partly = with_slides(good, good | {"source": "1"}, recordings=both)
    assert server.test_client().post("/api/talks", data=partly).json["shown"] == 1
    assert parts.library.recent("") == []
