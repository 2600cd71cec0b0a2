"""Formats whose marks are fields between commas, with further commas in them."""

import pytest

from conneeg import read_recording
from tests.recordings.vendor_files import write_brainvision, write_persyst

SEGMENT = "New Segment,,1,1,0,20200102030405000000"


def marks_and_notices(path):
    recording = read_recording(path)
    marks = [(mark.onset, mark.duration, mark.text) for mark in recording.annotations]
    return marks, " ".join(recording.notices)


@pytest.mark.parametrize(
    ("fields", "text", "is_told"),
    [
        ("contacts 3,4,513,128,0", "contacts 3,4", True),
        ("1, 2, 3,513,128,0,", "1, 2, 3", True),
        ("contacts 3,4,513,128,0,0", "contacts 3,4", True),
        ("contacts 3,4, then 5,513,128,0", "contacts 3,4, then 5", False),
        ("contacts 3,4,513,128,0,20200102030407000000", "contacts 3,4", False),
        ("7,513,128,0,0", "7", False),
        ("7,513,128,0,,1", "7", False),
        ("seizure,,513,128", "seizure,", False),
        (",513,128,0,true", "Comment", False),
    ],
)
def test_digits_in_a_brainvision_text_are_not_its_position(tmp_path, fields, text, is_told):
    marks, notices = marks_and_notices(write_brainvision(tmp_path, [SEGMENT, f"Comment,{fields}"]))
    assert marks == [(2, 0.5, text)]
    assert ("part of the text" in notices) == is_told


@pytest.mark.parametrize(
    ("lines", "expected", "notice"),
    [
        (["2,500,0,250,0,65543,onset, 3,4"], [(2.5, 0.25, "onset, 3,4")], "having decimal commas"),
        (["2,5,0,0,0,onset", "3,0,0,0,end"], [(2, 0, "2,5,0,0,0,onset"), (3, 0, "end")], "cannot be told"),
        (["2,1,0,0,1,2,3", "3.5,0,0,0,end"], [(2, 1, "1,2,3"), (3.5, 0, "end")], ""),
    ],
)
def test_decimal_commas_in_persyst_comments_are_read_or_reported(tmp_path, lines, expected, notice):
    marks, notices = marks_and_notices(write_persyst(tmp_path, "\n".join(["[Comments]", *lines])))
    assert marks == expected
    assert notice in notices
    assert ("commas" in notices) == bool(notice)
