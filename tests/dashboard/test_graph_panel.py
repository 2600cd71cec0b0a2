"""What the graph panel says, on the simulated seizure."""

import re

import numpy as np

import conneeg
from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard import figures
from conneeg.dashboard.view import View

AUTO = {"auto_sparsity": True, "auto_smoothness": True}


def test_the_first_line_tells_a_change_no_change_or_too_short_a_baseline(demo):
    assert demo.panel("graph", **AUTO, cursor=33)["finding"].startswith("No change from the baseline")
    state = demo.panel("graph", **AUTO, cursor=75)
    assert re.match(r"More coupling than in the baseline: \+\d+ −\d+ edges, most at", state["finding"])
    assert "cursor lies in the baseline" in demo.panel("graph", **AUTO, cursor=9)["finding"]
    assert re.search(r"λ ≈ 0\.\d\d \(auto\), γ = 0.15", state["summary"])
    for baseline in ([0, 3], [0, 1]):
        assert "edges. The baseline" in demo.panel("graph", **AUTO, cursor=75, baseline=baseline)["finding"]


def test_a_fixed_sparsity_comes_with_the_edges_that_chance_gives(demo):
    assert re.search(r"chance gives about \d+ edges · λ = 0.3, γ = 1", demo.panel("graph")["summary"])
    assert "chance gives" not in demo.panel("graph", **AUTO)["summary"]


def test_pairs_that_share_a_contact_are_dotted_and_not_counted(demo):
    view = {"sparsity": 0.2, "montage": "bipolar", "cursor": 20}
    graph = conneeg.graph_at(conneeg.read_recording(DEMO_RECORDING), View(**view), 20)
    is_edge, state = np.triu(graph.weights, 1) > 0, demo.panel("graph", **view)
    assert state["summary"].startswith(f"{(is_edge & ~graph.shared).sum()} edge")
    (dotted,) = [shape for shape in state["figure"]["layout"]["shapes"] if "dash" in shape["line"]]
    assert dotted["path"].count("M") == graph.shared.sum() / 2
    assert (is_edge & graph.shared).any()


def test_gained_edges_are_warm_and_lost_ones_cool(demo):
    state = demo.panel("graph", **AUTO, cursor=75, compare="difference")
    paths = [shape for shape in state["figure"]["layout"]["shapes"] if shape["type"] == "path"]
    warm, cool = (
        sum(path["path"].count("M") for path in paths if path["line"]["color"] == colour)
        for colour in (figures.ORANGE, figures.BLUE)
    )
    assert f"{warm} edges gained, {cool} lost" in state["summary"]


def test_a_filter_that_removes_the_band_is_warned_of(demo):
    state = demo.panel("graph", **AUTO, high_pass=80)
    assert "80 Hz high-pass" in state["warnings"][0]
    assert "filters remove" in state["finding"]
