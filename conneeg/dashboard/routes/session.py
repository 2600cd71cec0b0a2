"""Logging in with the password, and out."""

from typing import Any

from flask import Blueprint
from pydantic import Field

from conneeg.dashboard.access.login import log_in, log_out
from conneeg.dashboard.routes.requests import Body, read_body

routes = Blueprint("session", __name__, url_prefix="/session")


class LoginBody(Body):
    password: str = Field(max_length=1000)


@routes.post("")
def begin() -> dict[str, Any]:
    log_in(read_body(LoginBody).password)
    return {}


@routes.delete("")
def end() -> dict[str, Any]:
    log_out()
    return {}
