import json
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, stats
from scipy.spatial.distance import pdist

from conneeg.errors import RecordingError
from conneeg.reproduction.bonn import RADII, VARIANTS, Variant, compare_sets, segment_integrals
from conneeg.reproduction.bonn_sets import read_bonn_sets
from tests.reproduction.simulated_sets import write_segments

REFERENCE = json.loads((Path(__file__).parents[1] / "data/reference/bonn.json").read_text())
COLUMNS = [RADII.index(radius) for radius in REFERENCE["radii"]]
FOUR_FILES = ("F/F001.txt", "F/F002.txt", "S/S001.txt", "S/S002.txt")


@pytest.mark.parametrize("name", ["F001.txt", "S001.txt"])
def test_integrals_of_real_segments_equal_the_reference(outside_data, name):
    integrals = segment_integrals(np.loadtxt(outside_data(f"recordings/bonn/{name[0]}/{name}")))
    for dimension, kernels in REFERENCE["unfiltered_by_dimension"][name].items():
        for kernel, expected in kernels.items():
            found = integrals[VARIANTS.index(("kept", kernel)), int(dimension) - 1, COLUMNS]
            np.testing.assert_allclose(found, expected, atol=1e-5)


def test_real_segments_are_read_and_filtered_as_scipy_does(outside_data, tmp_path):
    for name in FOUR_FILES:
        (tmp_path / Path(name).name).write_bytes(outside_data(f"recordings/bonn/{name}").read_bytes())
    sections = signal.butter(4, 60, fs=173.61, output="sos")
    for segments in read_bonn_sets(tmp_path).values():
        assert len(segments) == 2
        for path, segment in segments.items():
            expected = signal.sosfiltfilt(sections, np.loadtxt(path), padtype="even", padlen=200)
            np.testing.assert_allclose(segment, expected, atol=1e-3)


def test_the_mean_is_removed_before_the_signal_is_normalized():
    segment = 3 + np.random.default_rng(0).standard_normal(300)
    integrals = segment_integrals(segment)[:, 14, RADII.index(0.02)]
    for mean, samples in (("kept", segment), ("removed", segment - segment.mean())):
        ratios = pdist(sliding_window_view(samples / np.abs(samples).sum(), 15)) / 0.02
        expected = {"classic": ratios <= 1, "modified": np.exp(-ratios) * (ratios <= 1)}
        for kernel, weights in expected.items():
            assert integrals[VARIANTS.index((mean, kernel))] == pytest.approx(weights.mean(), abs=1e-5)


def test_difference_error_and_auc_agree_with_welch_and_mann_whitney():
    rng = np.random.default_rng(0)
    # Rounded, so that there are ties.
    interictal, ictal = (rng.random((count, 4, 20, len(RADII))).round(1) for count in (9, 14))
    found = compare_sets(interictal, ictal)[Variant("removed", "classic")]
    first, second = interictal[:, 2, 14], ictal[:, 2, 14]
    np.testing.assert_allclose(found.difference, first.mean(axis=0) - second.mean(axis=0))
    welch = stats.ttest_ind(first, second, equal_var=False)
    np.testing.assert_allclose(found.difference / found.error, welch.statistic, atol=1e-12)
    np.testing.assert_allclose(found.auc, stats.mannwhitneyu(first, second).statistic / (9 * 14))


@pytest.mark.parametrize(
    "names",
    [
        ("f/f001.TXT", "f/F002.txt", "S/first.txt", "S/second.txt", "S/._first.txt"),
        ("F001.txt", "f002.txt", "S001.TXT", "S002.txt", "Z001.txt"),
    ],
)
def test_sets_are_found_in_any_letter_case_with_or_without_subfolders(tmp_path, names):
    write_segments(tmp_path, names)
    found = {name: list(segments) for name, segments in read_bonn_sets(tmp_path).items()}
    paths = [tmp_path / name for name in names]
    assert found == {"F": paths[:2], "S": paths[2:4]}


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ((), "Cannot list .* sets F and S"),
        (FOUR_FILES[:2], "no segments of the Bonn set S"),
        (FOUR_FILES[1:], "only one segment of the Bonn set F"),
    ],
)
def test_a_missing_set_is_named(tmp_path, names, message):
    write_segments(tmp_path / "bonn", names)
    with pytest.raises(RecordingError, match=message):
        read_bonn_sets(tmp_path / "bonn")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "cannot be read"),
        ("1\n5\n2\n" * 100, "has 300 rows of 1"),
        ("7\n" * 4097, "flat"),
        ("1\n5\n" * 1024 + "NaN\n" + "1\n5\n" * 1024, "missing values"),
    ],
    ids=["empty", "short", "flat", "gap"],
)
def test_a_file_that_is_no_segment_is_named(tmp_path, content, reason):
    write_segments(tmp_path, FOUR_FILES)
    (tmp_path / "S/S002.txt").write_text(content)
    with pytest.raises(RecordingError, match=f"S002.txt .*{reason}"):
        read_bonn_sets(tmp_path)
