from itertools import product

import numpy as np
import pytest

import conneeg
from benchmarks.chance_evaluation import COURSES, CURSOR, MONTAGES, on_electrodes, simulated, swelling
from conneeg import Settings
from conneeg.analysis.change.edges import edge_scores
from conneeg.analysis.change.verdicts import correlation_change_at, spectrum_change_at
from conneeg.analysis.graph import graph_block
from conneeg.measures.baseline_scores import baseline_scores
from conneeg.measures.sampling_error import fisher_variance, largest_under_other_chance
from conneeg.models.unrelated import UNRELATED
from tests.analysis.made import coupled_noise, made_recording

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def leaves_band(recording, settings, cursor):
    band = conneeg.chance_band_at(recording, settings, cursor)
    return (band.above | band.below).any()


def coupled_from_10_s(rows, size=0.7, channels=24):
    samples = UNRELATED["1/f"](np.random.default_rng(0), (channels + 1, 20 * 256), 256)
    samples[rows, 2560:] = np.sqrt(1 - size) * samples[rows, 2560:] + np.sqrt(size) * samples[-1, 2560:]
    return on_electrodes(samples[:-1])


@pytest.mark.parametrize("montage", MONTAGES)
def test_unrelated_contacts_seldom_leave_the_band_in_any_montage(montage):
    rng = np.random.default_rng(0)
    kinds = ["1/f²", "same rhythms", "flattening", "mixed"] + ["common reference"] * (montage != "recorded")
    found = [
        leaves_band(simulated(kind)(rng, 24), Settings(montage=montage, derivative=cursor == 7), cursor)
        for kind in kinds
        for cursor in (1, 7, 19)
    ]
    assert sum(found) <= 2


@pytest.mark.parametrize("of_shocks", [False, True])
def test_drifting_contacts_that_swell_together_seldom_leave_the_band(of_shocks):
    rng = np.random.default_rng(0)
    recordings = [swelling(course, of_shocks)(rng, 32) for course in COURSES for _ in range(4)]
    assert sum(leaves_band(one, Settings(), CURSOR) for one in recordings) <= 2


def test_the_band_holds_beside_gaps_and_in_a_recording_of_one_window():
    rng = np.random.default_rng(0)
    runs = [made_recording(UNRELATED["1/f²"](rng, (24, 4096), 128)[:, :512], gap=(2, 3)) for _ in range(6)]
    assert sum(leaves_band(one, Settings(), cursor) for one in runs for cursor in (1, 6)) <= 2


@pytest.mark.parametrize("montage", MONTAGES)
def test_coupling_leaves_the_band_in_any_montage(montage):
    band = conneeg.chance_band_at(coupled_from_10_s(np.s_[1:24:4]), Settings(montage=montage), 15)
    assert band.above[0]


@pytest.mark.parametrize("montage", MONTAGES)
def test_a_flat_contact_and_holes_leave_the_band_the_ranks_of_the_spectrum(montage):
    samples = np.random.default_rng(0).normal(size=(10, 2560))
    samples[1], samples[4, 1280], samples[7, 1000:1100] = 5, np.nan, np.nan
    recording, settings = made_recording(samples), Settings(montage=montage)
    band = conneeg.chance_band_at(recording, settings, 10)
    expected = conneeg.correlation_at(recording, settings, 10).spectrum.values
    np.testing.assert_allclose(band.values, expected, atol=1e-6)
    assert not (band.above | band.below).any()


@pytest.mark.parametrize("montage", MONTAGES[1:])
def test_what_a_montage_relates_is_not_genuine(montage):
    recording, settings = (
        simulated("common reference")(np.random.default_rng(0), 16),
        Settings(montage=montage),
    )
    assert not np.triu(conneeg.genuine_correlation_at(recording, settings, 10).genuine.matrix, 1).any()


def test_coupled_contacts_are_genuine_in_bipolar_except_where_traces_share_one():
    recording, settings = coupled_from_10_s([1, 9], 0.9, 16), Settings(montage="bipolar")
    matrix = conneeg.genuine_correlation_at(recording, settings, 15).genuine.matrix
    assert np.argwhere(np.triu(matrix, 1)).tolist() == [[0, 7], [0, 8], [1, 7], [1, 8]]


def test_a_short_baseline_seldom_finds_a_change_in_steady_coupling():
    recordings = [made_recording(coupled_noise(12, 14, seed=seed)) for seed in range(15)]
    for change_at in (correlation_change_at, spectrum_change_at):
        assert sum(change_at(one, Settings(), 10, 0, 5).is_found for one in recordings) <= 2


