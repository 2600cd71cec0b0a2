import shutil
from pathlib import Path

import pytest

from conneeg.errors import NotFoundError
from conneeg.store.database import Database
from conneeg.store.links import Links, Terms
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


@pytest.mark.parametrize("is_shared", [False, True])
def test_an_entry_that_was_listed_under_its_hash_is_found_again_unless_its_links_would_close(
    tmp_path, link, is_shared
):
    library = library_in(tmp_path / "data")
    earlier = library.add_local(link.resolve(), "")
    assert earlier.name != link.name
    if is_shared:
        links = Links(Database(tmp_path / "data" / "store.sqlite"))
        links.share(earlier.id, earlier.options, Terms(""), {}, None)
    entry = library.add_local(link, "")
    assert (entry.name, library.open(entry)[0].mains) == (link.name, 60)
    assert (library.get(earlier.id) == earlier, len(library.recent(""))) == (is_shared, 1 + is_shared)
