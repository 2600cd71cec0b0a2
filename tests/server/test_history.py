"""The history of findings, through the routes."""

import base64
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from conneeg.recordings.options import ReadOptions
from conneeg.store.findings import Subject
from tests.dashboard.client import Tab
from tests.recordings.edf_files import simulated
from tests.server.people import (
    TALK_ID,
    boot,
    finished,
    mark_change,
    page,
    person,
    remove,
    seizure_change,
    share,
    talk,
)
from tests.server.test_findings import NOTHING, decide, drop, edit, findings, handles

SAVED = Path(__file__).parents[1] / "data" / "versions"


@pytest.fixture
def user(department, request):
    return person(department.server, request.node.name)


@pytest.fixture
def pair(user, tmp_path):
    """Two recordings, each by itself."""
    for seed, name in enumerate("ab"):
        drop(user, tmp_path, simulated(tmp_path / f"{name}.edf", seed=seed))
    return handles(user)["a.edf"], handles(user)["b.edf"]


@pytest.fixture
def matrix(store, request, tmp_path):
    """Makes the user's recording of 4,000 bare samples, read at 100 Hz."""

    def add(name="matrix", seed=0, unit="µV"):
        np.save(path := tmp_path / f"{name}.npy", np.random.default_rng(seed).normal(0, 50, (3, 4000)))
        entry = store.library.add_local(path, f"proxy:{request.node.name}")
        return store.library.confirm(entry, ReadOptions(100, unit)).id

    return add


def steps(client, handle, query=""):
    return client.get(f"/api/{handle}/history{query}").json["steps"]


def told(client, handle, query=""):
    """The oldest first."""
    return [
        (change["subject"], "; ".join(change["before"]), "; ".join(change["after"]))
        for step in reversed(steps(client, handle, query))
        for change in step["changes"]
    ]


def bring_back(client, handle, step, subject=None):
    chosen = subject and [one["id"] for one in step["changes"] if one["subject"] == subject]
    return client.post(f"/api/{handle}/history", json={"step": step["id"], "changes": chosen}).json


def marks(client, handle):
    return client.get(f"/api/{handle}/marks").json["marks"]


def change(client, handle, mark, **fields):
    """Without fields, it deletes."""
    asked = {"id": mark["id"], "version": mark["version"], "mark": mark | fields if fields else None}
    return client.post(f"/api/{handle}/marks", json={"changes": [asked]}).json


def add_positions(client, handle, x):
    table = base64.b64encode(f"name\tx\ty\tz\nG1\t{x}\t2\t3\n".encode()).decode()
    return client.post(f"/api/{handle}/findings/positions", json={"name": "a.tsv", "table": table}).json


def montages(start, count):
    return [{"name": f"{start}{number}", "pairs": [["G1", "G2"]]} for number in range(count)]


def reread(store, handle, *options):
    store.library.confirm(store.library.get(handle), ReadOptions(*options))


