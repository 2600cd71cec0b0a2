"""Text tables as people save them."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg import Annotation, MissingOptionError, RecordingError, read_recording

VALUES = (np.random.default_rng(0).normal(size=(60, 3)) * [50, 2000, 0.5]).round(2)
NAMES = ["LA1", "LA2", "Hé3"]
ROWS = [",".join(map(str, row)) for row in VALUES]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "table.csv"

    def write_and_read(lines, sfreq=250, *, saved_as="utf-8", newline="\n", **options):
        path.write_bytes(newline.join(lines).encode(saved_as))
        return read_recording(path, sfreq, **options)

    return write_and_read


def whole(recording):
    return recording.read(0, recording.duration, recording.channels).T


def names(recording):
    return [channel.name for channel in recording.channels]


def timed(times, heading="Time (s)"):
    return [",".join([heading, *NAMES]), *(f"{time},{row}" for time, row in zip(times, ROWS, strict=True))]


@given(
    separator=st.sampled_from([",", ", ", ";", "\t", "|", " ", "   "]),
    decimal=st.sampled_from(".,"),
    form=st.sampled_from(["{}", "{:+.2f}", "{:.6e}", '"{}"', '"{:,.2f}"']),
    saved_as=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from([[], ["Export of 12.03.2021, ward 4", ""], ["# saved from the viewer"]]),
    has_names=st.booleans(),
    has_trailing_separator=st.booleans(),
)
def test_every_way_to_save_a_table_gives_the_same_numbers(
    read, separator, decimal, form, saved_as, newline, title, has_names, has_trailing_separator
):
    form = f'"{form}"' if decimal in separator and '"' not in form else form
    marks = str.maketrans(".,", ",.") if decimal == "," else {}
    table = [NAMES] * has_names + [[form.format(value).translate(marks) for value in row] for row in VALUES]
    lines = [separator.join(cells) + separator * has_trailing_separator for cells in table]
    recording = read([*title, *lines], saved_as=saved_as, newline=newline)
    np.testing.assert_array_equal(whole(recording), VALUES)
    assert names(recording) == (NAMES if has_names else ["Ch1", "Ch2", "Ch3"])


@pytest.mark.parametrize(
    ("above", "factor"),
    [
        (["LA1 (mV),LA2 [mV],Hé3_mV"], 1000),
        (["LA1,LA2,Hé3", "nV,nV,nV"], 0.001),
        (["LA1,LA2,Hé3", "-,-,-"], 1),
        (["Unit: V", "# LA1,LA2,Hé3"], 1e6),
        (["sep=,", "Patient: Doe,,", ",,", "LA1,LA2,Hé3"], 1),
    ],
)
def test_units_and_titles_above_the_table_are_understood(read, above, factor):
    recording = read([*above, *ROWS])
    assert names(recording) == NAMES
    assert "Doe" not in " ".join(recording.notices)
    np.testing.assert_allclose(whole(recording), factor * VALUES)


@pytest.mark.parametrize(
    "line", ["Sampling rate: 512 Hz", "# fs=512", "Sample Rate (kHz),0.512", "SamplingFrequency,512,,"]
)
def test_a_rate_in_the_title_is_used(read, line):
    assert read([line, *ROWS], None).sfreq == 512


def test_a_decimal_comma_in_one_column_is_not_a_separator(read):
    assert whole(read(["1,5", "-2,05", "3,25"] * 5))[:3].tolist() == [[1.5], [-2.05], [3.25]]
    assert whole(read(["1,5", "-2,-5", "3,25"] * 5))[:3].tolist() == [[1, 5], [-2, -5], [3, 25]]
    assert whole(read(["My export", *["325,23", "12,470"] * 9]))[0].tolist() == [325, 23]


def test_an_empty_cell_in_a_single_column_is_a_gap(read):
    assert read(["LA1", "1.5", "2.5", '""', "0.5"], 1).segments == [(0, 2), (3, 4)]


def test_a_data_frame_keeps_neither_its_index_nor_its_column_numbers(read):
    for lines in ([",0,1,2", *(f"{n},{row}" for n, row in enumerate(ROWS))], ["0,1,2", *ROWS]):
        np.testing.assert_array_equal(whole(read(lines)), VALUES)
        with pytest.raises(MissingOptionError, match="rate"):
            read(lines, None)


def test_channels_may_lie_in_rows(read):
    rows = [",".join(map(str, column)) for column in VALUES.T]
    np.testing.assert_array_equal(whole(read(rows)), VALUES)
    labelled = read([f"{name},{row}" for name, row in zip(NAMES, rows, strict=True)])
    assert names(labelled) == NAMES
    np.testing.assert_array_equal(whole(labelled), VALUES)


@pytest.mark.parametrize(
    ("heading", "write"),
    [
        ("Time (s)", lambda ms: ms / 1000),
        ("Zeit [s]", lambda ms: f"{ms / 1000:g}"),
        ("time_ms", lambda ms: ms),
        ("t", lambda ms: f"{1.7e9 + ms / 1000:.3f}"),
        ("clock", lambda ms: f"23:59:59.{ms + 900}" if ms < 100 else f"00:00:00.{ms - 100:03}"),
        ("stamp", lambda ms: f"2021-03-02T10:30:00.{ms:03}+01:00"),
    ],
)
def test_a_time_column_gives_the_rate_and_keeps_even_one_lost_sample(read, heading, write):
    recording = read(timed([write(4 * (n + (n >= 40))) for n in range(60)], heading), None)
    assert (names(recording), recording.sfreq, recording.segments) == (
        NAMES,
        250,
        [(0, 0.16), (0.164, 0.244)],
    )
    assert recording.start == (datetime(2021, 3, 2, 10, 30) if heading == "stamp" else None)


def test_times_with_six_digits_in_all_give_the_exact_rate(read):
    assert read(["A,Time", *(f"{n % 7},{n / 256:g}" for n in range(500))], None).sfreq == 256


def test_times_in_an_unknown_unit_are_a_question(read):
    with pytest.raises(MissingOptionError, match="250 Hz if milliseconds"):
        read(timed(range(0, 240, 4), "Time"), None)
    assert "fits 256 Hz in no usual unit" in read(timed(range(0, 240, 4), "Time"), 256).notices[0]


@pytest.mark.parametrize("lost", [",,\n" * 2 + ",,", "NaN,nan,NA\n1,,3\n1,2,#N/A"])
def test_missing_values_are_a_gap(read, lost):
    assert read([*ROWS[:10], lost, *ROWS[10:]], 1).segments == [(0, 10), (13, 63)]


@pytest.mark.parametrize(
    ("lines", "notice"),
    [
        ([*ROWS[:9], "", ",,", *ROWS[9:]], "2 empty lines"),
        ([*ROWS, "Total,1,2"], "1 line at the end"),
        ([*ROWS, "1.5,2"], "line 61 has 2 cells"),
    ],
)
def test_lines_that_are_passed_over_are_reported(read, lines, notice):
    recording = read(lines)
    assert notice in " ".join(recording.notices)
    np.testing.assert_array_equal(whole(recording), VALUES)


def test_a_column_of_text_gives_annotations(read):
    lines = [f"{row}," + ('"onset,\nleft"' if number == 25 else "") for number, row in enumerate(ROWS)]
    assert read(["LA1,LA2,LA3,Event", *lines]).annotations == (Annotation(0.1, 0, "onset, left"),)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([*ROWS[:20], "1,x,3", *ROWS], "line 21 has text where column 2"),
        ([*ROWS[:20], "1,2,3,4", *ROWS], "line 21 has 4 cells"),
        (["LA1,LA2,LA3", "1.5,2.5?,3.5", *ROWS], "line 2 mixes"),
        (timed([n % 30 / 250 for n in range(60)]), "time goes back"),
        (timed([(n - (n > 30)) / 256 for n in range(60)]), "not evenly spaced"),
        (["1,234;987", "12;5,678"] * 9, "decimals or thousands"),
        (["Dear colleague,", "no numbers here."], "no table of numbers"),
    ],
)
def test_a_faulty_table_is_refused_with_the_place(read, lines, cause):
    with pytest.raises(RecordingError, match=cause):
        read(lines)


def test_a_long_table_is_read_across_blocks(read):
    lines = ROWS * 4000
    lines[230_000] = "1,,2"
    recording = read(lines, 1)
    assert recording.segments == [(0, 230_000), (230_001, 240_000)]
    np.testing.assert_array_equal(recording.read(0, 228_000).T, np.tile(VALUES, (3800, 1)))


@pytest.mark.parametrize(
    ("stated", "sfreq"),
    [
        ("2'000 Hz", 2000),
        ("2 000", 2000),
        ("2\xa0000 Hz", 2000),
        ("2,048.0 Hz", 2048),
        ("2 kS/s", 2000),
        ("500.", 500),
    ],
)
def test_a_rate_in_the_title_is_read_whole(read, stated, sfreq):
    assert read([f"Sampling rate: {stated}", ",".join(NAMES), *ROWS], None).sfreq == sfreq


@pytest.mark.parametrize("stated", ["1,000 Hz", "5 ms", "1/256", "12.03.2021"])
def test_what_may_not_be_a_rate_is_a_question(read, stated):
    with pytest.raises(MissingOptionError):
        read([f"Sampling rate: {stated}", ",".join(NAMES), *ROWS], None)


def test_a_contact_is_not_taken_for_a_rate(read):
    recording = read(["SF 1,LA 1,LA 2", *ROWS])
    assert (recording.sfreq, names(recording)) == (250, ["SF 1", "LA 1", "LA 2"])
    assert read(["fs 50 Hz", *ROWS], None).sfreq == 50


@pytest.mark.parametrize(
    "above",
    [
        ["LA1（mV）,LA2（mV）,Hé3（mV）"],
        ["Data in mV", "LA1,LA2,Hé3"],
        ["'LA1','LA2','Hé3'", "'mV','mV','mV'"],
    ],
)
def test_names_and_units_are_found_in_other_dress(read, above):
    recording = read([*above, *ROWS])
    assert names(recording) == NAMES
    np.testing.assert_allclose(whole(recording), 1000 * VALUES)


def test_a_faulty_first_row_with_a_clock_time_does_not_pass_for_names(read):
    rows = [f"10:00:{index / 100:06.3f},{row[0]},{row[1]}" for index, row in enumerate(VALUES)]
    with pytest.raises(RecordingError, match="line 2 mixes"):
        read(["Time,LA1,LA2", "09:59:59.990,about 1.5,2.5", *rows])


def test_values_too_small_for_microvolts_are_reported(read):
    volts = [",".join(map(str, row)) for row in VALUES * 1e-6]
    found = (read(volts).notices, read(volts, unit="V").notices, read(ROWS).notices)
    assert ["too small" in " ".join(notices) for notices in found] == [True, False, False]
