"""Findings and cases, through the routes."""

import io

import numpy as np
import pandas as pd
import pytest

import conneeg
from conneeg.analysis.signals import Signals
from conneeg.dashboard.view import View
from tests.dashboard.client import Tab, numbers
from tests.recordings.edf_files import GRID, simulated
from tests.server.people import boot, mark_change, page, person, remove, seizure_change, share

ARE_COPIES = "hold the same recording. A seizure that is stored in several of them counts once."
NOTHING = {"bad": [], "edits": [], "grids": [], "verdicts": [], "montages": [], "positions": None}


def drop(client, root, *files):
    listed = [[file.relative_to(root).as_posix(), file.stat().st_size] for file in files]
    upload = client.post("/api/uploads", json={"files": listed}).json["id"]
    for index, file in enumerate(files):
        client.put(f"/api/uploads/{upload}/{index}/0", data=file.read_bytes())
    return client.post(f"/api/uploads/{upload}/finish")


def handles(client):
    return {one["title"]: one["handle"] for one in client.get("/api/recordings").json["recordings"]}


def decide(client, handle, before=NOTHING, **after):
    return client.post(f"/api/{handle}/findings", json={"before": before, "after": after})


def findings(client, handle):
    return client.get(f"/api/{handle}/findings").json["findings"]


def edit(name, **changes):
    return {"name": name, "is_brain": None, "electrode": None, "contact": None, **changes}


@pytest.fixture
def user(department, request):
    """Somebody with nothing stored."""
    return person(department.server, request.node.name)


def test_two_tabs_keep_each_others_decisions_and_a_stale_one_is_refused(recording, owner):
    decide(owner, recording, bad=["LA1"], edits=[edit("LA3", contact=7)])
    undo = decide(owner, recording, bad=["LA2"], edits=[edit("LA3", electrode="B")]).json["undo"]
    both = NOTHING | {"bad": ["LA1", "LA2"], "edits": [edit("LA3", electrode="B", contact=7)]}
    assert findings(owner, recording) == both
    stale = decide(owner, recording, bad=["LA4"], edits=[edit("LA3", contact=9)])
    assert "another tab has changed the contact of LA3" in stale.json["error"]
    assert findings(owner, recording) == both
    owner.post(f"/api/{recording}/findings", json=undo)
    assert findings(owner, recording) == NOTHING | {"bad": ["LA1"], "edits": [edit("LA3", contact=7)]}


@pytest.mark.parametrize(
    ("after", "cause"),
    [
        ({"bad": ["XY1"]}, "no channel XY1"),
        ({"edits": [edit("XY1", contact=1)]}, "no channel 'XY1'"),
        ({"grids": [["LA", -1]]}, "grids cannot be"),
        ({"gain": 5}, "is no finding"),
    ],
)
def test_a_finding_that_cannot_hold_is_refused_with_its_cause(recording, owner, after, cause):
    assert cause in decide(owner, recording, **after).json["error"]
    assert findings(owner, recording) == NOTHING


def test_neither_an_address_nor_a_last_view_changes_findings_and_a_link_keeps_its_own(
    recording, owner, stranger
):
    decide(owner, recording, bad=["LA1"])
    token = share(owner, recording)
    decide(owner, recording, bad=["LA2"])
    Tab(owner, recording, bad=["LA4"]).post("last-view")
    visit = boot(owner, f"/r/{recording}", "?v=1&cursor=30")
    assert (visit["view"]["bad"], visit["visit"]) == ([], {"bad": []})
    assert boot(owner, f"/r/{recording}", "?v=2&cursor=30")["view"]["bad"] == ["LA1", "LA2"]
    assert boot(owner, f"/r/{recording}")["view"]["channel"] == "LA3"
    received = boot(stranger, f"/s/{token}", "?v=2&cursor=30")
    assert (received["view"]["bad"], received["adopt_at"]) == (["LA1"], "")


def test_a_seizure_is_stored_once_whichever_tab_accepts_it(recording, owner):
    def accept(identifier, onset, proposal):
        change = mark_change("Seizure", identifier * 32, onset, duration=5)
        change["changes"][0]["mark"]["seizure"] = {"proposal": proposal}
        return owner.post(f"/api/{recording}/marks", json=change).json

    assert "undo" in accept("1", 10, 9)
    assert "already stored" in accept("2", 12, None)["error"]
    assert "already stored" in accept("3", 40, 9)["error"]
    assert "undo" in accept("4", 15, None)


