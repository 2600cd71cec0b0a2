"""What a case's table holds, and what it says of the rest."""

import csv
import io
import shutil

import numpy as np
import pytest

from conneeg.dashboard.onsets import case
from conneeg.dashboard.onsets.picked import traces_showing
from conneeg.recordings.channels.montage import build_montage
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.reading import read_recording
from tests.dashboard.client import Tab
from tests.seizing_files import seizing_edf
from tests.server.people import finished, page, share

NAMES = [f"EEG LH{number}-Ref" for number in range(1, 7)]


@pytest.fixture
def night(store, owner, tmp_path):
    path = seizing_edf(tmp_path / "night.edf", {NAMES[2]: 30, NAMES[3]: 30}, NAMES)
    entry = store.library.add_local(path, "proxy:owner")
    yield entry.id
    store.delete(store.library.get(entry.id))


def store_seizures(client, handle, onsets, channels=()):
    common = {"duration": 0, "text": "Seizure", "channels": channels, "seizure": {}}
    marks = [{"onset": onset, **common} for onset in onsets]
    changes = [{"id": f"{handle[:24]}{number:08x}", "mark": mark} for number, mark in enumerate(marks)]
    answer = client.post(f"/api/{handle}/marks", json={"changes": changes})
    assert answer.status_code == 200, answer.json


def table(client, handle, **view):
    text = finished(Tab(client, handle, **view), "export/table/case").json["text"]
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"))))


def report(client, handle, **view):
    return finished(Tab(client, handle, **view), "export/case-report").json["text"]


@pytest.mark.parametrize("name", ["LH{}", "EEG LH{}-Ref", "POL L-H-{}", "LH {}"])
def test_a_tick_shows_on_traces_with_all_its_contacts_and_never_on_half_a_pair(tmp_path, name):
    names = [name.format(number) for number in range(1, 7)]
    channels = read_recording(seizing_edf(tmp_path / "a.edf", {}, names, seconds=1)).channels

    def showing(tick, kind, **own):
        traces = {trace.name: trace for trace in build_montage(channels, kind, **own).traces}
        return [traces[shown].sources for shown in traces_showing(traces, [tick])]

    pair, (second, third, fourth) = build_montage(channels, "bipolar").traces[2].name, names[1:4]
    assert showing(pair, "bipolar") == [(third, fourth)]
    assert showing(pair, "recorded") == showing(pair, "average") == [(third,), (fourth,)]
    assert showing(pair, "own", reference=[third]) == []
    assert showing(pair, "own", pairs=[(fourth, third), (fourth, second)]) == [(fourth, third)]
    assert showing(third, "bipolar") == [(second, third), (third, fourth)]


def test_the_table_and_the_reports_name_a_tick_of_another_montage(owner, night):
    store_seizures(owner, night, [30], ["LH3-LH4"])
    ticks = {row[0]: row[6] for row in table(owner, night, montage="bipolar")[1:] if row[6]}
    assert ticks == {"LH3-LH4": "yes"}
    *rows, (note, *_) = table(owner, night)[1:]
    assert {row[0]: row[6] for row in rows if row[6]} == dict.fromkeys(("LH3", "LH4"), "through LH3-LH4")
    assert "Ticked in another montage: LH3-LH4." in note
    assert "Ticked in another montage: LH3-LH4." in report(owner, night)
    assert "through LH3-LH4" in finished(Tab(owner, night, candidate=30), "export/report").json["text"]


def test_a_case_holds_200_seizures_and_says_everywhere_what_it_leaves_out(owner, night, monkeypatch):
    analysis_at = case.analysis_at
    # One analysis stands for all, as 200 would take a minute.
    monkeypatch.setattr(case, "analysis_at", lambda scene, _: analysis_at(scene, 30.0))
    onsets = [number / 4 for number in range(201)]
    store_seizures(owner, night, onsets)
    header, *rows, (note, *_) = table(owner, night)
    assert (len(header), len(rows)) == (3 + 4 * 200, 6)
    assert "up to 200 seizures, and this one has 201. Those from night.edf at 50 s on are left out" in note
    assert "up to 200 seizures, not 201" in Tab(owner, night).post("links", with_case=True).json["error"]
    monkeypatch.setattr(case, "MAX_SEIZURES", 1)
    assert "this one has 201" in finished(Tab(owner, night), "consensus").json["notices"][0]
    assert "this one has 201" in report(owner, night)


@pytest.mark.parametrize("speed", [1, 2])
def test_the_start_page_counts_a_seizure_in_two_copies_once(store, owner, tmp_path, speed):
    entries = []
    for name, rate in (("first", 100), ("second", 100 * speed)):
        np.save(path := tmp_path / f"{name}.npy", np.random.default_rng(speed).normal(0, 50, (3, 12000)))
        entries.append(store.library.confirm(store.library.add_local(path, "proxy:owner"), ReadOptions(rate)))
    first, second = entries
    store_seizures(owner, first.id, [100])
    store_seizures(owner, second.id, [8, 100 / speed])
    owner.put(f"/api/{second.id}/case", json={"case": first.case_id})
    listed = page(owner, "/")
    store.delete(store.library.get(first.id), with_its_case=True)
    assert "2 recordings · 2 seizures" in listed


def test_a_seizure_in_two_copies_of_a_file_counts_once(store, owner, stranger, night, tmp_path):
    copy = store.library.add_local(
        shutil.copy(tmp_path / "night.edf", tmp_path / "night2.edf"), "proxy:owner"
    )
    store_seizures(owner, night, [30])
    store_seizures(owner, copy.id, [8, 31])
    owner.put(f"/api/{copy.id}/case", json={"case": store.library.get(night).case_id})
    answer = finished(Tab(owner, night), "consensus").json
    assert [(one["title"], one["start"]) for one in answer["seizures"]] == [
        ("night.edf", 30),
        ("night2.edf", 8),
    ]
    assert "31 s of night2.edf is left out: it is also stored in night.edf" in answer["notices"][0]
    assert table(owner, night)[-1][0] == f"Note: {answer['notices'][0]}"
    assert "night.edf and night2.edf hold the same recording" in owner.get(f"/api/{night}/findings").text
    received = finished(Tab(stranger, share(owner, night, with_case=True)), "consensus")
    assert (received.json["rows"], "night" in received.text) == (answer["rows"], False)
    store.delete(store.library.get(copy.id))
