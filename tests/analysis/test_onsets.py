import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import conneeg
from conneeg.analysis.onsets.chunks import onset_chunk, onset_chunks, sites_of
from conneeg.analysis.settings import Settings
from conneeg.cli import main
from conneeg.errors import SettingsError
from conneeg.measures.onset.detector import Scanner
from conneeg.recordings.recording import Run
from tests.analysis.second_generator import QUIET_CASES, SEIZURE_CASES, Scene, false_alarms, seizure_trial

DEMO = Path(__file__).parents[2] / "data" / "demo_seizure.edf"


def spans(recording, **options):
    return [(each.start, each.end) for each in conneeg.find_onsets(recording, **options).seizures]


def about(*expected):
    return [pytest.approx(span, abs=1) for span in expected]


def seizing(duration, *seizures):
    scene = Scene(0, duration, sfreq=128, channels=8)
    for start, end in seizures:
        scene.add_seizure(start, end, "fast")
    return scene


def with_gap(scene, at, seconds):
    cut, length = at * scene.sfreq, scene.samples.shape[1]
    runs = (Run(0, 0, cut), Run(cut + round(seconds * scene.sfreq), cut, length - cut))
    return replace(scene.recording(), runs=runs)


@pytest.mark.parametrize("case", SEIZURE_CASES)
def test_a_seizure_of_the_second_generator_is_found_with_its_focus(case):
    """On the scalp, fast activity cannot be told from muscle, so a rhythm starts those seizures."""
    options = {"pattern": "theta"} if "Scalp" in case else {}
    truth, (seizure,) = seizure_trial(list(SEIZURE_CASES).index(case), **SEIZURE_CASES[case] | options)
    assert (seizure.start, seizure.end) == pytest.approx((truth.start, truth.end), abs=1.5)
    assert next(one.name for one in seizure.channels if one.delay > -2) in truth.focus


@pytest.mark.parametrize("case", QUIET_CASES)
def test_artifacts_alpha_and_interictal_events_raise_no_alarm(case):
    assert false_alarms(0, **QUIET_CASES[case], duration=600) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_broad_rhythm_in_the_alpha_band_of_the_scalp_is_not_set_aside(seed):
    truth, (seizure,) = seizure_trial(seed, pattern="fast", scalp=True)
    assert truth.start - 1 < seizure.start < truth.start + 15


def test_a_false_alarm_does_not_keep_the_baseline_from_following_the_background():
    assert false_alarms(0, ("waking",), duration=1100, sfreq=128, channels=8) <= 1


@pytest.mark.parametrize(("pattern", "seed"), [("fast", 6), ("fast", 15), ("spiking", 3), ("spiking", 5)])
def test_the_start_is_traced_back_through_a_change_of_band_or_of_pattern(pattern, seed):
    options = {"duration": 70, "n_channels": 18, "start": 25, "end": 45 + seed % 3 * 10, "pattern": pattern}
    ((start, _),) = spans(conneeg.simulate_seizure(seed, **options).recording)
    assert start == pytest.approx(25, abs=2)


def test_a_weak_broad_rhythm_within_the_skull_is_not_taken_for_alpha():
    truth, (seizure,) = seizure_trial(77004, "fast", size=0.5)
    assert seizure.start == pytest.approx(truth.start, abs=2)


def test_a_seizure_is_more_confident_than_a_steady_rise_and_a_passing_gain_is_none():
    scene = seizing(400, (300, 340))
    scene.samples[:, 40 * 128 : 48 * 128] *= 3.5
    scene.samples[:, 100 * 128 : 140 * 128] += 1000 * np.sin(2 * np.pi * 5 * np.arange(40 * 128) / 128)
    rise, seizure = conneeg.find_onsets(scene.recording()).seizures
    assert rise.confidence < 0.5 < seizure.confidence
    assert "hardly evolves" in rise.reason


@pytest.mark.parametrize(
    ("name", "start", "end", "most"),
    [("neurovista_2ch", 2, 5, 1), ("siena_1ch", 10, 15, 1), ("icu_seizure", 2, 5, 1)],
)
def test_a_real_seizure_heads_the_list_within_its_known_errors(outside_data, name, start, end, most):
    truth = json.loads(outside_data("seizures/cases.json").read_text())[f"{name}.edf"]
    seizures = conneeg.find_onsets(conneeg.read_recording(outside_data(f"seizures/{name}.edf"))).seizures
    best = max(seizures, key=lambda one: one.confidence)
    assert (best.start, best.end) == (
        pytest.approx(truth["onset"], abs=start),
        pytest.approx(truth["end"], abs=end),
    )
    assert len(seizures) <= most


def test_the_evidence_follows_the_true_recruitment():
    truth = conneeg.simulate_seizure(20)
    onsets = conneeg.find_onsets(truth.recording)
    (seizure,) = onsets.seizures
    assert {each.name for each in seizure.channels[:3]} == set(truth.onset_channels)
    assert max(seizure.channels, key=lambda each: each.epileptogenicity).name in truth.onset_channels
    times = [(each.recruitment, truth.recruitment[each.name]) for each in seizure.channels]
    assert np.corrcoef(np.transpose(times))[0, 1] > 0.9
    row = onsets.rise[onsets.names.index(truth.onset_channels[0])]
    assert np.nanmedian(row[onsets.times < truth.start]) < 1.3 < 2.5 < row[onsets.times > truth.start + 3][0]


