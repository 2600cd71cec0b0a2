"""The automatic λ: few edges on unrelated channels, and true ones still there."""

import itertools

import numpy as np
import pytest

import conneeg
from conneeg.analysis.graph import graph_block, graph_preview
from conneeg.analysis.graph_change import graph_baseline
from conneeg.analysis.graph_checks import band_warnings, chance_edges_at
from conneeg.analysis.settings import GRAPH_FIELDS, Settings
from conneeg.dashboard.first_view import first_view, view_from_query
from conneeg.dashboard.view import View
from conneeg.models.unrelated import UNRELATED, unrelated_recording
from tests.analysis.made import coupled_noise, made_recording

AUTO = Settings(auto_sparsity=True, auto_smoothness=True)
MEASURES = ("pplv", "partial", "plv", "parametric")
MONTAGES = ("bipolar", "average", "electrode_average", "recorded")


def share_of_edges(graph):
    count = len(graph.names)
    return (graph.edges() != 0).mean() * count**2 / (count * (count - 1) - graph.shared.sum())


@pytest.mark.parametrize(("number", "kind"), list(enumerate(UNRELATED)))
def test_unrelated_channels_have_few_edges(number, kind):
    recording = unrelated_recording(kind, 48, 24, 128, seed=number)
    cases = zip([(1, 4), (8, 13), (13, 30), (1, 40)], np.roll([0.5, 2, 5, 10], number), strict=True)
    for (band, window), measure, montage in zip(
        cases, np.roll(MEASURES, number // 2), np.roll(MONTAGES, number // 3), strict=True
    ):
        montage = "average" if (kind, montage) == ("common reference", "recorded") else montage
        settings = AUTO.replace(band=band, window=window, measure=str(measure), montage=str(montage))
        assert share_of_edges(graph_block(recording, settings, 8)) <= 0.005, settings


def test_the_preview_has_few_too_where_the_papers_penalties_have_many():
    recording, settings = unrelated_recording("1/f", 48, 20, 128), AUTO.replace(band=(4, 8))
    assert np.mean([share_of_edges(graph_preview(recording, settings, time)) for time in (3, 9, 15)]) <= 0.005
    paper = settings.replace(sparsity=0.3)
    found = np.count_nonzero(graph_block(recording, paper, 3).edges()) / 2 / 19
    assert found > 200
    assert chance_edges_at(recording, paper, 3) == pytest.approx(found, rel=0.1)


@pytest.mark.parametrize(
    ("montage", "contacts"), [("bipolar", 12), ("electrode_average", 3), ("average", 12)]
)
@pytest.mark.parametrize("measure", ["pplv", "partial"])
def test_a_montage_makes_no_edges_even_in_long_windows(montage, contacts, measure):
    recording = unrelated_recording("white", 12, 40, 128, contacts=contacts)
    block = graph_block(
        recording, AUTO.replace(montage=montage, measure=measure, window=20, band=(1, 40)), 12
    )
    assert not block.edges().any()
    assert not block.strengths().any()
    assert block.shared.sum() == (20 if montage == "bipolar" else 0)
    assert (np.abs(block.weights[:, block.shared]) > 0.1).all()


@pytest.mark.parametrize("measure", MEASURES)
def test_true_links_are_found_and_no_others(measure):
    samples = np.random.default_rng(1).normal(size=(12, 30 * 128))
    samples[[1, 5]] += 1.3 * samples[[0, 4]]
    edges = graph_block(made_recording(samples), AUTO.replace(measure=measure), 5).edges() != 0
    assert edges[:, [0, 4], [1, 5]].mean() > 0.9
    edges[:, [0, 1, 4, 5], [1, 0, 5, 4]] = False
    assert edges.mean() <= 0.005


def test_a_strong_link_shows_in_a_narrow_band_too():
    samples = np.random.default_rng(1).normal(size=(12, 30 * 128))
    samples[6:] += 2.5 * samples[:6]
    edges = graph_block(made_recording(samples), AUTO.replace(band=(4, 8)), 5).edges()
    assert (edges[:, range(6), range(6, 12)] > 0).mean() > 0.7


def test_the_chance_count_leaves_true_links_out():
    recording, settings = made_recording(coupled_noise(8)), Settings(sparsity=0.2, window=5)
    assert np.count_nonzero(conneeg.graph_at(recording, settings, 9).edges()) / 2 >= 7
    assert chance_edges_at(recording, settings, 9) < 1


def test_the_real_seizure_shows(outside_data):
    recording = conneeg.read_recording(outside_data("recordings/ecog_onset_76ch.edf"))
    settings = conneeg.default_settings(recording)
    before, during = (conneeg.graph_at(recording, settings, time) for time in (3, 10))
    assert np.count_nonzero(during.edges()) / 2 >= max(60, np.count_nonzero(before.edges()))
    assert graph_baseline(recording, settings, 0, 5).change_to(during).has_grown
    theta = settings.replace(band=(4, 8))
    assert graph_baseline(recording, theta, 0, 5).change_to(conneeg.graph_at(recording, theta, 10)).has_grown


def test_a_change_is_told_from_the_baselines_own_variation():
    samples = coupled_noise(16, 90)
    samples[[8, 12], 60 * 128 :] += 2 * samples[0, 60 * 128 :]
    recording = made_recording(samples)
    steady = [graph_block(recording, AUTO, index) for index in (33, 49)]
    steady = [block.at(time) for block in steady for time in block.times if time < 57]
    for stop in (5, 30):
        baseline = graph_baseline(recording, AUTO, 0, stop)
        changes = [baseline.change_to(graph) for graph in steady]
        assert not any(change.has_grown or change.has_shrunk for change in changes)
        gained = np.mean([np.count_nonzero(change.gained) / 2 for change in changes])
        assert gained <= baseline.usual.gained + 2
        assert baseline.change_to(conneeg.graph_at(recording, AUTO, 75)).has_grown
    assert graph_baseline(recording, AUTO, 62, 90).change_to(steady[0]).has_shrunk
    assert graph_baseline(recording, AUTO, 0, 3).usual is None


def test_filters_that_remove_the_band_are_named():
    recording = unrelated_recording("white", 2, 4, 512)
    assert "80 Hz high-pass" in band_warnings(recording, Settings(high_pass=80))[0]
    assert "15 Hz low-pass" in band_warnings(recording, Settings(low_pass=15))[0]
    assert "50 Hz notch" in band_warnings(recording, Settings(notch=50, band=(49, 51)))[0]
    assert not band_warnings(recording, Settings(high_pass=10, low_pass=30, notch=50))


def test_a_given_sparsity_is_used_and_all_else_keeps_the_rule():
    recording = made_recording(coupled_noise())
    usual, view = conneeg.default_settings(recording), first_view(recording)
    automatic = [usual.replace(band=(4, 8)), usual.only(GRAPH_FIELDS), View(**dict(usual))]
    automatic += [view_from_query(recording, query) for query in ("cursor=9", view.to_query())]
    assert all(one.auto_sparsity and one.smoothness_in_use == 0.15 for one in automatic)
    fixed = [usual.replace(sparsity=0.3), Settings(), view_from_query(recording, "v=1")]
    fixed += [view_from_query(recording, f"{query}&sparsity=0.3") for query in ("cursor=9", view.to_query())]
    for one, other in itertools.pairwise(fixed):
        assert one.only(GRAPH_FIELDS) == other.only(GRAPH_FIELDS)
    assert not Settings(**{**dict(usual), "sparsity": 0.2}).auto_sparsity
    assert usual.replace(smoothness=1).smoothness_in_use == 1
    assert usual.replace(sparsity=0.2).replace(auto_sparsity=True).auto_sparsity
