"""Backing up, restoring, and noticing a damaged store."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from conneeg.cli import main
from conneeg.errors import StoreError
from conneeg.store.backups.contents import MANIFEST
from conneeg.store.backups.saving import back_up
from conneeg.store.migrations import MIGRATIONS
from tests.dashboard.client import Tab, eventually
from tests.dashboard.test_uploads import send
from tests.server.people import mark_change, remove, share
from tests.server.remote import Remote, handle_of
from tests.server.test_versions import SAVED
from tests.servers import Server

EDF = next((SAVED / "store-1").rglob("simulated.edf")).read_bytes()
# With so small a cache, SQLite writes into the store long before the transaction ends.
WRITER = """
import sys
from pathlib import Path
from conneeg.store.database import Database
with Database(Path(sys.argv[1])).writing() as connection:
    connection.execute("PRAGMA cache_size = 1")
    connection.execute("UPDATE marks SET text = text || text, id = 'f' || id")
    print("in the middle", flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def run(capsys):
    def command(name, file, folder, *more):
        status = main([name, str(file), "--data-dir", str(folder), *more])
        return status, "".join(capsys.readouterr())

    return command


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(SAVED / "store-3", tmp_path / "data")


@pytest.fixture
def backup(run, data, tmp_path):
    assert run("backup", tmp_path / "backup.zip", data)[0] == 0
    return tmp_path / "backup.zip"


def rows_of(folder):
    with closing(sqlite3.connect(folder / "store.sqlite")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(store.iterdump())


def files_of(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.parent.name != "locks")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def add_marks(client, handle, numbers):
    changes = [mark_change("x" * 500, f"{number:032x}", onset=1)["changes"][0] for number in numbers]
    assert client.post(f"/api/{handle}/marks", json={"changes": changes}).status_code == 200


def overwrite_a_page(store):
    """The first of the marks, which nothing reads at a start."""
    with closing(sqlite3.connect(store)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'marks'").fetchone()
    with store.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)


def test_a_kill_during_a_write_followed_by_a_restore_gives_a_whole_store(start, run, tmp_path):
    data, server = tmp_path / "data", start()
    client = server.test_client()
    handle = handle_of(send(client, {"a.edf": EDF}).json["address"])
    add_marks(client, handle, range(50))
    assert run("backup", tmp_path / "backup.zip", data)[0] == 0
    backed_up, old_copy = rows_of(data), (data / "store.sqlite").read_bytes()
    add_marks(client, handle, range(50, 400))
    later = handle_of(send(client, {"b.edf": EDF}).json["address"])
    server.extensions["conneeg"].close()
    acknowledged = rows_of(data)
    command = [sys.executable, "-c", WRITER, data / "store.sqlite"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline() == b"in the middle\n"
        writer.kill()

    # Copying the old file over the store would have the journal replayed into it.
    by_hand = shutil.copytree(data, tmp_path / "by hand")
    (by_hand / "store.sqlite").write_bytes(old_copy)
    with pytest.raises(StoreError, match=r"by hand.store\.sqlite is damaged"):
        start(data_dir=by_hand)
    assert (by_hand / "store.sqlite").read_bytes() == old_copy
    left_alone = shutil.copytree(data, tmp_path / "left alone")
    assert len(start(data_dir=left_alone).test_client().get(f"/api/{handle}/marks").json["marks"]) == 400
    assert "has a journal beside it" in run("restore", data / "store.sqlite", tmp_path / "other")[1]

    status, told = run("restore", tmp_path / "backup.zip", data)
    (kept,) = data.glob("replaced-*")
    assert (status, str(kept) in told) == (0, True)
    assert (rows_of(data), rows_of(kept)) == (backed_up, acknowledged)
    assert (kept / "recordings" / later / "b.edf").read_bytes() == EDF
    client = start().test_client()
    assert len(client.get(f"/api/{handle}/marks").json["marks"]) == 50
    assert client.get("/healthz").status_code == 200


def test_an_older_store_of_the_same_size_is_not_mixed_with_a_journal_either(start, data):
    store = data / "store.sqlite"
    start().extensions["conneeg"].close()
    old_copy = store.read_bytes()
    with closing(sqlite3.connect(store, isolation_level=None)) as connection:
        connection.execute("INSERT INTO secrets VALUES ('first', '')")
        connection.executescript(
            "PRAGMA cache_size = 1; BEGIN; INSERT INTO secrets VALUES ('', zeroblob(99000))"
        )
        journal = Path(f"{store}-journal").read_bytes()
    assert store.stat().st_size == len(old_copy)
    store.write_bytes(old_copy)
    Path(f"{store}-journal").write_bytes(journal)
    with pytest.raises(StoreError, match="older than its journal"):
        start()


def test_a_running_server_is_backed_up_while_it_writes_and_keeps_a_restore_out(run, start, tmp_path):
    data, file, acknowledged = tmp_path / "data", tmp_path / "backup.zip", []
    with Server(data) as server, ThreadPoolExecutor() as pool:
        client = Remote(server)
        handle = handle_of(send(client, {"a.edf": EDF}).json["address"])

        def write():
            while not file.exists() and len(acknowledged) < 500:
                add_marks(client, handle, [2 * len(acknowledged), 2 * len(acknowledged) + 1])
                acknowledged.append(True)

        writing = pool.submit(write)
        before = eventually(lambda: len(acknowledged))
        assert run("backup", file, data)[0] == 0
        writing.result()
        status, told = run("restore", file, data)
        assert (status, "server is running" in told, list(data.glob("re[ps][lt]*"))) == (1, True, [])
        server.kill()
    assert run("restore", file, data)[0] == 0
    count = len(start().test_client().get(f"/api/{handle}/marks").json["marks"])
    assert count in range(2 * before, 2 * len(acknowledged) + 1, 2)


def test_uploads_that_come_and_go_during_a_backup_are_in_it_whole_or_not_at_all(start, run, tmp_path):
    client, added = start().test_client(), []
    first, second = (handle_of(send(client, {name: EDF}).json["address"]) for name in ("a.edf", "b.edf"))

    def meanwhile(_):
        if not added:
            added.append(handle_of(send(client, {"c.edf": EDF}).json["address"]))
            for handle in (first, second):
                remove(client, handle)

    assert back_up(tmp_path / "data", tmp_path / "backup.zip", False, meanwhile).missing == []
    assert run("restore", tmp_path / "backup.zip", tmp_path / "new")[0] == 0
    assert files_of(tmp_path / "new" / "recordings") == {Path(added[0], "c.edf"): EDF}
    assert [
        one.id for one in start(data_dir=tmp_path / "new").extensions["conneeg"].library.recent("")
    ] == added


@pytest.mark.parametrize("saved", sorted(SAVED.glob("store-*")), ids=lambda path: path.name)
@pytest.mark.parametrize("is_bare", [False, True], ids=["backup", "copy of the store"])
def test_a_store_of_each_format_is_restored_unchanged_and_opens(start, run, tmp_path, saved, is_bare):
    old, new = shutil.copytree(saved, tmp_path / "old"), tmp_path / "data"
    file = old / "store.sqlite" if is_bare else tmp_path / "backup.zip"
    assert is_bare or run("backup", file, old)[0] == 0
    assert run("restore", file, new)[0] == 0
    assert (rows_of(new), files_of(new / "recordings")) == (rows_of(old), files_of(saved / "recordings"))
    server = start()
    client, entries = server.test_client(), server.extensions["conneeg"].library.recent("")
    assert {Tab(client, one.id).post("outline").status_code for one in entries} == {200}


def test_a_saved_backup_of_version_1_restores(run, tmp_path):
    assert run("restore", SAVED / "backup-1.zip", tmp_path / "new")[0] == 0
    assert rows_of(tmp_path / "new") == rows_of(shutil.copytree(SAVED / "store-1", tmp_path / "old"))
    assert files_of(tmp_path / "new" / "recordings") == files_of(SAVED / "store-1" / "recordings")


def test_another_folder_gets_the_password_the_examples_and_their_links_and_shared_files_once(
    start, run, tmp_path
):
    data, new, file = tmp_path / "data", tmp_path / "new", tmp_path / "backup.zip"
    server = start()
    parts, client = server.extensions["conneeg"], server.test_client()
    (data / "examples" / "one").mkdir(parents=True)
    for path in (data / "examples" / "one" / "a.edf", tmp_path / "outside.edf"):
        path.write_bytes(EDF)
    example = parts.library.add_local(data / "examples" / "one" / "a.edf", "")
    parts.library.add_local(tmp_path / "outside.edf", "")
    token, password = share(client, example.id, {"cursor": 5, "start": 0}), parts.password.read()
    send(client, {"a.edf": EDF, "b.edf": EDF, "scan.nii": os.urandom(1_000_000)})
    told = run("backup", file, data)[1]
    assert "4 recordings (2 uploaded)" in told
    assert "Opened in place: 1 recording." in told
    assert file.stat().st_size < 1_500_000
    assert os.name != "posix" or file.stat().st_mode & 0o077 == 0
    run("restore", file, new)
    assert files_of(new / "recordings") == files_of(data / "recordings")
    shutil.rmtree(data / "examples")
    server = start(data_dir=new)
    assert server.extensions["conneeg"].password.read() == password
    assert Tab(server.test_client(), token).post("outline").status_code == 200


def repacked(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {one: archive.read(one) for one in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for one, content in members.items():
            archive.writestr(one, content)


def change_a_sample(path):
    content = bytearray(path.read_bytes())
    content[3000] ^= 1
    path.write_bytes(content)


def with_a_file_outside(text):
    manifest = json.loads(text)
    manifest["files"]["recordings/../../outside"] = manifest["files"]["store.sqlite"]
    return json.dumps(manifest)


def of_a_newer_format(store):
    return store[:60] + (len(MIGRATIONS) + 1).to_bytes(4) + store[64:]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-500]), "damaged or cut short"),
        (change_a_sample, "damaged"),
        (lambda path: path.write_bytes(b""), "is no backup"),
        (lambda path: path.unlink(), "There is no file"),
        (
            lambda path: repacked(path, "store.sqlite", lambda old: old[:4096].ljust(len(old))),
            "damaged store",
        ),
        (lambda path: repacked(path, "store.sqlite", of_a_newer_format), "needs a newer conneeg"),
        (lambda path: repacked(path, MANIFEST, lambda old: old.replace(b'n": 1', b'n": 2')), "newer conneeg"),
        (lambda path: repacked(path, MANIFEST, with_a_file_outside), "no place in a data folder"),
    ],
)
def test_a_faulty_backup_is_refused_with_its_cause_and_changes_nothing(run, data, backup, spoil, cause):
    before = files_of(data)
    spoil(backup)
    status, told = run("restore", backup, data)
    assert (status, cause in told, "Nothing was changed" in told) == (1, True, True), told
    assert files_of(data) == before


