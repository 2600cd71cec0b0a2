from dataclasses import replace

import pytest

from conneeg.recordings.readers.bids import apply_sidecars
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Annotation, LazyAnnotations
from tests.recordings.vendor_files import edit, write_brainvision

STEM = "sub-1_task-rest_run-1"


@pytest.fixture
def header(tmp_path):
    (tmp_path / "ieeg").mkdir()
    return write_brainvision(tmp_path / "ieeg", ["Comment,onset,257,1,0"], f"{STEM}_ieeg")


def write_table(header, name, text):
    path = header.parent / name
    path.write_text(text.replace(" ", "\t"), "utf-8-sig")
    return path


def test_without_its_own_sidecars_a_recording_is_untouched(header):
    for name in ("sub-1_task-rest_run-2_channels.tsv", f"../{STEM}_channels.tsv"):
        write_table(header, name, "name status\nK1 bad")
    recording = read_recording(header)
    assert apply_sidecars(recording) is recording
    assert not recording.channels[0].is_bad


def test_sidecars_give_bad_channels_types_positions_and_mains(header):
    sidecars = [
        write_table(
            header, f"{STEM}_channels.tsv", "name type status\nK1 SEEG bad\nK2 ECG good\nK3 EEG\nK4 SEEG"
        ),
        write_table(header, "sub-1_space-ACPC_electrodes.tsv", "name x y z\nK1 1 2,5 -3\nK2 n/a n/a n/a"),
        write_table(header, f"{STEM}_ieeg.json", '{"PowerLineFrequency":50,"SamplingFrequency":512}'),
    ]
    recording = read_recording(header)
    assert [(one.is_brain, one.kind, one.is_bad, one.position) for one in recording.channels] == [
        (True, "brain", True, (1, 2.5, -3)),
        (False, "ecg", False, None),
        (False, "scalp", False, None),
    ]
    assert (recording.mains, recording.sfreq, list(recording.files[3:])) == (50, 256, sidecars)
    assert all(word in " ".join(recording.notices) for word in ("K4", "512 Hz", "K2 and K3"))


def test_a_type_does_not_make_an_ecg_lead_brain(header):
    edit(header, b"K3", b"EKG")
    write_table(header, f"{STEM}_channels.tsv", "name type\nK1 SEEG\nK2 n/a\nEKG SEEG")
    assert [channel.is_brain for channel in read_recording(header).channels] == [True, True, False]


def test_events_join_the_marks_once_and_only_inside_the_recording(header):
    write_table(
        header, f"{STEM}_events.tsv", "onset duration trial_type\n1.001 2 onset\n0.5 n/a spike\n9 0 late"
    )
    recording = read_recording(header)
    assert recording.annotations == (Annotation(0.5, 0, "spike"), Annotation(1.001, 2, "onset"))
    assert "1 event" in recording.notices[0]


def test_marks_that_are_read_on_first_use_stay_so(header):
    stored = LazyAnnotations(lambda: ((Annotation(3, 0, "end"),), ("A notice.",)))
    plain = replace(read_recording(header), annotations=stored)
    write_table(header, f"{STEM}_events.tsv", "onset trial_type\n1 onset")
    recording = apply_sidecars(plain)
    assert not stored.is_loaded
    assert [mark.text for mark in recording.annotations] == ["onset", "end"]
    assert recording.annotation_notices == ("A notice.",)


@pytest.mark.parametrize("ending", ["channels.tsv", "electrodes.tsv", "events.tsv", "ieeg.json"])
def test_an_unreadable_sidecar_is_reported_and_does_not_block(header, ending):
    write_table(header, f"{STEM}_{ending}", "[1,")
    assert f"{ending} " in read_recording(header).notices[0]


def test_real_sidecars_are_applied(outside_data):
    recording = read_recording(next(outside_data("formats/bids/ieeg_visual").rglob("*.vhdr")))
    statuses = next(file for file in recording.files if file.name.endswith("channels.tsv")).read_text("utf-8")
    assert sum(channel.is_bad for channel in recording.channels) == statuses.count("\tbad") > 0
    assert recording.channels[0].position == pytest.approx((-42.78, -35.51, 27.69), abs=0.01)
    assert recording.mains == 60


@pytest.mark.parametrize("separator", "\t;,")
def test_a_sidecar_may_come_from_a_spreadsheet(header, separator):
    table = 'Seizures\n\nOnset|Duration|Trial type\n0.5|0.25|"fast, then ""slow"""'
    (header.parent / f"{STEM}_events.tsv").write_text(table.replace("|", separator))
    assert Annotation(0.5, 0.25, 'fast, then "slow"') in read_recording(header).annotations


def test_an_empty_marker_file_is_reported(header):
    header.with_suffix(".vmrk").write_bytes(b"")
    assert "is empty or damaged" in " ".join(read_recording(header).notices)