def test_every_kind_of_change_is_told_in_words_with_its_time_and_author(user, pair, store, request):
    one, began = pair[0], time.time()
    decide(user, one, bad=["G1"], edits=[edit("G2", is_brain=False, electrode="H", contact=3)])
    decide(user, one, grids=[["G", 3]], montages=montages("M", 1), verdicts=[[5, "dismissed"]])
    add_positions(user, one, 1)
    user.post(f"/api/{one}/marks", json=seizure_change())
    change(user, one, marks(user, one)[0], channels=["G1", "G2"])
    user.post(f"/api/{one}/marks", json=mark_change("Spike"))
    user.put(f"/api/{one}/name", json={"name": "Night"})
    user.put(f"/api/{one}/case", json={"name": "Left"})
    user.put(f"/api/cases/{store.library.get(one).case_id}", json={"name": "Right"})
    store.findings.change(one, {Subject("region", "G1"): "hippocampus"}, {})
    seizure = "Seizure from 30 s to 35 s; {}Comment: “Zzcomment”".format
    assert told(user, one) == [
        ("Channel G1", "not marked", "bad"),
        ("Contact number of G2", "as guessed", "3"),
        ("Electrode of G2", "as guessed", "H"),
        ("Kind of G2", "as guessed", "no brain channel"),
        ("Grid G", "as guessed", "3 contacts a row"),
        ("Montage “M0”", "none", "1 pair: G1–G2"),
        ("Candidate at 5 s", "undecided", "dismissed"),
        ("Contact positions", "none added", "1 contact; G1 at 1, 2, 3"),
        ("Seizure at 30 s", "none", seizure("")),
        ("Seizure at 30 s", seizure(""), seizure("Onset channels: G1 and G2; ")),
        ("Mark at 28 s", "none", "“Spike”; at 28 s"),
        ("Name of the recording", "“a.edf”", "“Night”"),
        ("Moved to another case", "by itself", "in “Left”"),
        ("Name of the case", "“Left”", "“Right”"),
        ("Region G1", "none", "hippocampus"),
    ]
    by_program, *others = steps(user, one)
    assert (by_program["author"], {step["author"] for step in others}) == ("", {request.node.name})
    assert all(began <= step["time"] <= time.time() for step in others)
    assert [subject for subject, *_ in told(user, one, "?find=zzCOMMENT")] == ["Seizure at 30 s"] * 2
    for step in steps(user, one):
        assert bring_back(user, one, step)["step"]
    assert (findings(user, one), marks(user, one), store.findings.of(one)) == (NOTHING, [], {})
    assert [case["name"] for case in user.get("/api/cases").json["cases"]] == ["", ""]


def test_a_name_is_asked_for_once_and_signs_only_what_that_tab_did_before(start):
    server = start()
    demo = server.extensions["conneeg"].library.add_demo("").id
    program, mine, other = (server.test_client() for _ in range(3))
    mine.environ_base["HTTP_CONNEEG_TAB"], other.environ_base["HTTP_CONNEEG_TAB"] = "1" * 32, "2" * 32
    for client, name in ((program, "LA1"), (other, "LA2"), (mine, "LA3")):
        decide(client, demo, bad=[name])
    assert boot(mine, f"/r/{demo}")["is_name_wanted"]
    mine.put("/api/session/name", json={"name": "Zoë; <b>"})
    # Whoever names themselves after a refusal may be another person at the same computer.
    other.put("/api/session/name", json={"name": ""})
    assert not any(boot(client, f"/r/{demo}")["is_name_wanted"] for client in (mine, other))
    other.put("/api/session/name", json={"name": "Later"})
    decide(mine, demo, bad=["LA4"])
    mine.delete("/api/session")
    decide(mine, demo, bad=["LA5"])
    assert [step["author"] for step in reversed(steps(mine, demo))] == ["", "", "Zoë; <b>", "Zoë; <b>", ""]


def test_a_deleted_seizure_comes_back_whole_and_takes_the_place_of_a_later_one(user, pair):
    one = pair[0]
    user.post(f"/api/{one}/marks", json=seizure_change())
    (seizure,) = change(user, one, marks(user, one)[0], channels=["G1"])["marks"]
    change(user, one, seizure)
    deletion = steps(user, one)[0]
    (later,) = change(user, one, {**seizure, "id": "f" * 32, "version": ""}, onset=32)["marks"]
    bring_back(user, one, deletion)
    assert marks(user, one) == [seizure]
    assert bring_back(user, one, deletion) == {"step": None}
    bring_back(user, one, steps(user, one)[0])
    assert marks(user, one) == [later]


