"""The analysis of a seizure from any start, and of several seizures together."""

import json
import re

import numpy as np
import pytest

import conneeg
from conneeg.cli import main
from conneeg.recordings.assembly import recording_from_array
from tests.seizing_files import CONTACTS, seizing_edf, seizing_samples, spreading


def analysis_of(joins, start=30, seed=0, samples=None):
    samples = seizing_samples(CONTACTS, 60, 128, joins, 50, seed) if samples is None else samples
    return conneeg.onset_at(recording_from_array(samples, 128, CONTACTS), conneeg.Settings(), start)


def test_every_channel_is_ranked_by_one_score_with_its_true_delay():
    joins = spreading("LH")
    analysis = analysis_of(joins)
    scores = [channel.score for channel in analysis.channels]
    assert (len(scores), scores[0], scores) == (len(CONTACTS), 1, sorted(scores, reverse=True))
    assert set(analysis.leading) == {"LH1", "LH2"}
    delays = {channel.name: channel.delay for channel in analysis.channels if channel.delay is not None}
    assert delays == pytest.approx({name: time - 30 for name, time in joins.items()}, abs=0.6)


def test_a_corrected_start_changes_the_ranking():
    samples = seizing_samples(CONTACTS, 60, 128, {"LH1": 20, "LH2": 20}, 28)
    samples += seizing_samples(CONTACTS, 60, 128, {"RH1": 40, "RH2": 40}, 55, seed=1)
    for start, leading in ((20, {"LH1", "LH2"}), (40, {"RH1", "RH2"})):
        assert set(analysis_of({}, start, samples=samples).leading) == leading


def test_in_noise_nothing_starts_and_no_channel_leads():
    for seed in range(8):
        analysis = analysis_of({}, seed=seed)
        assert (analysis.has_onset, analysis.leading) == (False, ())
        assert analysis.channels[0].score < 0.5


def test_the_index_is_not_dated_by_spikes_long_before_the_onset():
    samples = seizing_samples(CONTACTS, 60, 128, spreading("LH"), 50)
    samples[CONTACTS.index("RH3"), 10 * 128 : 24 * 128 : 64] -= 900
    analysis = analysis_of({}, samples=samples)
    assert min(one.fast_time for one in analysis.channels if one.fast_time) >= 28
    assert max(analysis.channels, key=lambda one: one.epileptogenicity).name in ("LH1", "LH2")


@pytest.mark.parametrize(("start", "words"), [(0, "leaves no baseline"), (60, "must lie between")])
def test_a_start_that_cannot_be_analysed_is_refused(start, words):
    with pytest.raises(conneeg.MeasureError, match=words):
        analysis_of({}, start)


def test_the_command_gives_the_librarys_ranking_from_any_start(tmp_path, capsys):
    path = seizing_edf(tmp_path / "a.edf", spreading("RH"))
    assert main(["onsets", str(path), "--at", "29", "--json"]) == 0
    (seizure,) = json.loads(capsys.readouterr().out)["seizures"]
    recording = conneeg.read_recording(path)
    expected = conneeg.onset_at(recording, conneeg.default_settings(recording), 29)
    assert (seizure["start"], seizure["channels"]) == (29, [one.name for one in expected.channels])


def test_seizures_that_start_alike_agree_and_others_are_told_apart():
    left, again, third, right = (
        analysis_of(spreading(focus), seed=seed) for seed, focus in enumerate(("LH", "LH", "LH", "RH"))
    )
    same = conneeg.compare_onsets([left, again, analysis_of({}), third])
    assert (same.agrees, set(same.contacts[:2])) == (True, {"LH1", "LH2"})
    assert same.agreement == pytest.approx(
        np.corrcoef(same.scores[:, [0, 1, 3]].T)[np.triu_indices(3, 1)].mean()
    )
    assert "seizure 3, so it is left out" in same.notices[0]
    mixed = conneeg.compare_onsets([left, right, again])
    assert (mixed.agrees, mixed.groups) == (False, ((0, 2), (1,)))
    assert mixed.finding.startswith("The 3 seizures start in different places: seizure 1 and seizure 3 on LH")


def test_seizures_that_spread_to_each_others_focus_start_in_different_places():
    def crossing(first, then, seed):
        joins = {f"{side}{contact}": time for side, time in ((first, 30), (then, 31.5)) for contact in (1, 2)}
        return analysis_of(joins, seed=seed)

    case = conneeg.compare_onsets([crossing("LH", "RH", 0), crossing("RH", "LH", 1), crossing("LH", "RH", 2)])
    assert case.groups == ((0, 2), (1,))
    assert re.search(r"seizure 3 on LH. and LH.; seizure 2 on RH. and RH.\.", case.finding)


def test_the_command_says_when_the_montage_could_not_be_made(tmp_path, capsys):
    np.save(tmp_path / "a.npy", seizing_samples(CONTACTS, 60, 128, spreading("LH"), 50))
    assert main(["onsets", str(tmp_path / "a.npy"), "--sfreq", "128", "--montage", "bipolar"]) == 0
    assert "shown as recorded" in capsys.readouterr().out


def test_one_second_of_baseline_gives_no_finding_in_the_84_channel_ecog(outside_data):
    path = outside_data("recordings/ecog_average_reference_84ch.mat")
    analysis = conneeg.onset_at(conneeg.read_recording(path, sfreq=1000, unit="nV"), conneeg.Settings(), 1)
    assert analysis.leading == ()
    assert "no finding" in analysis.finding
