"""What is read whole is bounded, and let go when its recording is removed."""

import weakref
import zipfile

import numpy as np
import psutil
import pytest
from scipy.io import savemat

from conneeg import RecordingError, Settings, read_recording
from conneeg.analysis.recording_cache import CacheLimits, RecordingCache, bytes_in_memory
from conneeg.analysis.tasks import Task
from conneeg.bundled import DEMO_RECORDING
from conneeg.compute import jobs
from conneeg.recordings.options import ReadOptions
from conneeg.store import admission
from tests.compute import slow
from tests.dashboard.client import eventually
from tests.dashboard.test_uploads import send

OPTIONS = ReadOptions(sfreq=500.0)
WAVE = 50 * np.sin(np.arange(100.0))


def write_signals(path, megabytes):
    """Tiny on disk."""
    samples = np.tile(WAVE, (10, int(125 * megabytes)))
    if path.suffix == ".mat":
        savemat(path, {"eeg": samples}, do_compression=True)
    else:
        np.savez_compressed(path, eeg=samples)
    return path


def test_idle_workers_and_other_server_processes_let_go_of_a_removed_recording(start, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "warm_up", int)
    working, deleting = (start().extensions["conneeg"] for _ in range(2))
    # Opened in place, so its file stays.
    entry = working.library.add_local(write_signals(tmp_path / "a.npz", 80), "", OPTIONS)
    recording, source = working.library.open(entry)
    held = weakref.ref(recording)
    del recording
    job = jobs.Job(f"{entry.id}:id", source, Task(slow.process_id, Settings()), jobs.Priority.HEAVY)
    working.jobs.request("tab", [job], 60)
    worker = psutil.Process(eventually(lambda: working.results.get(job.key)))
    before = worker.memory_info().rss
    assert held()

    deleting.delete(entry)
    eventually(lambda: held() is None and worker.memory_info().rss < before - 70e6)
    assert worker.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("name", ["a.mat", "a.npz"])
def test_what_is_kept_is_bounded_by_its_unpacked_size(tmp_path, name):
    path, cache = write_signals(tmp_path / name, 1), RecordingCache(CacheLimits(3.5e6))
    held = [weakref.ref(cache.get(key, lambda: read_recording(path, sfreq=500))) for key in range(5)]
    assert [bool(one()) for one in held] == [False, False, True, True, True]
    assert bytes_in_memory(held[-1]()) == pytest.approx(1e6, rel=0.01)
    assert bytes_in_memory(read_recording(DEMO_RECORDING)) < 10_000


@pytest.mark.parametrize("name", ["a.mat", "a.npz"])
def test_the_limit_holds_for_uploads_and_for_files_opened_or_replaced_in_place(start, tmp_path, name):
    server, path = start(max_in_memory_gb=0.001), tmp_path / name
    library, cause = server.extensions["conneeg"].library, f"{name} can only be read whole"
    entry = library.add_local(write_signals(path, 0.9), "", OPTIONS)
    assert write_signals(path, 1.1).stat().st_size < 100_000
    with pytest.raises(RecordingError, match=cause):
        library.open(entry)
    assert cause in send(server.test_client(), {name: path.read_bytes()}).json["error"]
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.write(path, name)
    for place in (path, tmp_path / "packed.zip"):
        with pytest.raises(RecordingError, match=cause):
            library.add_local(place, "another", OPTIONS)


def test_an_uncompressed_npz_stays_on_disk_and_has_no_such_limit(start, tmp_path):
    np.savez(tmp_path / "a.npz", eeg=np.tile(WAVE, (10, 250)))
    library = start(max_in_memory_gb=0.001).extensions["conneeg"].library
    assert library.open(library.add_local(tmp_path / "a.npz", "", OPTIONS))[0].duration == 50


def test_the_default_limit_holds_in_the_open_folders_but_not_for_the_operators_own_files(
    start, tmp_path, monkeypatch
):
    monkeypatch.setattr(admission, "_npz_bytes", lambda _: 3 * 10**9)
    (tmp_path / "open").mkdir()
    own, offered = (write_signals(tmp_path / name, 0.1) for name in ("a.npz", "open/a.npz"))
    library = start(open_folders=[offered.parent]).extensions["conneeg"].library
    assert len(library.add_local(own, "", OPTIONS).channels) == 10
    with pytest.raises(RecordingError, match="can only be read whole"):
        library.add_local(offered, "", OPTIONS)
