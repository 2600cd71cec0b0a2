import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from conneeg.bundled import DEMO_RECORDING

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"


def announce(client, files):
    return client.post("/api/uploads", json={"files": [[name, len(data)] for name, data in files.items()]})


def send(client, files):
    upload = announce(client, files).json["id"]
    for index, data in enumerate(files.values()):
        client.put(f"/api/uploads/{upload}/{index}/0", data=data)
    return client.post(f"/api/uploads/{upload}/finish")


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def quirks(*names):
    return {name: (QUIRKS / name).read_bytes() for name in names}


def stored_files(services):
    folders = (services.config.data_dir / name for name in ("recordings", "uploads"))
    return {path for folder in folders for path in folder.rglob("*")}


def entry_of(services, response):
    return services.library.get(response.json["address"].rpartition("/")[2])


def test_an_upload_resumes_from_what_arrived_and_may_repeat_a_chunk(client, services):
    data = DEMO_RECORDING.read_bytes()
    route = f"/api/uploads/{announce(client, {'a.edf': data}).json['id']}"
    client.put(f"{route}/0/0", data=data[:1000])
    assert "not complete" in client.post(f"{route}/finish").json["error"]
    assert "missing" in client.put(f"{route}/0/2000", data=data[2000:]).json["error"]
    assert client.get(route).json == {"received": [1000]}
    client.put(f"{route}/0/500", data=data[500:])
    entry = entry_of(services, client.post(f"{route}/finish"))
    assert services.library.open(entry)[0].files[0].read_bytes() == data
    assert len(entry.id) == 32


@pytest.mark.parametrize("packing", ["files", "folder", "zip"])
def test_a_recording_of_several_files_arrives_in_any_packing(client, services, packing):
    files = quirks("control_bv.vhdr", "control_bv.vmrk", "control_bv.eeg")
    if packing != "files":
        files = {f"case/ieeg/{name}": data for name, data in files.items()}
    entry = entry_of(services, send(client, {"case.ZIP": zipped(files)} if packing == "zip" else files))
    assert entry.is_confirmed
    assert services.library.open(entry)[0].read(0, 1)[0, 5] == pytest.approx(94.15, abs=0.2)


def test_a_bare_matrix_waits_for_its_rate_and_unit(client, services):
    packed = io.BytesIO()
    np.savez(packed, eeg=np.random.default_rng(0).normal(size=(4, 500)), sfreq=250)
    assert not entry_of(services, send(client, {"a.npz": packed.getvalue()})).is_confirmed


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (quirks("empty.edf"), "empty"),
        (quirks("bv_no_data.vhdr", "bv_no_data.vmrk"), "bv_no_data.eeg"),
        ({"a.zip": zipped({"../outside.edf": b"0"})}, "leads out"),
        ({"a.zip": zipped(quirks("header_only.edf"))}, "no samples"),
    ],
)
def test_what_cannot_be_read_is_named_and_leaves_nothing(client, services, files, cause):
    before = stored_files(services)
    assert cause in send(client, files).json["error"]
    assert stored_files(services) == before


@pytest.mark.parametrize(
    "name", ["../a.edf", "/a.edf", "a/../../b.edf", "C:a.edf", "a\\..\\b", "a\0.edf", "", "x" * 300]
)
def test_a_name_cannot_lead_out_of_the_upload(client, services, name):
    before = stored_files(services)
    assert "cannot be a file's name" in announce(client, {name: b"0"}).json["error"]
    assert stored_files(services) == before


def test_an_upload_is_held_to_its_size_and_can_be_cancelled(client, services):
    assert (
        "server takes up to" in client.post("/api/uploads", json={"files": [["a.edf", 10**15]]}).json["error"]
    )
    before = stored_files(services)
    route = f"/api/uploads/{announce(client, {'a.edf': bytes(10)}).json['id']}"
    assert "larger than" in client.put(f"{route}/0/0", data=bytes(11)).json["error"]
    client.delete(route)
    assert stored_files(services) == before
    assert client.get(route).status_code == 404
