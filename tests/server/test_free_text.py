"""Whatever text goes along beside the labels and the marks is told to the sender, or else is left out."""

import base64
import re
from pathlib import Path
from urllib.parse import unquote_plus

import numpy as np
import pytest

from tests.dashboard.client import Tab
from tests.pages import page_text, words_in
from tests.recordings.edf_files import write_edf
from tests.server.people import TALK_ID, boot, finished, page, share

VIEW = {"cursor": 10, "start": 5, "baseline": [0, 6]}
TABLE = """name\ttype\tgroup
LA1\tSEEG\tZzcollective
LA2\tSEEG\tZzcollective
LB1\tSEEG\tZzfront
LB2\tSEEG\tZzfront
LB3\tSEEG\tZzback
LB4\tSEEG\tZzback
Aux\tMISC\tZzaside
X9\tMEGZzkind\tn/a
"""
STALE = {"folded": ["LA", "Zzfolded"], "electrode_order": ["Zzordered", "LA"]}


def planted(text):
    """Only this file's words, since a random token can hold “zz” too."""
    words = set(re.findall(r"zz[a-z]+", Path(__file__).read_text(encoding="utf-8").lower()))
    return {word for word in words if word in text.lower()}


def renamed(name):
    return {"edits": [{"name": "LA2", "electrode": name}]}


@pytest.fixture
def add(store, owner, tmp_path):
    added = []

    def add_recording(unit, electrode):
        names = [line.split("\t")[0] for line in TABLE.splitlines()[1:]]
        noise = np.random.default_rng(len(added)).normal(0, 50, (len(names), 20, 128))
        path = tmp_path / f"sub-{len(added)}_ieeg.edf"
        write_edf(path, dict(zip(names, noise, strict=True)), signal_fields={"unit": [*["uV"] * 6, unit]})
        (tmp_path / f"sub-{len(added)}_channels.tsv").write_text(TABLE)
        added.append(store.library.add_local(path, "proxy:owner"))
        positions = {"space": "Zzspace", "contacts": [["LA1", [1, 2, 3]], ["Zzrow", [4, 5, 6]]]}
        findings = renamed(electrode) | {"grids": [["Zzgone", 2], ["LA", 0]], "positions": positions}
        findings["montages"] = [{"name": "Zzmontage", "pairs": [["LA1", "LB1"]]}]
        answer = owner.post(f"/api/{added[-1].id}/findings", json={"before": {}, "after": findings})
        assert answer.status_code == 200, answer.json
        return added[-1].id

    yield add_recording
    for entry in added:
        store.delete(entry)


def save_talk(owner, handle, *more):
    slides = [
        {"caption": "", "view": VIEW | STALE},
        {"caption": "", "view": VIEW | renamed("Zzslide")},
        *more,
    ]
    talk = {"id": TALK_ID, "version": 0, "title": "Talk", "slides": slides}
    assert owner.post(f"/api/{handle}/talks", json=talk).status_code == 200


def received(client, handle):
    tab = Tab(client, handle, **VIEW)
    answers = [tab.post(route) for route in ("outline", "channels")]
    answers += [client.get(f"/api/{handle}/{route}") for route in ("findings", "talks")]
    assert {answer.status_code for answer in answers} == {200}
    return page(client, f"/s/{handle}") + "".join(answer.text for answer in answers)


def test_a_link_brings_just_the_texts_that_its_preview_shows(add, owner, stranger):
    own, other = add("Zzunit", "Zztyped"), add("Zzelse", "Zzthere")
    save_talk(owner, own, {"caption": "", "source": other, "view": VIEW})
    view = VIEW | STALE | {"talk": TALK_ID}
    told = Tab(owner, own, **view).post("links/preview", with_talk=True).text
    token = Tab(owner, own, **view).post("links", with_talk=True).json["token"]
    excerpt = stranger.get(f"/api/{token}/talks").json["talks"][0]["slides"][2]["source"]
    shown = {"zzfront", "zzback", "zzunit", "zztyped", "zzslide", "zzelse", "zzthere"}
    assert planted(received(stranger, token) + received(stranger, excerpt)) == planted(told) == shown
    kept = boot(stranger, f"/s/{token}")["view"]
    assert (kept["folded"], kept["electrode_order"], kept["grids"]) == (["LA"], ["LA"], [["LA", 0]])


def test_a_page_and_a_clip_bring_no_text_that_their_previews_do_not_show(add, owner):
    tab = Tab(owner, add("Zzunit", "Zztyped"), **VIEW, **STALE)
    bare = {"hidden_parts": ["graph", "dimension", "spectrum"], "step": 5}
    told = finished(tab, "page/size", bare).text
    text = page_text(tab, view=bare)
    assert planted(words_in(text)) == planted(told) == {"zzfront", "zzback", "zzunit", "zztyped"}
    header = base64.b64decode(tab.post("clip").json["base64"])[:2560].decode()
    assert planted(header) == planted(tab.post("clip/size").text) == {"zzunit"}


def test_followers_get_no_name_that_was_typed_after_sharing(add, owner, stranger):
    handle = add("Zzunit", "Zztyped")
    save_talk(owner, handle)
    token = share(owner, handle, VIEW | {"talk": TALK_ID}, with_talk=True, is_live=True)

    def heard(slide, view):
        shown = {"version": 1, "slide": slide, "shown": {"caption": "", "view": VIEW | view}}
        owner.put(f"/api/{handle}/talks/{TALK_ID}/live", json=shown)
        answer = stranger.get(f"/api/{token}/live")
        return answer.json["shown"] and planted(answer.text)

    assert heard(0, {"folded": ["Zzlater"], "electrode_order": ["Zzlater"]}) == {"zztyped"}
    assert heard(0, renamed("Zzlater")) is None
    assert heard(1, renamed("Zzslide")) == {"zzslide"}


def test_a_talks_file_holds_no_position_or_electrode_that_its_recording_lacks(add, owner):
    handle = add("Zzunit", "Zztyped")
    save_talk(owner, handle)
    text = unquote_plus(owner.get(f"/api/{handle}/talks/{TALK_ID}/file").json["text"])
    assert planted(text) == {"zztyped", "zzslide"}
    assert '["LA1",[1.0,2.0,3.0]]' in text
