from dataclasses import replace

import numpy as np
import pytest

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.groups import with_groups
from conneeg.recordings.channels.montage import ChannelEdit, apply_edits, build_montage, guess_grid_columns
from tests.recordings.test_labels import SCALP, classify, shaft


def derived(montage, stored, rows=None):
    rows = range(len(montage.traces)) if rows is None else rows
    return montage.derive(stored[montage.inputs(rows)], rows)


def names_of(montage):
    return [trace.name for trace in montage.traces]


def noise(count):
    return np.random.default_rng(0).normal(size=(count, 20))


def test_traces_are_in_natural_order_with_non_brain_last():
    montage = build_montage(classify(["EKG", "POL B1", "A10", "A'1", "EEG A2-Ref"]), bad={"A10"})
    assert [trace.label for trace in montage.traces] == ["A2", "A10", "A'1", "B1", "EKG"]
    assert [trace.name for trace in montage.traces if trace.is_bad] == ["A10"]


def test_recorded_montage_does_not_copy():
    montage, samples = build_montage(classify(["K2", "K1"])), noise(2)
    assert montage.inputs([0, 1]) == [1, 0]
    assert montage.derive(samples, [0, 1]) is samples


def test_bipolar_subtracts_the_next_contact_and_never_crosses_a_hole():
    channels, stored = classify(["K2", "K1", "K3", "K5", "L6", "L7", "ECG"]), noise(7)
    montage = build_montage(channels, "bipolar", bad={"K3"})
    assert names_of(montage) == ["K1-K2", "K2-K3", "L6-L7", "ECG"]
    assert [trace.is_bad for trace in montage.traces] == [False, True, False, False]
    assert "K5" in montage.notices[0]
    expected = [stored[1] - stored[0], stored[0] - stored[2], stored[4] - stored[5], stored[6]]
    np.testing.assert_array_equal(derived(montage, stored), expected)
    np.testing.assert_array_equal(derived(montage, stored, [2, 0, 2]), np.array(expected)[[2, 0, 2]])


@pytest.mark.parametrize("names", [["K1", "K2", "K1 (2)"], ["1", "2", "3"], SCALP])
def test_what_cannot_be_paired_is_shown_as_recorded(names):
    montage = build_montage(classify(names), "bipolar")
    assert sorted(names_of(montage)) == sorted(names)
    assert "as recorded" in montage.notices[0]


@pytest.mark.parametrize("kind", ["bipolar", "average", "electrode_average"])
@pytest.mark.parametrize(
    "names", [["K1-K2", "K2-K3"], ["K1-2", "K2-3"], ["Fp1-F7", "F7-T3"], ["ch1-ch2", "ch2-ch3"]]
)
def test_bipolar_files_are_left_alone(names, kind):
    montage, stored = build_montage(classify(names), kind), noise(2)
    np.testing.assert_array_equal(derived(montage, stored), stored)
    assert "already bipolar" in montage.notices[0]


def test_average_leaves_out_bad_and_non_brain_channels():
    stored = noise(5)
    montage = build_montage(classify(["K1", "K2", "L1", "L2", "ECG"]), "average", bad={"L2"})
    np.testing.assert_allclose(derived(montage, stored), [*(stored[:4] - stored[:3].mean(axis=0)), stored[4]])
    np.testing.assert_allclose(derived(montage, stored, [1]), [stored[1] - stored[:3].mean(axis=0)])


def test_electrode_average_stays_on_its_electrode_and_spares_a_lone_contact():
    stored = noise(5)
    montage = build_montage(classify(["K1", "K2", "L1", "L2", "M1"]), "electrode_average")
    expected = [*(stored[:2] - stored[:2].mean(axis=0)), *(stored[2:4] - stored[2:4].mean(axis=0)), stored[4]]
    np.testing.assert_allclose(derived(montage, stored), expected)
    assert "M1" in montage.notices[0]


def test_missing_samples_stay_in_their_own_trace():
    stored = noise(3)
    stored[0, 5] = stored[:2, 6] = stored[:, 7] = np.nan
    result = derived(build_montage(classify(shaft("K", 3)), "average"), stored)
    np.testing.assert_allclose(result[:, 5], stored[:, 5] - stored[1:, 5].mean())
    assert np.isnan(result[:, 6:8]).all()
    assert np.isnan(result).sum() == 7


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        (shaft("G", 64), {"G": 8}),
        (shaft("G", 20), {"G": 5}),
        (shaft("G", 18), {}),
        (shaft("Grid", 16), {"Grid": 4}),
    ],
)
def test_grids_are_guessed_from_the_contact_count(names, columns):
    assert guess_grid_columns(classify(names)) == columns


