"""Who is asking: somebody at this computer, somebody with the password, or whom a trusted proxy names."""

import ipaddress
from dataclasses import dataclass
from datetime import timedelta
from typing import cast
from urllib.parse import urlsplit

from flask import Flask, Request, current_app, has_request_context, request, session
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user

from conneeg.config import is_loopback
from conneeg.dashboard.access.sessions import SESSION_HOURS
from conneeg.dashboard.services import Services
from conneeg.refusals import ForbiddenError, LoginError

LOCAL_OWNER = ""
"""Also the one who has the password, so that recordings made without a login stay reachable."""

_SIGNS_OF_A_PROXY = ("forwarded", "x-forwarded-", "x-real-ip", "via")


@dataclass(eq=False)
class User(UserMixin):  # type: ignore[misc]
    """`id` is what the session holds, if there is one; `name` is the one that the proxy gave."""

    owner: str
    id: str = ""
    name: str = ""


def services() -> Services:
    return cast(Services, current_app.extensions["conneeg"])


def set_up_login(server: Flask, parts: Services) -> None:
    server.config.update(
        SECRET_KEY=parts.database.secret("sessions"),
        SESSION_COOKIE_NAME="conneeg",
        SESSION_COOKIE_PATH=parts.config.base,
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=parts.config.public_url.startswith("https:"),
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(hours=SESSION_HOURS),
    )
    manager = LoginManager(server)
    manager.session_protection = None
    manager.user_loader(_from_session)
    manager.request_loader(_from_request)


def asking_user() -> User | None:
    if not has_request_context():
        return None if services().config.is_shared else User(LOCAL_OWNER)
    return cast(User, current_user) if current_user.is_authenticated else None


def current_owner() -> str:
    if user := asking_user():
        return user.owner
    raise LoginError("This needs a login. Open the start page to log in, then try again.")


def log_in(attempt: str) -> None:
    password = services().password
    if not password.is_offered:
        raise ForbiddenError("This server takes no password. Use your institution's sign-on.")
    if not password.accepts(attempt, client_address()):
        raise LoginError("This is not the password.")
    # Or a copy of the cookie that this one replaces would outlast logging out.
    log_out()
    session.permanent = True
    login_user(User(LOCAL_OWNER, services().sessions.begin()))


def log_out() -> None:
    if (user := asking_user()) and user.id:
        services().sessions.end(user.id)
    logout_user()


def client_address() -> str:
    """Behind a trusted proxy, the address that the proxy saw; a client may have forged the earlier ones."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()[:64]
    return forwarded if forwarded and _is_from_proxy() else request.remote_addr or ""


def host_name() -> str:
    """From the Host header, without the port."""
    try:
        return urlsplit(f"//{request.host}").hostname or ""
    except ValueError:
        return ""


def listens_on_loopback() -> bool:
    # A WSGI server is bound by its own options, whatever `Config.host` says.
    bound = request.environ.get("gunicorn.socket") and request.environ["SERVER_NAME"]
    return is_loopback(services().config.host) and (not bound or is_loopback(bound))


def _is_at_this_computer() -> bool:
    """Every sign must agree, so that a setting that was forgotten never opens the door."""
    headers = [name.lower() for name, _ in request.headers]
    is_relayed = any(name.startswith(_SIGNS_OF_A_PROXY) for name in headers)
    # No browser speaks HTTP/1.0, but nginx does, when it is told nothing else.
    is_relayed |= request.environ.get("SERVER_PROTOCOL") == "HTTP/1.0"
    is_near = is_loopback(request.remote_addr or "") and is_loopback(host_name())
    return is_near and listens_on_loopback() and not (is_relayed or services().config.is_shared)


def _is_from_proxy() -> bool:
    try:
        peer = ipaddress.ip_address(request.remote_addr or "")
    except ValueError:
        return False
    peer = getattr(peer, "ipv4_mapped", None) or peer
    return any(peer in network for network in services().config.proxies)


def _from_session(held: str) -> User | None:
    return User(LOCAL_OWNER, held) if services().sessions.is_live(held) else None


def _from_request(asking: Request) -> User | None:
    header = services().config.user_header
    if header and _is_from_proxy() and (name := asking.headers.get(header, "").strip()):
        return User(f"proxy:{name}", name=name)
    return User(LOCAL_OWNER) if _is_at_this_computer() else None
