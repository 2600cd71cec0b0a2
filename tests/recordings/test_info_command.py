import json
from pathlib import Path

from conneeg.cli import main
from tests.recordings.edf_files import ramp, write_edf

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"


def test_info_shows_channels_segments_annotations_and_notices(capsys):
    assert main(["info", str(QUIRKS / "edfd_gaps.edf")]) == 0
    shown = capsys.readouterr().out
    assert all(
        part in shown for part in ("LA3", "256 Hz", "10.000 s  to  11.000 s", "seizure onset", "2 gaps")
    )


def test_info_gives_json(capsys):
    assert main(["info", str(QUIRKS / "unit_blank.edf"), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["sfreq"], facts["segments"], facts["assumed"]) == (256, [[0, 4]], {"unit": "µV"})
    assert [channel["name"] for channel in facts["channels"]] == ["LA1", "LA2", "LA3"]


def test_a_missing_option_names_its_flag(capsys):
    path = str(QUIRKS / "record_duration_zero.edf")
    assert main(["info", path]) == 1
    assert "--sfreq" in capsys.readouterr().err
    assert main(["info", path, "--sfreq", "512"]) == 0


def test_text_from_a_file_cannot_steer_the_terminal(tmp_path, capsys):
    path = write_edf(tmp_path / "a.edf", {"LA1": ramp(1, 8)}, texts=[b"+0\x14\x14a\x1b[2Jb\x14\0"])
    main(["info", str(path)])
    assert "a [2Jb" in capsys.readouterr().out


def test_onsets_also_tells_what_the_reader_assumed(capsys):
    assert main(["onsets", str(QUIRKS / "unit_blank.edf")]) == 0
    assert "µV is assumed" in capsys.readouterr().out
