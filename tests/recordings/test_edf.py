import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from io import FileIO

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg import Annotation, RecordingError, read_recording
from conneeg.recordings import binary
from conneeg.recordings.readers.edf.annotations import parse_list
from tests.recordings.edf_files import edf_header, ramp, stamps, write_edf


@pytest.fixture(scope="module", params=["edf", "bdf"])
def written_by_edfio(request, tmp_path_factory):
    make_file, make_signal = (
        (edfio.Edf, edfio.EdfSignal) if request.param == "edf" else (edfio.Bdf, edfio.BdfSignal)
    )
    noise = np.random.default_rng(0).normal(20, 80, (40, 12_000))
    signals = [
        make_signal(row, 1000, label=f"LA{n}", physical_dimension="uV") for n, row in enumerate(noise, 1)
    ]
    signals.insert(7, make_signal(np.arange(12.0), 1, label="SpO2", physical_dimension="%"))
    made = make_file(signals, annotations=[edfio.EdfAnnotation(1.25, 2, "début")])
    path = tmp_path_factory.mktemp("edfio") / f"noise.{request.param}"
    made.write(path)
    return read_recording(path), np.array(
        [np.repeat(one.data, 12_000 // len(one.data)) for one in made.signals]
    )


@given(
    span=st.lists(st.integers(0, 12_000), min_size=2, max_size=2),
    channels=st.lists(st.integers(0, 40), max_size=50),
)
def test_any_span_of_any_channels_equals_edfio(written_by_edfio, span, channels):
    recording, expected = written_by_edfio
    first, end = sorted(span)
    np.testing.assert_allclose(
        recording.read_samples(first, end, channels), expected[channels, first:end], atol=1e-9
    )


def test_a_recording_is_pickled_without_samples_and_read_from_threads(written_by_edfio):
    recording, expected = written_by_edfio
    packed = pickle.dumps(recording)
    copy = pickle.loads(packed)
    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(lambda start: copy.read(start, start + 1, copy.channels), range(12)))
    assert len(packed) < 20_000
    assert copy.annotations == (Annotation(1.25, 2, "début"),)
    np.testing.assert_allclose(np.hstack(pages), expected, atol=1e-9)


def test_other_rates_are_held_or_averaged_onto_the_time_axis(tmp_path):
    signals = {
        "LA1": ramp(3, 4),
        "LA2": ramp(3, 4),
        "Pulse": ramp(3, 2),
        "ECG": ramp(3, 8),
        "LB1": ramp(3, 3),
    }
    recording = read_recording(write_edf(tmp_path / "a.edf", signals))
    assert [(one.sfreq, one.is_brain) for one in recording.channels[1:]] == [
        (4, True),
        (2, False),
        (8, False),
        (3, False),
    ]
    assert recording.read(0.75, 2, ["Pulse", "ECG"]).tolist() == [
        [1, 2, 2, 3, 3],
        [6.5, 8.5, 10.5, 12.5, 14.5],
    ]


@pytest.mark.parametrize("variant", ["EDF+D", "EDF+C"])
@pytest.mark.parametrize("n_records", [12, 2500])
@given(pauses=st.dictionaries(st.floats(0.1, 0.99), st.integers(1, 4000), max_size=4))
def test_every_gap_is_found_whatever_the_file_is_marked(tmp_path_factory, variant, n_records, pauses):
    delays = np.zeros(n_records, int)
    for place, samples in pauses.items():
        delays[int(place * n_records) :] += samples
    firsts = 4 * np.arange(n_records) + delays
    path = tmp_path_factory.getbasetemp() / "gaps.edf"
    write_edf(path, {"LA1": ramp(n_records, 4)}, texts=stamps(0.5 + firsts / 4), variant=variant)
    recording = read_recording(path)
    expected = np.full(firsts[-1] + 4, np.nan)
    expected[firsts[:, None] + np.arange(4)] = ramp(n_records, 4)
    np.testing.assert_array_equal(recording.read(0, recording.duration)[0], expected)


def test_opening_a_long_file_reads_few_records_and_its_marks_come_later(tmp_path, monkeypatch):
    texts = stamps(np.arange(20_000) + 60 * (np.arange(20_000) >= 7001))
    texts[15_000] += b"+15060.5\x14d\xe9but\x14\0"
    path = write_edf(tmp_path / "long.edf", {"LA1": ramp(20_000, 4)}, texts=texts, variant="EDF+D")
    positions = []

    class Watched(FileIO):
        def seek(self, position):
            positions.append(position)
            return super().seek(position)

    monkeypatch.setattr(binary, "FileIO", Watched)
    recording = read_recording(path)
    assert recording.segments == [(0, 7001), (7061, 20_060)]
    assert len(positions) < 40
    assert not recording.has_annotations_ready
    assert pickle.loads(pickle.dumps(recording)).annotations == [Annotation(15060.5, 0, "début")]
    assert "cp1252" in recording.annotation_notices[0]


def test_rounded_time_stamps_are_not_gaps(tmp_path):
    texts = stamps(np.arange(200) * 0.128075, digits=3)
    path = write_edf(
        tmp_path / "a.edf", {"LA1": ramp(200, 256)}, texts=texts, variant="EDF+D", seconds=0.128075
    )
    assert read_recording(path).notices == ()


@pytest.mark.parametrize("times", [[0, 0, 0, 0], [0, 2, 4, 6], [0, 1, 3, 2]])
def test_unsound_stamps_in_a_continuous_file_are_reported_and_not_followed(tmp_path, times):
    recording = read_recording(
        write_edf(tmp_path / "a.edf", {"LA1": ramp(4, 8)}, texts=stamps(times), variant="EDF+C")
    )
    assert recording.segments == [(0, 4)]
    assert "do not fit" in recording.notices[0]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (stamps([0, 1, 0.5]), "jumps back by 1.5 s"),
        ([*stamps([0]), b"", *stamps([9])], "record 2 is unreadable"),
    ],
)
def test_a_discontinuous_file_that_cannot_be_placed_in_time_is_refused(tmp_path, texts, cause):
    with pytest.raises(RecordingError, match=cause):
        read_recording(write_edf(tmp_path / "a.edf", {"LA1": ramp(3, 8)}, texts=texts, variant="EDF+D"))


