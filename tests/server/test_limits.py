"""Past a stated limit: a quick, clear refusal."""

import io
import struct
import sys
import zipfile
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from conneeg import Settings
from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.dimension import integrals_at
from conneeg.analysis.graph import graph_block
from conneeg.analysis.signals import Signals
from conneeg.analysis.tasks import Task
from conneeg.bundled import DEMO_RECORDING
from conneeg.compute import budget, waiting
from conneeg.compute.jobs import Job, Priority
from conneeg.dashboard.access.limits import check_page, check_task
from conneeg.dashboard.panels import PANELS
from conneeg.refusals import BusyError
from tests.compute import slow
from tests.dashboard.client import Tab, eventually
from tests.dashboard.test_uploads import announce, send, stored_files, zipped
from tests.recordings.edf_files import edf_header
from tests.server.people import share
from tests.server.remote import Remote, handle_of
from tests.servers import Server

CAP_BYTES, CAP_CPU_SECONDS = 3 << 30, 60


def sparse_edf(path, channels, sfreq, seconds):
    """Zeros, which take no room on disk."""
    with path.open("wb") as file:
        file.write(edf_header({f"G{number + 1}": sfreq for number in range(channels)}, seconds))
        file.truncate(file.tell() + 2 * channels * sfreq * seconds)
    return path


def inflating_mat(megabytes):
    """A small MATLAB 5 file whose one variable claims 8 bytes, and unpacks to far more."""
    packer = zlib.compressobj()
    start = packer.compress(struct.pack("<II", 14, 8)) + packer.flush(zlib.Z_FULL_FLUSH)
    packed = start + (packer.compress(bytes(10**6)) + packer.flush(zlib.Z_FULL_FLUSH)) * megabytes
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_the_heaviest_requests_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
        resource.setrlimit(resource.RLIMIT_CPU, (CAP_CPU_SECONDS, CAP_CPU_SECONDS))

    wide = sparse_edf(tmp_path / "wide.edf", 600, 9000, 700)
    with Server(
        tmp_path / "data",
        wide,
        environment={"CONNEEG_WORKERS": "1", "OPENBLAS_NUM_THREADS": "1"},
        prepare=cap,
    ) as server:
        client = Remote(server)
        view = {
            "cursor": 300,
            "start": 240,
            "page": 120,
            "window": 60,
            "dimension_window": 30,
            "high_pass": 0.1,
            "montage": "average",
            "pair": ["G1", "G2"],
        }
        tab = Tab(client, share(client, handle_of(server.recordings[0])), **view)
        names = [trace["name"] for trace in tab.post("outline").json["traces"]]
        tab.view["pair"] = names[:2]
        for name, panel in PANELS.items():
            # No seizure is stored, so there is no consensus to compute.
            for face in panel.faces.keys() - {"consensus"}:
                changes = {f"{name}_face": face, "candidate": 300}
                state = tab.post("panels", changes, panels=[name]).json[name]
                assert "million samples" in state["reason"] or "up to 512 channels" in state["reason"], (
                    name,
                    face,
                )
        for route in ("traces", "overview", "courses", "onsets", "export/picture/traces", "export/report"):
            assert "million samples" in tab.post(route, {"strip": "spectrogram"}, bins=16).text, route
        assert "3,000,000" in tab.post("courses", {"step": 0.05, "window": 0.1, "high_pass": 0}).text
        assert "can only be read whole" in send(client, {"a.mat": inflating_mat(8000)}).text
        assert client.post(f"/api/{tab.handle}/check", data=bytes(3 << 20)).status_code == 413
        assert client.get("/healthz").json == {"status": "ok"}
        assert "Traceback" not in server.log


@pytest.mark.parametrize(
    ("channels", "sfreq", "window", "high_pass"),
    [(256, 2048, 20, 0.1), (512, 4096, 2, 0.5), (96, 30_000, 2, 0.5)],
)
def test_the_limits_lie_above_large_clinical_and_research_recordings(
    start, tmp_path, channels, sfreq, window, high_pass
):
    server, settings = start(), Settings(window=window, high_pass=high_pass, montage="average")
    library = server.extensions["conneeg"].library
    recording, _ = library.open(library.add_local(sparse_edf(tmp_path / "a.edf", channels, sfreq, 200), ""))
    with server.app_context():
        held = [
            check_task(recording, Task(function, settings))
            for function in (correlation_at, graph_block, integrals_at)
        ]
        assert min(*held, check_page(Signals(recording, settings), 120, 1000)) > channels * sfreq * window


