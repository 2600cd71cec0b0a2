"""A file that is opened in place can be replaced, extended or moved behind the server's back."""

import os
import shutil
import time

import numpy as np
import pytest

from conneeg.errors import RecordingError
from conneeg.recordings.options import ReadOptions
from conneeg.store import identity
from tests.dashboard.client import Tab
from tests.recordings.edf_files import stamps, write_edf
from tests.server.people import boot, callback, mark_change, page, share


def write(path, seed=0, seconds=60, note=b""):
    """Simulated noise. A longer file begins as the shorter one does."""
    noise = np.random.default_rng(seed).normal(0, 50, (4, 70, 128))[:, :seconds]
    texts = stamps(range(seconds))
    texts[-1] += note and b"+30\x14" + note + b"\x14\0"
    return write_edf(
        path, {f"LA{n}": values for n, values in enumerate(noise, 1)}, texts=texts, variant="EDF+C"
    )


class Shared:
    """A file with a mark, a bad channel and a link."""

    def __init__(self, server, path):
        self.services, self.client, self.path = (
            server.extensions["conneeg"],
            server.test_client(),
            write(path),
        )
        self.handle = self.services.library.add_local(path, "").id
        self.client.post(f"/api/{self.handle}/marks", json=mark_change())
        self.client.post(f"/api/{self.handle}/findings", json={"before": {}, "after": {"bad": ["LA3"]}})
        self.token = share(self.client, self.handle, with_marks=True)

    def link_serves(self):
        answers = [self.client.get(f"/api/{self.token}/{route}") for route in ("annotations", "marks")]
        answers.append(Tab(self.client, self.token).post("traces", bins=10))
        (is_served,) = {answer.status_code == 200 for answer in answers}
        return is_served

    def bad(self, handle=None):
        return boot(self.client, f"/r/{handle or self.handle}")["view"]["bad"]

    def settle(self, button, path=""):
        return settle(self.client, self.handle, button, path)


def settle(client, handle, button, path):
    """The id of the recording that the page goes on to, or else its refusal."""
    clicks = [(name, "n_clicks", 1) for name in ("same-recording", "other-recording", "point-to-file")]
    inputs = [*clicks, ("new-path", "n_submit", 0)]
    state = [("changed-handle", "data", handle), ("new-path", "value", str(path))]
    answer = callback(client, "changed-outcome.children", inputs, state, [f"{button}.n_clicks"])
    props = answer.json["response"]["changed-outcome"]["children"]["props"]
    return props["data-to"][3:35] if "data-to" in props else props["children"]


@pytest.fixture(params=[False, True], ids=["small", "large"])
def shared(start, tmp_path, monkeypatch, request):
    if request.param:
        monkeypatch.setattr(identity, "WHOLLY_SEALED_BYTES", 0)
    return Shared(start(), tmp_path / "a.edf")