def test_a_change_that_knows_nothing_of_seizures_keeps_one(recording, owner):
    def change(mark, **fields):
        changes = [
            {
                "id": mark["id"],
                "version": mark["version"],
                "mark": {"onset": 31, "duration": 5, "text": "Seizure", **fields},
            }
        ]
        answer = owner.post(f"/api/{recording}/marks", json={"changes": changes}).json
        return next(one for one in answer["marks"] if one["id"] == mark["id"])

    marks = owner.post(f"/api/{recording}/marks", json=seizure_change()).json["marks"]
    moved = change(next(one for one in marks if "seizure" in one))
    assert (moved["onset"], moved["seizure"]["comment"]) == (31, "Zzcomment")
    assert "seizure" not in change(moved, seizure=None)


def test_folders_with_other_channels_are_other_cases(user, tmp_path):
    folders = {"a/day1": GRID, "a/day2": GRID[1:], "b": ["LA1", "LA2", "LA3"]}
    for folder in folders:
        (tmp_path / folder).mkdir(parents=True)
    drop(
        user,
        tmp_path,
        *(simulated(tmp_path / folder / "x.edf", labels) for folder, labels in folders.items()),
    )
    assert sorted(len(case["recordings"]) for case in user.get("/api/cases").json["cases"]) == [1, 2]


def test_dropped_files_make_a_case_that_shares_channel_findings_by_name(user, store, tmp_path):
    names = {"night1.edf": GRID, "night2.edf": GRID, "night10.edf": [*GRID[1:], "H1"]}
    drop(user, tmp_path, *(simulated(tmp_path / name, labels) for name, labels in names.items()))
    (case,) = user.get("/api/cases").json["cases"]
    first, second, last = (one["handle"] for one in case["recordings"])
    assert (case["name"], [one["title"] for one in case["recordings"]]) == ("night", list(names))
    assert case["differences"] == [
        f"night1.edf and night2.edf {ARE_COPIES}",
        "night10.edf lacks G1, and also has H1.",
    ]
    decide(user, first, bad=["G1", "G2"], edits=[edit("G1", contact=9)], verdicts=[[5, "dismissed"]])
    assert findings(user, second) == NOTHING | {"bad": ["G1", "G2"], "edits": [edit("G1", contact=9)]}
    assert findings(user, last) == NOTHING | {"bad": ["G2"]}
    assert "lacks: G1" in user.get(f"/api/{last}/findings").json["notices"][-1]

    remove(user, first)
    kept = [file.name for one in (first, second, last) for file in store.library.folder_of(one).glob("*")]
    assert kept == ["night2.edf", "night10.edf"]
    assert boot(user, f"/r/{second}")["view"]["bad"] == ["G1", "G2"]
    remove(user, second), remove(user, last)
    assert not store.database.query("SELECT 1 FROM findings WHERE case_id = ?", case["id"])


def test_a_damaged_file_among_them_is_listed_with_its_cause_and_patients_stay_apart(user, tmp_path):
    files = [
        simulated(tmp_path / f"sub-{name}_ieeg.edf") for name in ("a_run-1", "a_run-2", "b_run-1", "b_run-2")
    ]
    files[0].write_bytes(files[0].read_bytes()[:300])
    opened = drop(user, tmp_path, *files).json["address"]
    assert boot(user, opened)["title"] == "sub-a_run-2_ieeg.edf"
    assert {case["name"]: len(case["recordings"]) for case in user.get("/api/cases").json["cases"]} == {
        "sub-a": 2,
        "sub-b": 2,
    }
    with pytest.raises(conneeg.RecordingError) as refusal:
        conneeg.read_recording(files[0])
    assert str(refusal.value) in page(user, "/")


def test_regrouping_tells_what_changes_and_takes_findings_along(user, owner, recording, tmp_path):
    for name in "ab":
        drop(user, tmp_path, simulated(tmp_path / f"{name}.edf"))
    one, other = handles(user)["a.edf"], handles(user)["b.edf"]
    decide(user, one, bad=["G1"], edits=[edit("G3", contact=8)])
    decide(user, other, bad=["G2"], edits=[edit("G3", contact=9)])
    assert user.put(f"/api/{one}/case", json={"case": other, "is_trial": True}).json["effects"] == [
        "From now on in this recording too: G2 is bad.",
        "In place of what you decided for this recording: the contact of G3 is 9.",
        "From now on in the whole case: G1 is bad.",
        f"b.edf and a.edf {ARE_COPIES}",
    ]
    assert findings(user, other)["bad"] == ["G2"]
    user.put(f"/api/{one}/case", json={"case": other, "name": "<b>Patient</b>"})
    joined = NOTHING | {"bad": ["G1", "G2"], "edits": [edit("G3", contact=9)]}
    assert [case["name"] for case in user.get("/api/cases").json["cases"]] == ["<b>Patient</b>"]
    user.put(f"/api/{one}/case", json={})
    assert findings(user, one) == findings(user, other) == joined
    decide(user, one, joined, bad=[])
    assert findings(user, other) == joined
    assert owner.put(f"/api/{recording}/case", json={"case": other}).status_code == 404
    assert owner.put(f"/api/cases/{other}", json={"name": "Mine"}).status_code == 404


