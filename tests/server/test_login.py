"""Who needs a login, and what the server believes of a request."""

import shutil

import pytest

from conneeg import SettingsError
from conneeg.bundled import DEMO_RECORDING
from conneeg.config import Config
from conneeg.dashboard.access import passwords, sessions
from tests.server.people import PROXY, SIGN_ON, open_path, page, person

PASSWORD = "long enough"


def listing(client, **options):
    return client.get("/api/recordings", **options).status_code


def log_in(client, password=PASSWORD, **options):
    return client.post("/api/session", json={"password": password}, **options).status_code


def test_on_ones_own_computer_there_is_no_login_until_any_sign_says_otherwise(start, tmp_path):
    client = start().test_client()
    assert [
        listing(client, base_url=f"http://{host}:8050") for host in ("localhost", "127.0.0.1", "[::1]")
    ] == [200] * 3
    assert not (tmp_path / "data" / "password.txt").exists()
    signs = [
        {"environ_base": {"REMOTE_ADDR": "192.0.2.7"}},
        {"environ_base": {"REMOTE_ADDR": ""}},
        {"base_url": "http://192.0.2.1"},
        {"environ_overrides": {"SERVER_PROTOCOL": "HTTP/1.0"}},
        *(
            {"headers": {name: "127.0.0.1"}}
            for name in ("X-Forwarded-For", "X-Forwarded-Proto", "Forwarded", "X-Real-IP", "Via")
        ),
    ]
    assert [listing(client, **sign) for sign in signs] == [401] * len(signs)


@pytest.mark.parametrize(
    "setting",
    [
        {"host": "0.0.0.0"},
        {"password": PASSWORD},
        {"public_url": "https://eeg.example/"},
        {"allowed_hosts": ("eeg.example",)},
        {"proxies": (PROXY,)},
    ],
)
def test_any_setting_for_others_asks_everybody_to_log_in(start, setting):
    assert listing(start(**setting).test_client()) == 401


def test_a_copied_cookie_ends_with_its_session_in_every_process_and_other_sessions_go_on(start, monkeypatch):
    one, other = start(password=PASSWORD), start(password=PASSWORD)
    leaving, staying = one.test_client(), one.test_client()

    def status(server, cookie):
        copy = server.test_client()
        copy.set_cookie("conneeg", cookie)
        return listing(copy)

    def new_cookie(client):
        assert log_in(client) == 200
        return client.get_cookie("conneeg").value

    replaced, copied, kept = new_cookie(leaving), new_cookie(leaving), new_cookie(staying)
    assert status(other, copied) == 200
    assert leaving.delete("/api/session").status_code == 200
    for server in (one, other, start(password=PASSWORD)):
        assert [status(server, cookie) for cookie in (replaced, copied, kept)] == [401, 401, 200]
    # An ended session is forgotten once it has expired, so the expiry must hold by itself.
    monkeypatch.setattr(sessions, "SESSION_HOURS", 0)
    assert status(one, new_cookie(leaving)) == 401


def test_the_generated_password_lasts_and_reaches_what_was_made_without_one(start, tmp_path, caplog):
    demo = start().extensions["conneeg"].library.add_demo("").id
    client, path = start(host="0.0.0.0").test_client(), tmp_path / "data" / "password.txt"
    password = path.read_text().strip()
    assert str(path) in caplog.text
    assert password not in caplog.text + page(client, "/")
    assert [log_in(client, "wrong"), log_in(client, password)] == [401, 200]
    cookie = client.get_cookie("conneeg")
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")

    later = start(host="0.0.0.0").test_client()
    later.set_cookie("conneeg", cookie.value)
    assert demo in later.get("/api/recordings").text
    later.delete("/api/session")
    assert [listing(later), listing(client)] == [401, 401]
    path.write_text("a new password")
    assert listing(client) == 401


def test_guessing_is_limited_for_an_address_and_in_all_over_all_processes(start, monkeypatch):
    servers = [start(password=PASSWORD, proxies=(PROXY,)) for _ in range(2)]
    forged = [
        log_in(
            person(servers[n % 2], address="192.0.2.7"), "wrong", headers={"X-Forwarded-For": f"192.0.2.{n}"}
        )
        for n in range(11)
    ]
    assert forged == [401] * 10 + [429]
    assert log_in(person(servers[0]), headers={"X-Forwarded-For": "192.0.2.9, 192.0.2.7"}) == 429
    assert log_in(person(servers[0]), headers={"X-Forwarded-For": "192.0.2.8"}) == 200
    monkeypatch.setattr(passwords, "ATTEMPTS_IN_ALL", 10)
    assert log_in(person(servers[0], address="192.0.2.8")) == 429
    monkeypatch.setattr(passwords, "ATTEMPT_SECONDS", 0)
    assert log_in(person(servers[0], address="192.0.2.7")) == 200