def test_another_patients_file_gets_neither_the_link_nor_the_findings(shared, tmp_path):
    original, status = shutil.copy2(shared.path, tmp_path / "original.edf"), shared.path.stat()
    assert shared.link_serves()
    write(shared.path, seed=1)
    os.utime(shared.path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert not shared.link_serves()
    assert shared.client.get(f"/api/{shared.handle}/marks").status_code == 400
    assert "no longer holds the signals" in page(shared.client, f"/r/{shared.handle}")
    other = shared.settle("other-recording")
    assert (shared.bad(other), shared.client.get(f"/api/{other}/marks").json["marks"]) == ([], [])
    assert shared.services.library.add_local(shared.path, "").id == other
    assert shared.settle("point-to-file", original) == shared.handle
    assert (shared.bad(), shared.link_serves()) == (["LA3"], True)


def test_a_file_that_has_grown_keeps_its_findings_but_closes_its_link(shared):
    write(shared.path, seconds=70, note=b"Later words")
    assert (shared.bad(), shared.link_serves()) == (["LA3"], False)
    assert shared.client.get(f"/api/{shared.handle}/links").json["links"][0]["is_closed"]


def test_the_owner_can_vouch_for_a_changed_file_which_opens_no_old_link(shared):
    write(shared.path, seed=1)
    assert shared.settle("same-recording") == shared.handle
    assert (shared.bad(), shared.link_serves()) == (["LA3"], False)


def test_a_moved_file_is_found_again_by_its_new_path_and_no_other_is_taken_for_it(shared, tmp_path):
    moved, other = shared.path.rename(tmp_path / "moved.edf"), write(tmp_path / "other.edf", seed=1)
    assert not shared.link_serves()
    assert "has moved" in page(shared.client, f"/r/{shared.handle}")
    assert "holds another recording" in shared.settle("point-to-file", other)
    assert shared.services.library.add_local(other, "").id != shared.handle
    assert shared.services.library.add_local(moved, "").id == shared.handle
    assert (shared.bad(), shared.link_serves()) == (["LA3"], True)


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_link_from_format_1_serves_only_files_that_show_no_later_change(start, tmp_path, is_replaced):
    shared = Shared(start(), tmp_path / "a.edf")
    with shared.services.database.writing() as connection:
        connection.execute("UPDATE links SET seal = ''")
    if is_replaced:
        time.sleep(0.05)  # File times are coarser than the clock.
        write(shared.path, seed=1)
    assert shared.link_serves() != is_replaced
    shared.path.chmod(0o444)
    assert shared.link_serves() != is_replaced


@pytest.mark.parametrize("is_replaced", [False, True])
def test_findings_from_format_1_wait_for_the_owner_if_the_file_was_written_since(
    start, tmp_path, is_replaced
):
    shared = Shared(start(), tmp_path / "a.edf")
    with shared.services.database.writing() as connection:
        connection.execute("UPDATE recordings SET identity = ''")
    time.sleep(0.05)
    write(shared.path, seed=1) if is_replaced else shared.path.chmod(0o444)
    assert ("may no longer hold the signals" in page(shared.client, f"/r/{shared.handle}")) == is_replaced
    assert shared.settle("same-recording") == shared.handle
    assert shared.bad() == ["LA3"]


def test_a_sidecar_that_comes_later_counts_at_once_and_no_worker_mixes_it_into_earlier_results(
    start, tmp_path
):
    shared = Shared(start(), tmp_path / "a.edf")
    library = shared.services.library
    _, before = library.open(library.get(shared.handle))
    time.sleep(0.05)
    (tmp_path / "a_channels.tsv").write_text("name\ttype\nLA1\tECG\n")
    recording, after = library.open(library.get(shared.handle))
    assert not recording.channels[0].is_brain
    assert after.open().channels == recording.channels
    with pytest.raises(RecordingError, match="sidecar"):
        before.open()


def test_choosing_another_matrix_of_a_file_leaves_the_findings_with_the_first(start, tmp_path):
    server = start()
    library, client = server.extensions["conneeg"].library, server.test_client()
    first, second = np.random.default_rng(0).normal(size=(2, 4, 6000))
    np.savez(tmp_path / "two.npz", first=first, second=second)
    entry = library.confirm(library.add_local(tmp_path / "two.npz", ""), ReadOptions(100, variable="first"))
    client.post(f"/api/{entry.id}/marks", json=mark_change())
    assert library.confirm(entry, ReadOptions(100, "mV", "first")).id == entry.id
    other = library.confirm(library.get(entry.id), ReadOptions(100, "mV", "second"))
    assert [len(client.get(f"/api/{one.id}/marks").json["marks"]) for one in (entry, other)] == [1, 0]


def test_on_a_shared_server_a_new_path_must_lie_in_an_open_folder(recording, owner, tmp_path):
    moved = (tmp_path / "Zzfolder" / "Zzfile.edf").rename(tmp_path / "moved.edf")
    assert "not in one of the folders" in settle(owner, recording, "point-to-file", moved)
