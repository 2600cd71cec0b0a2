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
from tests.server.people import boot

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
    (listed,) = client.get("/api/recordings").json["recordings"]
    (link,) = client.get(f"/api/{listed['handle']}/links").json["links"]
    assert (listed["title"], link["span"], link["passed_on"]) == ("simulated.edf", [2, 10], 1)
    assert boot(client, f"/s/{link['token']}")["view"]["gain"] == 20
    for handle in (listed["handle"], link["token"]):
        assert [mark["text"] for mark in client.get(f"/api/{handle}/marks").json["marks"]] == ["Spike"]
        (talk,) = client.get(f"/api/{handle}/talks").json["talks"]
        assert (talk["slides"][0]["caption"], talk["slides"][0]["view"]["cursor"]) == ("Look here", 6)
        assert Tab(client, handle, cursor=6).panel("correlation")["state"] == "final"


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
