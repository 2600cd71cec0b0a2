import numpy as np
import pytest

import conneeg
from benchmarks.chance_evaluation import filtered, published_test
from conneeg.models.unrelated import UNRELATED


def coupled(channels, size=0.7):
    signals = filtered(np.random.default_rng(0), channels, [0.8])
    signals[1] = size * signals[0] + np.sqrt(1 - size**2) * signals[1]
    return signals


def test_surrogates_keep_values_and_spectrum_but_not_the_relation():
    signals = np.exp(0.2 * coupled(2, 0.99))
    surrogates = conneeg.iaaft_surrogates(signals, 4)
    amplitudes = np.abs(np.fft.rfft(signals))[:, 1:]
    for each in surrogates:
        np.testing.assert_array_equal(np.sort(each), np.sort(signals))
        assert np.linalg.norm(np.abs(np.fft.rfft(each))[:, 1:] - amplitudes) < 0.03 * np.linalg.norm(
            amplitudes
        )
        assert abs(np.corrcoef(each)[0, 1]) < 0.25
    np.testing.assert_array_equal(surrogates, conneeg.iaaft_surrogates(signals, 4))
    assert not np.array_equal(surrogates, conneeg.iaaft_surrogates(signals, 4, seed=1))


def test_the_band_of_white_noise_ends_at_the_marchenko_pastur_edges():
    band = conneeg.chance_band(np.random.default_rng(0).standard_normal((64, 512)))
    assert band.lower[0] < (1 + np.sqrt(64 / 512)) ** 2 < band.upper[0]
    assert band.lower[-1] < (1 - np.sqrt(64 / 512)) ** 2 < band.upper[-1]


def test_one_related_pair_pushes_the_outer_eigenvalues_out_of_the_band():
    signals = coupled(8)
    band = conneeg.chance_band(signals)
    np.testing.assert_allclose(band.values, np.linalg.eigvalsh(np.corrcoef(signals))[::-1])
    assert band.above[0]
    assert band.below[-1]


def test_ranks_that_a_short_window_makes_zero_stay_in_the_band():
    band = conneeg.chance_band(np.random.default_rng(0).standard_normal((48, 32)))
    assert not (band.above | band.below)[31:].any()


@pytest.mark.parametrize("kind", ["1/f²", "same rhythms", "swelling", "flattening"])
def test_unrelated_channels_seldom_leave_the_band(kind):
    rng = np.random.default_rng(0)
    bands = [conneeg.chance_band(UNRELATED[kind](rng, (24, 4096), 256)[:, 512:1024]) for _ in range(20)]
    assert sum((band.above | band.below).any() for band in bands) <= 3


def test_our_test_holds_its_level_where_mann_whitney_does_not():
    rng = np.random.default_rng(0)
    segments = [filtered(rng, 32, [0.8]) for _ in range(8)]
    ours = sum(
        np.triu(conneeg.genuine_correlation(each, alpha=0.1).matrix, 1).sum() != 0 for each in segments
    )
    assert ours <= 3 < sum(published_test(each, 0, alpha=0.1).sum() for each in segments)


def test_a_related_pair_passes_among_256_channels_with_its_sign():
    result = conneeg.genuine_correlation(coupled(256, -0.8)[:, :768])
    assert np.argwhere(np.triu(result.matrix, 1)).tolist() == [[0, 1]]
    chance = result.chance[0, 1]
    assert result.matrix[1, 0] == pytest.approx(-(0.8 - chance) / (1 - chance), abs=0.08)


def test_a_flat_channel_is_left_out():
    signals = coupled(4)
    signals[2] = 3
    assert conneeg.chance_band(signals).channels.tolist() == [0, 1, 3]
    matrix = conneeg.genuine_correlation(signals).matrix
    assert np.isnan(matrix).all(axis=0).tolist() == [False, False, True, False]
    assert matrix[0, 1] > 0.5


@pytest.mark.parametrize("measure", [conneeg.chance_band, conneeg.genuine_correlation])
def test_progress_rises_to_one_and_bad_input_is_named(measure):
    shares = []
    measure(coupled(2), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    for signals, cause in ((np.full((2, 99), np.nan), "gaps"), (np.ones((2, 99)), "flat"), (np.eye(4), "32")):
        with pytest.raises(conneeg.MeasureError, match=cause):
            measure(signals)
