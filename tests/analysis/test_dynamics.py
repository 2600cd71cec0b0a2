import numpy as np
import pytest
from scipy.spatial.distance import pdist

import conneeg
from benchmarks.dimension_evaluation import CHANGING, CURSOR, STATIONARY, TIME, coloured, one_channel, rhythm
from conneeg import MeasureError, Settings
from conneeg.analysis.dynamics import index_change, index_course, indices_at, indices_over, surrogate_test_at
from conneeg.measures.integral_indices import integral_indices
from conneeg.measures.nonlinearity import surrogate_test
from tests.analysis.made import coupled_noise, made_recording

LORENZ = "Lorenz, 25 samples a turn"
NOISES = {name: make for name, make in STATIONARY.items() if name != LORENZ}


def recordings(make, count):
    rng = np.random.default_rng(0)
    return [one_channel(make(rng)) for _ in range(count)]


def dimension_of(recording, settings, cursor=CURSOR, channel="A1"):
    return conneeg.correlation_dimension(conneeg.integral_at(recording, settings, cursor, channel).integral)


def change_of(recording, stop):
    now = indices_at(recording, Settings(), CURSOR, "A1")
    return index_change(now, indices_over(recording, Settings(), 0, stop, "A1"))


def test_lorenz_keeps_its_dimension_under_any_high_pass_and_differs_from_noise():
    found = []
    for recording in recordings(STATIONARY[LORENZ], 6):
        found.append(dimension_of(recording, conneeg.default_settings(recording)).dimension)
        assert surrogate_test_at(recording, Settings(), CURSOR, "A1").differs
    assert dimension_of(recording, Settings(high_pass=5)).dimension == found[-1]
    numbers = [number for number in found if number]
    assert len(numbers) >= 3
    assert numbers == pytest.approx([2.05] * len(numbers), abs=0.3)


@pytest.mark.parametrize("name", ["1/f²", "1/f with offset and drift", "1/f, fading tenfold"])
def test_unfiltered_noise_gets_no_dimension(name):
    for recording in recordings((NOISES | CHANGING)[name], 2):
        assert dimension_of(recording, Settings()).dimension is None


def test_the_flattening_at_a_real_onset_gets_no_dimension(outside_data):
    recording = conneeg.read_recording(outside_data("recordings/ecog_onset_76ch.edf"))
    settings = conneeg.default_settings(recording).replace(montage="bipolar")
    assert dimension_of(recording, settings, 5, "BTM5-BTM6").unsteadiness == "fades"


def test_linear_noise_seldom_differs_from_its_surrogates_even_if_distorted_or_unsteady():
    made = [recording for make in (NOISES | CHANGING).values() for recording in recordings(make, 5)]
    tests = [surrogate_test_at(recording, Settings(), CURSOR, "A1") for recording in made]
    assert np.mean([test.differs is True for test in tests]) <= 0.05


@pytest.mark.parametrize("sfreq", [128.0, 1000.0, 5000.0])
def test_the_tested_curve_is_that_of_the_panel(sfreq):
    recording = made_recording(coupled_noise(1, 12, sfreq) + 500, sfreq)
    test = surrogate_test_at(recording, Settings(), 6, "LA1")
    integral = conneeg.integral_at(recording, Settings(), 6, "LA1").integral
    np.testing.assert_array_equal(test.radii, integral.radii)
    np.testing.assert_allclose(test.classic[0], integral.classic[14], atol=0.04)
    np.testing.assert_allclose(test.modified[0], integral.modified[14], atol=0.02)


def test_the_indices_are_those_of_all_pairs():
    signal = coloured(np.random.default_rng(0))[:1500]
    centred = signal - signal.mean()
    distances = pdist(np.lib.stride_tricks.sliding_window_view(centred / np.abs(centred).sum(), 15))
    radius = 0.003 * 4097 / len(signal)
    index, effective = integral_indices(signal + 100).values
    assert index == pytest.approx(np.mean(np.exp(-distances / radius) * (distances <= radius)), abs=0.002)
    assert effective == pytest.approx(
        np.log(20) / np.ptp(np.log(np.quantile(distances, [0.005, 0.1]))), rel=0.05
    )


def test_offset_drift_and_the_high_pass_leave_the_indices_alone():
    noise = coloured(np.random.default_rng(0))
    plain = indices_at(one_channel(noise), Settings(), 20, "A1").indices.values
    drifting = indices_at(one_channel(noise + 100 + 2 * TIME), Settings(high_pass=0), 20, "A1").indices.values
    np.testing.assert_allclose(drifting, plain, rtol=1e-3)


def test_stationary_signals_seldom_change_and_a_new_rhythm_does():
    made = [recording for make in NOISES.values() for recording in recordings(make, 5)]
    assert np.mean([change_of(recording, 5).directions.any() for recording in made]) <= 0.07
    (seizing,) = recordings(lambda rng: coloured(rng) + 4 * rhythm(rng, 4, 6) * (TIME > -6), 1)
    assert change_of(seizing, 20).verdict == "Simpler than baseline"
    assert change_of(seizing, 3).verdict == "Baseline too short"


def test_a_course_has_the_values_at_its_times_and_holes_in_gaps():
    recording = made_recording(coupled_noise(), gap=(20, 10))
    course = index_course(recording, Settings(), (10, 25), "LA2")
    np.testing.assert_array_equal(
        course.values[0], indices_at(recording, Settings(), 10, "LA2").indices.values
    )
    assert np.isnan(course.values[1]).all()
    assert indices_over(recording, Settings(), 15, 45, "LA2").span == (30, 45)
    with pytest.raises(MeasureError, match="holds no samples"):
        indices_over(recording, Settings(), 21, 29, "LA2")


@pytest.mark.parametrize("measure", [surrogate_test, integral_indices])
@pytest.mark.parametrize(("signal", "cause"), [(np.ones(500), "flat"), (np.arange(12.0), "samples|short")])
def test_bad_input_names_its_cause(measure, signal, cause):
    with pytest.raises(MeasureError, match=cause):
        measure(signal)
