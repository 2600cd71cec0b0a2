from pathlib import Path

import pytest

from conneeg.bundled import DEMO_RECORDING
from conneeg.cli import main
from tests.example_site import CREDIT, example_site


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    with example_site(tmp_path) as running:
        for name, value in {**running.environment, "CONNEEG_DATA_DIR": str(tmp_path / "data")}.items():
            monkeypatch.setenv(name, value)
        yield running


def test_the_bundled_list_is_shown_with_credit_and_downloads_nothing(site, monkeypatch, capsys):
    monkeypatch.delenv("CONNEEG_EXAMPLES_LIST")
    assert main(["examples"]) == 0
    listed = capsys.readouterr().out
    for words in ("pt01", "105 MB", "75.95 s", "161.82 s", "umf001", "99.1 MB", "ds003029", "CC0"):
        assert words in listed
    assert not site.asked


def test_an_example_is_downloaded_once_and_only_its_path_is_printed(site, capsys):
    assert main(["examples", "one"]) == 0
    first = capsys.readouterr()
    assert Path(first.out.strip()).read_bytes() == DEMO_RECORDING.read_bytes()
    assert CREDIT in first.err
    site.go_offline()
    assert main(["examples", "one"]) == 0
    assert capsys.readouterr().out == first.out


def test_a_copy_that_was_cut_short_is_downloaded_again(capsys):
    main(["examples", "one"])
    path = Path(capsys.readouterr().out.strip())
    path.write_bytes(b"cut")
    assert main(["examples", "one"]) == 0
    assert path.read_bytes() == DEMO_RECORDING.read_bytes()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda site: site.go_offline(), "cannot be reached"),
        (lambda site: setattr(site, "is_cut", True), "connection broke"),
        (lambda site: setattr(site, "status", 404), "status 404"),
        (
            lambda site: site.files.update({"/deep/notes.json": b"[]"}),
            "notes.json arrived with the wrong checksum",
        ),
        (lambda site: site.files.update({"/deep/notes.json": bytes(999)}), "wrong checksum"),
    ],
)
def test_a_failed_download_says_why_and_leaves_nothing(site, tmp_path, capsys, spoil, message):
    spoil(site)
    assert main(["examples", "one"]) == 1
    assert message in capsys.readouterr().err
    assert not list((tmp_path / "data" / "examples").iterdir())


def test_an_unknown_name_gets_the_choices(capsys):
    assert main(["examples", "two"]) == 1
    assert "Choose from one" in capsys.readouterr().err