def test_positions_that_a_move_replaced_come_back_alone_or_with_the_whole_move(user, pair):
    one, other = pair
    add_positions(user, one, 1), add_positions(user, other, 9), decide(user, one, bad=["G1"])
    before = [findings(user, handle) for handle in pair]
    user.put(f"/api/{one}/case", json={"case": other})
    assert findings(user, one)["positions"] == before[1]["positions"]
    move = steps(user, one)[0]
    bring_back(user, one, move, "Moved to another case")
    assert [findings(user, handle) for handle in pair] == before
    assert [case["name"] for case in user.get("/api/cases").json["cases"]] == ["", ""]
    assert "G1 at 1" not in str(told(user, other))

    user.put(f"/api/{one}/case", json={"case": other})
    bring_back(user, one, steps(user, one, "?find=positions")[0], "Contact positions")
    assert findings(user, other)["positions"] == before[0]["positions"]


def test_a_move_says_whose_positions_and_montage_will_hold(user, pair):
    def effects(moved, target):
        said = user.put(f"/api/{moved}/case", json={"case": target, "is_trial": True}).json["effects"]
        return " ".join(said)

    one, other = pair
    add_positions(user, one, 1)
    assert "positions that you added to this recording will apply to the whole case" in effects(one, other)
    assert "positions that were added to the case will apply to this recording" in effects(other, one)
    add_positions(user, other, 1)
    decide(user, one, montages=montages("M", 1)), decide(user, other, montages=montages("M", 1))
    assert "replaced" not in effects(one, other)
    add_positions(user, other, 9)
    decide(user, other, findings(user, other), montages=[{"name": "M0", "pairs": [["G2", "G3"]]}])
    said = effects(one, other)
    assert "positions that you added to this recording will be replaced by the case's" in said
    assert "montage “M0” will be replaced by the case's montage of that name" in said
    assert "In place of" not in said


def test_no_change_gives_a_case_more_than_can_be_opened(user, pair):
    one, other = pair
    decide(user, one, montages=montages("a", 26)), decide(user, other, montages=montages("b", 25))
    for is_trial in (True, False):
        refusal = user.put(f"/api/{one}/case", json={"case": other, "is_trial": is_trial}).json["error"]
        assert "51 own montages, and there is room for 50" in refusal
    # A tab that has not seen the others, and what is brought back, are held to it too.
    assert "51 own montages" in decide(user, one, montages=montages("c", 25)).json["error"]
    decide(user, one, findings(user, one), montages=montages("c", 30))
    replacing = steps(user, one)[0]
    decide(user, one, montages=montages("d", 20)), decide(user, one, findings(user, one), bad=["G1"])
    chosen = {"step": replacing["id"], "changes": [replacing["changes"][0]["id"]]}
    assert "51 own montages" in user.post(f"/api/{one}/history", json=chosen).json["error"]
    large = [{"name": name, "pairs": [["G" * 150, "H" * 150]] * 2000} for name in "xy"]
    assert "characters of findings" in decide(user, other, montages=large).json["error"]
    assert [len(boot(user, f"/r/{handle}")["view"]["montages"]) for handle in pair] == [50, 25]
    assert [case["name"] for case in user.get("/api/cases").json["cases"]] == ["", ""]


def test_a_released_store_with_51_montages_and_a_seizure_beyond_the_end_opens_and_can_be_mended(
    start, tmp_path
):
    shutil.copytree(SAVED / "store-3-overfull", tmp_path / "data")
    client = start().test_client()
    late, other = handles(client)["simulated_a.npy"], handles(client)["simulated_b.npy"]
    client.put(f"/api/{late}/case", json={})
    for handle in (late, other):
        listed = boot(client, f"/r/{handle}")["findings"]
        assert len(listed["montages"]) == 51
        decide(client, handle, listed, montages=listed["montages"][1:])
        assert len(names := [one["name"] for one in findings(client, handle)["montages"]]) == 50
        assert (names[0], names[-1]) == ("a01", "b24")

    assert "end at 10 s: 1 mark" in client.get(f"/api/{late}/findings").json["notices"][-1]
    (seizure,) = change(client, late, marks(client, late)[0], text="Edited")["marks"]
    assert "outside the recording" in change(client, late, seizure, onset=17)["error"]
    undo = change(client, late, seizure, onset=8)["undo"]
    assert client.get(f"/api/{late}/findings").json["notices"] == []
    assert client.post(f"/api/{late}/marks", json={"changes": undo}).json["marks"] == [seizure]