def test_the_user_header_counts_only_from_a_listed_proxy(start, tmp_path):
    server = start(**SIGN_ON)
    assert [listing(person(server, "owner", address)) for address in (PROXY, "127.0.0.1", "192.0.2.7")] == [
        200,
        401,
        401,
    ]
    assert listing(person(server, " ")) == 401
    assert log_in(person(server)) == 403
    assert not (tmp_path / "data" / "password.txt").exists()


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("USER_HEADER", "X-User", "CONNEEG_PROXIES"),
        ("PASSWORD", "short", "8 characters"),
        ("PUBLIC_URL", "eeg.example", "must look like"),
        ("PROXIES", "10.0.0.1,proxy", "network"),
    ],
)
def test_an_unsafe_or_mistyped_setting_stops_the_start(name, value, cause):
    with pytest.raises(SettingsError, match=f"CONNEEG_{name}.*{cause}"):
        Config.from_environment({f"CONNEEG_{name}": value})


def test_an_unknown_host_name_is_refused_except_for_the_health_check(start):
    client = start(public_url="https://eeg.example/tools/eeg", allowed_hosts=("Other.example",)).test_client()

    def status(host, path="/"):
        return client.get(path, base_url=f"http://{host}").status_code

    assert [status(host) for host in ("eeg.example", "other.example:81", "192.0.2.1", "foreign.example")] == [
        200,
        200,
        200,
        403,
    ]
    assert [status("foreign.example", path) for path in ("/healthz", "/tools/eeg/healthz")] == [200, 200]


def test_a_change_from_another_site_is_refused(start):
    client = start().test_client()

    def status(**headers):
        return client.delete(
            "/api/session", headers={name.replace("_", "-"): value for name, value in headers.items()}
        ).status_code

    assert {
        status(Origin=origin) for origin in ("http://foreign.example", "http://localhost:81", "null", "://")
    } == {403}
    assert {status(Sec_Fetch_Site=site) for site in ("cross-site", "same-site")} == {403}
    assert status(Origin="http://localhost") == status(Origin="null", Sec_Fetch_Site="same-origin") == 200


def test_every_answer_forbids_foreign_scripts_referrers_and_caching(start):
    client = start().test_client()
    for path in ("/", "/api/recordings", "/api/absent/marks"):
        headers = client.get(path).headers
        policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
        assert "unsafe" not in policy["script-src"]
        assert policy["default-src"] == policy["frame-ancestors"] == "'self'"
        assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")


def test_server_paths_open_only_under_the_listed_folders(start, tmp_path):
    shared, outside = tmp_path / "shared", tmp_path / "shared-not"
    for folder in (shared, outside, shared / "data"):
        folder.mkdir()
        shutil.copy(DEMO_RECORDING, folder / "one.edf")
    (shared / "link.edf").symlink_to(outside / "one.edf")
    server = start(open_folders=(shared,), data_dir=shared / "data")
    client = server.test_client()
    refused = [
        outside / "one.edf",
        outside / "absent",
        shared / "link.edf",
        shared / "../shared-not/one.edf",
        shared / "data/one.edf",
        shared,
        "one.edf",
        "",
        f"{shared}/\0",
    ]
    assert [path for path in refused if "not in one of the folders" not in open_path(client, path).text] == []
    assert "redirect" in open_path(client, shared / "one.edf").text
    (entry,) = server.extensions["conneeg"].library.recent("")
    assert client.get(f"/api/{entry.id}/annotations").status_code == 200
    (shared / "link.edf").replace(shared / "one.edf")
    assert client.get(f"/api/{entry.id}/annotations").status_code == 404

    closed = start().test_client()
    assert ("server-path" in page(client, "/"), "server-path" in page(closed, "/")) == (True, False)
    assert "not in one of the folders" in open_path(closed, outside / "one.edf").text
