import json
from urllib.parse import urlsplit

import pytest
from plotly.io.json import to_json_plotly

import conneeg
from conneeg.dashboard.access.handles import open_handle
from conneeg.dashboard.lessons import LESSONS, page
from conneeg.dashboard.lessons.inputs import Choice, Slider, Ticks, settle
from conneeg.dashboard.lessons.simulations import dashboard_path
from conneeg.dashboard.view import View, parse_query
from conneeg.errors import NotFoundError
from tests.lessons.working import PARTS, drawn, results, settled

pytestmark = pytest.mark.usefixtures("in_application")
SIMULATED = [names for names in PARTS if names != ("homework", "own")]


def extreme(lesson, part, end):
    """Every slider and list at its first or its last."""
    _, controls = settle(LESSONS[lesson].part(part).controls, {})
    sliders = {each.name: each.stops[end] for each in controls if isinstance(each, Slider)}
    lists = [each for each in controls if isinstance(each, Choice) and not isinstance(each, Ticks)]
    return sliders | {each.name: list(each.options)[end] for each in lists}


def opened(lesson, part=None, **given):
    chosen, values = settled(lesson, part, **given)
    address = urlsplit(dashboard_path(chosen.simulation(values)))
    return open_handle(address.path.removeprefix("r/")), View(**parse_query(address.query)[1])


@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize(("lesson", "part"), SIMULATED)
def test_a_part_draws_and_opens_at_the_ends_of_its_controls(lesson, part, end):
    given = extreme(lesson, part, end)
    result = drawn(lesson, part, **given)
    assert all(area in LESSONS[lesson].part(part).grid for area in result.plots)
    assert result.numbers
    assert not any("nan" in number.text for number in result.numbers.values())
    found, _ = opened(lesson, part, **given)
    assert found.recording.is_simulated
    assert "simulated" in found.title
    assert all(channel.is_brain or channel.name == "EKG" for channel in found.recording.channels)


def test_the_dashboard_shows_the_number_of_the_lesson():
    given = {"samples": 64, "reference": 1, "montage": "average"}
    found, view = opened("matrix", **given)
    matrix = conneeg.correlation_at(found.recording, view, view.cursor).matrix
    between = [matrix[row, column] for row in range(12) for column in range(12) if row // 4 < column // 4]
    assert sum(between) / len(between) == pytest.approx(results("matrix", **given)["between"], abs=1e-3)


def test_the_same_signals_are_listed_once():
    first, again, other = (opened("pearson", lag=lag)[0].handle for lag in (15, 15, 20))
    assert first == again != other


@pytest.mark.parametrize(
    ("lesson", "query", "reason"),
    [
        ("pearson", "noise=4", "must be a number from 0 to 3, not 4"),
        ("pearson", "noise=NaN", "must be a number from 0 to 3, not nan"),
        ("pearson", "noise=true", "must be a number"),
        ("pearson", "noise=", "must be a number"),
        ("pearson", "lag=2.5", "must be a whole number from -200 to 200"),
        ("pearson", "relation=cube", "must be one of linear, opposite, square"),
        ("pearson", "colour=1", "no control 'colour'"),
        ("pearson", "v=2", "another version"),
        ("partial", "part=third", "It has: driver, effect"),
        ("homework", "seed=-1", "must be a whole number from 0 to 999999"),
        ("homework", "start=121", "must be a number from 0 to 120"),
        ("homework", 'channels=["XX1"]', "a list of names that this lesson offers"),
        ("homework", "channels=[[]]", "a list of names that this lesson offers"),
        ("homework", "reveal=1", "must be true or false"),
        ("homework", "recording=gone", "no recording at this address"),
    ],
)
def test_a_bad_link_says_what_is_wrong_and_leads_back(lesson, query, reason):
    shown = json.dumps(json.loads(to_json_plotly(page.layout(lesson, f"?{query}"))), ensure_ascii=False)
    assert reason in shown
    assert f'"/learn/{lesson}"' in shown


def test_an_unknown_lesson_names_the_known_ones():
    with pytest.raises(NotFoundError, match="pearson, neurons"):
        page.layout("algebra", "")


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"lesson": "matrix", "part": "window", "values": {"samples": 10**9}, "serial": 1}, "from 4 to 2560"),
        ({"lesson": "matrix", "part": "window", "values": [], "serial": 1}, "not valid"),
        (None, "not valid"),
    ],
)
def test_what_the_page_sends_is_checked_too(client, asked, reason):
    body = {
        "output": "lesson-drawn.data-answer",
        "outputs": {"id": "lesson-drawn", "property": "data-answer"},
        "inputs": [{"id": "lesson-asked", "property": "data", "value": asked}],
        "changedPropIds": ["lesson-asked.data"],
    }
    answer = client.post("/_dash-update-component", json=body).json["response"]["lesson-drawn"]["data-answer"]
    assert reason in json.loads(answer)["problem"]
