import shutil
from pathlib import Path

import pytest

from conneeg.errors import NotFoundError
from tests.recordings.annexes import annex
from tests.store.test_library import FIELD, library_in


@pytest.fixture
def link(tmp_path):
    root = Path(shutil.copytree(FIELD / "bids_inherited", tmp_path / "set"))
    annex(root)
    (tmp_path / "data").mkdir()
    return next(root.glob("sub-01/ieeg/*.edf"))


@pytest.mark.parametrize("way", ["add_local", "add_from_folder"])
def test_an_annexed_file_opens_under_its_name_and_with_its_sidecars(tmp_path, link, way):
    library = library_in(tmp_path / "data", open_folders=(tmp_path / "set",))
    entry = getattr(library, way)(link, "")
    recording, source = library.open(entry)
    assert (entry.name, recording.mains, source.open().mains) == (link.name, 60, 60)


@pytest.mark.parametrize("permitted", ["sub-01", ".git"])
def test_both_the_link_and_its_content_must_be_permitted(tmp_path, link, permitted):
    library = library_in(tmp_path / "data", open_folders=(tmp_path / "set" / permitted,))
    with pytest.raises(NotFoundError, match="not in one of the folders"):
        library.add_from_folder(link, "")