def test_several_seizures_are_told_apart_and_recovery_is_not_one():
    seizures = [(30, 60), (100, 130), (400, 450)]
    assert spans(seizing(700, *seizures).recording()) == about(*seizures)


def test_a_seizure_may_fill_the_file_and_outlast_it():
    assert spans(seizing(200, (5, 220)).recording()) == about((5, None))


def test_a_lasting_change_of_gain_does_not_hide_a_later_seizure():
    scene = seizing(900, (800, 840))
    scene.samples[:, 60 * 128 :] *= 10
    onsets = conneeg.find_onsets(scene.recording())
    assert [(each.start, each.end) for each in onsets.seizures] == about((60, None), (800, 840))
    assert "ten minutes" in onsets.notices[0]


def test_no_window_crosses_a_gap_and_times_count_it():
    scene = seizing(100, (50, 80))
    scene.samples[:, 20 * 128 :] += 1000
    onsets = conneeg.find_onsets(with_gap(scene, 20, 10.1))
    assert [(each.start, each.end) for each in onsets.seizures] == about((60, 90))
    assert np.isnan(onsets.rise[:, (onsets.times > 19.75) & (onsets.times < 30.35)]).all()
    assert np.nanmax(onsets.rise[:, onsets.times < 55]) < 2.5


def test_a_seizure_goes_on_over_a_short_gap_and_is_left_open_at_a_long_one():
    scene = seizing(100, (30, 70))
    assert spans(with_gap(scene, 50, 2)) == about((30, 72))
    assert spans(with_gap(scene, 50, 600)) == about((30, None))


def test_a_seizure_that_ends_within_a_gap_keeps_the_baseline_for_the_next():
    onsets = conneeg.find_onsets(with_gap(seizing(120, (20, 50), (80, 100)), 50, 20))
    assert [(each.start, each.end) for each in onsets.seizures] == about((20, None), (100, 120))
    assert onsets.notices == ()


def test_channels_that_wake_from_flat_are_no_seizure():
    scene = seizing(120)
    scene.samples[:, : 10 * 128] = 0
    scene.samples[:4, : 60 * 128] = 7
    scene.samples[5, 70 * 128 : 80 * 128] = np.nan
    assert spans(scene.recording()) == []


def test_bad_channels_and_the_criteria_are_obeyed():
    recording = seizing(60, (20, 40)).recording()
    (seizure,) = conneeg.find_onsets(recording).seizures
    assert spans(recording, settings=Settings(bad=[each.name for each in seizure.channels])) == []
    for strict in ({"rise": 50}, {"min_channels": 8}, {"min_duration": 30}):
        assert spans(recording, onset_settings=conneeg.OnsetSettings(**strict)) == []
    (deaf,) = conneeg.find_onsets(recording, onset_settings=conneeg.OnsetSettings(bias=1000)).seizures
    assert {each.epileptogenicity for each in deaf.channels} == {0}
    with pytest.raises(SettingsError, match="rise"):
        conneeg.OnsetSettings(rise=float("nan"))


@pytest.mark.parametrize("span", [(1150, 1190), (1185, 1290), (1199.5, 1240), (1203, 1240)])
def test_a_seizure_at_the_border_of_two_sections_is_found_once_as_by_one_scan(span):
    recording, settings = seizing(1400, span).recording(), Settings()
    features = np.concatenate([onset_chunk(recording, settings, chunk) for chunk in onset_chunks(recording)])
    with ThreadPoolExecutor(2) as pool:
        found = conneeg.find_onsets(recording, settings, executor=pool)
    sites = sites_of(conneeg.Signals(recording, settings), settings)
    whole = Scanner(features, sites, conneeg.OnsetSettings()).scan_all()
    assert [(one.start, one.end) for one in found.seizures] == about(span)
    assert [(one.start, one.end, one.channels) for one in found.seizures] == [
        (one.start, one.end, one.channels) for one in whole.seizures
    ]
    np.testing.assert_array_equal(found.rise, whole.rise[:, : 4 * 1400])


@pytest.mark.parametrize("duration", [0.1, 3])
def test_a_recording_too_short_to_judge_says_so(duration):
    onsets = conneeg.find_onsets(seizing(duration).recording())
    assert onsets.seizures == ()
    assert "scanned" in onsets.notices[0]


def test_the_real_ecog_has_one_seizure_between_the_first_change_and_3_s_after_the_mark(outside_data):
    ((start, end),) = spans(conneeg.read_recording(outside_data("recordings/ecog_onset_76ch.edf")))
    assert 6.5 <= start <= 13.2
    assert end is None


def test_the_command_finds_the_demos_seizure(capsys):
    assert main(["onsets", str(DEMO), "--json"]) == 0
    (seizure,) = json.loads(capsys.readouterr().out)["seizures"]
    assert (seizure["start"], seizure["end"]) == pytest.approx((35, 95), abs=1)
    assert set(seizure["channels"][:3]) == {"LH1", "LH2", "LH3"}
    assert main(["onsets", str(DEMO), "--rise", "50"]) == 0
    assert "No seizure proposed in this simulated recording" in capsys.readouterr().out


def test_the_command_asks_for_a_missing_rate(tmp_path, capsys):
    path = tmp_path / "columns.txt"
    np.savetxt(path, seizing(40, (10, 30)).samples.T)
    assert main(["onsets", str(path)]) == 1
    assert "--sfreq" in capsys.readouterr().err
    assert main(["onsets", str(path), "--sfreq", "128"]) == 0
    assert "Start 10." in capsys.readouterr().out
