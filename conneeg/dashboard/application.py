"""Builds the Dash application."""

import base64
import mimetypes
from functools import partial

from dash import Dash
from flask import Flask

from conneeg.bundled import ASSETS
from conneeg.compute.workers import use_one_core, use_one_malloc_arena
from conneeg.config import Config
from conneeg.dashboard.access.login import set_up_login
from conneeg.dashboard.access.protection import protect
from conneeg.dashboard.guarded import GuardedServices
from conneeg.dashboard.pages import router
from conneeg.dashboard.routes.api import api
from conneeg.dashboard.routes.failures import answer_failures
from conneeg.dashboard.script_versions import import_map
from conneeg.errors import StoreError

MAX_REQUEST_BYTES = 32 << 20
# Windows takes these from its registry, where they are often wrong, and browsers then refuse the files.
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


def create_app(config: Config | None = None) -> Dash:
    """The dashboard; its `.server` is the WSGI application. By default it is set up from the environment."""
    config = config or Config.from_environment()
    # Requests are served side by side, so a BLAS with threads of its own would only get in their way.
    use_one_core()
    use_one_malloc_arena()
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    server = _create_server(config)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash takes a Flask, whatever its types say.
        title="conneeg",
        update_title=None,
        routes_pathname_prefix="/",
        requests_pathname_prefix=config.base,
        assets_folder=str(ASSETS),
        # Every other script is imported by one of these.
        assets_ignore=r"^(?!(main|login|examples)\.mjs$).*\.m?js$",
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    # In the page itself, or the browser would ask for it again each time the address changes.
    icon = f"data:image/svg+xml;base64,{base64.b64encode((ASSETS / 'icon.svg').read_bytes()).decode()}"
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", f'<link rel="icon" href="{icon}">'
    )
    imports = import_map(config.base)
    app.index_string = app.index_string.replace(
        "{%css%}", f'<script type="importmap">{imports}</script>{{%css%}}'
    )
    router.register(app)
    protect(app, server, config, [imports])
    return app


def _create_server(config: Config) -> Flask:
    server = Flask(__name__, static_folder=None)
    server.config.update(CONNEEG_BASE=config.base, MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES)
    parts = server.extensions["conneeg"] = GuardedServices(config, server)
    if config.is_shared and parts.password.is_offered:
        parts.password.read()
    set_up_login(server, parts)
    answer_failures(server)
    server.register_blueprint(api, url_prefix="/api")
    server.add_url_rule("/healthz", "health", partial(health, parts))
    return server


def health(parts: GuardedServices) -> tuple[dict[str, str | int], int]:
    """Whether the store is sound and no worker is hung. Without its cache, the server is still of use."""
    try:
        if parts.watch.is_damaged():
            return {"status": "the store is damaged"}, 503
        parts.database.query("SELECT 1 FROM recordings LIMIT 1")
    except StoreError:
        return {"status": "the store cannot be read"}, 503
    hung, not_replaced = parts.jobs.hung_workers()
    history = {"hung_workers": hung} if hung else {}
    if not_replaced:
        return {"status": "a hung worker is being replaced", **history}, 503
    return {"status": "ok", **history}, 200
