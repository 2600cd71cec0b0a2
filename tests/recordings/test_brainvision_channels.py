"""The channel lines of a BrainVision header."""

import re
import shutil
from pathlib import Path

import pytest

from conneeg import read_recording

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"


def read_with(folder, pattern, line):
    for file in QUIRKS.glob("control_bv.*"):
        shutil.copyfile(file, folder / file.name)
    header = folder / "control_bv.vhdr"
    header.write_bytes(re.sub(pattern, line, header.read_bytes()))
    return read_recording(header)


@pytest.mark.parametrize("line", [b"Ch01=LA1,,0.1,uV", b"Ch1=LA1,,1,0E-01,uV"])
def test_the_resolution_is_found_however_the_line_is_written(tmp_path, line):
    assert read_with(tmp_path, rb"Ch1=.*", line).read(0, 1, "LA1")[0, 5] == pytest.approx(94.15, abs=0.2)


def test_a_missing_resolution_is_reported(tmp_path):
    assert "no scale for 3 channels" in " ".join(read_with(tmp_path, rb"Ch\d=.*", b"").notices)
