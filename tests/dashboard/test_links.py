import pytest
from hypothesis import given
from hypothesis import strategies as st

import conneeg
from conneeg import SettingsError
from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard.first_view import view_from_query
from conneeg.dashboard.view import View, parse_query
from conneeg.recordings.channels.montage import ChannelEdit

names = st.text(st.characters(codec="utf-8"), max_size=12)


@pytest.fixture(scope="module")
def recording():
    return conneeg.read_recording(DEMO_RECORDING)


@given(channel=names, bad=st.lists(names, max_size=3), electrode=names, cursor=st.floats(0, 1e6))
def test_any_view_comes_back_from_its_link(channel, bad, electrode, cursor):
    edits = [ChannelEdit(channel, electrode=electrode)]
    view = View(channel=channel, bad=bad, edits=edits, cursor=cursor, lag=None, pair=(channel, electrode))
    assert View(**parse_query(view.to_query())[1]) == view


def test_a_link_without_a_version_only_changes_the_first_view(recording):
    first, moved = view_from_query(recording, ""), view_from_query(recording, "?cursor=75")
    assert moved == first.replace(cursor=75, start=70)
    assert view_from_query(recording, "?v=1&cursor=75") == View(cursor=75)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("v=3", "newer conneeg"),
        ("v=1&colour=red", "'colour'"),
        ("v=1&band=%5B1,", "band cannot be read"),
        ("v=1&window=-1", "window cannot be -1"),
        ("v=1&cursor=NaN", "cursor cannot be nan"),
        ("v=1&baseline=%5B9,3%5D", "baseline must end after it starts"),
        ("v=1&onset_rise=0", "rise must be"),
    ],
)
def test_a_broken_link_names_its_fault(recording, query, cause):
    with pytest.raises(SettingsError, match=cause):
        view_from_query(recording, query)
