"""A published page, opened from the disk with the network off."""

import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

import conneeg
from conneeg.analysis.envelope import trace_envelope
from conneeg.analysis.signals import Signals
from conneeg.analysis.tasks import cut_to
from conneeg.config import Config
from conneeg.dashboard.application import create_app
from conneeg.dashboard.rows import arrange
from conneeg.dashboard.view import View
from tests.browser.screen import (
    choose,
    expect_cursor,
    open_file,
    place_on_traces,
    plotted,
    rows_in_sight,
    settle,
    shown_view,
)
from tests.browser.test_marks_and_export import press
from tests.dashboard.client import Tab, eventually
from tests.pages import page_text, words_in
from tests.recordings.edf_files import GRID, simulated
from tests.server.people import SECRETS, TALK_ID, mark_change, seizure_change, write_named_recording

MARKUP = "</script><img src=x onerror=document.title='run'> $x$ &amp;"


@pytest.fixture
def open_offline(new_page):
    """Any request for something other than the file itself fails the test."""
    page, asked = new_page(offline=True), []
    page.on("request", lambda request: asked.append(request.url.partition("#")[0]))
    page.on("console", lambda message: message.type == "error" and asked.append(message.text))

    def opened(path, place=""):
        page.goto(path.as_uri() + place)
        settle(page)
        return page

    yield opened
    assert len({url for url in asked if not url.startswith(("data:", "blob:"))}) == 1, asked


@pytest.fixture
def application(tmp_path):
    server = create_app(Config(data_dir=tmp_path / "data", workers=1)).server
    yield server
    server.extensions["conneeg"].close()


def from_module(page, name, call, *arguments):
    return page.evaluate(f"async (given) => (await import('{name}')).{call}", list(arguments))


def test_a_page_saved_from_share_has_the_librarys_numbers_its_talk_and_no_name(
    server, page, open_offline, tmp_path
):
    path = write_named_recording(tmp_path)
    open_file(page, server, path, "cursor=33&baseline=[22,30]&drawer=talks")
    press(page, "Add this view")
    page.get_by_label("Caption of slide 1").fill(MARKUP)
    choose(page, "montage", "Bipolar")
    expect(page.locator("#labels")).to_contain_text("LA1-LA2")
    press(page, "Add this view")
    expect(page.locator("#caption-bar")).to_contain_text("2 / 2")
    page.get_by_label("Show slide 1").click()
    press(page, "Share")
    press(page, "Save as a page")
    page.locator("#share-title").fill(MARKUP)
    page.locator("#share-note").fill(MARKUP)
    expect(page.locator("#share-warning")).to_contain_text("cannot be revoked")
    expect(page.locator("#share-size")).to_contain_text("MB")
    with page.expect_download() as download:
        press(page, "Save the page")
    download.value.save_as(saved := tmp_path / "page.html")
    text = saved.read_text(encoding="utf-8")
    assert not [secret for secret in (*SECRETS, "Zz") if secret in words_in(text)]

    reader, view = open_offline(saved), shown_view(page)
    for part in ("#toolbar h1", "#welcome .sent", "#caption-bar > p"):
        expect(reader.locator(part)).to_have_text(MARKUP)
    assert reader.title().startswith(MARKUP)
    recording = cut_to(conneeg.read_recording(path), (22, 38))

    def expect_numbers(view):
        expect_cursor(reader, view.cursor)
        expected = conneeg.correlation_at(recording, view, view.cursor)
        np.testing.assert_allclose(plotted(reader, "correlation", 0, "z"), expected.matrix, atol=1e-6)
        expect(reader.locator("#spectrum .summary")).to_contain_text(
            f"Rank 1: {expected.spectrum.values[0]:.3g}"
        )

    expect_numbers(view)
    # None of these may change a result.
    reader.mouse.click(*place_on_traces(reader, 0.5, 0.9))
    for key in ("b", "c", "x", "t", "s", "e", "ArrowDown", "ArrowRight", "+"):
        reader.keyboard.press(key)
    expect_numbers(view.replace(cursor=34))
    assert not reader.locator("dialog, [data-setting=montage], .flag, .panel select, #set-sparsity").count()
    reader.wait_for_url("**#slide=1&cursor=34&start=28&gain=*")

    given = {"view": {**view.plain(), "start": 21.5, "page": 3.3}, "bins": 150}
    drawn = from_module(
        reader,
        "published/answers.mjs",
        "answer('page/traces', given[0]).then((bytes) => [...new Float32Array(bytes)])",
        given,
    )
    expected = trace_envelope(recording, view, 21.5, 24.8, 150)
    np.testing.assert_allclose(np.array(drawn, float), expected.ravel(), atol=0.01)

    reader.goto(f"{saved.as_uri()}#slide=2&cursor=27&gain=wrong")
    expect(reader.locator("#toast")).to_contain_text("gain=wrong")
    expect_numbers(view.replace(montage="bipolar", cursor=27))
    reader.get_by_label("LA2-LA3", exact=True).click()
    reader.get_by_label("Hide: LA2-LA3").click()
    expect(reader.locator("#traces")).to_have_attribute("data-rows", '["LA1-LA2","LA3-LA4"]')

    channels = conneeg.simulate_seizure(1, n_channels=18, duration=30).recording
    traces, rng = Signals(channels, View()).traces, np.random.default_rng(0)
    names, electrodes = [trace.name for trace in traces], sorted({trace.electrode for trace in traces})
    for _ in range(20):
        lists = dict.fromkeys(("trace_order", "hidden", "pinned", "selection", "leading"), names)
        lists |= {"electrode_order": electrodes, "folded": electrodes}
        picks = {
            name: rng.permutation(some)[: rng.integers(2) * rng.integers(8)].tolist()
            for name, some in lists.items()
        }
        rows = View(**picks, only_selection=bool(rng.integers(2)))
        plain = [dataclasses.asdict(trace) for trace in traces]
        found = from_module(
            reader, "published/rows.mjs", "arrange(...given)", plain, list(range(len(traces))), rows.plain()
        )
        assert found == json.loads(json.dumps(dataclasses.asdict(arrange(traces, channels.channels, rows))))