def test_a_store_of_version_4_keeps_its_history(start, tmp_path):
    shutil.copytree(SAVED / "store-4", tmp_path / "data")
    client = start().test_client()
    handle = handles(client)["simulated.edf"]
    assert [(subject, after) for subject, _, after in told(client, handle)] == [
        ("Seizure at 1 s", "Seizure from 1 s to 2 s; Onset channels: G1; Comment: “Withdrawn”"),
        ("Seizure at 1 s", "deleted"),
        ("Channel G2", "bad"),
        ("Moved to another case", "by itself"),
        ("Moved to another case", "in “Simulated case”"),
    ]
    deletion = steps(client, handle)[-2]
    bring_back(client, handle, deletion)
    assert (deletion["author"], marks(client, handle)[0]["seizure"]["comment"]) == ("Reader A", "Withdrawn")


def test_after_a_correction_of_the_rate_all_times_follow_their_samples_and_back(user, store, matrix):
    one, home = matrix(), matrix("home", 1)
    seizure = seizure_change(30.1)
    seizure["changes"][0]["mark"]["seizure"]["proposal"] = 29.5
    user.post(f"/api/{one}/marks", json=seizure)
    user.post(f"/api/{one}/marks", json=mark_change(onset=36))
    change(user, one, marks(user, one)[1])
    decide(user, one, verdicts=[[10, "dismissed"], [20, "dismissed"]])
    slides = [
        {"source": one, "view": {"cursor": 30, "baseline": [4, 20]}},
        {"view": {"cursor": 30, "beside": [one, 30]}},
    ]
    user.post(f"/api/{home}/talks", json=talk() | {"slides": [{"caption": ""} | slide for slide in slides]})
    before = marks(user, one)

    reread(store, one, 200, "µV")
    (moved,) = marks(user, one)
    assert (moved["onset"], moved["duration"], moved["seizure"]["proposal"]) == (15.05, 2.5, 14.75)
    assert findings(user, one)["verdicts"] == [[5, "dismissed"], [10, "dismissed"]]
    first, second = (slide["view"] for slide in user.get(f"/api/{home}/talks").json["talks"][0]["slides"])
    assert (first["cursor"], first["baseline"], second["cursor"], second["beside"]) == (
        15,
        [2, 10],
        30,
        [one, 15],
    )
    reading, verdicts, deletion, *_ = steps(user, one)
    assert told(user, one)[-1] == ("How the file is read", "100 Hz; µV", "200 Hz; µV")
    bring_back(user, one, deletion), bring_back(user, one, verdicts, "Candidate at 5 s")
    assert [mark["onset"] for mark in marks(user, one)] == [15.05, 18]

    reread(store, one, 173.61)
    bring_back(user, one, reading)
    assert (marks(user, one)[0], marks(user, one)[1]["onset"]) == (before[0], 36)
    assert findings(user, one)["verdicts"] == [[20, "dismissed"]]


@pytest.mark.parametrize("options", [(200, "µV"), (100, "mV")])
def test_a_page_from_before_a_correction_stores_nothing(user, store, matrix, options):
    one, other = matrix(), matrix("other", 1)

    def mark_from(loaded, handle=one):
        headers = {"Conneeg-Reading": loaded["reading"]}
        return user.post(f"/api/{handle}/marks", json=mark_change(onset=10), headers=headers).status_code

    earlier = boot(user, f"/r/{one}")
    reread(store, one, *options)
    assert (mark_from(earlier), marks(user, one)) == (409, [])
    assert (mark_from(earlier, other), mark_from(boot(user, f"/r/{one}"))) == (200, 200)


