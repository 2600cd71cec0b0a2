"""Patients who are dropped together keep nothing of each other."""

import pytest

from tests.dashboard.client import Tab
from tests.dashboard.test_uploads import send
from tests.recordings.edf_files import simulated
from tests.server.people import remove


def left_after_removing(start, tmp_path, files, removed):
    server = start()
    client, library = server.test_client(), server.extensions["conneeg"].library
    assert "address" in send(client, files).json
    for entry in library.recent(""):
        if removed in entry.location:
            remove(client, entry.id)
    (entry,) = library.recent("")
    assert Tab(client, entry.id).post("outline").status_code == 200
    folder = library.folder_of(entry.id)
    assert list((tmp_path / "data" / "recordings").iterdir()) == [folder]
    assert not [path for path in folder.rglob("*") if removed in path.relative_to(folder).as_posix()]
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    return files, library.open(entry)[0]


@pytest.mark.parametrize(("removed", "kept"), [("sub-1", "sub-2"), ("sub-2", "sub-1")])
def test_removing_a_subject_of_a_bids_folder_leaves_nothing_of_theirs(start, tmp_path, removed, kept):
    def files_of(subject):
        return {
            f"set/{subject}/ieeg/{subject}_task-a_ieeg.edf": simulated(tmp_path / "a.edf").read_bytes(),
            f"set/{subject}/anat/{subject}_T1w.nii": b"a head",
            f"set/{subject}/{subject}_scans.tsv": b"filename\tacq_time\n",
            f"set/derivatives/freesurfer/{subject}/mri/brain.mgz": b"a brain",
            f"set/derivatives/{subject}.html": b"<p>",
        }

    general = {"set/dataset_description.json": b"{}", "set/task-a_ieeg.json": b'{"PowerLineFrequency": 60}'}
    of_others = {"set/participants.tsv": b"participant_id\tage\n", "set/sub-3/anat/sub-3_T1w.nii": b"a head"}
    files = files_of("sub-1") | files_of("sub-2") | general | of_others
    left, recording = left_after_removing(start, tmp_path, files, removed)
    assert (left, recording.mains) == ({*files_of(kept), *general}, 60)


def test_nor_does_removing_one_of_two_folders_with_other_channels(start, tmp_path):
    files = {"all/list.docx": b"\0", "all/first/scans/head.nii": b"\0", "all/second/scans/head.nii": b"\0"}
    for name, labels in (("first", ["A1", "A2"]), ("second", ["B1", "B2"])):
        files[f"all/{name}/a.edf"] = simulated(tmp_path / "a.edf", labels).read_bytes()
    left, _ = left_after_removing(start, tmp_path, files, "second")
    assert left == {"all/first/a.edf", "all/first/scans/head.nii"}
