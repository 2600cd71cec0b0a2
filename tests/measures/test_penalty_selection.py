import numpy as np
import pytest
from scipy import signal

import conneeg
from benchmarks.penalty_evaluation import compare


def test_auto_recovers_the_rossler_edges_as_well_as_the_hand_set_values():
    _, automatic, hand_set = zip(*map(compare, range(2000, 2003)), strict=True)
    assert sum(each.sum_neg for each in automatic) <= sum(each.sum_neg for each in hand_set)
    assert sum(each.contrast for each in automatic) >= sum(each.contrast for each in hand_set)


@pytest.mark.parametrize("pole", [0, 0.8])
def test_the_effective_sample_size_is_bartletts(pole):
    signals = signal.lfilter([1], [1, -pole], np.random.default_rng(0).standard_normal((12, 8000)))
    choice = conneeg.choose_penalties(signals, 1000, 500)
    assert choice.effective_samples == pytest.approx(1000 * (1 - pole**2) / (1 + pole**2), rel=0.15)


@pytest.mark.parametrize("is_complex", [False, True])
def test_unrelated_channels_give_about_one_chance_edge_a_window(is_complex):
    signals = np.random.default_rng(0).standard_normal((20, 10_000))
    series = conneeg.band_phasors(signals, 250, (13, 30)) if is_complex else signals
    sparsity = conneeg.choose_penalties(series, 500).sparsity
    relate = conneeg.phasor_synchrony if is_complex else conneeg.correlation_matrix
    edges = [np.triu(np.abs(relate(window)) > sparsity, 1).sum() for window in np.split(series, 20, axis=1)]
    assert 0.4 < np.mean(edges) < 2


def test_a_steady_graph_is_smoothed_more_than_one_that_keeps_changing():
    def smoothness(signs):
        signals = np.random.default_rng(0).standard_normal((4, 4000))
        signals[1::2] += np.repeat(signs, 200) * signals[::2]
        return conneeg.choose_penalties(signals, 200).smoothness

    assert smoothness([1, 1] * 10) > smoothness([1, -1] * 10)


def test_flat_and_missing_channels_are_left_out_and_one_window_needs_no_smoothing():
    signals = np.random.default_rng(0).standard_normal((3, 400))
    choice = conneeg.choose_penalties(np.vstack([signals, np.ones(400), np.full(400, np.nan)]), 400)
    assert (choice.sparsity, choice.smoothness) == (conneeg.choose_penalties(signals, 400).sparsity, 0)
    with pytest.raises(conneeg.MeasureError, match="two channels"):
        conneeg.choose_penalties(signals[:1], 100)
    with pytest.raises(conneeg.MeasureError, match="500 samples"):
        conneeg.choose_penalties(signals, 500)


def test_progress_can_abort():
    def stop(_share):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        conneeg.choose_penalties(np.random.default_rng(0).standard_normal((3, 400)), 100, progress=stop)
