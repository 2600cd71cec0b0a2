"""The rights table: every kind of person against every route and every Dash callback."""

import base64
import gzip
import json

import pytest
from dash import Input, Output

from conneeg.config import Config
from conneeg.dashboard.access.rights import CALLBACKS, CALLBACKS_ENDPOINT, ROUTES, callback_name
from conneeg.dashboard.application import create_app
from tests.server.people import (
    TALK_ID,
    VIEW,
    callback,
    lesson,
    mark_change,
    open_path,
    page,
    person,
    remove,
    seizure_change,
    share,
    talk,
)

# Written by address, apart from the server's own table.
READING = [
    *(f"POST {name}" for name in ("outline", "traces", "channels", "check", "panels", "overview", "courses")),
    *(f"POST {name}" for name in ("onsets", "onset", "consensus", "ranking", "penalties", "links")),
    *(
        f"POST export/{name}"
        for name in ("picture/traces", "table/correlation", "graphml", "report", "case-report", "python")
    ),
    *(f"GET {name}" for name in ("annotations", "marks", "marks/events", "talks", "links/terms")),
    *("GET findings", "GET findings/channels", "POST findings/differences", "POST stretch"),
    *("POST links/choices", "POST links/preview", "GET live"),
]
OWNING = [
    "POST last-view",
    "POST findings",
    "POST findings/channels",
    "POST findings/positions",
    "PUT name",
    "PUT case",
    *("GET history", "GET history/1"),
    "POST marks",
    "POST marks/events",
    "POST talks",
    *(f"GET talks/{TALK_ID}/file", f"PUT talks/{TALK_ID}/live", f"DELETE talks/{TALK_ID}/live"),
    *("POST page", "POST page/size", "POST clip", "POST clip/size"),
    f"DELETE talks/{TALK_ID}",
    "GET links",
    "DELETE links/TOKEN",
    "POST history",
]
LOGGED_IN = [
    "POST uploads",
    "GET uploads/x",
    "PUT uploads/x/0/0",
    "POST uploads/x/finish",
    "DELETE uploads/x",
    "GET recordings",
    "POST talks",
    "GET cases",
    "PUT cases/x",
    "DELETE cases/x",
    "PUT session/name",
    "POST examples/absent/download",
    "DELETE examples/absent/download",
]
OPEN = ["POST session", "DELETE session"]
POSITIONS = base64.b64encode(b"name\tx\ty\tz\nLA1\t1\t2\t3\n").decode()
BODIES = {
    "POST stretch": {"json": {"view": VIEW, "trace": "LA1", "span": [30, 31]}},
    "POST findings": {"json": {"before": {}, "after": {"bad": ["LA4"]}}},
    "POST findings/channels": {"data": "name\tstatus\nLA3\tbad\n"},
    "POST findings/positions": {"json": {"name": "a.tsv", "table": POSITIONS}},
    "POST findings/differences": {"json": {"visit": {"bad": []}}},
    "PUT name": {"json": {"name": "Zzfile"}},
    "PUT case": {"json": {"name": "Zzcase"}},
    "POST marks": {"json": mark_change("another", "c" * 32)},
    "POST marks/events": {"data": "onset\tduration\ttrial_type\n1\t0\tspike\n"},
    "POST talks": {"json": talk(identifier="d" * 32)},
    f"PUT talks/{TALK_ID}/live": {"json": {"version": 1, "slide": 0, "shown": {"caption": "", "view": VIEW}}},
    "POST uploads": {"json": {"files": [["a.edf", 10]]}},
}


def status(client, route, handle=None, token=""):
    method, path = route.replace("TOKEN", token).split()
    body = BODIES.get(route, {"json": {"view": VIEW, "bins": 100, "panels": ["correlation"]}})
    return client.open(
        f"/api/{handle}/{path}" if handle else f"/api/{path}", method=method, **body
    ).status_code


def contents(store, recording):
    return [
        store.database.query(f"SELECT * FROM {table} WHERE {column} = ?", recording)
        for table, column in (
            ("recordings", "id"),
            ("marks", "recording"),
            ("talks", "recording"),
            ("links", "recording"),
        )
    ] + [store.findings.of(recording)]


@pytest.fixture
def other(department):
    return person(department.server, "other")


def test_every_route_and_callback_has_a_right_and_is_tried_here(department):
    urls = department.server.url_map
    assert {rule.endpoint for rule in urls.iter_rules()} == {*ROUTES, CALLBACKS_ENDPOINT}
    # One that runs in the browser has no name, and so no right on the server.
    names = filter(None, (callback_name(department, output) for output in department.callback_map))
    assert sorted(names) == sorted(CALLBACKS)
    tried = [*(route.replace(" ", " x/") for route in READING + OWNING), *LOGGED_IN, *OPEN]
    endpoints = {urls.bind("").match(f"/api/{path}", method)[0] for method, path in map(str.split, tried)}
    assert endpoints == {name for name in ROUTES if name.startswith("api.")}


def test_what_nobody_has_classified_is_refused(tmp_path):
    app = create_app(Config(data_dir=tmp_path))
    app.server.get("/api/new", endpoint="new")(lambda: "open")
    app.callback(Output("new", "children"), Input("new", "title"))(lambda _: "open")
    client = app.server.test_client()
    assert client.get("/api/new").status_code == 403
    assert callback(client, "new.children", [("new", "title", "")]).status_code == 403
    app.server.extensions["conneeg"].close()


