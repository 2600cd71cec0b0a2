"""Units, encodings, numbers, dates and names."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.decoding import decode_text, parse_date, parse_integer, parse_number, parse_time
from conneeg.recordings.log import ReadLog
from conneeg.recordings.units import is_unstated, microvolts_per_unit

UNITS = {
    "V": 1e6,
    "Volts": 1e6,
    "mV": 1e3,
    "milli-volt": 1e3,
    "uV": 1,
    "microV": 1,
    "nV": 1e-3,
    "0.5 uV": 0.5,
    "µV": 1,
    "mV DC": 1e3,
    "mVpp": 1e3,
    "10^-3 V": 1e3,
}


@given(
    st.sampled_from(list(UNITS)),
    st.sampled_from([str, str.upper, str.lower]),
    st.sampled_from(["{}", " {}  ", "[{}]", "{}\0x"]),
)
def test_a_unit_is_known_in_any_case_and_padding(unit, change_case, frame):
    spelling = frame.format(change_case(unit))
    assert microvolts_per_unit(spelling) == microvolts_per_unit(spelling.encode()) == UNITS[unit]


@pytest.mark.parametrize("unit", ["µV", "μV"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "cp932", "gbk", "euc_kr", "big5", "cp1253", "cp437", "mac_roman"]
)
def test_micro_is_known_in_any_encoding_and_after_a_wrong_decoding(unit, encoding):
    stored = unit.encode(encoding, "ignore")
    stored = stored if stored != b"V" else unit.translate({0xB5: 0x3BC, 0x3BC: 0xB5}).encode(encoding)
    assert microvolts_per_unit(stored) == microvolts_per_unit(stored.decode("latin-1")) == 1


@pytest.mark.parametrize(
    "unit", ["", "%", "mmHg", "uV/cm", "uV^2", "mA", "?V", "\ufffdV", "°V", "0 uV", b"\xffV"]
)
def test_nothing_else_passes_for_a_voltage(unit):
    assert microvolts_per_unit(unit) is None


def test_a_lost_prefix_counts_as_no_unit():
    assert [is_unstated(unit) for unit in ("?V", "a.u.", " ", "bpm")] == [True, True, True, False]


@given(
    st.text(st.characters(codec="utf-8", min_codepoint=32, exclude_characters="\ufeff")),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_unicode_text_is_decoded_without_a_notice(text, encoding):
    log = ReadLog()
    assert (decode_text(text.encode(encoding), log), log.notices) == (text, [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Größe", "cp1252"),
        ("ação", "cp1252"),
        ("癫痫发作", "gbk"),
        ("てんかん発作", "cp932"),
        ("начало приступа", "cp1251"),
    ],
)
def test_a_code_page_is_guessed_and_reported(text, encoding):
    log = ReadLog()
    assert (decode_text(text.encode(encoding), log), log.assumed) == (text, {"encoding": encoding})


@given(
    st.floats(allow_nan=False, allow_infinity=False),
    st.sampled_from(["{!r}", " {:+.17E}\0\0"]),
    st.sampled_from(".,"),
)
def test_a_header_number_is_read_with_either_decimal_mark(number, form, mark):
    assert parse_number(form.format(number).replace(".", mark).encode()) == number


@pytest.mark.parametrize("field", ["", "nan", "inf", "1e999", "1_0", "1.2.3", "12 34", "0x10"])
def test_a_field_that_is_no_number_gives_none(field):
    assert parse_number(field) is None


@given(
    st.dates(date(1985, 1, 1), date(2084, 12, 31)),
    st.sampled_from(["%d.%m.%y", "%d/%m/%Y", "%d-%b-%Y", "%Y-%m-%d", "%Y%m%d"]),
)
def test_a_date_is_read_in_every_usual_form(day, form):
    assert parse_date(day.strftime(form)) == day == parse_date(day.strftime("%m/%d/%y"), day_first=False)


@given(st.times(), st.sampled_from(["%H.%M.%S.%f", "%H:%M:%S,%f", "%I:%M:%S.%f %p", "%H%M%S.%f"]))
def test_a_time_is_read_in_every_usual_form(clock, form):
    assert parse_time(clock.strftime(form)) == clock


@given(st.binary(max_size=12) | st.text("0123456789.,:-+e /amp", max_size=12).map(str.encode))
def test_no_field_makes_a_parser_raise(field):
    for parse in (parse_number, parse_integer, parse_date, parse_time, microvolts_per_unit):
        assert parse(field) == parse(field + b"\0\0")
    assert isinstance(decode_text(field, ReadLog()), str)


@given(
    st.lists(
        st.sampled_from(["A1", "A1 (2)", "A1 (3)", "", "Unnamed 1", "Unnamed 2", "B1"]),
        min_size=1,
        max_size=8,
    )
)
def test_names_become_unique_and_each_first_use_is_kept(labels):
    names = [one.name for one in recording_from_array(np.zeros((len(labels), 2)), 1, labels).channels]
    assert len(set(names)) == len(labels)
    assert all(names[labels.index(label)] == label for label in labels if label)


@pytest.mark.parametrize(
    ("field", "number"),
    [
        ("-3,276.8", -3276.8),
        ("3.276,8", 3276.8),
        ("2'048", 2048),
        ("3,276", 3.276),
        ("1.5 2", None),
        ("０.５", 0.5),
    ],
)
def test_thousands_marks_count_only_where_they_can_be_nothing_else(field, number):
    assert parse_number(field) == number
