"""What the list of candidates says, and how decisions stay with them."""

import pytest

from tests.dashboard.client import Tab, eventually
from tests.seizing_files import seizing_edf, spreading


@pytest.fixture
def tab(client, services, tmp_path):
    """Its seizure starts at 30 s, and outlasts the file."""
    path = seizing_edf(tmp_path / "open.edf", spreading("LH"), end=60)
    return Tab(client, services.library.add_local(path, "").id, cursor=30.0)


def answer(tab, route, **view):
    done = 1 if route == "onsets" else None
    return eventually(lambda: (found := tab.post(route, view).json).get("progress") == done and found)


def test_a_candidate_names_its_onset_channels_and_the_table_their_roles(tab):
    (candidate,) = answer(tab, "onsets")["candidates"]
    roles = {row["name"]: row["role"] for row in answer(tab, "onset")["rows"]}
    assert set(candidate["starts_on"]) == {name for name, role in roles.items() if role == "onset"}
    assert (roles["LH1"], roles["LH4"], roles["RH1"]) == ("onset", "spread", None)


@pytest.mark.parametrize(("start", "stays"), [(22, True), (41, True), (15, False)])
def test_a_verdict_on_a_start_that_has_moved_stays_with_its_candidate_alone(tab, start, stays):
    answer(tab, "onsets")
    picked = answer(tab, "onset", verdicts=[[start, "dismissed"]])
    assert ("rows" in picked, "No onset candidate" in str(picked)) == (not stays, stays)
