import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from conneeg.bundled import DEMO_RECORDING
from conneeg.store.database import Database
from conneeg.store.marks import Marks

ID = "a" * 32


@pytest.fixture
def entry(services, tmp_path):
    return services.library.add_local(shutil.copy(DEMO_RECORDING, tmp_path / "one.edf"), "")


@pytest.fixture
def url(entry):
    return f"/api/{entry.id}/marks"


def put(client, url, text, version="", **fields):
    mark = text and {"onset": 5, "duration": 0, "text": text, "channels": [], **fields}
    return client.post(url, json={"changes": [{"id": ID, "version": version, "mark": mark}]})


def texts(client, url):
    return [mark["text"] for mark in client.get(url).json["marks"]]


def test_a_mark_is_on_disk_once_acknowledged_and_the_file_is_untouched(
    client, url, entry, services, tmp_path
):
    put(client, url, "spike", channels=["LH1"])
    stored = Marks(Database(services.config.data_dir / "store.sqlite")).of(entry.id)[ID]
    assert (stored.onset, stored.text, stored.channels) == (5, "spike", ("LH1",))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [DEMO_RECORDING.read_bytes()]


def test_of_tabs_that_edit_one_version_at_once_only_one_succeeds(application, client, url):
    version = put(client, url, "first").json["marks"][0]["version"]
    with ThreadPoolExecutor(6) as pool:
        answers = list(
            pool.map(lambda tab: put(application.test_client(), url, f"tab {tab}", version), range(6))
        )
    (winner,) = [f"tab {tab}" for tab, answer in enumerate(answers) if answer.status_code == 200]
    assert texts(client, url) == [winner]
    assert f"changed in another tab: it now reads “{winner}”" in put(client, url, None, version).json["error"]


def test_undo_goes_back_step_by_step(client, url):
    added = put(client, url, "first").json
    edited = put(client, url, "second", added["marks"][0]["version"]).json
    deleted = put(client, url, None, edited["marks"][0]["version"]).json
    for step, expected in ((deleted, ["second"]), (edited, ["first"]), (added, [])):
        client.post(url, json={"changes": step["undo"]})
        assert texts(client, url) == expected


def test_a_request_that_is_sent_twice_adds_one_mark(client, url):
    assert [put(client, url, "spike").status_code for _ in range(2)] == [200, 200]
    assert texts(client, url) == ["spike"]


def test_marks_are_sent_only_when_they_have_changed(client, url):
    revision = client.get(url).json["revision"]
    assert client.get(f"{url}?revision={revision}").json == {}
    put(client, url, "spike")
    assert len(client.get(f"{url}?revision={revision}").json["marks"]) == 1


@pytest.mark.parametrize(
    "fields", [{"onset": 1e4}, {"onset": "NaN"}, {"duration": -1}, {"channels": ["x" * 201]}]
)
def test_an_impossible_mark_is_refused(client, url, fields):
    assert put(client, url, "spike", **fields).status_code == 400
    assert texts(client, url) == []


def test_an_import_is_all_or_nothing_never_doubles_and_can_be_undone(client, url):
    table = "onset\ttrial_type\n1\ta\n1\ta\n2\tb\n"
    assert "line 5" in client.post(f"{url}/events", data=f"{table}x\tc\n").json["error"]
    assert texts(client, url) == []
    first = client.post(f"{url}/events", data=table).json
    exported = client.get(f"{url}/events").json
    assert exported["name"] == "one_events.tsv"
    assert (
        client.post(f"{url}/events", data=exported["text"]).json["message"]
        == "0 marks imported; 3 already there."
    )
    assert texts(client, url) == ["a", "a", "b"]
    client.post(url, json={"changes": first["undo"]})
    assert texts(client, url) == []


def test_deleting_a_recording_deletes_its_marks(client, url, entry, services):
    put(client, url, "a name to forget")
    services.delete(entry)
    assert b"a name to forget" not in (services.config.data_dir / "store.sqlite").read_bytes()
    assert put(client, url, "late").status_code == 404