@pytest.mark.parametrize("kind", ["speeding", "slowing", "one swelling"])
def test_a_change_in_the_contacts_own_signals_is_no_change_in_their_coupling(kind):
    rng, found = np.random.default_rng(0), []
    for montage, coupling in product(("recorded", "average", "electrode_average"), (0, 1)):
        mixing = np.eye(24) + coupling * rng.normal(size=(24, 24)) * (rng.random((24, 24)) < 0.1)
        mixing[:-1, -1] = mixing[-1, :-1] = 0
        recording = on_electrodes(mixing @ UNRELATED[kind](rng, (24, 12 * 256), 256))
        for change_at in (correlation_change_at, spectrum_change_at):
            found.append(change_at(recording, Settings(montage=montage), 10, 0, 5).is_found)
    assert sum(found) <= 1


def test_the_largest_eigenvalue_under_other_chance_is_that_of_shorter_windows():
    rng = np.random.default_rng(0)

    def largest(source, samples):
        windows = rng.normal(size=(60, 40, samples)) + source * rng.normal(size=(60, 1, samples))
        return np.mean([np.linalg.eigvalsh(np.corrcoef(one))[-1] for one in windows])

    long, short = largest(0.35, 400), largest(0.35, 30)
    assert short > long + 1
    assert largest_under_other_chance(long, largest(0, 400), largest(0, 30)) == pytest.approx(short, abs=0.45)


def test_new_coupling_is_found_and_placed_and_lost_coupling_too():
    recording = coupled_from_10_s(np.s_[:8], 0.8)
    for cursor, baseline, direction in ((15, (0, 5), 1), (3, (12, 17), -1)):
        change = correlation_change_at(recording, Settings(), cursor, *baseline)
        assert change.mean_size.direction == direction
        assert (change.pairs[:8, :8] == direction).sum() > 40
        assert not change.pairs[8:].any()
        assert spectrum_change_at(recording, Settings(), cursor, *baseline).largest.direction == direction


def test_too_short_a_baseline_is_named():
    with pytest.raises(conneeg.MeasureError, match="needs 3 whole windows and holds 2"):
        correlation_change_at(made_recording(coupled_noise()), Settings(), 10, 0, 3)


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        ([0, 1], Settings(montage="average")),
        ([0, 0, 1], Settings()),
        ([0, 1, 2], Settings(montage="bipolar")),
        ([0, 1, 2], Settings(window=0.1, derivative=True, high_pass=0)),
    ],
)
def test_degenerate_windows_find_no_change(rows, settings):
    recording = made_recording(coupled_noise(sfreq=40.0)[rows], 40.0)
    assert not correlation_change_at(recording, settings, 20, 0, 10).is_found


@pytest.mark.parametrize(("kind", "size"), [("same rhythms", 0), ("1/f", 0.9)])
def test_the_variance_of_fishers_z_is_that_of_repeated_windows(kind, size):
    rng = np.random.default_rng(0)
    slow = UNRELATED[kind](rng, (2, 512 * 200), 256)
    pair = np.sqrt(1 - size) * slow + np.sqrt(size) * rng.normal(size=512 * 200)
    windows = np.split(pair, 200, axis=1)
    repeated = np.var([np.arctanh(np.corrcoef(one)[0, 1]) for one in windows])
    assert 0.6 < np.mean([fisher_variance(one)[0, 1] for one in windows]) / repeated < 2


@pytest.mark.parametrize(("windows", "steps_a_window"), [(4, 2), (30, 10), (40, 1)])
def test_scores_are_as_rare_with_any_baseline(windows, steps_a_window):
    noise = np.random.default_rng(0).normal(size=(windows + 2 * steps_a_window, 20_000))
    means = np.lib.stride_tricks.sliding_window_view(noise, steps_a_window, axis=0).mean(axis=2)
    scores = baseline_scores(means[-1:], means[:windows], np.arange(windows, dtype=float), steps_a_window)
    assert 0.02 < np.mean(np.abs(scores) > 1.96) < 0.06
    assert np.mean(np.abs(scores) > 3) < 0.004


def test_a_traces_strength_is_its_summed_size_without_its_neighbours_in_bipolar():
    recording, settings = made_recording(coupled_noise(6)), Settings(montage="bipolar")
    sizes = np.abs(conneeg.correlation_at(recording, settings, 7).matrix)
    expected = (np.triu(sizes, 2) + np.tril(sizes, -2)).sum(axis=1)
    course = conneeg.eigen_course(recording, settings).between(7, 7)
    np.testing.assert_allclose(course.channel_strengths[0], expected, rtol=1e-5)


@pytest.mark.parametrize("measure", ["pplv", "plv"])
def test_summed_edges_stand_out_where_and_when_contacts_couple(measure):
    recording = coupled_from_10_s([2, 9], 0.9, 16)
    settings = conneeg.default_settings(recording).replace(measure=measure)
    block = graph_block(recording, settings, 10)
    scores = edge_scores(block, conneeg.graph_over(recording, settings, 0, 8), settings)
    assert np.flatnonzero(np.median(scores[block.times > 11], axis=0) > 2).tolist() == [2, 9]
    assert np.abs(scores[block.times < 9]).max() < 3
