"""The calibration can fail, and its copies of a recording are uncoupled."""

import numpy as np
import pytest

import conneeg
from conneeg.errors import RecordingError
from conneeg.models.unrelated import on_electrodes, unrelated_recording
from conneeg.reproduction.calibration.claims import Trial, claims_made
from conneeg.reproduction.calibration.signals import uncoupled_copies
from conneeg.reproduction.calibration.table import Outcome, calibration_text, misses


def test_the_papers_sparsity_misses_the_level():
    trial = Trial(unrelated_recording("1/f", 16, 21, 128), conneeg.Settings(band=(4, 8)), 14)
    outcome = Outcome("1/f", False, "recorded", claims_made(trial, ["pPLV"], np.random.default_rng(0)))
    assert "Above their level:\n  pPLV on 1/f: " in calibration_text([outcome])


def test_a_rate_misses_its_level_only_if_luck_does_not_explain_it():
    def outcomes(false):
        return [Outcome("white", False, "bipolar", {"chance band": float(n < false)}) for n in range(50)]

    assert not misses(outcomes(5))
    assert "chance band on white / bipolar: 24.0% in 50 trials" in misses(outcomes(12))


def test_copies_of_a_coupled_recording_have_no_edges():
    coupled = unrelated_recording("common reference", 12, 21, 128)
    trial = Trial(coupled, conneeg.default_settings(coupled), 14)
    assert claims_made(trial, ["PLV"], np.random.default_rng(0))["PLV"] > 0.9
    for copies in uncoupled_copies(coupled):
        assert copies.claims_in("recorded", 0)["PLV"] <= 0.005


def test_a_recording_that_cannot_serve_is_refused():
    with pytest.raises(RecordingError, match="21 s without a gap, and this recording has 10 s"):
        uncoupled_copies(unrelated_recording("white", 8, 10, 64))
    samples = np.random.default_rng(0).normal(size=(5, 21 * 64))
    samples[0], samples[1, 9] = 0, np.nan
    with pytest.raises(RecordingError, match=r"needs 4 good brain channels .* has 3"):
        uncoupled_copies(on_electrodes(samples, 64))
