"""What an earlier release saved or sent opens the same in this one. Never change the saved files."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from conneeg.dashboard.view import View, parse_query
from conneeg.errors import StoreError
from conneeg.store import database
from tests.dashboard.client import Tab
from tests.server.people import boot, finished

SAVED = Path(__file__).parents[1] / "data" / "versions"
LINKS = json.loads((SAVED / "links-1.json").read_text(encoding="utf-8"))


def known_fields(view):
    """Those that link version 1 was saved with; later ones may be added."""
    return {name: view[name] for name in LINKS["defaults"]}


def test_a_link_of_version_1_leaves_out_these_defaults():
    assert known_fields(View(**parse_query("v=1")[1]).plain()) == LINKS["defaults"]


@pytest.mark.parametrize("query", LINKS["links"])
def test_a_link_of_version_1_opens_the_same_view(start, query):
    server = start()
    demo = server.extensions["conneeg"].library.add_demo("").id
    view = boot(server.test_client(), f"/r/{demo}", f"?{query}")["view"]
    assert known_fields(view) == {**LINKS["defaults"], **LINKS["links"][query]}


def test_the_saved_links_use_every_field():
    assert {name for query in LINKS["links"] for name in parse_query(query)[1]} == set(LINKS["defaults"])


@pytest.mark.parametrize("version", range(1, len(database.MIGRATIONS) + 1))
def test_a_saved_store_of_each_version_opens_with_its_recording_marks_talk_and_link(start, tmp_path, version):
    shutil.copytree(SAVED / f"store-{version}", tmp_path / "data")
    client = start().test_client()
    listed = client.get("/api/cases").json["cases"][0]["recordings"][0]
    (link,) = client.get(f"/api/{listed['handle']}/links").json["links"]
    assert (listed["title"], link["span"], link["passed_on"]) == ("simulated.edf", [2, 10], 1)
    assert boot(client, f"/s/{link['token']}")["view"]["gain"] == 20
    for handle in (listed["handle"], link["token"]):
        assert [mark["text"] for mark in client.get(f"/api/{handle}/marks").json["marks"]] == ["Spike"]
        (talk,) = client.get(f"/api/{handle}/talks").json["talks"]
        assert (talk["slides"][0]["caption"], talk["slides"][0]["view"]["cursor"]) == ("Look here", 6)
        assert Tab(client, handle, cursor=6).panel("correlation")["state"] == "final"


@pytest.mark.parametrize(("query", "fields"), json.loads((SAVED / "links-2.json").read_bytes()).items())
def test_a_link_of_version_2_opens_with_the_stored_findings_unless_it_names_its_own(start, query, fields):
    server = start()
    client, demo = server.test_client(), server.extensions["conneeg"].library.add_demo("").id
    client.post(f"/api/{demo}/findings", json={"before": {}, "after": {"bad": ["LA1"]}})
    assert known_fields(boot(client, f"/r/{demo}", f"?{query}")["view"]) == LINKS["defaults"] | fields


def test_a_store_of_version_2_keeps_its_case_findings_and_seizure(start, tmp_path):
    shutil.copytree(SAVED / "store-2", tmp_path / "data")
    client = start().test_client()
    (case,) = client.get("/api/cases").json["cases"]
    first, second = (
        client.get(f"/api/{one['handle']}/findings").json["findings"] for one in case["recordings"]
    )
    edit = {"name": "G3", "is_brain": None, "electrode": "H", "contact": 1}
    montage = {"name": "Across", "pairs": [["G1", "G3"]], "reference": []}
    assert case["name"] == "Simulated case"
    assert second == {
        "bad": ["G4"],
        "edits": [edit],
        "grids": [["G", 0]],
        "verdicts": [],
        "montages": [montage],
        "positions": None,
    }
    assert first == second | {"verdicts": [[9, "dismissed"]]}
    (mark,) = client.get(f"/api/{case['recordings'][0]['handle']}/marks").json["marks"]
    assert mark["seizure"] == {"comment": "Focal", "proposal": 3.5}


def test_the_last_view_of_version_1_becomes_findings_while_its_link_and_talk_keep_their_own(start, tmp_path):
    """Its sidecar calls G5 and G6 bad. The user has made G5 good, and accepted one candidate twice."""
    shutil.copytree(SAVED / "store-1-decided", tmp_path / "data")
    server = start()
    client, (entry,) = server.test_client(), server.extensions["conneeg"].library.recent("")
    opened = boot(client, f"/r/{entry.id}", f"?{entry.last_view}")
    assert (opened["view"]["cursor"], opened["view"]["gain"], opened["visit"]) == (12, 30, {})
    assert opened["findings"] == {
        "bad": ["G2", "G6"],
        "edits": [{"name": "G4", "is_brain": None, "electrode": "É & co", "contact": 1}],
        "grids": [["G", 3]],
        "montages": [],
        "positions": None,
        "verdicts": [[25.5, "dismissed"], [33, "accepted"]],
    }
    marks = client.get(f"/api/{entry.id}/marks").json["marks"]
    seizure = {"comment": "", "proposal": 10.25}
    assert [(mark["onset"], mark.get("seizure")) for mark in marks] == [
        (3, None),
        (10.25, seizure),
        (10.5, None),
    ]
    deleting = {"changes": [{"id": marks[1]["id"], "version": marks[1]["version"], "mark": None}]}
    assert client.post(f"/api/{entry.id}/marks", json=deleting).status_code == 200

    (slide,) = client.get(f"/api/{entry.id}/talks").json["talks"][0]["slides"]
    assert (slide["view"]["bad"], "bad" in slide["own"]) == (["G1"], True)
    (link,) = client.get(f"/api/{entry.id}/links").json["links"]
    shared = boot(client, f"/s/{link['token']}")
    assert shared["view"]["bad"] == ["G3"]
    assert "G3 is bad" in shared["shared_findings"]
    path, _, query = shared["adopt_at"].partition("?")
    assert boot(client, path, f"?{query}")["visit"]["bad"] == ["G3"]


def test_a_migration_is_whole_or_not_made_and_a_newer_store_is_left_alone(tmp_path, monkeypatch):
    path, known = Path(shutil.copy(SAVED / "store-1" / "store.sqlite", tmp_path)), database.MIGRATIONS
    database.Database(path)
    step = "ALTER TABLE marks ADD COLUMN colour TEXT DEFAULT 'red'"
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", (*known, (step, "NOT SQL")))
        with pytest.raises(StoreError, match="nothing was changed"):
            database.Database(path)
        patch.setattr(database, "MIGRATIONS", (*known, (step,)))
        assert tuple(database.Database(path).query("SELECT text, colour FROM marks")[0]) == ("Spike", "red")
    with pytest.raises(StoreError, match="Install a newer conneeg"):
        database.Database(path)
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (len(known) + 1,)


def test_a_store_of_version_3_keeps_its_mixed_talk_and_a_link_with_its_note_case_and_excerpts(
    start, tmp_path
):
    shutil.copytree(SAVED / "store-3", tmp_path / "data")
    client = start().test_client()
    second = client.get("/api/cases").json["cases"][0]["recordings"][1]["handle"]
    (link,) = client.get(f"/api/{second}/links").json["links"]
    told = boot(client, f"/s/{link['token']}")["link"]
    assert (told["title"], told["note"], told["is_live"]) == ("A title", "A note", True)
    title, lesson, view = client.get(f"/api/{link['token']}/talks").json["talks"][0]["slides"]
    assert (title["title"], lesson["source"], view["name"]) == ("First", "pearson", "Excerpt 1")
    assert Tab(client, view["source"], cursor=6).panel("correlation")["state"] == "final"
    assert "No seizure came" not in finished(Tab(client, link["token"]), "consensus").json["finding"]
