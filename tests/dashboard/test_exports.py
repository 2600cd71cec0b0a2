import io
import os
import pickle
import subprocess
import sys
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import conneeg
from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard.exports.snippet import PLACEHOLDER
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.view import View
from conneeg.recordings.options import ReadOptions
from tests.dashboard.client import Tab, eventually, numbers
from tests.odd_recording import ODD_FILE, ODD_NAMES, write_odd_recording


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_odd_recording(tmp_path_factory.mktemp("private-folder"))


@pytest.fixture
def odd(client, services, path):
    handle = services.library.add_local(path, "").id
    view = {"cursor": 15.0, "start": 10.0, "baseline": (0, 10), "channel": ODD_NAMES[2], "sparsity": 0.1}
    return Tab(client, handle, **view, pair=ODD_NAMES[1:3], low_pass=40.0)


def export(tab, route, **view):
    def attempt():
        answer = tab.post(f"export/{route}", view).json
        return "progress" not in answer and answer

    return eventually(attempt)


def table(tab, part, **view):
    content = export(tab, f"table/{part}", **view)["text"].encode()
    return pd.read_csv(io.BytesIO(content), encoding="utf-8-sig")


def test_a_table_has_the_librarys_numbers_and_its_labels_as_text(odd, path):
    expected = conneeg.correlation_at(conneeg.read_recording(path), View(**odd.view), 15)
    found = table(odd, "correlation")
    np.testing.assert_allclose(found.iloc[:, 1:], expected.matrix, atol=1e-12)
    assert set(found["channel"]) == {"'=1+1", *ODD_NAMES[1:]}
    assert export(odd, "table/correlation")["name"] == "it_s_odd_1_correlation_matrix_15s.csv"


def test_the_time_courses_cover_the_overview(odd, path):
    expected = conneeg.eigen_course(conneeg.read_recording(path), View(**odd.view))
    found = table(odd, "courses")
    np.testing.assert_allclose(found["time (s)"], expected.times)
    np.testing.assert_allclose(found["total correlation strength"], expected.strength)
    scores = expected.ranks_relative_to(expected.between(1, 9))[:, 0]
    np.testing.assert_allclose(found["eigenvalue 1 (SD from baseline 0–10 s)"], scores)
    sums = found.filter(like="summed |r|")
    relative = expected.strengths_relative_to(expected.between(1, 9))
    np.testing.assert_allclose(sums, np.hstack([expected.channel_strengths, relative]))
    assert table(odd, "courses", overview=(10, 14))["time (s)"].tolist() == [11, 12, 13]


def test_the_ranking_is_refused_where_there_is_no_candidate(odd):
    assert "No onset candidate" in export(odd, "table/onset")["error"]


def test_the_ranking_table_keeps_the_columns_of_both_releases(demo):
    released, whole = table(demo, "ranking"), table(demo, "onset")
    assert list(released)[: len(whole.columns)] == list(whole)
    assert list(released)[-5:-4] + list(released)[-3:] == [
        "epileptogenicity index",
        "pPLV strength",
        "weight in the leading eigenvector",
        "change in effective dimension",
    ]
    assert (len(released), set(released["channel"][released["role"] == "onset"])) == (
        32,
        {"LH1", "LH2", "LH3"},
    )


def test_networkx_reads_the_graph(odd, path):
    expected = conneeg.graph_at(conneeg.read_recording(path), View(**odd.view), 15)
    graph = nx.parse_graphml(export(odd, "graphml")["text"].encode())
    assert tuple(name for _, name in graph.nodes("name")) == expected.names
    assert set(expected.names) == set(ODD_NAMES)
    assert graph.number_of_edges() > 3
    np.testing.assert_allclose(nx.to_numpy_array(graph), expected.weights * (1 - np.eye(6)), atol=1e-6)
    assert (graph.graph["recording"], graph.graph["cursor"]) == (ODD_FILE, 15)


def test_the_graph_file_follows_the_comparison(odd, path):
    recording, view = conneeg.read_recording(path), View(**odd.view)
    before = conneeg.graph_over(recording, view, 0, 10).weights * (1 - np.eye(6))
    now = conneeg.graph_at(recording, view, 15).weights * (1 - np.eye(6))
    for compare, expected in (
        ("baseline", before),
        ("difference", now * (before == 0) - before * (now == 0)),
    ):
        graph = nx.parse_graphml(export(odd, "graphml", compare=compare)["text"].encode())
        np.testing.assert_allclose(nx.to_numpy_array(graph), expected, atol=1e-6)
        assert "0–10 s" in graph.graph["shows"]


def test_the_report_explains_a_difference_as_one_and_names_a_dismissed_candidate(demo):
    (seizure,) = conneeg.find_onsets(conneeg.read_recording(DEMO_RECORDING)).seizures
    verdict = {"candidate": seizure.start, "verdicts": [[seizure.start, "dismissed"]]}
    text = export(demo, "report", compare="difference", **verdict)["text"]
    assert "risen since the baseline" in text
    assert "red together" not in text
    assert "Dismissed: not a seizure." in text
    assert f"The scan proposed {seizure.start:g} s to {seizure.end:g} s." in text


def test_a_character_that_xml_forbids_does_not_spoil_the_graph(odd):
    edits = [{"name": ODD_NAMES[0], "electrode": "a\x01\rb]]>", "contact": 1}]
    graph = nx.parse_graphml(export(odd, "graphml", edits=edits)["text"].encode())
    assert "a\ufffd\rb]]>" in dict(graph.nodes("electrode")).values()


