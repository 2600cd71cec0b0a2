import numpy as np
import pytest
from scipy import signal
from scipy.spatial.distance import pdist

import conneeg
from conneeg import MeasureError, Settings
from conneeg.analysis.graph import graph_preview
from tests.analysis.made import coupled_noise, made_recording

RAW = Settings(high_pass=0)


@pytest.mark.parametrize("derivative", [False, True])
def test_the_matrix_is_numpys_of_the_window_around_the_cursor(derivative):
    samples = coupled_noise()
    result = conneeg.correlation_at(
        made_recording(samples), RAW.replace(derivative=derivative, bad=("LA2",)), 10.2
    )
    window = samples[[0, 2, 3, 4], 9 * 128 : 11 * 128]
    assert (result.cursor, result.names) == (10, ("LA1", "LA3", "LA4", "LA5"))
    np.testing.assert_allclose(
        result.matrix, np.corrcoef(np.diff(window) if derivative else window), atol=1e-12
    )


@pytest.mark.parametrize("montage", ["recorded", "average"])
def test_a_channel_that_is_flat_in_one_window_is_left_out_of_that_window_alone(montage):
    samples = coupled_noise()
    samples[1, 8 * 128 : 12 * 128] = 7.0
    recording, settings = made_recording(samples), Settings(montage=montage)
    flat = conneeg.correlation_at(recording, settings, 10)
    assert flat.left_out == ("LA2",)
    assert flat.spectrum.values.sum() == pytest.approx(4)
    assert conneeg.correlation_at(recording, settings, 20).left_out == ()
    assert np.isnan(conneeg.graph_at(recording, settings, 10).weights[1]).all()
    assert np.isfinite(conneeg.graph_at(recording, settings, 14).weights).all()


def test_plv_is_that_of_the_whole_signals_phases():
    samples = coupled_noise()
    phases = conneeg.band_phases(samples, 128.0, RAW.band)[:, 29 * 128 : 31 * 128]
    expected = np.abs(np.exp(1j * (phases[:, None] - phases)).mean(axis=2))
    graph = conneeg.graph_at(made_recording(samples), RAW.replace(measure="plv"), 30)
    np.testing.assert_allclose(graph.weights, expected, atol=1e-5)


def test_pplv_equals_one_solve_of_the_whole_recording():
    samples = coupled_noise()
    phases = conneeg.band_phases(samples, 128.0, RAW.band)
    matrices = [conneeg.phase_synchrony(phases[:, first : first + 256]) for first in range(0, 39 * 128, 128)]
    whole = conneeg.time_varying_graphical_lasso(matrices).partial
    for cursor in (1, 16, 17, 39):
        np.testing.assert_allclose(
            conneeg.graph_at(made_recording(samples), RAW, cursor).weights, whole[cursor - 1], atol=2e-3
        )
    assert np.triu(whole[16] > 0, 1).tolist() == np.eye(5, k=1, dtype=bool).tolist()


def test_partial_correlation_without_penalties_is_the_inverse_in_the_band():
    samples = coupled_noise()
    edges = [signal.butter(4, *edge, fs=128, output="sos") for edge in ((13, "highpass"), (30, "lowpass"))]
    inverse = np.linalg.inv(
        np.corrcoef(signal.sosfiltfilt(np.vstack(edges), samples)[:, 19 * 128 : 21 * 128])
    )
    expected = 2 * np.eye(5) - inverse / np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()))
    graph = conneeg.graph_at(
        made_recording(samples), RAW.replace(measure="partial", sparsity=0, smoothness=0), 20
    )
    np.testing.assert_allclose(graph.weights, expected, atol=1e-3)


def test_nothing_beyond_a_gap_changes_a_graph():
    samples = coupled_noise()
    changed = np.concatenate([samples[:, : 10 * 128], coupled_noise(seed=1)[::-1, 10 * 128 :]], axis=1)
    graphs = [conneeg.graph_at(made_recording(one, gap=(10, 1)), Settings(), 9) for one in (samples, changed)]
    np.testing.assert_array_equal(graphs[0].weights, graphs[1].weights)


def test_a_preview_never_claims_to_have_converged():
    assert not graph_preview(made_recording(coupled_noise()), Settings(), 10).converged


def test_a_fast_recording_is_low_passed_and_decimated_before_it_is_embedded():
    samples = coupled_noise(channels=2, seconds=12, sfreq=1000)
    settings = RAW.replace(dimension_window=2, theiler=0)
    result = conneeg.integral_at(made_recording(samples, 1000.0), settings, 6, "LA2")
    expected = signal.sosfiltfilt(signal.butter(4, 60, fs=1000, output="sos"), samples[1])[5000:7000:4]
    assert (result.sfreq, result.span) == (250, (5, 7))
    np.testing.assert_allclose(result.signal, expected, atol=1e-4)
    distances = pdist(np.lib.stride_tricks.sliding_window_view(expected / np.abs(expected).sum(), 3))
    shares = (distances[:, None] <= result.integral.radii).mean(axis=0)
    np.testing.assert_allclose(result.integral.classic[2], shares, atol=1e-4)


def test_the_effective_dimension_of_a_sine_is_one_and_that_of_noise_far_more():
    samples = coupled_noise(channels=3)
    samples[0], samples[2] = np.sin(0.731 * np.arange(samples.shape[1])), 0
    sine, noise, flat = conneeg.integrals_at(made_recording(samples), RAW, 20, 10).effective_dimension
    assert sine == pytest.approx(1, abs=0.15)
    assert noise > 4
    assert np.isnan(flat)


def test_a_bad_channel_has_no_dimension():
    with pytest.raises(MeasureError, match="LA1 is marked bad"):
        conneeg.integral_at(made_recording(coupled_noise()), Settings(bad=("LA1",)), 10, "LA1")


def test_a_pair_gives_its_delay_with_the_stated_sign():
    leader = coupled_noise(channels=1)[0]
    recording = made_recording(np.stack([leader, np.roll(leader, 1)]))
    pair = conneeg.pair_at(recording, RAW, 10, "LA1", "LA2")
    assert (pair.lagged.peak, pair.lagged.peak_lag) == (pytest.approx(1), 1 / 128)
    assert pair.phases.mean == pytest.approx(2 * np.pi * 21 / 128, abs=0.25)
    assert pair.correlation == pytest.approx(conneeg.correlation_at(recording, RAW, 10).matrix[0, 1])


def test_only_neighbours_correlate_beyond_chance():
    recording = made_recording(coupled_noise())
    genuine = conneeg.genuine_correlation_at(recording, RAW, 20)
    assert genuine.span == (16, 24)
    assert np.triu(genuine.genuine.matrix != 0, 1).tolist() == np.eye(5, k=1, dtype=bool).tolist()
    band = conneeg.chance_band_at(recording, RAW, 20)
    np.testing.assert_allclose(
        band.values, conneeg.correlation_at(recording, RAW, 20).spectrum.values, atol=1e-4
    )
    assert band.above[0]
    assert band.below[-1]


@pytest.mark.parametrize("measure", ["pplv", "partial"])
def test_the_automatic_penalties_keep_the_true_edges_strongest(measure):
    recording, settings = made_recording(coupled_noise()), RAW.replace(measure=measure)
    choice = conneeg.penalties_at(recording, settings, 10)
    chosen = settings.replace(sparsity=choice.sparsity, smoothness=choice.smoothness)
    weights = np.abs(conneeg.graph_at(recording, chosen, 10).weights)
    assert np.diag(weights, 1).min() > 3 * np.triu(weights, 2).max()
