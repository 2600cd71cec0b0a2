import numpy as np
import pytest

import conneeg
from conneeg.models.attractors import henon, lorenz


@pytest.mark.parametrize(("coupling", "expected"), [(0.001, 0.01), (0.125, 0.95), (0.25, 0.99)])
def test_the_neurons_correlate_as_at_the_lectures_couplings(coupling, expected):
    assert np.corrcoef(conneeg.coupled_neurons(coupling).voltage)[0, 1] == pytest.approx(expected, abs=0.02)


def test_the_driving_neuron_does_not_feel_the_coupling():
    np.testing.assert_allclose(*(conneeg.coupled_neurons(c, 1000).voltage[0] for c in (0, 0.25)), atol=0.01)


def test_the_rossler_pairs_are_uncoupled_in_turn():
    couplings = conneeg.rossler_benchmark(windows_a_graph=2).couplings
    assert [np.argwhere(np.triu(each == 0, 1)).tolist() for each in couplings[::2]] == [
        [[0, 2]],
        [[1, 2]],
        [[0, 1]],
    ]
    assert 0.05 <= couplings[couplings > 0].min() < couplings.max() <= 0.3


def test_the_scores_of_a_known_estimate():
    run = conneeg.rossler_benchmark(windows_a_graph=2)
    scores = run.score(np.where(run.couplings > 0, -0.5, 0.1))
    assert (scores.sum_neg, scores.contrast) == pytest.approx((0.6, 0.4))


def test_the_rossler_table_agrees_with_an_independent_trial():
    expected = {(0, 0): (11.5, -0.19), (0.1, 0): (3.6, -0.16), (0.1, 0.5): (1.1, 0.15)}
    runs = [conneeg.rossler_benchmark(seed) for seed in range(2)]
    for penalties, (sum_neg, contrast) in expected.items():
        scores = [
            run.score(
                conneeg.time_varying_graphical_lasso(
                    list(map(conneeg.phase_synchrony, run.phases)), *penalties
                ).partial
            )
            for run in runs
        ]
        assert np.mean([each.sum_neg for each in scores]) == pytest.approx(sum_neg, abs=0.8)
        assert np.mean([each.contrast for each in scores]) == pytest.approx(contrast, abs=0.06)


def test_henon_follows_its_map_on_its_attractor():
    x, _ = henon(2000)
    np.testing.assert_allclose(x[2:], 1 - 1.4 * x[1:-1] ** 2 + 0.3 * x[:-2], atol=1e-12)
    assert (x.min(), x.max()) == pytest.approx((-1.285, 1.273), abs=0.01)


def test_lorenz_has_the_known_mean_height():
    x, y, z = lorenz(3000)
    assert z.mean() == pytest.approx(23.55, abs=0.2)
    assert (x * y).mean() == pytest.approx(8 / 3 * z.mean(), rel=0.01)
