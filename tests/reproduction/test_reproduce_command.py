"""One small seeded run of the real command, and the published claims checked on what it wrote."""

import contextlib
import io
import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from conneeg.cli import main
from conneeg.models.distortions import estimate_graph, synchrony_matrices
from conneeg.models.rossler import rossler_benchmark
from conneeg.models.unrelated import UNRELATED
from conneeg.reproduction.calibration.claims import EDGES, LEVELS
from conneeg.reproduction.calibration.signals import MONTAGES
from tests.reproduction.simulated_sets import write_segments


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    bonn, out = tmp_path_factory.mktemp("bonn"), tmp_path_factory.mktemp("out") / "new"
    write_segments(bonn, ["F001.txt", "F002.txt", "S001.txt", "S002.txt"])
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["reproduce", "--out", str(out), "--bonn", str(bonn), "--runs", "2", "--seed", "7"]) == 0
    return SimpleNamespace(
        out=out,
        printed=printed.getvalue(),
        table=pd.read_csv(out / "rossler_table.csv", index_col="method"),
        contrast=pd.read_csv(out / "rossler_distortions.csv", index_col=[0, 1, 2]).sort_index().contrast,
    )


def test_each_penalty_helps_and_only_the_temporal_one_separates_the_edges(run):
    published = run.table.loc[["no penalty", "sparse", "sparse + temporal"]]
    assert (np.diff(published.sum_neg) < -1).all()
    assert (run.table.contrast > 0).tolist() == [False, False, True, True, False, False, True]
    np.testing.assert_allclose(published.sum_neg, [14, 4, 2], rtol=0.25, atol=1)
    np.testing.assert_allclose(published.contrast, [-0.18, -0.15, 0.11], atol=0.09)
    assert run.table.sum_neg["sparse + squared temporal"] > run.table.sum_neg["sparse + temporal"]
    assert not run.table.unconverged.any()


def test_the_table_is_the_mean_and_standard_error_of_the_seeded_runs(run):
    benchmarks = [rossler_benchmark(seed) for seed in (7, 8)]
    first, second = (
        estimate_graph(each, synchrony_matrices(each), 0.1, 0, "frobenius").scores.sum_neg
        for each in benchmarks
    )
    row = run.table.loc["sparse"]
    assert row.sum_neg == pytest.approx((first + second) / 2, abs=1e-3)
    assert row.sum_neg_error == pytest.approx(abs(first - second) / 2, abs=1e-3)
    assert f"{row.sum_neg:.2f} ({row.sum_neg_error:.2f})" in run.printed


def test_constant_gains_harm_only_the_covariance(run):
    plain, distorted = run.contrast["amplitude"][0.0], run.contrast["amplitude"][1.0]
    np.testing.assert_allclose(distorted[["pplv", "correlation"]], plain[["pplv", "correlation"]], atol=1e-3)
    assert plain.covariance > 0 > distorted.covariance


def test_modulation_costs_pplv_less_than_partial_correlation(run):
    loss = run.contrast["modulation"][0.0] - run.contrast["modulation"][0.75]
    assert abs(loss.pplv) < 0.01
    assert min(loss.correlation, loss.covariance) > 0.04


def test_lags_defeat_partial_correlation_and_not_pplv(run):
    lagged = run.contrast["lag"][0.5]
    assert lagged.pplv > 0 > max(lagged.correlation, lagged.covariance)


def test_an_offset_alone_separates_the_sets_until_the_mean_is_removed(run):
    rows = pd.read_csv(run.out / "bonn_separation.csv").query("radius == 0.001").set_index("mean")
    assert (rows.difference["kept"] > 0.4).all()
    assert (rows.auc["kept"] == 1).all()
    assert (rows.difference["removed"].abs() < 0.02).all()


def test_the_curves_hold_the_differences(run):
    curves = pd.read_csv(run.out / "bonn_curves.csv").query("dimension == 15")
    means = curves.pivot_table("integral", ["mean", "kernel", "radius"], "set")
    expected = pd.read_csv(run.out / "bonn_separation.csv").difference
    np.testing.assert_allclose(means.F - means.S, expected, atol=1e-12)


def test_few_false_claims_are_made_and_true_ones_are_found(run):
    rows = pd.read_csv(run.out / "calibration.csv")
    false, true = (rows[rows.kind == kind] for kind in ("false positives", "power"))
    assert set(false.montage) == set(MONTAGES)
    assert set(false.claim) == set(true.claim) == set(LEVELS)
    assert false.signal.nunique() == len(UNRELATED) + 1
    of_edges = false.claim.isin(EDGES)
    assert (false.rate[of_edges] <= 0.005).all()
    assert false.rate[~of_edges].mean() <= 0.05
    strong = true.query("signal != 'coupling, r = 0.5' and claim not in ('any band', 'dimension')")
    assert (strong.rate > 0.7).all()
    assert "No rate is shown to lie above its level." in run.printed


def test_the_output_says_what_it_was_computed_from(run):
    assert run.printed.isascii()
    assert "Simulated" in run.printed
    assert "these are not the paper's data" in run.printed
    origin = json.loads((run.out / "rossler.json").read_text())
    assert (origin["is_simulated"], origin["runs"], origin["first_seed"]) == (True, 2, 7)


@pytest.mark.parametrize(
    "name", ["rossler_table", "rossler_distortions", "bonn_separation", "bonn_curves", "bonn_heatmaps"]
)
def test_each_figure_holds_coloured_data(run, name):
    pixels = imread(run.out / f"{name}.png")[..., :3]
    assert (np.ptp(pixels, axis=2) > 0.3).mean() > 0.002


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--runs", "1"], "at least 2 runs"),
        (["--seed", "-1"], "0 or more"),
        (["--bonn", "."], "no segments of the Bonn set F"),
        (["--only", "published", "--recording", "taken"], "leaves out the part that --recording is for"),
        (["--recording", "absent.edf"], "absent.edf"),
        (["--out", "taken"], "Cannot write to taken"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    assert main(["reproduce", *words]) == 1
    assert message in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken", "mine")]
