import pytest

import conneeg
from conneeg.analysis.dynamics import index_change, indices_at, indices_over
from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard.view import View


def test_the_first_line_tells_the_change_and_the_summary_its_numbers(demo):
    recording, view = conneeg.read_recording(DEMO_RECORDING), View(**demo.view)
    change = index_change(indices_at(recording, view, 60, "LA1"), indices_over(recording, view, 0, 30, "LA1"))
    state = demo.panel("dimension", cursor=60, channel="LA1")
    assert state["finding"].startswith("LA1: simpler than baseline")
    assert f"paper's index {change.now[0]:.3f}, baseline {change.baseline[0]:.3f}" in state["summary"]
    assert "no change" in demo.panel("dimension", cursor=15, channel="LA1")["finding"]


@pytest.mark.parametrize(("baseline", "words"), [([0, 2], "baseline too short"), ([500, 510], "no baseline")])
def test_the_curves_are_drawn_without_a_usable_baseline(demo, baseline, words):
    state = demo.panel("dimension", baseline=baseline)
    assert state["state"] == "final"
    assert words in state["finding"]


def test_the_strip_has_the_panels_indices_at_the_cursor(demo):
    view = {"strip": "dimension", "channel": "LA1"}
    while "progress" in (answer := demo.post("courses", view).json):
        pass
    times, (index, _) = answer["lines"]["times"], answer["lines"]["lines"]
    words = f"paper's index {index['values'][times.index(50)]:.3f}, baseline {index['baseline']:.3f}"
    assert words in demo.panel("dimension", **view)["summary"]
