"""What other programs mean by their marks, codes, clocks and labels."""

import json
from datetime import datetime, timedelta

import mne
import numpy as np
import pytest

from conneeg import RecordingError, read_recording
from conneeg.recordings.assembly import classified_channels
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.onset_marks import marked_seizures
from tests.recordings.edf_files import simulated, stamps, write_edf


def said(recording):
    return " ".join(recording.notices)


def with_events(folder, table, descriptions, place="task-ictal_events.json"):
    path = simulated(folder / "sub-1" / "ieeg" / "sub-1_task-ictal_ieeg.edf")
    (folder / "dataset_description.json").write_text("{}")
    path.with_name("sub-1_task-ictal_events.tsv").write_text(table.replace(" ", "\t"))
    (folder / place).write_text(json.dumps(descriptions))
    return read_recording(path)


LEVELS = {"1": "seizure onset", "2": {"Description": "seizure end", "TermURL": "x"}}


@pytest.mark.parametrize(
    ("table", "descriptions", "texts"),
    [
        (
            "onset value\n5 1\n9 2.0\n12 3",
            {"value": {"Levels": LEVELS}},
            ["seizure onset", "seizure end", "3"],
        ),
        ("onset Trial_Type\n5 1", {"Trial_Type": {"Levels": LEVELS}}, ["seizure onset"]),
        ("onset trial_type value\n5 note 1", {"value": {"Levels": LEVELS}}, ["note/seizure onset"]),
        ("onset trial_type value\n5 seizure 1", {"value": {"Levels": LEVELS}}, ["seizure"]),
        ("onset trial_type\n5 szo", {"trial_type": {"Levels": {"szo": "Seizure onset"}}}, ["Seizure onset"]),
        ("onset trial_type\n5 face", {"trial_type": {"Levels": {"face": "Onset of a face"}}}, ["face"]),
        ("onset trial_type\n5 sz_foc", {"trial_type": {"Levels": {"sz_foc": "Focal seizure"}}}, ["sz_foc"]),
        ("onset value\n5 1", {"value": {"Levels": ["1"]}, "onset": 3, "Name": None}, ["1"]),
    ],
)
def test_events_json_gives_codes_their_words_and_leaves_words_alone(tmp_path, table, descriptions, texts):
    assert [mark.text for mark in with_events(tmp_path, table, descriptions).annotations] == texts


def test_a_seizure_is_read_from_codes_and_stored_results_stay_valid(tmp_path):
    place = "sub-1/ieeg/sub-1_task-ictal_events.json"
    recording = with_events(tmp_path, "onset value\n5 1\n9 2", {"value": {"Levels": LEVELS}}, place)
    assert [(one.start, one.end) for one in marked_seizures(recording.annotations)] == [(5, 9)]
    assert [file.suffix for file in recording.files] == [".edf", ".tsv"], "links and results go by these"


def joined_raw(seconds):
    info = mne.create_info(["LA1", "LA2"], 16.0, "seeg")
    noise = np.random.default_rng(0).normal(0, 5e-5, (2, 2, seconds * 16))
    return mne.concatenate_raws([mne.io.RawArray(part, info, verbose="error") for part in noise])


@pytest.mark.parametrize("seconds", [4, 1100], ids=["short", "long"])
def test_what_mne_joined_or_skipped_is_the_same_in_edf_as_in_fif(tmp_path, seconds):
    raw = joined_raw(seconds)
    raw.annotations.append([1, 3], [1, 0], ["BAD_ACQ_SKIP", "spike"])
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    raw.export(tmp_path / "a.edf", verbose="error")
    edf, fif = read_recording(tmp_path / "a.edf"), read_recording(tmp_path / "a_raw.fif")
    assert edf.segments == fif.segments == [(0, 1), (2, seconds), (seconds, 2 * seconds)]
    assert [mark.text for mark in edf.annotations] == ["spike"]
    assert f"interrupted for an unknown time at {seconds} s" in said(edf)


def test_mnes_padding_stays_so_that_the_recording_keeps_its_length(tmp_path):
    with pytest.warns(RuntimeWarning, match="equal-length data blocks"):
        joined_raw(4).crop(0, 7.5).export(tmp_path / "a.edf", verbose="warning")
    recording = read_recording(tmp_path / "a.edf")
    assert recording.segments == [(0, 4), (4, 8)]
    assert [mark.text for mark in recording.annotations] == ["BAD_ACQ_SKIP"]


def test_a_joint_beside_a_gap_of_the_file_itself(tmp_path):
    texts = stamps([0, 1, 10, 11])
    texts[3] += b"+11\x14BAD boundary\x14\0"
    path = write_edf(tmp_path / "a.edf", {"A1": np.arange(32).reshape(4, 8)}, texts=texts, variant="EDF+D")
    recording = read_recording(path)
    assert recording.segments == [(0, 2), (10, 11), (11, 12)]
    assert recording.read(11, 12)[0].tolist() == list(range(24, 32))


