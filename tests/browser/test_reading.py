"""Reading 150 simulated channels as in a clinical viewer."""

import datetime
import json
import re

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

from conneeg.models.seizure import simulate_seizure
from tests.browser.screen import (
    choose,
    drag,
    expect_view,
    place_on_traces,
    rows_in_sight,
)
from tests.servers import Server

SINE_HZ, SINE_MICROVOLTS = 7, 120


@pytest.fixture(scope="module")
def seizure():
    return simulate_seizure(3, duration=70, n_channels=150, start=40, end=68, focus="RH2")


@pytest.fixture(scope="module")
def address(seizure, tmp_path_factory):
    """It has no marks, starts 20 s before midnight, and its LA1 minus LB1 is a sine."""
    recording, folder = seizure.recording, tmp_path_factory.mktemp("reading")
    samples = recording.read(0, recording.duration, recording.channels)
    rows = dict(zip((channel.name for channel in recording.channels), samples, strict=True))
    rows["LA1"] = rows["LB1"] + SINE_MICROVOLTS * np.sin(2 * np.pi * SINE_HZ * np.arange(70 * 256) / 256)
    signals = [edfio.EdfSignal(row, 256, label=name, physical_dimension="uV") for name, row in rows.items()]
    dated = edfio.Recording(startdate=datetime.date(2020, 1, 2))
    edfio.Edf(signals, recording=dated, starttime=datetime.time(23, 59, 40)).write(folder / "simulated.edf")
    with Server(folder / "data", folder / "simulated.edf") as server:
        yield server.recordings[0]
        assert "Traceback" not in server.log


def read(page, address, query=""):
    page.goto(f"{address}?layout=traces&{query}")
    page.wait_for_selector("#traces[data-cursor]")


def go_to(page, text):
    page.keyboard.press("g")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def row_menu(page, label, entry):
    page.locator("#labels").get_by_label(label, exact=True).click(button="right")
    page.get_by_label(entry, exact=True).click()


def expect_rows(page, *first):
    expect(page.locator("#labels .name").first).to_have_text(first[0])
    expect(page.locator("#labels .name").nth(len(first) - 1)).to_have_text(first[-1])
    assert page.locator("#labels .name").all_inner_texts()[: len(first)] == list(first)


def test_n_brings_the_onset_channels_to_a_screen_that_is_mostly_traces(new_page, address, seizure):
    page, asked = new_page(1920, 1080), set()
    page.on("request", lambda request: asked.add(request.url.rsplit("/")[-1]))
    read(page, address)
    box = page.locator("#traces .plot").bounding_box()
    assert box["width"] * box["height"] >= 0.75 * 1920 * 1080
    assert not set(seizure.onset_channels) & set(rows_in_sight(page))

    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "1")
    page.keyboard.press("n")
    expect(page.locator("#traces")).to_have_attribute("data-rows", re.compile('"RH2"'))
    rows = rows_in_sight(page)
    assert all(0.25 < rows.index(name) / len(rows) < 0.75 for name in seizure.onset_channels)
    assert "overview" in asked
    assert not asked & {"panels", "courses"}

    page.locator("#open-rows").click()
    page.get_by_role("button", name="Leading").click()
    expect(page.locator("#open-rows")).to_have_attribute("data-count", re.compile(r"^\d\d? of 151"))
    assert set(seizure.onset_channels) <= set(rows_in_sight(page))


def test_an_own_montage_is_kept_and_the_caliper_measures_its_sine(page, address):
    read(page, address, "high_pass=0&gain=10")
    choose(page, "montage", "New montage…")
    page.get_by_label("Name, under which").fill("Across <b>")
    page.get_by_label("Second channel", exact=True).select_option("LB1")
    for _ in range(2):
        page.get_by_role("button", name="Add", exact=True).click()
    page.get_by_role("button", name="Save and use").click()
    expect_rows(page, "LA1-LB1", "LA2-LB2")

    page.keyboard.press("r")
    drag(page, place_on_traces(page, 0.1, 0.3), place_on_traces(page, 0.3, 0.3))
    expect(page.locator("#caliper")).to_contain_text(f"{SINE_HZ} Hz, which is 100 %")
    facts = page.locator("#caliper").inner_text()
    assert float(re.search(r"([\d.]+) s \(", facts)[1]) == pytest.approx(2, abs=0.02)
    assert int(re.search(r"(\d+) µV peak to peak", facts)[1]) == pytest.approx(2 * SINE_MICROVOLTS, abs=1)
    page.keyboard.press("Escape")

    page.mouse.move(*place_on_traces(page, 0.77, 0.3))
    expect(page.locator("#readout")).to_contain_text("µV")
    label, time, value = page.locator("#readout").inner_text().replace("−", "-").split(" · ")
    true = SINE_MICROVOLTS * np.sin(2 * np.pi * SINE_HZ * round(float(time[:-2]) * 256) / 256)
    assert (label, float(value[:-3])) == ("LA1-LB1", pytest.approx(true, abs=0.6))

    read(page, address)
    choose(page, "montage", "Across <b>")
    expect_rows(page, "LA1-LB1", "LA2-LB2")