def test_a_tick_on_a_pair_with_the_reference_keeps_its_name(user, tmp_path):
    names = ["EEG G1-Ref", "EEG G2-Ref", "EEG G3-Ref", "REF"]
    drop(user, tmp_path, simulated(tmp_path / "a.edf", names))
    handle, seizure = handles(user)["a.edf"], seizure_change()
    seizure["changes"][0]["mark"]["channels"] = ["EEG G1-Ref", "G2-REF"]
    user.post(f"/api/{handle}/marks", json=seizure)
    assert "Onset channels: G1 and G2-REF;" in told(user, handle)[0][2]
    assert "G1 and G2-REF" in str(page(user, "/"))
    assert "G1, G2-REF" in finished(Tab(user, handle, candidate=30), "export/report").json["text"]


def test_a_seizure_that_is_brought_back_is_not_exported_as_dismissed_too(user, pair):
    handle, seizure = pair[0], seizure_change()
    seizure["changes"][0]["mark"]["seizure"]["proposal"] = 29.5
    user.post(f"/api/{handle}/marks", json=seizure)
    change(user, handle, marks(user, handle)[0])
    decide(user, handle, verdicts=[[10, "dismissed"], [29.5, "dismissed"]])
    bring_back(user, handle, steps(user, handle)[1])
    rows = [row.split("\t") for row in user.get(f"/api/{handle}/marks/events").json["text"].splitlines()]
    assert sorted((row[0], row[4]) for row in rows[1:]) == [("10.0", "dismissed"), ("30.0", "seizure")]


def test_choosing_the_channels_of_another_rate_leaves_marks_at_their_seconds(user, store, request):
    folder = SAVED.parent / "field" / "nlx_micro_macro"
    handle = store.library.add_local(folder, f"proxy:{request.node.name}", ReadOptions(2000)).id
    user.post(f"/api/{handle}/marks", json=mark_change(onset=0.25))
    reread(store, handle, 32_000)
    assert (boot(user, f"/r/{handle}")["sfreq"], marks(user, handle)[0]["onset"]) == (32_000, 0.25)


def test_a_talk_finds_its_recording_in_another_unit_and_after_it_is_added_again(user, store, matrix, owner):
    home, shown = matrix("home", 1), matrix()
    slides = [{"caption": "", "source": shown}, {"caption": "", "view": {"beside": [shown, 5]}}]
    user.post(f"/api/{home}/talks", json=talk() | {"slides": slides})
    file = user.get(f"/api/{home}/talks/{TALK_ID}/file").json["text"]
    reread(store, shown, 100, "mV")
    assert user.post("/api/talks", data=file).json["address"].startswith(f"/r/{shown}")
    assert len(owner.post("/api/talks", data=file).json["missing"]) == 2

    def listed():
        return user.get(f"/api/{home}/talks").json["talks"][0]

    remove(user, shown), matrix("other samples", 2)
    assert listed()["slides"][0]["name"] == "Missing recording"
    user.post(f"/api/{home}/talks", json=listed() | {"title": "Saved meanwhile"})
    again = matrix("again", unit="nV")
    first, second = listed()["slides"]
    assert (first["source"], first["name"], second["view"]["beside"]) == (again, "again.npy", [again, 5])


def test_a_talk_of_version_3_finds_a_recording_that_is_uploaded_again(start, tmp_path):
    shutil.copytree(SAVED / "store-3", tmp_path / "data")
    client = start().test_client()
    shown, home = handles(client)["simulated.edf"], handles(client)["simulated2.edf"]
    remove(client, shown)
    folder = SAVED / "store-3" / "recordings" / shown
    drop(client, folder, folder / "simulated.edf")
    slide = client.get(f"/api/{home}/talks").json["talks"][0]["slides"][-1]
    assert slide["source"] == handles(client)["simulated.edf"] != shown


