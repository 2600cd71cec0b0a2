import csv
import io

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from conneeg.errors import StoreError
from conneeg.recordings.log import ReadLog
from conneeg.spreadsheets import to_csv
from conneeg.store.events import read_events, write_events
from conneeg.store.marks import Mark

pieces = st.sampled_from([*"=+-@'\",; \t\r\n\ufeff", "n/a", "N/A"]) | st.characters(
    codec="utf-8", min_codepoint=1
)
texts = st.lists(pieces, min_size=1, max_size=6).map("".join).filter(str.strip)
marks = st.builds(Mark, st.floats(0, 100), st.floats(0, 100), texts, st.lists(texts, max_size=3).map(tuple))


def read(content):
    return read_events(content if isinstance(content, bytes) else content.encode(), 100, ReadLog())


def is_formula(cell):
    return cell.lstrip().startswith(tuple("=+-@"))


@settings(max_examples=200)
@given(st.lists(marks, max_size=3))
@example([Mark(0.1 + 0.2, 1e-7, "n/a", ("n/a",)), Mark(1, 0, "'=1", ("=A,1", 'B"2'))])
def test_any_marks_come_back_the_same_and_no_cell_is_a_formula(some):
    stored = [mark.checked(100) for mark in some]
    text = write_events(stored)
    assert read(text) == stored
    assert not any(
        is_formula(cell) for row in csv.reader(io.StringIO(text, newline=""), "excel-tab") for cell in row
    )


def test_pandas_reads_the_bids_columns():
    text = write_events([Mark(1.5, 2.0, "spike\tand wave", ("A1", "A2")), Mark(3.0, 0.0, "é")])
    table = pd.read_csv(io.StringIO(text), sep="\t").fillna("")
    assert list(table) == ["onset", "duration", "trial_type", "channel"]
    assert table.to_numpy().tolist() == [[1.5, 2, "spike\tand wave", "A1,A2"], [3, 0, "é", ""]]


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffOnset\tDuration\tTrial_Type\r\n\r\n1.5\tn/a\tdébut\r\n\t\t\r\n",
        "onset\tduration\ttrial_type\r1,5\t0\tdébut\t\r".encode("utf-16"),
        "onset (s);duration [s];description\n1,5;;début\n".encode("cp1252"),
        '"value","onset"\n"début", 1.5\n',
        "onset\tduration\ttrial_type\tvalue\tsample\n1.5\t0\tn/a\tdébut",
    ],
)
def test_a_table_is_read_however_it_was_saved(content):
    assert read(content) == [Mark(1.5, 0, "début")]


def test_stray_quotes_swallow_no_lines():
    found = read('onset\ttrial_type\n1\t"big spike\n2\t"odd" wave\n')
    assert [mark.text for mark in found] == ['"big spike', '"odd" wave']


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('onset\ttrial_type\n1\t"two\nlines"\n\nsoon\tb\n', "line 5. Its onset must be a number"),
        ("onset\tduration\n1\t0\n101\t0\n", "line 3. 101 s is outside"),
        ("onset\tduration\n1\t-2\n", "line 2. A mark cannot last"),
        ("onset\nnan\n", "line 2"),
        ("onset,duration\n1,5,0\n", "line 2. It has 3 cells"),
        ('onset,text\n1,"open\n2,b\n', "line 2 cannot be read"),
        ("1\t0\tspike\n", "first line must name the columns"),
        (b"", "first line"),
        (bytes(range(256)), "first line"),
    ],
)
def test_a_fault_is_named_by_its_line(content, message):
    with pytest.raises(StoreError, match=message):
        read(content)


def test_csv_has_a_byte_order_mark_plain_numbers_and_guarded_text():
    rows = [["=1+1", "a;@b", 'µ "x"'], [-0.5, float("nan"), -3]]
    assert to_csv(rows) == '\ufeff"\'=1+1","a;\'@b","µ ""x"""\r\n-0.5,,-3\r\n'
