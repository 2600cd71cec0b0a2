import numpy as np
import pytest

import conneeg
from conneeg import MeasureError, Settings
from conneeg.analysis.courses import course_chunk
from conneeg.analysis.pyramid import overview
from conneeg.analysis.windows import WindowGrid
from tests.analysis.made import coupled_noise, made_recording

RAW = Settings(high_pass=0)


def test_a_baseline_is_the_mean_over_its_whole_windows():
    samples = coupled_noise()
    matrices = np.array([np.corrcoef(samples[:, first * 128 : (first + 2) * 128]) for first in range(3, 9)])
    baseline = conneeg.correlation_over(made_recording(samples), RAW, 2.5, 10)
    assert baseline.windows == 6
    np.testing.assert_allclose(baseline.matrix, matrices.mean(axis=0), atol=1e-12)
    np.testing.assert_allclose(baseline.spectrum.values, np.linalg.eigvalsh(matrices).mean(axis=0)[::-1])


def test_a_baseline_graph_is_the_median_across_blocks():
    recording, settings = made_recording(coupled_noise()), RAW.replace(smoothness=0, sparsity=0.15)
    graphs = [conneeg.graph_at(recording, settings, cursor).weights for cursor in range(13, 21)]
    baseline = conneeg.graph_over(recording, settings, 12, 21)
    assert baseline.windows == 8
    np.testing.assert_allclose(baseline.weights, np.median(graphs, axis=0), atol=1e-6)
    edges, typical = (
        [set(zip(*np.triu(graph, 1).nonzero(), strict=True)) for graph in graphs],
        set(zip(*np.triu(baseline.weights, 1).nonzero(), strict=True)),
    )
    changes = np.mean([(len(own - typical), len(typical - own)) for own in edges], axis=0)
    assert changes.min() > 0
    assert baseline.usual_changes() == pytest.approx(changes)


def test_a_baseline_shorter_than_a_window_is_refused():
    with pytest.raises(MeasureError, match="No window of 2 s fits between 3 s and 4 s"):
        conneeg.correlation_over(made_recording(coupled_noise()), RAW, 3, 4)


class DictShelf:
    def __init__(self, chunks):
        self.kept, self.nodes, self.asked = chunks, {}, 0

    def chunks(self, numbers):
        self.asked += len(numbers)
        return [self.kept.get(number) for number in numbers]

    def node(self, level, number):
        return self.nodes.get((level, number))

    def keep_node(self, level, number, node):
        self.nodes[level, number] = node


def test_the_pyramid_holds_each_bins_extremes_and_is_built_once():
    recording = made_recording(coupled_noise(channels=2, seconds=1100, sfreq=16), 16.0, gap=(300, 200))
    grid = WindowGrid(recording, RAW)
    shelf = DictShelf({})
    missing = overview(grid, shelf, 0, 1300, 100).missing
    assert missing == [0, 1, 2, 3, 4, *range(7, 21)]

    shelf.kept = {number: course_chunk(recording, RAW, number) for number in missing}
    whole = overview(grid, shelf, 0, 1300, 100)
    course = conneeg.eigen_course(recording, RAW)
    assert (whole.bin_seconds, whole.missing) == (64, [])
    for index in range(21):
        inside = course.between(64 * index, 64 * index + 63).strength
        expected = [inside.min(), inside.max()] if len(inside) else [np.nan] * 2
        np.testing.assert_allclose(whole.extremes[:, 1, index], expected, rtol=1e-6)

    shelf.asked = 0
    assert overview(grid, shelf, 100, 900, 200).bin_seconds == 8
    assert shelf.asked == 0
