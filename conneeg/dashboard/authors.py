"""Whose name a change gets: the one from the sign-on, or else one that this browser was given."""

import re
from datetime import timedelta
from urllib.parse import quote, unquote

from flask import Response, current_app, has_request_context, request
from flask_login import current_user

from conneeg.store.database import NOBODY, Author
from conneeg.store.entries import MAX_NAME

_COOKIE = "conneeg-name"
# Browsers keep no cookie for longer.
_REMEMBERED = timedelta(days=400)
_TAB = re.compile(r"[0-9a-f]{32}")


def asking_author() -> Author:
    if not has_request_context():
        return NOBODY
    if name := signed_in_name() or given_name():
        return Author(name)
    tab = request.headers.get("Conneeg-Tab", "")
    return Author(tab=tab) if given_name() is None and _TAB.fullmatch(tab) else NOBODY


def signed_in_name() -> str:
    return str(getattr(current_user, "name", ""))


def given_name() -> str | None:
    """None until the question has been answered, and "" if the answer was to give none."""
    held = request.cookies.get(_COOKIE)
    return None if held is None else unquote(held.removeprefix("."))[:MAX_NAME]


def is_name_wanted() -> bool:
    return has_request_context() and not signed_in_name() and given_name() is None


def remember_name(response: Response, name: str | None) -> Response:
    """None forgets it."""
    path, is_secure = (current_app.config[f"SESSION_COOKIE_{key}"] for key in ("PATH", "SECURE"))
    if name is not None:
        # The dot keeps the cookie of an empty name from being empty.
        held = f".{quote(name)}"
        response.set_cookie(
            _COOKIE, held, _REMEMBERED, path=path, secure=is_secure, httponly=True, samesite="Lax"
        )
    elif given_name() is not None:
        response.delete_cookie(_COOKIE, path)
    return response