def test_a_restore_mends_a_changed_upload_and_takes_no_room_for_a_sound_one(run, data, backup):
    changed, sound = sorted((data / "recordings").rglob("*.edf"))
    changed.write_bytes(bytes(changed.stat().st_size))
    run("restore", backup, data)
    assert files_of(data / "recordings") == files_of(SAVED / "store-3" / "recordings")
    assert (changed.stat().st_nlink, sound.stat().st_nlink) == (1, 2)


@pytest.mark.parametrize("renames", range(8))
def test_a_restore_that_ends_at_any_step_is_finished_by_the_next_start(
    start, run, backup, tmp_path, monkeypatch, renames
):
    folder, rename, done = shutil.copytree(SAVED / "store-1", tmp_path / "other"), Path.rename, []

    def rename_or_end(path, target):
        if len(done) == renames:
            raise KeyboardInterrupt
        done.append(path)
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", rename_or_end)
        assert run("restore", backup, folder)[0] == (130 if renames < 7 else 0)
    count = len(start(data_dir=folder).extensions["conneeg"].library.recent(""))
    assert count == (2 if renames else 1)
    assert [files_of(one) for one in folder.glob("replaced-*")] == [files_of(SAVED / "store-1")] * bool(
        renames
    )


def test_a_backup_replaces_nothing_unasked_and_nothing_with_a_damaged_store(run, data, backup, tmp_path):
    assert "--replace" in run("backup", backup, data)[1]
    assert "is no backup" in run("backup", data / "store.sqlite", data, "--replace")[1]
    assert "There is no store" in run("backup", backup, tmp_path / "mistyped", "--replace")[1]
    assert "No backup was written" in run("backup", tmp_path / "absent" / "backup.zip", data)[1]
    lost = next((data / "recordings").iterdir())
    shutil.rmtree(lost)
    assert f"missing: recordings/{lost.name}" in run("backup", backup, data, "--replace")[1]
    good = backup.read_bytes()
    overwrite_a_page(data / "store.sqlite")
    assert "is damaged" in run("backup", backup, data, "--replace")[1]
    assert (backup.read_bytes(), sorted(tmp_path.iterdir())) == (good, [backup, data])