@pytest.mark.parametrize("name", ["night 1.edf", "sub-01_task-rest_ieeg.edf"])
def test_exported_sidecars_give_the_library_and_another_store_the_same_numbers(user, tmp_path, name):
    path = simulated(tmp_path / name, [*GRID, "=A1", "EKG"])
    drop(user, tmp_path, path), drop(user, tmp_path, path)
    one, other = (listed["handle"] for listed in user.get("/api/recordings").json["recordings"])
    edits = [edit("=A1", electrode="-B", contact=1), edit("EKG", is_brain=True, electrode="-B", contact=2)]
    decided = decide(user, one, bad=["G6"], edits=edits, grids=[["G", 3]], verdicts=[[30, "dismissed"]]).json
    seizure = mark_change("Seizure", onset=10, duration=5)
    seizure["changes"][0]["mark"] |= {"channels": ["G1"], "seizure": {"comment": "=a\tb", "proposal": 9.5}}
    user.post(f"/api/{one}/marks", json=seizure)
    for route in ("findings/channels", "marks/events"):
        exported = user.get(f"/api/{one}/{route}").json
        (tmp_path / exported["name"]).write_text(exported["text"], encoding="utf-8")
        assert user.post(f"/api/{other}/{route}", data=exported["text"]).status_code == 200
        table = pd.read_csv(io.StringIO(exported["text"]), sep="\t", dtype=str)
        assert not table.stack().dropna().str.match("[=+@-]").any()

    recording = conneeg.read_recording(path)
    settings = conneeg.default_settings(recording).replace(montage="bipolar", notch=0)
    assert Signals(recording, settings).names == ("=A1-EKG", "G1-G2", "G2-G3", "G4-G5")
    on_screen = Tab(user, one, cursor=20, montage="bipolar", **decided["findings"]).panel("correlation")
    expected = conneeg.correlation_at(recording, settings, 20).matrix
    shown = next(numbers(trace["z"]) for trace in on_screen["figure"]["data"] if "z" in trace)
    np.testing.assert_allclose(shown[0], expected[0], atol=1e-6)
    assert (10, 5, "Seizure") in [(mark.onset, mark.duration, mark.text) for mark in recording.annotations]

    bare = conneeg.read_recording(simulated(tmp_path / "bare" / name, [*GRID, "=A1", "EKG"]))
    montages = [
        Signals(bare, View(montage="bipolar", **findings(user, handle))).traces for handle in (one, other)
    ]
    assert montages[0] == montages[1]
    assert findings(user, other)["verdicts"] == [[30, "dismissed"]]
    assert user.get(f"/api/{other}/marks").json["marks"][0]["seizure"] == {
        "comment": "=a\tb",
        "proposal": 9.5,
    }


def test_another_programs_channel_table_is_imported_whole_or_not_at_all(recording, owner):
    def imported(text):
        return owner.post(f"/api/{recording}/findings/channels", data=text.encode("utf-16")).json

    decide(owner, recording, bad=["LA1", "LA4"])
    assert "LA2 has the status “broken”" in imported("name;status\nLA1;good\nLA2;broken\n")["error"]
    assert "none of this recording's" in imported("name\tstatus\nX1\tbad\n")["error"]
    answer = imported("Name;Type;Status\r\nLA1;SEEG;good\r\nLA2;SEEG;bad\r\nLA3;ECG;n/a\r\nX1;SEEG;bad\r\n")
    assert answer["findings"]["bad"] == ["LA2", "LA4"]
    assert answer["findings"]["edits"] == [edit("LA3", is_brain=False, electrode="")]
    assert "not in the recording: X1" in answer["message"]
    assert owner.post(f"/api/{recording}/findings", json=answer["undo"]).json["findings"]["bad"] == [
        "LA1",
        "LA4",
    ]