def test_uploads_past_a_limit_are_refused_and_leave_nothing(start, tmp_path):
    server = start(max_upload_gb=0.003, max_in_memory_gb=0.001, max_channels=16)
    client, demo = server.test_client(), DEMO_RECORDING.read_bytes()
    bomb, matrix = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.edf", bytes(4_000_000))
    savemat(matrix, {"eeg": np.zeros((4, 50_000))}, do_compression=True)
    causes = {
        "unpacks to 4.0 MB": {"a.zip": bomb.getvalue()},
        "inner.zip is a zip": {"a.zip": zipped({"inner.zip": bomb.getvalue()})},
        "a.mat can only be read whole": {"a.mat": matrix.getvalue()},
        "a.csv can only be read whole": {"a.csv": b"1,2\n" * 300_000},
        "33 channels, and the dashboard takes up to 16": {"a.edf": demo},
    }
    for cause, files in causes.items():
        assert cause in send(client, files).json["error"]
    assert "at 256 Hz are more than" in send(start(max_samples=100_000).test_client(), {"a.edf": demo}).text
    assert not stored_files(server.extensions["conneeg"])
    assert "room for 0 GB" in announce(start(spare_disk_gb=1e9).test_client(), {"a.edf": demo}).text


def test_queued_jobs_are_limited_for_a_person_and_in_all_and_people_take_turns(monkeypatch):
    monkeypatch.setattr(waiting, "JOBS_A_PERSON", 128)
    monkeypatch.setattr(waiting, "JOBS_IN_ALL", 200)
    queue = waiting.Requests()

    def request(person, tab, count=1000, seconds=60):
        queue.replace(
            person, tab, [Job(f"{person}{tab}{n}", None, None, Priority.HEAVY) for n in range(count)], seconds
        )

    request("a", "lapsed", seconds=-1)
    for tab in "xyy":
        request("a", tab)
    with pytest.raises(BusyError, match="your tabs"):
        request("a", "z", 1)
    request("b", "x")
    with pytest.raises(BusyError, match="this server"):
        request("c", "x")
    assert list(queue.in_order())[:6] == ["ax0", "bx0", "ay0", "bx1", "ax1", "bx2"]


def test_a_job_that_a_whole_class_waits_for_counts_once():
    queue, jobs = (
        waiting.Requests(),
        [Job(str(number), None, None, Priority.BACKGROUND) for number in range(48)],
    )
    # Thirty people with two seizures side by side, who have all just reloaded.
    for tab in range(120):
        queue.replace("link", str(tab), jobs, 60)
    assert len(queue.in_order()) == 48


@pytest.mark.parametrize("name", ["発作\u3000一.edf", "10.30\u202fAM.edf", "crise\xa01.edf"])
def test_a_files_name_may_hold_any_kind_of_space(start, name):
    assert "address" in send(start().test_client(), {name: DEMO_RECORDING.read_bytes()}).json


def test_naming_new_tabs_or_passing_a_link_on_gains_no_larger_share(start, monkeypatch):
    server = start()
    services, client = server.extensions["conneeg"], server.test_client()
    monkeypatch.setattr(waiting, "LISTS_A_PERSON", 1)
    # Nothing is worked off, so every request stays.
    monkeypatch.setattr(services.jobs, "start", lambda: None)
    demo = services.library.add_demo("").id
    token = share(client, demo)
    askers = [(token, "one"), (token, "one"), (token, "two"), (share(client, token), "three"), (demo, "four")]
    statuses = [Tab(client, *asker).post("overview", bins=100).status_code for asker in askers]
    assert statuses == [200, 200, 429, 429, 200]


def test_a_computation_is_stopped_at_the_time_limit(start, tmp_path):
    services = start(max_job_seconds=0.3).extensions["conneeg"]
    source, task = (
        services.library.open(services.library.add_demo(""))[1],
        Task(slow.until_released, Settings(), (str(tmp_path), "endless")),
    )
    services.jobs.request("tab", [Job("endless", source, task, Priority.HEAVY)], 60)
    assert "over 0.3 s" in eventually(lambda: services.jobs.trouble("endless"))
    eventually(lambda: "endless-ended" in slow.events(tmp_path))


def test_work_beyond_the_budget_waits_and_is_then_refused(store, recording, owner, monkeypatch):
    monkeypatch.setattr(budget, "_PATIENCE_SECONDS", 0.01)
    with store.sample_budget.spending(store.config.max_samples):
        assert Tab(owner, recording).post("traces", bins=100).status_code == 429
    assert Tab(owner, recording).post("traces", bins=100).status_code == 200
