import shutil
from pathlib import Path

import numpy as np
import pytest

from conneeg import RecordingError, read_recording
from conneeg.recordings.annex import real_place
from tests.recordings.annexes import annex, drop
from tests.recordings.vendor_files import write_brainvision

DATA = Path(__file__).parents[1] / "data"
STEM = "sub-1_task-ictal"


@pytest.fixture
def header(tmp_path):
    folder = tmp_path / "set" / "sub-1" / "ieeg"
    folder.mkdir(parents=True)
    (tmp_path / "set" / "dataset_description.json").write_text("{}")
    (folder / f"{STEM}_channels.tsv").write_text("name\tstatus\nK1\tbad\n")
    return write_brainvision(folder, ["Comment,onset,257,1,0"], f"{STEM}_ieeg")


def facts(recording):
    names = [file.name for file in recording.files]
    return recording.channels, recording.runs, list(recording.annotations), recording.notices, names


@pytest.mark.parametrize(
    ("pattern", "opened"),
    [
        ("field/bids_gap", "bids_gap"),
        ("field/bids_gap", "bids_gap/sub-01/ieeg/sub-01_task-ictal_ieeg.dat"),
        ("field/bids_inherited", "bids_inherited/sub-01/ieeg/sub-01_task-rest_ieeg.edf"),
        ("field/nk_2100.*", "nk_2100.EEG"),
        ("field/nlx_split", "nlx_split"),
        ("field/brainstorm", "brainstorm/data_block001.mat"),
        ("field/cropped_raw.fif", "cropped_raw.fif"),
        ("mef3io_segments.mefd", "mef3io_segments.mefd"),
    ],
)
def test_an_annexed_recording_reads_as_the_plain_one(tmp_path, pattern, opened):
    for entry in DATA.glob(pattern):
        (shutil.copytree if entry.is_dir() else shutil.copy)(entry, tmp_path / entry.name)
    plain = read_recording(tmp_path / opened)
    expected, samples = facts(plain), plain.read(0, plain.duration)
    annex(tmp_path, keeping=())
    linked = read_recording(tmp_path / opened, within=tmp_path)
    assert facts(linked) == expected
    np.testing.assert_array_equal(linked.read(0, linked.duration), samples)


@pytest.mark.parametrize("as_pointer", [False, True], ids=["link", "pointer"])
@pytest.mark.parametrize("suffix", [".vhdr", ".eeg"])
def test_missing_content_is_named_with_the_way_to_get_it(header, suffix, as_pointer):
    annex(header.parents[2])
    drop(header.with_suffix(suffix), as_pointer)
    for opened in (header, header.with_suffix(".eeg"), header.parents[2]):
        with pytest.raises(RecordingError, match=rf"ieeg\{suffix} has not been downloaded.*datalad get"):
            read_recording(opened)


@pytest.mark.parametrize("as_pointer", [False, True], ids=["link", "pointer"])
@pytest.mark.parametrize("ending", ["ieeg.vmrk", "channels.tsv"])
def test_missing_marks_and_sidecars_get_a_notice(header, ending, as_pointer):
    annex(header.parents[2], keeping=())
    drop(header.with_name(f"{STEM}_{ending}"), as_pointer)
    notices = " ".join(read_recording(header).notices)
    assert notices.count(f"{ending} has not been downloaded") == notices.count("datalad get") == 1


def moved(file, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    file.symlink_to(file.replace(target))


def test_a_link_may_lead_elsewhere_in_its_bids_tree_but_not_out_of_the_permitted_folder(header):
    moved(header.with_suffix(".eeg"), header.parents[2] / "sourcedata" / "samples")
    assert read_recording(header).channels[0].is_bad
    with pytest.raises(RecordingError, match="leads out of the permitted folders"):
        read_recording(header, within=header.parents[1])


def test_a_sidecar_that_lies_outside_the_permitted_folder_is_left_out_with_a_notice(header):
    moved(header.with_name(f"{STEM}_channels.tsv"), header.parents[2] / "sourcedata" / "table")
    assert read_recording(header).channels[0].is_bad
    confined = read_recording(header, within=header.parents[1])
    assert not confined.channels[0].is_bad
    assert "leads out of the permitted folders" in " ".join(confined.notices)


@pytest.mark.parametrize("target", ["private/samples", "other/.git/annex/objects/samples"])
def test_a_link_that_leaves_the_data_set_is_refused(header, tmp_path, target):
    moved(header.with_suffix(".eeg"), tmp_path / target)
    with pytest.raises(RecordingError, match="leads out of the folder"):
        read_recording(header)


def test_an_annex_that_is_itself_a_link_to_the_outside_opens_nothing(header, tmp_path):
    annex(header.parents[2])
    moved(header.parents[2] / ".git" / "annex", tmp_path / "elsewhere" / "annex")
    with pytest.raises(RecordingError, match="leads out of the folder"):
        read_recording(header)


def test_the_real_place_of_an_annexed_file_is_its_name_in_the_data_set(header, tmp_path):
    shortcuts = [tmp_path / "shortcut.vhdr", header.with_name("latest.vhdr")]
    for shortcut in shortcuts:
        shortcut.symlink_to(header)
    assert list(map(real_place, [header, *shortcuts])) == [header] * 3
    annex(header.parents[2])
    assert list(map(real_place, [header, *shortcuts])) == [header] * 3