@pytest.mark.parametrize(
    "spoil",
    [
        overwrite_a_page,
        lambda store: store.write_bytes(b""),
        lambda store: store.write_bytes(store.read_bytes()[:10_000]),
        lambda store: store.write_bytes(b"no database " * 1000),
    ],
)
def test_a_damaged_store_is_named_at_the_start_left_as_it_is_and_can_be_restored(
    start, run, data, backup, spoil
):
    spoil(data / "store.sqlite")
    damaged = (data / "store.sqlite").read_bytes()
    with pytest.raises(StoreError, match=r"data.store\.sqlite is damaged.*conneeg restore"):
        start()
    assert run("restore", backup, data)[0] == 0
    assert next(data.glob("replaced-*/store.sqlite")).read_bytes() == damaged
    assert start().test_client().get("/healthz").status_code == 200


@pytest.mark.parametrize(
    "command", [["-m", "conneeg", "serve", "--no-browser", "--port=0"], ["-c", "import app"]]
)
def test_no_kind_of_server_starts_on_a_damaged_store(data, command):
    overwrite_a_page(data / "store.sqlite")
    environment, root = {**os.environ, "CONNEEG_DATA_DIR": str(data)}, Path(__file__).parents[2]
    ended = subprocess.run(
        [sys.executable, *command], env=environment, cwd=root, capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == 1
    assert f"The store {data / 'store.sqlite'} is damaged" in ended.stderr.splitlines()[-1]


def test_damage_under_a_running_server_ends_its_health_and_is_named_to_its_users(start, data):
    server = start()
    client, entry = server.test_client(), server.extensions["conneeg"].library.recent("")[0]
    assert client.get("/healthz").status_code == 200
    overwrite_a_page(data / "store.sqlite")
    health, marks = client.get("/healthz"), client.get(f"/api/{entry.id}/marks")
    assert (health.status_code, health.json) == (503, {"status": "the store is damaged"})
    assert (marks.status_code, "store is damaged" in marks.json["error"]) == (503, True)
