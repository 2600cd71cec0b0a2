import io
import json
from dataclasses import replace

import mne
import numpy as np
import pytest

from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.montage import build_montage
from conneeg.recordings.log import ReadLog
from conneeg.recordings.readers.bids import apply_sidecars
from conneeg.recordings.readers.bids.events import Axis
from conneeg.recordings.readers.bids.tables import rows_by_channel
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Annotation, LazyAnnotations
from conneeg.store.events import describe_events, read_event_table, write_events
from conneeg.store.marks import Mark, SeizureNotes
from tests.recordings.edf_files import simulated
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


@pytest.fixture
def paused(tmp_path):
    """Stored for 2 s, paused for 100 s, and stored for 2 s more."""
    segments = ["New Segment,,1,1,0,20200101103000000000", "New Segment,,513,1,0,20200101103142000000"]
    return write_brainvision(tmp_path, [*segments, "Comment,a,769,1,0"], f"{STEM}_ieeg")


@pytest.mark.parametrize(
    ("table", "spans", "notice"),
    [
        ("onset sample\n3 768", [(103, 0)], None),
        ("onset sample\n103 768", [(103, 0)], None),
        ("onset sample\nn/a 768", [(103, 0)], None),
        ("onset sample\n3.0 769", [(103, 0)], None),
        (
            "onset duration sample\n1 2 256\n1.5 0.5 384\n2 0 512",
            [(1, 102), (1.5, 0.5), (102, 0), (103, 0)],
            None,
        ),
        ("onset sample\n50 768", [(103, 0)], "the sample is used"),
        ("onset sample\n103 26368", [(103, 0)], "the gaps too"),
        ("onset sample\n1 1024\n3 3072", [(1, 0), (103, 0)], "counts at 1024 Hz"),
        ("onset sample\n3 0", [(103, 0)], "cannot belong"),
        ("onset sample\n3 0,768", [(103, 0)], "cannot belong"),
        ("onset sample\n2.5 1000", [(102.5, 0), (103, 0)], "cannot belong"),
        ("onset\n3", [(103, 0)], "only the stored samples"),
        ("onset\n3\n103", [(3, 0), (103, 0)], "the gaps too"),
        ("onset\n1", [(1, 0), (103, 0)], None),
    ],
)
def test_an_event_after_a_gap_lies_on_its_sample_once_and_any_assumption_is_said(
    paused, table, spans, notice
):
    header, *rows = table.split("\n")
    write_table(
        paused, f"{STEM}_events.tsv", "\n".join([f"{header} trial_type", *(f"{row} a" for row in rows)])
    )
    recording = read_recording(paused)
    assert [(mark.onset, mark.duration) for mark in recording.annotations if mark.text.endswith("a")] == spans
    on_events = " ".join(one for one in recording.notices if "events.tsv" in one)
    assert notice in on_events if notice else not on_events


def test_the_export_comes_back_in_the_same_place_by_import_as_a_sidecar_and_in_mne(paused):
    recording = read_recording(paused)
    axis = Axis(recording.runs, recording.sfreq)
    seizure = Mark(102.7, 0.3, "two\nlines", ("K1", "K2"), SeizureNotes("also\nhere", 102.5))
    marks = [Mark(1.0, 102.0, "across"), Mark(50.0, 1.0, "=in the gap"), seizure]
    table = write_events(marks, [103.5], axis)
    assert read_event_table(table.encode(), recording.duration, ReadLog(), axis) == (marks, [103.5])
    (paused.parent / f"{STEM}_events.tsv").write_text(table, "utf-8")
    assert {Annotation(one.onset, one.duration, one.text) for one in marks} < set(
        read_recording(paused).annotations
    )

    # MNE-BIDS loads the table so, and lays its onsets over the samples as MNE gives them.
    columns, *rows = np.loadtxt(io.StringIO(table), str, delimiter="\t", comments=None).tolist()
    raw = mne.io.read_raw_brainvision(paused, verbose="error")
    for row, mark in ((rows[0], marks[0]), (rows[2], seizure)):
        first, end = (round(256 * time) for time in np.cumsum([float(row[0]), float(row[1])]))
        ours = recording.read(mark.onset, mark.onset + mark.duration)[0]
        np.testing.assert_allclose(1e6 * raw.get_data([0], first, end)[0], ours[np.isfinite(ours)])
        assert int(row[columns.index("sample")]) == first
    described = json.loads(describe_events(table))
    assert (list(described), described["channel"]["Delimiter"]) == (columns, ",")

    edited = table.replace("\n2.7\t", "\n2.5\t")
    assert read_event_table(edited.encode(), recording.duration, ReadLog(), axis).marks[2].onset == 102.5


@pytest.mark.parametrize(("written", "onset"), [(3.25, 3.25), (2.5, 3.5)])
def test_an_export_of_the_first_release_still_counts_the_gaps_unless_that_puts_a_mark_in_one(
    tmp_path, written, onset
):
    segments = ["New Segment,,1,1,0,20200101103000000000", "New Segment,,513,1,0,20200101103003000000"]
    paused = write_brainvision(tmp_path, segments, f"{STEM}_ieeg")
    write_table(paused, f"{STEM}_events.tsv", f"onset duration trial_type channel\n{written} 0.0 old n/a")
    assert Annotation(onset, 0, "old") in read_recording(paused).annotations


def test_a_quoted_line_break_is_text_and_stray_quotes_swallow_no_row(header):
    write_table(header, f"{STEM}_events.tsv", 'onset trial_type\n0.1 "two\n3"\n0.2 b')
    assert [mark.text for mark in read_recording(header).annotations][:2] == ["two\n3", "b"]
    write_table(header, f"{STEM}_events.tsv", 'onset trial_type\n0.1 "a\n0.2 b"')
    assert [mark.text for mark in read_recording(header).annotations][:2] == ['"a', 'b"']