def test_20_s_of_the_real_ecog_make_a_page_of_under_15_mb(outside_data, open_offline, tmp_path):
    path, out = outside_data("recordings/ecog_onset_76ch.edf"), tmp_path / "ecog.html"
    words = ["publish", path, "--start", "1", "--stop", "21", "--out", out]
    told = subprocess.run(
        [sys.executable, "-m", "conneeg", *words], check=True, capture_output=True, text=True
    ).stdout
    assert out.stat().st_size < 15e6
    assert "cannot be revoked" in told
    assert "eeg sz start" not in words_in(out.read_text(encoding="utf-8"))
    reader = open_offline(out, "#cursor=12&rows=0")
    expect_cursor(reader, 12)
    recording = cut_to(conneeg.read_recording(path), (1, 21))
    expected = conneeg.correlation_at(recording, conneeg.default_settings(recording), 12).matrix
    np.testing.assert_allclose(plotted(reader, "correlation", 0, "z"), expected, atol=1e-6)
    assert len(rows_in_sight(reader)) == 78


def test_a_page_shows_every_kind_of_finding_in_its_view_and_in_a_slide(application, open_offline, tmp_path):
    parts, client = application.extensions["conneeg"], application.test_client()
    handle = parts.library.add_local(simulated(tmp_path / "a.edf"), "").id
    contacts = [[name, [-40.0, 10.0 * row - 30, 20.5]] for row, name in enumerate([*GRID, "Other1"])]
    findings = {
        "bad": ["G2"],
        "edits": [{"name": "G5", "electrode": "É & co", "contact": 1}, {"name": "G6", "is_brain": False}],
        "grids": [["G", 2]],
        "positions": {"space": "MNI152", "unit": "mm", "contacts": contacts},
        "verdicts": [[12.5, "dismissed"]],
        "montages": [{"name": "Across", "pairs": [["G1", "G3"], ["G3", "G4"], ["G1", "G5"]]}],
    }
    assert client.post(f"/api/{handle}/findings", json={"before": {}, "after": findings}).status_code == 200
    for change in (mark_change("Spike", onset=19), seizure_change(21)):
        assert client.post(f"/api/{handle}/marks", json=change).status_code == 200
    place = {"cursor": 20, "start": 15, "baseline": [10, 16], "step": 4, "hidden_parts": ["dimension"]}
    own = {
        "bad": ["G3"],
        "edits": [{"name": "G6", "electrode": "H"}],
        "positions": {"contacts": contacts[:3]},
    }
    views = [
        place | {"graph_face": "positions"},
        place | own,
        place | {"montage": "own", "pairs": findings["montages"][0]["pairs"]},
    ]
    talk = {
        "id": TALK_ID,
        "version": 0,
        "title": "T",
        "slides": [{"caption": "", "view": one} for one in views],
    }
    assert client.post(f"/api/{handle}/talks", json=talk).status_code == 200
    text = page_text(
        Tab(client, handle, **views[0], talk=TALK_ID), with_talk=True, with_marks=True, span=[10, 26]
    )
    (saved := tmp_path / "page.html").write_text(text, encoding="utf-8")

    reader = open_offline(saved)
    for slide, bad, size in ((1, '["G2"]', 4), (2, '["G3"]', 5), (3, '["G2"]', 3)):
        reader.goto(f"{saved.as_uri()}#slide={slide}&cursor=16")
        expect(reader.locator("#caption-bar")).to_contain_text(f"{slide} / 3")
        expect(reader.locator("#traces")).to_have_attribute("data-bad", bad)
        for part in ("traces", "correlation", "spectrum", "graph"):
            expect(reader.locator(f"#{part}")).to_have_attribute("data-cursor", "16")
        eventually(lambda size=size: len(plotted(reader, "correlation", 0, "z")) == size)
    assert all(words in words_in(text) for words in ("Spike", "Zzcomment", "dismissed"))

    reader.get_by_role("button", name="Licences").click()
    expect(reader.locator("dialog")).to_contain_text("Copyright (c) The nilearn developers.")
    expect(reader.locator("dialog")).to_contain_text("Permission is hereby granted")
