"""Logging in with the password and out, and giving a name for the history."""

from typing import Any

from flask import Blueprint, Response, jsonify
from pydantic import Field

from conneeg.dashboard.access.login import log_in, log_out, services
from conneeg.dashboard.authors import asking_author, remember_name
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.store.database import Author
from conneeg.store.entries import checked_name

routes = Blueprint("session", __name__, url_prefix="/session")


class LoginBody(Body):
    password: str = Field(max_length=1000)


class NameBody(Body):
    """An empty name says that the asker gives none."""

    name: str


@routes.post("")
def begin() -> dict[str, Any]:
    log_in(read_body(LoginBody).password)
    return {}


@routes.delete("")
def end() -> Response:
    log_out()
    # The next person at this computer must not work under this one's name.
    return remember_name(jsonify({}), None)


@routes.put("/name")
def give_name() -> Response:
    typed = read_body(NameBody).name
    name = checked_name(typed) if typed.strip() else ""
    if name and (tab := asking_author().tab):
        services().history.sign(Author(name, tab))
    return remember_name(jsonify(name=name), name)