def test_a_long_file_that_another_program_has_rewritten_says_that_its_joints_are_only_marks(tmp_path):
    texts = stamps(range(2100))
    texts[7] += b"+7\x14BAD boundary\x14\0"
    path = write_edf(tmp_path / "a.edf", {"A1": np.ones((2100, 8))}, texts=texts, variant="EDF+C")
    recording = read_recording(path)
    assert not recording.has_annotations_ready
    assert "analyses cross them" in " ".join(recording.annotation_notices)


def clock_table(path, times, pattern="%Y-%m-%d %H:%M:%S.%f"):
    path.write_text("time,A1\n" + "".join(f"{time:{pattern}},{row % 7}\n" for row, time in enumerate(times)))
    return path


def ticks(*start):
    return [datetime(2024, 10, 27, *start) + timedelta(seconds=row / 100) for row in range(200)]


@pytest.mark.parametrize(("hour", "pattern"), [(2, "%Y-%m-%d %H:%M:%S.%f"), (1, "%I:%M:%S.%f %p")])
def test_a_table_goes_on_across_the_autumn_clock_change(tmp_path, hour, pattern):
    recording = read_recording(clock_table(tmp_path / "a.csv", ticks(hour, 59, 58) + ticks(hour), pattern))
    assert (recording.sfreq, recording.segments) == (100, [(0, 4)])
    assert "goes back by an hour at sample 201" in said(recording)


def test_other_steps_back_are_refused_and_sorting_is_not_advised_where_summer_time_may_end(tmp_path):
    with pytest.raises(RecordingError, match="If summer time ended") as refusal:
        read_recording(clock_table(tmp_path / "a.csv", ticks(2, 50) + ticks(2, 10)))
    assert "Sort" not in str(refusal.value)
    with pytest.raises(RecordingError, match="Sort the rows"):
        read_recording(clock_table(tmp_path / "b.csv", ticks(14, 59, 58) + ticks(14)))


@pytest.mark.parametrize(
    ("names", "is_brain"),
    [
        *((names, False) for names in ("DELD1 DELD2 DELG1 DELG2", "MILO1 MILO2", "Ldelt1 Ldelt2 RDELT1")),
        *((names, False) for names in ("LChin1 LChin2", "LTIB1 LTIB2 RArm1 RArm2", "EEG_PNG1+-PNG1-")),
        ("LTIB1 LTIB2 LTIB3 LTIB4", True),
        ("DEL1 DEL2 DEL3 DEL4", True),
    ],
)
def test_numbered_muscle_leads_are_set_aside_but_not_electrodes_of_like_names(names, is_brain):
    channels = classified_channels([Channel(name, 1.0) for name in ["A1", "A2", *names.split()]])
    assert {one.is_brain for one in channels[2:]} == {is_brain}


NAMES = ["LA1", "LA2", "GSR1", "GSR2", "DC1", "DC2", "DC9", "ECG1", "ECG2", "AUX1", "AUX2", "MISC1", "MISC2"]
# DC9 has no position, and AUX1 and AUX2 a placeholder.
PLACES = {
    name: (9 if "AUX" in name else 5 * row + 10, 3, 4) for row, name in enumerate(NAMES) if name != "DC9"
}


def placed_in_sidecars(folder):
    path = simulated(folder / "sub-1_ieeg.edf", NAMES)
    types = "".join(f"{name}\t{'MISC' if 'MISC' in name else 'SEEG'}\n" for name in NAMES)
    (folder / "sub-1_channels.tsv").write_text(f"name\ttype\n{types}")
    rows = "".join("\t".join(map(str, (name, *place))) + "\n" for name, place in PLACES.items())
    (folder / "sub-1_electrodes.tsv").write_text(f"name\tx\ty\tz\n{rows}")
    return path


def placed_in_fif(folder):
    info = mne.create_info(NAMES, 128.0, ["misc" if "MISC" in name else "seeg" for name in NAMES])
    for channel in info["chs"]:
        channel["loc"][:3] = PLACES.get(channel["ch_name"], np.nan)
    noise = np.random.default_rng(0).normal(0, 5e-5, (len(NAMES), 256))
    mne.io.RawArray(noise, info, verbose="error").save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


@pytest.mark.parametrize("write", [placed_in_sidecars, placed_in_fif])
def test_an_intracranial_type_with_a_position_outweighs_the_name_of_an_input(tmp_path, write):
    recording = read_recording(write(tmp_path))
    contacts = [f"{one.electrode}{one.contact}" for one in recording.channels if one.is_brain]
    assert contacts == NAMES[:6]
    aside = next(notice for notice in recording.notices if notice.startswith("Set aside from"))
    assert ("DC9" in aside, "DC1" in aside, "GSR" in aside) == (True, False, False)
    assert "intracranial type and a position: GSR1, GSR2, DC1 and DC2" in said(recording)