@given(
    st.text(st.characters(codec="utf-8", exclude_characters="\0\x14"), min_size=1)
    .map(str.encode)
    .filter(bytes.strip)
)
def test_any_text_survives_in_an_annotation(text):
    assert parse_list(b"+1.5\x152\x14" + text + b"\x14") == [(1.5, 2, text.strip())]
    assert parse_list(b"+1\x14\x14+1.5\x152\x14" + text + b"\x14") == [(1.5, 2, text.strip())]


@given(patient=st.binary(max_size=80), label=st.binary(max_size=16))
def test_any_bytes_in_the_patient_field_or_a_label_leave_the_samples_alone(tmp_path_factory, patient, label):
    path = tmp_path_factory.getbasetemp() / "patient.edf"
    write_edf(path, {"LA1": ramp(2, 8)}, patient=patient, signal_fields={"label": [label]})
    assert read_recording(path).read(0, 2, [0]).tolist() == [list(range(16))]


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"date": "2/3/21", "time": "9:05:07"}, datetime(2021, 3, 2, 9, 5, 7)),
        ({"date": "02.03.yy", "recording": "Startdate 02-MAR-2091 X"}, datetime(2091, 3, 2, 10, 30)),
        ({"date": "02.03.84", "recording": "Startdate 02-MAR-1984 X"}, datetime(1984, 3, 2, 10, 30)),
        ({"time": "25.61.00"}, None),
        ({"records": "2.0", "seconds": "1,000", "size": b"512\0\0"}, datetime(2021, 3, 2, 10, 30)),
    ],
)
def test_header_numbers_and_dates_are_read_as_exporters_write_them(tmp_path, fields, start):
    recording = read_recording(write_edf(tmp_path / "a.edf", {"LA1": ramp(2, 8)}, **fields))
    assert (recording.start, recording.sfreq, recording.duration) == (start, 8, 2)


def test_a_padded_header_is_believed_only_if_the_file_size_agrees(tmp_path):
    path, samples = tmp_path / "a.edf", ramp(2, 8).astype("<i2").tobytes()
    path.write_bytes(edf_header({"LA1": 8}, 2, size=600).ljust(600) + samples)
    assert read_recording(path).read(0, 2).tolist() == [list(range(16))]
    path.write_bytes(path.read_bytes() + b"abc")
    with pytest.raises(RecordingError, match="where the samples begin"):
        read_recording(path)


def test_24_bit_samples_under_an_edf_header_are_recognized(tmp_path):
    limits = {
        f"{kind}_{end}": [sign * 8_000_000]
        for kind in ("physical", "digital")
        for end, sign in (("min", -1), ("max", 1))
    }
    values = [-8_000_000, -1, 0, 70_000]
    path = tmp_path / "a.edf"
    path.write_bytes(
        edf_header({"LA1": 4}, 1, signal_fields=limits)
        + b"".join(v.to_bytes(3, "little", signed=True) for v in values)
    )
    assert read_recording(path).read(0, 1).tolist() == [values]


def test_simulated_data_is_known_by_the_recording_field(tmp_path):
    fields = [{"recording": "Startdate X X X conneeg-simulated"}, {"patient": "conneeg-simulated"}]
    found = [
        read_recording(write_edf(tmp_path / "a.edf", {"LA1": ramp(1, 8)}, **one)).is_simulated
        for one in fields
    ]
    assert found == [True, False]


def test_a_file_that_shrinks_or_vanishes_gives_a_sentence(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"LA1": ramp(4, 8)})
    recording = read_recording(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(RecordingError, match="shorter"):
        recording.read(0, 4)
    path.unlink()
    with pytest.raises(RecordingError, match="still there"):
        recording.read(0, 1)
