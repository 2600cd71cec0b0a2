"""From a path to the recording: content, companions, folders and zips."""

import shutil
import stat
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

from conneeg import MissingOptionError, RecordingError, read_recording
from conneeg.recordings.archives import unpack
from conneeg.recordings.companions import find_companion, require_companion

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"
BRAINVISION = ["control_bv.vhdr", "control_bv.vmrk", "control_bv.eeg"]


def copy(folder, *names):
    folder.mkdir(parents=True, exist_ok=True)
    return [Path(shutil.copy(QUIRKS / name, folder)) for name in names]


def make_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("name", ["A.EDF", "a.txt", "a.mat", "a.eeg", "a"])
def test_content_goes_before_the_suffix(tmp_path, name):
    assert read_recording(shutil.copy(QUIRKS / "control.edf", tmp_path / name)).format == "EDF+C"


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("control_bv.eeg", "control_bv.vhdr"),
        ("control_bv.vmrk", "control_bv.vhdr"),
        ("control_persyst.dat", "control_persyst.lay"),
    ],
)
def test_a_companion_finds_its_header(name, header):
    assert read_recording(QUIRKS / name).files[0] == QUIRKS / header


def test_a_missing_header_is_named_also_from_its_folder(tmp_path):
    (tmp_path / "notes.txt").write_text("Seizure at noon")
    for path in (*copy(tmp_path, "control_persyst.dat"), tmp_path):
        with pytest.raises(RecordingError, match=r"control_persyst\.lay.* is missing"):
            read_recording(path)


def test_a_companion_is_found_in_any_case_but_only_beside_the_header(tmp_path):
    header, _, data = copy(tmp_path / "upload", *BRAINVISION)
    (outside,) = copy(tmp_path, "bv_renamed.eeg")
    assert find_companion(header, r"C:\old\CONTROL_BV.EEG") == data
    assert find_companion(header, "../bv_renamed.eeg", str(outside), "..", "") is None
    (header.parent / "link.eeg").symlink_to(outside)
    with pytest.raises(RecordingError, match="leads out of the folder"):
        require_companion(header, "link.eeg")


def test_a_folder_of_several_recordings_is_a_question(tmp_path):
    copy(tmp_path / "day1", *BRAINVISION)
    (tmp_path / "values.txt").write_text("1\n2\n")
    assert read_recording(tmp_path).files[0].name == "control_bv.vhdr"
    np.savez(tmp_path / "two.npz", a=np.ones((1, 9)), b=np.ones((1, 8)), fs=1)
    with pytest.raises(MissingOptionError) as outer:
        read_recording(tmp_path)
    assert outer.value.choices == ("day1/control_bv.vhdr", "two.npz")
    with pytest.raises(MissingOptionError) as inner:
        read_recording(tmp_path, variable="two.npz")
    recording = read_recording(tmp_path, variable=inner.value.choices[1])
    assert recording.duration == read_recording(recording.files[0], **vars(recording.options)).duration == 8


def test_a_zip_is_read_and_a_failure_leaves_nothing_behind(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    members = {f"export/{name}": (QUIRKS / name).read_bytes() for name in BRAINVISION}
    with pytest.raises(RecordingError, match=r"control_bv\.eeg"):
        read_recording(make_zip(tmp_path / "part.zip", dict(list(members.items())[:2])))
    assert not list((tmp_path / "temporary").iterdir())
    path = make_zip(tmp_path / "all.zip", members | {"__MACOSX/export/._control_bv.vhdr": "x"})
    recording = read_recording(path)
    assert recording.files[0] == path
    np.testing.assert_array_equal(recording.read(0, 4), read_recording(QUIRKS / BRAINVISION[0]).read(0, 4))


def link_member():
    member = zipfile.ZipInfo("link")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"../out": "x"}, "leads out"),
        ({"a\\..\\..\\out": "x"}, "leads out"),
        ({"C:/out": "x"}, "leads out"),
        ({link_member(): ".."}, "is a link"),
        ({"big": "0" * 2000}, "there is room for"),
        ({"first/second": "x"}, "two files of one name"),
        ({"kept": "new"}, "there already"),
    ],
)
def test_an_unsafe_zip_is_refused_and_changes_nothing(tmp_path, members, cause):
    path = make_zip(tmp_path / "a.zip", {"first": "x", **members})
    into = tmp_path / "deep" / "into"
    into.mkdir(parents=True)
    (into / "kept").write_text("old")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(RecordingError, match=cause):
        unpack(path, into, max_bytes=1000)
    assert (sorted(tmp_path.rglob("*")), (into / "kept").read_text()) == (before, "old")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.xlsx", b"PK\x03\x04\0\0", "Save the sheet as CSV"),
        ("a.e", bytes(99), "Nicolet"),
        ("a.jpg", bytes(99), "not in a format"),
        ("a.zip", b"PK\x03\x04\0\0", "damaged"),
        ("a.mat", b"MATLAB 5.0 MAT-file" + bytes(200), "cannot be read as MATLAB"),
        ("absent.edf", None, "no file or folder"),
    ],
)
def test_what_cannot_be_read_gets_a_sentence_without_a_path(tmp_path, name, content, cause):
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(RecordingError, match=cause) as caught:
        read_recording(tmp_path / name)
    assert tmp_path.name not in str(caught.value)


@pytest.mark.parametrize(
    "option", [{"sfreq": 0}, {"sfreq": np.nan}, {"unit": "kg"}, {"orientation": "up"}, {"encoding": "hex"}]
)
def test_an_impossible_argument_is_refused(option):
    with pytest.raises(RecordingError, match=str(*option.values())):
        read_recording(QUIRKS / "control.edf", **option)
