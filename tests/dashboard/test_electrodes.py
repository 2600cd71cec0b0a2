"""Where the electrode map draws each contact."""

import base64
import json

import numpy as np
import pytest

from tests.dashboard.client import Tab
from tests.recordings.edf_files import simulated
from tests.seizing_files import CONTACTS, seizing_edf, spreading

# The right anterior one lies further up and further forward.
MNI = {"LH1": (-25, -20, -15), "LH2": (-45, -20, -15), "RH1": (30, 30, 20), "LA1": (-22, -4, -20)}


@pytest.fixture
def tab(client, services, tmp_path):
    path = seizing_edf(tmp_path / "a.edf", spreading("LH"))
    return Tab(client, services.library.add_local(path, "").id, cursor=36, candidate=30)


def drawn(tab, **view):
    """The panel's state, every place of each contact, and the place of each caption."""
    state = tab.panel("electrodes", **view)
    places, captions = {}, {}
    for trace in state["figure"]["data"]:
        points = [complex(x, y) for x, y in zip(trace["x"], trace["y"], strict=True)]
        for name, point in zip(
            trace.get("meta", {}).get("names") or trace.get("text", []), points, strict=True
        ):
            if trace["name"] in ("contacts", "without a value", "names"):
                (captions if trace["name"] == "names" else places).setdefault(name, []).append(point)
    return state, places, captions


def add_positions(tab, system, unit="mm", positions=MNI):
    rows = "".join(f"{name}\t{x}\t{y}\t{z}\n" for name, (x, y, z) in positions.items())
    texts = {
        "table": f"name\tx\ty\tz\n{rows}",
        "system": json.dumps({"iEEGCoordinateSystem": system, "iEEGCoordinateUnits": unit}),
    }
    body = {key: base64.b64encode(text.encode()).decode() for key, text in texts.items()}
    answer = tab.client.post(f"/api/{tab.handle}/findings/positions", json={"name": "electrodes.tsv", **body})
    tab.view |= answer.json.get("findings", {})
    return answer


def nearest(points, target):
    return min(points, key=lambda point: abs(point - target))


def test_a_grid_is_a_grid_and_a_shaft_a_row(client, services, tmp_path):
    names = [*(f"G{number}" for number in range(1, 65)), *(f"LH{number}" for number in (1, 2, 3, 5))]
    tab = Tab(client, services.library.add_local(simulated(tmp_path / "a.edf", names), "").id, cursor=20)
    places = {name: points[0] for name, points in drawn(tab, electrodes_face="eigenvector")[1].items()}
    assert (places["G2"] - places["G1"], places["G64"] - places["G1"]) == pytest.approx((1, 7 - 7j))
    assert places["LH5"] - places["LH1"] == pytest.approx(4), "a missing contact leaves a hole"
    pair = drawn(tab, electrodes_face="eigenvector", montage="bipolar")[1]
    assert pair["G2-G3"][0] - pair["G1-G2"][0] == pytest.approx(1)


def test_contacts_are_coloured_by_the_ranking_and_join_with_the_cursor(tab):
    state, _, _ = drawn(tab, electrodes_face="delay")
    contacts = next(trace for trace in state["figure"]["data"] if trace["name"] == "contacts")
    delays = dict(zip(contacts["meta"]["names"], contacts["marker"]["color"], strict=True))
    assert delays == pytest.approx({name: time - 30 for name, time in spreading("LH").items()}, abs=0.6)
    assert "3 joined by 36 s" in state["summary"]
    assert "0 joined by 20 s" in drawn(tab, cursor=20)[0]["summary"]


def test_left_is_left_in_every_view_of_a_template(tab):
    assert "4 channels" in add_positions(tab, "MNI152NLin2009aSym").json["message"]
    state, places, captions = drawn(tab)
    assert f"{len(CONTACTS) - len(MNI)} traces" in state["warnings"][0]
    for title, left, right in zip(("From behind", "From above"), captions["L"], captions["R"], strict=True):
        middle = (left + right) / 2
        assert left.real < right.real
        assert nearest(places["LH2"], middle).real < nearest(places["LH1"], middle).real < middle.real, title
        assert nearest(places["RH1"], middle).real > middle.real, title
    (left,), (right,) = captions["Left hemisphere"], captions["Right hemisphere"]
    on_top = {name: max(points, key=np.imag) for name, points in places.items()}
    assert [name for name in MNI if abs(on_top[name] - left) > abs(on_top[name] - right)] == ["RH1"]
    for name, side in (("LA1", left), ("RH1", right)):
        front, back = (nearest(captions[end], side - 148j) for end in ("front", "back"))
        assert abs(on_top[name].real - front.real) < abs(on_top[name].real - back.real), name


@pytest.mark.parametrize("system", ["ACPC", "Other", "Talairach", "n/a"])
def test_positions_in_another_space_get_no_brain_and_no_sides(tab, system):
    add_positions(tab, system)
    state, places, captions = drawn(tab)
    assert set(places) == set(MNI)
    assert not {"L", "R", "Left hemisphere"} & set(captions)
    assert not state["figure"]["layout"]["shapes"]
    assert "no brain is drawn" in state["warnings"][0]


def test_positions_without_a_height_get_no_brain(tab):
    flat = {name: (x, y, "n/a") for name, (x, y, _) in MNI.items()}
    assert "have no z" in add_positions(tab, "MNI305", positions=flat).json["message"]


def test_a_wrong_unit_and_a_flipped_axis_are_told(tab):
    flipped = {name: (-x, y, z) for name, (x, y, z) in MNI.items()}
    message = add_positions(tab, "fsaverage", "m", flipped).json["message"]
    assert "stated as m, but only mm fits a head" in message
    assert "Check left and right" in message
    assert "None of the names" in add_positions(tab, "fsaverage", positions={"X1": (1, 2, 3)}).json["error"]


def test_a_real_right_sided_implant_lies_on_the_right(client, services, tmp_path, outside_data):
    (source,) = outside_data("implants/sub-HUP065").glob("*/ieeg")
    for sidecar in source.glob("*space-*"):
        (tmp_path / sidecar.name).write_bytes(sidecar.read_bytes())
    names = [f"EEG RG {number:02}-Ref" for number in range(1, 9)]
    path = simulated(tmp_path / "sub-HUP065_ses-presurgery_task-ictal_acq-ecog_run-01_ieeg.edf", names)
    tab = Tab(client, services.library.add_local(path, "").id, cursor=20)
    state, places, captions = drawn(tab, electrodes_face="eigenvector")
    assert "only mm fits a head" in state["warnings"][0]
    for left, right in zip(captions["L"], captions["R"], strict=True):
        assert all(
            abs((point := nearest(points, right)) - right) < abs(point - left) for points in places.values()
        )