@pytest.mark.parametrize(("count", "columns", "guess"), [(12, 4, {"G": 4}), (24, 6, {"G": 6}), (24, 24, {})])
def test_positions_go_before_the_contact_count(count, columns, guess):
    channels = [
        replace(channel, position=(10.0 * (index % columns), 10.0 * (index // columns), 1.0))
        for index, channel in enumerate(classify(shaft("G", count)))
    ]
    assert guess_grid_columns(channels) == guess
    assert build_montage(channels, "bipolar").traces[0].position == (5.0, 0.0, 1.0)


def test_no_pair_crosses_a_row_end_and_the_guess_can_be_overridden():
    channels = classify(shaft("G", 32))
    guessed = build_montage(channels, "bipolar")
    assert len(guessed.traces) == 28
    assert "G8-G9" not in names_of(guessed)
    assert "rows of 8" in guessed.notices[0]
    single_row = build_montage(channels, "bipolar", grid_columns={"G": 0})
    assert (len(single_row.traces), single_row.notices) == (31, ())
    assert "G4-G5" not in names_of(build_montage(channels, "bipolar", grid_columns={"G": 4}))


def test_edits_override_every_guess():
    channels = classify(["K1", "K2", "K3", "DC1", "7"])
    edits = [
        ChannelEdit("K3", is_brain=False),
        ChannelEdit("DC1", is_brain=True, electrode="K", contact=3),
        ChannelEdit("K1", electrode=""),
    ]
    assert apply_edits(channels, edits)[0].contact is None
    assert names_of(build_montage(channels, "bipolar", edits=edits)) == ["K2-DC1", "K3"]


@pytest.mark.parametrize(
    ("name", "cause"), [("slow", "1 Hz"), ("SpO2", "not a voltage"), ("K9", "no channel")]
)
def test_impossible_edits_are_refused(name, cause):
    channels = [Channel("K1", 256.0), Channel("slow", 1.0, False), Channel("SpO2", 256.0, False, "%")]
    with pytest.raises(RecordingError, match=cause):
        apply_edits(channels, [ChannelEdit(name, is_brain=True)])


def implanted(*parts):
    """Inputs A1, A2 and so on over parts of (rows, columns, spacing), which lie 40 mm apart."""
    random = np.random.default_rng(0)
    places = [
        (number, row, tuple(random.normal([spacing * column, spacing * row, 40 * number], spacing / 15)))
        for number, (rows, columns, spacing) in enumerate(parts)
        for row in range(rows)
        for column in range(columns)
    ]
    channels = [
        replace(one, position=place[2])
        for one, place in zip(classify(shaft("A", len(places))), places, strict=True)
    ]
    pairs = [f"A{n}-A{n + 1}" for n in range(1, len(places)) if places[n - 1][:2] == places[n][:2]]
    return channels, pairs


@pytest.mark.parametrize(
    "parts",
    [
        [(1, 6, 10), (1, 4, 10), (1, 6, 10), (1, 8, 10), (1, 6, 10), (1, 4, 10)],
        [(1, 4, 10), (4, 5, 10), (1, 6, 10), (8, 8, 10)],
        [(1, 12, 5), (1, 12, 5), (1, 6, 10), (1, 2, 10), (1, 10, 5)],
        [(1, 1, 10), (1, 1, 10), (1, 8, 10)],
        [(1, 30, 3.5)],
    ],
)
def test_where_labels_count_inputs_the_positions_give_exactly_the_neighbours(parts):
    channels, pairs = implanted(*parts)
    assert names_of(build_montage(channels, "bipolar")) == pairs
    assert len(build_montage(channels, "bipolar", grid_columns={"A": 0}).traces) == len(channels) - 1


def test_groups_divide_an_electrode_but_join_none_and_an_earlier_row_length_still_holds():
    names = [*shaft("A", 28), "B1", "B2", "C1", "C2", "7", "8", "9", "10"]
    groups = ["grid"] * 24 + ["tip"] * 4 + ["depth"] * 4 + ["x", "x", "y", "y"]
    channels = with_groups(classify(names), groups)
    assert [one.electrode for one in channels[23::2]] == ["grid", "tip", "tip", "B", "C", "x", "y"]
    pairs = set(names_of(build_montage(channels, "bipolar", grid_columns={"A": 6})))
    assert {"A8-A9", "A25-A26", "7-8", "9-10"} <= pairs
    assert not {"A6-A7", "A24-A25", "B2-C1", "8-9"} & pairs


def test_a_group_that_only_some_contacts_state_does_not_renumber_them_on_their_own_electrode():
    channels = with_groups(classify(shaft("A", 5)), ["", "", "", "A", "A"])
    assert [(one.electrode, one.contact) for one in channels] == [("A", number) for number in range(1, 6)]