def test_go_to_takes_a_clock_time_an_elapsed_time_or_a_channel(page, address):
    read(page, address)
    page.keyboard.press("t")
    go_to(page, "00:00:15")
    expect_view(page, cursor=35, clock=True)
    expect(page.locator("#position")).to_have_text("Day 2 00:00:14 – Day 2 00:00:16")
    go_to(page, "12")
    expect(page.locator("#position")).to_have_text("Day 1 23:59:51 – Day 1 23:59:53")
    go_to(page, "ri3")
    expect(page.locator("#labels .picked")).to_have_text("RI3")
    go_to(page, "14:00")
    expect(page.locator("#toast")).to_contain_text("runs from Day 1 23:59:40 to Day 2 00:00:50")


def test_rows_are_arranged_from_their_menus_and_the_address_carries_them(page, address):
    read(page, address)
    row_menu(page, "LA1", "Hide: LA1")
    row_menu(page, "LA3", "Move up: LA3")
    expect_rows(page, "LA3", "LA2", "LA4")
    row_menu(page, "LB1", "Move up: Electrode LB")
    expect_rows(page, "LB1")
    row_menu(page, "LB1", "Fold: Electrode LB")
    row_menu(page, "LA2", "Twice as large: LA2")
    go_to(page, "EKG")
    row_menu(page, "EKG", "Pin: EKG")
    go_to(page, "LA3")
    expect_view(page, first_row=0, pinned=("EKG",))
    page.reload()
    expect_rows(page, "LB (9)", "LA3", "LA2 ×2", "LA4")
    assert rows_in_sight(page)[-1] == "EKG"


def test_a_bipolar_trace_asks_which_contact_is_bad(page, address):
    read(page, address, "montage=bipolar")
    page.locator("#labels").get_by_label("LC2-LC3 is bad").click()
    page.get_by_role("dialog").get_by_role("button", name="LC3").click()
    expect(page.locator("#labels .bad")).to_have_text(["LC2-LC3", "LC3-LC4"])
    expect(page.locator("#traces")).to_have_attribute("data-bad", '["LC3"]')
    page.keyboard.press("u")
    expect(page.locator("#traces")).to_have_attribute("data-bad", "[]")


def test_a_mark_lies_on_the_sample_where_it_is_put_or_dragged(page, address):
    def onsets():
        marks = page.request.get(f"{address.replace('/r/', '/api/')}/marks").json()["marks"]
        return [mark["onset"] for mark in marks]

    read(page, address)
    page.mouse.dblclick(*place_on_traces(page, 0.233))
    page.keyboard.type("Spike")
    page.keyboard.press("Enter")
    expect(page.locator("#marks-tab .marks")).to_contain_text("Spike")
    assert onsets() == [pytest.approx(2.33, abs=0.015)]
    drag(page, place_on_traces(page, 0.233), place_on_traces(page, 0.871))
    expect(page.locator("#toast")).to_contain_text("starts at 8.7")
    assert onsets()[0] * 256 == pytest.approx(round(onsets()[0] * 256), abs=1e-3)
    page.get_by_label("Delete Spike").click()
    expect(page.locator("#marks-tab .marks")).to_be_empty()


def test_the_overview_names_the_seizures_electrode_and_a_click_goes_there(page, address):
    read(page, address)
    page.wait_for_selector("#overview[data-state=final]")
    box, left = page.locator("#overview").bounding_box(), page.locator("#labels").bounding_box()["width"]
    place = (left + 44 / 70 * (box["width"] - left - 10), box["y"] + 10)
    page.mouse.move(*place)
    expect(page.locator("#tooltip")).to_contain_text("44 s, RH: slope")
    page.mouse.click(*place)
    expect_view(page, cursor=44)
    assert "RH2" in rows_in_sight(page)
    page.keyboard.press("o")
    page.wait_for_function("() => document.getElementById('overview').clientHeight > 300")


def test_a_selection_comes_back_from_another_montage_and_n_stops_at_each_mark_of_a_step(page, address):
    chosen = ["RH7", "RH8", "RH9"]
    marks = [
        {"id": digit * 32, "mark": {"onset": onset, "duration": 0, "text": "Spike", "channels": [name]}}
        for digit, onset, name in (("1", 20.1, "RH7"), ("2", 20.4, "LA1"))
    ]
    page.request.post(f"{address.replace('/r/', '/api/')}/marks", data={"changes": marks})
    read(page, address, f"selection={json.dumps(chosen)}&cursor=10")
    choose(page, "montage", "Bipolar")
    expect_view(page, channel="LA1-LA2")
    choose(page, "montage", "As recorded")
    expect_view(page, channel="LA1", selection=tuple(chosen))
    for name in ("RH7", "LA1"):
        page.keyboard.press("n")
        expect(page.locator("#traces")).to_have_attribute("data-rows", re.compile(f'"{name}"'))
        assert expect_view(page, cursor=20)
