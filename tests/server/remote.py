"""A client for a server in another process, with the manners of Flask's test client."""

from types import SimpleNamespace

import requests

from tests.dashboard.client import eventually


class Remote:
    def __init__(self, server):
        self.url = server.url.rstrip("/")
        self.cookies = {}

    def open(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False
            answer = session.request(method, self.url + path, cookies=self.cookies, timeout=60, **options)
        self.cookies.update(answer.cookies)
        is_json = answer.headers.get("Content-Type") == "application/json"
        return SimpleNamespace(
            status_code=answer.status_code,
            text=answer.text,
            is_json=is_json,
            json=answer.json() if is_json else None,
        )

    def get(self, path, **options):
        return self.open("GET", path, **options)

    def post(self, path, **options):
        return self.open("POST", path, **options)

    def put(self, path, **options):
        return self.open("PUT", path, **options)


def handle_of(address):
    return address.rpartition("/")[2]


def has_ended(process):
    """Waits for a `psutil.Process`."""
    return eventually(lambda: not process.is_running() or process.status() == "zombie")
