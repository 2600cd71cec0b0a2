"""The files in tests/data/field, simulated after public bug reports, and others of their kinds."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from conneeg import RecordingError, read_recording
from conneeg.recordings.montage import build_montage
from tests.recordings.vendor_files import COUNTS, edit, write_ncs

FIELD = Path(__file__).parents[1] / "data" / "field"
CASES = json.loads((FIELD / "expected.json").read_text(encoding="utf-8"))


def bipolar_pairs(channels, **arguments):
    traces = build_montage(channels, "bipolar", **arguments).traces
    return [list(trace.sources) for trace in traces if len(trace.sources) == 2]


@pytest.mark.parametrize("name", CASES)
def test_a_file_from_the_field_gives_its_right_result(name):
    case = CASES[name]
    recording = pickle.loads(pickle.dumps(read_recording(FIELD / name, **case.get("options", {}))))
    channels = [one for one in recording.channels if one.is_brain or "more_channels_allowed" not in case]
    found = {
        "channels": [one.name for one in channels],
        "non_brain": [one.name for one in channels if not one.is_brain],
        "bad": [one.name for one in channels if one.is_bad],
        "electrodes": [one.electrode for one in channels],
        "positions": [one.position and list(one.position) for one in channels],
        "bipolar": bipolar_pairs(channels),
        "mains": recording.mains,
        "start": recording.start and recording.start.isoformat(),
    }
    expected = {"non_brain": [], "bad": []} | {key: case[key] for key in found if key in case}
    assert {key: found[key] for key in expected} == expected
    assert all(bool(one.reason) != one.is_brain for one in recording.channels)
    whole = [[0, case["n_samples"] / case["sfreq"]]]
    assert recording.sfreq == pytest.approx(case["sfreq"], rel=case.get("tolerance_rate", 1e-12))
    slack = case.get("tolerance_samples", 0) / case["sfreq"]
    np.testing.assert_allclose(recording.segments, case.get("segments_seconds", whole), atol=slack)

    samples = recording.read(0, recording.duration, [case["rms_channel"]])[0]
    stored = samples[~np.isnan(samples)]
    assert len(stored) == case["n_samples"]
    assert np.sqrt(np.mean(stored**2)) == pytest.approx(case["rms_uV"], abs=case["tolerance_uV"])
    assert stored[5] == pytest.approx(case["sample_5_uV"], abs=case["tolerance_uV"])

    marks = zip(
        [one for one in recording.annotations if one.text != "New Segment"], case["annotations"], strict=True
    )
    assert [{key: getattr(mark, key) for key in right} for mark, right in marks] == case["annotations"]
    notices = " ".join(recording.notices)
    assert case.get("must_warn", "") in notices
    assert ("implausible" in notices) == (case.get("must_warn") == "unit")


def marks_of(recording):
    return [
        (pytest.approx(mark.onset), pytest.approx(mark.duration), mark.text) for mark in recording.annotations
    ]


def said(recording):
    return " ".join(recording.notices)


def copied(pattern, folder):
    return [Path(shutil.copy(file, folder)) for file in sorted(FIELD.glob(pattern))]


def test_microwires_are_a_stated_choice_and_the_others_carry_the_reason():
    usual = read_recording(FIELD / "nlx_micro_macro")
    assert (usual.sfreq, usual.assumed) == (32000, {"sfreq": "32000"})
    assert "2000 Hz for LA1, LA2 and LA3" in said(usual)
    chosen = read_recording(FIELD / "nlx_micro_macro", 2000)
    assert (chosen.assumed, "not used" in said(chosen)) == ({}, False)
    assert "another rate" in chosen.channels[-1].reason


@pytest.mark.parametrize(
    ("second_start", "segments"),
    [(104.00004, [(0, 8)]), (110, [(0, 4), (10, 14)]), (90, [(0, 4), (10, 14)]), (99, [(0, 4), (4, 8)])],
    ids=["at once", "after a pause", "earlier", "after a clock reset"],
)
def test_a_neuralynx_channel_goes_on_in_its_next_file_at_that_file_s_scale(tmp_path, second_start, segments):
    write_ncs(tmp_path, "K1", COUNTS[1], [second_start, second_start + 2])
    edit((tmp_path / "K1.ncs").rename(tmp_path / "K1_0001.ncs"), b"0.0000005", b"0.0000010")
    write_ncs(tmp_path, "K1", COUNTS[0], [100, 102])
    recording = read_recording(tmp_path)
    assert ([one.name for one in recording.channels], recording.segments) == (["K1"], segments)
    parts = [COUNTS[0] / 2, COUNTS[1]][:: -1 if second_start == 90 else 1]
    np.testing.assert_allclose(recording.source.read([0], 0, 2048)[0], np.concatenate(parts))
    assert "Not read: K1_0001.ncs" in said(read_recording(tmp_path / "K1.ncs"))


@pytest.mark.parametrize("microseconds", [20, 300])
def test_jitter_is_no_gap_but_a_lost_record_among_it_is(tmp_path, microseconds):
    random, numbers = np.random.default_rng(1), np.delete(np.arange(201), 100)
    for name in ("K1", "K2"):
        jitter = random.integers(-microseconds, microseconds, 200) / 1e6
        write_ncs(tmp_path, name, np.tile(COUNTS[0], 100), 5 + numbers * 0.016 + jitter, rate=32000)
    recording = read_recording(tmp_path)
    assert recording.sfreq == 32000
    np.testing.assert_allclose(
        recording.segments, [(0, 1.6), (1.616, 3.216)], atol=2e-6 * microseconds + 1e-4
    )


def test_micromed_events_carry_their_zone_s_title_and_a_real_title_makes_no_mark(outside_data):
    assert {mark.text for mark in read_recording(FIELD / "trc_events.TRC").annotations} == {"Seizure"}
    real = read_recording(outside_data("formats/micromed/File_micromed_1.TRC"))
    assert not any(
        mark.text.startswith(("Event", "Test ", "Flag")) and mark.duration for mark in real.annotations
    )


def test_a_comment_that_cannot_be_placed_or_found_is_reported(tmp_path):
    copied("nk_comment.*", tmp_path)
    assert read_recording(tmp_path).files[-1].suffix == ".CMT"
    edit(tmp_path / "nk_comment.CMT", b"20200101103002", b"20200101103003")
    assert all(
        words in said(read_recording(tmp_path)) for words in ("not found in nk_comment.CMT", "1 comment")
    )
    (tmp_path / "nk_comment.CMT").rename(tmp_path / "nk_comment.EVT")
    notices = said(read_recording(tmp_path / "nk_comment.EEG"))
    assert all(words in notices for words in (".CMT file, which is missing", "may be in it: nk_comment.EVT"))


def test_mef3_whose_index_counts_on_through_the_segments():
    """The session was written by mef3io 2.0.1, from the first row of COUNTS."""
    pytest.importorskip("pymef")
    recording = read_recording(FIELD.parent / "mef3io_segments.mefd")
    assert [run[::2] for run in recording.runs] == [(0, 400), (2560, 300), (5120, 324)]
    for first, end in [(0, 1024), (399, 401), (528, 650), (700, 1024)]:
        np.testing.assert_allclose(recording.source.read([0], first, end)[0], COUNTS[0, first:end] / 2)


def test_anywave_has_units_types_bad_channels_and_marks_with_ends(tmp_path):
    header, *_ = copied("anywave.*", tmp_path)
    header.write_text(
        "#ADES header file \r\nsamplingRate = 256\r\nUnit = ECG, mV\r\nA1 = SEEG\r\nA2\r\nX = ECG\r\n"
    )
    (tmp_path / "anywave.ades.bad").write_text("A1\n")
    (tmp_path / "anywave.ades.mrk").write_text("// AnyWave Marker File\nstim\t3\t2,5\t0.5\t#ff0000\tA1,\n")
    recording, plain = read_recording(tmp_path / "anywave.dat"), read_recording(FIELD / "anywave.ades")
    assert [(one.kind, one.is_bad) for one in recording.channels] == [
        ("brain", True),
        ("scalp", False),
        ("ecg", False),
    ]
    np.testing.assert_allclose(recording.read(0, 1, "X"), 1000 * plain.read(0, 1, "LA3"))
    assert marks_of(recording) == [(1.5, 0, "seizure"), (2.5, 0.5, "stim/3")]


def test_brainstorm_counts_from_its_first_time_and_says_when_its_channel_file_is_missing(tmp_path):
    events = [
        ("spike", np.array([[0.0, 1.0]])),
        ("seizure", np.array([[0.5], [2.0]])),
        ("none", np.zeros((1, 0))),
    ]
    fields = {"F": COUNTS * 1e-6, "Time": np.arange(-256, 768) / 256, "ChannelFlag": np.ones((3, 1))}
    savemat(tmp_path / "data_x.mat", fields | {"Events": np.array(events, [("label", "O"), ("times", "O")])})
    alone = read_recording(tmp_path)
    assert marks_of(alone) == [(1, 0, "spike"), (1.5, 1.5, "seizure"), (2, 0, "spike")]
    assert "channel.mat is missing" in said(alone)
    rows = [("K1", "SEEG", [[0.01], [0.02], [0.03]]), ("K2", "SEEG", []), ("K3", "ECG", [])]
    listed = np.array(rows, [(field, "O") for field in ("Name", "Type", "Loc")])
    savemat(tmp_path / "channel_nk.mat", {"Comment": "SEEG", "Channel": listed})
    found = [(one.name, one.is_brain, one.position) for one in read_recording(tmp_path).channels]
    assert found == [("K1", True, (0.01, 0.02, 0.03)), ("K2", True, None), ("K3", False, None)]
    with pytest.raises(RecordingError, match="Brainstorm's list of channels"):
        read_recording(tmp_path / "channel_nk.mat")


def test_labchart_blocks_lie_at_their_clock_times_with_their_comments(tmp_path):
    fields = {
        "data": np.concatenate([COUNTS[0, :512], COUNTS[1, :512], COUNTS[0, 512:]]) / 1000,
        "datastart": [[1, 1025], [513, -1]],
        "dataend": [[512, 1536], [1024, -1]],
        "samplerate": [[256, 256], [256, 0]],
        "titles": ["K1", "K2"],
        "unittext": "mV",
        "unittextmap": [[1, 1], [1, -1]],
        "blocktimes": [737791.5, 737791.5 + 10 / 86400],
        "tickrate": [512, 512],
        "com": [[-1, 2, 256, 1, 1]],
        "comtext": "onset",
    }
    savemat(tmp_path / "r.mat", fields)
    recording = read_recording(tmp_path / "r.mat")
    assert (recording.segments, marks_of(recording)) == ([(0, 2), (10, 12)], [(10.5, 0, "onset")])
    assert recording.start.isoformat() == "2020-01-01T12:00:00"
    np.testing.assert_allclose(recording.read(10, 12), [COUNTS[0, 512:], np.full(512, np.nan)])


def test_a_given_unit_overrides_only_an_implausible_one():
    overridden = read_recording(FIELD / "nwb_no_conversion.nwb", unit="uV")
    assert pickle.loads(pickle.dumps(overridden)).read(0, 4)[0].std() == pytest.approx(70.71, abs=0.2)
    assert [notice for notice in overridden.notices if "unit" in notice] == [
        "In the stated V, a typical channel would vary by 70.7 V, so the given unit uV is used in its place."
    ]
    assert read_recording(FIELD / "nwb_groups.nwb", unit="mV").read(0, 4)[0].std() == pytest.approx(
        70.71, abs=0.2
    )


@pytest.mark.parametrize(
    ("files", "title"),
    [
        ({"r.eeg": b"\1" * 400, "r.erd": b"\1"}, "Natus/XLTEK"),
        ({"r.eeg": b"\1" * 352 + b'(.(."Info"'}, "Natus/XLTEK"),
        ({"r.e": b"\1"}, "Nicolet"),
        ({"r.eeg": b"\1", "r.bni": b"FileFormat = BNI-1"}, "Nicolet"),
        ({"r.sdy": b"<ProFusionEEGStudy/>", "log.txt": b"1 2"}, "Compumedics"),
        ({"r.ezdata": b"SQLite format 3\0"}, "Cadwell"),
        ({"r.dat": b"\1", "r.dap": b"NumSamples = 1"}, "Curry"),
        ({"r.cdt": b"\1", "r.cdt.dpa": b"1"}, "Curry"),
        ({"r.edf": b"GDF 2.20\0\0\0"}, "GDF"),
        ({"r.dat": b"BCI2000V= 1.1 HeaderLen= 99 SourceCh= 3"}, "BCI2000"),
        ({"r.mef": b"\1"}, "MEF2"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_out(tmp_path, files, title):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for place in (tmp_path / next(iter(files)), tmp_path):
        with pytest.raises(RecordingError, match=f"in the {title} format.*[Ee]xport"):
            read_recording(place)


@pytest.mark.parametrize(
    ("heading", "row", "sfreq", "factor"),
    [
        (
            "TimePoints=600 Channels=2 SamplingInterval[ms]=1.953 Bins/uV=4.000 Time=10:30:00\n K1 K2",
            "{1} {2}",
            512,
            0.25,
        ),
        ("Channels=2 SamplingInterval[ms]=0.488\nK1 K2", "{1} {2}", 2048, 1),
        ("Sampling interval: 4 ms\nK1,K2", "{1},{2}", 250, 1),
        ("time,K1,K2\ns,-,-", "{0},{1},{2}", 500, 1),
        ("Time;K1;K2\n[s];[-];[-]", "{0};{1};{2}", 500, 1),
        ("Time,K1,K2\nRange,±5 mV,±5 mV", "{0},{1},{2}", 500, 1000),
        ("Time,K1,K2\nRange =,5 mV,5 mV", "{0},{1},{2}", 500, 1000),
        ("Time,K1,K2\nInput range: ,5 mV,5 mV", "{0},{1},{2}", 500, 1000),
        ("Interval=\t0.002 s\nChannelTitle=\tK1\tK2\nRange=\t500.0 µV\t500.0 µV", "{1}\t{2}", 500, 1),
        (
            "Interval=\t2 ms\nChannelTitle=\tK1\tK2\nRange=\t10 V\t10 V\nUnitName=\tmV\tmV\nTopValue=\t5\t5",
            "{0}\t{1}\t{2}",
            500,
            1000,
        ),
    ],
)
def test_a_heading_gives_the_rate_the_names_and_the_scale(tmp_path, heading, row, sfreq, factor):
    rows = [row.format(number / 500, *values) for number, values in enumerate(COUNTS.T[:600] / 100)]
    (tmp_path / "r.txt").write_text("\n".join([heading, *rows]), "utf-8")
    recording = read_recording(tmp_path / "r.txt")
    assert ([one.name for one in recording.channels], recording.sfreq) == (["K1", "K2"], sfreq)
    np.testing.assert_allclose(recording.read_samples(0, 600), COUNTS[:2, :600] / 100 * factor)


def test_a_row_of_units_alone_names_no_channels(tmp_path):
    np.savetxt(
        tmp_path / "r.csv", np.c_[np.arange(1024) / 10, COUNTS.T], "%g", ",", header="s,-,-,-", comments=""
    )
    recording = read_recording(tmp_path / "r.csv")
    assert ([one.name for one in recording.channels], recording.sfreq) == (["Ch1", "Ch2", "Ch3"], 10)


def test_labchart_comments_are_marks_and_a_skipping_counter_is_reported(tmp_path):
    table, stream = copied("labchart_plain.txt", tmp_path) + copied("openbci.txt", tmp_path)
    table.write_bytes(table.read_bytes().replace(b"0.036812", b"0.036812\t#* onset", 1))
    assert marks_of(read_recording(table)) == [(0.005, 0, "onset")]
    lines = stream.read_text().splitlines(keepends=True)
    stream.write_text("".join(lines[:50] + lines[53:]))
    assert "skips at 1 place" in said(read_recording(stream))