def test_a_picture_says_what_when_and_under_which_settings(demo):
    title = export(demo, "picture/dimension", notch=50)["figure"]["layout"]["annotations"][-1]["text"]
    for words in ("Dimension: Curves", "Simulated", "LH1, 45–55 s", "notch 50 Hz", conneeg.__version__):
        assert words in title.replace("<br>", " ")
    assert "λ" not in title


@pytest.mark.parametrize("sign", [1, -1])
def test_the_picture_of_the_traces_keeps_the_gain_and_the_polarity(odd, path, sign):
    figure = export(odd, "picture/traces", gain=20, negative_up=sign < 0, rows=2, first_row=1)["figure"]
    samples = conneeg.Signals(conneeg.read_recording(path), View(**odd.view)).read(10, 20)[1]
    millimetres = (figure["layout"]["yaxis"]["tickvals"][0] - numbers(figure["data"][0]["y"])) * 25.4 / 96
    microvolts = sign * 20 * millimetres
    assert len(figure["data"]) == 2
    np.testing.assert_allclose(
        [microvolts.min(), microvolts.max()], [samples.min(), samples.max()], rtol=1e-3
    )
    assert microvolts.argmax() / len(microvolts) == pytest.approx(samples.argmax() / len(samples), abs=2e-3)


def test_the_report_holds_text_as_text_and_nothing_active_or_foreign(odd, path):
    text = '<script>alert(1)</script><img src="figure:0">'
    change = {"id": "b" * 32, "mark": {"onset": 12, "duration": 1, "text": text, "channels": [ODD_NAMES[1]]}}
    odd.client.post(f"/api/{odd.handle}/marks", json={"changes": [change]})
    answer, tags, words = export(odd, "report"), [], []
    parser = HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), words.append
    parser.feed(answer["text"])
    assert {text, ODD_NAMES[1], ODD_FILE} <= set(words)
    assert not {"script", "link", "a", "b", "iframe"} & {name for name, _ in tags}
    assert [dict(more)["src"] for name, more in tags if name == "img"] == [f"figure:{n}" for n in range(5)]
    assert len(answer["figures"]) == 5
    assert "for research and teaching. It is not a medical device" in answer["text"]
    assert "click" not in answer["text"]
    assert path.parent.name not in str(answer)
    assert "alert(1)" not in str(export(odd, "report", hide_marks=True))


def run_snippets(folder, *scripts):
    """What each script printed, and its variables that are named as panels."""
    runner = (
        "import contextlib, io, pickle, sys\n"
        "scripts, names = pickle.load(sys.stdin.buffer)\n"
        "results = []\n"
        "for script in scripts:\n"
        "    with contextlib.redirect_stdout(io.StringIO()) as printed:\n"
        "        exec(script, found := {})\n"
        "    results.append((printed.getvalue(), {name: found[name] for name in names if name in found}))\n"
        "pickle.dump(results, sys.stdout.buffer)\n"
    )
    given = pickle.dumps((scripts, list(PANELS)))
    ran = subprocess.run([sys.executable, "-c", runner], input=given, cwd=folder, capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    return pickle.loads(ran.stdout)


def test_the_snippet_reproduces_and_prints_the_numbers_on_screen(odd, path):
    odd.view |= {"bad": [ODD_NAMES[3]], "edits": [{"name": ODD_NAMES[0], "electrode": "it's", "contact": 1}]}
    script = export(odd, "python")["text"]
    assert path.parent.name not in script
    others = [
        export(odd, "python", enlarged=name, compare=compare, **{f"{name}_face": face})["text"]
        for name, panel in PANELS.items()
        if not panel.is_in_drawer
        for face, compare in (
            *((face, "now") for face in panel.faces),
            (next(iter(panel.faces)), "difference"),
        )
    ]
    others.append(export(odd, "python", drawer="pair")["text"])
    (printed, found), *_, (_, with_pair) = run_snippets(path.parent, script, *others)

    shown = {name: odd.panel(name)["figure"]["data"] for name in ("correlation", "spectrum", "graph")}
    np.testing.assert_allclose(found["correlation"], numbers(shown["correlation"][0]["z"]), atol=1e-6)
    np.testing.assert_allclose(found["spectrum"].values, shown["spectrum"][0]["customdata"], atol=1e-9)
    np.testing.assert_allclose(found["graph"], table(odd, "graph").iloc[:, 1:], atol=1e-6)
    np.testing.assert_allclose(
        found["dimension"].classic.ravel(), table(odd, "dimension")["classic"], rtol=1e-9
    )
    assert f"{found['correlation'][0, 1]:.6f}"[:-1] in printed
    assert conneeg.correlation_dimension(found["dimension"]).verdict in printed
    assert "..." not in printed
    assert ("pair" in found, "pair" in with_pair) == (False, True)


def test_the_snippet_has_the_read_options_and_never_a_server_path(client, services, tmp_path):
    (folder := tmp_path / "session").mkdir()
    np.save(folder / "signals.npy", np.random.default_rng(0).normal(size=(3, 2000)))
    entry = services.library.add_local(folder, "", ReadOptions(sfreq=100.0, unit="mV"))
    script = export(Tab(client, entry.id, cursor=10), "python", enlarged="correlation")["text"]
    assert f"read_recording({PLACEHOLDER!r}, sfreq=100.0, unit='mV')" in script
    assert os.fspath(tmp_path) not in script


def test_a_result_that_does_not_exist_gives_its_reason(odd):
    assert "at least two" in export(odd, "graphml", bad=ODD_NAMES[1:], pair=None, channel="")["error"]