def test_higher_sidecars_are_inherited_up_to_the_data_set_or_the_permitted_folder(tmp_path):
    root = tmp_path / "set"
    (root / "sub-1/ses-a/ieeg").mkdir(parents=True)
    header = write_brainvision(root / "sub-1/ses-a/ieeg", stem="sub-1_ses-a_task-rest_ieeg")
    (tmp_path / "task-rest_events.tsv").write_text("onset\n1")
    (root / "channels.tsv").write_text("name\tstatus\nK1\tbad")
    (root / "sub-1/sub-1_channels.tsv").write_text("name\tstatus\nK2\tbad")
    (root / "task-rest_ieeg.json").write_text('{"PowerLineFrequency": 50, "SamplingFrequency": 9}')
    header.with_suffix(".json").write_text('{"SamplingFrequency": 256}')
    recording = read_recording(header)
    assert [one.is_bad for one in recording.channels] == [False, True, False]
    assert (recording.mains, recording.annotations, len(recording.notices)) == (50, (), 1)
    confined = read_recording(header, within=root / "sub-1")
    assert (confined.mains, confined.channels[1].is_bad) == (None, True)
    assert "above sub-1 are not looked for" in confined.notices[0]


def test_names_match_despite_spaces_zeros_and_case_unless_two_could_be_meant():
    channels = [Channel(name, 1.0) for name in ("POL A 01", "a1", "B'2", "c3", "D1 1", "E1", "E 1")]
    rows = [{"name": name} for name in ("A1", "B’ 2", "C3", "D11", "E01")]
    assert [row.get("name") for row in rows_by_channel(channels, rows)] == [
        "A1",
        None,
        "B’ 2",
        "C3",
        None,
        None,
        None,
    ]


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        (f"{STEM}_channels.tsv", "none of its names"),
        ("sub-1_electrodes.tsv", "none of its names"),
        ("sub-01_task-rest_run-1_channels.tsv", f"must be called {STEM}_channels.tsv"),
        (f"{STEM}_events.csv", f"must be called {STEM}_events.tsv"),
    ],
)
def test_a_sidecar_that_matches_nothing_is_reported(header, name, notice):
    write_table(header, name, "name x y z\nQ1 1 2 3")
    assert notice in " ".join(read_recording(header).notices)


def test_another_recording_s_sidecars_are_no_matter_for_a_notice(header):
    write_brainvision(header.parent, stem="sub-1_task-rest_run-2_ieeg")
    write_table(header, "sub-1_task-rest_run-2_events.tsv", "onset\n1")
    assert read_recording(header).notices == ()


def test_the_space_and_unit_of_the_positions_are_passed_on_as_stated(header):
    write_table(
        header, "sub-1_space-ACPC_electrodes.tsv", "name x y z group\nK1 1 2 3 a\nK2 1 2 8 a\nK3 1 2 13 b"
    )
    write_table(header, "sub-1_space-MNI_coordsystem.json", '{"iEEGCoordinateUnits":"cm"}')
    write_table(header, "sub-1_space-ACPC_coordsystem.json", '{"iEEGCoordinateUnits":"m"}')
    recording = read_recording(header)
    assert (recording.position_space, recording.position_unit) == ("ACPC", "m")
    assert [(one.group, one.electrode, one.position[2]) for one in recording.channels[1:]] == [
        ("a", "a", 8),
        ("b", "b", 13),
    ]


@pytest.mark.parametrize(
    ("tables", "apart"),
    [
        ({"channels": ("group", ["S1"] * 4 + ["n/a"] * 4)}, {"A4-A5"}),
        ({"channels": ("group", ["strip"] * 8), "electrodes": ("group", ["AT"] * 4 + ["PT"] * 4)}, {"A4-A5"}),
        ({"channels": ("group", ["depth"] * 6 + ["n/a"] * 2)}, set()),
        (
            {
                "electrodes": (
                    "x y z",
                    ["0 1 1", "10 1 1", "20 1 1", "n/a n/a n/a", *(f"{x}0 50 1" for x in "0123")],
                )
            },
            {"A3-A4", "A4-A5"},
        ),
    ],
)
def test_no_pair_crosses_strips_where_the_sidecars_tell_them_apart_in_part(tmp_path, tables, apart):
    names = [f"A{number}" for number in range(1, 9)]
    path = simulated(tmp_path / f"{STEM}_ieeg.edf", names)
    for kind, (columns, rows) in tables.items():
        write_table(
            path,
            f"{STEM}_{kind}.tsv",
            "\n".join(map(" ".join, zip(["name", *names], [columns, *rows], strict=True))),
        )
    pairs = {trace.name for trace in build_montage(read_recording(path).channels, "bipolar").traces}
    assert {f"A{number}-A{number + 1}" for number in range(1, 8)} - pairs == apart


@pytest.mark.parametrize(("more", "are_contacts"), [([], True), (["Cz"], False)])
def test_a_stated_type_beats_a_weak_sign_of_the_scalp(tmp_path, more, are_contacts):
    names = ["LA1", "LA2", "LH1", "LH2", "Cp1", "Cp2", "Fp1", "Fp2", *more]
    path = simulated(tmp_path / f"{STEM}_ieeg.edf", names)
    write_table(path, f"{STEM}_channels.tsv", "\n".join(["name type", *(f"{name} SEEG" for name in names)]))
    assert [one.is_brain for one in read_recording(path).channels[4:8]] == [are_contacts] * 4
