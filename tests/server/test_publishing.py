"""What a page and a clip hold, and what they must not."""

import base64
import io

import edfio
import pytest

from conneeg.cli import main
from conneeg.dashboard.publishing import page as pages
from tests.dashboard.client import Tab, eventually
from tests.pages import content_of, words_in
from tests.server.people import SECRETS, TALK_ID, VIEW, finished, talk, write_named_recording

SPAN = [24, 36]
SHOWN = {**VIEW, "baseline": [24, 29], "pair": None}


def published(client, handle, view=(), **choices):
    tab, answer = Tab(client, handle, **SHOWN), {}

    def attempt():
        answer.update(tab.post("page", view, **{"span": SPAN, "done": answer.get("done", 0), **choices}).json)
        assert "error" not in answer, answer
        return "text" in answer

    eventually(attempt)
    return answer


def test_a_page_names_nobody_and_has_marks_and_the_talk_only_if_ticked(store, recording, owner):
    bare = published(owner, recording, {"talk": TALK_ID, "clock": True})
    words = words_in(bare["text"]) + bare["name"]
    assert not [secret for secret in (*SECRETS, recording, "Zz") if secret in words]
    assert "&quot;clock&quot;: null" in words
    full = words_in(published(owner, recording, {"talk": TALK_ID}, with_marks=True, with_talk=True)["text"])
    assert all(word in full for word in ("Zzannotation", "Zzmark", "Zzcaption"))
    assert not [secret for secret in (*SECRETS, recording, "early Zz") if secret in full]
    assert store.links.of(recording) == []


def test_nothing_in_a_page_depends_on_a_sample_outside_its_span(store, recording, owner, tmp_path_factory):
    other = store.library.add_local(write_named_recording(tmp_path_factory.mktemp("loud"), 40), "proxy:owner")
    texts = [published(owner, handle, span=[20, 32])["text"] for handle in (recording, other.id)]
    wider = published(owner, other.id, span=[19, 32])["text"]
    store.delete(other)
    assert texts[0] == texts[1]
    assert content_of(wider)["samples"][0]["steps"][0] > 5 * content_of(texts[0])["samples"][0]["steps"][0]


def test_the_size_is_told_first_and_too_much_is_refused_with_a_way_out(recording, owner, monkeypatch):
    tab = Tab(owner, recording, **SHOWN)
    told = finished(tab, "page/size", span=SPAN).json["bytes"]
    assert told == pytest.approx(len(published(owner, recording)["text"]), abs=30_000)
    monkeypatch.setattr(pages, "MAX_BYTES", told - 1)
    for route in ("page/size", "page"):
        assert "Try a span of 7 s, or make a link" in tab.post(route, span=SPAN).json["error"]
    assert "lies outside the span" in tab.post("page/size", span=[40, 50]).json["error"]


def test_a_page_says_which_slides_it_cannot_hold(recording, owner):
    mixed = talk(identifier="c" * 32, **SHOWN)
    mixed["slides"][:0] = [
        {"kind": "title", "title": "First", "caption": ""},
        {"kind": "lesson", "source": "pearson", "caption": ""},
    ]
    owner.post(f"/api/{recording}/talks", json=mixed)
    answer = published(owner, recording, {"talk": mixed["id"], "slide": 2}, with_talk=True)
    assert "these slides are left out: 2." in answer["changes"][0]
    (held,) = content_of(answer["text"])["listings"]["talks"]["talks"]
    assert [slide["kind"] for slide in held["slides"]] == ["title", "view"]
    assert "&quot;slide&quot;: 1" in answer["text"]


def test_a_clip_names_nobody_and_has_the_chosen_channels_and_marks(recording, owner):
    tab = Tab(owner, recording, **SHOWN, bad=["LA2"])
    choices = {"span": SPAN, "channels": ["LA2", "LA4"]}
    bare, marked = (tab.post("clip", **choices, with_marks=ticked).json for ticked in (False, True))
    content = base64.b64decode(bare["base64"])
    assert not [secret for secret in (*SECRETS, "Zz") if secret.encode() in content + bare["name"].encode()]
    assert content[8:184].split() == b"X X X X Startdate X X X X 01.01.8500.00.00".split()
    assert bare["changes"] == ["EDF has no place to say that these are bad: LA2."]
    assert tab.post("clip/size", **choices).json["bytes"] == pytest.approx(len(content), rel=0.05)
    edf = edfio.read_edf(io.BytesIO(base64.b64decode(marked["base64"])))
    assert (edf.labels, edf.duration) == (("LA2", "LA4"), 12)
    assert [(mark.onset, mark.text) for mark in edf.annotations] == [(4, "Zzmark"), (6, "Zzannotation")]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--start 70 --stop 80", "no samples from 70 s to 80 s"),
        ("--start 30 --stop 20", "must end after it starts"),
        ("--start 20 --stop 30 --view cursor=50", "lies outside the span"),
        ("--view colour=red", "conneeg does not know"),
        ("--out FILE", "is the recording itself"),
        ("--talk FILE", "not a talk that conneeg has saved"),
    ],
)
def test_the_command_refuses_clearly_and_writes_nothing(tmp_path, capsys, words, reason):
    path, out = write_named_recording(tmp_path), tmp_path / "page.html"
    before = path.read_bytes()
    assert (
        main(
            [
                "publish",
                str(path),
                "--out",
                str(out),
                *(one.replace("FILE", str(path)) for one in words.split()),
            ]
        )
        == 1
    )
    assert reason in capsys.readouterr().err
    assert (out.exists(), path.read_bytes()) == (False, before)


def test_a_page_that_would_be_blank_is_not_handed_out(recording, owner, monkeypatch):
    opening_view = pages.opening_view
    monkeypatch.setattr(
        pages, "opening_view", lambda *given: (opening_view(*given)[0].replace(bad=["LA4"]), {})
    )
    with pytest.raises(AssertionError, match="its first view would be blank"):
        published(owner, recording, {"hidden_parts": ["graph", "dimension"]})


def test_the_sender_is_told_of_panels_that_would_have_no_figure(recording, owner):
    tab = Tab(owner, recording, **SHOWN)
    assert finished(tab, "page/size", span=SPAN).json["changes"] == []
    told = finished(tab, "page/size", {"bad": ["LA2", "LA3", "LA4"]}, span=SPAN).json["changes"]
    assert told[0].startswith("In place of the Correlation panel's figure, the page will say: ")
    assert "panels would be empty" in tab.post("page/size", {"step": 20}, span=SPAN).json["error"]
