"""A talk as a file, on another machine; and the talk that ships with conneeg."""

import json
import shutil
from urllib.parse import urlsplit

import pytest

from conneeg.bundled import DEMO_TALK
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
