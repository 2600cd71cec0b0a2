"""What the library adds to reading a file: the permitted folders, questions, and earlier channel names."""

import dataclasses
from pathlib import Path

import pytest

from conneeg.config import Config
from conneeg.recordings.options import ReadOptions
from conneeg.store.database import Database
from conneeg.store.library import Library

FIELD = Path(__file__).parents[1].resolve() / "data" / "field"


def library_in(folder, **settings):
    return Library(Database(folder / "store.sqlite"), folder, Config(data_dir=folder, **settings))


@pytest.mark.parametrize(("permitted", "mains"), [("bids_inherited", 60), ("bids_inherited/sub-01", None)])
def test_neither_the_server_nor_a_worker_reads_a_sidecar_outside_the_permitted_folders(
    tmp_path, permitted, mains
):
    library = library_in(tmp_path, open_folders=(FIELD / permitted,))
    recording, source = library.open(library.add_from_folder(FIELD / "bids_inherited/sub-01/ieeg", ""))
    assert (recording.mains, source.open().mains, recording.channels[1].is_bad) == (mains, mains, True)


@pytest.mark.parametrize("settings", [{}, {"max_samples": 100_000}], ids=["small", "too large at 32 kHz"])
def test_microwires_or_clinical_contacts_are_asked_for_first(tmp_path, settings):
    library = library_in(tmp_path, **settings)
    entry = library.add_local(FIELD / "nlx_micro_macro", "")
    assert not entry.is_confirmed
    assert "2000 Hz" in library.confirm(entry, ReadOptions(2000)).summary


def test_a_brainstorm_file_of_the_first_release_keeps_the_names_that_its_findings_use(tmp_path):
    library = library_in(tmp_path)
    entry = library.add_local(FIELD / "brainstorm/data_block001.mat", "")
    assert library.open(entry)[0].channels[1].name == "LA2"
    migrated = dataclasses.replace(entry, channels=(), identity="", options=ReadOptions(unit="V"))
    for listed in (migrated, migrated.describing(library.open(migrated)[0])):
        recording, source = library.open(listed)
        assert (recording.channels[1].name, source.open().channels[1].name) == ("Ch2", "Ch2")
        assert recording.read(0, 4)[0].std() == pytest.approx(70.71, abs=0.01)