def test_owner_other_user_receiver_revoked_and_stranger_against_every_route(
    store, recording, owner, other, stranger, monkeypatch
):
    owner.post(f"/api/{recording}/marks", json=seizure_change())
    step = owner.get(f"/api/{recording}/history").json["steps"][0]["id"]
    monkeypatch.setitem(BODIES, "POST history", {"json": {"step": step}})
    token, revoked = share(owner, recording, with_marks=True), share(owner, recording)
    owner.delete(f"/api/{recording}/links/{revoked}")
    # The status on reading, and on changing.
    table = {
        "other user": (other, recording, 404, 404),
        "stranger": (stranger, recording, 401, 401),
        "revoked": (stranger, revoked, 404, 401),
        "guessing": (stranger, "A" * 22, 404, 401),
        "receiver": (stranger, token, 200, 401),
        "receiver with a login": (other, token, 200, 404),
        "owner by the link": (owner, token, 200, 404),
    }
    for name, (client, handle, reading, changing) in table.items():
        assert {route: status(client, route, handle) for route in READING} == dict.fromkeys(
            READING, reading
        ), name
        before = contents(store, recording)
        assert {route: status(client, route, handle, token) for route in OWNING} == dict.fromkeys(
            OWNING, changing
        ), name
        assert contents(store, recording) == before
    every = READING + OWNING
    assert {route: status(owner, route, recording, token) for route in every} == dict.fromkeys(every, 200)


def test_uploading_and_listing_need_a_login_and_each_user_has_their_own(recording, owner, other, stranger):
    assert {status(stranger, route) for route in LOGGED_IN} == {401}
    assert recording in owner.get("/api/recordings").text
    assert other.get("/api/recordings").json == {"recordings": []}
    upload = owner.post("/api/uploads", **BODIES["POST uploads"]).json["id"]
    routes = [route.replace("/x", f"/{upload}") for route in LOGGED_IN if "/x" in route]
    assert {status(other, route) for route in routes} == {404}
    assert owner.get(f"/api/uploads/{upload}").json == {"received": [0]}
    assert other.get(f"/api/uploads/{recording}").status_code == 404
    assert other.post(f"/api/uploads/{recording}/finish").status_code == 404


def test_a_link_is_revoked_only_through_its_own_recording(store, recording, owner, other, stranger):
    token, others = share(owner, recording), store.library.add_demo("proxy:other").id
    other.delete(f"/api/{others}/links/{token}")
    assert status(stranger, "GET marks", token) == 200
    store.delete(store.library.get(others))


def test_pages_show_a_recording_only_to_its_owner_and_its_receivers(recording, owner, other, stranger):
    token = share(owner, recording)
    for path in ("/", f"/r/{recording}", f"/r/{recording}/reading"):
        assert "Zzfile" in page(owner, path)
        assert "Zzfile" not in page(other, path)
        assert "Log in" in page(stranger, path)
    assert "Log in" in page(stranger, "/demo")
    assert "Log in" in page(stranger, f"/r/{token}/reading")
    assert "no recording at this address" in page(other, f"/r/{token}/reading")
    assert "link does not work" in page(owner, f"/s/{recording}")
    assert "Shared recording" in page(stranger, f"/s/{token}")
    owner.delete(f"/api/{recording}/links/{token}")
    assert "link does not work" in page(stranger, f"/s/{token}")


def test_callbacks_change_a_recording_only_for_its_owner(store, recording, owner, other, stranger):
    token = share(owner, recording)
    answers = [(name, "value", None) for name in ("sfreq", "unit", "variable", "orientation")] + [
        ("encoding", "value", "cp1252")
    ]

    def ask(client, handle):
        state = [("reading-handle", "data", handle)]
        previewed = "..question.children...preview.children...variable.options...open-recording.disabled.."
        clicks = [("open-recording", "n_clicks", 1), ("sfreq", "n_submit", 0)]
        yield callback(client, previewed, answers, state)
        yield callback(client, "reading-outcome.children", clicks, state + answers)
        yield remove(client, handle)

    before = contents(store, recording)
    for handle in (recording, token):
        assert {answer.status_code for answer in ask(stranger, handle)} == {401}
        assert all("no recording at this address" in answer.text for answer in ask(other, handle))
    assert open_path(stranger, "/").status_code == 401
    assert contents(store, recording) == before
    preview, confirmation, _ = ask(owner, recording)
    assert "Check the preview" in preview.text
    assert recording in confirmation.text
    assert not store.library.has(recording)


def test_lessons_are_open_but_not_the_recordings_behind_them(recording, owner, other, stranger):
    assert lesson(stranger, "lesson-asked", "homework", "case", seed=1)["plots"]
    assert "needs a login" in lesson(stranger, "lesson-opening", "homework", "case", seed=1)["problem"]
    assert "needs a login" in lesson(stranger, "lesson-asked", "homework", "own")["problem"]
    assert "Zzfile" not in str(lesson(other, "lesson-asked", "homework", "own"))

    def homework(client, handle):
        return lesson(
            client, "lesson-asked", "homework", "case", recording=handle, start_mark="2", reveal=True
        )

    with_marks, without = share(owner, recording, with_marks=True), share(owner, recording)
    offered = str(lesson(owner, "lesson-asked", "homework", "own"))
    assert (with_marks in offered, without in offered) == (True, False)
    assert "needs a login" in homework(stranger, recording)["problem"]
    assert "no recording" in homework(other, recording)["problem"]
    assert "no mark" in homework(stranger, without)["problem"]
    answer = homework(stranger, with_marks)
    assert "Zzannotation" in answer["note"]
    assert recording not in str(answer)


def test_dashs_side_doors_are_shut(owner):
    packed = gzip.compress(json.dumps({"output": "page.children"}).encode())
    headers = {"Content-Encoding": "gzip", "Content-Type": "application/json"}
    assert owner.post(CALLBACKS_ENDPOINT, data=packed, headers=headers).status_code == 403
    assert (
        owner.post(CALLBACKS_ENDPOINT, json={"output": "page.children", "streamCancel": {}}).status_code
        == 403
    )
