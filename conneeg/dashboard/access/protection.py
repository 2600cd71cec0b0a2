"""Checks every request: its Host header, its origin, its rights and its size. Sets the answer's headers."""

import ipaddress
import socket
from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Flask, Request, Response, request
from werkzeug.exceptions import RequestEntityTooLarge

from conneeg.config import Config
from conneeg.dashboard.access.login import host_name, listens_on_loopback, services
from conneeg.dashboard.access.rights import check_rights
from conneeg.dashboard.script_versions import policy_source
from conneeg.refusals import ForbiddenError

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_STATIC_PATHS = ("/assets/", "/_dash-component-suites/")
_KEPT_SECONDS = 24 * 3600
_HEADERS = {
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class _WholeRequest(Request):
    """Werkzeug would cut a body of no stated length off at the limit, and hand over the part."""

    def get_data(self, *args: Any, **kwargs: Any) -> Any:
        data = super().get_data(*args, **kwargs)
        if self.content_length is None and len(data) == self.max_content_length and self.input_stream.read(1):
            raise RequestEntityTooLarge
        return data


def protect(app: Dash, server: Flask, config: Config, inline_scripts: Iterable[str] = ()) -> None:
    server.request_class = _WholeRequest
    # Ahead of Dash's own, so that nothing runs for a request that is refused.
    server.before_request_funcs[None][:0] = [
        _check_host,
        _check_origin,
        partial(check_rights, app),
        _check_size,
    ]
    server.after_request(partial(_add_headers, _content_policy(app, inline_scripts)))
    server.wsgi_app = partial(_without_prefix, server.wsgi_app, config.base.rstrip("/"))  # type: ignore[method-assign]


def _content_policy(app: Dash, inline_scripts: Iterable[str]) -> str:
    sources = {
        "default-src": "'self'",
        "script-src": " ".join(["'self'", *app.csp_hashes(), *map(policy_source, inline_scripts)]),
        # Dash, Plotly and MathJax write their styles into the page.
        "style-src": "'self' 'unsafe-inline'",
        # Plotly draws heatmaps, and exports pictures, through these.
        "img-src": "'self' data: blob:",
        "object-src": "'none'",
        "base-uri": "'none'",
        "form-action": "'self'",
        # The second of two seizures is this same page in a frame.
        "frame-ancestors": "'self'",
    }
    return "; ".join(f"{kind} {allowed}" for kind, allowed in sources.items())


def _add_headers(policy: str, response: Response) -> Response:
    response.headers.update({**_HEADERS, "Content-Security-Policy": policy})
    if not request.path.startswith(_STATIC_PATHS):
        response.headers["Cache-Control"] = "no-store"
    # Dash puts a stylesheet's time of change into its address, and the import map a module's digest.
    elif response.status_code == 200 and request.args.keys() & {"m", "v"}:
        response.headers["Cache-Control"] = f"max-age={_KEPT_SECONDS}"
    return response


def _check_host() -> None:
    """A foreign site can point a name of its own at this server, but it cannot own an address."""
    config, name = services().config, host_name()
    known = ["localhost", config.host, urlsplit(config.public_url).hostname or "", *config.allowed_hosts]
    if config.is_shared or not listens_on_loopback():
        known.append(socket.gethostname())
    if request.endpoint == "health" or _is_address(name) or (name and name in map(str.lower, known)):
        return
    raise ForbiddenError(
        "This server does not know the name it was reached by. Its operator can give that in "
        "CONNEEG_PUBLIC_URL or CONNEEG_ALLOWED_HOSTS."
    )


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _check_origin() -> None:
    """Browsers say where a request comes from. Other clients carry nobody else's login."""
    if request.method in _SAFE_METHODS:
        return
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site")
    own = [f"http://{request.host}", f"https://{request.host}"]
    if (public := urlsplit(services().config.public_url.lower())).netloc:
        own.append(f"{public.scheme}://{public.netloc}")
    # Where no referrer is sent, some browsers withhold the origin too.
    is_own = origin is None or origin in own or (origin, site) == ("null", "same-origin")
    if not is_own or site not in (None, "same-origin", "none"):
        raise ForbiddenError(
            "This request came from another site. Behind a proxy, the server's operator must set "
            "CONNEEG_PUBLIC_URL to the address that people use."
        )


def _check_size() -> None:
    if (request.content_length or 0) > (request.max_content_length or 0):
        raise RequestEntityTooLarge


def _without_prefix(
    application: WSGIApplication, prefix: str, environ: WSGIEnvironment, start_response: StartResponse
) -> Iterable[bytes]:
    """A proxy may pass the prefix on, or take it off."""
    path = environ.get("PATH_INFO", "")
    if prefix and f"{path}/".startswith(f"{prefix}/"):
        environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
    return application(environ, start_response)
