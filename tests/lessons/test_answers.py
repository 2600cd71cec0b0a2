"""Every answer to a "try this" question is what a student finds by trying it."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from conneeg.dashboard.lessons.homework.cases import simulated_case
from tests.lessons.working import drawn, results


def test_a_lag_an_outlier_and_a_square_each_hide_the_relation_from_pearson():
    plain = results("pearson")
    late, wild, curved = (
        results("pearson", **given) for given in ({"lag": 50}, {"outlier": 30}, {"relation": "square"})
    )
    assert max(abs(each["r"]) for each in (late, wild, curved)) < 0.11
    assert late["peak"] == approx(plain["peak"], abs=0.01)
    assert wild["peak"] == approx(plain["peak"] / 2, abs=0.05)
    assert wild["information"] == approx(plain["information"], abs=0.02)
    assert abs(curved["peak"]) < 0.15
    assert curved["information"] > 0.7


def test_chance_hides_a_link_at_the_papers_sparsity_and_more_samples_show_it_alone():
    narrow = drawn("chance", link=0.7).numbers
    assert (narrow["fixed"].value, narrow["fixed"].remark) == (approx(200, abs=20), "true link found")
    assert (narrow["automatic"].value, narrow["automatic"].remark) == (0, "true link missed")
    for more in ({"band": "beta"}, {"window": 5}):
        found = drawn("chance", link=0.7, **more).numbers["automatic"]
        assert (found.value, found.remark) == (0, "true link found")


def test_neurons_lock_a_quarter_cycle_apart_with_the_driven_one_first():
    locked = results("neurons", coupling=0.03)
    assert (locked["r"], locked["peak"]) == (approx(0, abs=0.06), approx(1, abs=0.005))
    assert locked["plv"] > 0.9
    assert drawn("neurons", coupling=0.03).numbers["peak"].remark == "at lag −27"
    assert results("neurons", coupling=0.02)["plv"] < 0.5 < 0.9 < results("neurons", coupling=0.025)["plv"]


def test_a_short_window_and_a_reference_change_the_matrix_as_told():
    assert results("matrix", samples=8)["rank"] == 7
    assert results("matrix", reference=1)["between"] == approx(0.5, abs=0.05)
    averaged = results("matrix", reference=1, montage="average")
    assert (averaged["between"], averaged["rank"], averaged["trace"]) == (
        approx(-0.3, abs=0.04),
        11,
        approx(12),
    )


@pytest.mark.parametrize("r", [-0.5, 0.3, 0.95])
def test_eigenvectors_lie_at_45_and_135_degrees_whatever_r_is(r):
    for angle, length in ((45, 1 + r), (135, 1 - r)):
        found = results("eigenvalues", r=r, angle=angle)
        assert (found["turn"], found["length"]) == approx((0, length), abs=1e-9)
    assert abs(results("eigenvalues", r=r, angle=20)["turn"]) > 5


def test_chance_alone_lifts_seven_eigenvalues_above_one():
    found = results("eigenvalues", "blocks", r=0, samples=20)
    assert (found["above"], found["measured"]) == (7, approx(2.7, abs=0.05))


def test_a_tight_pair_shows_best_in_the_smallest_eigenvalue():
    found = results("eigenvalues", "repulsion", size=2, r=0.9)
    assert (found["largest"], found["smallest"], found["trace"]) == approx((1.9, 0.1, 16))


def test_only_symmetry_notices_turned_signs():
    for opposed, symmetry in ((0, 1), (4, 0)):
        found = results("eigenvalues", "vectors", opposed=opposed)
        assert found["value"] == approx(5.2, abs=0.1)
        assert (found["collectivity"], found["symmetry"]) == approx((0.5, symmetry), abs=0.02)


def test_a_common_driver_leaves_no_partial_link_however_clean_the_signals():
    clean = results("partial", noise=0.05)
    assert clean["r"] > 0.99
    assert clean["partial"] == approx(results("partial")["partial"], abs=1e-6)
    assert clean["partial"] == approx(0, abs=0.05)


@pytest.mark.parametrize(("noise", "exact"), [(0.2, "0.80"), (0.05, "0.98"), (1.5, "0.07")])
def test_a_common_effect_makes_a_link_that_noise_weakens(noise, exact):
    number = drawn("partial", "effect", noise=noise).numbers["partial"]
    assert number.remark == f"exact: −{exact}"
    assert number.value == approx(-0.16 / (0.16 + noise**2), abs=0.05)


def test_only_smoothness_makes_the_contrast_positive():
    plain, sparse, both = (results("pplv", **button.sets) for button in drawn("pplv").buttons)
    assert (round(plain["absent"]), round(sparse["absent"])) == (11, 3)
    assert max(plain["contrast"], sparse["contrast"]) < 0 < both["contrast"]
    assert results("pplv", sparsity=0.1, smoothness=20)["contrast"] < 0


def test_correlations_cure_amplitudes_but_not_modulation_or_lags():
    clean = results("pplv", "distortions")
    gains, modulated, late = (
        results("pplv", "distortions", distortion=kind, strength=1)
        for kind in ("amplitude", "modulation", "lag")
    )
    assert clean["correlation"] > clean["pplv"]
    assert gains["covariance"] < 0
    assert gains["correlation"] == approx(clean["correlation"], abs=1e-3)
    for found in (modulated, late):
        assert max(found["covariance"], found["correlation"]) < 0.6 * clean["correlation"]
        assert found["pplv"] > 0.8 * clean["pplv"]


@pytest.mark.parametrize(
    ("system", "known"), [("sine", 1), ("henon", 1.21), ("lorenz", 2.05), ("noise", "none")]
)
def test_known_dimensions_are_found_and_noise_has_none(system, known):
    found = results("dimension", system=system)
    assert [found["classic"], found["modified"]] == approx([known, known], abs=0.1)


def test_every_trap_makes_noise_look_low_dimensional_and_the_checks_refuse_it():
    buttons = drawn("dimension", "traps").buttons
    sound, *traps = (results("dimension", "traps", **button.sets) for button in buttons)
    mended = results("dimension", "traps", **{**buttons[-1].sets, "theiler": 50})
    assert (sound["blind"], mended["blind"]) == approx((8, 8), abs=0.6)
    assert len(traps) == 3
    assert all(trap["blind"] < 4 for trap in traps)
    assert {each[kernel] for each in (sound, mended, *traps) for kernel in ("classic", "modified")} == {
        "none"
    }


@pytest.mark.parametrize("signal", ["background", "seizure"])
def test_the_modified_integral_goes_on_where_the_classic_is_stuck(signal):
    for radius, modified in ((0.02, 0.73), (0.1, 0.94)):
        found = results("dimension", "kernels", signal=signal, radius=radius)
        assert (found["classic"], found["modified"]) == (approx(1, abs=5e-4), approx(modified, abs=0.006))


def test_an_offset_outweighs_the_seizure():
    plain = results("dimension", "offset")["modified"]
    assert (plain, results("dimension", "offset", offset=2)["modified"]) == approx((0.60, 0.81), abs=0.005)
    assert results("dimension", "offset", signal="seizure")["modified"] == approx(plain, abs=0.01)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_onset_stands_out_more_in_the_derivative(seed):
    case = simulated_case(seed)
    rest, onset = (case.recording.read(start, start + 3, case.channels) for start in (10, case.start + 1))
    assert np.diff(onset).std() / np.diff(rest).std() > 2 * onset.std() / rest.std()