def test_deleting_a_recording_or_a_case_leaves_nothing_of_its_history_in_the_store(start, tmp_path):
    client = start().test_client()
    drop(client, tmp_path, *(simulated(tmp_path / f"{name}.edf") for name in "abc"))
    (case,) = client.get("/api/cases").json["cases"]
    first, second, _ = (one["handle"] for one in case["recordings"])
    client.put("/api/session/name", json={"name": "Zzauthor"})
    decide(client, first, edits=[edit("G1", electrode="Zzelectrode")])
    client.post(f"/api/{first}/marks", json=mark_change("Zzfirst"))
    change(client, first, marks(client, first)[0])
    client.post(f"/api/{second}/marks", json=mark_change("Zzsecond"))

    def on_disk():
        content = b"".join(file.read_bytes() for file in (tmp_path / "data").glob("store.sqlite*"))
        return {
            word for word in ("author", "electrode", "first", "second") if f"Zz{word}".encode() in content
        }

    assert len(on_disk()) == 4
    remove(client, first)
    assert on_disk() == {"author", "electrode", "second"}
    assert [subject for subject, *_ in told(client, second)] == ["Electrode of G1", "Mark at 28 s"]
    assert client.delete(f"/api/cases/{case['id']}").status_code == 200
    assert (on_disk(), handles(client), list((tmp_path / "data" / "recordings").iterdir())) == (set(), {}, [])


def test_neither_receivers_nor_talk_files_nor_other_cases_get_any_of_it(
    recording, owner, stranger, user, pair
):
    owner.post(f"/api/{recording}/marks", json=seizure_change())
    change(owner, recording, marks(owner, recording)[1])
    step, token = steps(owner, recording)[0], share(owner, recording, with_marks=True, talk=TALK_ID)
    sent = [
        page(stranger, f"/s/{token}"),
        *(stranger.get(f"/api/{token}/{route}").text for route in ("marks", "findings", "talks", "history")),
        owner.get(f"/api/{recording}/talks/{TALK_ID}/file").text,
        user.get(f"/api/{pair[0]}/history/{step['id']}").text,
    ]
    assert "Zzcomment" in str(step)
    assert "Zzcomment" not in "".join(sent)
    assert '"data-action": "history"' not in sent[0]
    assert '"data-action": "history"' in page(owner, f"/r/{recording}")
    assert "no longer in the case's history" in bring_back(user, pair[0], step)["error"]


def test_an_import_is_one_step_which_is_read_in_pieces_and_taken_back_at_once(user, pair):
    one = pair[0]
    rows = "".join(f"{number / 20}\t0.05\tseizure\n" for number in range(780))
    user.post(f"/api/{one}/marks/events", data=f"onset\tduration\tfinding\n{rows}39.5\t0\tdismissed")
    (step,) = steps(user, one)
    assert (step["action"], step["count"], len(step["changes"])) == ("import", 781, 4)
    assert user.get(f"/api/{one}/history/{step['id']}?after=780").json["changes"][0]["after"] == ["dismissed"]
    bring_back(user, one, step)
    assert (marks(user, one), findings(user, one)) == ([], NOTHING)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("onset\tfinding\n1\tn/a\n2.0005\tdismissed\n", "30,000 dismissed candidates"),
        ("onset\tduration\tfinding\n1\t9\tseizure\n3\t0\tn/a\n5\t1\tseizure\n", "from 5 s overlaps another"),
        ("onset\n" + "1\n" * 1_000_000, "1,000,000 lines below the first, and up to 50,000"),
        ("onset" + "\tx" * 999 + "\n1" * 2999, "3,000,000 cells"),
    ],
    ids=["verdicts", "overlap", "long", "wide"],
)
def test_a_refused_import_stores_nothing(user, pair, store, table, cause):
    if "dismissed" in table:
        with store.database.writing() as connection:
            rows = [(pair[0], repr(number / 1000)) for number in range(30_000)]
            connection.executemany(
                "INSERT INTO findings VALUES (NULL, ?, 'verdict', ?, '\"dismissed\"')", rows
            )
    assert cause in user.post(f"/api/{pair[0]}/marks/events", data=table).json["error"]
    assert (marks(user, pair[0]), steps(user, pair[0])) == ([], [])
